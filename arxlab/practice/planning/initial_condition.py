"""The state in which an experiment begins: at rest, or where the fitted record ended."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.optimize import lsq_linear

from arxlab.fit import Fit
from arxlab.support import guards
from arxlab.support.guards import FloatArray
from arxlab.support.limits import Range
from arxlab.support.notes import say
from arxlab.support.recursion import poles
from arxlab.support.remedies import called

INTEGRATES = 0.5
"""A pole counts as 1 if its distance from 1, times the samples of the record, is below this."""


@dataclass(frozen=True, eq=False)
class InitialCondition:
    """The last `memory` samples of the input `u` and the noise-free output `z`, oldest first."""

    u: FloatArray
    z: FloatArray
    follows_on: bool
    """Whether they are the end of the fitted record. If not, the plant rests there."""

    @classmethod
    def after(cls, fit: Fit) -> Self:
        """Where the record of `fit` ended."""
        if fit.state is None:
            raise ValueError(
                say(
                    "follow_on needs to know where the record ended: give a result of fit_record "
                    "or best_fit, for a record that does not end just after a gap.",
                    workbench="The log ends just after a gap, so choose “at rest” under “Start”.",
                )
            )
        s = fit.model.structure
        z = np.pad(fit.state[::-1], ((s.memory - s.p, 0), (0, 0)), "edge")
        return cls(fit.record.u[-s.memory :], z, follows_on=True)

    @classmethod
    def of(
        cls,
        fit: Fit,
        limits: Range,
        output_limits: Range | None = None,
        u0: ArrayLike | None = None,
        follows_on: bool = False,
    ) -> Self:
        """The plant of `fit` where its record ended if it `follows_on`, or else at rest.

        By default `u0` is the middle of the `limits`, moved if the `output_limits` require it.
        An integrator starts from its last reading, under an input that holds it there.
        """
        if follows_on:
            return cls.after(fit)
        model = fit.model
        given = None if u0 is None else guards.per_input(called("u0"), u0, model.n_u)
        if integrates(fit):
            u, z = _held_level(fit, limits, output_limits, given)
        else:
            u, z = _steady_state(fit, limits, output_limits, given)
        memory = model.structure.memory
        return cls(np.tile(u, (memory, 1)), np.tile(z, (memory, 1)), follows_on=False)


def integrates(fit: Fit) -> bool:
    """Whether the model of `fit` has a pole so near 1 that its record cannot tell them apart."""
    return bool(np.abs(fit.model.poles - 1).min() * fit.samples < INTEGRATES)


def _steady_state(
    fit: Fit, limits: Range, output_limits: Range | None, u0: FloatArray | None
) -> tuple[FloatArray, FloatArray]:
    """The resting input and output (u, z) of a plant that settles."""
    A_at_1, B_at_1 = _polynomials_at_one(fit)
    gain, level = np.linalg.solve(A_at_1, B_at_1), np.linalg.solve(A_at_1, fit.offset)
    low, high = limits
    u = (low + high) / 2 if u0 is None else u0
    if u0 is None and output_limits is not None:
        total_gain = gain + fit.direct
        swing = np.maximum(np.abs(total_gain) @ (high - low) / 2, fit.output_sizes)
        # This much leaves room for a wide margin.
        u = resting_point(total_gain, np.asarray(level, float), limits, output_limits, 2.5 * swing)
    return u, gain @ u + level


def _held_level(
    fit: Fit, limits: Range, output_limits: Range | None, u0: FloatArray | None
) -> tuple[FloatArray, FloatArray]:
    """The resting input and output (u, z) of an integrator."""
    y = fit.record.y[-1] if len(fit.record) else np.zeros(fit.model.n_y)
    if output_limits is not None:
        y = _well_inside(y, output_limits, fit.output_sizes)
    A_at_1, B_at_1 = _polynomials_at_one(fit)
    held, u = _integrating_outputs(fit), np.mean(limits, axis=0) if u0 is None else u0
    if u0 is None:  # in steady state A(1) (y − D u) = B(1) u + c
        gain, wanted = (B_at_1 + A_at_1 @ fit.direct)[held], (A_at_1 @ y - fit.offset)[held]
        u = _input_for(gain, wanted, limits, (fit.output_sizes * _drift_scales(fit))[held])
    z = y - fit.direct @ u
    z[~held] = (B_at_1 @ u + fit.offset)[~held] / A_at_1.diagonal()[~held]
    return u, z


def _integrating_outputs(fit: Fit) -> NDArray[np.bool_]:
    """Which outputs of an integrator have no steady state. If A is not diagonal, all count."""
    A, n_y = fit.model.lag_matrices[0], fit.model.n_y
    if (A * (1 - np.eye(n_y))).any():
        return np.ones(n_y, bool)
    distances = [np.abs(poles(A[:, i : i + 1, i : i + 1]) - 1).min() for i in range(n_y)]
    return np.multiply(distances, fit.samples) < INTEGRATES


def _drift_scales(fit: Fit) -> FloatArray:
    """The constant in each output's equation that would make it rise by 1 per sample."""
    A = fit.model.lag_matrices[0]
    return np.asarray(np.abs(np.tensordot(np.arange(1, len(A) + 1), A, 1)).sum(axis=1))


def _polynomials_at_one(fit: Fit) -> tuple[FloatArray, FloatArray]:
    """A(1) = I − Σ A_i and B(1) = Σ B_i. In steady state, A(1) z = B(1) u + c."""
    A, B = fit.model.lag_matrices
    return np.eye(fit.model.n_y) - A.sum(axis=0), B.sum(axis=0)


def resting_point(
    gain: FloatArray, level: FloatArray, limits: Range, output_limits: Range, swing: FloatArray
) -> FloatArray:
    """The middle u of `limits`, moved until `gain` u + `level` is well inside `output_limits`."""
    low, high = limits
    middle = (low + high) / 2
    y = gain @ middle + level
    wanted = _well_inside(y, output_limits, swing)
    sizes = np.minimum(swing, output_limits[1] - output_limits[0])
    counts = np.isfinite(output_limits).any(axis=0) & (np.abs(gain) @ (high - low) > 2e-3 * sizes)
    if (wanted == y)[counts].all():
        return middle
    return _input_for(gain[counts], (wanted - level)[counts], limits, sizes[counts])


def _input_for(
    gain: FloatArray, wanted: FloatArray, limits: Range, sizes: FloatArray
) -> FloatArray:
    """The u within `limits`, and near their middle, with `gain` u nearest to `wanted`."""
    low, high = limits
    centre, amplitude = (low + high) / 2, (high - low) / 2
    matrix = gain * amplitude / sizes[:, None]
    change = (wanted - gain @ centre) / sizes
    ridge = 1e-4 * np.linalg.norm(matrix) * np.eye(len(centre))
    solution = lsq_linear(
        np.vstack([matrix, ridge]),
        np.append(change, np.zeros(len(centre))),
        bounds=(-1, 1),
        method="bvls",
    )
    return np.asarray(centre + amplitude * solution.x)


def _well_inside(y: FloatArray, limits: Range, swing: FloatArray) -> FloatArray:
    """`y`, moved well within the `limits`, for outputs that can move by `swing` either way."""
    low, high = limits
    room = 0.4 * np.minimum(high - low, swing)
    return np.asarray(y.clip(low + room, high - room))
