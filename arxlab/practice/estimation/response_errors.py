"""The standard errors of a fit's step and frequency responses, its direct term included.

To first order an error Δθ moves the output by A⁻¹ Δθ x, and an error ΔD by ΔD u.
"""

import numpy as np

from arxlab.ols import Fit
from arxlab.practice.estimation.fitting import lag_matrices
from arxlab.practice.estimation.recursion import Recursion
from arxlab.practice.estimation.result import direct_of, root_of
from arxlab.support.guards import FloatArray


def step_errors(fit: Fit, samples: int) -> FloatArray:
    """The standard error of the first `samples` of `fit`'s step response, (samples, n_y, n_u)."""
    model, s = fit.model, fit.model.structure
    (d_theta, d_direct), through_A = _errors(fit), Recursion(lag_matrices(model)[0], samples)
    columns = []
    for j, unit in enumerate(np.eye(s.n_u)):
        u = np.vstack([np.zeros((s.memory, s.n_u)), np.tile(unit, (samples, 1))])
        x = s.regressors(u, model.simulate(u, noise=False))[0]
        moved = through_A(x @ d_theta.transpose(0, 2, 1)) + d_direct[:, None, :, j]
        columns.append(np.linalg.norm(moved, axis=0))
    return np.stack(columns, axis=2)


def frequency_errors(fit: Fit, omega: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The standard errors of the gain and the phase of `fit` at each `omega`, (ω, n_y, n_u)."""
    s, (d_theta, d_direct) = fit.model.structure, _errors(fit)
    G, back = fit.model.frequency_response(omega), np.exp(-1j * omega)[:, None, None]
    inputs = np.eye(s.n_u) * back ** np.array(s.delay)
    lags = [(G, s.p), (inputs, s.q)]
    x = np.concatenate([back**i * z for z, order in lags for i in range(1, order + 1)], axis=1)
    A = np.eye(s.n_y) - sum(back**i * A_i for i, A_i in enumerate(lag_matrices(fit.model)[0], 1))
    moved = np.linalg.inv(A) @ (d_theta[:, None] @ x) + d_direct[:, None]

    G = G + direct_of(fit)
    turned = moved * np.exp(-1j * np.angle(G))  # along G it changes the gain, across it the phase
    along, across = np.linalg.norm(turned.real, axis=0), np.linalg.norm(turned.imag, axis=0)
    return along, across / np.abs(G).clip(1e-150)


def _errors(fit: Fit) -> tuple[FloatArray, FloatArray]:
    """Independent errors of one standard deviation: their Δθ, and their ΔD."""
    model, root = fit.model, root_of(fit)
    errors = root.reshape(-1, model.n_y, root.shape[1]).transpose(2, 1, 0)
    return errors[:, :, : model.n_x], errors[:, :, model.n_x + 1 :][:, :, : model.n_u]
