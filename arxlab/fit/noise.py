"""The noise v on the outputs: an ARMA process in each, with innovations that may be correlated."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from arxlab.support.guards import FloatArray, IndexArray
from arxlab.support.recursion import Recursion, continued, first_order


@dataclass(frozen=True, eq=False)
class Noise:
    """v_t = C_1 v_{t−1} + … + C_n v_{t−n} + e_t − c e_{t−1}, with diagonal C_i and c.

    White noise has n = 0. An output with c ≠ 0 has n = 1, and is white noise plus a slow drift.
    """

    reflections: FloatArray
    """The partial autocorrelations of each output's autoregression, (n, n_y). They are zero beyond
    its own order."""
    moving_average: FloatArray
    """c, (n_y,)."""
    cov: FloatArray
    """The covariance of the innovations e_t."""

    @classmethod
    def white(cls, cov: FloatArray) -> Self:
        """White noise of the covariance `cov`."""
        return cls(np.zeros((0, len(cov))), np.zeros(len(cov)), cov)

    @classmethod
    def independent(cls, noises: list[Noise]) -> Self:
        """The `noises` of single outputs, side by side."""
        reflections = np.zeros((max(len(each.reflections) for each in noises), len(noises)))
        for i, each in enumerate(noises):
            reflections[: len(each.reflections), i] = each.reflections[:, 0]
        moving_average = np.concatenate([each.moving_average for each in noises])
        return cls(reflections, moving_average, np.diag([each.cov.item() for each in noises]))

    @property
    def size(self) -> int:
        """The number of coefficients."""
        return int(np.count_nonzero(self.reflections) + np.count_nonzero(self.moving_average))

    @property
    def coefficients(self) -> FloatArray:
        """The diagonals of C_1 … C_n, (n, n_y)."""
        return np.asarray(-self.filters[-1, 1:])

    @property
    def variance(self) -> FloatArray:
        """The variance of v in each output."""
        return np.asarray(self.cov.diagonal() * self.excess(1)[0])

    def excess(self, samples: int) -> FloatArray:
        """How much worse than by `cov` the first `samples` are predicted, (samples, n_y).

        They have a shorter past. This is the ratio of the two variances.
        """
        kept = np.vstack([1 - self.reflections**2, np.ones(len(self.cov))])
        by_order = 1 / np.cumprod(kept[::-1], axis=0)[::-1]
        excess = by_order.take(np.arange(samples), axis=0, mode="clip")
        for i in np.flatnonzero(self.moving_average):  # a scalar Riccati equation, in closed form
            a, c = self.reflections[0, i], self.moving_average[i]
            first, decay = (a - c) ** 2 / (1 - a**2), np.exp(2 * np.log(c) * np.arange(samples))
            excess[:, i] = 1 + first * decay / (1 + first * (1 - decay) / (1 - c**2))
        return np.asarray(excess)

    def whiten(self, v: FloatArray) -> FloatArray:
        """The stack `v`, whose past is zero, through the filter that makes this noise N(0, I)."""
        return Whitener(self, None)(v)

    def colour(self, w: FloatArray) -> FloatArray:
        """This noise, (T, n_y), made from standard normal numbers `w`: the inverse of `whiten`."""
        n, excess = len(self.reflections), self.excess(len(w))
        v = w @ np.linalg.cholesky(self.cov).T * np.sqrt(excess)
        v[1:] -= self.moving_average / excess[:-1] * v[:-1]
        for t in range(min(n, len(v))):  # the first samples have a shorter past
            v[t] -= np.sum(self.filters[t, 1 : t + 1] * v[:t][::-1], axis=0)
        if 0 < n < len(v):
            v[n:] = continued(self._lag_matrices, past=v[:n], added=v[n:])
        return np.asarray(v)

    def impulse_responses(self, samples: int) -> FloatArray:
        """The response of v to each independent innovation, (n_y, samples, n_y)."""
        e = np.zeros((len(self.cov), samples, len(self.cov)))
        e[:, 0] = np.linalg.cholesky(self.cov).T
        e[:, 1:2] = -self.moving_average * e[:, :1]
        return Recursion(self._lag_matrices, samples)(e)

    @property
    def _lag_matrices(self) -> FloatArray:
        return self.coefficients[:, :, None] * np.eye(len(self.cov))

    @cached_property
    def filters(self) -> FloatArray:
        """The prediction-error filter of each order up to n, by Levinson's recursion."""
        n, n_y = self.reflections.shape
        filters = np.zeros((n + 1, n + 1, n_y))
        filters[:, 0] = 1
        for m, k in enumerate(self.reflections, start=1):
            filters[m, : m + 1] = filters[m - 1, : m + 1] - k * filters[m - 1, m::-1]
        return filters


class Whitener:
    """The inverse of a `noise`, for stacks of signals.

    `age` counts the samples since each stretch began. The first ones have a shorter past, and so
    count for less. If it is None, the past is known to be zero.
    """

    def __init__(self, noise: Noise, age: IndexArray | None) -> None:
        self.noise, self._age, n = noise, age, len(noise.reflections)
        self._weights: FloatArray | float = 1.0
        if age is not None and n:
            excess = noise.excess(int(age.max()) + 1)
            self._weights = 1 / np.sqrt(excess)[age]
            self._gains = noise.moving_average / excess[age - 1] * (age > 0)[:, None]
            self._early = np.flatnonzero(age < n)
            self._early_past = (self._early[:, None] - np.arange(n)).clip(0)
            self._early_filters = noise.filters[age[self._early], :n]
        if len(noise.cov) > 1:
            self._unmix = np.linalg.inv(np.linalg.cholesky(noise.cov)).T

    def innovations(self, v: FloatArray) -> FloatArray:
        """What its own past does not predict of each signal in the stack `v`."""
        noise = self.noise
        if not len(noise.reflections):
            return v
        e = v.copy()
        for lag, tap in enumerate(noise.filters[-1, 1:], start=1):
            e[:, lag:] += tap * v[:, :-lag]
        if self._age is None:
            self._gains = np.tile(noise.moving_average, (v.shape[1], 1))
        else:
            e[:, self._early] = (v[:, self._early_past] * self._early_filters).sum(axis=2)
        for i in noise.moving_average.nonzero()[0]:
            e[:, :, i] = first_order(self._gains[:, i], e[:, :, i])
        return e

    def __call__(self, v: FloatArray) -> FloatArray:
        """The stack `v`, in which this noise has become N(0, I)."""
        e, cov = self.innovations(v), self.noise.cov
        if len(cov) == 1:
            return np.asarray(e * (self._weights / cov.item() ** 0.5))
        return np.asarray(
            ((e * self._weights).reshape(-1, len(cov)) @ self._unmix).reshape(v.shape)
        )
