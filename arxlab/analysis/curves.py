"""How one run's estimate improved, sample by sample."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from arxlab.episodes import Run
from arxlab.support import guards
from arxlab.support.guards import FloatArray
from arxlab.support.summary import Summary

_BLOCK = 2_000_000  # matrix entries held at a time, which bounds the memory


@dataclass(frozen=True, repr=False, eq=False)
class LearningCurve(Summary):
    """The state of least squares after each number of `samples`. All arrays are (n,)."""

    _title = "Learning curve"

    samples: NDArray[np.intp]
    error: FloatArray
    """‖θ̂ − θ‖₂, and NaN while the data determine no estimate."""
    lambda_min: FloatArray
    """λ_min(Σ x xᵀ), and 0 while the data determine no estimate."""
    energy: FloatArray
    """Σ ‖u_t‖²."""

    def _rows(self) -> list[tuple[str, ...]]:
        shown = np.unique(np.linspace(0, len(self.samples) - 1, 5).astype(int))
        columns = self.error, self.lambda_min, self.energy
        rows = [(str(self.samples[i]), *(f"{c[i]:.3g}" for c in columns)) for i in shown]
        return [("samples", "error", "λ_min", "energy"), *rows]


def checkpoints(total: int, n_x: int, every: int = 10) -> NDArray[np.intp]:
    """Multiples of `every`, from a few times `n_x` samples on, and the `total` itself."""
    every = guards.integer("every", every, 1)
    first = math.ceil(3 * n_x / every) * every
    return np.append(np.arange(first, total, every), total)


def learning_curve(run: Run, samples: ArrayLike | None = None) -> LearningCurve:
    """Error, λ_min and energy of a `run` after these rising numbers of `samples` (every 10)."""
    structure, theta, T = run.plant.structure, run.plant.theta, len(run.u)
    counts = checkpoints(T, structure.n_x) if samples is None else guards.array("samples", samples)
    at = np.atleast_1d(counts).astype(np.intp)
    rising = at.ndim == 1 and len(at) > 0 and (np.diff(at, prepend=0) > 0).all()
    if not rising or at[-1] > T or (at != counts).any():
        raise ValueError(f"samples must be whole numbers that rise from 1 to at most {T}.")

    # With the residuals w = y − θ x of the true plant, θ̂ − θ = (Σ w xᵀ)(Σ x xᵀ)⁻¹. Both sums grow
    # by one term per sample, so all the fits together cost little more than the last one.
    n_x, memory = structure.n_x, structure.memory
    error, lambda_min = np.full(len(at), np.nan), np.zeros(len(at))
    sums = np.zeros((n_x, n_x + structure.n_y))
    block = _BLOCK // sums.size
    for start in range(memory, at[-1], block):
        part = slice(start - memory, start + block)
        X, Y = structure.regressors(run.u[part], run.y[part])
        Z = np.hstack([X, Y - X @ theta.T]).T.copy()
        here = np.flatnonzero((start < at) & (at <= start + len(X)))
        edges = np.append(0, at[here] - start)
        steps = np.add.reduceat(Z[:n_x, None] * Z, edges[edges < len(X)], axis=2)
        running = sums + np.cumsum(steps.transpose(2, 0, 1), axis=0)
        error[here], lambda_min[here] = _solve(running[: len(here)], n_x)
        sums = running[-1]
    return LearningCurve(at, error, lambda_min, np.cumsum((run.u**2).sum(axis=1))[at - 1])


def _solve(sums: FloatArray, n_x: int) -> tuple[FloatArray, FloatArray]:
    """The error and λ_min from a stack of [Σ x xᵀ, Σ x wᵀ]."""
    M, cross = sums[:, :, :n_x], sums[:, :, n_x:]
    # At unit diagonal the answer does not depend on the channels' units.
    scale = np.sqrt(np.einsum("tii->ti", M)).clip(1e-150)[:, :, None]
    outer = scale * scale.transpose(0, 2, 1)
    inverse = np.linalg.inv(M / outer + 1e-15 * n_x * np.eye(n_x))
    regular = np.abs(inverse).max(axis=(1, 2), initial=0) < 1e13 / n_x
    inverse = np.where(regular[:, None, None], inverse / outer.clip(1e-280), np.eye(n_x))
    miss = inverse @ cross
    error = np.sqrt(np.linalg.eigvalsh(miss.transpose(0, 2, 1) @ miss)[:, -1])
    lambda_min = 1 / np.linalg.eigvalsh(inverse)[:, -1]
    return np.where(regular, error, np.nan), np.where(regular, lambda_min, 0.0)
