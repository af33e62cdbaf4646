"""An LQR on the extended state, its cost on the true plant, and the weight of a model's error.

The controller is u_t = −K x_t, and the cost is the mean of ‖y_t‖² + `price` · ‖u_t‖².
"""

from __future__ import annotations

import numpy as np
from scipy.linalg import solve_discrete_are, solve_discrete_lyapunov

from arxlab.support.guards import FloatArray
from arxlab.system import Plant


def gain(model: Plant, price: float) -> FloatArray:
    """The K, (n_u, n_x), with the least cost on this `model`."""
    return _riccati(model, price)[0]


def cost(plant: Plant, K: FloatArray, price: float) -> float:
    """The cost of the controller `K` on the `plant`. It is infinite if the loop is unstable."""
    A, B_u, B_w = plant.extended
    closed = A - B_u @ K
    if np.abs(np.linalg.eigvals(closed)).max() >= 1:
        return np.inf
    Sigma = solve_discrete_lyapunov(closed, B_w @ B_w.T)
    return float(np.trace((_outputs(plant) + price * K.T @ K) @ Sigma))


class Excess:
    """The excess cost of a model's LQR on the true `plant`, as a fraction of the `least` cost."""

    def __init__(self, plant: Plant, price: float) -> None:
        self.plant, self.price = plant, price
        self.least = cost(plant, gain(plant, price), price)

    def __call__(self, model: Plant) -> float:
        try:
            K = gain(model, self.price)
        except np.linalg.LinAlgError:  # no controller stabilises this model
            return np.inf
        return cost(self.plant, K, self.price) / self.least - 1


def curvature(plant: Plant, price: float) -> FloatArray:
    """The quadratic form of the excess cost in the error of θ, (n_y, n_x, n_y, n_x)."""
    A, B_u, B_w = plant.extended
    K, P, S = _riccati(plant, price)
    closed = A - B_u @ K
    Sigma = solve_discrete_lyapunov(closed, B_w @ B_w.T)

    # The derivative of K in each entry of θ, which is the top of 𝒜.
    J = np.empty((plant.n_y, plant.n_x, *K.shape))
    for entry in np.ndindex(plant.n_y, plant.n_x):
        dA = np.zeros_like(A)
        dA[entry] = 1
        half = closed.T @ P @ dA
        dP = solve_discrete_lyapunov(closed.T, half + half.T)
        J[entry] = np.linalg.solve(S, B_u.T @ (dP @ closed + P @ dA))

    # A change dK costs tr(dKᵀ S dK Σ).
    return np.asarray(np.einsum("iaux,jbux->iajb", J, S @ J @ Sigma))


def weight(plant: Plant, price: float) -> FloatArray:
    """The H with which tr(H M⁻¹) is the mean excess cost. θ̂ has the covariance Σ_w ⊗ M⁻¹."""
    H = np.einsum("ij,iajb->ab", plant.noise_cov, curvature(plant, price))
    return np.asarray((H + H.T) / 2)


def _riccati(model: Plant, price: float) -> tuple[FloatArray, FloatArray, FloatArray]:
    """K, the Riccati equation's solution P, and S = R + ℬᵀ P ℬ."""
    A, B_u, _ = model.extended
    R = price * np.eye(model.n_u)
    P = np.asarray(solve_discrete_are(A, B_u, _outputs(model), R), float)
    S = R + B_u.T @ P @ B_u
    return np.asarray(np.linalg.solve(S, B_u.T @ P @ A), float), P, S


def _outputs(plant: Plant) -> FloatArray:
    """The Q with which xᵀ Q x is ‖y‖², for the newest output in x."""
    return np.diag(np.arange(plant.n_x) < plant.n_y).astype(float)
