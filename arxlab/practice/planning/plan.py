"""One search for the input, for a given length, and its comparison with PRBS."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from arxlab.practice.planning import search
from arxlab.practice.planning.information import Information
from arxlab.practice.planning.output_limits import OutputConstraints
from arxlab.practice.planning.problem import PlanningProblem
from arxlab.strategies import binary_sequence
from arxlab.support.guards import FloatArray
from arxlab.support.progress import Watcher

_DRAWS = 3  # sequences for each hold of the PRBS


@dataclass(frozen=True, eq=False)
class PlannedInput:
    """The scaled input `v`, (n_u, T), that a search found, with its predicted `error`."""

    information: Information
    constraints: OutputConstraints | None
    v: FloatArray
    error: float

    @property
    def u(self) -> FloatArray:
        """The input in its own units, (T, n_u)."""
        return self.information.problem.unscaled(self.v)

    @property
    def notes(self) -> list[str]:
        """What the constraints could not promise."""
        return [] if self.constraints is None else self.constraints.notes


class Prbs(NamedTuple):
    """A scaled PRBS `v` that keeps each bit for `hold` samples, with its predicted `error`."""

    v: FloatArray
    hold: int
    error: float


def unwatched(share: float) -> None:
    """A `Watcher` that reports to nobody."""


def plan_input(
    problem: PlanningProblem, samples: int, rng: np.random.Generator, watch: Watcher = unwatched
) -> PlannedInput:
    """A locally best input of `samples` samples for `problem`."""
    if samples < problem.min_samples:
        raise ValueError(
            f"samples = {samples} is too few to teach anything about this model: plan at "
            f"least {problem.min_samples}."
        )
    if samples > problem.max_samples:
        raise ValueError(
            f"samples = {samples:,} is more than can be planned at once for this model: plan "
            f"{problem.max_samples:,} or fewer, and repeat them or plan again."
        )
    information = Information(problem, samples)
    constraints = None
    if problem.output_limits is not None:
        constraints = OutputConstraints(information, problem.output_limits)
    faint_noise = 0.1 * rng.standard_normal(information.shape)
    return search_from(faint_noise, information, constraints, watch)


def search_from(
    start: FloatArray,
    information: Information,
    constraints: OutputConstraints | None,
    watch: Watcher = unwatched,
) -> PlannedInput:
    """The input that a local search reaches from `start`, within any `constraints`."""
    if constraints is None:
        v = search.best_input(information, start, watch)
    else:
        v = search.best_input(information, start, lambda share: watch(0.2 * share))
        if not np.allclose(constraints.made_feasible(v), v, rtol=0, atol=1e-12):
            v = min(v, start, key=lambda each: information.error(constraints.made_feasible(each)))
            v = constraints.best_input(v, lambda share: watch(0.2 + 0.8 * share))
    return PlannedInput(information, constraints, v, information.error(v))


def best_prbs(plan: PlannedInput, rng: np.random.Generator, watch: Watcher) -> Prbs:
    """The PRBS with the best hold, under the same length and constraints as `plan`."""
    samples = plan.information.samples
    half_octaves = np.arange(0, np.log2(max(samples / 4, 1.5)), 0.5)
    holds = np.unique(np.round(2**half_octaves)).astype(int).tolist()
    candidates = []
    for done, hold in enumerate(holds):
        watch(done / len(holds))
        count = _DRAWS if samples < 300 * hold else 1  # long sequences hardly differ
        draws = [_random_prbs(plan, hold, rng) for _ in range(count)]
        median = sorted(draws, key=lambda prbs: prbs.error)[count // 2]
        candidates.append(median)
    return min(candidates, key=lambda prbs: prbs.error)


def _random_prbs(plan: PlannedInput, hold: int, rng: np.random.Generator) -> Prbs:
    n_u, samples = plan.information.shape
    v = binary_sequence(samples, n_u, hold, rng).T
    if plan.constraints is not None:
        v = plan.constraints.made_feasible(v)
    return Prbs(v, hold, plan.information.error(v))
