"""Local search against the convex problem: what many starts reach, and what rounding loses."""

from dataclasses import dataclass
from time import perf_counter

import numpy as np

from arxlab.optimal_input import Design, design
from arxlab.solvers.local_search import SMOOTHING, climb, random_start
from arxlab.solvers.problem import DesignProblem
from arxlab.support.guards import FloatArray
from arxlab.system import Plant
from arxlab.ui.progress import ReportProgress, counted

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
    """For the SDP, its certificate and any local search."""

    def reached(self, optimiser: str) -> FloatArray:
        """The values of this `optimiser` as fractions of the bound."""
        return self.values[optimiser] / self.certified.bound


def race_optimisers(
    plant: Plant,
    k: int,
    power: float,
    prior: FloatArray,
    starts: int,
    seed: int,
    progress: ReportProgress,
) -> Race:
    """Solve the problem of `design` for `plant`, `k`, `power` and `prior` in three ways.

    Both searches get the same `starts` starting points, drawn from the `seed`.
    """
    design(plant, k, power, prior=prior, method="eigenvector")  # a first call is slower
    began = perf_counter()
    certified = design(plant, k, power, prior=prior)
    certified_seconds = perf_counter() - began

    problem, rng = DesignProblem.of(plant, k, power, prior), np.random.default_rng(seed)
    values = {name: np.zeros(starts) for name in OPTIMISERS}
    seconds = {name: np.zeros(starts) for name in OPTIMISERS}
    for i in counted(range(starts), progress):
        start = random_start(problem, rng)
        for name, smoothing in OPTIMISERS.items():
            began = perf_counter()
            values[name][i] = problem.value(climb(problem, start, smoothing))
            seconds[name][i] = perf_counter() - began
    return Race(values, seconds, certified, certified_seconds)


def rank_split(best: Design) -> tuple[FloatArray, FloatArray]:
    """The share of power along the top eigenvector of each S_ℓ of `best`, and along the others."""
    eigenvalues = np.linalg.eigvalsh(best.shares).clip(0)
    return eigenvalues[:, -1], eigenvalues[:, :-1].sum(axis=1)
