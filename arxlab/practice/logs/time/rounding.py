"""Even times that were written with too few digits to look even."""

import numpy as np

from arxlab.practice.logs.time import steps
from arxlab.support.guards import FloatArray

_MOST_DIGITS = 9
_SLACK = 0.6  # of the last digit's unit; rounding alone moves a value by up to 0.5


def unrounded(times: FloatArray) -> FloatArray | None:
    """The even times that round to these uneven `times`, or None if there are none.

    An oscilloscope that writes three digits, as in -1.99E-02, rounds large times more than small.
    """
    rows = np.flatnonzero(~np.isnan(times))
    known = times[rows]
    between = np.diff(known)
    step = steps.usual(between)
    is_uneven = np.abs(between / np.diff(rows) - step) > steps.JITTER * step
    if is_uneven.sum() < 4 or between.min() < 0 or (last_digit := _last_digit(known)) is None:
        return None
    # With one unit throughout, a step of two units may as well be a lost sample.
    longest = np.max(between / np.diff(rows))
    if np.ptp(last_digit) == 0 and (steps.is_coarse(between) or longest > steps.GAP * step):
        return None
    # The period is the least-squares slope, to as few digits as still fit.
    slope = np.polyfit(rows, known - known[0], 1, w=last_digit.min() / last_digit)[0]
    for digits in range(1, _MOST_DIGITS + 1):
        period = float(f"{slope:.{digits}g}")
        starts = known - period * rows
        low, high = np.max(starts - _SLACK * last_digit), np.min(starts + _SLACK * last_digit)
        if period > 0 and low <= high:
            start = starts[0] if low <= starts[0] <= high else (low + high) / 2
            return np.where(np.isnan(times), np.nan, start + period * np.arange(len(times)))
    return None


def _last_digit(values: FloatArray) -> FloatArray | None:
    """The unit of each value's last digit, if all are written to a few digits or decimals."""
    sizes = np.abs(values)
    powers = np.floor(np.log10(np.maximum(sizes, sizes[sizes > 0].min())) + 1e-12)
    sample = slice(None, None, len(values) // 2000 + 1 | 1)

    def fits(units: FloatArray) -> bool:
        counts = values[sample] / units
        return bool(np.all(np.abs(counts - np.round(counts)) < 1e-4))

    digits = next(
        (n for n in range(1, _MOST_DIGITS + 1) if fits(10.0 ** (powers[sample] + 1 - n))), None
    )
    if digits is None:
        return None
    units = np.asarray(10.0 ** (powers + 1 - digits))
    finest = next(unit for unit in np.unique(units)[::-1] if fits(unit) or unit == units.min())
    return np.asarray(np.maximum(units, finest))
