"""A margin for an actuator that is not linear, such as a heater whose power goes with u².

A log shows the plant only at the input's levels in that log. Between two such levels a and b, the
actuator is taken to be off a straight line by a multiple of (u − a)(b − u) / (b − a). The multiple
1 is exact for a square law from zero, and 1.5 covers an actuator that saturates two thirds of the
way from a to b. Beyond the logs' range the square law holds, with its ends for a and b.
"""

import numpy as np

from arxlab.practice.planning.convolution import Convolution
from arxlab.practice.planning.information import Bounded, Information
from arxlab.practice.planning.initial_condition import integrates
from arxlab.support.guards import FloatArray

_SHARES = np.linspace(0, 1, 11)  # quantiles, so that a level which was hardly played does not count
_MULTIPLE = 1.5
_MOST = 1 / 8  # of the width of an output's limits: a narrow band would otherwise leave no input


class Curvature:
    """How far curved actuators may move the `bounded` signals, after the `logged` inputs."""

    def __init__(self, information: Information, bounded: Bounded, logged: FloatArray) -> None:
        problem, (n_u, samples) = information.problem, information.shape
        levels = np.quantile(logged, _SHARES, axis=0, method="nearest")
        self._levels = [
            np.unique(each) for each in ((levels - problem.centre) / problem.amplitude).T
        ]

        pulses = np.eye(n_u)[:, :, None] * np.eye(1, samples)
        kernels = np.array([bounded.signals.forced(pulse)[0] for pulse in pulses])
        # At worst, all the actuators push a signal in the same direction.
        kernels *= np.where(kernels.sum(axis=2, keepdims=True) < 0, -1, 1)
        steps = kernels.cumsum(axis=2)

        largest = np.array([np.diff(each).max(initial=0) / 4 for each in self._levels])
        peak = largest @ np.abs(steps).max(axis=2)
        width = bounded.limits[1] - bounded.limits[0]
        self._multiple = 1 / max((peak / (_MOST * width)).max(), 1 / _MULTIPLE)

        from_the_start = np.zeros(steps.shape[1:])
        if not integrates(problem.fit):
            before = self._deviation(problem.scaled_previous[:, None])[0][:, 0]
            from_the_start = np.tensordot(before, steps[:, :, -1:] - steps, 1)
        self._response = Convolution(from_the_start, kernels)

    def margin(self, v: FloatArray) -> FloatArray:
        """The margin under the input `v`, (signals, T)."""
        return np.abs(self._response(self._deviation(v)[0]))

    def adjoint(self, v: FloatArray, slope: FloatArray) -> FloatArray:
        """The gradient in `v` of a function whose gradient in the margin is `slope`."""
        deviation, derivative = self._deviation(v)
        return derivative * self._response.adjoint(slope * np.sign(self._response(deviation)))

    def _deviation(self, v: FloatArray) -> tuple[FloatArray, FloatArray]:
        """How far each actuator may be off the straight line at `v`, and the derivative of that."""
        deviation, derivative = np.empty((2, *v.shape))
        for j, (levels, x) in enumerate(zip(self._levels, v, strict=True)):
            above = np.searchsorted(levels, x).clip(1, len(levels) - 1)
            inside = (levels[0] <= x) & (x <= levels[-1])
            a = np.where(inside, levels[above - 1], levels[0])
            b = np.where(inside, levels[above], levels[-1])
            factor = np.where(inside, self._multiple, -1) / (b - a)
            deviation[j], derivative[j] = factor * (x - a) * (b - x), factor * (a + b - 2 * x)
        return deviation, derivative
