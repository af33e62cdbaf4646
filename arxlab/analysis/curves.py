"""How one run's estimate improved, sample by sample."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike, NDArray

from arxlab.episodes import Run
from arxlab.state_space import models_from
from arxlab.support import guards
from arxlab.support.guards import FloatArray
from arxlab.support.summary import Summary
from arxlab.system import Plant

Error = Callable[[Plant], float]
"""How far an estimated model is from the truth, by a measure of the user's."""

_BLOCK = 2_000_000  # matrix entries held at a time, which bounds the memory


@dataclass(frozen=True, repr=False, eq=False)
class LearningCurve(Summary):
    """The state of least squares after each number of `samples`. All arrays are (n,)."""

    _title = "Learning curve"

    samples: NDArray[np.intp]
    error: FloatArray
    """‖θ̂ − θ‖₂ or your own error, and NaN while the data determine no estimate."""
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


def learning_curve(
    run: Run, samples: ArrayLike | None = None, *, error: Error | None = None
) -> LearningCurve:
    """Error, λ_min and energy of a `run` after these rising numbers of `samples` (every 10).

    The error is ‖θ̂ − θ‖₂, or else what the function `error` returns for the estimated model.
    """
    structure, theta, T = run.plant.structure, run.plant.theta, len(run.u)
    if error is not None and not callable(error):
        raise ValueError(f"error = {error!r}: give a function from a model to a number.")
    counts = checkpoints(T, structure.n_x) if samples is None else guards.array("samples", samples)
    at = np.atleast_1d(counts).astype(np.intp)
    rising = at.ndim == 1 and len(at) > 0 and (np.diff(at, prepend=0) > 0).all()
    if not rising or at[-1] > T or (at != counts).any():
        raise ValueError(f"samples must be whole numbers that rise from 1 to at most {T}.")

    # With the residuals w = y − θ x of the true plant, θ̂ − θ = (Σ w xᵀ)(Σ x xᵀ)⁻¹. Both sums grow
    # by one term per sample, so all the fits together cost little more than the last one.
    n_x, memory = structure.n_x, structure.memory
    errors, lambda_min = np.full(len(at), np.nan), np.zeros(len(at))
    total = np.zeros((n_x + structure.n_y,) * 2)  # Σ z zᵀ, for z = (x, w)
    block = _BLOCK // total.size
    for start in range(memory, at[-1], block):
        part = slice(start - memory, start + block)
        X, Y = structure.regressors(run.u[part], run.y[part])
        here = np.flatnonzero((start < at) & (at <= start + len(X)))
        sums = total + _running_sums(np.hstack([X, Y - X @ theta.T]), at[here] - start)
        sums, total = sums[:-1], sums[-1]

        inverse, regular = _inverses(sums[:, :n_x, :n_x])
        here, sums, inverse = here[regular], sums[regular], inverse[regular]
        lambda_min[here] = 1 / np.linalg.eigvalsh(inverse)[:, -1]
        miss = sums[:, n_x:, :n_x] @ inverse  # θ̂ − θ
        if error is None:
            errors[here] = np.sqrt(np.linalg.eigvalsh(miss @ miss.mT)[:, -1])
        else:
            left = sums[:, n_x:, n_x:] - miss @ sums[:, :n_x, n_x:]  # the fit's own Σ w wᵀ
            noise_covs = left / (at[here] - memory - n_x).clip(1)[:, None, None]
            errors[here] = _own_errors(error, models_from(structure, theta + miss, noise_covs))
    return LearningCurve(at, errors, lambda_min, np.cumsum((run.u**2).sum(axis=1))[at - 1])


def _running_sums(Z: FloatArray, stops: NDArray[np.intp]) -> FloatArray:
    """Σ z zᵀ over the rows of `Z` before each of the `stops`, and lastly over all of them."""
    edges = np.concatenate([[0], stops, [len(Z)]])
    lengths = np.diff(edges)
    sums = np.empty((len(lengths), Z.shape[1], Z.shape[1]))
    # Neighbouring pieces of one length are multiplied as one stack.
    changes = np.flatnonzero(np.diff(lengths, prepend=-1, append=-1))
    for first, last in pairwise(changes.tolist()):
        pieces = Z[edges[first] : edges[last]].reshape(last - first, lengths[first], Z.shape[1])
        sums[first:last] = pieces.mT @ pieces
    return np.cumsum(sums, axis=0)


def _inverses(M: FloatArray) -> tuple[FloatArray, NDArray[np.bool_]]:
    """The inverse of each Σ x xᵀ in the stack `M`, and whether it has one."""
    # At unit diagonal the answer does not depend on the channels' units.
    n_x, scale = M.shape[1], np.sqrt(np.einsum("tii->ti", M)).clip(1e-150)[:, :, None]
    outer = scale * scale.mT
    inverse = np.linalg.inv(M / outer + 1e-15 * n_x * np.eye(n_x))
    regular = np.abs(inverse).max(axis=(1, 2), initial=0) < 1e13 / n_x
    return inverse / outer.clip(1e-280), regular


def _own_errors(error: Error, models: Iterable[Plant]) -> FloatArray:
    """What the user's `error` returns for each of the `models`."""
    values = [error(model) for model in models]
    with suppress(ValueError):  # arrays of different shapes
        numbers = np.array(values)
        if numbers.dtype.kind in "fiub" and numbers.size == len(values):
            return numbers.ravel().astype(float)
    raise ValueError(
        f"error(model) must return one real number for every model, not {values[0]!r}."
    )
