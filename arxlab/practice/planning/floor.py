"""An error that no input within the limits can get below: the paper's certificate, in time.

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
    xs, K = information.solved(V)
    W = K @ K.T

    def pulled(x: FloatArray) -> FloatArray:
        return psi.pulled_back(W @ x.reshape(len(x), -1)).ravel()

    # ⟨W, M⟩ = constant + 2 bᵀv + vᵀ Q v, and d is what the optimum's conditions suggest.
    constant = np.sum(W * information.prior) + np.sum((K.T @ psi.free.reshape(len(K), -1)) ** 2)
    b = pulled(psi.free)
    d = np.append(abs(b @ V[0].ravel()), np.linalg.norm([pulled(x) for x in xs], axis=0))
    d = d + 0.4 * d[1:].mean() + np.append(0.02 * np.abs(b).sum(), 0 * b) + 1e-300
    scale = d**-0.5

    def product(x: FloatArray) -> FloatArray:
        x = scale * x.ravel()
        Qx = pulled(psi.forced(x[1:].reshape(v.shape)))
        return np.asarray(scale * np.append(b @ x[1:], x[0] * b + Qx))

    Q = LinearOperator((len(d), len(d)), product, dtype=float)
    largest = eigsh(Q, 1, which="LA", v0=rng.standard_normal(len(d)), tol=_TOLERANCE)[0][0]
    ceiling = constant + (1 + _TOLERANCE) * largest * d.sum()
    return float(np.sum(K * information.wanted) / np.sqrt(ceiling))
