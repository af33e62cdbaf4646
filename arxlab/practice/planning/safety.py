"""How `Planner` watches the readings, where no model can be trusted to keep the output limits.

Each function depends only on the readings so far, so that a resumed run decides as before.
"""

import numpy as np

from arxlab.support.guards import FloatArray
from arxlab.support.limits import Range

CHECK_EVERY = 3
"""The number of samples that are played between two looks at the readings."""

_FIRST_AMPLITUDE = 0.02  # of the way from the resting input to its limits
_SMALL_AMPLITUDE = 0.1  # below this, a coarse actuator may not move at all
_GROWTH = 1.25  # of the amplitude, from one look to the next
_GROW_BELOW, _BACK_OFF_ABOVE = 0.3, 0.6  # of the way from the resting output to its limit
_WINDOW = 12  # samples, over which the peak and the trend of the readings are taken


def default_resting_input(limits: Range) -> FloatArray:
    """Zero ("off") for each input whose `limits` allow that, and else their middle."""
    low, high = limits
    return np.where((low <= 0) & (high >= 0), 0.0, (low + high) / 2)


def safe_amplitude(
    u: FloatArray, y: FloatArray, u0: FloatArray, limits: Range, output_limits: Range
) -> float:
    """The share of its full amplitude that a PRBS around `u0` may have after the log (`u`, `y`).

    It starts small, and grows while the readings stay far from the limits. While they are near a
    limit, or head for one, it is zero. It then goes on from half of what it was.
    """
    if len(y) < CHECK_EVERY:
        return _FIRST_AMPLITUDE
    played = _room_used(u, u0, limits).max(axis=1)
    used = _room_used(y, y[:CHECK_EVERY].mean(axis=0), output_limits)
    amplitude, backing_off = _FIRST_AMPLITUDE, False
    for stop in range(CHECK_EVERY, len(y) + 1, CHECK_EVERY):
        recent = slice(max(stop - _WINDOW, 0), stop)
        window = used[recent]
        # Quiet readings show that an amplitude is safe only if the input has really moved.
        tried = amplitude < _SMALL_AMPLITUDE or played[recent].max() > amplitude / 2
        latest = window[-CHECK_EVERY:]
        # A slow plant goes on moving after the input has stopped, so the trend is continued.
        trend = latest.mean(axis=0) - window[:CHECK_EVERY].mean(axis=0)
        expected = (latest.max(axis=0) + trend.clip(0)).max()
        if expected > _BACK_OFF_ABOVE:
            if not backing_off:
                amplitude = max(amplitude / 2, _FIRST_AMPLITUDE)
        elif tried and max(expected, window.max()) < _GROW_BELOW:
            amplitude = min(amplitude * _GROWTH, 1.0)
        backing_off = expected > _BACK_OFF_ABOVE
    return 0.0 if backing_off else amplitude


def _room_used(signals: FloatArray, rest: FloatArray, limits: Range) -> FloatArray:
    """How far each signal has gone from `rest` (0) to its low and its high limit (1), (T, 2 n)."""
    low, high = limits
    room = np.append(rest - low, high - rest)
    room[room <= 0] = np.inf  # it rests at or beyond this limit, so there is no room to share
    return np.asarray(np.hstack([rest - signals, signals - rest]) / room)


def first_alarm(
    y: FloatArray, predicted: FloatArray, margin: FloatArray, output_limits: Range
) -> int | None:
    """The first of the readings `y` that shows a plan to be unsafe, or None.

    Such a reading misses the `predicted` output by more than its `margin`, and the rest of the
    plan would pass a limit if it missed by twice as much. The prediction may be longer than `y`.
    """
    low, high = output_limits
    highest_to_come = np.maximum.accumulate(predicted[::-1])[::-1][: len(y)]
    lowest_to_come = np.minimum.accumulate(predicted[::-1])[::-1][: len(y)]
    miss, margin = y - predicted[: len(y)], margin[: len(y)]
    too_high = (miss > margin) & (highest_to_come + 2 * miss > high)
    too_low = (miss < -margin) & (lowest_to_come + 2 * miss < low)
    alarms = np.flatnonzero((too_high | too_low).any(axis=1))
    return int(alarms[0]) if len(alarms) else None


def limit_crossings(y: FloatArray, output_limits: Range) -> list[tuple[int, int]]:
    """(sample, output) for each reading outside the limits that follows none such."""
    low, high = output_limits
    outside = (y < low) | (y > high)
    crossed = outside.copy()
    crossed[1:] &= ~outside[:-1]
    return [(int(t), int(i)) for t, i in np.argwhere(crossed)]
