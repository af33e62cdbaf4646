"""A least-squares problem with any number of rows, reduced to a small triangle.

For [X Y] = QR, the triangle R has the same sums of squares and products as [X Y], so it gives the
same estimate. It is built block by block, and X is never held in memory as a whole.
"""

from __future__ import annotations

from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.linalg.lapack import dgeqrt

from arxlab.support.guards import FloatArray
from arxlab.system import Structure

_BLOCK = 4000  # rows factorised at a time, which bounds the memory


class Reduced(NamedTuple):
    """What least squares needs to know of the data."""

    R: FloatArray
    """The triangle of [X Y], or of [1 X Y] with an offset."""
    rows: int
    varies: NDArray[np.bool_]
    """Whether each regressor ever changed."""


def reduce_rows(
    structure: Structure, stretches: Iterable[tuple[FloatArray, FloatArray]], offset: bool
) -> Reduced:
    """The rows of all `stretches` (u, y) for this `structure`, with or without an `offset`."""
    constants = 1 if offset else 0
    size = constants + structure.n_x + structure.n_y
    R = np.zeros((size, size))
    rows, first_row = 0, None
    varies = np.zeros(structure.n_x, dtype=bool)
    for u, y in stretches:
        for start in range(0, len(y) - structure.memory, _BLOCK):
            block = slice(start, start + _BLOCK + structure.memory)
            X, Y = structure.regressors(u[block], y[block])
            if first_row is None:
                first_row = X[0]
            varies |= (X != first_row).any(axis=0)
            rows += len(X)
            # The new rows go under R. They are stacked transposed, which is LAPACK's order.
            new = np.vstack([np.ones((constants, len(X))), X.T, Y.T])
            R = qr_triangle(np.hstack([R.T, new]).T)
    return Reduced(R, rows, varies)


def qr_triangle(X: FloatArray) -> FloatArray:
    """The square R of X = QR. It overwrites `X`."""
    n = X.shape[1]
    if len(X) < n:
        X = np.vstack([X, np.zeros((n - len(X), n))])
    factored = dgeqrt(min(n, 16), X, overwrite_a=True)[0]
    return np.where(_upper(n), factored[:n], 0.0)


@lru_cache(maxsize=64)
def _upper(n: int) -> NDArray[np.bool_]:
    """Where a triangle has its entries. `np.triu` takes longer than a small factorisation."""
    return np.tri(n, dtype=bool).T
