"""The plant: an ARX system, its extended system, and simulation."""

from abc import ABC, abstractmethod
from copy import deepcopy
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg.lapack import dtbtrs

from arxlab.support import guards
from arxlab.support.guards import ComplexArray, FloatArray, Seed
from arxlab.support.structure import Structure
from arxlab.support.summary import Summary


class Extended(NamedTuple):
    """x_{t+1} = A x_t + B_u u_t + B_w w_t: how the regressors evolve, with w_t ~ N(0, I)."""

    A: FloatArray
    B_u: FloatArray
    B_w: FloatArray


class Plant(Summary, ABC):
    """What `ARX` and `StateSpace` share: y_t = Σ A_i y_{t−i} + Σ B_j u_{t−j−d} + Σ_w^½ w_t."""

    def __init__(
        self, A: FloatArray, B: FloatArray, noise_cov: ArrayLike | None, structure: Structure
    ) -> None:
        self.structure = structure
        self.n_y, self.n_u, self.n_x = structure.n_y, structure.n_u, structure.n_x
        self._A, self._B = A, B
        self._noise_cov = np.eye(self.n_y)
        if noise_cov is not None:
            self._noise_cov = guards.covariance("noise_cov", noise_cov, self.n_y)
        for matrix in self._A, self._B, self._noise_cov:
            matrix.flags.writeable = False

    @property
    def noise_cov(self) -> FloatArray:
        """Σ_w, (n_y, n_y)."""
        return self._noise_cov

    @property
    def theta(self) -> FloatArray:
        """The unknown matrices side by side, (n_y, n_x): [A_1 … A_p B_1 … B_q]."""
        return np.hstack([*self._A, *self._B[: self.structure.q]])

    @property
    @abstractmethod
    def extended(self) -> Extended:
        """The matrices (𝒜, ℬ_u, ℬ_w) of the regressors' own dynamics."""

    @abstractmethod
    def damped(self, factor: float) -> Self:
        """The same plant with every pole multiplied by `factor`."""

    @cached_property
    def poles(self) -> ComplexArray:
        """The eigenvalues of 𝒜₁₁, the companion matrix of A_1 … A_p."""
        n = len(self._A) * self.n_y
        return np.linalg.eigvals(self.extended.A[:n, :n]).astype(complex)

    @property
    def spectral_radius(self) -> float:
        """ρ(𝒜), the largest modulus of a pole."""
        return float(np.abs(self.poles).max())

    @property
    def is_stable(self) -> bool:
        """Whether every pole is inside the unit circle, by more than rounding error."""
        return self.spectral_radius < 1 - 1e-12

    @cached_property
    def _noise_root(self) -> FloatArray:
        variances, axes = np.linalg.eigh(self.noise_cov)
        return np.asarray((axes * np.sqrt(variances.clip(0))) @ axes.T)

    def frequency_response(self, omega: ArrayLike) -> ComplexArray:
        """G(e^{jω}) from u to y, (frequencies, n_y, n_u), at each `omega` in radians a sample."""
        back = np.exp(-1j * guards.array("omega", omega).reshape(-1, 1))  # z⁻¹

        def polynomial(matrices: FloatArray) -> ComplexArray:
            return np.tensordot(back ** np.arange(1, len(matrices) + 1), matrices, 1)

        try:
            G = np.linalg.solve(np.eye(self.n_y) - polynomial(self._A), polynomial(self._B))
        except np.linalg.LinAlgError:
            raise ValueError("omega hits a pole on the unit circle: leave it out.") from None
        return np.asarray(G * (back ** np.array(self.structure.delay))[:, None, :])

    def simulate(
        self,
        u: ArrayLike,
        rng: Seed = None,
        *,
        noise: bool | ArrayLike = True,
        past: tuple[ArrayLike, ArrayLike] | None = None,
    ) -> FloatArray:
        """The output y, (T, n_y), for the input `u`, (T, n_u). y[t] depends on u[:t].

        `noise` is True to draw w_t from `rng`, False for none, or the normalised w_t themselves,
        (T, n_y). The plant starts from rest, or goes on from `past`, the (u, y) just before.
        """
        u = guards.signal("u", u, self.n_u)
        T, m = len(u), self.structure.memory
        u = np.vstack([np.zeros((m, self.n_u)), u])
        y = np.zeros((m + T, self.n_y))
        if past is not None:
            u_past, y_past = (s[-m:] for s in guards.signals(*past, self.n_u, self.n_y))
            u[m - len(u_past) : m], y[m - len(y_past) : m] = u_past, y_past

        if not isinstance(noise, bool | np.bool_):
            w = guards.signal("noise", noise, self.n_y)
            if len(w) != T:
                raise ValueError(f"noise has {len(w)} samples: give as many as u has, {T}.")
            y[m:] = w @ self._noise_root
        elif noise:
            y[m:] = guards.generator(rng).standard_normal((T, self.n_y)) @ self._noise_root
        for j, B_j in enumerate(self._B, start=1):
            lagged = [u[m - j - d : m - j - d + T, i] for i, d in enumerate(self.structure.delay)]
            y[m:] += np.column_stack(lagged) @ B_j.T

        _feed_back(self._A, y[m - len(self._A) :])
        if not np.isfinite(y).all():
            raise ValueError(
                f"The output overflowed: the plant has a pole of modulus {self.spectral_radius:.4g}"
                ". Shorten u, or use a stable plant."
            )
        return y[m:]

    def __setstate__(self, state: dict[str, object]) -> None:
        # Dask delivers unaligned arrays, with which NumPy rounds differently. Copies are aligned.
        vars(self).update(deepcopy(state))

    def _rows(self) -> list[tuple[str, ...]]:
        def text(matrix: FloatArray) -> str:
            return "; ".join(" ".join(f"{entry:.4g}" for entry in row) for row in matrix)

        delay, stability = self.structure.delay, "stable" if self.is_stable else "unstable"
        return [
            ("size", f"n_y = {self.n_y}, n_u = {self.n_u}, n_x = {self.n_x}"),
            *((f"A{i}", f"[{text(A_i)}]") for i, A_i in enumerate(self._A, start=1)),
            *((f"B{j}", f"[{text(B_j)}]") for j, B_j in enumerate(self._B, start=1)),
            *([("delay", ", ".join(map(str, delay)))] if any(delay) else []),
            ("noise_cov", f"[{text(self.noise_cov)}]"),
            ("largest pole", f"{self.spectral_radius:.4g} ({stability})"),
        ]


