"""The search for the best input in a convex set, by projected gradient on log tr(H M⁻¹)."""

from collections.abc import Callable

import numpy as np

from arxlab.practice.planning.information import Information
from arxlab.practice.planning.moves import Moves
from arxlab.support.guards import FloatArray
from arxlab.support.progress import Watcher

_COOLING, _POLISH = 45, 10  # steps
_PULL, _STEP_SIZE, _MOMENTUM = 1.7, 0.3, 0.9

Objective = Callable[[FloatArray], tuple[float, FloatArray]]
"""A function that gives its value and its gradient."""
Projection = Callable[[FloatArray], FloatArray]
"""A function that gives the nearest member of a convex set."""


def objective(information: Information) -> Objective:
    """log tr(H M⁻¹), for an input (n_u, T) or for its relaxation (rank, n_u, T)."""

    def loss(v: FloatArray) -> tuple[float, FloatArray]:
        value, gradient = information.loss(v.reshape(-1, *information.shape))
        return value, gradient().reshape(v.shape)

    return loss


def annealed(
    information: Information, moves: Moves, start: FloatArray, watch: Watcher
) -> FloatArray:
    """A locally best v. Faint noise is a good `start`, since it lets the slope choose.

    Plain descent runs into the first corner of the box, and sticks there. A pull towards zero that
    fades away lets the samples commit to a limit one by one, which lowers the error by about 4%.
    """
    loss = objective(information)
    first = v = moves.nearest(start)
    velocity = np.zeros_like(v)
    for step in range(_COOLING):
        watch(step / (_COOLING + _POLISH))
        slope = moves.averaged(loss(v)[1])
        force = -slope / _rms(slope) - _PULL * (1 - step / _COOLING) * v
        moved = moves.nearest(v + _MOMENTUM * velocity + _STEP_SIZE * force)
        v, velocity = moved, moved - v
        velocity[np.abs(v) == 1] = 0  # a sample that hits a limit stops there
    v = min(v, first, key=information.error)
    at_a_corner = np.mean(np.abs(v) == 1) > 0.9  # little is then left to gain
    return minimised(loss, moves.nearest, v, _POLISH if at_a_corner else 3 * _POLISH)


def minimised(function: Objective, nearest: Projection, v: FloatArray, steps: int) -> FloatArray:
    """`v`, improved within the set that `nearest` projects on.

    This is the spectral projected gradient method: each step's length comes from the curvature
    along the last, and a step need only improve on the worst of the last few values.
    """
    value, slope = function(v)
    best, values, length = v, [value], 0.3 / _rms(slope).max()
    for _ in range(steps):
        length = min(length, 10 / _rms(slope).max())
        trial = nearest(v - length * slope)
        if np.array_equal(trial, v):  # every slope points out of the set
            break
        value, trial_slope = function(trial)
        if value >= max(values[-5:]):
            length /= 3
            continue
        curvature = np.sum((trial - v) * (trial_slope - slope))
        length = np.sum((trial - v) ** 2) / curvature if curvature > 0 else 2 * length
        v, slope = trial, trial_slope
        if value < min(values):
            best = v
        values.append(value)
    return best


def _rms(slope: FloatArray) -> FloatArray:
    """The rms slope for each input, so that one that matters less to the goal moves as fast."""
    return np.asarray(np.sqrt(np.mean(slope**2, axis=-1, keepdims=True)).clip(1e-100))
