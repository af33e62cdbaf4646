"""A Gramian in coordinates where the powers of A keep their digits.

Squaring a companion matrix with slow poles close together loses all digits: for a triple pole at
0.999, it overflows. The powers of its triangular Schur form stay accurate.
"""

from collections.abc import Callable

import numpy as np
from scipy.linalg import schur

from arxlab.support.guards import FloatArray


def in_schur_form(
    finite_gramian: Callable[[FloatArray, FloatArray, int], FloatArray],
    A: FloatArray,
    B: FloatArray,
    t: int,
) -> FloatArray:
    """`finite_gramian`(`A`, `B`, `t`), summed for the Schur form of `A` and turned back."""
    gramian = finite_gramian(A, B, min(t, len(A)))
    least = gramian.diagonal().copy()
    live = least > 0  # what is not excited after n_x samples never is, and stays exactly zero
    if t <= len(A) or not live.any():
        return gramian
    block = np.ix_(live, live)
    # The Schur form mixes the regressors, so they need equal sizes. The first pass finds the sizes.
    for _ in range(2):
        if not np.isfinite(gramian).all():
            break
        size = np.sqrt(np.maximum(gramian.diagonal(), least))[live, None]
        triangle, Q = schur(A[block] * size.T / size)
        back = size * Q
        gramian[block] = back @ finite_gramian(triangle, Q.T @ (B[live] / size), t) @ back.T
    return gramian
