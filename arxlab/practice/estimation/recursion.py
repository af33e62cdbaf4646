"""The filter A(q)⁻¹, run on many signals at once. A stack of signals is (signals, T, n_y)."""

import numpy as np
from scipy.linalg.lapack import dtbtrs

from arxlab.support.guards import FloatArray

EDGE = 1 - 1e-6
"""The largest modulus that a fitted pole may have."""
_TRACE = 1e-100  # keeps decaying responses clear of subnormal numbers, which are slow


class Recursion:
    """z_t = A_1 z_{t−1} + … + A_p z_{t−p} + e_t from rest, for up to `length` samples."""

    def __init__(self, A: FloatArray, length: int) -> None:
        p, n_y, _ = A.shape
        column = np.vstack([np.zeros((n_y, n_y)), *-A, np.zeros((n_y, n_y))])
        diagonals = np.array([column[j : j + (p + 1) * n_y, j] for j in range(n_y)])
        self._band = np.tile(diagonals, (length, 1)).T

    def __call__(self, e: FloatArray) -> FloatArray:
        """z for each signal in the stack `e`: forward substitution in one banded system."""
        columns = (e.reshape(len(e), -1) + _TRACE).T
        band = self._band[:, : len(columns)]
        z, _ = dtbtrs(band, columns, uplo="L", diag="U", overwrite_b=True)
        return np.asarray(z.T.reshape(e.shape))


def spread(X: FloatArray, n_y: int) -> FloatArray:
    """x_tᵀ ⊗ I for the regressors `X`, (T, k): signal j·n_y + i is regressor j in output i."""
    stack = np.zeros((X.shape[1], n_y, len(X), n_y))
    for i in range(n_y):
        stack[:, i, :, i] = X.T
    return stack.reshape(X.shape[1] * n_y, len(X), n_y)


def lagged(z: FloatArray, p: int) -> FloatArray:
    """(z_{t−1} … z_{t−p}) side by side, with zeros before the start of `z`."""
    padded = np.vstack([np.zeros((p, z.shape[1])), z])
    return np.hstack([padded[p - i : len(padded) - i] for i in range(1, p + 1)])


def radius(A: FloatArray) -> float:
    """The largest modulus of a pole of `A`, (p, n_y, n_y)."""
    p, n_y, _ = A.shape
    companion = np.eye(p * n_y, k=-n_y)
    companion[:n_y] = np.hstack(list(A))
    return float(np.abs(np.linalg.eigvals(companion)).max())


def drawn_in(A: FloatArray, limit: float = EDGE) -> FloatArray:
    """`A`, with all poles scaled alike if that is needed to keep them within the radius `limit`."""
    factor = limit / max(radius(A), limit)
    return np.asarray(A * factor ** np.arange(1, len(A) + 1)[:, None, None])
