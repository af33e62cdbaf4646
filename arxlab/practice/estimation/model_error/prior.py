"""What is believed of the unmodelled response Δ before any data: it is small, and it dies away.

Its impulse response is Gaussian with the covariance c² K. K is a smooth kernel plus a rough one
(Chen, Ohlsson and Ljung, 2012). The smooth one is exp(−2 max(i, j) / τ), for a fast, a medium or a
slow τ, or the mean of the three. The rough one is diagonal, and stands for a resonance at any
frequency. The data then say how likely each kernel and each size c is.
"""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Self

import numpy as np
from scipy import fft

from arxlab.practice.estimation.result import RecordFit
from arxlab.support.guards import FloatArray
from arxlab.system import Plant

SIZES = np.geomspace(1e-4, 0.5, 16)
"""The values that c may have, relative to the step response. All are equally likely at first."""

_FAST = 1.5  # samples
_SLOW = (32, 64, 128)  # the one nearest to the model's own time scale is used
_MOST_SIZE = 5  # of the step response, in standard deviations of the output
_RINGING = 24  # τ of the rough kernel
_ROUGH = 0.3  # the variance that it adds to the steady gain, over c²
_SHAPES = 40  # for each channel from an input to an output
_MOST_WEIGHTS = 120  # for all channels together


@dataclass(frozen=True, eq=False)
class Prior:
    """Δ_ij = `scale`[i, j] · Σ_k w_jki · `shapes`[j, k], with unknown weights w."""

    shapes: FloatArray
    """Impulse responses at lags 1, 2, …, (n_u, count, lags). Each input has its own dead time."""
    scale: FloatArray
    """The size of the step response, to which c is relative, (n_y, n_u)."""
    roots: list[FloatArray]
    """For each kernel, a square root of the covariance of w at c = 1."""

    @classmethod
    def of(cls, fit: RecordFit) -> Self:
        """The prior that suits the time scale and the units of `fit`."""
        u_size = fit.record.u.std(axis=0).clip(1e-150)
        prior = cls.of_model(fit.model, u_size, fit.noise_model.cov.diagonal(), len(fit.record))
        # An integrator's step response has no size of its own, so the record's output bounds it.
        most = _MOST_SIZE * np.outer(fit.record.y.std(axis=0), 1 / u_size)
        return replace(prior, scale=np.minimum(prior.scale, most))

    @classmethod
    def of_model(
        cls, model: Plant, u_size: FloatArray, noise_variance: FloatArray, samples: int
    ) -> Self:
        """The prior for `model`, in a log of `samples` samples whose inputs vary by `u_size`."""
        slow = _slow_time_constant(model, samples)
        count = int(np.clip(_MOST_WEIGHTS // (model.n_y * model.n_u), 3, _SHAPES))
        undelayed, roots = _shapes(slow, count)

        # The dead time may have been fitted one sample too long.
        starts = [max(delay - 1, 0) for delay in model.structure.delay]
        shapes = np.array([np.pad(undelayed, ((0, 0), (n, max(starts) - n))) for n in starts])

        # An input that seems to have no effect on an output may still have one. So the size is
        # that of the output's response to all inputs, each moved as far as in the record.
        steps = model.step_response(model.structure.memory + 2 * slow) * u_size
        y_size = np.sqrt(np.mean(steps**2, axis=(0, 2)) + noise_variance)

        # The channels are independent of each other.
        roots = [np.kron(np.eye(model.n_u), np.kron(root, np.eye(model.n_y))) for root in roots]
        return cls(shapes, np.outer(y_size, 1 / u_size), roots)

    @property
    def size(self) -> int:
        """The number of weights."""
        return int(self.shapes.shape[1] * self.scale.size)

    @property
    def lags(self) -> int:
        """The length of Δ's impulse response."""
        return int(self.shapes.shape[2])

    def impulse(self, weights: FloatArray) -> FloatArray:
        """Δ's impulse response, (cases, lags, n_y, n_u), for `weights`, (cases, size)."""
        n_y, n_u = self.scale.shape
        by_channel = weights.reshape(len(weights), n_u, -1, n_y)
        responses = by_channel.swapaxes(2, 3) @ self.shapes  # (cases, n_u, n_y, lags)
        return np.asarray(responses.transpose(0, 3, 2, 1) * self.scale)

    def outputs(self, u: FloatArray) -> FloatArray:
        """What each weight adds to the output under the input `u` from rest, (size, T, n_y)."""
        shapes = self.shapes[:, :, : len(u)]
        length = fft.next_fast_len(len(u) + shapes.shape[2], real=True)
        spectra = fft.rfft(shapes, length) * fft.rfft(u.T, length)[:, None]
        filtered = fft.irfft(spectra, length)[:, :, : len(u) - 1]
        n_y, n_u = self.scale.shape
        stack = np.zeros((n_u, shapes.shape[1], n_y, len(u), n_y))
        for i in range(n_y):
            stack[:, :, i, 1:, i] = filtered * self.scale[i, :, None, None]
        return stack.reshape(self.size, len(u), n_y)


def _slow_time_constant(model: Plant, samples: int) -> int:
    """The slow kernel's τ. A pole's time scale is its time constant, or 1/ω if it rings."""
    rates = np.abs(np.log(model.poles + 1e-12))
    time_scale = min(1 / max(rates.min(), 1e-9), samples / 4)
    return min(_SLOW, key=lambda tau: abs(np.log(tau / time_scale)))


@lru_cache
def _shapes(slow: int, count: int) -> tuple[FloatArray, list[FloatArray]]:
    """`count` orthonormal shapes that hold most of the kernels, and each kernel's root in them."""
    lags = np.arange(4 * slow)
    smooth = []
    for tau in np.geomspace(_FAST, slow, 3):
        kernel = np.exp(-2 * np.maximum.outer(lags, lags) / tau)
        smooth.append(3 * kernel / kernel.sum())  # so that the steady gain's variance is 3 c²
    smooth.append(np.mean(smooth, axis=0))
    rough = np.diag(np.exp(-2 * lags / _RINGING))
    rough *= _ROUGH / rough.sum()

    # A slow response is small at each lag, and would be crowded out without this weight.
    weight = np.sqrt(1 + lags)[:, None]
    smooth_count = max(3, round(0.4 * count))
    shapes = _leading_axes(weight * smooth[-1] * weight.T, smooth_count) / weight
    shapes = np.linalg.qr(shapes)[0]
    rest = np.eye(len(lags)) - shapes @ shapes.T
    shapes = np.hstack([shapes, _leading_axes(rest @ rough @ rest, count - smooth_count)])

    roots = []
    for kernel in smooth:
        variances, axes = np.linalg.eigh(shapes.T @ (kernel + rough) @ shapes)
        roots.append(axes * np.sqrt(variances.clip(0)))
    return shapes.T, roots


def _leading_axes(K: FloatArray, count: int) -> FloatArray:
    """The eigenvectors of the `count` largest eigenvalues of `K`, as columns."""
    return np.asarray(np.linalg.eigh(K)[1][:, ::-1][:, :count])
