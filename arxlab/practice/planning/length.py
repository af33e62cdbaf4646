"""How long one must measure: the shortest plan that reaches a target."""

from typing import NamedTuple

import numpy as np

from arxlab.practice.planning.plan import PlannedInput, plan_input
from arxlab.practice.planning.problem import PlanningProblem
from arxlab.support.progress import Watcher
from arxlab.support.remedies import called

_TRIES = 12
_CLOSE = 1.03  # the search ends when a plan this much shorter has failed
_GROWTH = 8  # the largest factor by which one try is longer than the last


class _Trial(NamedTuple):
    samples: int
    precision: float
    """1 / error², relative to that before the experiment."""


def shortest_plan(
    problem: PlanningProblem,
    target: float,
    max_samples: int | None,
    rng: np.random.Generator,
    watch: Watcher,
) -> PlannedInput:
    """The shortest plan found for `problem` whose error is `target` or less.

    Precision grows about linearly with the length. So the search extrapolates until it reaches
    the target, and then interpolates between a length that is too short and one that is enough.
    """
    longest = min(max_samples or problem.max_samples, problem.max_samples)
    needed = (problem.prior_error / target) ** 2
    seed = rng.integers(2**63)
    too_short, enough, best = _Trial(0, 1.0), None, None
    samples = problem.min_samples if needed <= 1 else max(200, 2 * problem.min_samples)
    for attempt in range(_TRIES):
        watch(attempt / 8)
        samples = min(samples, longest)
        plan = plan_input(problem, samples, np.random.default_rng(seed))
        trial = _Trial(samples, (problem.prior_error / plan.error) ** 2)
        if plan.error <= target:
            best, enough = plan, trial
        else:
            too_short = trial

        if enough is None:
            guess = samples * (needed - 1) / max(trial.precision - 1, 1e-12)
            settled = samples >= 1000 or problem.fit.model.spectral_radius**samples < 1e-3
            if samples == longest or (settled and guess > 10 * longest):
                break
            samples = int(np.clip(1.02 * guess, _CLOSE * samples + 1, _GROWTH * samples))
            continue
        close_enough = max(_CLOSE * too_short.samples, too_short.samples + 1, problem.min_samples)
        if enough.samples <= close_enough:
            break
        samples = max(_interpolated(too_short, enough, needed), problem.min_samples)
    if best is None:
        reason = "allowed" if max_samples == longest else "that can be planned at once"
        raise ValueError(
            f"target = {target:.3g} cannot be reached in the {longest:,} samples {reason}: "
            f"{plan.information.samples:,} samples give {plan.error:.3g}, so it needs about "
            f"{guess:.2g}. Raise the target or samples, or widen the limits and "
            f"{called('extrapolate')}."
        )
    return best


def _interpolated(short: _Trial, long: _Trial, needed: float) -> int:
    """The length between `short` and `long` that should give the `needed` precision."""
    share = np.clip((needed - short.precision) / (long.precision - short.precision), 0, 1)
    guess = short.samples + share * (long.samples - short.samples)
    # A short experiment teaches less than its share, so the guess must not creep up from below.
    least = max(_CLOSE * short.samples, short.samples**0.7 * long.samples**0.3)
    guess = min(max(guess, least), long.samples / _CLOSE)
    return int(np.clip(round(guess), short.samples + 1, long.samples - 1))
