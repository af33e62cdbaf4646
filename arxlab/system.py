"""The paper, part 1 of 5: the ARX system (1), its regressors (2), and the extended system (6).

The five parts are `system`, `ols`, `gramian`, `sdp` and `algorithm`. They hold the equations of
"Hidden Convexity in Active Learning: A Convexified Online Input Design for ARX Systems" by
Chatzikiriakos, Song, Rank and Iannelli, under the paper's numbers. This is the code that runs.

Here `A` is the stack A_1 … A_p, (p, n_y, n_y), and `B` is B_1 … B_q, (q, n_y, n_u). Signals have
one row per sample: y[t] is y_t, and a formula for time t needs t ≥ p and t ≥ q. A `range` of
times gives one row for each.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from copy import deepcopy
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from arxlab.support import guards, recursion
from arxlab.support.guards import ComplexArray, FloatArray, Seed
from arxlab.support.plant_table import plant_rows
from arxlab.support.sizes import Sizes, checked_sizes, matrices
from arxlab.support.summary import Summary

# ---- The paper's equations


def before(signal: FloatArray, t: int | range, lag: int) -> FloatArray:
    """The `signal` at the time t − `lag`."""
    return signal[t.start - lag : t.stop - lag] if isinstance(t, range) else signal[t - lag]


def output(
    t: int | range, A: FloatArray, B: FloatArray, u: FloatArray, y: FloatArray, noise: FloatArray
) -> FloatArray:
    """Equation (1): y_t = Σ A_i y_{t−i} + Σ B_j u_{t−j} + `noise`, where the noise is Σ_w^½ w_t."""
    from_inputs = sum(before(u, t, j) @ B_j.T for j, B_j in enumerate(B, start=1))
    first = t.start if isinstance(t, range) else t
    # Each y_t needs the outputs before it, so Σ A_i y_{t−i} is added for one t after the other.
    return recursion.continued(A, past=y[:first], added=from_inputs + noise)


def regressor(t: int | range, u: FloatArray, y: FloatArray, p: int, q: int) -> FloatArray:
    """The x_t of equation (2), y_t = θ x_t + Σ_w^½ w_t, where θ = [A_1 … A_p B_1 … B_q]."""
    past_outputs = [before(y, t, i) for i in range(1, p + 1)]
    past_inputs = [before(u, t, j) for j in range(1, q + 1)]
    return np.concatenate(past_outputs + past_inputs, axis=-1)


def regression(theta: FloatArray, x_t: FloatArray, noise: FloatArray) -> FloatArray:
    """Equation (2): the same y_t as `output` gives, from θ and the `regressor` x_t."""
    return x_t @ theta.T + noise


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


# ---- The plant as an object. It checks its arguments, adds dead time, and calls the above.


class Structure(Sizes):
    """The orders and dead times of a model, which say what its regressors are."""

    def regressors(self, u: FloatArray, y: FloatArray) -> tuple[FloatArray, FloatArray]:
        """X and Y of Y = X θᵀ + noise, one row for each t ≥ `memory`, from signals `u` and `y`."""
        if len(y) <= self.memory:
            return np.zeros((0, self.n_x)), y[:0]
        t = range(self.memory, len(y))
        X = regressor(t, recursion.delayed(u, self.delay), y, self.p, self.q)
        if self.known_B is None:
            return X, before(y, t, 0)
        return X, before(y, t, 0) - before(u, t, 1) @ self.known_B.T


class Plant(Summary, ABC):
    """What `ARX` and `StateSpace` share: y_t = Σ A_i y_{t−i} + Σ B_j u_{t−j−d} + Σ_w^½ w_t."""

    _title = "ARX plant"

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
    def damped(self, factor: float) -> Plant:
        """The same plant with every pole multiplied by `factor`."""

    def shrink_poles(self, radius: float) -> Plant:
        """The same plant, `damped` if that is needed so that no pole lies beyond `radius`."""
        if self.spectral_radius <= guards.number("radius", radius):
            return self
        return self.damped(radius / self.spectral_radius)

    def with_input_lags(self, B: ArrayLike, delay: ArrayLike = 0) -> ARX:
        """The ARX with the same A and noise, but with the input matrices `B` and this `delay`.

        `B` may have hundreds of lags. Such a model is for responses and simulation, not for design.
        """
        B = matrices("B", B)
        n_y, n_u = checked_sizes(self._A, B)
        structure = replace(Structure.of(n_y, n_u, len(self._A), 1, delay), q=len(B))
        return ARX._assembled(self._A, B, self.noise_cov, structure)

    def with_equation_noise(self) -> Plant:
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
        return self.spectral_radius < recursion.STABLE_RADIUS

    @cached_property
    def _noise_root(self) -> FloatArray:
        variances, axes = np.linalg.eigh(self.noise_cov)
        return np.asarray((axes * np.sqrt(variances.clip(0))) @ axes.T)

    def frequency_response(self, omega: ArrayLike) -> ComplexArray:
        """G(e^{jω}) from u to y, (frequencies, n_y, n_u), at `omega` in radians per sample."""
        omega = guards.array("omega", omega).ravel()
        return recursion.frequency_response(self._A, self._B, self.structure.delay, omega)

    def step_response(self, samples: int) -> FloatArray:
        """y_0 … y_{samples−1} after a unit step in each input at t = 0, (samples, n_y, n_u)."""
        samples = guards.integer("samples", samples, 1)
        steps = recursion.step_response(self._A, self._B, self.structure.delay, samples)
        return self._finite(steps, "Ask for fewer samples")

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
        y = np.zeros((start, self.n_y))
        if past is not None:
            u_past, y_past = guards.signals(*past, self.n_u, self.n_y)
            known = min(len(u_past), start)
            u[start - known : start] = u_past[-start:]
            y[start - known :] = y_past[-start:]

        u, t = recursion.delayed(u, self.structure.delay), range(start, len(u))
        with np.errstate(over="ignore", invalid="ignore"):
            return self._finite(output(t, self._A, self._B, u, y, noise), "Shorten u")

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
        return plant_rows(self._A, self._B, self.noise_cov, self.structure)


class ARX(Plant):
    """y_t = A_1 y_{t−1} + … + A_p y_{t−p} + B_1 u_{t−1−d} + … + B_q u_{t−q−d} + Σ_w^½ w_t.

    `A` lists p matrices (n_y, n_y) and `B` lists q matrices (n_y, n_u). A bare number is a 1 × 1
    matrix, and a lone matrix is a list of one. `noise_cov` is Σ_w, the identity by default.
    `delay` is d, in samples: one number for all inputs, or one per input.
    """

    def __init__(
        self, A: ArrayLike, B: ArrayLike, noise_cov: ArrayLike | None = None, delay: ArrayLike = 0
    ) -> None:
        A, B = matrices("A", A), matrices("B", B)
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

    def damped(self, factor: float) -> ARX:
        """The same plant with every pole multiplied by `factor`."""
        A = guards.array("A", recursion.scale_poles(self.A, factor))
        return ARX._assembled(A, self.B, self.noise_cov, self.structure)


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
