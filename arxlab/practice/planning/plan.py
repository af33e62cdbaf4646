"""One search for the input, for a given length, and its comparison with PRBS."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from arxlab.practice.planning.information import Information
from arxlab.practice.planning.loop import Loop
from arxlab.practice.planning.loop_information import LoopInformation
from arxlab.practice.planning.moves import Moves, moves_like, regular_moves
from arxlab.practice.planning.output_limits import OutputConstraints, Unconstrained
from arxlab.practice.planning.problem import PlanningProblem
from arxlab.practice.planning.search import annealed
from arxlab.strategies import binary_sequence
from arxlab.support.guards import FloatArray
from arxlab.support.notes import Note
from arxlab.support.progress import Watcher

_DRAWS = 3  # sequences for each hold of the PRBS


@dataclass(frozen=True, eq=False)
class PlannedInput:
    """The scaled input `v`, (n_u, T), that a search found, with its predicted `error`."""

    information: Information
    constraints: OutputConstraints | Unconstrained
    v: FloatArray
    error: float

    @property
    def u(self) -> FloatArray:
        """The planned signal in its own units, (T, channels): the input, or a loop's set point."""
        return self.information.problem.unscaled(self.v)

    @property
    def notes(self) -> list[Note]:
        """What the constraints could not promise."""
        return self.constraints.notes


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
    kind = LoopInformation if isinstance(problem.loop, Loop) else Information
    information = kind(problem, samples)
    constraints: OutputConstraints | Unconstrained = Unconstrained()
    if (bounded := information.bounded()) is not None:
        constraints = OutputConstraints(information, bounded, regular_moves(problem, samples))
    faint_noise = 0.1 * rng.standard_normal(information.shape)
    return search_from(faint_noise, information, constraints, watch)


def search_from(
    start: FloatArray,
    information: Information,
    constraints: OutputConstraints | Unconstrained,
    watch: Watcher = unwatched,
) -> PlannedInput:
    """The input that a local search reaches from `start`, within any `constraints`."""
    v, moves = _search_within_rules(
        start, information, constraints.fix_the_times, lambda share: watch(0.5 * share)
    )
    if not np.array_equal(constraints.made_feasible(v), v):
        starts = v, moves.nearest(start)
        v = min(starts, key=lambda each: information.error(constraints.made_feasible(each)))
        v = constraints.best_input(v, moves, lambda share: watch(0.5 + 0.5 * share))
    return PlannedInput(information, constraints, v, information.error(v))


def _search_within_rules(
    start: FloatArray, information: Information, times_are_fixed: bool, watch: Watcher
) -> tuple[FloatArray, Moves]:
    """A good input that obeys the actuators' rules, and the moves that it is one of."""
    problem = information.problem
    regular = regular_moves(problem, information.samples)
    if times_are_fixed or regular.times.all():
        return annealed(information, regular, start, watch), regular
    # Changes at even intervals may miss the rhythm that the plant needs, as at a resonance.
    unruled = Moves(problem, np.ones_like(regular.times), obey_max_step=False)
    free = annealed(information, unruled, start, lambda share: watch(0.2 * share))
    timed = moves_like(problem, free)
    first = annealed(information, timed, free, lambda share: watch(0.2 + 0.4 * share))
    second = annealed(information, regular, start, lambda share: watch(0.6 + 0.4 * share))
    if information.error(first) < information.error(second):
        return first, timed
    return second, regular


def no_worse_than(prbs: Prbs, plan: PlannedInput) -> PlannedInput:
    """`plan`, or the result of a search from the `prbs` if that is better."""
    if prbs.error >= plan.error:
        return plan
    searched = search_from(prbs.v, plan.information, plan.constraints)
    return searched if searched.error <= prbs.error else replace(plan, v=prbs.v, error=prbs.error)


def best_prbs(plan: PlannedInput, rng: np.random.Generator, watch: Watcher) -> Prbs:
    """The PRBS with the best hold, under the same length and constraints as `plan`."""
    samples, rules = plan.information.samples, plan.information.problem.rules
    shortest = rules.min_hold.min()
    half_octaves = np.arange(0, np.log2(max(samples / 4 / shortest, 1.5)), 0.5)
    holds = np.unique(np.round(shortest * 2**half_octaves)).astype(int).tolist()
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
    bits = binary_sequence(samples, n_u, hold, rng).T
    constraints = plan.constraints
    versions = [constraints.made_feasible(_followed(plan, bits))]
    if not plan.information.problem.rules.forbid_nothing:  # smaller bits, with ramps at full speed
        smaller = constraints.made_feasible(bits)
        if smaller is not bits:
            versions.append(constraints.made_feasible(_followed(plan, smaller)))
    rivals = [Prbs(v, hold, plan.information.error(v)) for v in versions]
    return min(rivals, key=lambda prbs: prbs.error)


def _followed(plan: PlannedInput, v: FloatArray) -> FloatArray:
    """The input that heads for `v` as soon and as fast as the actuators' rules allow."""
    problem, samples = plan.information.problem, plan.information.samples
    if problem.rules.forbid_nothing:
        return v
    if plan.constraints.fix_the_times:
        times = problem.rules.regular_times(problem.waits, samples)
    else:
        times = problem.rules.any_time(problem.waits, samples)
    wanted = problem.centre + problem.amplitude * v.T
    # A change that is only rounding would use up a hold.
    wanted = np.where(np.abs(v.T - problem.scaled_previous) > 1e-14, wanted, problem.previous)
    return problem.scaled(problem.rules.follow(wanted, problem.previous, times))
