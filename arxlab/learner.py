"""Algorithm 1 for everyday use: `Learner` for a real plant, and `learn` for a simulated one.

They keep a record of each episode, take other strategies, and go on after a poor estimate.
"""

from __future__ import annotations

import warnings
from functools import partial
from itertools import takewhile
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from arxlab import strategies
from arxlab.episodes import Episode, Run
from arxlab.fit import Fit
from arxlab.ols import least_squares
from arxlab.schedule import Schedule, Slot, growth
from arxlab.solvers.problem import Criterion, SolverError, UnexcitableError, Weight
from arxlab.solvers.task import checked_criterion
from arxlab.strategies import Plan, Situation, Strategy, white_noise
from arxlab.support import guards
from arxlab.support.guards import FloatArray, Seed
from arxlab.support.history import Earlier, History
from arxlab.support.limits import Limits, checked_range
from arxlab.support.poor_data import PoorDataError
from arxlab.support.run_length import episode_ends
from arxlab.system import Plant, Structure, require_plant

_SAFE_RADIUS = 0.99  # where the largest pole of an unstable estimate is put for planning
_MARGINAL_RADIUS = 1 + 1e-4  # rounding moves a triple pole at 1 by 1e-5


class Learner(History):
    """Algorithm 1 on a plant that you drive: `ask` for the input, apply it, `tell` what happened.

    The model has `n_y` outputs, `n_u` inputs and orders `p` and `q`; `delay` and `known_B` are as
    in `identify`. Episode 0 has `T0` samples and the period `k0`. Each next one is `T_growth`
    times as long, with `k_growth` times the period. All have the mean power `gamma`².

    The `strategy`, a name or a function of a `Situation`, designs the `share` of that power by the
    `criterion` and `weight` of `design`; the rest is white dither. A `weight` that is a function
    gets each episode's estimate.

    The first data are white noise: episode 0 itself, or a `warmup` with that number of samples
    before it. An `earlier` log serves as well: a `Record`, a list of them, or a pair (u, y).

    With an operating point `u0`, the input moves around it and the fit includes an offset. No
    input leaves the `limits` (low, high). The experiment ends after `stop_at` samples.

    A plan depends only on `rng` and on the log before its episode. So a new Learner with the same
    arguments and seed, once told the saved log, goes on where the old one stopped.
    """

    def __init__(
        self,
        n_y: int,
        n_u: int,
        p: int,
        q: int,
        gamma: float,
        T0: int = 200,
        k0: int = 10,
        warmup: int = 0,
        strategy: str | Strategy = "certified",
        rng: Seed = None,
        *,
        share: float = 0.5,
        criterion: Criterion | None = None,
        weight: Weight | None = None,
        T_growth: float = 3,
        k_growth: float = 2,
        delay: ArrayLike = 0,
        known_B: ArrayLike | None = None,
        u0: ArrayLike | None = None,
        limits: Limits | None = None,
        earlier: Earlier | None = None,
        stop_at: int = guards.MAX_SAMPLES,
    ) -> None:
        structure = Structure.of(n_y, n_u, p, q, delay, known_B)
        super().__init__(structure.n_y, structure.n_u, earlier)
        self._structure = structure
        self._gamma = guards.number("gamma", gamma)
        self._share = guards.number("share", share, 0, 1)
        self._criterion = checked_criterion(criterion, weight, structure.n_x)
        self._weight = weight
        self._strategy, self._name = strategy, strategies.name_of(strategy)
        if strategy == "oracle":
            raise ValueError("strategy 'oracle' needs the true plant: use it in learn or compare.")
        self._u0 = guards.per_input("u0", 0 if u0 is None else u0, structure.n_u)
        self._limits = None
        if limits is not None:
            self._limits = checked_range("limits", limits, structure.n_u, around=self._u0)
        self._offset = u0 is not None
        self._slots = Schedule(
            T0=guards.integer("T0", T0, 1),
            k0=guards.integer("k0", k0, 1, guards.MAX_PERIOD),
            warmup=guards.integer("warmup", warmup, 0),
            stop_at=guards.integer("stop_at", stop_at, 1),
            grow=growth(T_growth, k_growth),
            turns=structure.n_u if strategy == "time-sharing" else 1,
            has_data=earlier is not None,
        )
        self._seed = int(guards.generator(rng).integers(2**63))
        self._plans: dict[Slot, Plan] = {}
        self._fits: dict[int, Fit] = {}

    def ask(self, n: int | None = None) -> FloatArray:
        """The input for the rest of this episode, or its next `n` samples at most, (rows, n_u).

        Asking changes nothing, so the answer stays the same until `tell`. It is empty at the end.
        """
        n = None if n is None else guards.integer("n", n, 1)
        slot = next((slot for slot in self._slots if self.samples < slot.stop), None)
        if slot is None:
            return np.zeros((0, self._structure.n_u))
        if slot not in self._plans:
            self._plans[slot] = self._plan(slot)
        remaining = self._plans[slot].u[self.samples - slot.start :]
        return self._applied(remaining[:n])

    def _plan(self, slot: Slot) -> Plan:
        """The loop body of Algorithm 1, up to the input u* + η."""
        n_u, rng = self._structure.n_u, np.random.default_rng([self._seed, slot.index + 1])

        def white(note: str) -> Plan:
            return Plan(white_noise(slot.length, n_u, self._gamma**2, rng), note=note)

        # Line 1: the first data come from white noise.
        if slot.white or self._strategy == "white":
            return white("white noise")

        # Lines 2 and 9: estimate θ from all data so far.
        try:
            fit = self._fit_until(slot.start)
        except PoorDataError as error:
            return white(f"white noise, for lack of an estimate. {error}")
        model, note = fit.model, ""
        if not model.is_stable:
            note = f"unstable estimate (ρ = {model.spectral_radius:.3f}), its poles drawn in"
            model = model.shrink_poles(_SAFE_RADIUS)

        # Lines 5 to 7: with T_i and k_i from the schedule, choose the input.
        limits = None
        if self._limits is not None:
            low, high = self._limits
            limits = low - self._u0, high - self._u0
        now = Situation(
            episode=slot.index,
            length=slot.length,
            k=slot.k,
            gamma=self._gamma,
            n_u=n_u,
            model=model,
            information=fit.information.copy(),
            u=self.u[: slot.start],
            y=self.y[: slot.start],
            rng=rng,
            share=self._share,
            criterion=self._criterion,
            limits=limits,
            zero_mean=self._offset,
            weight=self._weight,
        )
        try:
            result = strategies.function_of(self._strategy, slot.turn)(now)
        except (SolverError, UnexcitableError) as error:
            warnings.warn(f"Episode {slot.index} is white noise. {error}", RuntimeWarning, 3)
            return white(f"white noise, for lack of a design. {error}")
        plan = result if isinstance(result, Plan) else Plan(result)  # type: ignore[arg-type]
        u = strategies.checked_input(self._name, plan.u, now)
        return Plan(u, plan.design, note or plan.note)

    def _fit_until(self, stop: int) -> Fit:
        """Least squares on the first `stop` samples."""
        if stop not in self._fits:
            if len(self._fits) > 32:  # more than there are episodes: someone fits every sample
                self._fits.clear()
            stretches = self._stretches(stop)
            self._fits[stop] = least_squares(self._structure, stretches, self._offset)
        return self._fits[stop]

    def _applied(self, u: FloatArray) -> FloatArray:
        """The planned `u`, moved to the operating point and kept within the limits."""
        if self._limits is None:
            return self._u0 + u
        low, high = self._limits
        return (self._u0 + u).clip(low, high)

    @property
    def fit(self) -> Fit:
        """Least squares on all data so far. If they are too poor, a ValueError says why."""
        return self._fit_until(self.samples)

    @property
    def model(self) -> Plant:
        """The current estimate: `fit.model`."""
        return self.fit.model

    @property
    def episodes(self) -> tuple[Episode, ...]:
        """The record of every episode begun. A warm-up is not an episode."""
        begun = takewhile(lambda slot: slot.start < self.samples, self._slots)
        return tuple(self._record(slot) for slot in begun if slot.index >= 0)

    def _record(self, slot: Slot) -> Episode:
        stop, plan = min(slot.stop, self.samples), self._plans.get(slot)
        kept = 1.0  # the fraction of the power that the limits leave
        if plan is not None and self._limits is not None and plan.u.any():
            kept = np.sum((self._applied(plan.u) - self._u0) ** 2) / np.sum(plan.u**2)
            if plan.design is not None:
                kept *= 1 - self._share * plan.design.power_lost
        try:
            fit = self._fit_until(stop)
        except PoorDataError:
            fit = None
        return Episode(
            index=slot.index,
            start=slot.start,
            length=stop - slot.start,
            k=slot.k,
            design=plan.design if plan else None,
            fit=fit,
            power=float(np.sum((self.u[slot.start : stop] - self._u0) ** 2) / (stop - slot.start)),
            power_lost=max(0.0, float(1 - kept)),
            note=plan.note if plan else "told from a log",
        )


