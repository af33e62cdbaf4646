"""The floor: a lower bound on the error of any input within the limits.

It is the paper's dual certificate, in the time domain.

For any K, Cauchy–Schwarz gives tr(H M⁻¹) ≥ ⟨K, H^½⟩² / ⟨K Kᵀ, M⟩. The denominator is a quadratic
form xᵀ Q x in x = (1, v), and if Q ⪯ λ diag(d) it is at most λ Σ d for every v within ±1. That
holds whatever K and d are, so a poor choice makes the floor low and never wrong. The best come
from the convex problem in which v vᵀ is relaxed to any U ⪰ 0 with diag U ≤ 1.
"""

import numpy as np
from scipy.sparse.linalg import LinearOperator, eigsh

from arxlab.practice.planning.information import Information
from arxlab.practice.planning.search import descend, projected
from arxlab.support.guards import FloatArray
from arxlab.support.progress import Watcher

_RANK, _STEPS = 4, 20
_LARGE = 500_000  # numbers in Ψ; past this, the input itself stands in for the convex optimum
_TOLERANCE = 0.01  # of Lanczos's method for λ, and added to what it finds


def floor(
    information: Information, v: FloatArray, rng: np.random.Generator, watch: Watcher
) -> float:
    """The floor under the goal's rms error, worked out from the good input `v`."""
    psi = information.psi
    V = v[None]
    if psi.free.size <= _LARGE:
        V = projected(np.concatenate([V, rng.standard_normal((_RANK - 1, *v.shape))]))
        V = descend(information, V, _STEPS, lambda share: watch(0.7 * share))
    psis, K = information.solve(V)
    W = K @ K.T

    def half_gradient(x: FloatArray) -> FloatArray:
        """Half the gradient in v of ⟨W, ΨᵀΨ⟩, where Ψᵀ = `x`."""
        return psi.adjoint(W @ x.reshape(len(x), -1)).ravel()

    # ⟨W, M⟩ = constant + 2 bᵀv + vᵀ Q v
    constant = np.sum(W * information.prior) + np.sum((K.T @ psi.free.reshape(len(K), -1)) ** 2)
    b = half_gradient(psi.free)

    # d is the Lagrange multipliers at V, raised a little since V is not quite the optimum.
    multipliers = np.linalg.norm([half_gradient(x) for x in psis], axis=0)
    d = np.append(abs(b @ V[0].ravel()), multipliers) + 0.4 * multipliers.mean() + 1e-300
    d[0] += 0.02 * np.abs(b).sum()
    scale = d**-0.5

    def scaled_product(x: FloatArray) -> FloatArray:
        x = scale * x.ravel()
        Qx = half_gradient(psi.forced(x[1:].reshape(v.shape)))
        return np.asarray(scale * np.append(b @ x[1:], x[0] * b + Qx))

    Q = LinearOperator((len(d), len(d)), scaled_product, dtype=float)
    largest = eigsh(Q, 1, which="LA", v0=rng.standard_normal(len(d)), tol=_TOLERANCE)[0][0]
    upper_bound = constant + (1 + _TOLERANCE) * largest * d.sum()
    return float(np.sum(K * information.weight_root) / np.sqrt(upper_bound))
