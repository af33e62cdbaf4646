"""`decide`: whether to play a plan, to play a PRBS, or not to trust the model yet."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import numpy as np

from arxlab.practice.estimation.result import RecordFit, percent
from arxlab.practice.planning.experiment import Experiment
from arxlab.practice.planning.exports import set_point_names
from arxlab.practice.planning.rate_limits import rate_limits
from arxlab.practice.planning.trial import ModelTrial
from arxlab.support.notes import Note
from arxlab.support.summary import Summary

Action = Literal["plan", "prbs", "distrust"]

_WORTH_IT = 1.1  # the best PRBS's error over the plan's
_SURPRISE = 2.0  # a miss over the one that the model expects
_LARGE_MISS = 0.25  # of the output's standard deviation: real plants often miss by less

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

    def _rows(self) -> list[tuple[str, ...]]:
        return [
            ("what to do", self.headline),
            *(("why" if k == 0 else "", reason) for k, reason in enumerate(self.reasons)),
            ("start", self.start),
            ("errors in", self.error_unit),
            *(("warning", warning) for warning in self.warnings),
        ]


def decide(fit: RecordFit, experiment: Experiment, trial: ModelTrial) -> Decision:
    """What to do with the `experiment` that was planned from `fit`, after the `trial` of it.

    The model is not trusted if its free run misses by over a quarter of an output's standard
    deviation and by over twice what it expects, if an actuator seems to have a rate limit, or if a
    note of the fit says that it is probably wrong. Otherwise the plan is chosen, unless the best
    PRBS comes within 10% of it.
    """
    e = experiment
    action: Action = "plan"
    errors = (
        f"The plan should take the rms error of {e.goal} from {e.error_before:.3g} to "
        f"{e.error:.3g} in {e.samples:,} samples. The best PRBS would leave {e.prbs_error:.3g}."
    )
    if doubts := _doubts(fit, trial):
        action, headline = "distrust", "Do not trust this model yet."
        remedy = (
            "So the predicted errors may be far off. Look for a limit on an actuator or sensor, a "
            "disturbance or a fault in the log. Then record again with a PRBS, over a smaller "
            "range if the plant may be nonlinear."
        )
        reasons = [*doubts, remedy]
    elif e.prbs_error < _WORTH_IT * e.error:
        action = "prbs"
        hold = "1 sample" if e.prbs_hold == 1 else f"{e.prbs_hold} samples"
        headline = f"Play a PRBS that holds each value for {hold}."
        simpler = "That is within 10% of the plan, and a PRBS depends less on the model."
        reasons = [f"{errors} {simpler}", _evidence(trial)]
    else:
        headline, reasons = "Play this plan.", [errors, _evidence(trial)]
    return Decision(
        action=action,
        headline=headline,
        reasons=tuple(reasons),
        start=_start(e),
        error_unit=e.error_unit or _unit(e),
        warnings=tuple(dict.fromkeys([*fit.record.notes, *fit.notes, *e.notes])),
    )


def _doubts(fit: RecordFit, trial: ModelTrial) -> list[str]:
    """The reasons not to trust `fit`."""
    surprising = trial.miss > _SURPRISE * trial.expected_miss
    large = trial.miss > _LARGE_MISS * fit.record.y.std(axis=0)
    doubts = [
        f"The free run misses {fit.output_names[i]!r} by {trial.miss[i]:.3g} (rms), where the "
        f"model expects {trial.expected_miss[i]:.3g}, on {trial.scope}."
        for i in np.flatnonzero(surprising & large)
    ]
    doubts += [str(limit) for limit in rate_limits(fit.record)]
    for kind, reason in _SERIOUS_NOTES.items():
        if any(note.kind == kind for note in fit.notes):
            doubts.append(reason)
    if not fit.converged:
        doubts.append("The search for the model did not converge.")
    return doubts


def _evidence(trial: ModelTrial) -> str:
    validation = trial.validation
    fits = zip(validation.record.output_names, validation.free_run_fit, strict=True)
    listed = ", ".join(f"{percent(fit)} for {name!r}" for name, fit in fits)
    evidence = f"The free-run fit is {listed}, on {trial.scope}."
    surprise = float((trial.miss / trial.expected_miss).max())
    if surprise > _SURPRISE:
        return (
            f"{evidence} The miss is small beside the range of the data, but {surprise:.2g} times "
            "what the model expects, so the predicted errors may be optimistic."
        )
    if not (validation.free_run_fit > 50).all():
        return f"{evidence} That is low, but the noise and the lack of data explain it."
    return evidence


def _start(experiment: Experiment) -> str:
    if experiment.u0 is None:
        return "Go on from the end of the log, without a pause."
    names, values = experiment.input_names, experiment.u0
    if experiment.r0 is not None:
        names, values = set_point_names(experiment), experiment.r0
    held = ", ".join(f"{name!r} at {value:.4g}" for name, value in zip(names, values, strict=True))
    return f"First hold {held}, until the plant is at rest."


def _unit(experiment: Experiment) -> str:
    """The unit of the errors of a goal that the user named."""
    if experiment.error_per_input:
        outputs, inputs = (
            " or ".join(map(repr, names))
            for names in (experiment.output_names, experiment.input_names)
        )
        return f"the units of {outputs}, per unit of {inputs}"
    return f"the units of the goal's own numbers ({experiment.goal})"
