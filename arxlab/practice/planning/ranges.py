"""Limits on the inputs and the outputs, and the state in which an experiment begins."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import lsq_linear

from arxlab.ols import Fit
from arxlab.practice.estimation.fitting import lag_matrices
from arxlab.practice.estimation.result import RecordFit, direct_of
from arxlab.support import guards
from arxlab.support.guards import FloatArray

Range = tuple[FloatArray, FloatArray]
Limits = tuple[Any, Any]


def checked_range(name: str, limits: Limits | None, count: int, open_ended: bool = False) -> Range:
    """`limits` as (low, high) for `count` channels. If `open_ended`, None or inf is no limit."""
    try:
        sides = dict(zip((-np.inf, np.inf), limits, strict=True))  # type: ignore[arg-type]
        low, high = (
            np.array([none if x is None else x for x in np.atleast_1d(side)], dtype=float)
            for none, side in sides.items()
        )
        low, high = np.broadcast_to(low, count).copy(), np.broadcast_to(high, count).copy()
    except (TypeError, ValueError):
        raise ValueError(
            f"{name} = {limits!r} is no range: give a pair (low, high), each one number or a list "
            f"of {count}, one a channel."
        ) from None
    both = np.array([low, high])
    if np.isnan(both).any() or not (open_ended or (np.abs(both) < guards.MAX_MAGNITUDE).all()):
        raise ValueError(f"{name} = {limits!r} is not finite: give a number for every limit.")
    if not (low < high).all():
        j = int(np.argmin(low < high))
        fault = "the wrong way round" if low[j] > high[j] else "equal, which leaves no room"
        raise ValueError(
            f"{name} {low[j]:g} and {high[j]:g} are {fault}: give (low, high) with low below high. "
            "For several channels that is (all the lows, all the highs)."
        )
    return low, high


@dataclass(frozen=True, eq=False)
class Start:
    """The last `memory` samples of the input `u` and the noise-free output `z`, oldest first."""

    u: FloatArray
    z: FloatArray
    follows_on: bool
    """Whether they are the end of the fitted record. If not, the plant rests there."""

    @classmethod
    def after(cls, fit: Fit) -> Self:
        """Where the record of `fit` ended."""
        if not isinstance(fit, RecordFit) or fit.state is None:
            raise ValueError(
                "follow_on needs to know where the record ended: give a result of fit_record or "
                "best_fit, for a record that does not end just after a gap."
            )
        s = fit.model.structure
        z = np.pad(fit.state[::-1], ((s.memory - s.p, 0), (0, 0)), "edge")
        return cls(fit.record.u[-s.memory :], z, follows_on=True)

    @classmethod
    def at_rest(cls, fit: Fit, limits: Range, outputs: Range | None, u0: ArrayLike | None) -> Self:
        """The plant of `fit` settled under `u0`.

        By default that is the middle of the `limits`, moved if the `outputs`' limits ask for it.
        A plant that never settles starts from its last reading, under an input that holds it there.
        """
        model, D = fit.model, direct_of(fit)
        A, B = (matrices.sum(axis=0) for matrices in lag_matrices(model))
        leak, middle, half = np.eye(model.n_y) - A, np.mean(limits, axis=0), np.ptp(limits, 0) / 2
        unit = np.sqrt(fit.information.diagonal()[: model.n_y] / fit.samples)

        def reaching(effect: FloatArray, wanted: FloatArray) -> FloatArray:
            """The input within the limits, and near their middle, with `effect` · u = `wanted`."""
            matrix, change = effect * half / unit[:, None], (wanted - effect @ middle) / unit
            pull = 1e-4 * np.linalg.norm(matrix) * np.eye(model.n_u)
            both = np.vstack([matrix, pull]), np.append(change, np.zeros(model.n_u))
            return np.asarray(middle + half * lsq_linear(*both, (-1, 1), "bvls").x)

        u = middle if u0 is None else guards.per_input("u0", u0, model.n_u)
        if np.abs(model.poles - 1).min() * fit.samples < 0.5:
            z = fit.record.y[-1] if isinstance(fit, RecordFit) else np.zeros(model.n_y)
            z = (z if outputs is None else _inside(z, outputs, unit)) - D @ u
            u = reaching(B, leak @ z - fit.offset) if u0 is None else u
        else:
            gain, level = np.linalg.solve(leak, B), np.linalg.solve(leak, fit.offset)
            if u0 is None and outputs is not None:
                y = (gain + D) @ u + level
                wanted = _inside(y, outputs, np.maximum(np.abs(gain + D) @ half, unit))
                u = reaching(gain + D, wanted - level) if (wanted != y).any() else u
            z = gain @ u + level
        memory = model.structure.memory
        return cls(np.tile(u, (memory, 1)), np.tile(z, (memory, 1)), follows_on=False)


def _inside(y: FloatArray, limits: Range, swing: FloatArray) -> FloatArray:
    """`y`, moved well within the `limits`, for outputs that can `swing` so far either way."""
    room = 0.4 * np.minimum(limits[1] - limits[0], swing)
    return np.asarray(y.clip(limits[0] + room, limits[1] - room))
