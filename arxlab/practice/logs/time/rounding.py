"""Even times that were written with too few digits to look even."""

import numpy as np
from numpy.typing import NDArray

from arxlab.practice.logs.time import steps
from arxlab.support.guards import FloatArray

_MOST_DIGITS = 9
_SLACK = 0.6  # of the last digit's unit; rounding alone moves a value by up to 0.5


def unrounded(times: FloatArray) -> FloatArray | None:
    """The even times that round to these uneven `times`, or None if there are none.

    An oscilloscope that writes three digits, as in -1.99E-02, rounds large times more than small.
    """
    between = steps.steps_of(times)
    if between.size < 8 or between.min() < 0 or between.max() <= (1 + steps.JITTER) * between.min():
        return None
    step = steps.usual(between)
    if not step or np.sum(np.abs(between - step) > steps.JITTER * step) < 4:
        return None
    rows = np.flatnonzero(~np.isnan(times))
    known = times[rows]
    last_digit = _last_digit(known)
    if last_digit is None:
        return None
    is_gap = _gaps(between, np.diff(rows), np.maximum(last_digit[1:], last_digit[:-1]))
    within = between[~is_gap]
    if np.sum(np.abs(within - step) > steps.JITTER * step) < 4:
        return None
    # With one unit throughout, a step of two units may as well be a lost sample.
    if np.ptp(last_digit) == 0 and (steps.is_coarse(within) or within.max() > steps.GAP * step):
        return None
    fitted = _lines_through(known, rows, last_digit, is_gap)
    if fitted is None:
        return None
    even = times.copy()
    even[rows] = fitted
    return even


def _gaps(between: FloatArray, apart: NDArray[np.intp], unit: FloatArray) -> NDArray[np.bool_]:
    """Which steps `between` rows that are `apart` are too long for rounding to their `unit`."""
    is_gap = np.zeros(len(between), bool)
    for _ in range(2):  # the first mean step includes the gaps
        mean = between[~is_gap].sum() / apart[~is_gap].sum()
        is_gap = between > steps.GAP * mean * apart + unit
    return is_gap


def _lines_through(
    times: FloatArray, rows: NDArray[np.intp], last_digit: FloatArray, is_gap: NDArray[np.bool_]
) -> FloatArray | None:
    """Even times that round to `times`, with one period throughout and a new start after each gap.

    The period is the least-squares slope, to as few digits as still fit.
    """
    firsts = np.flatnonzero(np.append(True, is_gap))
    stretch = np.cumsum(np.append(0, is_gap))
    weights = (last_digit.min() / last_digit) ** 2
    centres = np.add.reduceat(weights * rows, firsts) / np.add.reduceat(weights, firsts)
    offsets = rows - centres[stretch]
    slope = np.sum(weights * offsets * (times - times[0])) / np.sum(weights * offsets**2)
    for digits in range(1, _MOST_DIGITS + 1):
        period = float(f"{slope:.{digits}g}")
        starts = times - period * rows
        low = np.maximum.reduceat(starts - _SLACK * last_digit, firsts)
        high = np.minimum.reduceat(starts + _SLACK * last_digit, firsts)
        if period > 0 and np.all(low <= high):
            written = starts[firsts]
            start = np.where((low <= written) & (written <= high), written, (low + high) / 2)
            return np.asarray(start[stretch] + period * rows)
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
