"""The recursion z_t = A_1 z_{t−1} + … + A_p z_{t−p} + e_t, its responses and its poles.

`A` is the stack A_1 … A_p, (p, n_y, n_y). In Ljung's notation the recursion is the filter A(q)⁻¹.
A stack of signals is (signals, T, n_y).
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.linalg.lapack import dtbtrs

from arxlab.support.guards import ComplexArray, FloatArray

STABLE_RADIUS = 1 - 1e-12
"""A pole is inside the unit circle, beyond rounding error, if its modulus is below this."""
_TINY = 1e-100
_BLOCK = 4096  # samples solved at a time, which bounds the memory


class Recursion:
    """The recursion of `A` from rest, for many signals of up to `length` samples at once.

    The loop over t is forward substitution in a banded triangular system, which LAPACK runs. If
    `remaining` counts the samples left in each stretch, every stretch starts from rest.
    """

    def __init__(
        self, A: FloatArray, length: int, remaining: NDArray[np.intp] | None = None
    ) -> None:
        p, n_y, _ = A.shape
        column = np.zeros(((p + 2) * n_y, n_y))
        column[n_y:-n_y] = -A.reshape(p * n_y, n_y)
        diagonals = np.array([column[j : j + (p + 1) * n_y, j] for j in range(n_y)])
        band = diagonals[None].repeat(length, axis=0)
        if remaining is not None:
            last = np.flatnonzero(remaining < p)
            ahead = np.add.outer(np.arange(n_y), np.arange((p + 1) * n_y)) // n_y
            band[last] *= ahead <= remaining[last, None, None]
        self._band = band.reshape(length * n_y, -1).T

    def __call__(self, e: FloatArray) -> FloatArray:
        """z for each signal in the stack `e`, (signals, T, n_y), to within about 1e-100.

        A tiny constant keeps decaying responses away from subnormal numbers, which are slow.
        """
        return self.solve_in_place(e + _TINY)

    def solve_in_place(self, e: FloatArray) -> FloatArray:
        """The same without the tiny constant, so that zero stays zero. It may overwrite `e`."""
        if not e.size:
            return e
        columns = e.reshape(len(e), -1).T
        band = self._band[:, : len(columns)]
        z, _ = dtbtrs(band, columns, uplo="L", diag="U", overwrite_b=True)
        return np.asarray(z.T.reshape(e.shape))


def first_order(k: FloatArray, e: FloatArray) -> FloatArray:
    """z_t = k_t z_{t−1} + e_t along each row of `e`, where `k` may change with t."""
    band = np.ones((len(k), 2))
    band[:-1, 1] = -k[1:]
    z, _ = dtbtrs(band.T, (e + _TINY).T, uplo="L", diag="U", overwrite_b=True)
    return np.asarray(z.T)


def spread(X: FloatArray, n_y: int) -> FloatArray:
    """x_tᵀ ⊗ I for the regressors `X`, (T, k): signal j·n_y + i is regressor j in output i."""
    if n_y == 1:
        return np.ascontiguousarray(X.T, dtype=float)[:, :, None]
    stack = np.zeros((X.shape[1], n_y, len(X), n_y))
    for i in range(n_y):
        stack[:, i, :, i] = X.T
    return stack.reshape(X.shape[1] * n_y, len(X), n_y)


def innovations(A: FloatArray, z: FloatArray) -> FloatArray:
    """The e_t that give each signal in the stack `z`, from rest. That is the filter A(q)."""
    e = z.copy()
    for i, A_i in enumerate(A, start=1):
        e[:, i:] -= z[:, :-i] @ A_i.T
    return e


def continued(A: FloatArray, past: FloatArray, added: FloatArray) -> FloatArray:
    """The z_t that follow the `past`, where e_t is `added`: one sample, or one row for each."""
    p = len(A)
    z = np.vstack([past[len(past) - p :], added])
    recursion = Recursion(A, min(_BLOCK, len(z)))
    for t in range(p, len(z), _BLOCK):
        block = z[t : t + _BLOCK]
        for i, A_i in enumerate(A, start=1):  # the terms from before the block
            rows = min(i, len(block))
            block[:rows] += z[t - i : t - i + rows] @ A_i.T
        block[:] = recursion.solve_in_place(block[None])[0]
    return z[p:].reshape(added.shape)


def step_response(A: FloatArray, B: FloatArray, delay: tuple[int, ...], samples: int) -> FloatArray:
    """The first `samples` of A(q)⁻¹ B(q) u after a unit step in each input, (samples, n_y, n_u)."""
    _, n_y, n_u = B.shape
    pulses = np.zeros((n_u, samples, n_y))  # Σ B_j u_{t−j−d}, if u were one pulse
    for i, d in enumerate(delay):
        after_delay = pulses[i, d + 1 : d + 1 + len(B)]
        after_delay[:] = B[: len(after_delay), :, i]
    return Recursion(A, samples).solve_in_place(pulses.cumsum(axis=1)).transpose(1, 2, 0)


def frequency_response(
    A: FloatArray, B: FloatArray, delay: tuple[int, ...], omega: FloatArray
) -> ComplexArray:
    """A(q)⁻¹ B(q), with each input's `delay`, at each `omega`: (ω, n_y, n_u)."""
    lag = np.exp(-1j * omega)[:, None]  # z⁻¹

    def polynomial(matrices: FloatArray) -> ComplexArray:
        powers = np.cumprod(np.repeat(lag, len(matrices), axis=1), axis=1)
        return np.tensordot(powers, matrices, 1)

    try:
        G = np.linalg.solve(np.eye(A.shape[1]) - polynomial(A), polynomial(B))
    except np.linalg.LinAlgError:
        raise ValueError("omega hits a pole on the unit circle: leave it out.") from None
    return np.asarray(G * (lag ** np.array(delay))[:, None, :])


