"""Whether a log shows an actuator that cannot move as fast as it is told to.

A high-order ARX model is fitted to the logged input, and to that input after a rate limit. The
first model has more lags, enough for any ramp, so on a linear plant it fits at least as well.
Both predict from the past alone. Under feedback the present input is computed from the present
output, and a model that used it would describe the controller.
"""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from arxlab.practice.logs.record import Record
from arxlab.practice.planning.actuators import levels_towards
from arxlab.support.guards import FloatArray
from arxlab.support.remedies import called

_LAGS, _LONGEST_RAMP = 12, 25  # samples, and fewer in a short log
_CLEARLY_BETTER = 0.87  # the noise's variance with the rate limit, over that without
_MOST_SAMPLES = 3000


class RateLimit(NamedTuple):
    """The input of this `name` seems to change by at most `max_step` per sample."""

    name: str
    max_step: float

    def __str__(self) -> str:
        return (
            f"The plant behaves as if {self.name!r} could change by only about "
            f"{self.max_step:.2g} per sample, which no linear model describes. If so, plan with "
            f"that {called('max_step')}, and fit only logs that keep to it or that hold the "
            "actuator's real position."
        )


def rate_limits(record: Record) -> list[RateLimit]:
    """The rate limits that explain `record` clearly better than any linear model does."""
    record = record[-_MOST_SAMPLES:]
    n_u = record.u.shape[1]
    lags = min(_LAGS, len(record) // (12 * n_u))
    longest = min(_LONGEST_RAMP, len(record) // 10)
    if lags < 3:
        return []
    found = []
    for j, name in enumerate(record.input_names):
        width = float(np.ptp(record.u[:, j]))
        comparison = _Comparison(record, j, lags, longest)
        if not width or not comparison.has_enough_rows:
            continue
        coarse = min(width / np.geomspace(1.5, longest, 9), key=comparison.error_ratio)
        fine = (coarse * np.geomspace(0.85, 1.18, 9)).clip(width / longest)
        step = float(min(fine, key=comparison.error_ratio))
        if comparison.error_ratio(step) < comparison.threshold:
            found.append(RateLimit(name, step))
    return found


class _Comparison:
    """Models of `record` with `lags` lags of input `j` after a limit, or `extra` more without."""

    def __init__(self, record: Record, j: int, lags: int, extra: int) -> None:
        self._lags, self._first = lags, lags + extra
        self._parts = [p for p in record.stretches() if p.stop - p.start > self._first]
        self._u = record.u[:, j]
        rows = sum(part.stop - part.start - self._first for part in self._parts)
        spare_rows = rows - lags * (record.u.shape[1] + 1)
        self.has_enough_rows = spare_rows > 3 * extra
        if not self.has_enough_rows:
            return
        # The extra lags lower the squared error a little, even where they explain nothing.
        self.threshold = min(_CLEARLY_BETTER * spare_rows / (spare_rows - extra), 0.97)
        others = [self._past(u, lags)[:, :-1] for u in np.delete(record.u, j, axis=1).T]
        self._y = [self._past(y, lags) for y in record.y.T]
        self._others = np.hstack([np.ones((rows, 1)), *others])
        self._linear_errors = self._squared_errors(self._past(self._u, lags + extra))

    def error_ratio(self, max_step: float) -> float:
        """The squared error with this limit over that without, in the output that gains most."""
        position = self._u.copy()
        for part in self._parts:
            u = self._u[part]
            position[part] = levels_towards(
                u, np.ones(len(u), bool), float(u[0]), float(max_step), 1
            )
        errors = self._squared_errors(self._past(position, self._lags))
        return float((errors / self._linear_errors).min())

    def _past(self, signal: FloatArray, lags: int) -> FloatArray:
        """A row for each sample that is predicted: the last `lags` values, and then its own."""
        centred = (signal - signal.mean()) / (signal.std() or 1)
        windows = (sliding_window_view(centred[part], self._first + 1) for part in self._parts)
        return np.vstack([window[:, -lags - 1 :] for window in windows])

    def _squared_errors(self, inputs: FloatArray) -> FloatArray:
        errors = []
        for y in self._y:
            X = np.hstack([y[:, :-1], inputs[:, :-1], self._others])
            errors.append(np.mean((y[:, -1] - X @ np.linalg.lstsq(X, y[:, -1])[0]) ** 2))
        return np.asarray(errors, float).clip(1e-10)  # without noise, rounding must not decide
