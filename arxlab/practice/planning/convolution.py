"""Signals that are affine in the input: a free response plus a convolution, done by FFT."""

import numpy as np
from scipy import fft

from arxlab.support.guards import FloatArray


class Convolution:
    """x = `free` + Σ_j `kernels`[j] ∗ v_j, for `free`, (…, T), and `kernels`, (n_u, …, T).

    The first `skip` samples of x are zeroed. An input v is (n_u, T).
    """

    def __init__(self, free: FloatArray, kernels: FloatArray, skip: int = 0) -> None:
        self.free, self._skip, self._length = free.copy(), skip, free.shape[-1]
        self.free[..., :skip] = 0
        kernels = kernels.reshape(len(kernels), -1, self._length)
        # Once every kernel has died away, a shorter FFT is enough to avoid wrap-around.
        alive = np.zeros(self._length, bool)
        for sizes in map(np.abs, kernels):
            alive |= (sizes > 1e-10 * sizes.max(axis=1, keepdims=True) + 1e-90).any(axis=0)
        reach = self._length - int(alive[::-1].argmax())
        self._size = fft.next_fast_len(self._length + reach, real=True)
        self._spectra = np.empty((self._size // 2 + 1, *kernels.shape[:2]), complex)
        """(frequencies, n_u, signals)"""
        for j, kernel in enumerate(kernels):
            self._spectra[:, j] = fft.rfft(kernel[:, :reach], self._size).T

    def __call__(self, v: FloatArray) -> FloatArray:
        """x for the input `v`."""
        return self.free + self.forced(v)

    def forced(self, v: FloatArray) -> FloatArray:
        """The part of x that is linear in `v`."""
        V = np.ascontiguousarray(fft.rfft(v, self._size).T)
        x = fft.irfft((V[:, None] @ self._spectra)[:, 0].T, self._size)[:, : self._length]
        x[:, : self._skip] = 0
        return np.asarray(x.reshape(self.free.shape))

    def adjoint(self, slope: FloatArray) -> FloatArray:
        """The gradient in v of a function whose gradient in x is `slope`: one correlation."""
        padded = np.zeros((self._spectra.shape[2], self._size))
        padded[:, self._skip : self._length] = slope.reshape(len(padded), -1)[:, self._skip :]
        total = np.vecdot(self._spectra, fft.rfft(padded.T, axis=0)[:, None]).T
        return np.asarray(fft.irfft(total, self._size)[:, : self._length])
