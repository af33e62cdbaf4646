"""The model of the noise that is left in the residuals, chosen by BIC for each output."""

from dataclasses import replace

import numpy as np

from arxlab.fit.noise import Noise, Whitener
from arxlab.practice.estimation.stretches import Stretches
from arxlab.support.guards import FloatArray
from arxlab.support.recursion import first_order

_MAX_ORDER = 20
_PATIENCE = 4  # higher orders that are tried after the best so far
_AVERAGES = np.array([0.3, 0.55, 0.72, 0.84, 0.91, 0.95, 0.975, 0.99])  # the values that c may have


def colour_of(v: FloatArray, stretches: Stretches, floor: FloatArray) -> Noise:
    """The noise of unit innovations that best describes `v`, (T, n_y).

    It is an autoregression, or white noise plus a drift. An autoregression would need a high order
    for that, and cut short by BIC it would underrate the drift. A variance below `floor` is
    rounding error.
    """
    noises = []
    for output, least in zip(v.T, floor, strict=True):
        noise, gain = _autoregression(output, stretches, least)
        noises.append(_white_plus_drift(output, stretches, least, gain) or noise)
    return noises[0] if len(noises) == 1 else Noise.independent(noises)


def sized(
    colour: Noise, v: FloatArray, stretches: Stretches, parameters: float, floor: FloatArray
) -> Noise:
    """`colour` with the covariance of `v`, the residuals of so many `parameters` per output."""
    rows, n_y = v.shape
    e = Whitener(replace(colour, cov=np.eye(n_y)), stretches.age)(v[None])[0]
    degrees_of_freedom = max(rows - parameters - colour.size / n_y, 1)
    return replace(colour, cov=e.T @ e / degrees_of_freedom + np.diag(floor))


def cost_of_starts(noise: Noise, stretches: Stretches) -> float:
    """What the short past at the start of each stretch adds to −2 log-likelihood.

    One start is not counted, since a fitted level makes up for it.
    """
    if len(stretches) == 1 or not noise.size:
        return 0.0
    total = np.log(noise.excess(int(stretches.lengths.max())))[stretches.age].sum()
    return float(total * (1 - 1 / len(stretches)))


def _autoregression(v: FloatArray, stretches: Stretches, floor: float) -> tuple[Noise, float]:
    """By Burg's method, whose model is always stable, and by how much it lowers BIC."""
    # Each stretch's free start leaves a pattern in its residuals, which a model nearly as long as
    # the stretch would take for noise that it can predict.
    highest = min(_MAX_ORDER, stretches.usual_length // 10)
    forward, backward, rows = v, v, len(v)
    reflections, bics = list[float](), [0.0]
    for m in range(1, highest + 1):
        f, b = forward[1:], backward[:-1]
        if len(stretches) > 1:
            within_a_stretch = stretches.age[m:] >= m
            f, b = f * within_a_stretch, b * within_a_stretch
        k = float(2 * (f @ b) / (f @ f + b @ b + 2 * rows * floor))
        forward, backward = f - k * b, b - k * f
        reflections.append(k)
        bics.append(bics[-1] + rows * np.log1p(-(k**2)) + np.log(rows))
        if m >= bics.index(min(bics)) + _PATIENCE:
            break
    order = bics.index(min(bics))
    noise = Noise(np.reshape(reflections[:order], (-1, 1)), np.zeros(1), np.eye(1))
    return noise, -bics[order] - cost_of_starts(noise, stretches)


def _white_plus_drift(
    v: FloatArray, stretches: Stretches, floor: float, to_beat: float
) -> Noise | None:
    """v_t = a v_{t−1} + e_t − c e_{t−1} with a > c, if it lowers BIC by more than `to_beat`.

    For each c, x = v / (1 − c/q) is an autoregression, so a follows by least squares.
    """
    gains = np.outer(_AVERAGES, stretches.age > 0)
    x = first_order(gains.ravel(), np.tile(v, len(_AVERAGES))[None]).reshape(gains.shape)
    now, before = x[:, 1:], x[:, :-1] * (stretches.age[1:] > 0)
    product, square = np.vecdot(now, before), np.vecdot(before, before) + len(v) * floor
    a = (product / square).clip(max=1 - 1 / stretches.usual_length)
    left = np.vecdot(x, x) - 2 * a * product + a**2 * square
    best = int(np.argmin(np.where(a > _AVERAGES, left, np.inf)))
    if a[best] <= _AVERAGES[best]:
        return None
    noise = Noise(a[best].reshape(1, 1), _AVERAGES[[best]], np.eye(1))
    variance = np.mean(Whitener(noise, stretches.age)(v[None, :, None]) ** 2) + floor
    gain = len(v) * np.log((np.mean(v**2) + floor) / variance) - 2 * np.log(len(v))
    return noise if gain - cost_of_starts(noise, stretches) > max(to_beat, 0) else None
