"""`next_experiment`: the input that makes a goal most accurate, and how much it gains."""

from __future__ import annotations

import math
import os
import warnings
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from arxlab.fit import Fit
from arxlab.fit.model import FitWarning
from arxlab.practice.logs.record import Record
from arxlab.practice.planning import goals, ranges
from arxlab.practice.planning.actuators import checked_rules
from arxlab.practice.planning.check import INPUT_TOLERANCE, Offer, PlanCheck, check_log
from arxlab.practice.planning.controller import Controller
from arxlab.practice.planning.default_goal import default_goal
from arxlab.practice.planning.exports import export_input
from arxlab.practice.planning.floor import floor
from arxlab.practice.planning.information import Information
from arxlab.practice.planning.initial_condition import InitialCondition
from arxlab.practice.planning.length import shortest_plan
from arxlab.practice.planning.loop import Feedback, Loop
from arxlab.practice.planning.plan import (
    PlannedInput,
    at_two_levels,
    best_prbs,
    no_worse_than,
    plan_input,
)
from arxlab.practice.planning.problem import MAX_SAMPLES, PlanningProblem, stabilised
from arxlab.practice.planning.rough_model import rough_fit
from arxlab.practice.planning.trial import ModelTrial, needs_trial, try_model, widened
from arxlab.support import guards
from arxlab.support.guards import FloatArray, Seed
from arxlab.support.limits import Limits, Range, checked_range
from arxlab.support.notes import Note
from arxlab.support.progress import Progress, watched
from arxlab.support.remedies import called
from arxlab.support.summary import Summary
from arxlab.system import Plant


