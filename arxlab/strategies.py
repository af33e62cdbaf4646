"""Ways to choose an episode's input. A strategy is a function from a `Situation` to a signal."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from arxlab import multisine
from arxlab.algorithm import episode_input
from arxlab.algorithm import white_noise as white_noise
from arxlab.gramian import input_gramian, noise_gramian
from arxlab.optimal_input import METHODS, Design
from arxlab.solvers.problem import Criterion, Weight
from arxlab.solvers.task import Task, weight_for
from arxlab.support import guards
from arxlab.support.guards import FloatArray
from arxlab.support.limits import Range
from arxlab.system import Plant


@dataclass(frozen=True, eq=False)
class Situation:
    """What a strategy may know as an episode begins. It returns the input, (length, n_u).

    The input is measured from the operating point, and may spend the energy gamma² · length.
    """

    episode: int
    length: int
    k: int
    """The period that Algorithm 1 uses in this episode."""
    gamma: float
    n_u: int
    model: Plant
    """The latest estimate, made stable."""
    information: FloatArray
    """Σ x xᵀ so far."""
    u: FloatArray
    y: FloatArray
    """With `u`, the log so far."""
    rng: np.random.Generator
    """Draw all randomness from here, so that a seed repeats the run."""
    share: float = 0.5
    """The part of the power to design. The rest is dither."""
    criterion: Criterion = "E"
    limits: Range | None = None
    zero_mean: bool = False
    weight: Weight | None = None


@dataclass(frozen=True, eq=False)
class Plan:
    """An episode's input, with the design behind it. A strategy may return this or the input."""

    u: FloatArray
    design: Design | None = None
    note: str = ""


Strategy = Callable[[Situation], ArrayLike | Plan]


def white(now: Situation) -> FloatArray:
    """White noise at the full power that `now` allows."""
    return white_noise(now.length, now.n_u, now.gamma**2, now.rng)


def binary_sequence(length: int, n_u: int, hold: int, rng: np.random.Generator) -> FloatArray:
    """`length` samples of a maximum-length sequence of ±1 for `n_u` inputs, each bit for `hold`.

    `rng` chooses where the sequence starts.
    """
    from scipy.signal import max_len_seq  # slow to import, and needed only here

    bits = math.ceil(length / guards.integer("hold", hold, 1))
    order = max(5, (bits * n_u).bit_length())
    state = (int(rng.integers(1, 2**order)) >> np.arange(order)) & 1
    # Each input takes its own stretch of one sequence, so the inputs are nearly uncorrelated.
    sequence = max_len_seq(order, state, bits * n_u)[0].reshape(n_u, bits).T
    return np.asarray(2.0 * sequence[np.arange(length) // hold] - 1)


def prbs(now: Situation, hold: int = 1) -> FloatArray:
    """A maximum-length binary sequence at the full power of `now`, each bit for `hold` samples."""
    return np.asarray(
        now.gamma / np.sqrt(now.n_u) * binary_sequence(now.length, now.n_u, hold, now.rng)
    )


def designed(
    now: Situation,
    method: str = "certified",
    plant: Plant | None = None,
    *,
    criterion: Criterion | None = None,
    weight: Weight | None = None,
) -> Plan:
    """Lines 6 and 7 of Algorithm 1: OptInput by `method` for `now`, plus dither.

    Given the true `plant` to plan with in place of the estimate, this is the oracle. A `criterion`
    or `weight` replaces that of `now`, so `partial(designed, weight=H)` is a strategy of its own.
    """
    if criterion is None and weight is None:
        criterion, weight = now.criterion, now.weight
    if now.share == 0:
        return Plan(white(now))
    u, best = episode_input(
        now.model if plant is None else plant,
        now.information,
        now.length,
        now.k,
        now.gamma,
        now.rng,
        share=now.share,
        method=method,
        criterion=criterion,
        weight=weight,
        limits=now.limits,
        zero_mean=now.zero_mean,
    )
    return Plan(u, best)


def anticipating(now: Situation, **options: Any) -> Plan:
    """`designed`, counting on what the noise and the dither of the episode `now` will teach.

    Algorithm 1 plans as if they taught nothing, and so can spend its power on directions that they
    fill anyway. Both are independent of the periodic signal, so their information simply adds.
    The `options` go to `designed`.
    """
    dither = (1 - now.share) * now.gamma**2 / now.n_u
    free = noise_gramian(now.model) + dither * input_gramian(now.model)
    return designed(replace(now, information=now.information + now.length * free), **options)


def time_sharing(now: Situation, turn: int) -> FloatArray:
    """Play each eigenvector of the S_ℓ for `now` in turn, for `turn` samples each, weakest first.

    This is Algorithm 3 of Wagenmaker, Simchowitz and Jamieson (2021). Over n_u turns the mean
    Gramian is the convex problem's, whatever the ranks.
    """
    power = now.share * now.gamma**2
    u = white_noise(now.length, now.n_u, (1 - now.share) * now.gamma**2, now.rng)
    if power == 0:
        return u
    H = weight_for(now.model, now.weight)
    task = Task(now.model, power, turn, now.information, now.criterion, H, now.zero_mean)
    factors = np.sqrt(now.n_u * power) * task.optimum(now.k).relaxed.factors
    for i, start in enumerate(range(0, now.length, turn)):
        part = u[start : start + turn]
        period = multisine.synthesise(multisine.staggered(factors[:, :, i], now.k), now.k)
        part += multisine.repeat(period, len(part))
    return u


NAMES = ("white", "prbs", *METHODS, "time-sharing", "oracle", "anticipating")
"""The built-in strategies."""


def name_of(strategy: str | Strategy) -> str:
    """The name of a built-in `strategy`, or of the user's function."""
    if not callable(strategy):
        return guards.option("strategy", strategy, NAMES)
    if isinstance(strategy, partial) and not hasattr(strategy, "__name__"):
        strategy = strategy.func
    return str(getattr(strategy, "__name__", type(strategy).__name__))


def function_of(strategy: str | Strategy, turn: int) -> Strategy:
    """The function behind a `strategy`. Only time-sharing needs the length of a `turn`."""
    if callable(strategy):
        return strategy
    if strategy in METHODS:
        return partial(designed, method=strategy)
    if strategy == "time-sharing":
        return partial(time_sharing, turn=turn)
    others: dict[str, Strategy] = {"white": white, "prbs": prbs, "anticipating": anticipating}
    return others[strategy]


def checked_input(name: str, result: ArrayLike, now: Situation) -> FloatArray:
    """The `result` of the strategy called `name`, if it is a fair input for `now`."""
    what = f"The input from strategy {name!r}"
    if result is None:
        raise ValueError(f"{what} is None: return an array of shape ({now.length}, {now.n_u}).")
    u = guards.signal(what, result, now.n_u)
    if len(u) != now.length:
        raise ValueError(f"{what} has {len(u)} samples: return now.length = {now.length} of them.")
    # Random inputs meet the budget only on average. `compare` judges the whole study more strictly.
    spent = (u**2).sum() / (now.gamma**2 * now.length)
    if spent > 1 + max(0.25, chance_excess(u.size)):
        raise ValueError(
            f"{what} spends {spent:.3g} times the energy budget in episode {now.episode}: scale it "
            f"so that the mean of ‖u_t‖², summed over all inputs, is gamma² = {now.gamma**2:g}."
        )
    return u


def chance_excess(values: int) -> float:
    """The part by which this many `values` of white noise exceed their power once in e²⁰ times.

    It is the Laurent–Massart bound on χ².
    """
    x = 20 / values
    return 2 * math.sqrt(x) + 2 * x
