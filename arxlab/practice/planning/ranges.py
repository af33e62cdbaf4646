"""A model is known only where the data are, so a plan stays near the range of its logs."""

import math

import numpy as np

from arxlab.practice.logs.record import Record
from arxlab.support import guards
from arxlab.support.guards import FloatArray
from arxlab.support.limits import Range
from arxlab.support.notes import Note
from arxlab.support.remedies import called

FAR, TOO_FAR = 1.5, 2.0
"""For an output, in widths of the logs' range. An input that leaves its own by 1 gives up to 2."""
_ROUNDING = 0.02  # two ranges that differ by less than this share count as the same


def checked_widths(extrapolate: float | None, cautious: bool) -> float:
    """By how many widths an input may leave the logs' range: by default 1, or 0 if `cautious`."""
    if extrapolate is None:
        return 0.0 if cautious else 1.0
    return guards.number(called("extrapolate"), extrapolate, 0, math.inf)


def near_the_logs(limits: Range, record: Record, widths: float) -> Range:
    """The input `limits`, narrowed to the range in `record` and `widths` more on either side."""
    if not len(record) or widths == math.inf:
        return limits
    near_low, near_high = widened_range(record.u, widths)
    low, high = np.maximum(limits[0], near_low), np.minimum(limits[1], near_high)
    for j in np.flatnonzero(low >= high):
        raise ValueError(
            f"The limits of {record.input_names[j]!r}, {_span(np.array(limits)[:, j])}, are too "
            f"far from its range in the logs, {_span(record.u[:, j])}. The model is untested "
            f"there. Check the limits and their unit, or raise {called('extrapolate')}."
        )
    return low, high


def leaves(logged: FloatArray, signals: FloatArray, widths: float = _ROUNDING) -> bool:
    """Whether `signals` leave the range of the `logged` ones by more than `widths` of it."""
    if not len(logged):
        return False
    low, high = widened_range(logged, widths)
    return bool(((signals < low) | (signals > high)).any())


def narrowing_notes(limits: Range, narrowed: Range, record: Record, widths: float) -> list[Note]:
    """A note on the inputs whose `limits` were `narrowed` by more than a rounding error."""
    typed, used = np.array(limits), np.array(narrowed)
    findings = [
        f"{record.input_names[j]!r} stays within {_span(used[:, j])}, and not its limits of "
        f"{_span(typed[:, j])}, since the logs cover only {_span(record.u[:, j])}"
        for j in np.flatnonzero(np.ptp(used, axis=0) < (1 - _ROUNDING) * np.ptp(typed, axis=0))
    ]
    if not findings:
        return []
    wider = f"The next round can go wider. For a linear plant, raise {called('extrapolate')}."
    if not widths:
        wider = f"To go wider round by round, set {called('extrapolate')} to about 0.5."
    return [Note("narrowed", f"{'; '.join(findings)}. {wider}")]


def extrapolation_notes(record: Record, y: FloatArray) -> list[Note]:
    """A warning if the predicted output `y` goes far outside the range in `record`."""
    if not len(record):
        return []
    low, high = widened_range(record.y, FAR)
    findings = [
        f"the predicted output {record.output_names[i]!r} runs from {_span(y[:, i])} (in the log, "
        f"{_span(record.y[:, i])})"
        for i in np.flatnonzero(((y < low) | (y > high)).any(axis=0))
    ]
    if not findings:
        return []
    return [
        Note(
            "extrapolation",
            f"The plan goes far outside the log's range: {'; '.join(findings)}. The predictions "
            "hold only if the plant stays linear there. Set output limits that are safe to reach.",
        )
    ]


def resting_input_notes(u0: FloatArray, limits: Range, names: tuple[str, ...]) -> list[Note]:
    """A note for each input, of these `names`, that rests at a `u0` outside its `limits`."""
    low, high = limits
    rounding = 1e-9 * (high - low)
    return [
        Note(
            "starts outside",
            f"{called('u0')} = {u0[j]:g} is outside the limits of {names[j]!r}, {low[j]:g} to "
            f"{high[j]:g}, so the experiment begins with a jump. If the plant does not rest "
            f"there, correct {called('u0')}.",
        )
        for j in np.flatnonzero((u0 < low - rounding) | (u0 > high + rounding))
    ]


def widened_range(signals: FloatArray, widths: float) -> Range:
    """The range of the `signals`, and `widths` of it more on either side."""
    low, high = signals.min(axis=0), signals.max(axis=0)
    return low - widths * (high - low), high + widths * (high - low)


def _span(signal: FloatArray) -> str:
    return f"{signal.min():.4g} to {signal.max():.4g}"
