"""The steps from each time to the next: the usual one, the gaps, and clocks that start over."""

from collections.abc import Callable, Sequence

import numpy as np

from arxlab.support.guards import FloatArray
from arxlab.support.notes import Note
from arxlab.support.remedies import give_resample

JITTER = 0.2  # a step further than this share from the usual one is uneven
GAP = 1.5  # and one over this many times the usual one has lost a sample
_VARIABLE_GAP = 2.5  # among variable steps, a gap is this many times the next shorter one


def steps_of(times: FloatArray) -> FloatArray:
    """The steps between those `times` that are known."""
    unknown = np.isnan(times)
    return np.diff(times[~unknown] if unknown.any() else times)


def usual(steps: FloatArray, share: float = 0.5) -> float:
    """The median of the `steps` that go forward, or another quantile; 0 if none does."""
    forward = steps[steps > 0]
    return float(np.quantile(forward, share, method="lower")) if forward.size else 0.0


def is_newest_first(times: FloatArray) -> bool:
    """Whether `times` mostly fall."""
    steps = steps_of(times)
    return int(np.sum(steps < 0)) > max(int(np.sum(steps > 0)), 1)


def are_regular(steps: FloatArray) -> bool:
    """Whether all `steps` go forward, and are about equal."""
    return steps.size > 0 and bool(0 < steps.max() <= (1 + JITTER) * steps.min())


def is_even(steps: FloatArray) -> bool:
    """Whether most `steps` are near the usual one."""
    step = usual(steps)
    return step > 0 and bool(np.mean(np.abs(steps - step) <= JITTER * step) > 0.7)


def is_coarse(steps: FloatArray) -> bool:
    """Whether the clock ticks less often than the samples come."""
    return steps.size > 0 and bool(np.mean(steps == 0) > 0.1)


def are_rounded(times: FloatArray) -> bool:
    """Whether `times` come from even samples and a clock with too few digits to show that."""
    steps = np.diff(times)
    step = usual(steps)
    return is_coarse(steps) or (step > 0 and _is_rounded(times, step, steps > GAP * step))


def unwrapped(times: FloatArray, period: float, least: float | None = None) -> FloatArray:
    """`times` from a clock that starts over after `period`, as they would be if it did not.

    It has started over where that makes the step a usual one, or where it falls by over `least`.
    """
    steps = steps_of(times)
    if not np.any(steps < 0):
        return times
    sign = -1 if is_newest_first(times) else 1
    steps *= sign
    step = usual(steps)
    wraps = (steps < 0) & (np.abs(steps + period - step) <= (GAP - 1) * step)
    if least is not None:
        wraps |= (steps < -least) & (steps >= -period)
    if not wraps.any():
        return times
    result = times.copy()
    result[~np.isnan(times)] += sign * period * np.concatenate([[0], np.cumsum(wraps)])
    return result


def in_turn(times: FloatArray, runs: Sequence[int]) -> FloatArray:
    """`times`, with each run that would start too early moved to follow the one before."""
    result, step = times.copy(), usual(steps_of(times))
    for start in runs:
        if (early := result[start - 1] - result[start]) >= 0:
            result[start:] += early + 2 * step
    return result


