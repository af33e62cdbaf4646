"""Whether a plan stays near the range of its log, and starts within its limits."""

import numpy as np

from arxlab.practice.logs.record import Record
from arxlab.support.guards import FloatArray
from arxlab.support.limits import Range
from arxlab.support.notes import Note
from arxlab.support.remedies import called

_FAR = 1.5  # widths of the log's range, beyond either of its ends


def extrapolation_notes(record: Record, u: FloatArray, y: FloatArray) -> list[Note]:
    """A warning if the planned input `u` or output `y` goes far outside the range in `record`."""
    if not len(record):
        return []
    inputs = _far_outside("input", record.input_names, record.u, u)
    outputs = _far_outside("predicted output", record.output_names, record.y, y)
    if not inputs and not outputs:
        return []
    remedy = "Narrow the limits" if inputs else "Set output limits"
    return [
        Note(
            "extrapolation",
            f"The plan goes far outside the log's range: {'; '.join(inputs + outputs)}. The model "
            "is untested there, so the predictions hold only if the plant stays linear. "
            f"{remedy}, or widen the range over several experiments.",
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


def near_the_log(limits: Range, record: Record) -> Range:
    """The input `limits`, narrowed to the range in `record` and one more width on either side."""
    near_low, near_high = _widened(record.u, 1)
    low, high = np.maximum(limits[0], near_low), np.minimum(limits[1], near_high)
    overlaps = low < high
    return np.where(overlaps, low, limits[0]), np.where(overlaps, high, limits[1])


def _far_outside(
    kind: str, names: tuple[str, ...], logged: FloatArray, planned: FloatArray
) -> list[str]:
    low, high = _widened(logged, _FAR)
    far = ((planned < low) | (planned > high)).any(axis=0)
    return [
        f"the {kind} {names[j]!r} runs from {_span(planned[:, j])} (in the log, "
        f"{_span(logged[:, j])})"
        for j in np.flatnonzero(far)
    ]


def _widened(signals: FloatArray, widths: float) -> Range:
    low, high = signals.min(axis=0), signals.max(axis=0)
    return low - widths * (high - low), high + widths * (high - low)


def _span(signal: FloatArray) -> str:
    return f"{signal.min():.4g} to {signal.max():.4g}"
