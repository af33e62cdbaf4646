"""Modes that are slower than the record, which the record therefore cannot check.

A flexible model often spends such a mode on a drift, a hum or a nonlinearity. It then fits a little
better, but its steady gain may have any size and sign. A true integrator or an undamped resonance
is different: its slow mode carries the response to the input.
"""

import numpy as np

from arxlab.support.guards import ComplexArray, FloatArray
from arxlab.support.recursion import poles, shrink_poles, spectral_radius
from arxlab.system import Plant

_MAIN_PART = 0.5  # of the standard deviation of an output's response


def settles(A: FloatArray, samples: int) -> bool:
    """Whether every mode of `A` has a time constant below this number of `samples`."""
    return spectral_radius(A) < 1 - 1 / samples


def has_stray_mode(model: Plant, u: FloatArray) -> bool:
    """Whether `model` has a mode slower than the input `u` is long, which `u` hardly excites."""
    u, t = u - u.mean(axis=0), np.arange(len(u))[:, None]
    parts: dict[int, FloatArray] = {}
    for pole, residue in zip(*partial_fractions(*model.lag_matrices), strict=True):
        if abs(pole) >= 1 - 1 / len(u):
            # Poles with the same number of cycles in the record count as one mode.
            cycles = round(abs(np.angle(pole)) * len(u) / (2 * np.pi))
            part = (pole**t * np.cumsum(u / pole**t, axis=0) @ residue.T).real
            parts[cycles] = parts.get(cycles, 0) + part
    response = model.simulate(u, noise=False).std(axis=0)
    return any((part.std(axis=0) < _MAIN_PART * response).all() for part in parts.values())


def partial_fractions(A: FloatArray, B: FloatArray) -> tuple[ComplexArray, ComplexArray]:
    """The poles λ, and R, (poles, n_y, n_u): after B's last lag the impulse response is Σ R λᵗ."""
    p, n_y, _ = A.shape
    companion = np.eye(p * n_y, k=-n_y)
    companion[:n_y] = np.hstack(list(A))
    poles, right = np.linalg.eig(companion)
    left = np.linalg.pinv(right, rtol=0)
    B_at_poles = np.tensordot(np.vander(poles, len(B)), B, 1)  # Σ B_j λ^(q − j)
    residues = np.einsum("ik,kl,klj->kij", right[:n_y], left[:, :n_y], B_at_poles)
    return poles.astype(complex), residues.astype(complex)


def limit_time_constants(A: FloatArray, samples: int) -> FloatArray:
    """`A` with poles moved, so that no time constant is longer than this number of `samples`."""
    limit = 1 - 1 / samples
    for pole in poles(A):
        if pole.imag == 0 and pole.real > limit:
            A = _moved_pole(A, pole.real, limit)
    return shrink_poles(A, limit)


def _moved_pole(A: FloatArray, old: float, new: float) -> FloatArray:
    """`A` with the real pole `old` moved to `new`, and all other poles as they were.

    With wᵀ A(old) = 0, the row wᵀ A(q) has the factor 1 − old/q. That becomes 1 − new/q.
    """
    p, n_y, _ = A.shape
    polynomial = np.concatenate([np.eye(n_y)[None], -A])
    at_pole = np.tensordot(old ** -np.arange(p + 1.0), polynomial, 1)
    w = np.linalg.svd(at_pole)[0][:, -1]
    quotient = w @ polynomial[:p]
    for i in range(1, p):
        quotient[i] += old * quotient[i - 1]
    return np.asarray(A + (new - old) * w[:, None] * quotient[:, None, :])
