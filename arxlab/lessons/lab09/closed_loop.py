"""A plant under the proportional controller u_t = K (set point − y_t)."""

import numpy as np

from arxlab.support.guards import FloatArray
from arxlab.support.recursion import spectral_radius, step_response
from arxlab.system import Plant

_HIGHEST = 1e4  # a loop gain past this is no longer searched


def loop_lags(plant: Plant, K: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The loop of `plant` and `K`, (n_u, n_y), as an ARX from the set point to y: its A and B.

    Putting the controller into the plant's equation turns A_i into A_i − B_i K, and B_i into B_i K.
    """
    A, B = plant.lag_matrices
    own, driven = np.zeros((2, max(len(A), len(B) + max(plant.structure.delay)), *A.shape[1:]))
    own[: len(A)] = A
    for j, delay in enumerate(plant.structure.delay):
        driven[delay : delay + len(B)] += B[:, :, [j]] * K[j]
    return own - driven, driven


def loop_steps(plant: Plant, K: FloatArray, samples: int) -> FloatArray:
    """The first `samples` of y in the loop of `plant` and `K`, after a unit step in each set point.

    The result is (samples, n_y, set points).
    """
    return step_response(*loop_lags(plant, K), (0,) * plant.n_y, samples)


def controller(plant: Plant, share: float) -> FloatArray:
    """K = κ G(1)⁺ for the stable `plant`, with κ this `share` of the least that makes it unstable.

    G(1) is the steady gain, so in a steady state each output sees the same loop gain κ.
    """
    G = plant.frequency_response([0, 1, 2])
    if np.abs(G[0]).max() <= 1e-9 * np.abs(G).max():
        raise ValueError("This plant has no steady gain, so no set point can be held on it.")
    unit = np.linalg.pinv(G[0].real)
    low, high = 0.0, 1e-3
    while high < _HIGHEST and spectral_radius(loop_lags(plant, high * unit)[0]) < 1:
        low, high = high, 1.5 * high
    for _ in range(20):
        middle = (low + high) / 2
        stable = spectral_radius(loop_lags(plant, middle * unit)[0]) < 1
        low, high = (middle, high) if stable else (low, middle)
    return np.asarray(share * low * unit)
