"""What a limit on the input's peak costs, for several ways of keeping within it."""

from dataclasses import dataclass

import numpy as np

from arxlab import multisine
from arxlab.gramian import input_gramian, noise_gramian, signal_gramian, white_gramian
from arxlab.optimal_input import design
from arxlab.solvers.problem import score
from arxlab.support.guards import FloatArray
from arxlab.system import Plant


@dataclass(frozen=True, eq=False)
class Saturation:
    """One E-optimal spectrum with two sets of phases, under each of the `limits` on |u|.

    Signals and limits are in units of γ/√n_u, an input's RMS size when all share the power evenly.
    """

    aligned: FloatArray
    """One period in which all the sines peak together."""
    chosen: FloatArray
    """One period with the phases of `design(..., low_crest=True)`."""
    limits: FloatArray
    gains: dict[str, FloatArray]
    """λ_min of E[x xᵀ] at each limit, over that of unlimited white noise. "aligned" and "chosen"
    are scaled down to fit, "clipped" is `chosen` cut off at the limit, and "binary" is white
    noise that takes two values. None spends more than the power γ²."""
    bound: float
    """No input of this period and power has a larger gain, even without a limit."""


def under_limits(plant: Plant, gamma: float, k: int, limits: FloatArray) -> Saturation:
    """Fit the best input of period `k` and power `gamma`² for `plant` within each of `limits`."""
    white, noise = score(white_gramian(plant, gamma)), noise_gramian(plant)
    unit = gamma / np.sqrt(plant.n_u)
    best = design(plant, k, gamma**2, prior=noise, low_crest=True)
    chosen = best.signal / unit
    amplitudes = multisine.analyse(chosen)
    strongest = (chosen**2).sum(axis=0).argmax()
    aligned = multisine.synthesise(
        amplitudes * np.exp(-1j * np.angle(amplitudes[:, [strongest]])), k
    )

    def scaled(gramian: FloatArray, peak: float) -> list[FloatArray]:
        return [min(1, limit / peak) ** 2 * gramian for limit in limits]

    gramian = signal_gramian(plant, chosen)
    gramians = {
        "aligned": scaled(gramian, np.abs(aligned).max()),
        "chosen": scaled(gramian, np.abs(chosen).max()),
        "clipped": [signal_gramian(plant, chosen.clip(-limit, limit)) for limit in limits],
        "binary": scaled(input_gramian(plant), 1),
    }
    gains = {
        way: np.array([score(noise + unit**2 * G) / white for G in each])
        for way, each in gramians.items()
    }
    return Saturation(aligned, chosen, limits, gains, best.bound / white)


@dataclass(frozen=True, eq=False)
class Searched:
    """What `design` finds within one limit, in the units of `Saturation`."""

    signal: FloatArray
    gain: float
    bound: float
    """No input of this period and power that keeps within the limit has a larger gain."""


def search_within(plant: Plant, gamma: float, k: int, limit: float) -> Searched:
    """Search for the best input of period `k` and power `gamma`² for `plant` within ±`limit`."""
    white, unit = score(white_gramian(plant, gamma)), gamma / np.sqrt(plant.n_u)
    peak = unit * limit
    best = design(plant, k, gamma**2, prior=noise_gramian(plant), limits=(-peak, peak))
    return Searched(best.signal / unit, best.value / white, best.bound / white)
