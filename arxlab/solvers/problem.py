"""The design problem: maximise φ(M), M = prior + energy · Σ_ℓ Re(F_ℓ S_ℓ F_ℓᴴ), Σ_ℓ tr S_ℓ = 1.

φ is λ_min(M) for criterion E, n_x / tr M⁻¹ for A and det(M)^(1/n_x) for D. With a weight
H, criterion A is n_x / tr(H M⁻¹).
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.linalg.lapack import dpotrf, dtrtri

from arxlab import multisine
from arxlab.gramian import regressor_response
from arxlab.solvers.fine_grid import responses_at
from arxlab.support import guards
from arxlab.support.guards import ComplexArray, FloatArray
from arxlab.system import Plant

CRITERIA = ("E", "A", "D")
Criterion = str | Callable[[Any], Any]
"""One of `CRITERIA`, or a concave CVXPY function of M."""
Weight = ArrayLike | Callable[[Plant], ArrayLike]
"""The H of tr(H M⁻¹), or a function that gives it for the model that a design is made for."""


class UnexcitableError(ValueError):
    """Some direction of the regressors gets no information, whatever the input."""


class SolverError(RuntimeError):
    """The numerical solver gave no usable answer."""


def score(
    information: ArrayLike, criterion: str = "E", *, weight: ArrayLike | None = None
) -> float:
    """φ(`information`) for the `criterion` "E", "A" or "D". A singular matrix scores 0.

    With a `weight` H, "A" is n_x / tr(H M⁻¹), which is 0 only if H weighs a singular direction.
    """
    size = len(np.atleast_2d(guards.array("information", information)))
    M = guards.covariance("information", information, size)
    H = checked_weight(weight, guards.option("criterion", criterion, CRITERIA), size)
    if H is None:
        return _score(M, np.eye(size), criterion)
    scale = np.sqrt(M.diagonal().clip(1e-100))
    return _score(M / np.outer(scale, scale), _root(H) / scale[:, None], criterion)


def checked_weight(weight: ArrayLike | None, criterion: object, n_x: int) -> FloatArray | None:
    """`weight` as the H of tr(H M⁻¹), (n_x, n_x), if there is one."""
    if weight is None:
        return None
    if criterion != "A":
        raise ValueError(
            f"weight has no meaning for criterion {criterion!r}: it is the H of tr(H M⁻¹), so give "
            "criterion='A' with it."
        )
    H = guards.covariance("weight", weight, n_x)
    if not H.any():
        raise ValueError("weight is zero, so every input is as good as any other: give H ≠ 0.")
    return H


@dataclass(frozen=True, eq=False)
class DesignProblem:
    """The problem in coordinates where a flat spectrum gives M = I, so that units do not matter.

    Every matrix M here stands for T⁻¹ M T⁻ᵀ in the plant's own coordinates. Values do not change.
    """

    F: ComplexArray
    """√energy · T F_ℓ, (bins, n_x, n_u)."""
    prior: FloatArray
    T: FloatArray
    real: NDArray[np.bool_]
    """The bins at which S_ℓ must be real."""
    criterion: str
    weight_root: FloatArray | None = None
    """R of the weight H = R Rᵀ, in the plant's own coordinates, (n_x, rank)."""
    costs: FloatArray | None = None
    """The diagonals of C_jℓ, (budgets, bins, n_u), where budgets Σ_ℓ ⟨C_jℓ, S_ℓ⟩ ≤ 1 replace the
    single Σ_ℓ tr S_ℓ ≤ 1."""

    @classmethod
    def of(
        cls,
        plant: Plant,
        k: int | FloatArray,
        energy: float,
        prior: FloatArray | None = None,
        criterion: str = "E",
        zero_mean: bool = False,
        *,
        weight: FloatArray | None = None,
        costs: FloatArray | None = None,
    ) -> Self:
        """The problem that `design` solves with these arguments; `energy` is horizon · power.

        `k` is the period, or else the frequencies that may be used, from 0 to π.
        """
        if plant.n_x > guards.MAX_REGRESSORS:  # as `Plant.with_input_lags` allows
            raise ValueError(
                f"plant has {plant.n_x} regressors, past the limit of {guards.MAX_REGRESSORS} for "
                "a design: use a model of lower order."
            )
        if isinstance(k, np.ndarray):
            F, real, period = responses_at(plant, k), k % np.pi == 0, "any period"
        else:
            F, real = regressor_response(plant, k), multisine.real_bins(k)
            period = f"period k = {k}"
        F = np.sqrt(energy) * F
        if zero_mean:
            F[0] = 0
        root = np.zeros((plant.n_x, 0)) if prior is None else _root(prior)
        # A flat spectrum gives M = Z Zᵀ. Working on Z loses half as many digits as working on M.
        flat = F if costs is None else F / np.sqrt(costs.mean(axis=1).max(axis=0))
        Z = np.hstack([root, _columns(flat).view(float) / np.sqrt(len(F) * plant.n_u)])
        scale = np.linalg.norm(Z, axis=1).clip(1e-150)
        _, strengths, axes = np.linalg.svd(Z.T / scale, full_matrices=False)
        if len(strengths) < plant.n_x or strengths[-1] <= 1e-12 * strengths[0]:
            raise UnexcitableError(
                f"No input of {period} excites all {plant.n_x} regressors of this plant, so "
                "every design scores 0: raise k, lower the plant's orders, or give a prior (such "
                "as horizon * noise_gramian(plant), which the noise supplies)."
            )
        T = axes / strengths[:, None] / scale
        R = None if weight is None else _root(weight)
        prior = (T @ root) @ (T @ root).T
        return cls(T @ F, prior, T, real, criterion, R, costs)

    @cached_property
    def judged(self) -> FloatArray:
        """The directions whose variance counts, as columns: φ depends on judgedᵀ M⁻¹ judged."""
        return self.T if self.weight_root is None else self.T @ self.weight_root

    def restricted(self, bins: NDArray[np.intp]) -> Self:
        """The same problem with power allowed only in these `bins`."""
        costs = None if self.costs is None else self.costs[:, bins]
        return replace(self, F=self.F[bins], real=self.real[bins], costs=costs)

    @cached_property
    def cost_table(self) -> FloatArray:
        """`costs`, or those of the single budget on power."""
        return np.ones((1, len(self.F), self.F.shape[2])) if self.costs is None else self.costs

    def spent(self, factors: ComplexArray) -> FloatArray:
        """The part of each budget that these `factors` use."""
        power = (factors * factors.conj()).real.sum(axis=2)
        return np.asarray(self.cost_table.reshape(-1, power.size) @ power.ravel())

    def information(self, factors: ComplexArray) -> FloatArray:
        """M for S_ℓ = V_ℓ V_ℓᴴ, from the `factors` V_ℓ, (bins, n_u, rank)."""
        x = _columns(self.F @ factors).view(float)  # real and imaginary parts side by side
        return np.asarray(self.prior + x @ x.T)

    def in_plant_units(self, M: FloatArray) -> FloatArray:
        """T⁻¹ `M` T⁻ᵀ."""
        return self._to_plant @ M @ self._to_plant.T

    @cached_property
    def _to_plant(self) -> FloatArray:
        return np.asarray(np.linalg.inv(self.T), dtype=float)

    def score(self, M: FloatArray) -> float:
        """φ(`M`)."""
        return _score(M, self.judged, self.criterion)

    def value(self, factors: ComplexArray) -> float:
        """φ(M) for these `factors`. A signal's amplitudes are factors of rank one."""
        return self.score(self.information(factors))

    def smooth_log_value(self, M: FloatArray, smoothing: float) -> tuple[FloatArray, FloatArray]:
        """log φ and its gradient in M, for one matrix `M` or each of a stack.

        For E, λ_min is replaced by the soft minimum −`smoothing` · log mean exp(−log λ_i /
        `smoothing`). A is the case smoothing = 1.
        """
        n_x, M = M.shape[-1], _ridged(M)
        if M.ndim == 2:
            whiten = np.asarray(_inverse_root(M))
        else:
            whiten = np.array([_inverse_root(each) for each in M])
        whiten_T = whiten.swapaxes(-1, -2)  # M⁻¹ = whitenᵀ whiten
        if self.criterion == "D":
            log_root = np.log(whiten.diagonal(0, -1, -2)).sum(axis=-1) + self._log_det_T
            return -2 * log_root / n_x, whiten_T @ whiten / n_x
        K = whiten @ self.judged
        if self.criterion == "A":
            total = np.einsum("...ij,...ij", K, K)  # tr(H M⁻¹)
            axes = whiten_T @ K
            return np.log(n_x / total), axes @ axes.swapaxes(-1, -2) / total[..., None, None]
        inverses, axes = np.linalg.eigh(K @ K.swapaxes(-1, -2))  # 1/λ_i, accurate for a small λ_i
        weights = (np.maximum(inverses, 0) / inverses[..., -1:]) ** (1 / smoothing)
        total = weights.sum(axis=-1)
        axes = whiten_T @ axes
        log_values = -np.log(inverses[..., -1]) - smoothing * np.log(total / n_x)
        weights = weights / total[..., None]
        return log_values, axes * weights[..., None, :] @ axes.swapaxes(-1, -2)

    def certificate(self, W: FloatArray, prices: FloatArray | None = None) -> FloatArray:
        """⟨W, prior⟩ + λ_max(F_ℓᴴ W F_ℓ) at each frequency. No input's value exceeds its maximum.

        That holds for any `W` ⪰ 0, once it is scaled so that φ(M) ≤ ⟨W, M⟩ for every M. Several
        budgets count as one, their mean under any positive `prices`, which every input meets too.
        """
        return self._bound(self._dual_root(W), prices)

    def linear_bound(self, W: FloatArray, prices: FloatArray | None = None) -> FloatArray:
        """`certificate` with these `prices`, for `W` as it is: no input has a larger ⟨W, M⟩."""
        return self._bound(_clipped_root(W), prices)

    def _bound(self, root: FloatArray, prices: FloatArray | None) -> FloatArray:
        weighted = root.T @ self.F
        if self.costs is not None:
            weighted /= np.sqrt(np.average(self.costs, axis=0, weights=prices))[:, None]
        gains = np.linalg.eigvalsh(weighted.conj().transpose(0, 2, 1) @ weighted)[:, -1]
        return np.asarray(np.sum(root * (self.prior @ root)) + gains)

    def dual(self, W: FloatArray) -> FloatArray:
        """`W` as `certificate` scales it, in the plant's own coordinates."""
        root = self.T.T @ self._dual_root(W)
        return root @ root.T

    def _dual_root(self, W: FloatArray) -> FloatArray:
        root = _clipped_root(W)
        if self.criterion == "E":
            scale = np.sum((self.T.T @ root) ** 2)  # tr W
        elif self.criterion == "A":  # (tr √(RᵀWR))² / n_x
            scale = np.linalg.norm(self.judged.T @ root, "nuc") ** 2 / len(W)
        else:
            log_root = np.linalg.slogdet(root)[1] + self._log_det_T
            scale = len(W) * np.exp(2 * log_root / len(W))  # n_x det(W)^(1/n_x)
        return np.asarray(root / np.sqrt(scale))

    @cached_property
    def _log_det_T(self) -> float:
        return float(np.linalg.slogdet(self.T)[1])


