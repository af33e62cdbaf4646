"""The workbench's slow work: a model with its tests, and a plan. Whole results are remembered."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from arxlab.fit import Fit
from arxlab.optimal_input import Design, design
from arxlab.practice import (
    Experiment,
    Record,
    Validation,
    best_fit,
    fit_record,
    goals,
    validate,
)
from arxlab.practice.planning import ranges
from arxlab.practice.planning.check import Offer
from arxlab.practice.planning.decision import Decision, doubts, plan_and_decide
from arxlab.practice.planning.experiment import offer_of
from arxlab.practice.planning.trial import ModelTrial, try_model
from arxlab.support.guards import MAX_REGRESSORS, FloatArray
from arxlab.ui import Impossible
from arxlab.ui.progress import ReportProgress, part
from arxlab.ui.workbench.limits import TypedLimits

_REMEMBERED = 12
_PERIOD = 50  # of the paper's designs
_QUICK = dict(equation=2e7, sensor=1e5)  # rows · parameters² that can follow a slider


class NotYet(Exception):
    """The work is too long to follow a control, so it waits for the button."""


class ModelChoice(NamedTuple):
    """How to fit: the kind of `noise` and the `orders` (p, q, delay), or "best" and no orders."""

    noise: str
    orders: tuple[int, ...]
    model_error: bool


class PlanChoice(NamedTuple):
    """What to plan. The `goal` is one of `GOALS`, or a criterion of the paper."""

    goal: str
    samples: int
    follow_on: bool
    extrapolate: float | None
    limits: TypedLimits


@dataclass(frozen=True, eq=False)
class Model:
    """The `fit` to all of a `record`, its `validation` there, and its `trial` on held-out data."""

    record: Record
    fit: Fit
    validation: Validation
    trial: ModelTrial


@dataclass(frozen=True, eq=False)
class Advice:
    """The `experiment` that was planned from a `model`, and the `decision` on playing it."""

    model: Model
    experiment: Experiment
    decision: Decision


@dataclass(frozen=True, eq=False)
class PapersInput:
    """The paper's `design`, one period `u` in the log's units, and the whole as an `offer`."""

    design: Design
    u: FloatArray
    offer: Offer
    warnings: list[str]


class Results:
    """Each method does long work only with a `progress`, and raises `NotYet` without one."""

    def __init__(self) -> None:
        self._known: dict[tuple[object, ...], Any] = {}

    def model(self, record: Record, choice: ModelChoice, progress: ReportProgress | None) -> Model:
        """The model of `record` by this `choice`."""
        key = record, choice
        if key not in self._known:
            if progress is None and not _is_quick(record, choice):
                raise NotYet
            if choice.noise == "best":
                first = progress and part(progress, 0, 0.55)
                fit = best_fit(record, progress=first, model_error=choice.model_error)
            else:
                p, q, delay = choice.orders
                fit = fit_record(
                    record, p, q, delay, noise=choice.noise, model_error=choice.model_error
                )
            trial = try_model(fit, progress=progress and part(progress, 0.55, 1))
            self._known[key] = Model(record, fit, validate(fit, fit.record), trial)
        model: Model = self._recall(key)
        return model

    def advice(self, model: Model, choice: PlanChoice, progress: ReportProgress | None) -> Advice:
        """The next experiment for `model` by this `choice`."""
        key, limits = (model, choice), choice.limits
        if key not in self._known:
            if progress is None:
                raise NotYet
            # The step response is the default, whose length depends on the fit.
            goal = None if choice.goal == "step" else goals.maker(choice.goal)()
            planned = plan_and_decide(
                model.fit,
                model.trial,
                choice.extrapolate,
                samples=choice.samples,
                limits=limits.inputs,
                goal=goal,
                output_limits=limits.outputs,
                u0=limits.u0,
                follow_on=choice.follow_on,
                max_step=limits.max_step,
                min_hold=limits.min_hold,
                progress=progress,
            )
            self._known[key] = Advice(model, *planned)
        advice: Advice = self._recall(key)
        return advice

    def design(
        self, model: Model, choice: PlanChoice, progress: ReportProgress | None
    ) -> PapersInput:
        """The paper's design for `model`, around the middle of the range that `choice` allows."""
        key, fit = (model, choice), model.fit
        if key not in self._known:
            if not fit.model.is_stable:
                raise Impossible(
                    "The paper's design needs a stable model. Choose another in step 2."
                )
            if fit.model.n_x > MAX_REGRESSORS:
                raise Impossible(
                    f"The paper's design takes up to {MAX_REGRESSORS} regressors, and this model "
                    f"has {fit.model.n_x}. Choose another goal, or state the orders in step 2."
                )
            if progress is None:
                raise NotYet
            typed, reasons = choice.limits.inputs, doubts(fit, model.trial)
            widths = ranges.checked_widths(choice.extrapolate, cautious=bool(reasons))
            limits = low, high = ranges.near_the_logs(typed, fit.record, widths)
            periodic = design(
                fit.model,
                _PERIOD,
                power=None,
                horizon=choice.samples,
                prior=fit.information,
                criterion=choice.goal,
                limits=((low - high) / 2, (high - low) / 2),
                zero_mean=True,
            )
            u = ((low + high) / 2 + periodic.signal).clip(low, high)
            played = u[np.arange(choice.samples) % len(u)]
            offer = offer_of("the paper's design", fit, model.trial, played, limits)
            reasons += ranges.narrowing_notes(typed, limits, fit.record, widths)
            self._known[key] = PapersInput(periodic, u, offer, reasons)
        found: PapersInput = self._recall(key)
        return found

    def _recall(self, key: tuple[object, ...]) -> Any:
        """The result under `key`. The one that has been unused for longest may be forgotten."""
        self._known[key] = self._known.pop(key)
        if len(self._known) > _REMEMBERED:
            del self._known[next(iter(self._known))]
        return self._known[key]


def _is_quick(record: Record, choice: ModelChoice) -> bool:
    if choice.noise not in _QUICK or choice.model_error:
        return False
    n_u, n_y = record.u.shape[1], record.y.shape[1]
    p, q, _ = choice.orders
    work = len(record) * n_y * (p * n_y + q * n_u) ** 2
    if choice.noise == "sensor":
        work *= n_y**2
    return bool(work <= _QUICK[choice.noise])
