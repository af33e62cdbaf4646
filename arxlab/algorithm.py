"""The paper, part 5 of 5: Algorithm 1. Estimate, design an input for that estimate, and repeat.

Theorem 1 bounds the error of this algorithm. Its equations (13) to (15) play no part in running it,
and are in analysis/theory.py.
"""

import numpy as np

from arxlab import multisine, ols, sdp
from arxlab.strategies import white_noise
from arxlab.support import guards
from arxlab.support.guards import FloatArray, Seed
from arxlab.support.schedule import total_samples
from arxlab.system import ARX, extended_system, regressor, require_plant

# ---- The paper's algorithm


def algorithm_1(
    plant: ARX, gamma: float, T0: int, k0: int, episodes: int, rng: Seed = None
) -> FloatArray:
    """Algorithm 1 with its line numbers. It returns θ̂ after `episodes` episodes, the first white.

    Of the `plant` it uses only the sizes and orders, and the outputs for the inputs that it plays.
    """
    _check_arguments(plant, gamma, T0, k0, episodes)
    rng = guards.generator(rng)
    n_y, n_u, p, q = plant.n_y, plant.n_u, plant.p, plant.q

    u = white_noise(T0, n_u, gamma**2, rng)  # line 1: the data 𝒟 are u and y
    y = plant.simulate(u, rng)
    theta, information = _estimate_from(u, y, p, q)  # line 2
    T_i, k_i = T0, k0  # line 3, whose T is len(u)

    for _ in range(1, episodes):  # line 4
        T_i, k_i = 3 * T_i, 2 * k_i  # line 5

        # The paper writes θ̂_i here, but the latest estimate that exists is θ̂_{i−1}.
        A, B_u, _ = extended_system(theta, p, n_u, np.eye(n_y))  # Σ_w plays no part
        period = sdp.opt_input(A, B_u, k_i, gamma**2 / 2, T_i, information)  # line 6

        dither = white_noise(T_i, n_u, gamma**2 / 2, rng)
        u_i = multisine.repeat(period, T_i) + dither  # line 7
        y_i = plant.simulate(u_i, rng, past=(u, y))  # line 8

        u, y = np.vstack([u, u_i]), np.vstack([y, y_i])  # line 9: 𝒟 grows
        theta, information = _estimate_from(u, y, p, q)  # line 9
        # Line 10 needs no code, since T is len(u).
    return theta


def _estimate_from(u: FloatArray, y: FloatArray, p: int, q: int) -> tuple[FloatArray, FloatArray]:
    """θ̂ of equation (3), and Σ x_t x_tᵀ, from all samples whose past is known."""
    first = max(p, q)
    X = np.array([regressor(t, u, y, p, q) for t in range(first, len(y))])
    return ols.estimate(X, y[first:]), ols.information(X)


def _check_arguments(plant: ARX, gamma: float, T0: int, k0: int, episodes: int) -> None:
    require_plant(plant)
    if not isinstance(plant, ARX) or any(plant.delay):
        raise ValueError("plant must be an ARX without dead time, as in the paper: use learn.")
    guards.number("gamma", gamma)
    guards.integer("T0", T0, plant.n_x + plant.structure.memory)  # or there is no first estimate
    total_samples(T0, k0, episodes, warmup=0)
