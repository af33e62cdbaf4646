"""The paper, part 5 of 5: Algorithm 1. Estimate, design an input for that estimate, and repeat.

`algorithm_1` is the loop as the paper prints it. `learn` and `Learner` take the same steps, by the
same functions. They also keep a record, take other strategies, and go on after a poor estimate.

Theorem 1 bounds the error, under Assumption 2 (T_0 is large enough). Its equations (13) to (15) are
in analysis/theory.py, since no run needs them. (16) and (17) are steps of its proof.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from arxlab import multisine
from arxlab.ols import least_squares
from arxlab.optimal_input import Design, design
from arxlab.support import guards
from arxlab.support.guards import FloatArray, Seed
from arxlab.support.run_length import episode_ends
from arxlab.system import Plant, require_plant


def algorithm_1(
    plant: Plant, gamma: float, T0: int, k0: int, episodes: int, rng: Seed = None
) -> FloatArray:
    """Algorithm 1 with its line numbers. It returns θ̂ after `episodes` episodes, the first white.

    Of the `plant` it uses only the sizes and orders, and the outputs for the inputs that it plays.
    """
    require_plant(plant)
    gamma, rng = guards.number("gamma", gamma), guards.generator(rng)
    episode_ends(T0, k0, episodes, 0, next_sizes)  # refuses a run that is too long

    u = white_noise(T0, plant.n_u, gamma**2, rng)  # line 1: the data 𝒟 are u and y
    y = plant.simulate(u, rng)
    fit = least_squares(plant.structure, [(u, y)])  # line 2
    T_i, k_i = T0, k0  # line 3, whose T is len(u)

    for _i in range(1, episodes):  # line 4
        T_i, k_i = next_sizes(T_i, k_i)  # line 5
        u_i, _ = episode_input(fit.model, fit.information, T_i, k_i, gamma, rng)  # lines 6 and 7
        y_i = plant.simulate(u_i, rng, past=(u, y))  # line 8
        u, y = np.vstack([u, u_i]), np.vstack([y, y_i])  # line 9: 𝒟 grows, and line 10: so does T
        fit = least_squares(plant.structure, [(u, y)])  # line 9
    return fit.model.theta


def next_sizes(T_i: int, k_i: int, T_growth: float = 3, k_growth: float = 2) -> tuple[int, int]:
    """Line 5: the next episode's length and period, from those of the last."""
    return round(T_growth * T_i), round(k_growth * k_i)


def episode_input(
    estimate: Plant,
    information: FloatArray,
    T_i: int,
    k_i: int,
    gamma: float,
    rng: np.random.Generator,
    share: float = 0.5,
    method: str = "eigenvector",
    **options: Any,
) -> tuple[FloatArray, Design]:
    """Lines 6 and 7: the input of an episode of `T_i` samples, and the design behind it.

    The `information` is Σ x xᵀ of 𝒟, and the `estimate` is θ̂_{i−1} (the paper prints θ̂_i). It
    designs the `share` ½ of the power, by Theorem 2's `method`. Further `options` go to `design`.
    """
    eta = white_noise(T_i, estimate.n_u, (1 - share) * gamma**2, rng)  # the dither η of line 7
    best = design(  # line 6: OptInput (12), which `sdp.opt_input` shows in four lines
        estimate, k_i, share * gamma**2, T_i, information, method=method, rng=rng, **options
    )
    return multisine.repeat(best.signal, T_i) + eta, best  # line 7: u* + η


def white_noise(length: int, n_u: int, power: float, rng: np.random.Generator) -> FloatArray:
    """`length` samples of N(0, `power` / `n_u` · I), as in lines 1 and 7."""
    return np.asarray(np.sqrt(power / n_u) * rng.standard_normal((length, n_u)))