def _clipped_root(W: FloatArray) -> FloatArray:
    strengths, axes = np.linalg.eigh(W)
    return np.asarray(axes * np.sqrt(strengths.clip(0)))  # a solver's W can be slightly indefinite


def _ridged(M: FloatArray) -> FloatArray:
    """M, or each of a stack, made regular by a multiple of I just above rounding error."""
    M = M.copy()
    diagonal = np.einsum("...ii->...i", M)
    diagonal += 1e-13 * (1 + diagonal.sum(axis=-1, keepdims=True))
    return M


def _columns(stack: ComplexArray) -> ComplexArray:
    """The matrices of a `stack`, side by side."""
    return np.ascontiguousarray(stack.transpose(1, 0, 2).reshape(stack.shape[1], -1))


def _root(M: FloatArray) -> FloatArray:
    """R with R Rᵀ = M, (n, rank), for a positive semidefinite M in any units."""
    scale = np.sqrt(M.diagonal().clip(1e-300))
    strengths, axes = np.linalg.eigh(M / np.outer(scale, scale))
    kept = strengths > 1e-15 * len(M)
    return np.asarray(scale[:, None] * axes[:, kept] * np.sqrt(strengths[kept]))


def _inverse_root(M: FloatArray) -> FloatArray | None:
    """L⁻¹ for M = L Lᵀ, or None where M is singular."""
    L, failed = dpotrf(M, lower=True)
    return None if failed else np.asarray(dtrtri(L, lower=True)[0])


def _score(M: FloatArray, T: FloatArray, criterion: str) -> float:
    # Going through the inverse keeps small eigenvalues accurate when the units differ widely.
    whiten = _inverse_root(M)
    if T.shape[1] < len(M):  # M may be singular where a singular weight does not look
        whiten = _inverse_root(_ridged(M))
    if whiten is None or (whiten.diagonal() ** 2 * M.diagonal()).max() > 1e15:
        return 0.0
    K = whiten @ T  # the inverse of the information is KᵀK
    if criterion == "E":
        return float(1 / np.linalg.eigvalsh(K @ K.T)[-1])
    if criterion == "A":
        return float(len(M) / np.sum(K**2))
    return float(np.exp(-2 * (np.log(whiten.diagonal()).sum() + np.linalg.slogdet(T)[1]) / len(M)))
