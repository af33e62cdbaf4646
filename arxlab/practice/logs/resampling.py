"""One unbroken stretch of samples, brought to even steps of another length."""

import math

import numpy as np

from arxlab.support.guards import FloatArray

_THINNING = 1.1  # a step this many times the old mean step needs a low-pass filter
_FILTER_REACH = 8  # new samples, to each side


def even_times(times: FloatArray, dt: float) -> FloatArray:
    """Steps of `dt` from the first of `times`, as far as the last."""
    rounding = 1e-6 + 2 * np.spacing(np.abs(times).max()) / dt
    count = math.floor((times[-1] - times[0]) / dt + rounding) + 1
    return dt * np.arange(count, dtype=float) + float(times[0])


def held_inputs(times: FloatArray, u: FloatArray, dt: float, count: int) -> FloatArray:
    """The mean of `u` over each of `count` steps of `dt`, where each value is held until the next.

    The mean keeps the area of every pulse, and so is the input's low-pass filter too.
    """
    position = _in_steps(times, dt)
    edges = np.arange(count + 1, dtype=float)
    # Cut the time at every old sample and every new one, so that u is constant on each piece.
    cuts = np.union1d(position[position < count], edges)
    values = u[np.searchsorted(position, cuts[:-1], side="right") - 1]
    first_piece = np.searchsorted(cuts, edges[:-1])
    mean = np.add.reduceat(values * np.diff(cuts)[:, None], first_piece)
    # Rounding must not move an input that stays at one level.
    lowest = np.minimum.reduceat(values, first_piece)
    highest = np.maximum.reduceat(values, first_piece)
    return np.clip(mean, lowest, highest)


def filtered_outputs(times: FloatArray, y: FloatArray, dt: float, count: int) -> FloatArray:
    """`y` at `count` steps of `dt`, without the frequencies that longer steps would alias."""
    position = _in_steps(times, dt)
    old_per_new = (len(times) - 1) / position[-1]
    if old_per_new < _THINNING:
        return _interpolated(position, y, np.arange(count, dtype=float))
    factor = math.ceil(old_per_new - 1e-6)
    fine = np.arange(math.floor(position[-1] * factor + 1e-6) + 1) / factor
    return _decimated(_interpolated(position, y, fine), factor)[:count]


def _in_steps(times: FloatArray, dt: float) -> FloatArray:
    """`times` in steps of `dt` from the first. One within rounding of a whole step is put on it."""
    position = (times - times[0]) / dt
    nearest = np.round(position)
    rounding = 1e-6 + 2 * np.spacing(np.abs(times).max()) / dt
    return np.asarray(np.where(np.abs(position - nearest) <= rounding, nearest, position))


def _interpolated(position: FloatArray, y: FloatArray, at: FloatArray) -> FloatArray:
    """`y` at the positions `at`, on cubic curves that do not overshoot the samples."""
    from scipy.interpolate import PchipInterpolator

    if not y.size:
        return np.zeros((len(at), 0))
    if np.array_equal(position, at):
        return y
    last = np.append(np.diff(position) > 0, True)  # of several samples at one time
    return np.asarray(PchipInterpolator(position[last], y[last])(at))


def _decimated(y: FloatArray, factor: int) -> FloatArray:
    """Every `factor`-th sample of `y`, after a symmetric low-pass filter, which adds no delay."""
    from scipy.signal import firwin, upfirdn

    if not y.size:
        return y[::factor]
    reach = _FILTER_REACH * factor
    taps = firwin(2 * reach + 1, 0.9 / factor, window=("kaiser", 5.0))
    before, after = _continued(y, factor, reach), _continued(y[::-1], factor, reach)[::-1]
    filtered = upfirdn(taps, np.vstack([before, y, after]) - y[0], down=factor, axis=0) + y[0]
    return np.asarray(filtered[2 * _FILTER_REACH :])


def _continued(y: FloatArray, factor: int, count: int) -> FloatArray:
    """`count` samples to put before `y`: its mirror image through its smoothed starting point."""
    near = y[: 2 * factor + 1]
    start = np.polynomial.polynomial.polyfit(np.arange(len(near)), near, deg=1)[0]
    mirrored = np.pad(y[: count + 1], ((count, 0), (0, 0)), "reflect", reflect_type="odd")[:count]
    return np.asarray(mirrored + 2 * (start - y[0]))