def learn(
    plant: Plant,
    gamma: float,
    T0: int = 200,
    k0: int = 10,
    episodes: int = 3,
    warmup: int = 0,
    strategy: str | Strategy = "certified",
    rng: Seed = None,
    *,
    share: float = 0.5,
    criterion: Criterion | None = None,
    weight: Weight | None = None,
    T_growth: float = 3,
    k_growth: float = 2,
    limits: Limits | None = None,
) -> Run:
    """Run Algorithm 1 for a number of `episodes` against a simulation of the `plant`.

    `gamma`, `T0`, `k0`, `warmup`, `strategy`, `share`, `criterion`, `weight`, `T_growth`,
    `k_growth` and `limits` are those of `Learner`; the strategy may also be "oracle", which plans
    with the true plant. Under one seed `rng`, all strategies meet the same noise, the same first
    white samples and the same total.

    The plant must be stable. For "white", "prbs" or your own function, it may also have poles on
    the unit circle.
    """
    plant = checked_plant(plant, strategy)
    learner = driven(
        plant,
        strategy,
        episode_ends(T0, k0, episodes, warmup, growth(T_growth, k_growth))[-1],
        rng,
        gamma=gamma,
        T0=T0,
        k0=k0,
        warmup=warmup,
        share=share,
        criterion=criterion,
        weight=weight,
        T_growth=T_growth,
        k_growth=k_growth,
        limits=limits,
    )
    return Run(plant, strategies.name_of(strategy), learner.u, learner.y, learner.episodes)


