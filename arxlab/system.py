"""The paper, part 1 of 5: the ARX system (1), its regressors (2), and the extended system (6).

The five parts are `system`, `ols`, `gramian`, `sdp` and `algorithm`. Each opens with the equations
of "Hidden Convexity in Active Learning: A Convexified Online Input Design for ARX Systems" by
Chatzikiriakos, Song, Rank and Iannelli, under the paper's numbers. The rest of each file makes them
safe and fast for everyday use, and can wait for a second reading.

Here `A` is the stack A_1 … A_p, (p, n_y, n_y), and `B` is B_1 … B_q, (q, n_y, n_u). Signals have
one row per sample: y[t] is y_t, and a formula for time t needs t ≥ p and t ≥ q.
"""

from abc import ABC, abstractmethod
from copy import deepcopy
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from arxlab.support import guards, recursion
from arxlab.support.guards import ComplexArray, FloatArray, Seed
from arxlab.support.sizes import Sizes
from arxlab.support.summary import Summary

# ---- The paper's equations


def output(
    t: int, A: FloatArray, B: FloatArray, u: FloatArray, y: FloatArray, noise: FloatArray
) -> FloatArray:
    """Equation (1): y_t = Σ A_i y_{t−i} + Σ B_j u_{t−j} + `noise`, where the noise is Σ_w^½ w_t."""
    from_outputs = sum(A_i @ y[t - i] for i, A_i in enumerate(A, start=1))
    from_inputs = sum(B_j @ u[t - j] for j, B_j in enumerate(B, start=1))
    return np.asarray(from_outputs + from_inputs + noise)


def regressor(t: int, u: FloatArray, y: FloatArray, p: int, q: int) -> FloatArray:
    """The x_t of equation (2), y_t = θ x_t + Σ_w^½ w_t, where θ = [A_1 … A_p B_1 … B_q]."""
    past_outputs = [y[t - i] for i in range(1, p + 1)]
    past_inputs = [u[t - j] for j in range(1, q + 1)]
    return np.concatenate(past_outputs + past_inputs)


def regression(theta: FloatArray, x_t: FloatArray, noise: FloatArray) -> FloatArray:
    """Equation (2): the same y_t as `output` gives, from θ and the `regressor` x_t."""
    return theta @ x_t + noise


class Extended(NamedTuple):
    """The matrices 𝒜, ℬ_u and ℬ_w of the system that the regressors follow."""

    A: FloatArray
    B_u: FloatArray
    B_w: FloatArray

    def step(self, x_t: FloatArray, u_t: FloatArray, w_t: FloatArray) -> FloatArray:
        """Equation (6): x_{t+1}, where the noise is w_t ~ N(0, I)."""
        return self.A @ x_t + self.B_u @ u_t + self.B_w @ w_t


def extended_system(theta: FloatArray, p: int, n_u: int, noise_root: FloatArray) -> Extended:
    """Equation (7): the matrices 𝒜, ℬ_u and ℬ_w of (6), from θ and `noise_root` = Σ_w^½."""
    n_y, n_x = theta.shape
    m = p * n_y  # x_t holds m past outputs, and then the past inputs

    A = np.zeros((n_x, n_x))  # 𝒜 = [[𝒜₁₁, 𝒜₁₂], [0, 𝒜₂₂]]
    A[:n_y] = theta  # (7a) and (7b): the first block row gives the newest output
    A[n_y:m, :m] = np.eye(m - n_y, m)  # (7a): the older outputs move down
    A[m:, m:] = np.eye(n_x - m, k=-n_u)  # (7c): and so do the older inputs
    B_u = np.eye(n_x, n_u, k=-m)  # (7d): u_t becomes the newest past input
    B_w = np.eye(n_x, n_y) @ noise_root  # (7e): the noise enters the newest output
    return Extended(A, B_u, B_w)


# ---- The same as objects, with checks, dead time, and faster routes


