"""Keeping the predicted outputs in range, by a margin for the fit's uncertainty and the noise."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy.optimize import Bounds, minimize

from arxlab.practice.planning.information import Information
from arxlab.practice.planning.ranges import Range
from arxlab.support.guards import FloatArray
from arxlab.support.progress import Watcher

SIGMAS = 3
"""The margin, in standard deviations."""
_ROUNDS, _STEPS, _STIFFNESS = 8, 25, 30.0


def noise_margin(information: Information) -> FloatArray:
    """How far the noise may carry each output during the experiment."""
    outlook = information.outlook
    if outlook.in_equation:
        return np.asarray(SIGMAS * np.linalg.norm(information.noise_responses, axis=(0, 1)))
    return np.asarray(SIGMAS * np.sqrt(outlook.noise.variance))


def predicted(information: Information, v: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The outputs under the input `v`, (T, n_y), and the margin around them."""
    x = information.outputs(v)
    return x[0].T, SIGMAS * np.linalg.norm(x[1:], axis=0).T + noise_margin(information)


class Corridor:
    """The inputs of `information` that keep the outputs, called `names`, within their `limits`.

    Each output plus its margin is convex in the input. So once one `safe` input is known, any
    other can be drawn towards it until it is safe too.
    """

    def __init__(self, information: Information, limits: Range, names: Sequence[str]) -> None:
        self.information, self.notes = information, list[str]()
        outlook, width, noise = (
            information.outlook,
            limits[1] - limits[0],
            noise_margin(information),
        )
        for name in np.array(names)[noise > width / 4]:
            self.notes.append(
                f"The noise on {str(name)!r} is large for its limits, so single readings may pass "
                "them. The margin covers only a part of it."
            )
        noise = np.minimum(noise, width / 4)
        self._bounds = np.array([limits[0] + noise, limits[1] - noise])[:, :, None]
        swing = np.abs(information.outputs.forced(np.ones(information.shape))[0]).max(axis=1)
        self._unit = np.minimum(width / 2, np.maximum(swing, noise))[:, None]
        self._allowance: FloatArray | float = 0.0

        resting = ((outlook.start.u[-1] - outlook.middle) / outlook.half).clip(-1, 1)
        self.safe = np.tile(resting[:, None], information.samples)
        if self._excess(self.safe)[0].max() > -0.1:
            self.safe = _minimised(lambda v: self._penalty(v, 0.25, 1e4), self.safe, 100)
        excess, early = (
            self._excess(self.safe)[0],
            np.arange(information.samples) < information.samples // 2,
        )
        if excess[:, :, ~early].max() >= 0:
            raise ValueError(self._impossible(excess, limits, names))
        if excess.max() >= 0:
            until = np.flatnonzero((excess >= 0).any(axis=(0, 1)))[-1] + 1
            self.notes.append(
                f"The plant starts outside output_limits or their margin, and is steered back "
                f"within {until} samples."
            )
            self._allowance = (excess + 0.05).clip(0) * (np.arange(information.samples) < until)

    def drawn_in(self, v: FloatArray) -> FloatArray:
        """`v`, moved towards the safe input just far enough."""
        near, far = self.information.outputs(self.safe), self.information.outputs(v)
        low, high = 0.0, 1.0
        for share in 1.0, *[None] * 12:
            share = (low + high) / 2 if share is None else share
            fits = self._excess_of(near + share * (far - near))[0].max() <= 0
            low, high = (share, high) if fits else (low, share)
            if low == 1:
                break
        return np.asarray(self.safe + low * (v - self.safe))

    def best_input(self, start: FloatArray, watch: Watcher) -> FloatArray:
        """A locally best input in the corridor, from `start`, by the method of multipliers."""
        information, v = self.information, self.drawn_in(start)
        best, shift = v, np.zeros(())

        def lagrangian(v: FloatArray) -> tuple[float, FloatArray]:
            loss, gradient = information.loss(v[None])
            penalty, slope = self._penalty(v, shift, _STIFFNESS)
            return loss + penalty, gradient()[0] + slope

        for turn in range(_ROUNDS):
            watch(turn / _ROUNDS)
            v = _minimised(lagrangian, v, _STEPS)
            shift = (shift + self._excess(v)[0]).clip(0)
            best = min(best, self.drawn_in(v), key=information.error)
        return best

    def _excess(self, v: FloatArray) -> tuple[FloatArray, FloatArray]:
        return self._excess_of(self.information.outputs(v))

    def _excess_of(self, x: FloatArray) -> tuple[FloatArray, FloatArray]:
        """How far the margin passes the low and the high limit, and its slope in `x[1:]`."""
        y, sigma = x[0], np.linalg.norm(x[1:], axis=0).clip(1e-150)
        beyond = np.array([self._bounds[0] - y, y - self._bounds[1]]) + SIGMAS * sigma
        return beyond / self._unit - self._allowance, SIGMAS * x[1:] / sigma

    def _penalty(
        self, v: FloatArray, shift: FloatArray | float, stiffness: float
    ) -> tuple[float, FloatArray]:
        excess, spreading = self._excess(v)
        over = (excess + shift).clip(0)
        low, high = 2 * stiffness * over / self._unit / v.shape[1]
        slope = np.concatenate([(high - low)[None], spreading * (high + low)])
        penalty = stiffness * float(np.sum(over**2)) / v.shape[1]
        return penalty, self.information.outputs.pulled_back(slope)

    def _impossible(self, excess: FloatArray, limits: Range, names: Sequence[str]) -> str:
        late = excess[:, :, self.information.samples // 2 :].max(axis=0)
        i, t = np.unravel_index(late.argmax(), late.shape)
        y, margin = (each[t - late.shape[1], i] for each in predicted(self.information, self.safe))
        inside = limits[0][i] - margin < y < limits[1][i] + margin
        remedy = "record more first, so that the margin shrinks" if inside else "widen limits"
        return (
            f"No input within limits keeps {names[i]!r} within its output_limits, {limits[0][i]:g} "
            f"to {limits[1][i]:g}: at best it is {y:.4g}, with a margin of ±{margin:.2g} for the "
            f"model's uncertainty and the noise. Widen output_limits, or {remedy}."
        )


def _minimised(
    function: Callable[[FloatArray], tuple[float, FloatArray]], v: FloatArray, steps: int
) -> FloatArray:
    def flat(x: FloatArray) -> tuple[float, FloatArray]:
        value, slope = function(x.reshape(v.shape))
        return value * v.size, slope.ravel() * v.size  # so that a unit step is about right

    result = minimize(
        flat,
        v.ravel(),
        jac=True,
        method="L-BFGS-B",
        bounds=Bounds(-1.0, 1.0),
        options={"maxiter": steps, "maxfun": 2 * steps},
    )
    return np.asarray(result.x.reshape(v.shape))
