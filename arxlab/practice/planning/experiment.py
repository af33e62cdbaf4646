"""`next_experiment`: the input that makes a goal most accurate, and how much it gains."""

from __future__ import annotations

import math
import os
import warnings
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from arxlab.fit import Fit
from arxlab.fit.model import FitWarning
from arxlab.practice.logs.record import Record
from arxlab.practice.planning import goals, ranges
from arxlab.practice.planning.actuators import checked_rules
from arxlab.practice.planning.check import Expected, Offer, PlanCheck, check_log
from arxlab.practice.planning.default_goal import default_goal
from arxlab.practice.planning.exports import export_input, set_point_names
from arxlab.practice.planning.floor import floor
from arxlab.practice.planning.information import Information
from arxlab.practice.planning.initial_condition import InitialCondition
from arxlab.practice.planning.length import shortest_plan
from arxlab.practice.planning.loop import Feedback, Loop, OpenLoop
from arxlab.practice.planning.plan import PlannedInput, best_prbs, no_worse_than, plan_input
from arxlab.practice.planning.problem import MAX_SAMPLES, PlanningProblem, stabilised
from arxlab.practice.planning.rough_model import known_so_far
from arxlab.practice.planning.trial import ModelTrial, try_model, widened
from arxlab.support import guards
from arxlab.support.guards import FloatArray, Seed
from arxlab.support.limits import Limits, Range, checked_range
from arxlab.support.notes import Note
from arxlab.support.progress import Progress, Watcher, watched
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
    error_unit: str = ""
    """The unit of the errors in words, if the goal is the default."""
    error_per_input: bool = False
    """Whether the goal's numbers are gains: so much output per unit of input."""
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
    earlier: Record | None = None
    """The data behind the plan. It is empty for a plan from a plant without a log."""
    r0: FloatArray | None = None
    """With a controller: the set point under which the loop rests beforehand. It gives `u0`."""
    widened: float = 1.0
    """The factor by which a miss on held-out data has widened the margins and the errors."""
    _problem: PlanningProblem | None = None
    _prbs_signals: dict[str, Any] = field(default_factory=dict)

    @cached_property
    def trusting_error(self) -> float | None:
        """With `model_error`: the error that a plan would promise if it trusted the orders."""
        problem = self._problem
        if problem is None or problem.fit.model_error is None:
            return None
        fit = stabilised(problem.fit.model_error.trusting)
        try:
            return plan_input(problem.for_fit(fit), self.samples, np.random.default_rng(0)).error
        except ValueError:  # that model may rule out the output limits, or the goal
            return None

    def __getstate__(self) -> dict[str, Any]:
        # The problem holds the goal, which may be a function that cannot be pickled.
        return vars(self) | {"trusting_error": self.trusting_error, "_problem": None}

    @property
    def samples(self) -> int:
        """The experiment's length."""
        return len(self.u)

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
        return replace(self, error=self.prbs_error, **self._prbs_signals)

    def check(self, record: Record) -> PlanCheck:
        """Whether `record`, the log of this plan or of its PRBS, went as planned and as predicted.

        The log may begin before the plan and end after it. Under a controller, its inputs may be
        the actuator's signal or the set point.
        """
        return check_log(record, self.offers())

    def offers(self) -> list[Offer]:
        """The plan and its PRBS, in the form that `check` compares a log with."""
        earlier = Record(self.u[:0], self.y[:0]) if self.earlier is None else self.earlier
        offers = []
        for name, e in ("the plan", self), ("the PRBS", self.as_prbs()):
            inputs, set_points = Expected.played(e.input_names, e.u, e.input_range), None
            if e.r is not None:
                assert e.u_margin is not None
                inputs = inputs._replace(margin=np.maximum(inputs.margin, e.u_margin))
                set_points = Expected.played(set_point_names(e), e.r, e.setpoint_limits)
            outputs = Expected(e.output_names, e.y, e.margin)
            offers.append(Offer(name, inputs, outputs, set_points, earlier))
        return offers

    def _rows(self) -> list[tuple[str, ...]]:
        duration = "" if self.dt is None else f" ({self.samples * self.dt:.4g} {self.time_unit})"
        start = "where the record ended"
        if self.u0 is not None:
            start = f"at rest, with {_values(self.input_names, self.u0)}"
        if self.r0 is not None:
            start = f"at rest, with {_values(set_point_names(self), self.r0)}"
        ratio = self.prbs_error / self.error
        verdict = "so design hardly pays" if ratio < 1.1 else f"{ratio:.2g} times as large"
        rows: list[tuple[str, ...]] = [("goal", self.goal)]
        if self.error_unit:
            rows.append(("errors in", self.error_unit))
        if self.widened >= 1.05:
            rows.append(
                ("widened", f"{self.widened:.2g} times, to match the miss on held-out data")
            )
        return [
            *rows,
            ("samples", f"{self.samples}{duration}"),
            ("starts", start),
            *self._input_rows(),
            ("outputs", _spans(self.output_names, self.y)),
            ("rms error now", f"{self.error_before:.3g}"),
            ("after this input", f"{self.error:.3g}"),
            ("floor for any input", f"{self.floor:.3g}"),
            ("after the best PRBS", f"{self.prbs_error:.3g} with hold {self.prbs_hold}, {verdict}"),
            ("assumes", self._assumption()),
            *(("note", note) for note in self.notes),
        ]

    def _input_rows(self) -> list[tuple[str, ...]]:
        rows: list[tuple[str, ...]] = [("inputs", _spans(self.input_names, self.u))]
        planned_names = self.input_names
        if self.r is not None:
            planned_names = set_point_names(self)
            rows.insert(0, ("apply", _spans(planned_names, self.r)))
        if self.max_step is not None:
            rows.append(("largest step", _values(self.input_names, self.max_step)))
        if self.min_hold is not None:
            rows.append(("shortest hold", _values(planned_names, self.min_hold)))
        return rows

    def _assumption(self) -> str:
        if not self.model_error:
            return "that the plant has exactly the model's orders"
        allows = "that the plant may have dynamics that the model leaves out"
        if self.trusting_error is None:
            return allows
        return f"{allows}; trusting its orders would promise {self.trusting_error:.3g}"


