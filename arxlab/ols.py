"""The paper, part 2 of 5: ordinary least squares (OLS), equations (3) to (5).

X has the regressors x_tᵀ as its rows, (T, n_x), and Y the outputs y_tᵀ, (T, n_y). Equation (2) for
all samples at once is then Y = X θᵀ + noise.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from arxlab.fit.result import Fit, no_record
from arxlab.solvers.blocked_qr import reduce_rows
from arxlab.state_space import model_from
from arxlab.support import guards
from arxlab.support.guards import FloatArray
from arxlab.support.poor_data import Channel, PoorDataError, require_independent, require_varying
from arxlab.system import Structure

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


# ---- Least squares on measured signals, with error bars, and checks that the data are good enough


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
    channels: Sequence[Channel] | None = None,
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
    require_varying(varies, channels)
    require_independent(X, channels)

    theta = estimate(X, Y)
    noise_cov = residuals.T @ residuals / (rows - parameters)
    root = np.linalg.inv(X)  # (XᵀX)⁻¹ = root rootᵀ
    c, mean = np.zeros(structure.n_y), None
    if offset:  # the first row of R holds the means of 1, x and y, all times one factor
        mean = R[0, x] / R[0, 0]
        c = R[0, out] / R[0, 0] - theta @ mean
    return Fit(
        model=model_from(structure, theta, noise_cov),
        information=information(X),
        stderr=np.sqrt(np.outer(noise_cov.diagonal(), (root**2).sum(axis=1))),
        offset=c,
        samples=rows,
        lambda_min=float(np.linalg.norm(root, 2) ** -2),
        record=no_record(structure.n_u, structure.n_y),
        regressor_mean=mean,
    )
