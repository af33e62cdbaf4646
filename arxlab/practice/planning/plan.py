"""One search for the input, for a given length, and its comparison with PRBS."""

from typing import NamedTuple

import numpy as np

from arxlab.practice.planning.information import Information
from arxlab.practice.planning.loop import Loop
from arxlab.practice.planning.loop_information import LoopInformation
from arxlab.practice.planning.moves import Moves, followed, moves_like, regular_moves
from arxlab.practice.planning.output_limits import Constraints, OutputConstraints
from arxlab.practice.planning.problem import PlanningProblem
from arxlab.practice.planning.search import annealed
from arxlab.strategies import binary_sequence
from arxlab.support.guards import FloatArray
from arxlab.support.progress import Watcher

_DRAWS = 3  # sequences for each hold of the PRBS


class PlannedInput(NamedTuple):
    """A scaled input `v`, (n_u, T), within the `constraints`, with its predicted `error`."""

    information: Information
    constraints: Constraints
    v: FloatArray
    error: float
    hold: int = 0
    """For a PRBS, the number of samples for which it keeps each bit."""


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
    information = (LoopInformation if isinstance(problem, Loop) else Information)(problem, samples)
    bounded = information.bounded()
    constraints = Constraints() if bounded is None else OutputConstraints(information, bounded)
    faint_noise = 0.1 * rng.standard_normal(information.shape)
    return _search(faint_noise, information, constraints, watch)


def no_worse_than(prbs: PlannedInput, plan: PlannedInput) -> PlannedInput:
    """`plan`, or the result of a search from the `prbs` if that is better."""
    if prbs.error >= plan.error:
        return plan
    return min(_search(prbs.v, plan.information, plan.constraints, unwatched), prbs, key=_error)


def _search(
    start: FloatArray, information: Information, constraints: Constraints, watch: Watcher
) -> PlannedInput:
    """The input that a local search reaches from `start`, within the rules and `constraints`."""
    problem = information.problem
    moves = regular_moves(problem, information.samples)
    if constraints.fix_the_times or moves.times.all():
        v = annealed(information, moves, start, lambda share: watch(0.5 * share))
    else:  # changes at even intervals may miss the rhythm that the plant needs, as at a resonance
        unruled = Moves(problem, np.ones_like(moves.times), obey_max_step=False)
        free = annealed(information, unruled, start, lambda share: watch(0.2 * share))
        moves = moves_like(problem, free)
        v = annealed(information, moves, free, lambda share: watch(0.2 + 0.3 * share))
    v = constraints.best_near(v, start, moves, lambda share: watch(0.5 + 0.5 * share))
    return PlannedInput(information, constraints, v, information.error(v))


def at_two_levels(plan: PlannedInput, target: float | None) -> PlannedInput:
    """`plan` with every sample at a limit, if that is allowed and costs next to nothing.

    Between two levels any curved actuator is a straight line, so a linear model fits such a log.
    """
    v, rules = np.where(plan.v > 0, 1.0, -1.0), plan.information.problem.rules
    error = plan.information.error(v)
    allowed = rules.forbid_nothing and plan.constraints.made_feasible(v) is v
    good_enough = error <= (target or 1.02 * plan.error)
    return plan._replace(v=v, error=error) if allowed and good_enough else plan


def best_prbs(plan: PlannedInput, rng: np.random.Generator, watch: Watcher) -> PlannedInput:
    """The PRBS with the best hold, under the same length and constraints as `plan`.

    Under output limits it shrinks towards the safest constant input, which leaves it most room.
    """
    information, constraints = plan.information, plan.constraints
    (n_u, samples), problem = information.shape, information.problem
    safest, times = constraints.safest_input, problem.rules.any_time(problem.waits, samples)
    if safest is not None or constraints.fix_the_times:  # a mix of two inputs must keep `min_hold`
        times = problem.rules.regular_times(problem.waits, samples)

    def rival(bits: FloatArray, hold: int) -> PlannedInput:
        wanted = [bits]
        if not problem.rules.forbid_nothing:  # smaller bits, with ramps at full speed
            smaller = constraints.made_feasible(bits, safest)
            wanted += [] if smaller is bits else [smaller]
        versions = [constraints.made_feasible(followed(problem, v, times), safest) for v in wanted]
        rivals = (plan._replace(v=v, error=information.error(v), hold=hold) for v in versions)
        return min(rivals, key=_error)

    shortest = problem.rules.min_hold.min()
    half_octaves = np.arange(0, np.log2(max(samples / 4 / shortest, 1.5)), 0.5)
    holds = np.unique(np.round(shortest * 2**half_octaves)).astype(int).tolist()
    candidates = []
    for done, hold in enumerate(holds):
        watch(done / len(holds))
        count = _DRAWS if samples < 300 * hold else 1  # long sequences hardly differ
        draws = [binary_sequence(samples, n_u, hold, rng).T for _ in range(count)]
        switches = [np.count_nonzero(np.diff(bits), axis=1).min() for bits in draws]
        if hold == shortest or min(switches) >= 2:  # a few bits may be one step, and no PRBS
            rivals = sorted((rival(bits, hold) for bits in draws), key=_error)
            candidates.append(rivals[count // 2])
    return min(candidates, key=_error)


def _error(planned: PlannedInput) -> float:
    return planned.error