@dataclass(frozen=True, repr=False, eq=False)
class Experiment(Summary):
    """A planned input. Every error is the goal's predicted rms error, in the goal's own units."""

    _title = "Experiment"

    u: FloatArray
    """The input, (samples, n_u), as it is to be applied. With a controller, as it is predicted."""
    error: float
    """After this input, with the fitted record and the new one fitted together."""
    floor: float
    """No input of this length within the limits gets below this, if the model is right."""
    error_before: float
    prbs_error: float
    """After the best PRBS within the same limits: the median of several sequences."""
    prbs_hold: int
    """The number of samples for which that PRBS keeps each bit."""
    y: FloatArray
    """The predicted output, (samples, n_y)."""
    margin: FloatArray
    """Three standard deviations of `y` from the fit's uncertainty, plus three of the noise."""
    u0: FloatArray | None
    """The input under which the plant rests beforehand. None if the run follows on."""
    limits: Range
    input_range: Range
    """The part of `limits` that is near enough to the logs' range. The input stays within it."""
    output_limits: Range | None
    goal: str
    dt: float | None
    input_names: tuple[str, ...]
    output_names: tuple[str, ...]
    notes: tuple[Note, ...]
    """Reasons to doubt the plan: the fit's warnings, and then the plan's own."""
    earlier: Record
    """The data behind the plan. It is empty for a plan from a plant without a log."""
    error_unit: str = ""
    """The unit of the errors in words, unless that is simply the goal's own."""
    model_error: bool = False
    """Whether the plan and its errors allow for dynamics that the model's orders leave out."""
    max_step: FloatArray | None = None
    """Each input's largest change per sample, if any has one. Infinite for those that may jump."""
    min_hold: NDArray[np.intp] | None = None
    """The fewest samples between two changes of each input or set point, if any is over 1."""
    prbs: FloatArray | None = None
    """The best PRBS itself, as it is to be applied in place of `u`, or of `r` if there is one."""
    r: FloatArray | None = None
    """With a controller: the set point to apply, (samples, n_y). `u` is then a prediction."""
    u_margin: FloatArray | None = None
    """With a controller: the margin around `u`, made up as `margin` is."""
    setpoint_limits: Range | None = None
    time_unit: str = "s"
    """That of `dt`, as in the record."""
    r0: FloatArray | None = None
    """With a controller: the set point under which the loop rests beforehand. It gives `u0`."""
    widened: float = 1.0
    """The factor by which a miss on held-out data has widened the margins and the errors."""
    _trusting: Callable[[], PlanningProblem] | None = None
    _prbs_signals: dict[str, Any] = field(default_factory=dict)

    @cached_property
    def trusting_error(self) -> float | None:
        """With `model_error`: the error that a plan would promise if it trusted the orders."""
        if self._trusting is None:
            return None
        try:
            return plan_input(self._trusting(), self.samples, np.random.default_rng(0)).error
        except ValueError:  # that model may rule out the output limits, or the goal
            return None

    def __getstate__(self) -> dict[str, Any]:
        # The problem holds the goal, which may be a function that cannot be pickled.
        return vars(self) | {"trusting_error": self.trusting_error, "_trusting": None}

    @property
    def samples(self) -> int:
        """The experiment's length."""
        return len(self.u)

    @property
    def to_apply(self) -> Record:
        """The planned signal with its names, as a record's input: `u`, or `r` if there is one."""
        signal, names = self.u, self.input_names
        if self.r is not None:
            signal, names = self.r, _set_point_names(self.output_names)
        return Record(signal, signal[:, :0], names, dt=self.dt, time_unit=self.time_unit)

    def export(
        self,
        path: str | os.PathLike[str] | None = None,
        *,
        overwrite: bool = False,
        prbs: bool = False,
    ) -> str:
        """The input or set point as CSV text, written to `path` too: see `export_input`.

        With `prbs`, it is the best PRBS in place of the plan.
        """
        return export_input(self.as_prbs() if prbs else self, path, overwrite=overwrite)

    def as_prbs(self) -> Experiment:
        """This experiment with the best PRBS as its input, and the outputs to expect from that."""
        return replace(self, **self._prbs_signals)

    def check(self, record: Record) -> PlanCheck:
        """Whether `record`, the log of this plan or of its PRBS, went as planned and as predicted.

        The log may begin before the plan and end after it. Under a controller, its inputs may be
        the actuator's signal or the set point.
        """
        return check_log(record, self.offers())

    def offers(self) -> list[Offer]:
        """The plan and its PRBS, in the form that `check` compares a log with."""
        offers, names = [], self.to_apply.input_names
        for name, e in ("the plan", self), ("the PRBS", self.as_prbs()):
            offer = _offer(name, e.u, e.input_range, (e.y, e.margin), e.earlier)
            if e.r is not None:
                assert e.u_margin is not None and e.setpoint_limits is not None
                set_point = _offer(name, e.r, e.setpoint_limits, (e.y, e.margin), e.earlier)
                offers.append(set_point._replace(kind="set point", names=names))
                tolerance = np.maximum(offer.tolerance, e.u_margin)
                offer = offer._replace(kind="predicted input", tolerance=tolerance)
            offers.append(offer)
        return offers

    def _rows(self) -> list[tuple[str, ...]]:
        duration = "" if self.dt is None else f" ({self.samples * self.dt:.4g} {self.time_unit})"
        planned, rest = self.to_apply.input_names, self.u0 if self.r0 is None else self.r0
        start = (
            "where the record ended" if rest is None else f"at rest, with {_values(planned, rest)}"
        )
        ratio = self.prbs_error / self.error
        verdict = "so design hardly pays" if ratio < 1.1 else f"{ratio:.2g} times as large"
        widened = f"{self.widened:.2g} times, to match the miss on held-out data"
        rows = [
            ("goal", self.goal),
            ("errors in", self.error_unit),
            ("widened", widened if self.widened >= 1.05 else ""),
            ("samples", f"{self.samples}{duration}"),
            ("starts", start),
            ("apply", "" if self.r is None else _spans(planned, self.r)),
            ("inputs", _spans(self.input_names, self.u)),
            ("largest step", _values(self.input_names, self.max_step)),
            ("shortest hold", _values(planned, self.min_hold)),
            ("outputs", _spans(self.output_names, self.y)),
            ("rms error now", f"{self.error_before:.3g}"),
            ("after this input", f"{self.error:.3g}"),
            ("floor for any input", f"{self.floor:.3g}"),
            ("after the best PRBS", f"{self.prbs_error:.3g} with hold {self.prbs_hold}, {verdict}"),
            ("assumes", self._assumption()),
            *(("note", note) for note in self.notes),
        ]
        return [row for row in rows if row[1]]

    def _assumption(self) -> str:
        if not self.model_error:
            return "that the plant has exactly the model's orders"
        allows = "that the plant may have dynamics that the model leaves out"
        if self.trusting_error is None:
            return allows
        return f"{allows}; trusting its orders would promise {self.trusting_error:.3g}"


