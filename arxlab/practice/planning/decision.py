"""`decide`: whether to play a plan, to play a PRBS, or not to trust the model yet."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from arxlab.fit import Fit
from arxlab.fit.description import percent
from arxlab.practice.estimation.validation import fit_percent
from arxlab.practice.planning.experiment import Experiment, next_experiment
from arxlab.practice.planning.initial_condition import integrates
from arxlab.practice.planning.ranges import FAR, TOO_FAR, leaves, widened_range
from arxlab.practice.planning.rate_limits import rate_limits
from arxlab.practice.planning.trial import ModelTrial
from arxlab.support.guards import FloatArray
from arxlab.support.notes import Note, say
from arxlab.support.summary import Summary

Action = Literal["plan", "prbs", "distrust"]

_WORTH_IT = 1.1  # the best PRBS's error over the plan's
_SURPRISE = 2.0  # a miss over the one that the model expects
_LARGE_MISS = 0.25  # of the output's standard deviation: real plants often miss by less
_GOOD_FIT = 50  # per cent, of the free run on held-out data
_WIDE_MARGIN = 1 / 4  # of the output's range, as an rms
_SPAN = 10  # samples, over which the change of an integrator is scored

# The kinds of note which say that a fit's model is probably wrong, and the reason in short.
_SERIOUS_NOTES = {
    "feedback alone": "Only feedback moves the input, which may bias the model.",
    "output leads": "The output moves before the input does.",
    "saturation": "An output seems to saturate.",
    "poor fit": "No model that was tried explains the log well.",
}


@dataclass(frozen=True, repr=False, eq=False)
class Decision(Summary):
    """What to do next, and what one must know before doing it."""

    _title = "Decision"

    action: Action
    headline: str
    reasons: tuple[str, ...]
    start: str
    """The condition in which the plant must be when the input begins."""
    error_unit: str
    warnings: tuple[Note, ...]
    """Every note of the logs, the fit and the plan, once."""

    @property
    def inputs(self) -> tuple[Literal["plan", "prbs"], ...]:
        """The inputs to offer, the recommended one first. An untrusted model's plan is not one."""
        if self.action == "distrust":
            return ("prbs",)
        return ("plan", "prbs") if self.action == "plan" else ("prbs", "plan")

    def _rows(self) -> list[tuple[str, ...]]:
        return [
            ("what to do", self.headline),
            *(("warning", warning) for warning in self.warnings),
            *(("why" if k == 0 else "", reason) for k, reason in enumerate(self.reasons)),
            ("start", self.start),
            ("errors in", self.error_unit),
        ]


def decide(fit: Fit, experiment: Experiment, trial: ModelTrial) -> Decision:
    """What to do with the `experiment` that was planned from `fit`, after the `trial` of it.

    The plan needs evidence: a model that has predicted unseen data, margins that are small beside
    the output's range, and no sign of a fault. It must also beat the best PRBS by 10%. Beyond the
    logs' range there is no evidence, so an input that goes there is played as a test.
    """
    e = experiment
    action: Action = "plan"
    factor = max(float(trial.widening.max()) / e.widened, 1)  # if `e` was made without the trial
    errors = (
        f"The plan should take the rms error of {e.goal} from {factor * e.error_before:.3g} to "
        f"{factor * e.error:.3g} in {e.samples:,} samples. The best PRBS would leave "
        f"{factor * e.prbs_error:.3g}."
    )
    if found := doubts(fit, trial) + margin_doubts(fit, e.y, factor * e.margin):
        action = "distrust"
        headline = f"Do not trust this model yet. Measure more, with {_prbs(e)}."
        remedy = (
            "So the predictions may be far off. If more data do not help, look for a limit on an "
            "actuator or sensor, a disturbance or a fault in the log, or use a smaller range."
        )
        reasons = [*found, remedy]
    elif e.prbs_error < _WORTH_IT * e.error:
        action, headline = "prbs", f"Play {_prbs(e)}."
        simpler = "The PRBS is within 10% of the plan, and depends less on the model."
        reasons = [f"{errors} {simpler}", _evidence(trial)]
    elif _goes_far(fit, e):
        action, headline = "prbs", f"Play {_prbs(e)}."
        remedy = "Set output limits that are safe to reach, and plan again."
        reasons = [f"The plan would go far outside the logged outputs. {remedy}", errors]
    else:
        headline, reasons = "Play this plan.", [errors, _evidence(trial)]
    played = e if action == "plan" else e.as_prbs()
    if action != "distrust" and leaves(fit.record.u, played.u):
        headline += " It tests a wider range, so check its log afterwards."
        reasons.insert(1, _beyond_the_logs())
    return Decision(
        action=action,
        headline=headline,
        reasons=tuple(reasons),
        start=_start(e),
        error_unit=e.error_unit or f"the units of the goal's own numbers ({e.goal})",
        warnings=tuple(dict.fromkeys([*fit.record.notes, *fit.notes, *e.notes])),
    )


