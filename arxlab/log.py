"""The data set 𝒟 of Algorithm 1: samples in the order told, and the estimates that they give."""

from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from . import guards
from .guards import FloatArray
from .ols import Fit, least_squares
from .structure import Structure


class Log:
    """A growing record for one `structure`, fitted with or without an `offset`.

    An `earlier` record (u, y) enters every fit, but does not count among the samples.
    """

    def __init__(
        self, structure: Structure, offset: bool, earlier: tuple[ArrayLike, ArrayLike] | None
    ) -> None:
        self.structure, self.offset = structure, offset
        if earlier is not None and not (isinstance(earlier, tuple | list) and len(earlier) == 2):
            raise ValueError("earlier is no pair: give (u, y), such as (record.u, record.y).")
        self._earlier = [] if earlier is None else [self._checked(*earlier)]
        self._rows, self._length = np.zeros((0, structure.n_u + structure.n_y)), 0
        self._gaps: list[int] = []
        self._fits: dict[int, Fit] = {}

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

    def fit(self, stop: int) -> Fit:
        """Least squares on the first `stop` samples."""
        if stop not in self._fits:
            edges = [0, *(gap for gap in self._gaps if gap < stop), stop]
            stretches = [(self.u[a:b], self.y[a:b]) for a, b in pairwise(edges)]
            if len(self._fits) > 32:  # more than there are episodes: someone fits every sample
                self._fits.clear()
            self._fits[stop] = least_squares(self.structure, self._earlier + stretches, self.offset)
        return self._fits[stop]

    def _checked(self, u: ArrayLike, y: ArrayLike) -> tuple[FloatArray, FloatArray]:
        return guards.signals(u, y, self.structure.n_u, self.structure.n_y)

    def _view(self, columns: slice) -> FloatArray:
        view = self._rows[: self._length, columns]
        view.flags.writeable = False
        return view