class Structure(Sizes):
    """The orders and dead times of a model, which say what its regressors are."""

    def regressors(self, u: FloatArray, y: FloatArray) -> tuple[FloatArray, FloatArray]:
        """X and Y of Y = X θᵀ + noise, one row for each t ≥ `memory`, from signals `u` and `y`."""
        start, rows = self.memory, max(len(y) - self.memory, 0)

        def past(signal: FloatArray, lag: int) -> FloatArray:
            return signal[start - lag : start - lag + rows]

        columns = [column for i in range(1, self.p + 1) for column in past(y, i).T]
        for j in range(1, self.q + 1):
            columns += [past(u, j + d)[:, m] for m, d in enumerate(self.delay)]
        Y = past(y, 0)
        if self.known_B is not None:
            Y = Y - past(u, 1) @ self.known_B.T
        return np.array(columns).T, Y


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

    @abstractmethod
    def damped(self, factor: float) -> "Plant":
        """The same plant with every pole multiplied by `factor`."""

    def shrink_poles(self, radius: float) -> "Plant":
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

    def with_equation_noise(self) -> "Plant":
        """The plant with its noise where (1) has it. Only a model with sensor noise changes."""
        return self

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
        """Assumption 1, ρ(𝒜₁₁) < 1: every pole is inside the unit circle, beyond rounding error."""
        return self.spectral_radius < 1 - 1e-12

    @cached_property
    def _noise_root(self) -> FloatArray:
        variances, axes = np.linalg.eigh(self.noise_cov)
        return np.asarray((axes * np.sqrt(variances.clip(0))) @ axes.T)

    def frequency_response(self, omega: ArrayLike) -> ComplexArray:
        """G(e^{jω}) from u to y, (frequencies, n_y, n_u), at `omega` in radians per sample."""
        lag = np.exp(-1j * guards.array("omega", omega).reshape(-1, 1))  # z⁻¹

        def polynomial(matrices: FloatArray) -> ComplexArray:
            if len(matrices) <= guards.MAX_REGRESSORS:
                powers = lag ** np.arange(1, len(matrices) + 1)
            else:  # for hundreds of lags, a running product is much quicker
                powers = np.cumprod(np.repeat(lag, len(matrices), axis=1), axis=1)
            return np.tensordot(powers, matrices, 1)

        try:
            G = np.linalg.solve(np.eye(self.n_y) - polynomial(self._A), polynomial(self._B))
        except np.linalg.LinAlgError:
            raise ValueError("omega hits a pole on the unit circle: leave it out.") from None
        return np.asarray(G * (lag ** np.array(self.structure.delay))[:, None, :])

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
        noise = self._equation_noise(len(u), rng, noise)

        # Put `start` samples in front: zeros for a plant at rest, or else its past.
        start = self.structure.memory
        u = np.vstack([np.zeros((start, self.n_u)), u])
        y = np.vstack([np.zeros((start, self.n_y)), noise])
        if past is not None:
            u_past, y_past = guards.signals(*past, self.n_u, self.n_y)
            known = min(len(u_past), start)
            u[start - known : start] = u_past[-start:]
            y[start - known : start] = y_past[-start:]
        u = recursion.delayed(u, self.structure.delay)

        if len(noise) == 1:
            with np.errstate(over="ignore", invalid="ignore"):
                y[start] = output(start, self._A, self._B, u, y, noise[0])
        else:  # the same for every t, by a faster route
            recursion.simulate_in_place(self._A, self._B, u, y, start)
        return self._finite(y[start:], "Shorten u")

    def _equation_noise(self, T: int, rng: Seed, noise: bool | ArrayLike) -> FloatArray:
        """Σ_w^½ w_t for `T` samples, from the arguments of `simulate`."""
        if not isinstance(noise, bool | np.bool_):
            w = guards.signal("noise", noise, self.n_y)
            if len(w) != T:
                raise ValueError(f"noise has {len(w)} samples: give as many as u has, {T}.")
            return w @ self._noise_root
        if noise:
            return guards.generator(rng).standard_normal((T, self.n_y)) @ self._noise_root
        return np.zeros((T, self.n_y))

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

        rows: list[tuple[str, ...]] = [
            ("size", f"n_y = {self.n_y}, n_u = {self.n_u}, n_x = {self.n_x}")
        ]
        rows += [(f"A{i}", f"[{text(A_i)}]") for i, A_i in enumerate(self._A, start=1)]
        rows += [(f"B{j}", f"[{text(B_j)}]") for j, B_j in enumerate(self._B, start=1)]
        if any(self.structure.delay):
            rows.append(("delay", ", ".join(map(str, self.structure.delay))))
        rows.append(("noise_cov", f"[{text(self.noise_cov)}]"))
        stability = "stable" if self.is_stable else "unstable"
        rows.append(("largest pole", f"{self.spectral_radius:.4g} ({stability})"))
        return rows


class ARX(Plant):
    """y_t = A_1 y_{t−1} + … + A_p y_{t−p} + B_1 u_{t−1−d} + … + B_q u_{t−q−d} + Σ_w^½ w_t.

    `A` lists p matrices (n_y, n_y) and `B` lists q matrices (n_y, n_u). A bare number is a 1 × 1
    matrix, and a lone matrix is a list of one. `noise_cov` is Σ_w, the identity by default.
    `delay` is d, in samples: one number for all inputs, or one per input.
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
        return extended_system(self.theta, self.p, self.n_u, self._noise_root)

    def damped(self, factor: float) -> "ARX":
        """The same plant with every pole multiplied by `factor`."""
        A = guards.array("A", recursion.scale_poles(self.A, factor))
        return ARX._assembled(A, self.B, self.noise_cov, self.structure)


def checked_sizes(A: FloatArray, B: FloatArray) -> tuple[int, int]:
    """n_y and n_u of the stacks `A` and `B`, which must fit together."""
    (_, n_y, columns), (_, rows, n_u) = A.shape, B.shape
    if n_y != columns:
        raise ValueError(f"A holds {n_y} × {columns} matrices: each must be square, n_y × n_y.")
    if rows != n_y:
        remedy = "transpose them" if n_u == n_y else "give one row per output, one column per input"
        raise ValueError(f"B holds {rows} × {n_u} matrices, but A has {n_y} outputs: {remedy}.")
    return n_y, n_u


def require_plant(plant: Plant, *, stable: bool = True) -> None:
    """Raise a ValueError if `plant` is no `Plant`, or if it must be `stable` and is not."""
    if type(plant).__module__.startswith("control."):
        raise ValueError(
            "plant is a python-control system: convert it with ax.from_control(plant, dt)."
        )
    if not isinstance(plant, Plant):
        raise ValueError(
            f"plant is a {type(plant).__name__}: give an ARX or a StateSpace, such as "
            "plants.paper() or fit.model."
        )
    if stable and not plant.is_stable:
        raise ValueError(
            f"plant is unstable (a pole has modulus {plant.spectral_radius:.6g}), so it has no "
            "steady state: stabilise it first, or shrink its poles with plant.damped(factor)."
        )


def _matrices(name: str, value: ArrayLike) -> FloatArray:
    stack = guards.array(name, value)
    if stack.size == 0 or stack.ndim > 3:
        raise ValueError(f"{name} has shape {stack.shape}: give a list of one or more matrices.")
    return stack.reshape(-1, 1, 1) if stack.ndim < 2 else stack.reshape(-1, *stack.shape[-2:])