def plan_and_decide(
    fit: Fit, trial: ModelTrial, extrapolate: float | None = None, **options: Any
) -> tuple[Experiment, Decision]:
    """`next_experiment` with these `options`, and the decision on it.

    By default, the input for a model that is not trusted stays inside the logs' range. If a
    trusted one predicts an output far outside it, as an integrator may, limits are set for that.
    """
    e = next_experiment(fit, trial=trial, extrapolate=extrapolate, **options)
    decision = decide(fit, e, trial)
    too_wide = leaves(fit.record.u, np.array(e.input_range), widths=0)
    if decision.action == "distrust" and extrapolate is None and too_wide:
        return plan_and_decide(fit, trial, extrapolate=0, **options)
    played = e if decision.action == "plan" else e.as_prbs()
    unlimited = e.output_limits is None and extrapolate != math.inf
    if unlimited and decision.action != "distrust" and leaves(fit.record.y, played.y, TOO_FAR):
        options["output_limits"] = widened_range(fit.record.y, FAR)
        with suppress(ValueError):  # the first decision then stands, with its warning
            e = next_experiment(fit, trial=trial, extrapolate=extrapolate, **options)
            text = (
                "Without limits an output would go far outside the logs' range, so it is kept "
                "near that range. To go further, set output limits that are safe to reach."
            )
            e = replace(e, notes=(Note("outputs limited", text), *e.notes))
            decision = decide(fit, e, trial)
    return e, decision


def _goes_far(fit: Fit, experiment: Experiment) -> bool:
    """Whether nobody has allowed the plan's far larger output, as at a resonance."""
    widths = TOO_FAR if leaves(fit.record.y, experiment.as_prbs().y, FAR) else FAR
    return experiment.output_limits is None and leaves(fit.record.y, experiment.y, widths)


def _beyond_the_logs() -> str:
    """What the errors hold for, where no log can show yet whether the plant is linear."""
    check = say(
        "If e.check(new_log) passes, they hold for a fit to all the logs. If it fails,",
        terminal="Give arxlab plan the new log after these. If it then distrusts the model,",
        workbench="Add the new log in step 1. If its check fails,",
        report="If the new log stays within the margin, they hold for all the logs. If not,",
    )
    return (
        "No log shows yet that the plant is linear over this range, so the errors depend on that "
        f"test. {check} fit the new log alone. That model is for the new range only."
    )


def doubts(fit: Fit, trial: ModelTrial) -> list[str]:
    """The reasons not to trust `fit`, whatever is planned from it."""
    found = []
    if not trial.held_out:
        found.append(f"The model has predicted no unseen data. It was tried on {trial.scope}.")
    surprising = trial.miss > _SURPRISE * trial.expected_miss
    large = trial.miss > _LARGE_MISS * fit.record.y.std(axis=0)
    scores = _scores(fit, trial)
    for i, (name, score) in enumerate(zip(fit.output_names, scores, strict=True)):
        if surprising[i] and large[i]:
            found.append(
                f"The free run misses {name!r} by {trial.miss[i]:.3g} (rms), where the model "
                f"expects {trial.expected_miss[i]:.3g}, on {trial.scope}."
            )
        elif not score >= _GOOD_FIT:
            found.append(
                f"The free-run fit of {name!r} is poor ({percent(score)}), on {trial.scope}."
            )
    found += [str(limit) for limit in rate_limits(fit.record)]
    for kind, reason in _SERIOUS_NOTES.items():
        if any(note.kind == kind for note in fit.notes):
            found.append(reason)
    if not fit.converged:
        found.append("The search for the model did not converge.")
    return found


def _scores(fit: Fit, trial: ModelTrial) -> FloatArray:
    """The free-run fits. An integrator sums up every disturbance, so its changes are scored."""
    y, run = trial.validation.record.y, trial.validation.free_run
    changes, predicted = y[_SPAN:] - y[:-_SPAN], run[_SPAN:] - run[:-_SPAN]
    scored = np.isfinite(predicted).all(axis=1)
    if not integrates(fit) or scored.sum() < _SPAN:
        return trial.validation.free_run_fit
    return np.fmax(trial.validation.free_run_fit, fit_percent(changes[scored], predicted[scored]))


def margin_doubts(fit: Fit, y: FloatArray, margin: FloatArray) -> list[str]:
    """The outputs of `fit` whose prediction `y` has too wide a `margin` to be of use."""
    spans, usual = np.ptp(np.vstack([fit.record.y, y]), axis=0), np.sqrt(np.mean(margin**2, axis=0))
    return [
        f"The prediction of {fit.output_names[i]!r} has a margin of about ±{usual[i]:.3g}, which "
        f"is large beside its range of {spans[i]:.3g}."
        for i in np.flatnonzero(usual > _WIDE_MARGIN * spans)
    ]


def _prbs(experiment: Experiment) -> str:
    """The best PRBS of `experiment` in words, with its amplitude."""
    e, prbs = experiment, experiment.as_prbs().to_apply
    levels = " and ".join(
        f"{name!r} from {x.min():.4g} to {x.max():.4g}"
        for name, x in zip(prbs.input_names, prbs.u.T, strict=True)
    )
    hold = "1 sample" if e.prbs_hold == 1 else f"{e.prbs_hold} samples"
    return f"a PRBS of {levels}, held for {hold}"


def _evidence(trial: ModelTrial) -> str:
    validation = trial.validation
    fits = zip(validation.record.output_names, validation.free_run_fit, strict=True)
    listed = ", ".join(f"{percent(fit)} for {name!r}" for name, fit in fits)
    evidence = f"The free-run fit is {listed}, on {trial.scope}."
    surprise = float((trial.miss / trial.expected_miss).max())
    if surprise > _SURPRISE:
        return (
            f"{evidence} The miss is small beside the range of the data, but {surprise:.2g} times "
            "what the model expects. The errors above allow for that."
        )
    return evidence


def _start(experiment: Experiment) -> str:
    if experiment.u0 is None:
        return "Go on from the end of the log, without a pause."
    names = experiment.to_apply.input_names
    values = experiment.u0 if experiment.r0 is None else experiment.r0
    held = ", ".join(f"{name!r} at {value:.4g}" for name, value in zip(names, values, strict=True))
    return f"First hold {held}, until the plant is at rest."
