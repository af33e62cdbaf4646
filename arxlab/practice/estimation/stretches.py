"""A record's unbroken stretches, laid end to end so that thousands cost no more than one."""

from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from arxlab.practice.logs.record import Record
from arxlab.solvers.blocked_qr import qr_triangle
from arxlab.support.guards import FloatArray

_RIDGE = 1e-10  # relative to a column's length


class Stretches:
    """Which stretch each row belongs to, for stretches of these `lengths`."""

    def __init__(self, lengths: ArrayLike) -> None:
        self.lengths = np.asarray(lengths, dtype=np.intp)
        self.starts = np.cumsum(self.lengths) - self.lengths
        self.index = np.repeat(np.arange(len(self.lengths)), self.lengths)
        """The number of each row's stretch."""
        self.age = np.arange(len(self.index)) - self.starts[self.index]
        """How many rows of its own stretch come before each row."""
        self.remaining = self.lengths[self.index] - self.age - 1
        """How many come after it."""

    @classmethod
    def of(cls, record: Record) -> Self:
        """The stretches between the gaps of `record`."""
        return cls(np.diff([0, *record.gaps, len(record)]))

    def of_rows(self, rows: NDArray[np.intp] | NDArray[np.bool_]) -> "Stretches":
        """The stretches that are left if only these `rows` are kept."""
        lengths = np.bincount(self.index[rows])
        return Stretches(lengths[lengths > 0])

    def __len__(self) -> int:
        return len(self.lengths)

    def triangle(self, stack: FloatArray, own: int) -> tuple[FloatArray, FloatArray]:
        """R of a QR factorisation whose columns are the signals in `stack`, which it overwrites.

        The first `own` signals have a separate coefficient in each stretch. It returns the square
        block of the other signals, and the rows of the first ones, (stretches, `own`, signals).
        """
        signals, _, n_y = stack.shape
        columns = stack.reshape(signals, -1)
        if len(self) == 1:
            R = _with_ridge(qr_triangle(columns.T))
            return R[own:, own:], R[None, :own]

        # Modified Gram–Schmidt, in all stretches at once.
        starts, lengths = self.starts * n_y, self.lengths * n_y
        rows = np.zeros((len(self), own, signals))
        squares = np.einsum("it,it->i", columns, columns)
        for j in range(own):
            ridge = _RIDGE**2 * squares[j] + 1e-200
            norms = np.sqrt(np.add.reduceat(columns[j] ** 2, starts) + ridge)
            unit = columns[j] / norms.repeat(lengths)
            along = np.add.reduceat(unit * columns[j + 1 :], starts, axis=1)
            columns[j + 1 :] -= unit * along.repeat(lengths, axis=1)
            rows[:, j, j], rows[:, j, j + 1 :] = norms, along.T
        return _with_ridge(qr_triangle(columns[own:].T), squares[own:]), rows

    def past(self, signal: FloatArray, rows: NDArray[np.intp], lags: ArrayLike) -> FloatArray:
        """One `signal`, (T,), each of the `lags` before each of the `rows`: (rows, lags).

        Before a stretch begins, the signal is taken to have stood at its first value.
        """
        available = np.minimum(np.asarray(lags, dtype=np.intp), self.age[rows, None])
        return np.asarray(signal[rows[:, None] - available])

    @property
    def usual_length(self) -> int:
        """The mean length of the stretch that a row lies in."""
        return int(np.sum(self.lengths**2)) // len(self.index)


def _with_ridge(R: FloatArray, squares: FloatArray | None = None) -> FloatArray:
    """The triangle `R`, in which a direction that the data leave open has a vast, finite variance.

    `squares` holds the columns' sums of squares, if more has been taken off than `R` shows.
    """
    squares = np.einsum("ij,ij->j", R, R) if squares is None else squares
    ridge = _RIDGE * np.sqrt(squares) + 1e-100
    if (np.abs(R.diagonal()[:-1]) > 100 * ridge[:-1]).all():
        return R
    return qr_triangle(np.vstack([R, np.diag(ridge)[:-1]]))


def standardised(signals: FloatArray) -> FloatArray:
    """Each column of `signals` with the mean 0 and the variance 1, unless it is constant."""
    return np.asarray((signals - signals.mean(axis=0)) / signals.std(axis=0).clip(1e-150))
