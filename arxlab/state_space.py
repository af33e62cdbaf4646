"""The plant whose whole state is measured, to which the paper's method applies as well."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from arxlab.support import guards
from arxlab.support.guards import FloatArray
from arxlab.support.sizes import checked_sizes
from arxlab.system import ARX, Extended, Plant, Structure


class StateSpace(Plant):
    """x_{t+1} = A x_t + B u_t + Σ_w^½ w_t, where x_t is measured, `B` is known and θ = `A`.

    The output y is the state. A 1-D `B` is one input's column. `noise_cov` is Σ_w, the identity
    by default.
    """

    _title = "State-space plant"

    def __init__(self, A: ArrayLike, B: ArrayLike, noise_cov: ArrayLike | None = None) -> None:
        A, B = np.atleast_2d(guards.array("A", A)), guards.array("B", B)
        B = B.reshape(-1, 1) if B.ndim < 2 else B
        if A.ndim > 2 or B.ndim > 2:
            raise ValueError("A and B must be one matrix each: for several lags, use ARX.")
        n_y, n_u = checked_sizes(A[None], B[None])
        super().__init__(A[None], B[None], noise_cov, Structure.of(n_y, n_u, 1, 1, known_B=B))

    @property
    def A(self) -> FloatArray:
        """The unknown dynamics, (n_x, n_x)."""
        return np.asarray(self._A[0])

    @property
    def B(self) -> FloatArray:
        """The known input matrix, (n_x, n_u)."""
        return np.asarray(self._B[0])

    @property
    def extended(self) -> Extended:
        """The system itself, since the state is the regressor."""
        return Extended(self.A, self.B, self._noise_root)

    def damped(self, factor: float) -> StateSpace:
        """The same plant with every pole multiplied by `factor`."""
        return StateSpace(self.A * factor, self.B, self.noise_cov)


def model_from(structure: Structure, theta: FloatArray, noise_cov: FloatArray | None) -> Plant:
    """The plant of this `structure` with the parameters `theta` and the noise `noise_cov`."""
    if structure.known_B is not None:
        return StateSpace(theta, structure.known_B, noise_cov)
    (A,), (B,) = _lag_matrices(structure, guards.array("theta", theta)[None])
    return ARX._assembled(A, B, noise_cov, structure)


def models_from(
    structure: Structure, thetas: FloatArray, noise_covs: FloatArray
) -> Iterator[Plant]:
    """`model_from` for each of a stack of estimates, without the cost of its checks."""
    template = model_from(structure, np.zeros(thetas.shape[1:]), None)
    kind, shared = type(template), vars(template)
    As, Bs = _lag_matrices(structure, thetas)
    if structure.known_B is not None:
        Bs = np.broadcast_to(structure.known_B, (len(thetas), 1, *structure.known_B.shape))
    for A, B, noise_cov in zip(As, Bs, noise_covs, strict=True):
        model = kind.__new__(kind)
        model.__dict__ = dict(shared, _A=A, _B=B, _noise_cov=noise_cov)
        yield model


def _lag_matrices(structure: Structure, thetas: FloatArray) -> tuple[FloatArray, FloatArray]:
    """A_1 … A_p and B_1 … B_q of each θ in a stack."""
    n_y, n_u, p, q = structure.n_y, structure.n_u, structure.p, structure.q
    A = thetas[:, :, : p * n_y].reshape(len(thetas), n_y, p, n_y)
    B = thetas[:, :, p * n_y :].reshape(len(thetas), n_y, q, n_u)
    return A.swapaxes(1, 2).copy(), B.swapaxes(1, 2).copy()
