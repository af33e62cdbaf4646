"""The best samples within ±1, by projected gradient on log tr(H M⁻¹)."""

from collections.abc import Callable

import numpy as np

from arxlab.practice.planning.information import Information
from arxlab.practice.planning.moves import Moves
from arxlab.support.guards import FloatArray
from arxlab.support.progress import Watcher

_COOLING, _POLISH = 45, 15  # steps
_PULL, _STEP_SIZE, _MOMENTUM = 1.7, 0.3, 0.9


def descend(information: Information, V: FloatArray, steps: int, watch: Watcher) -> FloatArray:
    """`V`, (rank, n_u, T), improved in `steps` steps, with each V[:, j, t] of length 1 at most.

    With rank 1 that is an input within its limits. Steps grow on success and shrink on failure.
    """
    loss, gradient = information.loss(V)
    slope = gradient()
    length = 0.3 / _rms(slope)
    for step in range(steps):
        watch(step / steps)
        trial = projected(V - length * slope)
        if np.array_equal(trial, V):  # a corner from which every slope points outwards
            break
        trial_loss, gradient = information.loss(trial)
        if trial_loss < loss:
            V, loss, slope = trial, trial_loss, gradient()
            length *= 1.5
        else:
            length /= 3
    return V


def projected(V: FloatArray) -> FloatArray:
    """The nearest point to `V` at which no sample is longer than 1."""
    return np.asarray(V / np.linalg.norm(V, axis=0).clip(1))


def best_input(information: Information, start: FloatArray, watch: Watcher) -> FloatArray:
    """A locally best v. Faint noise is a good `start`, since it lets the slope choose.

    Plain descent runs into the first corner of the box, and sticks there. A pull towards zero that
    fades away lets the samples commit to a limit one by one, which lowers the error by about 4%.
    """
    first = V = projected(start[None])
    velocity = np.zeros_like(V)
    for step in range(_COOLING):
        watch(step / (_COOLING + _POLISH))
        _, gradient = information.loss(V)
        slope = gradient()
        force = -slope / _rms(slope) - _PULL * (1 - step / _COOLING) * V
        velocity = _MOMENTUM * velocity + _STEP_SIZE * force
        moved = V + velocity
        velocity[np.abs(moved) > 1] = 0  # a sample that hits a limit stops there
        V = projected(moved)
    V = min(V, first, key=lambda each: information.loss(each)[0])
    return np.asarray(descend(information, V, _POLISH, lambda _: None)[0])


def best_moves(
    information: Information, moves: Moves, start: FloatArray, watch: Watcher
) -> FloatArray:
    """The same as `best_input`, for an actuator that allows only these `moves`."""

    def loss(v: FloatArray) -> tuple[float, FloatArray]:
        value, gradient = information.loss(v[None])
        return value, gradient()[0]

    first = v = moves.nearest(start)
    velocity = np.zeros_like(v)
    for step in range(_COOLING):
        watch(step / (_COOLING + _POLISH))
        slope = moves.averaged(loss(v)[1])
        force = -slope / _rms(slope[None])[0] - _PULL * (1 - step / _COOLING) * v
        moved = moves.nearest(v + _MOMENTUM * velocity + _STEP_SIZE * force)
        v, velocity = moved, moved - v
    return minimised_within(moves, loss, min(v, first, key=information.error), 2 * _POLISH)


def minimised_within(
    moves: Moves,
    function: Callable[[FloatArray], tuple[float, FloatArray]],
    v: FloatArray,
    steps: int,
) -> FloatArray:
    """`v`, improved within `moves` for a `function` that gives its value and its gradient.

    This is the spectral projected gradient method: each step's length comes from the curvature
    along the last, and a step need only improve on the worst of the last few values.
    """
    value, slope = function(v)
    slope = moves.averaged(slope)
    best, values, length = v, [value], 0.3 / _rms(slope[None]).max()
    for _ in range(steps):
        trial = moves.nearest(v - min(length, 1 / _rms(slope[None]).max()) * slope)
        value, trial_slope = function(trial)
        if value >= max(values[-5:]):
            length = min(length, 1 / _rms(slope[None]).max()) / 3
            continue
        trial_slope = moves.averaged(trial_slope)
        curvature = np.sum((trial - v) * (trial_slope - slope))
        length = np.sum((trial - v) ** 2) / curvature if curvature > 0 else 2 * length
        v, slope = trial, trial_slope
        if value < min(values):
            best = v
        values.append(value)
    return best


def _rms(slope: FloatArray) -> FloatArray:
    """The rms slope for each input, so that one that matters less to the goal moves as fast."""
    return np.asarray(np.sqrt(np.mean(slope**2, axis=(0, 2), keepdims=True)).clip(1e-100))
