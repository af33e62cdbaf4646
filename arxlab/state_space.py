"""Fully observed state-space systems with known B, as in Wagenmaker and Jamieson (2020)."""

from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from arxlab.support import guards
from arxlab.support.guards import FloatArray
from arxlab.support.structure import Structure
from arxlab.system import Extended, Plant, checked_sizes


class StateSpace(Plant):
    """x_{t+1} = A x_t + B u_t + Σ_w^½ w_t, where x_t is measured, `B` is known and θ = `A`.

    The output y is the state. A 1-D `B` is one input's column. `noise_cov` is Σ_w, the identity
    by default.
    """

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

    def damped(self, factor: float) -> Self:
        """The same plant with every pole multiplied by `factor`."""
        return type(self)(self.A * factor, self.B, self.noise_cov)
