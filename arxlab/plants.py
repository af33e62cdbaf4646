"""Five plants to learn on. `PRESETS` gives each with the input level γ that suits it."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from arxlab.support import guards
from arxlab.support.guards import Seed
from arxlab.system import ARX, Structure


def paper() -> ARX:
    """The paper's example: two outputs, one weak input and one strong."""
    return ARX(A=[[[0.7, 0.1], [0, 0.9]], [[-0.5, 0], [0.1, -0.2]]], B=[[[0.1, 0], [0.0, 5.0]]])


def slow() -> ARX:
    """A lag of 100 samples, which white noise hardly moves. Design pays many times over."""
    return ARX(A=[0.99], B=[0.005], noise_cov=0.005**2)


def ljung() -> ARX:
    """Ljung's second-order textbook system, for which white noise is already near the best."""
    return ARX(A=[1.5, -0.7], B=[1, 0.5])


def flexible_transmission() -> ARX:
    """Landau's benchmark without load: three pulleys on elastic belts, with two resonances."""
    A = [1.41833, -1.58939, 1.31608, -0.88642]
    return ARX(A, B=[0, 0, 0.28261, 0.50666], noise_cov=0.1**2)


def quadruple_tank() -> ARX:
    """Johansson's four tanks at the minimum-phase point, sampled every 10 s: slow and coupled.

    Pump voltages go in and level-sensor voltages come out. The noise, 0.02 V, is our choice.
    """

    def row(gain: float, tau: float, cross: float, upper: float) -> list[list[float]]:
        """One output's A_1, A_2, and its B_1, B_2 from its own pump and from the other."""
        # A zero-order hold turns 1/(1 + τs) into (1 − a)/(z − a), with a = exp(−10/τ). The cross
        # path, through the upper tank, splits into two such lags by partial fractions.
        a, b = np.exp(-10 / tau), np.exp(-10 / upper)
        lower_lag, upper_lag = (1 - a) * np.array([1, -b]), (1 - b) * np.array([1, -a])
        through = cross * (tau * lower_lag - upper * upper_lag) / (tau - upper)
        return [[a + b, -a * b], list(gain * lower_lag), list(through)]

    (a1, own1, cross1), (a2, own2, cross2) = row(2.6, 62, 1.5, 23), row(2.8, 90, 1.4, 30)
    return ARX(
        A=[np.diag([a1[i], a2[i]]) for i in range(2)],
        B=[[[own1[i], cross1[i]], [cross2[i], own2[i]]] for i in range(2)],
        noise_cov=0.02**2 * np.eye(2),
    )


class Preset(NamedTuple):
    """A function that builds a plant, and a suitable γ."""

    build: Callable[[], ARX]
    gamma: float


PRESETS = {
    "paper": Preset(paper, 10.0),
    "slow": Preset(slow, 1.0),
    "ljung": Preset(ljung, 1.0),
    "flexible_transmission": Preset(flexible_transmission, 1.0),
    "quadruple_tank": Preset(quadruple_tank, 1.0),
}


def random(
    n_y: int = 2, n_u: int = 2, p: int = 2, q: int = 1, radius: float = 0.8, rng: Seed = None
) -> ARX:
    """A plant with `n_y` outputs, `n_u` inputs and orders `p` and `q`, drawn from `rng`.

    Its largest pole has the modulus `radius`.
    """
    s, rng = Structure.of(n_y, n_u, p, q), guards.generator(rng)
    plant = ARX(rng.standard_normal((s.p, s.n_y, s.n_y)), rng.standard_normal((s.q, s.n_y, s.n_u)))
    return plant.damped(guards.number("radius", radius, 0, 10) / plant.spectral_radius)
