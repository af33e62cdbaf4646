"""Signals for the filter A(q)⁻¹ of `support.recursion`. A stack of signals is (signals, T, n_y)."""

import numpy as np

from arxlab.support.guards import FloatArray

EDGE = 1 - 1e-6
"""The largest modulus that a fitted pole may have."""


def spread(X: FloatArray, n_y: int) -> FloatArray:
    """x_tᵀ ⊗ I for the regressors `X`, (T, k): signal j·n_y + i is regressor j in output i."""
    stack = np.zeros((X.shape[1], n_y, len(X), n_y))
    for i in range(n_y):
        stack[:, i, :, i] = X.T
    return stack.reshape(X.shape[1] * n_y, len(X), n_y)


def lagged(z: FloatArray, p: int) -> FloatArray:
    """(z_{t−1} … z_{t−p}) side by side, with zeros before the start of `z`."""
    T, n_y = z.shape
    columns = np.zeros((p, n_y, T))
    for i in range(1, min(p, T) + 1):
        columns[i - 1, :, i:] = z[: T - i].T
    return columns.reshape(p * n_y, T).T
