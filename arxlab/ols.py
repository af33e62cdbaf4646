"""The paper, part 2 of 5: ordinary least squares (OLS), equations (3) to (5).

X has the regressors x_tᵀ as its rows, (T, n_x), and Y the outputs y_tᵀ, (T, n_y). Equation (2) for
all samples at once is then Y = X θᵀ + noise.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from arxlab.solvers.blocked_qr import qr_triangle as qr_triangle
from arxlab.solvers.blocked_qr import reduce_rows
from arxlab.support import guards
from arxlab.support.guards import FloatArray
from arxlab.support.structure import Structure
from arxlab.support.summary import Summary
from arxlab.system import Plant
from arxlab.system import model_from as model_from

# ---- The paper's equations


def estimate(X: FloatArray, Y: FloatArray) -> FloatArray:
    """Equation (3): the θ̂ that minimises Σ ‖y_t − θ x_t‖², (n_y, n_x).

    It is θ̂ᵀ = (XᵀX)⁻¹ XᵀY. With X = QR that is R⁻¹ QᵀY, which loses half as many digits.
    """
    Q, R = np.linalg.qr(X)
    return np.asarray(np.linalg.solve(R, Q.T @ Y).T, dtype=float)


def information(X: FloatArray) -> FloatArray:
    """Equation (4), times T: the information Σ x_t x_tᵀ = T Σ̂_T, (n_x, n_x)."""
    return X.T @ X


def estimation_error(X: FloatArray, noise: FloatArray) -> FloatArray:
    """Equation (5): θ̂ − θ = Σ w_t x_tᵀ (Σ x_t x_tᵀ)⁻¹, where `noise` has the rows w_tᵀ and Σ_w = I.

    The error is small where the `information` is large. That is why the input matters.
    """
    return np.asarray(np.linalg.solve(information(X), X.T @ noise).T, dtype=float)


# ---- The same for measured signals, with error bars, and checks that the data are good enough


class PoorDataError(ValueError):
    """The data cannot tell the parameters apart: too short, or not exciting enough."""


@dataclass(frozen=True, repr=False, eq=False)
class Fit(Summary):
    """A least-squares estimate, and how well the data pin it down."""

    model: Plant
    """θ̂, with the estimated noise covariance."""
    information: FloatArray
    """Σ x xᵀ, (n_x, n_x). With a fitted offset, x is measured from its mean."""
    stderr: FloatArray
    """One standard error for each entry of θ, (n_y, n_x)."""
    offset: FloatArray
    """The constant c of y_t = θ x_t + c, (n_y,). Zero unless it was fitted."""
    samples: int
    """The number of rows used."""
    lambda_min: float
    """The smallest eigenvalue of `information`."""

    @property
    def noise_cov(self) -> FloatArray:
        """The residuals' covariance, corrected for the parameters fitted."""
        return self.model.noise_cov

    def _rows(self) -> list[tuple[str, ...]]:
        rows = self.model._rows()
        if self.offset.any():
            rows.append(("offset", " ".join(f"{c:.4g}" for c in self.offset)))
        return [
            *rows,
            ("samples", str(self.samples)),
            ("λ_min", f"{self.lambda_min:.4g}"),
            ("largest stderr", f"{self.stderr.max():.3g}"),
        ]


def identify(
    u: ArrayLike,
    y: ArrayLike,
    p: int,
    q: int,
    *,
    delay: ArrayLike = 0,
    offset: bool = False,
    known_B: ArrayLike | None = None,
    input_names: Sequence[str] | None = None,
    output_names: Sequence[str] | None = None,
) -> Fit:
    """Minimise Σ ‖y_t − θ x_t‖² over θ, for signals `u`, (T, n_u), and `y`, (T, n_y).

    x_t holds `p` past outputs and `q` past inputs, the latter a further `delay` samples back. The
    first rows, whose past is unknown, are skipped. With `offset` a constant is fitted too, for data
    around an operating point. With `known_B` (and p = q = 1) the model is a `StateSpace`. Errors
    call the channels by `input_names` and `output_names`.
    """
    u, y = guards.signals(u, y)
    structure = Structure.of(y.shape[1], u.shape[1], p, q, delay, known_B)
    return least_squares(structure, [(u, y)], offset, structure.channels(input_names, output_names))


def least_squares(
    structure: Structure,
    stretches: Iterable[tuple[FloatArray, FloatArray]],
    offset: bool = False,
    channels: Sequence[str] | None = None,
) -> Fit:
    """`identify` on several unbroken `stretches` (u, y), with `channels` naming the regressors."""
    channels = channels or structure.channels()
    n_x, constants = structure.n_x, 1 if offset else 0
    parameters = constants + n_x

    # The few rows of the triangle R give the same estimate as all the rows of [1 X Y].
    R, rows, varies = reduce_rows(structure, stretches, offset)
    x, out = slice(constants, parameters), slice(parameters, None)
    X, Y, residuals = R[x, x], R[x, out], R[out, out]

    if rows <= parameters:
        raise PoorDataError(
            f"u and y have too few samples: {rows} usable rows for {parameters} parameters per "
            f"output. Record at least {parameters + 1 + structure.memory}, or lower p and q."
        )
    _require_varying(varies, channels)
    _require_independent(X, channels)

    theta = estimate(X, Y)
    noise_cov = residuals.T @ residuals / (rows - parameters)
    root = np.linalg.inv(X)  # (XᵀX)⁻¹ = root rootᵀ
    c = np.zeros(structure.n_y)
    if offset:  # the first row of R holds the means of 1, x and y, all times one factor
        c = (R[0, out] - theta @ R[0, x]) / R[0, 0]
    return Fit(
        model=model_from(structure, theta, noise_cov),
        information=information(X),
        stderr=np.sqrt(np.outer(noise_cov.diagonal(), (root**2).sum(axis=1))),
        offset=c,
        samples=rows,
        lambda_min=float(np.linalg.norm(root, 2) ** -2),
    )


def _require_varying(varies: NDArray[np.bool_], channels: Sequence[str]) -> None:
    if not varies.all():
        constant = _listed(channels, ~varies)
        remedy = "vary it" if constant.startswith("input") else "check the sensor"
        raise PoorDataError(
            f"The {constant} stayed constant, so it was never excited: {remedy}, or leave it out."
        )


def _require_independent(X: FloatArray, channels: Sequence[str]) -> None:
    _, singular, axes = np.linalg.svd(X / np.linalg.norm(X, axis=0).clip(1e-300))
    unexcited = axes[singular < 1e-10 * singular[0]]
    if len(unexcited) == 0:
        return
    collinear = _listed(channels, np.linalg.norm(unexcited, axis=0) > 1e-4)
    if collinear.startswith("output"):
        remedy = "lower p or q, drop a repeated output, or use a richer input"
    elif " and input " in collinear:
        remedy = "drive each input with a rich signal of its own, or leave one out"
    else:
        remedy = "it holds too few frequencies, so add some or lower q"
    raise PoorDataError(
        f"The past samples of {collinear} are collinear, so their effects cannot be told apart: "
        f"{remedy}."
    )


def _listed(channels: Sequence[str], chosen: Iterable[bool]) -> str:
    """The names of the `channels` behind the `chosen` regressors, each once."""
    names = [name for name, is_chosen in zip(channels, chosen, strict=True) if is_chosen]
    return " and ".join(dict.fromkeys(names))
