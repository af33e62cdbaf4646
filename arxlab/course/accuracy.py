"""Assignment 4's judge: how well an experiment pins down a step response, by Cramér–Rao.

It works from the true plant with SciPy's filters, and shares no code with `practice.planning`, so
it favours no way of planning.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import block_diag
from scipy.signal import lfilter, max_len_seq

from arxlab.course.shaker import REST, Shaker
from arxlab.support.guards import FloatArray
from arxlab.system import ARX

STEPS = 60
"""The goal is this many samples of the response to a unit step."""
HOLDS = (1, 2, 3, 4, 6, 8, 12, 16, 24)


def sensitivities(plant: ARX, u: ArrayLike) -> FloatArray:
    """∂y°_t/∂θ, (T, n_x), for a `plant` with one input and one output, driven by `u` from rest."""
    u = np.ravel(u)
    denominator, delay = _denominator(plant), plant.delay[0]
    y = lfilter(np.r_[np.zeros(1 + delay), plant.B.ravel()], denominator, u)
    # Differentiating A(z) y° = B(z) u gives A(z) ∂y°/∂θ = x: each regressor, filtered by 1/A(z).
    lagged = [(y, 1 + i) for i in range(plant.p)] + [(u, 1 + delay + i) for i in range(plant.q)]
    return np.column_stack(
        [lfilter(np.eye(lag + 1)[lag], denominator, signal) for signal, lag in lagged]
    )


def step_error(plant: ARX, information: FloatArray) -> float:
    """√tr(H M⁻¹): the rms error in the step response of `plant`, for this Fisher `information`."""
    J = sensitivities(plant, np.ones(STEPS))
    return float(np.sqrt(np.trace(J @ np.linalg.solve(information, J.T)) / STEPS))


def accuracy(shaker: Shaker, u: ArrayLike | None = None) -> float:
    """The `step_error` from the log of `shaker`, and from a new experiment with the drive `u`.

    The sensor's level, and the state in which each stretch begins, count as unknown.
    """
    plant = shaker.plant
    logged, _, fate = shaker.history
    good = np.flatnonzero(fate == "good")
    # That the log did not start from rest only adds a free motion, which is unknown anyway.
    slopes = sensitivities(plant, logged - REST)[good]
    stretches = [slopes[part] for part in shaker.record.stretches()]
    if u is not None:
        stretches.append(sensitivities(plant, np.ravel(u) - REST))
    Psi = np.vstack(stretches)
    free = block_diag(*(_free_motions(plant, len(stretch)) for stretch in stretches))
    unknown = np.column_stack([np.ones(len(Psi)), free])
    Psi = (Psi - unknown @ np.linalg.lstsq(unknown, Psi)[0]) / shaker.sigma
    return step_error(plant, Psi.T @ Psi)


def prbs_accuracy(
    shaker: Shaker, samples: int, limits: Sequence[float], safe: Sequence[float] | None = None
) -> float:
    """The `accuracy` of a PRBS with the best of the `HOLDS`, as the median of five sequences.

    Each swings about `REST` as far as the `limits` allow, and the `safe` range of the deflection.
    """

    def error(hold: int, shift: int) -> float:
        bits = np.roll(max_len_seq(10)[0], shift)
        u = 2.0 * bits[np.arange(samples) // hold % len(bits)] - 1
        size = min(REST - limits[0], limits[1] - REST)
        if safe is not None:
            swing = shaker.deflection(REST + u) - shaker.level
            room = np.subtract(safe, shaker.level)
            size = min(size, room[0] / swing.min(), room[1] / swing.max())
        return accuracy(shaker, REST + size * u)

    return min(float(np.median([error(hold, 200 * i) for i in range(1, 6)])) for hold in HOLDS)


def _denominator(plant: ARX) -> FloatArray:
    return np.asarray(np.r_[1, -plant.A.ravel()])


def _free_motions(plant: ARX, samples: int) -> FloatArray:
    """A basis of the outputs without input, (samples, p)."""
    return np.asarray(lfilter([1], _denominator(plant), np.eye(samples, plant.p), axis=0))