def _values(names: tuple[str, ...], values: NDArray[Any] | None) -> str:
    if values is None:
        return ""
    return ", ".join(f"{name} {value:.4g}" for name, value in zip(names, values, strict=True))


def _set_point_names(output_names: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(f"{name} set point" for name in output_names)


def _spans(names: tuple[str, ...], signals: FloatArray) -> str:
    channels = zip(names, signals.T, strict=True)
    return ", ".join(f"{name} {x.min():.4g} to {x.max():.4g}" for name, x in channels)


def next_experiment(
    fit: Fit | Plant,
    samples: int | None = None,
    limits: Limits | None = None,
    goal: goals.Goal | None = None,
    *,
    target: float | None = None,
    output_limits: Limits | None = None,
    extrapolate: float | None = None,
    u0: ArrayLike | None = None,
    follow_on: bool = False,
    max_step: ArrayLike | None = None,
    min_hold: ArrayLike | None = None,
    controller: Any = None,
    setpoint_limits: Limits | None = None,
    r0: ArrayLike | None = None,
    sigma: ArrayLike | None = None,
    roughness: float | None = None,
    trial: ModelTrial | None = None,
    rng: Seed = 0,
    progress: Progress = None,
) -> Experiment:
    """The input within `limits` that minimises the predicted error of a `goal`.

    Args:
        fit: what is known so far. The prediction is for a fit of the same kind to all the data.
            Before any log exists, give a plant, such as from `from_control`, and `sigma`.
        samples: the experiment's length or, with a `target`, the most that it may take.
        limits: the inputs' range (low, high), each one number or one per input.
        goal: a function from a model to the numbers that are wanted: see `goals`. The default is
            the response to a step across each input's range, until it has settled, with all
            outputs scaled to the size of the first.
        target: an rms error to reach. The experiment is then about as short as it can be.
        output_limits: the outputs' range (low, high), with None for no limit. The predicted
            outputs stay within it by their `margin`.
        extrapolate: how far an input may leave its range in the logs, in widths of that range. The
            default is 1, or 0 with `output_limits`. Infinity takes the plant to be linear.
        u0: the input under which the plant rests before the experiment. By default that is the
            middle of its range, moved if `output_limits` ask for it.
        follow_on: True if the experiment goes on without a pause from the end of the record.
        max_step: the input's largest change from one sample to the next: one number, or one per
            input with None for no limit. The first step counts from where the plant starts.
        min_hold: the fewest samples between two changes of an input: one number, or one per input.
        controller: a gain or a discrete python-control system that runs during the experiment, as
            u = C (r − y). The plan is then the set point `r`. The predicted input stays within
            `limits` and `max_step` by a margin, and `min_hold` is for the set point.
        setpoint_limits: with a controller, the set points' range (low, high).
        r0: with a controller, the set point under which the loop rests before the experiment. By
            default that is the middle of `setpoint_limits`, moved if the other limits ask for it.
        sigma: for a plant, the standard deviation of the sensor's noise: one, or one per output.
        roughness: for a plant, the share by which its gains and time constants may be off, as an
            rms. The default is 0.2.
        trial: a result of `try_model`. If that model missed by more than it expected, the margins
            and the errors widen to match. If none is given, one is made with `output_limits`, or
            if the residuals differ between the parts of the record.
        rng: the seed of the search's start.
        progress: as for `best_fit`.

    The result's `notes` repeat the fit's warnings. A plan whose predicted output goes far outside
    the log's range gives a `FitWarning` too.
    """
    samples = None if samples is None else guards.integer("samples", samples, 1)
    target = None if target is None else guards.number("target", target, 1e-100, 1e100)
    if not isinstance(fit, Fit):
        fit = rough_fit(fit, limits, samples, sigma, roughness)
    elif sigma is not None or roughness is not None:
        raise ValueError(
            "sigma and roughness describe a plant without a log, but a fit knows its own noise "
            "and errors: leave them out, or give fit.model."
        )
    record, stable = fit.record, stabilised(fit)
    typed = checked_range("limits", limits, fit.model.n_u)
    if output_limits is not None:
        output_limits = checked_range("output_limits", output_limits, fit.model.n_y, True)
    if samples is None and target is None:
        raise ValueError("samples is missing: give the experiment's length, or a target error.")
    _require_one_start(u0, r0, follow_on, controller, setpoint_limits)
    goal = default_goal(stable, typed) if goal is None else goal
    widths = ranges.checked_widths(extrapolate, output_limits is not None)
    limits = ranges.near_the_logs(typed, record, widths)
    longest = samples or MAX_SAMPLES
    input_hold = min_hold if controller is None else None
    rules = checked_rules(max_step, input_hold, longest, limits, fit.input_names)
    if trial is None and len(record) and (output_limits is not None or needs_trial(fit)):
        trial = try_model(fit, progress=progress)
    if trial is not None:
        if not isinstance(trial, ModelTrial) or len(trial.miss) != fit.model.n_y:
            raise ValueError("trial is no trial of this model: give try_model(fit).")
        stable = widened(stable, trial.widening)

    def problem_for(fit: Fit, rest: ArrayLike | None) -> PlanningProblem:
        """The problem for `fit`, if the planned signal rests at `rest` beforehand."""
        if controller is None:
            start = InitialCondition.of(fit, limits, output_limits, rest, follow_on)
            rules.require_reach(start.u[-1], limits, fit.input_names)
            logged = record.u if len(record) and widths < math.inf else None
            return PlanningProblem(fit, goal, limits, start, rules, output_limits, logged)
        r_limits = checked_range("setpoint_limits", setpoint_limits, fit.model.n_y)
        holds = checked_rules(None, min_hold, longest, r_limits, _set_point_names(fit.output_names))
        feedback = Feedback(Controller.checked(controller, fit), limits, rules.max_step)
        return Loop(fit, goal, r_limits, holds, output_limits, feedback, rest, follow_on)

    problem = problem_for(stable, u0 if controller is None else r0)
    e = _solved(problem, samples, target, guards.generator(rng), progress)

    chose_the_start = u0 is None and not follow_on and controller is None
    if chose_the_start and any(note.kind == "starts outside" for note in e.notes):
        raise ValueError(
            f"The model is too uncertain to find a safe start for {called('output_limits')}. "
            f"Give {called('u0')}, an input under which you know the plant to rest well inside "
            "them. Or record more first, with an input that you know to be safe."
        )
    far_outside = ranges.extrapolation_notes(record, e.y)
    for note in far_outside:
        warnings.warn(note, FitWarning, stacklevel=2)
    notes = [*fit.notes, *ranges.narrowing_notes(typed, limits, record, widths), *far_outside]
    if e.u0 is not None:
        notes += ranges.resting_input_notes(e.u0, typed, fit.input_names)
    trusting = fit.model_error and partial(problem_for, stabilised(fit.trusting), problem.previous)
    return replace(
        e,
        limits=typed,
        input_range=limits,
        max_step=None if np.isinf(rules.max_step).all() else rules.max_step,
        notes=(*notes, *e.notes),
        widened=1.0 if trial is None else float(trial.widening.max()),
        _trusting=trusting,
    )


def _require_one_start(
    u0: object, r0: object, follow_on: bool, controller: object, setpoint_limits: object
) -> None:
    """Refuse those of these arguments of `next_experiment` that do not go together."""
    if follow_on and (u0 is not None or r0 is not None):
        given = "u0" if r0 is None else "r0"
        raise ValueError(
            f"{given} and follow_on each say where the plant starts: give one of them."
        )
    if controller is None and (setpoint_limits is not None or r0 is not None):
        raise ValueError(
            "setpoint_limits and r0 are for a plant under feedback: give its controller too, or "
            "leave them out."
        )
    if controller is not None and u0 is not None:
        raise ValueError("With a controller, the input follows the set point: give r0, not u0.")
    if controller is not None and setpoint_limits is None:
        raise ValueError(
            "setpoint_limits is missing: with a controller the plan is a set point, so give its "
            "range (low, high), in the units of the output."
        )


def _solved(
    problem: PlanningProblem,
    samples: int | None,
    target: float | None,
    rng: np.random.Generator,
    progress: Progress,
) -> Experiment:
    """The experiment for `problem`: plan it, compare it with PRBS, and bound it from below."""
    fit, rests, in_loop = problem.fit, not problem.start.follows_on, isinstance(problem, Loop)
    with watched(progress, "Planning") as watch:
        if target is None:
            assert samples is not None
            plan = plan_input(problem, samples, rng, lambda share: watch(0.6 * share))
        else:
            plan = shortest_plan(problem, target, samples, rng, lambda share: watch(0.6 * share))
        if not in_loop and ranges.leaves(fit.record.u, problem.unscaled(plan.v)):
            plan = at_two_levels(plan, target)
        prbs = best_prbs(plan, rng, lambda share: watch(0.6 + 0.2 * share))
        plan = no_worse_than(prbs, plan)
        lower_bound = floor(plan.information, plan.v, rng)

    notes = plan.constraints.notes
    if target is not None and problem.prior_error <= target:
        text = "The fit meets the target already, so this is the shortest experiment."
        notes += (Note("target met", text),)
    return Experiment(
        **_signals(plan),
        floor=lower_bound,
        error_before=problem.prior_error,
        prbs_error=prbs.error,
        prbs_hold=prbs.hold,
        prbs=problem.unscaled(prbs.v),
        _prbs_signals=_signals(prbs),
        u0=problem.start.u[-1] if rests else None,
        r0=problem.previous if rests and in_loop else None,
        limits=problem.limits,
        input_range=problem.limits,
        setpoint_limits=problem.limits if in_loop else None,
        output_limits=problem.output_limits,
        min_hold=None if (problem.rules.min_hold == 1).all() else problem.rules.min_hold,
        goal=goals.name_of(problem.goal),
        error_unit=goals.unit_of(problem.goal, fit),
        model_error=fit.model_error is not None,
        dt=fit.dt,
        time_unit=fit.record.time_unit,
        input_names=fit.input_names,
        output_names=fit.output_names,
        earlier=fit.record,
        notes=notes,
    )


def _signals(plan: PlannedInput) -> dict[str, Any]:
    """The fields of an `Experiment` that depend on which signal is played."""
    y, margin = plan.information.predicted_outputs(plan.v)
    u, u_margin = plan.information.predicted_inputs(plan.v)
    r = None if u_margin is None else plan.information.problem.unscaled(plan.v)
    return dict(u=u, u_margin=u_margin, y=y, margin=margin, r=r, error=plan.error)


def offer_of(name: str, fit: Fit, trial: ModelTrial, u: FloatArray, limits: Range) -> Offer:
    """What to expect of any input `u`, if the plant of `fit` rests in the middle of `limits`."""
    fit = widened(stabilised(fit), trial.widening)
    rules = checked_rules(None, None, len(u), limits, fit.input_names)
    start = InitialCondition.of(fit, limits)
    problem = PlanningProblem(fit, default_goal(fit, limits), limits, start, rules)
    predicted = Information(problem, len(u)).predicted_outputs(problem.scaled(u))
    return _offer(name, u, limits, predicted, fit.record)


def _offer(
    name: str, u: FloatArray, limits: Range, predicted: tuple[FloatArray, FloatArray], log: Record
) -> Offer:
    """An input that is set within `limits`, so that only rounding should change it."""
    tolerance = INPUT_TOLERANCE * (limits[1] - limits[0])
    return Offer(name, "input", log.input_names, u, tolerance, *predicted, log)
