"""The plant: an ARX system, its extended system, and simulation."""

from abc import ABC, abstractmethod
from copy import deepcopy
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from arxlab.support import guards, recursion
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
    def lag_matrices(self) -> tuple[FloatArray, FloatArray]:
        """The stacks A_1 … A_p, (p, n_y, n_y), and B_1 … B_q, (q, n_y, n_u), of any plant."""
        return self._A, self._B

    @property
    @abstractmethod
    def extended(self) -> Extended:
        """The matrices (𝒜, ℬ_u, ℬ_w) of the regressors' own dynamics."""

    def damped(self, factor: float) -> Self:
        """The same plant with every pole multiplied by `factor`."""
        A = guards.array("A", recursion.scale_poles(self._A, factor))
        return self._assembled(A, self._B, self.noise_cov, self.structure)

    def shrink_poles(self, radius: float) -> Self:
        """The same plant, `damped` if that is needed so that no pole lies beyond `radius`."""
        if self.spectral_radius <= guards.number("radius", radius):
            return self
        return self.damped(radius / self.spectral_radius)

    def with_input_lags(self, B: ArrayLike, delay: ArrayLike = 0) -> "ARX":
        """The ARX with the same A and noise, but with the input matrices `B` and this `delay`.

        `B` may have hundreds of lags. Such a model is for responses and simulation, not for design.
        """
        B = _matrices("B", B)
        n_y, n_u = checked_sizes(self._A, B)
        structure = replace(Structure.of(n_y, n_u, len(self._A), 1, delay), q=len(B))
        return ARX._assembled(self._A, B, self.noise_cov, structure)

    @classmethod
    def _assembled(
        cls, A: FloatArray, B: FloatArray, noise_cov: ArrayLike | None, structure: Structure
    ) -> Self:
        """A plant from stacks that are known to fit the `structure`, whatever its size."""
        plant = cls.__new__(cls)
        Plant.__init__(plant, A, B, noise_cov, structure)
        return plant

    @cached_property
    def poles(self) -> ComplexArray:
        """The eigenvalues of 𝒜₁₁, the companion matrix of A_1 … A_p."""
        return recursion.poles(self._A)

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
            powers = np.vander(back[:, 0], len(matrices) + 1, increasing=True)
            return np.tensordot(powers[:, 1:], matrices, 1)

        try:
            G = np.linalg.solve(np.eye(self.n_y) - polynomial(self._A), polynomial(self._B))
        except np.linalg.LinAlgError:
            raise ValueError("omega hits a pole on the unit circle: leave it out.") from None
        return np.asarray(G * (back ** np.array(self.structure.delay))[:, None, :])

    def step_response(self, samples: int) -> FloatArray:
        """y_0 … y_{samples−1} after a unit step in each input at t = 0, (samples, n_y, n_u)."""
        samples = guards.integer("samples", samples, 1)
        pulses = np.zeros((self.n_u, samples, self.n_y))  # Σ B_j u_{t−j−d}, if u were one pulse
        for i, d in enumerate(self.structure.delay):
            after_delay = pulses[i, d + 1 : d + 1 + len(self._B)]
            after_delay[:] = self._B[: len(after_delay), :, i]
        steps = recursion.Recursion(self._A, samples).solve_in_place(pulses.cumsum(axis=1))
        return self._finite(steps.transpose(1, 2, 0), "Ask for fewer samples")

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
        q = len(self._B)
        delayed = [u[m - q - d : m - d + T, i] for i, d in enumerate(self.structure.delay)]
        u = np.column_stack(delayed)
        for j, B_j in enumerate(self._B, start=1):
            y[m:] += u[q - j : q - j + T] @ B_j.T

        recursion.continue_recursion(self._A, y[m - len(self._A) :])
        return self._finite(y[m:], "Shorten u")

    def _finite(self, y: FloatArray, remedy: str) -> FloatArray:
        if not np.isfinite(y).all():
            raise ValueError(
                f"The output overflowed: the plant has a pole of modulus {self.spectral_radius:.4g}"
                f". {remedy}, or use a stable plant."
            )
        return y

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

    @property
    def p(self) -> int:
        """The number of past outputs."""
        return self.structure.p

    @property
    def q(self) -> int:
        """The number of past inputs."""
        return self.structure.q

    @property
    def delay(self) -> tuple[int, ...]:
        """The dead time d of each input, in samples."""
        return self.structure.delay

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
