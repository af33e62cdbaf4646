"""A user's controller, u = C (r − y), as a minimal state-space system."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from arxlab.fit import Fit
from arxlab.practice.estimation.python_control import state_space
from arxlab.support import guards
from arxlab.support.guards import FloatArray

_PERIOD_TOLERANCE = 0.02  # a log's period is measured, so it is not exact
_HIDDEN = 1e-10  # a state that is reached less than this counts as hidden


@dataclass(frozen=True, eq=False)
class Controller:
    """x_{t+1} = A x_t + B e_t and u_t = C x_t + D e_t, for the control error e = r − y."""

    A: FloatArray
    B: FloatArray
    C: FloatArray
    D: FloatArray

    @classmethod
    def checked(cls, given: Any, fit: Fit) -> Self:
        """The controller for the plant of `fit`, from a gain or a python-control system."""
        n_y, n_u = fit.model.n_y, fit.model.n_u
        if hasattr(given, "isdtime"):
            A, B, C, D = state_space(given, "controller")
            A, B, C = _minimal(A, B, C)
            if len(A):  # a plain gain is the same at every period
                _require_period(given, fit.dt, fit.record.time_unit)
        else:
            D = _gain(given, n_y, n_u)
            A, B, C = np.zeros((0, 0)), np.zeros((0, n_y)), np.zeros((n_u, 0))
        if D.shape != (n_u, n_y):
            raise ValueError(
                f"controller has the size {' × '.join(map(str, D.shape))}, but the plant needs "
                f"{n_u} × {n_y}: give it a row for each input of the plant, and a column for each "
                "output."
            )
        if not len(A) and not D.any():
            raise ValueError(
                "controller is zero, so the set point would not move the plant: leave controller "
                "out to plan in open loop."
            )
        return cls(A, B, C, D)


def _gain(given: Any, n_y: int, n_u: int) -> FloatArray:
    """A gain as a matrix. One number stands for the same gain from each output to its own input."""
    if callable(given) or hasattr(given, "dt"):
        channels = f" * np.eye({n_u}, {n_y})" if n_y * n_u > 1 else ""
        raise ValueError(
            f"controller is a {type(given).__name__}: give a gain, or a discrete system of "
            f"python-control, such as control.tf([1.1, -1], [1, -1], dt){channels}."
        )
    gain = guards.array("controller", given)
    if gain.ndim == 0 and n_y == n_u:
        return np.asarray(gain * np.eye(n_y))
    if gain.ndim == 1 and min(n_y, n_u) == 1 and gain.size == n_y * n_u:
        return gain.reshape(n_u, n_y)
    return np.atleast_2d(gain)


def _require_period(system: Any, dt: float | None, unit: str) -> None:
    period = "dt" if dt is None else f"{dt:g}"
    if not system.isdtime(strict=True):
        example = f'control.c2d(controller, {period}, "tustin")'
        if hasattr(system, "num") and not system.issiso():  # c2d takes one of these at a time
            example = (
                f'control.combine_tf([[control.c2d(c, {period}, "tustin") for c in row] '
                "for row in control.split_tf(controller)])"
            )
        raise ValueError(
            "controller is continuous: give it as it runs at the log's sampling period, for "
            f"example {example}."
        )
    if dt is not None and system.dt is not True and abs(system.dt / dt - 1) > _PERIOD_TOLERANCE:
        raise ValueError(
            f"controller has the period {system.dt:g} {unit}, but the model has {period} {unit}: "
            "discretise the controller at the model's period, or log at the controller's."
        )


def _minimal(
    A: FloatArray, B: FloatArray, C: FloatArray
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """The same system without hidden states. A hidden integrator would make any loop unstable."""
    Q = _reachable(A, B)
    A, B, C = Q.T @ A @ Q, Q.T @ B, C @ Q
    Q = _reachable(A.T, C.T)
    return Q.T @ A @ Q, Q.T @ B, C @ Q


def _reachable(A: FloatArray, B: FloatArray) -> FloatArray:
    """An orthonormal basis of the span of B, A B, A² B, …, by Arnoldi's method."""
    basis, waiting = np.zeros((len(A), 0)), list(B.T)
    while waiting:
        new = vector = waiting.pop(0)
        for _ in range(2):  # the second pass removes the rounding errors of the first
            new = new - basis @ (basis.T @ new)
        if np.linalg.norm(new) > _HIDDEN * np.linalg.norm(vector):
            basis = np.column_stack([basis, new / np.linalg.norm(new)])
            waiting.append(A @ basis[:, -1])
    return basis
