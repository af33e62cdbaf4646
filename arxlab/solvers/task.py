"""What a design is asked for, apart from its period: its convex optimum for one period or all."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from arxlab import multisine, sdp
from arxlab.gramian import signal_gramian
from arxlab.solvers import by_cvxpy, own_criterion, within_limits
from arxlab.solvers.blocked_qr import reduce_rows
from arxlab.solvers.fine_grid import fine_frequencies
from arxlab.solvers.problem import (
    CRITERIA,
    Criterion,
    DesignProblem,
    UnexcitableError,
    Weight,
    checked_weight,
    score,
)
from arxlab.solvers.relaxation import Relaxation
from arxlab.support import guards
from arxlab.support.guards import FloatArray
from arxlab.support.limits import Range
from arxlab.system import Plant

CLOSE = 0.01
"""A period is good if its optimum is this close to that of all periods."""
_LONGEST_START = 10**6  # samples that are simulated from rest; later ones count as steady


def checked_criterion(criterion: Criterion | None, weight: Weight | None, n_x: int) -> Criterion:
    """The `criterion`, if it suits the `weight`. By default it is "E", or with a weight "A"."""
    if criterion is None:
        criterion = "E" if weight is None else "A"
    if callable(criterion):
        own_criterion.require_concave(criterion, n_x)
    else:
        guards.option("criterion", criterion, CRITERIA)
    checked_weight(np.eye(n_x) if callable(weight) else weight, criterion, n_x)
    return criterion


def weight_for(plant: Plant, weight: Weight | None) -> FloatArray | None:
    """The matrix H that `weight` stands for in a design for `plant`."""
    if callable(weight):
        weight = guards.array("weight(model)", weight(plant))
    return checked_weight(weight, "A", plant.n_x)


class Optimum(NamedTuple):
    """A convex problem, and its solution."""

    problem: DesignProblem
    relaxed: Relaxation
    origin: float = 0.0
    """The value from which gaps are measured. It is 0 for the built-in criteria."""

    @property
    def bound(self) -> float:
        """No input on the problem's frequencies has a larger value."""
        return float(self.relaxed.certificate.max())

    def gap(self, value: float) -> float:
        """The fraction of the bound that this `value` misses."""
        if value >= self.bound:  # by rounding
            return 0.0
        return min(1.0, (self.bound - value) / (self.bound - self.origin))


@dataclass(frozen=True, eq=False)
class Task:
    """The checked arguments of `design`, without the period."""

    plant: Plant
    power: float
    horizon: float
    prior: FloatArray | None
    criterion: Criterion
    weight: FloatArray | None = None
    zero_mean: bool = False
    limits: Range | None = None

    def optimum(self, k: int | FloatArray, solver: str = "fast") -> Optimum:
        """The convex optimum by this `solver`, for the period or on the frequencies `k`."""
        costs = None
        if self.limits is not None:
            period = 2 * len(k) - 2 if isinstance(k, np.ndarray) else k  # it has as many bins
            costs = within_limits.costs(self.limits, self.power, period, self.zero_mean)
        problem = DesignProblem.of(
            self.plant,
            k,
            self.power * self.horizon,
            self.prior,
            "A" if callable(self.criterion) else self.criterion,
            self.zero_mean,
            weight=self.weight,
            costs=costs,
        )
        if callable(self.criterion):
            return Optimum(problem, *own_criterion.solve(problem, self.criterion))
        return Optimum(problem, sdp.solve(problem) if solver == "fast" else by_cvxpy.solve(problem))

    @cached_property
    def any_period(self) -> Optimum:
        """The convex optimum over inputs of every period."""
        return self.optimum(fine_frequencies(self.plant))

    def good_period(self) -> int | None:
        """A short period whose optimum is `CLOSE` to `any_period`, if there is one."""
        best, omega, k = self.any_period, fine_frequencies(self.plant), 2
        while k <= guards.MAX_PERIOD:
            # The certificate holds for every period too, so it rules most out without a solve.
            most = np.interp(multisine.frequencies(k), omega, best.relaxed.certificate).max()
            if best.gap(most) > CLOSE:
                k += 1 + k // 300
                continue
            with suppress(UnexcitableError):
                if best.gap(self.optimum(k).relaxed.value) <= CLOSE:
                    return k
            k += 1 + k // 8
        return None

    def value_from_rest(self, signal: FloatArray) -> float:
        """φ of the prior and of Σ x xᵀ, if the plant is at rest when the `signal` starts."""
        plant, samples = self.plant, round(min(self.horizon, _LONGEST_START))
        rest = np.zeros((plant.structure.memory, plant.n_u))
        u = np.vstack([rest, signal[np.arange(samples + 1) % len(signal)]])
        stretch = u[1:], plant.simulate(u, noise=False)[1:]  # its rows are x_1 … x_horizon
        R = reduce_rows(plant.structure, [stretch], offset=False).R[: plant.n_x, : plant.n_x]
        M = R.T @ R + max(self.horizon - _LONGEST_START, 0) * signal_gramian(plant, signal)
        if self.prior is not None:
            M += self.prior
        if callable(self.criterion):
            return own_criterion.score(self.criterion, M)
        return score(M, self.criterion, weight=self.weight)