def sampling(
    times: FloatArray, where: Callable[[int], str], lost: Sequence[int], unit: str
) -> tuple[float | None, tuple[int, ...], list[Note]]:
    """The period of rising `times`, the samples that follow a gap, and remarks that say `where`.

    The samples in `lost` are known to follow one, and need no remark. `unit` is that of `times`.
    """
    steps = np.diff(times)
    if not lost and are_regular(steps):
        return _period(times, steps, 0), (), []
    known = np.zeros(len(steps), bool)
    known[np.array(lost, int) - 1] = True
    if known.all():
        return usual(steps) or None, tuple(lost), []
    notes, coarse = [], is_coarse(steps[~known])
    step = usual(steps[~known], 0.75 if coarse else 0.5)
    long = (steps > (GAP * step if coarse else _longest(steps[~known], step))) & ~known
    rounded = not coarse and _is_rounded(times, step, long)
    long &= not rounded
    uneven = (np.abs(steps - step) > JITTER * step) & ~long & ~known
    if coarse or rounded:  # the clock is at fault, not the sampling
        uneven[:] = False
        note = f"The times seem rounded to {step:.4g} {unit}."
        if coarse:
            note = f"The time repeats, first on {where(int(np.argmax(steps == 0)) + 1)}."
        notes.append(Note("coarse clock", f"{note} The mean step is used."))
    resample = give_resample("For even samples")
    for kind, found, name, consequence in (
        ("gap", long, "gap", "Nothing is predicted across a gap."),
        ("uneven steps", uneven, "uneven step", f"An ARX model assumes equal steps. {resample}"),
    ):
        if (at := np.flatnonzero(found)).size:
            count = f"1 {name}" if at.size == 1 else f"{at.size} {name}s"
            which = f"{where(int(at[0]) + 1)} comes {steps[at[0]]:.4g} {unit} after the one before"
            note = f"The log has {count}: {which}, where {step:.4g} is usual. {consequence}"
            notes.append(Note(kind, note))
    gaps = long | known
    whole = _between_ticks(steps, gaps) if coarse else ~gaps & (steps > 0)
    period = _period(times, steps[whole], int(gaps.sum()))
    return period, tuple((np.flatnonzero(gaps) + 1).tolist()), notes


def _period(times: FloatArray, steps: FloatArray, gaps: int) -> float | None:
    """The mean of the `steps`, to nine digits, or to fewer if floats cannot tell the difference.

    Each end of a stretch of `times` is a rounded float, which matters for seconds since 1970.
    """
    mean = float(steps.mean())
    error = np.spacing(max(times.max(), -times.min())) * (gaps + 1) / len(steps)
    rounded = [float(f"{mean:.{digits}g}") for digits in range(1, 10)]
    return next((each for each in rounded if abs(each - mean) <= error), rounded[-1]) or None


def _longest(steps: FloatArray, step: float) -> float:
    """The longest of the `steps` that is no gap.

    Lost samples make no step shorter than the usual `step`, which still fills much of the time.
    Otherwise the steps vary as a simulator's do, and a gap is far longer than all below it.
    """
    is_long, capped = steps > GAP * step, np.minimum(steps, np.quantile(steps, 0.95))
    many_short = np.mean((steps > 0) & (steps < step / GAP)) > 0.1
    many_long = np.mean(is_long) >= 0.25 and capped[~is_long].sum() < 0.2 * capped.sum()
    if steps.size < 20 or not (many_short or many_long):
        return GAP * step
    longest = np.sort(steps)[3 * len(steps) // 4 :]
    jumps = np.flatnonzero(longest[1:] > _VARIABLE_GAP * longest[:-1])
    return float(longest[jumps[0] if jumps.size else -1])


def stale_ends(times: FloatArray) -> list[int]:
    """The first and the last row with a time, if that alone is out of order.

    A logger may begin with what was left of its last run, or end with a clock that it has reset.
    """
    rows = np.flatnonzero(~np.isnan(times))
    steps = np.diff(times[rows])
    if len(rows) < 5 or steps[1:-1].min() < 0:
        return []
    # Before or after a long step, the fault is in the row between the two steps.
    longest = GAP * usual(steps)
    ends = (0, 1), (-1, -2)
    return [int(rows[end]) for end, inner in ends if steps[end] < 0 and steps[inner] <= longest]


def _is_rounded(times: FloatArray, step: float, long: np.ndarray) -> bool:
    """Whether steps such as 1, 2, 1, 2 come from even samples and a clock of whole seconds."""
    if long.sum() < max(4, len(long) / 4) or abs(np.log10(step) - round(np.log10(step))) > 1e-4:
        return False
    return bool(np.ptp(times - np.linspace(times[0], times[-1], len(times))) < 1.25 * step)


def _between_ticks(steps: FloatArray, gaps: np.ndarray) -> np.ndarray:
    """The steps from each stretch's first tick to its last, which fill whole ticks."""
    whole = np.zeros(len(steps), bool)
    ticks, stretch = np.flatnonzero((steps > 0) & ~gaps), np.cumsum(gaps)
    same = stretch[ticks[:-1]] == stretch[ticks[1:]]
    if not same.any():
        return ~gaps
    whole[ticks[0] + 1 : ticks[-1] + 1] = np.repeat(same, np.diff(ticks))
    return whole
