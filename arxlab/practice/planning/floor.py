"""The floor: a lower bound on the error of any input within the limits.

It is the paper's dual certificate, in the time domain.

For any K, Cauchy–Schwarz gives tr(H M⁻¹) ≥ ⟨K, H^½⟩² / ⟨K Kᵀ, M⟩. The denominator is a quadratic
form xᵀ Q x in x = (1, v), and if Q ⪯ λ diag(d) it is at most λ Σ d for every v within ±1. That
holds whatever K and d are, so a poor choice makes the floor low and never wrong. The best come
from the convex problem in which v vᵀ is relaxed to any U ⪰ 0 with diag U ≤ 1.
"""

import numpy as np
from scipy.linalg import cholesky_banded
from scipy.linalg.lapack import dtbtrs
from scipy.sparse.linalg import LinearOperator, eigsh

from arxlab.practice.planning.information import Information, by_rows
from arxlab.practice.planning.search import minimised, objective
from arxlab.support.guards import FloatArray

_RANK, _STEPS = 4, 11
_LARGE = 500_000  # numbers in Ψ; past this, the input itself stands in for the convex optimum
_TOLERANCE = 0.01  # of Lanczos's method for λ, and added to what it finds
_CLOSE = 0.85  # a floor within this share of the error needs no help from the actuators' rules
_SHARES = (0.5, 0.85, 0.97)  # of d, which are tried for the rules


def _relaxed(V: FloatArray) -> FloatArray:
    """The nearest V, (rank, n_u, T), in which no V[:, j, t] is longer than 1. Then U = Vᵀ V."""
    return np.asarray(V / np.linalg.norm(V, axis=0).clip(1))


def floor(information: Information, v: FloatArray, rng: np.random.Generator) -> float:
    """The floor under the goal's rms error, worked out from the good input `v`."""
    V = v[None]
    if information.psi.free.size <= _LARGE:
        V = _relaxed(np.concatenate([V, rng.standard_normal((_RANK - 1, *v.shape))]))
        V = minimised(objective(information), _relaxed, V, _STEPS)
    best = _Certificate(information, V).bound(0, rng)
    if information.problem.rules.forbid_nothing or best > _CLOSE * information.error(v):
        return best
    certificate = _Certificate(information, v[None])
    return max(best, *(certificate.bound(share, rng) for share in _SHARES))


class _Certificate:
    """The bounds that go with K = M⁻¹ H^½ at `V`."""

    def __init__(self, information: Information, V: FloatArray) -> None:
        self.information, psi = information, information.psi
        psis, K = information.solve(V)
        self._W = W = K @ K.swapaxes(1, 2)
        self._numerator = np.sum(K * information.weight_root)

        # ⟨W, M⟩ = constant + 2 bᵀv + vᵀ Q v
        seen = K.swapaxes(1, 2) @ by_rows(psi.free)
        self._constant = np.sum(W * information.prior) + np.sum(seen**2)
        self._b = b = self._half_gradient(psi.free)

        # d is the Lagrange multipliers at V, raised a little since V is not quite the optimum.
        multipliers = np.linalg.norm([self._half_gradient(x) for x in psis], axis=0)
        d = np.append(abs(b @ V[0].ravel()), multipliers) + 0.4 * multipliers.mean() + 1e-300
        d[0] += 0.02 * np.abs(b).sum()
        self._d = d

    def bound(self, share: float, rng: np.random.Generator) -> float:
        """The floor for every v within ±1 that obeys the rules, which get this `share` of d.

        The rules bound the sum of each input's squared changes. With N = diag(d) + μ DᵀD, where D
        takes the differences, xᵀ N x is then at most what Σ d was before.
        """
        problem, (n_u, T) = self.information.problem, self.information.shape
        step = np.minimum(problem.rules.max_step / problem.amplitude, 2)
        budget = np.ceil(T / problem.rules.min_hold) * step**2
        shares = np.where(budget < 4 * T, share, 0.0)
        d = self._d[1:].reshape(n_u, T)
        mu = np.repeat(shares * d.sum(axis=1) / budget, T)
        mu[::T] = 0  # an input's first sample has no neighbour before it

        bands = np.zeros((2, 1 + n_u * T))  # of N: above the diagonal, and on it
        bands[0, 1:] = -mu
        bands[1] = np.append(self._d[0], (1 - shares[:, None]) * d)
        bands[1, 1:] += mu
        bands[1, :-1] += mu
        R = cholesky_banded(bands)

        def scaled_product(x: FloatArray) -> FloatArray:  # with N^-½ Q N^-½
            Qx = self._product(dtbtrs(R, x.reshape(-1, 1))[0][:, 0])
            return np.asarray(dtbtrs(R, Qx[:, None], trans="T")[0][:, 0])

        size = len(self._d)
        Q = LinearOperator((size, size), scaled_product, dtype=float)
        largest = eigsh(Q, 1, which="LA", v0=rng.standard_normal(size), tol=_TOLERANCE)[0][0]
        upper_bound = self._constant + (1 + _TOLERANCE) * largest * self._d.sum()
        return float(self._numerator / np.sqrt(upper_bound))

    def _product(self, x: FloatArray) -> FloatArray:
        """The quadratic form's matrix, without the constant, times `x` = (1, v)."""
        psi, shape = self.information.psi, self.information.shape
        Qv = self._half_gradient(psi.forced(x[1:].reshape(shape)))
        return np.append(self._b @ x[1:], x[0] * self._b + Qv)

    def _half_gradient(self, x: FloatArray) -> FloatArray:
        """Half the gradient in v of ⟨W, ΨᵀΨ⟩, where Ψᵀ = `x`."""
        return self.information.psi.adjoint(self._W @ by_rows(x)).ravel()
