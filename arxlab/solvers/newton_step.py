"""The linear system behind one step of `newton`, solved on whichever side is the smaller.

    ΔS = b + Jᵀ y,   y = c − J ΔS

ΔS is a stack of Hermitian matrices, (bins, n_u, n_u). J takes it to the change of the information,
Σ_ℓ Re(F_ℓ ΔS_ℓ F_ℓᴴ), with each entry weighted, and to the change of each budget's use.
"""

from functools import lru_cache

import numpy as np
from scipy.linalg.blas import dsyrk
from scipy.linalg.lapack import dpotrf, dpotrs

from arxlab.support.guards import ComplexArray, FloatArray

_BLOCK = 7500  # products formed at a time: more would leave the cache, and need fresh pages


class Triangle:
    """Symmetric n × n matrices as vectors with the same inner product."""

    def __init__(self, n: int) -> None:
        self.rows, self.columns = np.tril_indices(n)  # the order that Clarabel uses
        self.size, self._flat = len(self.rows), n * self.rows + self.columns
        self.scale = np.where(self.rows == self.columns, 1, np.sqrt(2))
        self._place = np.zeros((n, n), dtype=np.intp)  # of each entry in the vector
        self._place[self.rows, self.columns] = np.arange(self.size)
        self._place[self.columns, self.rows] = np.arange(self.size)

    def vector(self, matrix: FloatArray) -> FloatArray:
        """The vector for a symmetric `matrix`."""
        return np.asarray(matrix.take(self._flat) * self.scale)

    def matrix(self, vector: FloatArray) -> FloatArray:
        """The matrix for a `vector`."""
        return np.asarray((vector / self.scale).take(self._place))


triangle = lru_cache(maxsize=8)(Triangle)


class Step:
    """The system for the responses `F`, (bins, n_x, n_u), factorised once for many right sides.

    Entry (i, j) of the information has the weight √((w_i + w_j) / 2). Each of the `budgets`,
    (budgets, bins, n_u, n_u), is a row of J. J itself, of n_x² rows, is never formed.
    """

    def __init__(self, F: ComplexArray, w: FloatArray, budgets: ComplexArray) -> None:
        bins, n_x, n_u = F.shape
        self._shape, self._pairs = (bins, n_u, n_u), triangle(n_x)
        self._f = np.ascontiguousarray(F.swapaxes(1, 2))  # f[ℓ, a] is column a of F_ℓ
        self._conjugate = self._f.conj().reshape(-1, n_x)
        self._budgets = budgets.reshape(len(budgets), -1)
        self.weights = np.sqrt((w[self._pairs.rows] + w[self._pairs.columns]) / 2)
        self._over_shares = bins * n_u * n_u < 1.5 * self._pairs.size
        gram = self._gram_of_shares(w) if self._over_shares else self._gram_of_entries()
        # Near the optimum J's rounding error exceeds I, so add a little of the diagonal too.
        diagonal = np.einsum("ii->i", gram)
        diagonal += 1 + 1e-14 * diagonal
        self._factor, failed = dpotrf(gram.T, overwrite_a=True, clean=False)
        if failed:
            raise np.linalg.LinAlgError("the Newton system is singular")

    def solve(self, b: ComplexArray, c: FloatArray) -> tuple[ComplexArray, FloatArray, FloatArray]:
        """ΔS, J ΔS and y for the right sides `b` and `c`."""
        if not self._over_shares:  # (I + J Jᵀ) y = c − J b
            y = dpotrs(self._factor, c - self._apply(b) if b.any() else c)[0]
            change = b + self._adjoint(y)
            return change, self._apply(change), y
        # (I + JᵀJ) ΔS = b + Jᵀ c, where Re ΔS + Im ΔS are the n_u² real coordinates of a ΔS_ℓ.
        right = b + self._adjoint(c)
        Y = dpotrs(self._factor, (right.real + right.imag).ravel())[0].reshape(self._shape)
        change = (0.5 + 0.5j) * Y + (0.5 - 0.5j) * Y.swapaxes(1, 2)
        moved = self._apply(change)
        return change, moved, c - moved

    def _apply(self, change: ComplexArray) -> FloatArray:
        moved = (change.swapaxes(1, 2) @ self._f).reshape(self._conjugate.shape).T @ self._conjugate
        spent = (self._budgets @ change.conj().ravel()).real
        return np.concatenate([self.weights * self._pairs.vector(moved.real), spent])

    def _adjoint(self, y: FloatArray) -> ComplexArray:
        split, f = self._pairs.size, self._f
        seen = (self._conjugate @ self._pairs.matrix(self.weights * y[:split])).reshape(f.shape)
        return np.asarray(
            seen @ f.swapaxes(1, 2) + (y[split:] @ self._budgets).reshape(self._shape)
        )

    def _gram_of_entries(self) -> FloatArray:
        """The lower triangle of J Jᵀ. It is mainly Σ_ℓ Re(G_ℓ ⊗ conj G_ℓ), for G_ℓ = F_ℓ F_ℓᴴ."""
        pairs, f = self._pairs, self._f
        bins, _, n_x = f.shape
        G = (f.swapaxes(1, 2) @ self._conjugate.reshape(f.shape)).reshape(bins, -1)
        G = np.concatenate([G.real, G.imag])
        halves = (G.T @ G).reshape((n_x,) * 4)[pairs.rows, :, pairs.columns]
        main = halves[:, pairs.rows, pairs.columns] + halves[:, pairs.columns, pairs.rows]
        weights = self.weights * pairs.scale / np.sqrt(2)
        gram = np.zeros((pairs.size + len(self._budgets),) * 2)
        gram[: pairs.size, : pairs.size] = main * weights * weights[:, None]
        gram[pairs.size :] = [self._apply(row.reshape(self._shape)) for row in self._budgets]
        return gram

    def _gram_of_shares(self, w: FloatArray) -> FloatArray:
        """The lower triangle of JᵀJ. It is mainly tr(A_i A_j diag(w)), for the effects A_i on M.

        Coordinate (a, b) of S_ℓ has the effect Re((1 + j)/2 · f_a f_bᴴ) + its transpose. So the
        trace multiplies out into products of the columns' inner products.
        """
        bins, n_u, _ = self._shape
        f = self._f.swapaxes(0, 1) / np.sqrt(2)
        left = np.array([f.conj(), w * f, -1j * f.conj(), w * f])[:, :, None]
        right = np.array([f, f.conj(), f.conj(), f])[:, None].swapaxes(3, 4)
        gram, rows = np.zeros(self._shape * 2), max(1, _BLOCK // (bins * n_u**4))
        for start in range(0, bins, rows):
            stop = start + rows
            inner = left[..., start:stop, :] @ right[..., :stop]  # indexed (kind, a, c, ℓ, m)
            same = inner[0, :, :, None, None] * inner[1]
            mirrored = inner[2, :, :, None, None] * inner[3]
            plus = same + mirrored
            minus = np.subtract(same, mirrored, out=same)
            first = np.einsum("acbd...->abcd...", plus.real)
            block = first + np.einsum("bdac...->abcd...", minus.real)
            block += np.einsum("adbc...->abcd...", minus.imag)
            block -= np.einsum("bcad...->abcd...", plus.imag)
            gram[start:stop, :, :, :stop] = np.einsum("abcdlm->labmcd", block)
        budgets = self._budgets.real + self._budgets.imag
        flat = gram.reshape(budgets.shape[1], -1)
        return np.asarray(dsyrk(1, budgets.T, 1, flat.T, overwrite_c=True).T)