def _values(names: tuple[str, ...], values: NDArray[Any]) -> str:
    return ", ".join(f"{name} {value:.4g}" for name, value in zip(names, values, strict=True))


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
            and the errors widen to match. With `output_limits`, one is made if none is given.
        rng: the seed of the search's start.
        progress: as for `best_fit`.

    The result's `notes` repeat the fit's warnings. A plan whose predicted output goes far outside
    the log's range gives a `FitWarning` too.
    """
    known = known_so_far(fit, limits, samples, sigma, roughness)
    fit, record = stabilised(known), known.record
    typed = checked_range("limits", limits, fit.model.n_u)
    if output_limits is not None:
        output_limits = checked_range("output_limits", output_limits, fit.model.n_y, True)
    if samples is None and target is None:
        raise ValueError("samples is missing: give the experiment's length, or a target error.")
    if follow_on and u0 is not None:
        raise ValueError("u0 and follow_on each say where the plant starts: give one of them.")
    samples = None if samples is None else guards.integer("samples", samples, 1)
    target = None if target is None else guards.number("target", target, 1e-100, 1e100)
    if goal is None:
        goal = default_goal(fit, typed)
    widths = ranges.checked_widths(extrapolate, output_limits is not None)
    limits = ranges.near_the_logs(typed, record, widths)
    if trial is None and output_limits is not None and len(record):
        trial = try_model(known, progress=progress)
    if trial is not None:
        if not isinstance(trial, ModelTrial) or len(trial.miss) != fit.model.n_y:
            raise ValueError("trial is no trial of this model: give try_model(fit).")
        fit = widened(fit, trial.widening)

    longest = samples or MAX_SAMPLES
    loop: OpenLoop | Loop
    if controller is None:
        if setpoint_limits is not None or r0 is not None:
            raise ValueError(
                "setpoint_limits and r0 are for a plant under feedback: give its controller too, "
                "or leave them out."
            )
        rules = checked_rules(max_step, min_hold, longest, limits, fit.input_names)
        if follow_on:
            start = InitialCondition.after(fit)
        else:
            start = InitialCondition.at_rest(fit, limits, output_limits, u0)
        loop = OpenLoop(start, limits, record.u if len(record) and widths < math.inf else None)
        rules.require_reach(loop.previous, limits, fit.input_names)
    else:
        if u0 is not None:
            raise ValueError("With a controller, the input follows the set point: give r0, not u0.")
        steps = checked_rules(max_step, None, longest, limits, fit.input_names).max_step
        feedback = Feedback.checked(fit, controller, setpoint_limits, steps, r0, follow_on)
        names = tuple(f"the set point of {name}" for name in fit.output_names)
        rules = checked_rules(None, min_hold, longest, feedback.setpoint_limits, names)
        loop = Loop(fit, feedback, limits, output_limits)
    problem = PlanningProblem(fit, goal, limits, loop, output_limits, rules)
    with watched(progress, "Planning") as watch:
        e = _solved(problem, samples, target, guards.generator(rng), watch)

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
    factor = 1.0 if trial is None else float(trial.widening.max())
    return replace(e, limits=typed, notes=(*notes, *e.notes), widened=factor)


def offer_of(name: str, fit: Fit, trial: ModelTrial, u: FloatArray, limits: Range) -> Offer:
    """What to expect of any input `u`, if the plant of `fit` rests in the middle of `limits`."""
    fit = widened(stabilised(fit), trial.widening)
    loop = OpenLoop(InitialCondition.at_rest(fit, limits), limits)
    problem = PlanningProblem(fit, default_goal(fit, limits), limits, loop)
    outputs = Expected(
        fit.output_names, *Information(problem, len(u)).predicted_outputs(problem.scaled(u))
    )
    return Offer(name, Expected.played(fit.input_names, u, limits), outputs, None, fit.record)


def _solved(
    problem: PlanningProblem,
    samples: int | None,
    target: float | None,
    rng: np.random.Generator,
    watch: Watcher,
) -> Experiment:
    """The experiment for `problem`: plan it, compare it with PRBS, and bound it from below."""
    if target is None:
        assert samples is not None
        plan = plan_input(problem, samples, rng, lambda share: watch(0.6 * share))
    else:
        plan = shortest_plan(problem, target, samples, rng, lambda share: watch(0.6 * share))
    prbs = best_prbs(plan, rng, lambda share: watch(0.6 + 0.2 * share))
    plan = no_worse_than(prbs, plan)
    lower_bound = floor(plan.information, plan.v, rng)

    fit, start, rules, loop = problem.fit, problem.start, problem.rules, problem.loop
    notes = [*plan.notes]
    if target is not None and problem.prior_error <= target:
        notes.append(
            Note(
                "target met",
                "The fit meets the target already, so this is the shortest experiment.",
            )
        )
    experiment = Experiment(
        **_signals(plan, plan.v),
        error=plan.error,
        floor=lower_bound,
        error_before=problem.prior_error,
        prbs_error=prbs.error,
        prbs_hold=prbs.hold,
        u0=None if start.follows_on else start.u[-1],
        limits=problem.limits,
        input_range=problem.limits,
        output_limits=problem.output_limits,
        goal=goals.name_of(problem.goal),
        dt=fit.dt,
        time_unit=fit.record.time_unit,
        input_names=fit.input_names,
        output_names=fit.output_names,
        notes=tuple(notes),
        error_unit=goals.unit_of(problem.goal),
        error_per_input=goals.is_gain(problem.goal),
        model_error=fit.model_error is not None,
        max_step=_if_any(rules.max_step),
        min_hold=None if (rules.min_hold == 1).all() else rules.min_hold,
        earlier=fit.record,
        prbs=problem.unscaled(prbs.v),
        _problem=problem,
        _prbs_signals=_signals(plan, prbs.v),
    )
    if isinstance(loop, OpenLoop):
        return experiment
    return replace(
        experiment,
        max_step=_if_any(loop.feedback.max_step),
        setpoint_limits=loop.planned_limits,
        r0=None if start.follows_on else loop.previous,
    )


def _signals(plan: PlannedInput, v: FloatArray) -> dict[str, Any]:
    """The fields of an `Experiment` that depend on which signal `v` is played."""
    y, margin = plan.information.predicted_outputs(v)
    u, u_margin = plan.information.predicted_inputs(v)
    r = None if u_margin is None else plan.information.problem.unscaled(v)
    return dict(u=u, u_margin=u_margin, y=y, margin=margin, r=r)


def _if_any(max_step: FloatArray) -> FloatArray | None:
    return None if np.isinf(max_step).all() else max_step
