"""From a spectrum to a real periodic signal, and back.

A signal of period k has one complex amplitude a_ℓ, (n_u,), for each frequency ω_ℓ = 2πℓ/k on the
one-sided grid ℓ = 0 … k//2. They are scaled so that mean ‖u_t‖² = Σ ‖a_ℓ‖²:

    u_t = a_0 + √2 Σ Re(a_ℓ e^{jω_ℓ t}) + a_{k/2} (−1)^t,   with a_0 and a_{k/2} real.
"""

from __future__ import annotations

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from arxlab.support.guards import ComplexArray, FloatArray


def frequencies(k: int) -> FloatArray:
    """The one-sided grid of period `k`, in radians per sample."""
    return 2 * np.pi * np.arange(k // 2 + 1) / k


def real_bins(k: int) -> NDArray[np.bool_]:
    """Where the amplitude of a signal of period `k` has no phase: at ω = 0 and ω = π."""
    return np.asarray(2 * np.arange(k // 2 + 1) % k == 0)


def synthesise(amplitudes: ComplexArray, k: int) -> FloatArray:
    """One period, (k, n_u), of the signal of period `k` with these `amplitudes`, (bins, n_u)."""
    return np.fft.irfft(amplitudes * _dft_scale(k), k, axis=-2)


def analyse(signal: FloatArray) -> ComplexArray:
    """The amplitudes, (bins, n_u), of one period of a `signal`."""
    return np.fft.rfft(signal, axis=0) / _dft_scale(len(signal))


def staggered(amplitudes: ComplexArray, k: int) -> ComplexArray:
    """The `amplitudes` of period `k` with Schroeder's phases, so the sines do not peak together.

    Turning all inputs at one frequency by the same angle leaves the Gramian as it is.
    """
    power = (np.abs(amplitudes) ** 2).sum(axis=1)
    phase = -2 * np.pi * np.cumsum(np.cumsum(power) - power) / (power.sum() or 1)
    strongest = amplitudes[np.arange(len(amplitudes)), np.abs(amplitudes).argmax(axis=1)]
    turn = np.where(real_bins(k), 0.0, phase) - np.angle(strongest)
    return np.asarray(amplitudes * np.exp(1j * turn)[:, None])


def repeat(signal: FloatArray, length: int) -> FloatArray:
    """`length` samples of a periodic `signal`, at no more than its mean power.

    Ending within a period can keep the loud part and drop the quiet; the whole is then scaled down.
    """
    played = signal[np.arange(length) % len(signal)]
    budget, energy = length * (signal**2).sum() / len(signal), (played**2).sum()
    return np.asarray(played * np.sqrt(budget / energy) if energy > budget else played)


@lru_cache(maxsize=64)
def _dft_scale(k: int) -> FloatArray:
    return np.where(real_bins(k), k, k / np.sqrt(2))[:, None]
