"""The noise v on the outputs: autoregressive in each, with innovations that may be correlated."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from arxlab.practice.estimation.stretches import Stretches
from arxlab.support.guards import FloatArray
from arxlab.support.recursion import continued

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
        cls,
        residuals: FloatArray,
        stretches: Stretches,
        reflections: FloatArray,
        parameters: float,
        floor: FloatArray,
    ) -> Self:
        """The noise in the `residuals` of a fit with this number of `parameters` per output.

        Its `reflections` are given, and each output's variance is at least `floor`.
        """
        rows, n_y = residuals.shape
        shape = cls(reflections, np.eye(n_y))
        e = shape.whiten(residuals[None], age=stretches.age)[0]
        degrees_of_freedom = max(rows - parameters - shape.size / n_y, 1)
        return cls(reflections, e.T @ e / degrees_of_freedom + np.diag(floor))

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

    def bic(self, parameters: int, used: int, rows: int) -> float:
        """BIC of a fit with this number of `parameters`, which left this noise in `used` samples.

        It is scaled to `rows` samples, so that fits which start up differently can be compared.
        """
        n_y, parameters = len(self.cov), parameters + self.size
        degrees_of_freedom = max(used - parameters / n_y, 1)
        log_det = self.log_det + n_y * np.log(degrees_of_freedom / used)  # `cov` is unbiased
        short_record_factor = used / max(degrees_of_freedom - 1, 1)  # as in AICc
        return float(rows * log_det + parameters * np.log(rows) * short_record_factor)

    def innovations(self, v: FloatArray) -> FloatArray:
        """What its own past does not predict of each signal in the stack `v`."""
        return _filtered(v, self._filters, np.arange(v.shape[1]))

    def whiten(
        self, v: FloatArray, steady: bool = False, age: NDArray[np.intp] | None = None
    ) -> FloatArray:
        """The stack `v` through the filter that turns this noise into N(0, I).

        The first n samples have a shorter past, and so count for less. With `steady` the past is
        known to be zero, and the filter is the same at every sample. If `v` holds several
        stretches, `age` counts the samples since each began.
        """
        filters = self._filters[-1:] if steady else self._filters * self._weights
        e = _filtered(v, filters, np.arange(v.shape[1]) if age is None else age)
        if len(self.cov) == 1:
            return np.asarray(e * self._unmix)
        return np.asarray((e.reshape(-1, len(self.cov)) @ self._unmix).reshape(v.shape))

    def colour(self, w: FloatArray) -> FloatArray:
        """This noise, (T, n_y), made from standard normal numbers `w`: the inverse of `whiten`."""
        n, n_y = self.reflections.shape
        v = w @ np.linalg.cholesky(self.cov).T
        for t in range(min(n, len(v))):  # the first samples have a shorter past
            predicted = -np.sum(self._filters[t, 1 : t + 1] * v[:t][::-1], axis=0)
            v[t] = predicted + v[t] / self._weights[t, 0]
        if 0 < n < len(v):
            C = self.coefficients[:, :, None] * np.eye(n_y)
            v[n:] = continued(C, past=v[:n], added=v[n:])
        return np.asarray(v)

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


def _filtered(v: FloatArray, filters: FloatArray, age: NDArray[np.intp]) -> FloatArray:
    """The stack `v` with `filters[age]` applied at each sample, or the last filter if older."""
    _, T, n_y = v.shape
    if filters.shape[1] == 1:
        return v
    taps = filters.transpose(1, 0, 2).take(age, axis=1, mode="clip").reshape(-1, T * n_y)
    flat = v.reshape(len(v), -1)
    e = flat * taps[0]
    for lag in range(1, min(len(taps), T)):
        e[:, lag * n_y :] += flat[:, : -lag * n_y] * taps[lag, lag * n_y :]
    return np.asarray(e.reshape(v.shape))


def fit_reflections(v: FloatArray, stretches: Stretches, floor: FloatArray) -> FloatArray:
    """Partial autocorrelations by Burg's method, whose model is always stable, cut off by BIC."""
    (rows, n_y), age = v.shape, stretches.age
    # Each stretch's free start leaves a pattern in its residuals, which a model nearly as long as
    # the stretch would take for noise that it can predict.
    highest = min(MAX_ORDER, stretches.usual_length // 10)
    reflections = np.zeros((highest, n_y))
    if not highest:
        return reflections
    forward, backward = v.T.copy(), v.T.copy()
    for m in range(1, highest + 1):
        f, b = forward[:, 1:], backward[:, :-1]
        across_a_gap = np.flatnonzero(age[m:] < m)
        f[:, across_a_gap] = b[:, across_a_gap] = 0
        k = 2 * np.vecdot(f, b) / (np.vecdot(f, f) + np.vecdot(b, b) + 2 * rows * floor)
        forward, backward, reflections[m - 1] = f - k[:, None] * b, b - k[:, None] * f, k
    change_in_bic = rows * np.log1p(-(reflections**2)) + np.log(rows)
    orders = np.vstack([np.zeros(n_y), change_in_bic.cumsum(axis=0)]).argmin(axis=0)
    reflections[np.arange(highest)[:, None] >= orders] = 0
    return reflections[: orders.max()]
