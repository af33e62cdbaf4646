"""Plants whose orders no fit gets exactly right, and the README's route on them."""

from typing import NamedTuple

import numpy as np
from scipy.signal import cont2discrete, fftconvolve, lfilter

import arxlab as ax
from arxlab.practice import Record

LAGS = 1500  # every response here has died away by then


def mode(omega, zeta):
    """ω² / (s² + 2ζωs + ω²), with time in samples."""
    return np.array([omega**2]), np.array([1, 2 * zeta * omega, omega**2])


def lag(tau):
    return np.array([1.0]), np.array([tau, 1.0])


def series(*parts):
    numerator, denominator = [1.0], [1.0]
    for b, a in parts:
        numerator, denominator = np.polymul(numerator, b), np.polymul(denominator, a)
    return numerator, denominator


def impulse(part, delay=0.0):
    """The impulse response from lag 0 of a continuous `part` behind a zero-order hold."""
    fine = 20  # steps per sample, so that a delay may be a fraction of one
    b, a, _ = cont2discrete(part, 1 / fine)
    step = lfilter(b[0], a, np.arange(LAGS * fine) >= round(delay * fine))[::fine]
    return np.diff(step, prepend=0.0)


class Truth(NamedTuple):
    """An impulse response, (lags, n_y, n_u), and the noise on the sensor."""

    impulse: np.ndarray
    sigma: float = 0.1
    noise_pole: float = 0.0

    @property
    def n_u(self):
        return self.impulse.shape[2]

    def record(self, u, rng, settle=0):
        """The response to `u` from rest, without its first `settle` samples."""
        z = fftconvolve(self.impulse[: len(u)], u[:, None, :], axes=0)[: len(u)].sum(axis=2)
        w = self.sigma * rng.standard_normal((len(z) + 200, z.shape[1]))
        v = lfilter([np.sqrt(1 - self.noise_pole**2)], [1, -self.noise_pole], w, axis=0)[200:]
        return Record(u[settle:], (z + v)[settle:])

    def step(self, samples):
        return np.cumsum(self.impulse[:samples], axis=0)

    def frequency_response(self, omega):
        return np.tensordot(np.exp(-1j * np.outer(omega, np.arange(LAGS))), self.impulse, 1)


def single(response, **noise):
    return Truth(response[:, None, None], **noise)


def exact(rng):
    return single(impulse(mode(0.3, 0.02)))


def two_modes(rng):
    main, hidden = (impulse(series(mode(omega, 0.02), lag(0.5))) for omega in (0.3, 1.1))
    return single(main + 0.02 * hidden)


def creep(rng):
    return single(0.9 * impulse(mode(0.4, 0.04)) + 0.1 * impulse(lag(15)))


def belt(rng):
    response = ax.plants.flexible_transmission().simulate(np.eye(LAGS, 1), noise=False)[:, 0]
    return single(lfilter(0.7 * np.array([0.6, 0.4]), [1, -0.3], response))


def random_modes(rng):
    omega, zeta = rng.uniform(0.15, 0.5), rng.uniform(0.02, 0.08)
    actuator, delay = lag(rng.uniform(0.2, 1)), rng.uniform(0, 1)
    response = impulse(series(mode(omega, zeta), actuator), delay)
    for k in 2.7, 5, 8:
        higher = mode(k * omega * rng.uniform(0.9, 1.1), 0.03)
        response += rng.choice([-1, 1]) * 0.15 / k**2 * impulse(series(higher, actuator), delay)
    return single(response)


def rod(rng):
    terms = [
        8 / (np.pi * k) ** 2 * impulse(series(lag(25 / k**2), lag(1))) for k in range(1, 16, 2)
    ]
    return single(sum(terms), sigma=0.05)


def wood_berry(rng):
    """Wood and Berry's distillation column, sampled once a minute."""
    channels = [[(12.8, 16.7, 1), (-18.9, 21, 3)], [(6.6, 10.9, 7), (-19.4, 14.4, 3)]]
    rows = [[gain * impulse(lag(tau), delay) for gain, tau, delay in row] for row in channels]
    return Truth(np.transpose(rows, (2, 0, 1)), sigma=0.3)


def tenth_order(rng):
    """Three modes and four lags, in parallel."""
    parts = [(0.5, mode(0.2, 0.1)), (0.15, mode(0.55, 0.05)), (-0.04, mode(1.3, 0.05))]
    parts += [(0.2, lag(1.5)), (0.15, lag(4)), (0.1, lag(10)), (0.08, lag(28))]
    return single(sum(size * impulse(part) for size, part in parts))


def coloured(rng):
    return two_modes(rng)._replace(noise_pole=0.8)


PLANTS = {
    "two modes": two_modes,
    "creep": creep,
    "belt": belt,
    "random modes": random_modes,
    "rod": rod,
    "exact": exact,
    "Wood–Berry": wood_berry,
    "tenth order": tenth_order,
    "coloured noise": coloured,
}
