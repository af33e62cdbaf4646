"""The data set 𝒟 of Algorithm 1: samples in the order told."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Protocol, runtime_checkable

import numpy as np
from numpy.typing import ArrayLike

from arxlab.support import guards
from arxlab.support.guards import FloatArray


@runtime_checkable
class Recorded(Protocol):
    """Signals with `gaps`, the samples that do not follow on from the one before: a `Record`."""

    @property
    def u(self) -> FloatArray: ...
    @property
    def y(self) -> FloatArray: ...
    @property
    def gaps(self) -> tuple[int, ...]: ...


Earlier = Recorded | Sequence[Recorded] | tuple[ArrayLike, ArrayLike]
Stretch = tuple[FloatArray, FloatArray]
"""(u, y) without a gap in time."""


class History:
    """The log that `Learner` and `Planner` keep of a plant with `n_y` outputs and `n_u` inputs.

    An `earlier` log enters every fit, but does not count among the samples. It is a `Record`, a
    list of them, or a pair (u, y).
    """

    def __init__(self, n_y: int, n_u: int, earlier: Earlier | None) -> None:
        self._n_y, self._n_u = n_y, n_u
        self._earlier = self._earlier_stretches(earlier)
        self._table = np.zeros((0, n_u + n_y))  # rows (u_t, y_t), then room for more
        self._samples = 0
        self._gaps: list[int] = []

    def tell(self, u: ArrayLike, y: ArrayLike, *, after_gap: bool = False) -> None:
        """Add any number of samples: the input `u` that was really applied, and the output `y`.

        y[t] is measured before u[t] acts. Set `after_gap` if time has passed unrecorded since the
        last sample, so that no regressor spans the gap. A refused call changes nothing.
        """
        new = np.hstack(self._checked(u, y))
        start, stop = self._samples, self._samples + len(new)
        if stop > guards.MAX_SAMPLES:
            raise ValueError(
                f"u and y would bring the log to {stop:,} samples, past the limit of "
                f"{guards.MAX_SAMPLES:,}: end the experiment here."
            )
        if stop > len(self._table):  # doubling keeps sample-by-sample logging cheap
            grown = np.empty((max(stop, 2 * start), new.shape[1]))
            grown[:start] = self._table[:start]
            self._table = grown
        self._table[start:stop] = new
        self._samples = stop
        if after_gap:
            self._gaps.append(start)

    @property
    def samples(self) -> int:
        """How many samples have been told."""
        return self._samples

    @property
    def u(self) -> FloatArray:
        """All inputs told, (samples, n_u), read-only."""
        return _read_only(self._table[: self._samples, : self._n_u])

    @property
    def y(self) -> FloatArray:
        """All outputs told, (samples, n_y), read-only."""
        return _read_only(self._table[: self._samples, self._n_u :])

    def _stretches(self, stop: int) -> list[Stretch]:
        """The stretches of the earlier log, and then those of the first `stop` samples."""
        return self._earlier + _split_at(self.u[:stop], self.y[:stop], self._gaps)

    def _joined(self, stop: int) -> tuple[FloatArray, FloatArray, tuple[int, ...]]:
        """The same data as the `u`, `y` and `gaps` of one `Record`."""
        inputs, outputs = zip(*self._stretches(stop), strict=True)
        ends = np.cumsum([len(part) for part in inputs])
        gaps = sorted({int(end) for end in ends if 0 < end < ends[-1]})
        return np.vstack(inputs), np.vstack(outputs), tuple(gaps)

    def _earlier_stretches(self, earlier: Earlier | None) -> list[Stretch]:
        if earlier is None:
            return []
        if isinstance(earlier, Recorded):
            u, y = self._checked(earlier.u, earlier.y)
            return _split_at(u, y, earlier.gaps)
        if isinstance(earlier, tuple | list):
            records = [each for each in earlier if isinstance(each, Recorded)]
            if records and len(records) == len(earlier):
                return [part for record in records for part in self._earlier_stretches(record)]
            if not records and len(earlier) == 2:
                return [self._checked(earlier[0], earlier[1])]  # type: ignore[arg-type]
        raise ValueError("earlier is no log: give a Record, a list of Records, or a pair (u, y).")

    def _checked(self, u: ArrayLike, y: ArrayLike) -> Stretch:
        return guards.signals(u, y, self._n_u, self._n_y)


def _read_only(view: FloatArray) -> FloatArray:
    view.flags.writeable = False
    return view


def _split_at(u: FloatArray, y: FloatArray, gaps: Sequence[int]) -> list[Stretch]:
    return list(zip(np.split(u, gaps), np.split(y, gaps), strict=True))
