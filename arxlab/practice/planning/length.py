"""How long one must measure: the shortest plan that reaches a target."""

import numpy as np

from arxlab.practice.planning.information import Outlook
from arxlab.practice.planning.plan import Plan
from arxlab.practice.planning.ranges import Range
from arxlab.support.progress import Watcher

_TRIES = 12
_CLOSE = 1.03  # the search ends when a plan this much shorter has failed
_GROWTH = 8  # the most by which one try is longer than the last


def shortest_plan(
    outlook: Outlook,
    target: float,
    most: int | None,
    output_limits: Range | None,
    rng: np.random.Generator,
    watch: Watcher,
) -> Plan:
    """The shortest plan found for `outlook` whose error is `target` or less, in `most` samples.

    Precision, 1 / error², grows about in step with the length, which tells what to try next.
    """
    longest = min(most or outlook.most, outlook.most)
    needed, seed = (outlook.error / target) ** 2, rng.integers(2**63)
    short, long = (0, 1.0), None  # the lengths on either side of the target, and their precisions
    samples, best = outlook.fewest if needed <= 1 else max(200, 2 * outlook.fewest), None
    for attempt in range(_TRIES):
        watch(attempt / 8)
        samples = min(samples, longest)
        plan = Plan.of(outlook, samples, output_limits, np.random.default_rng(seed), lambda _: None)
        precision = (outlook.error / plan.error) ** 2
        if plan.error <= target:
            best, long = plan, (samples, precision)
        else:
            short = samples, precision
        if long is None:
            guess = samples * (needed - 1) / max(precision - 1, 1e-12)
            settled = samples >= 1000 or outlook.fit.model.spectral_radius**samples < 1e-3
            if samples == longest or (settled and guess > 10 * longest):
                break
            samples = int(np.clip(1.02 * guess, _CLOSE * samples + 1, _GROWTH * samples))
            continue
        if long[0] <= max(_CLOSE * short[0], short[0] + 1, outlook.fewest):
            break
        share = np.clip((needed - short[1]) / (long[1] - short[1]), 0, 1)
        guess = short[0] + share * (long[0] - short[0])
        guess = min(max(guess, _CLOSE * short[0]), long[0] / _CLOSE)
        samples = max(int(np.clip(round(guess), short[0] + 1, long[0] - 1)), outlook.fewest)
    if best is None:
        reason = "allowed" if most == longest else "that can be planned at once"
        raise ValueError(
            f"target = {target:.3g} cannot be reached in the {longest:,} samples {reason}: "
            f"{plan.information.samples:,} samples give {plan.error:.3g}, so it needs about "
            f"{guess:.2g}. Raise the target or samples, or widen the limits."
        )
    return best
