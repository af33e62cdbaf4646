"""Frequencies so close together that they stand for inputs of every period."""

import numpy as np

from arxlab.support.guards import ComplexArray, FloatArray
from arxlab.system import Plant

_STEP = 0.03  # of the distance to the nearest pole, so that a peak is missed by 0.02% at most


def fine_frequencies(plant: Plant) -> FloatArray:
    """Frequencies from 0 to π, densest where a pole of the stable `plant` is near the circle."""
    widest = 1 / max(plant.structure.p, plant.structure.q)  # many lags make narrow peaks too
    omega = [0.0]
    while omega[-1] < np.pi:
        distance = np.abs(np.exp(1j * omega[-1]) - plant.poles).min()
        omega.append(omega[-1] + _STEP * min(distance, widest))
    return np.minimum(omega, np.pi)


def responses_at(plant: Plant, omega: FloatArray) -> ComplexArray:
    """(e^{jω} I − 𝒜)⁻¹ ℬ_u of the `plant` at each `omega`, (frequencies, n_x, n_u).

    Dead time is left out. It only turns each input's phase, which changes no optimal value.
    """
    A, B_u, _ = plant.extended
    blocks = np.array_split(np.exp(1j * omega)[:, None, None], len(omega) // 256 + 1)
    return np.concatenate([np.linalg.solve(z * np.eye(len(A)) - A, B_u[None]) for z in blocks])
