"""The noise v on the outputs: autoregressive in each, with innovations that may be correlated."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from arxlab.support.guards import FloatArray

MAX_ORDER = 20


@dataclass(frozen=True, eq=False)
class Noise:
    """v_t = C_1 v_{t−1} + … + C_n v_{t−n} + e_t, with diagonal C_i. White noise has n = 0."""

    reflections: FloatArray
    """Each output's partial autocorrelations, (n, n_y). They are zero beyond its own order."""
    cov: FloatArray
    """The covariance of the innovations e_t."""

    @classmethod
    def white(cls, cov: FloatArray) -> Self:
        """White noise of the covariance `cov`."""
        return cls(np.zeros((0, len(cov))), cov)

    @classmethod
    def fitted(
        cls, residuals: Sequence[FloatArray], coloured: bool, spent: float, floor: FloatArray
    ) -> Self:
        """The noise in the stretches `residuals`, of a fit with `spent` parameters an output.

        Each output's order goes by BIC if it is `coloured`, and its variance is at least `floor`.
        """
        rows, n_y = sum(map(len, residuals)), len(floor)
        # Each stretch's free start leaves a pattern in its residuals, which a model nearly as
        # long as the stretch would take for noise that it can predict.
        usual = sum(len(v) ** 2 for v in residuals) // rows
        reflections = _burg(residuals, min(MAX_ORDER, usual // 10) if coloured else 0, floor)
        shape = cls(reflections, np.eye(n_y))
        e = np.vstack([shape.whiten(v[None])[0] for v in residuals])
        return cls(reflections, e.T @ e / max(rows - spent - shape.size / n_y, 1) + np.diag(floor))

    @property
    def size(self) -> int:
        """The number of coefficients."""
        return int(np.count_nonzero(self.reflections))

    @property
    def coefficients(self) -> FloatArray:
        """The diagonals of C_1 … C_n, (n, n_y)."""
        return np.asarray(-self._filters[-1, 1:])

    @property
    def variance(self) -> FloatArray:
        """The variance of v in each output."""
        return np.asarray(self.cov.diagonal() / np.prod(1 - self.reflections**2, axis=0))

    @property
    def log_det(self) -> float:
        """log det `cov`, which maximum likelihood minimises."""
        return float(np.linalg.slogdet(self.cov)[1])

    def bic(self, size: int, used: int, rows: int) -> float:
        """BIC of a fit of `size` parameters that left this noise in `used` samples.

        It is scaled to so many `rows`, so that fits which start up differently can be compared.
        """
        n_y, size = len(self.cov), size + self.size
        spare = max(used - size / n_y, 1)
        likeliest = self.log_det + n_y * np.log(spare / used)  # `cov` is the unbiased estimate
        # The last factor is AICc's, and matters only for short records.
        charge = size * np.log(rows) * used / max(spare - 1, 1)
        # A sample that is left out might have been the one that did not fit, so it costs a little.
        return float(rows * likeliest + charge + n_y * (rows - used))

    def innovations(self, v: FloatArray) -> FloatArray:
        """What its own past does not predict of each signal in the stack `v`."""
        return _filtered(v, self._filters)

    def whiten(self, v: FloatArray, steady: bool = False) -> FloatArray:
        """The stack `v` through the filter that turns this noise into N(0, I).

        The first n samples have a shorter past, and so count for less. With `steady` the past is
        known to be zero, and the filter is the same at every sample.
        """
        e = _filtered(v, self._filters[-1:] if steady else self._filters * self._weights)
        return np.asarray((e.reshape(-1, len(self.cov)) @ self._unmix).reshape(v.shape))

    @cached_property
    def _unmix(self) -> FloatArray:
        return np.asarray(np.linalg.inv(np.linalg.cholesky(self.cov)).T)

    @cached_property
    def _filters(self) -> FloatArray:
        """The prediction-error filter of each order up to n, by Levinson's recursion."""
        n, n_y = self.reflections.shape
        filters = np.zeros((n + 1, n + 1, n_y))
        filters[:, 0] = 1
        for m, k in enumerate(self.reflections, start=1):
            filters[m, : m + 1] = filters[m - 1, : m + 1] - k * filters[m - 1, m::-1]
        return filters

    @cached_property
    def _weights(self) -> FloatArray:
        kept = np.vstack([1 - self.reflections**2, np.ones(len(self.cov))])
        return np.asarray(np.sqrt(np.cumprod(kept[::-1], axis=0)[::-1])[:, None])


def _filtered(v: FloatArray, filters: FloatArray) -> FloatArray:
    """The stack `v` with `filters[t]` applied at sample t, and the last filter from there on."""
    _, T, n_y = v.shape
    if filters.shape[1] == 1:
        return v
    taps = filters[np.arange(T).clip(max=len(filters) - 1)].transpose(1, 0, 2).reshape(-1, T * n_y)
    flat = v.reshape(len(v), -1)
    e = flat * taps[0]
    for lag in range(1, min(len(taps), T)):
        e[:, lag * n_y :] += flat[:, : -lag * n_y] * taps[lag, lag * n_y :]
    return np.asarray(e.reshape(v.shape))


def _burg(residuals: Sequence[FloatArray], most: int, floor: FloatArray) -> FloatArray:
    """Partial autocorrelations by Burg's method, whose model is always stable, cut off by BIC."""
    reflections = np.zeros((most, len(floor)))
    if not most:
        return reflections
    forward = backward = np.vstack(residuals)
    age, rows = np.concatenate([np.arange(len(v)) for v in residuals]), len(forward)
    for m in range(1, most + 1):
        paired = (age[m:] >= m)[:, None]  # no pair of samples spans a gap
        f, b = forward[1:] * paired, backward[:-1] * paired
        k = 2 * (f * b).sum(axis=0) / ((f * f + b * b).sum(axis=0) + 2 * rows * floor)
        forward, backward, reflections[m - 1] = f - k * b, b - k * f, k
    steps = rows * np.log1p(-(reflections**2)) + np.log(rows)
    orders = np.vstack([np.zeros(len(floor)), steps.cumsum(axis=0)]).argmin(axis=0)
    return np.asarray((reflections * (np.arange(most)[:, None] < orders))[: orders.max()])