class ARX(Plant):
    """y_t = A_1 y_{t−1} + … + A_p y_{t−p} + B_1 u_{t−1−d} + … + B_q u_{t−q−d} + Σ_w^½ w_t.

    `A` lists p matrices (n_y, n_y) and `B` lists q matrices (n_y, n_u). A bare number is a 1 × 1
    matrix, and a lone matrix is a list of one. `noise_cov` is Σ_w, the identity by default.
    `delay` is d, in samples: one for all inputs, or one each.
    """

    def __init__(
        self, A: ArrayLike, B: ArrayLike, noise_cov: ArrayLike | None = None, delay: ArrayLike = 0
    ) -> None:
        A, B = _matrices("A", A), _matrices("B", B)
        n_y, n_u = checked_sizes(A, B)
        super().__init__(A, B, noise_cov, Structure.of(n_y, n_u, len(A), len(B), delay))
        self.p, self.q, self.delay = len(A), len(B), self.structure.delay

    @property
    def A(self) -> FloatArray:
        """A_1 … A_p, (p, n_y, n_y)."""
        return self._A

    @property
    def B(self) -> FloatArray:
        """B_1 … B_q, (q, n_y, n_u)."""
        return self._B

    @property
    def extended(self) -> Extended:
        """The matrices (𝒜, ℬ_u, ℬ_w) of the regressors' dynamics. ℬ_u takes the delayed input."""
        n_x, n_y, n_u, split = self.n_x, self.n_y, self.n_u, self.p * self.n_y
        A = np.zeros((n_x, n_x))
        A[:n_y] = self.theta  # the newest output
        A[n_y:split, :split] = np.eye(split - n_y, split)  # older outputs move down
        A[split:, split:] = np.eye(n_x - split, k=-n_u)  # and so do older inputs
        return Extended(A, np.eye(n_x, n_u, k=-split), np.eye(n_x, n_y) @ self._noise_root)

    def damped(self, factor: float) -> Self:
        """The same plant with every pole multiplied by `factor`."""
        powers = factor ** np.arange(1, self.p + 1)[:, None, None]
        return type(self)(self.A * powers, self.B, self.noise_cov, self.delay)


def checked_sizes(A: FloatArray, B: FloatArray) -> tuple[int, int]:
    """n_y and n_u of the stacks `A` and `B`, which must fit together."""
    (_, n_y, columns), (_, rows, n_u) = A.shape, B.shape
    if n_y != columns:
        raise ValueError(f"A holds {n_y} × {columns} matrices: each must be square, n_y × n_y.")
    if rows != n_y:
        remedy = "transpose them" if n_u == n_y else "give one row an output, one column an input"
        raise ValueError(f"B holds {rows} × {n_u} matrices, but A has {n_y} outputs: {remedy}.")
    return n_y, n_u


def require_plant(plant: Plant, *, stable: bool = True) -> None:
    """Refuse a `plant` that is none or, where it must be `stable`, has no steady state."""
    if not isinstance(plant, Plant):
        raise ValueError(
            f"plant is a {type(plant).__name__}: give an ARX or a StateSpace, such as "
            "plants.paper() or fit.model."
        )
    if stable and not plant.is_stable:
        raise ValueError(
            f"plant is unstable (a pole has modulus {plant.spectral_radius:.6g}), so it has no "
            "steady state: stabilise it first, or draw its poles in with plant.damped(factor)."
        )


def _matrices(name: str, value: ArrayLike) -> FloatArray:
    stack = guards.array(name, value)
    if stack.size == 0 or stack.ndim > 3:
        raise ValueError(f"{name} has shape {stack.shape}: give a list of one or more matrices.")
    return stack.reshape(-1, 1, 1) if stack.ndim < 2 else stack.reshape(-1, *stack.shape[-2:])


def _feed_back(A: FloatArray, y: FloatArray, block: int = 4096) -> None:
    """Do y[t] += Σ A_i y[t − i] in place, for t = p, p + 1, …

    That loop is forward substitution in a banded triangular system, which LAPACK runs for us.
    """
    p, n_y, _ = A.shape
    column = np.vstack([np.zeros((n_y, n_y)), *-A, np.zeros((n_y, n_y))])
    diagonals = np.array([column[j : j + (p + 1) * n_y, j] for j in range(n_y)])
    band = np.tile(diagonals, (min(block, len(y)), 1)).T
    with np.errstate(over="ignore", invalid="ignore"):
        for start in range(p, len(y), block):
            part = y[start : start + block]
            for i, A_i in enumerate(A, start=1):  # what reaches in from before the block
                reach = min(i, len(part))
                part[:reach] += y[start - i : start - i + reach] @ A_i.T
            solved, _ = dtbtrs(band[:, : part.size], part.reshape(-1, 1), uplo="L", diag="U")
            part[:] = solved.reshape(part.shape)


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
