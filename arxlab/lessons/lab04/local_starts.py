"""Local search against the convex problem: what many starts reach, and what rounding loses."""

from collections.abc import Callable
from dataclasses import dataclass
from time import perf_counter

import numpy as np
from numpy.typing import ArrayLike

from arxlab.optimal_input import Design, design
from arxlab.solvers.local_search import SMOOTHING, climb, random_start
from arxlab.solvers.problem import DesignProblem
from arxlab.support import guards
from arxlab.support.guards import FloatArray, Seed
from arxlab.system import Plant

OPTIMISERS = {"plain": (1e-12,) * len(SMOOTHING), "smoothed": SMOOTHING}
"""The smoothing of each stage of `climb`. The plain optimiser sees λ_min itself, and lacks nothing
else: it has the same exact gradients, scaling, restarts, step limit and tolerance."""


@dataclass(frozen=True, eq=False)
class Race:
    """Each of the `OPTIMISERS` from the same random starts, beside the method "certified"."""

    values: dict[str, FloatArray]
    """The λ_min that each optimiser reached from each start."""
    seconds: dict[str, FloatArray]
    certified: Design
    certified_seconds: float
    """For the SDP, its certificate and any local search. The solver's model is ready before."""

    def reached(self, optimiser: str) -> FloatArray:
        """The values of this `optimiser` as fractions of the bound."""
        return self.values[optimiser] / self.certified.bound


def race_optimisers(
    plant: Plant,
    k: int,
    power: float,
    prior: ArrayLike,
    starts: int,
    rng: Seed = 0,
    progress: Callable[[int, int], object] | None = None,
) -> Race:
    """Solve the problem of `design` for `plant`, `k`, `power` and `prior` in three ways.

    Both searches get the same `starts` starting points, drawn from `rng`. `progress` is called
    with (finished, starts).
    """
    starts, rng = guards.integer("starts", starts, 1), guards.generator(rng)
    design(plant, k, power, prior=prior, method="eigenvector")  # checks, and compiles the model
    began = perf_counter()
    certified = design(plant, k, power, prior=prior)
    certified_seconds = perf_counter() - began

    problem = DesignProblem.of(plant, k, power, guards.covariance("prior", prior, plant.n_x))
    values = {name: np.zeros(starts) for name in OPTIMISERS}
    seconds = {name: np.zeros(starts) for name in OPTIMISERS}
    for i in range(starts):
        start = random_start(problem, rng)
        for name, smoothing in OPTIMISERS.items():
            began = perf_counter()
            values[name][i] = problem.value(climb(problem, start, smoothing))
            seconds[name][i] = perf_counter() - began
        if progress:
            progress(i + 1, starts)
    return Race(values, seconds, certified, certified_seconds)


def rank_split(best: Design) -> tuple[FloatArray, FloatArray]:
    """The share of power along the top eigenvector of each S_ℓ of `best`, and along the others."""
    eigenvalues = np.linalg.eigvalsh(best.shares).clip(0)
    return eigenvalues[:, -1], eigenvalues[:, :-1].sum(axis=1)
