"""How `Planner` watches the readings, where no model can be trusted to keep the output limits.

Each function depends only on the readings so far, so that a resumed run decides as before.
"""

import math

import numpy as np

from arxlab.support.guards import FloatArray
from arxlab.support.limits import Range

CHECK_EVERY = 3
"""The number of samples that are played between two looks at the readings."""

MAX_DELAY = 40
"""The longest dead time that is allowed for by default, in samples."""

_FIRST_AMPLITUDE = 0.02  # of the way from the resting input to its limits
_SMALL_AMPLITUDE = 0.1  # below this, a coarse actuator may not move at all
_MOST_GROWTH, _MOST_RISE = 3.0, 0.3  # of the amplitude in one round: as a factor, and as a sum
_LEAST_GROWTH = 1.1  # smaller raises would add up, with nothing new to show for them
_AIM, _PAUSE = 0.75, 0.85  # of the way from the resting output to its limit
_WINDOW = 12  # samples, over which the peak of the readings is taken


def default_resting_input(limits: Range) -> FloatArray:
    """Zero ("off") for each input whose `limits` allow that, and else their middle."""
    low, high = limits
    return np.where((low <= 0) & (high >= 0), 0.0, (low + high) / 2)


def safe_input(
    bits: FloatArray,
    log: tuple[FloatArray, FloatArray],
    u0: FloatArray,
    limits: Range,
    output_limits: Range,
    delay: int,
) -> FloatArray:
    """What to play in place of the next `bits` of a full PRBS, after the `log` (u, y).

    The amplitude around `u0` starts small, and changes in rounds that outlast a dead time of
    `delay` samples. So the readings have answered one amplitude before the next is chosen. A
    larger one begins with a step, which shows most clearly how far it will take the outputs.
    While they head for a limit, the input is `u0`.
    """
    (u, y), (low, high) = log, limits
    length = CHECK_EVERY * math.ceil((delay + _WINDOW) / CHECK_EVERY)
    amplitude, is_new = _FIRST_AMPLITUDE, True
    if len(y):
        played = _room_used(u, u0, limits).max(axis=1)
        used = _room_used(y, y[:CHECK_EVERY].mean(axis=0), output_limits)
        if _heading_for(used, length) > _PAUSE:
            return np.broadcast_to(u0, bits.shape)
        for stop in range(length, len(y) + 1, length):
            following = _next_amplitude(amplitude, played[stop - length : stop], used[:stop])
            amplitude, is_new = following, following > amplitude
    if is_new and len(y) % length < min(2 * _WINDOW, length / 2):
        bits = np.broadcast_to(np.where(high - u0 >= u0 - low, high, low), bits.shape)
    return np.asarray(u0 + amplitude * (bits - u0))


def has_found_its_range(
    u: FloatArray, y: FloatArray, u0: FloatArray, limits: Range, output_limits: Range
) -> bool:
    """Whether the log (`u`, `y`) has used a good part of the room of the inputs or the outputs."""
    used = _room_used(y, y[:CHECK_EVERY].mean(axis=0), output_limits)
    return bool(used.max() > _AIM / 2 or _room_used(u, u0, limits).max() > 1 - _MOST_RISE)


def _next_amplitude(amplitude: float, played: FloatArray, used: FloatArray) -> float:
    """The amplitude after a round that has `played` these shares, and all the room `used` so far.

    The square roots allow for an actuator whose effect goes with u².
    """
    if (peak := used[-len(played) :].max()) > _PAUSE:
        return amplitude * math.sqrt(_AIM / peak)
    # Quiet readings show that an amplitude is safe only if it has really been played.
    if amplitude > _SMALL_AMPLITUDE and played.mean() < amplitude / 3:
        return amplitude
    expected = _heading_for(np.maximum.accumulate(used), len(played))
    growth = math.sqrt(_AIM / max(expected, 1e-9))
    if growth < _LEAST_GROWTH:
        return amplitude
    return min(amplitude * min(growth, _MOST_GROWTH), amplitude + _MOST_RISE, 1)


def _heading_for(used: FloatArray, samples: int) -> float:
    """The share of its room that an output will use, if its peak goes on rising for `samples`."""
    peak = used[-_WINDOW:].max(axis=0)
    before = used[-2 * _WINDOW : -_WINDOW].max(axis=0, initial=0)
    return float((peak + (peak - before).clip(0) * samples / _WINDOW).max())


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
