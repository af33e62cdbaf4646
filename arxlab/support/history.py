"""The data set 𝒟 of Algorithm 1: samples in the order told."""

from collections.abc import Sequence
from typing import Protocol, runtime_checkable

import numpy as np
from numpy.typing import ArrayLike

from arxlab.support import guards
from arxlab.support.guards import FloatArray
from arxlab.support.structure import Structure


@runtime_checkable
class Recorded(Protocol):
    """Signals with `gaps`, the samples that do not follow on from the one before: a `Record`."""

    @property
    def u(self) -> FloatArray: ...
    @property
    def y(self) -> FloatArray: ...
    @property
    def gaps(self) -> tuple[int, ...]: ...


Earlier = Recorded | tuple[ArrayLike, ArrayLike]


class Log:
    """A growing record for one `structure`, fitted with or without an `offset`.

    An `earlier` record enters every fit, but does not count among the samples.
    """

    def __init__(self, structure: Structure, offset: bool, earlier: Earlier | None) -> None:
        self.structure, self.offset = structure, offset
        self._earlier = []
        if isinstance(earlier, Recorded):
            self._earlier = _stretches(*self._checked(earlier.u, earlier.y), earlier.gaps)
        elif isinstance(earlier, tuple | list) and len(earlier) == 2:
            self._earlier = [self._checked(*earlier)]
        elif earlier is not None:
            raise ValueError("earlier is no log: give a Record, or a pair (u, y).")
        self._rows, self._length = np.zeros((0, structure.n_u + structure.n_y)), 0
        self._gaps: list[int] = []

    def __len__(self) -> int:
        return self._length

    @property
    def u(self) -> FloatArray:
        """The inputs, read-only."""
        return self._view(slice(self.structure.n_u))

    @property
    def y(self) -> FloatArray:
        """The outputs, read-only."""
        return self._view(slice(self.structure.n_u, None))

    def append(self, u: ArrayLike, y: ArrayLike, after_gap: bool) -> None:
        """Add the samples `u` and `y`, `after_gap` in time or not: all of them, or none."""
        new = np.hstack(self._checked(u, y))
        start, stop = self._length, self._length + len(new)
        if stop > guards.MAX_SAMPLES:
            raise ValueError(
                f"u and y would bring the log to {stop:,} samples, past the limit of "
                f"{guards.MAX_SAMPLES:,}: end the experiment here."
            )
        if stop > len(self._rows):  # doubling keeps sample-by-sample logging cheap
            grown = np.empty((max(stop, 2 * start), new.shape[1]))
            grown[:start] = self._rows[:start]
            self._rows = grown
        self._rows[start:stop], self._length = new, stop
        if after_gap:
            self._gaps.append(start)

    def stretches(self, stop: int) -> list[tuple[FloatArray, FloatArray]]:
        """The unbroken stretches (u, y) of the earlier record and the first `stop` samples."""
        return self._earlier + _stretches(self.u[:stop], self.y[:stop], self._gaps)

    def _checked(self, u: ArrayLike, y: ArrayLike) -> tuple[FloatArray, FloatArray]:
        return guards.signals(u, y, self.structure.n_u, self.structure.n_y)

    def _view(self, columns: slice) -> FloatArray:
        view = self._rows[: self._length, columns]
        view.flags.writeable = False
        return view


def _stretches(
    u: FloatArray, y: FloatArray, gaps: Sequence[int]
) -> list[tuple[FloatArray, FloatArray]]:
    return list(zip(np.split(u, gaps), np.split(y, gaps), strict=True))