def delayed(u: FloatArray, delay: tuple[int, ...]) -> FloatArray:
    """The signal `u` with each channel later by its own `delay`, and zeros in front."""
    if not any(delay):
        return u
    later = np.zeros_like(u)
    for channel, d in enumerate(delay):
        later[d:, channel] = u[: max(len(u) - d, 0), channel]
    return later


def poles(A: FloatArray) -> ComplexArray:
    """The eigenvalues of the companion matrix of `A`."""
    p, n_y, _ = A.shape
    if p * n_y < 2:
        return A.ravel().astype(complex)
    companion = np.eye(p * n_y, k=-n_y)
    companion[:n_y] = A.swapaxes(0, 1).reshape(n_y, -1)
    return np.linalg.eigvals(companion).astype(complex)


def spectral_radius(A: FloatArray) -> float:
    """The largest modulus of a pole of `A`."""
    return float(np.abs(poles(A)).max(initial=0))


def with_poles(A: FloatArray, added: ArrayLike) -> FloatArray:
    """The stack of A(q) times the scalar polynomial that has the poles `added`."""
    factor = np.atleast_1d(np.poly(np.asarray(added))).real
    product = np.zeros((len(A) + len(factor), *A.shape[1:]))
    for i, coefficient in enumerate(factor):
        product[i] += coefficient * np.eye(A.shape[1])
        product[i + 1 : i + 1 + len(A)] -= coefficient * A
    return -product[1:]


def scale_poles(A: FloatArray, factor: float) -> FloatArray:
    """The matrices factorⁱ A_i, whose poles are `factor` times those of `A`."""
    return np.asarray(A * factor ** np.arange(1, len(A) + 1)[:, None, None])


def shrink_poles(A: FloatArray, radius: float) -> FloatArray:
    """`A` with all poles scaled by one factor, if needed, so that none lies beyond `radius`."""
    return scale_poles(A, radius / max(spectral_radius(A), radius))
