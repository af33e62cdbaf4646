"""Ordinary least squares: the paper's equation (3)."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg.lapack import dgeqrt

from arxlab.support import guards
from arxlab.support.guards import FloatArray
from arxlab.support.structure import Structure
from arxlab.support.summary import Summary
from arxlab.system import ARX, Plant, StateSpace

_BLOCK = 4000  # rows factorised at a time, which bounds the memory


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
        return [
            *self.model._rows(),
            *([("offset", " ".join(f"{c:.4g}" for c in self.offset))] if self.offset.any() else []),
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
    n_x, constant = structure.n_x, int(bool(offset))
    channels = channels or structure.channels()

    # The textbook solves XᵀX θᵀ = XᵀY, which squares the condition number. The triangle R of
    # [1 X Y] = QR holds the same information, and does not care about the columns' units.
    R = np.zeros((constant + n_x + structure.n_y,) * 2)
    rows, first, varies = 0, None, np.zeros(n_x, dtype=bool)
    for u, y in stretches:
        for start in range(0, len(y) - structure.memory, _BLOCK):
            part = slice(start, start + _BLOCK + structure.memory)
            X, Y = structure.regressors(u[part], y[part])
            first = X[0] if first is None else first
            rows, varies = rows + len(X), varies | (first != X).any(axis=0)
            columns = np.hstack([R.T, np.vstack([np.ones((constant, len(X))), X.T, Y.T])])
            R = qr_triangle(columns.T)

    if rows <= n_x + constant:
        raise PoorDataError(
            f"u and y have too few samples: {rows} usable rows for {n_x + constant} parameters an "
            f"output. Record at least {n_x + constant + 1 + structure.memory}, or lower p and q."
        )
    if not varies.all():
        still = _listed(channels, ~varies)
        remedy = "vary it" if still.startswith("input") else "check the sensor"
        raise PoorDataError(
            f"The {still} stayed constant, so it was never excited: {remedy}, or leave it out."
        )
    x, out = slice(constant, constant + n_x), slice(constant + n_x, None)
    R_xx, R_xy, R_yy = R[x, x], R[x, out], R[out, out]
    _require_independent(R_xx, channels)

    root = np.linalg.solve(R_xx, np.eye(n_x))  # (XᵀX)⁻¹ = root rootᵀ
    theta = np.linalg.solve(R_xx, R_xy).T.astype(float)
    noise_cov = R_yy.T @ R_yy / (rows - n_x - constant)
    return Fit(
        model=model_from(structure, theta, noise_cov),
        information=R_xx.T @ R_xx,
        stderr=np.sqrt(np.outer(noise_cov.diagonal(), (root**2).sum(axis=1))),
        offset=(R[0, out] - theta @ R[0, x]) / R[0, 0] if offset else np.zeros(structure.n_y),
        samples=rows,
        lambda_min=float(np.linalg.norm(root, 2) ** -2),
    )


def qr_triangle(X: FloatArray) -> FloatArray:
    """The square R of X = QR. It overwrites `X`."""
    n = X.shape[1]
    if len(X) < n:
        X = np.vstack([X, np.zeros((n - len(X), n))])
    return np.asarray(np.triu(dgeqrt(min(n, 16), X, overwrite_a=True)[0][:n]))


def _require_independent(R: FloatArray, channels: Sequence[str]) -> None:
    _, singular, axes = np.linalg.svd(R / np.linalg.norm(R, axis=0).clip(1e-300))
    blind = axes[singular < 1e-10 * singular[0]]
    if len(blind) == 0:
        return
    tied = _listed(channels, np.linalg.norm(blind, axis=0) > 1e-4)
    if "output" in tied.split(" ")[0]:
        remedy = "lower p or q, drop a repeated output, or use a richer input"
    elif " and input " in tied:
        remedy = "drive each input with a rich signal of its own, or leave one out"
    else:
        remedy = "it holds too few frequencies, so add some or lower q"
    raise PoorDataError(
        f"The past samples of {tied} are collinear, so their effects cannot be told apart: "
        f"{remedy}."
    )


def _listed(channels: Sequence[str], chosen: Iterable[bool]) -> str:
    return " and ".join(dict.fromkeys(c for c, yes in zip(channels, chosen, strict=True) if yes))


def model_from(structure: Structure, theta: FloatArray, noise_cov: FloatArray | None) -> Plant:
    """The plant of this `structure` with the parameters `theta` and the noise `noise_cov`."""
    if structure.known_B is not None:
        return StateSpace(theta, structure.known_B, noise_cov)
    A, B = np.hsplit(guards.array("theta", theta), [structure.p * structure.n_y])
    A = A.reshape(structure.n_y, structure.p, structure.n_y).swapaxes(0, 1).copy()
    B = B.reshape(structure.n_y, structure.q, structure.n_u).swapaxes(0, 1).copy()
    return ARX._assembled(A, B, noise_cov, structure)