def checked_plant(plant: Plant, strategy: str | Strategy) -> Plant:
    """The `plant` as it is simulated, if the `strategy` can run on it."""
    require_plant(plant, stable=False)
    designs = not callable(strategy) and strategies.name_of(strategy) not in ("white", "prbs")
    require_plant(plant, stable=designs or plant.spectral_radius > _MARGINAL_RADIUS)
    return plant.with_equation_noise()


def driven(
    plant: Plant, strategy: str | Strategy, total: int, rng: Seed, **options: Any
) -> Learner:
    """The `Learner` with these `options`, after `total` samples of a simulation of the `plant`."""
    if strategy == "oracle":
        strategy = partial(strategies.designed, plant=plant)
    s, rng = plant.structure, guards.generator(rng)
    learner = Learner(
        n_y=s.n_y,
        n_u=s.n_u,
        p=s.p,
        q=max(s.q, 1),  # with a known B there are no inputs among the regressors
        strategy=strategy,
        rng=rng,
        delay=s.delay,
        known_B=s.known_B,
        stop_at=total,
        **options,
    )
    while learner.samples < total:
        u = learner.ask()
        past = learner.u[-s.memory :], learner.y[-s.memory :]
        learner.tell(u, plant.simulate(u, rng, past=past))
    return learner
