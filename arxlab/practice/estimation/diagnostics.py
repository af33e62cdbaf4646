"""The reasons to doubt a chosen model. Each is a note on the fit, and none affects the choice."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from arxlab.fit.result import Fit, Spike
from arxlab.practice.estimation.feedback import Feedback
from arxlab.practice.estimation.prediction_error import EDGE
from arxlab.practice.estimation.spikes import resolution
from arxlab.practice.logs.record import Record
from arxlab.support.guards import FloatArray
from arxlab.support.notes import Note, say

POOR_FIT = 0.5
"""A free run is poor if its rms error is over this share of the output's standard deviation."""
_NAMED_SPIKES = 10

OUTPUT_LEADS = Note(
    "output leads",
    "The output leads the input: it moves before the input does. The input may be logged late, "
    "and then the gain and the time constants are wrong: shift the input some rows up, or log it "
    "when it is set. A controller that reacts to the output has the same effect.",
)


_MARGINAL = Note(
    "marginal pole",
    "A pole is held at the edge of stability, so the steady gain means nothing. Either the plant "
    "integrates or is unstable, or the record drifts or is too short to show it settle, or the "
    "orders are too high.",
)
DIRECT_TERM = Note(
    "direct term",
    "The output follows the input within the same sample, and the model has that direct term. If "
    "the logger reads the output after it sets the input, shift the output one row down. If a "
    "controller was running, the term may be its work, and the fit biased: record in open loop.",
)


def search_notes(fit: Fit) -> list[Note]:
    """Whether the search for an output-error `fit` did not converge, or ended on the edge."""
    notes = []
    if not fit.converged:
        remedy = say(
            "lower p or q, or let best_fit choose",
            terminal="record for longer",
            workbench="lower p or q, or choose “automatic” under “Model”",
        )
        finding = "The fit did not converge, so the model and its stderr are in doubt."
        cause = "The orders may be too high for these data"
        notes.append(Note("not converged", f"{finding} {cause}: {remedy}."))
    if fit.model.spectral_radius > 1 - 2 * (1 - EDGE):
        notes.append(_MARGINAL)
    return notes


def level_notes(record: Record, shifts: FloatArray) -> list[Note]:
    """Which outputs have another level in earlier logs of `record`, by these `shifts`."""
    notes = []
    for name, shift in zip(record.output_names, shifts.T, strict=True):
        if shift.any():
            moves = ", ".join(f"{move:+.3g}" for move in np.diff(shift))
            notes.append(
                Note(
                    "level moved",
                    f"The level of {name!r} moved by {moves} from one log to the next. Each log is "
                    "fitted with its own level, and the model has that of the last.",
                )
            )
    return notes


def unwrapped(record: Record) -> tuple[Record, list[Note]]:
    """`record`, in which an angle that wraps around goes on counting, and a note on each."""
    y, notes = record.y.copy(), []
    for name, angle in zip(record.output_names, y.T, strict=True):
        for turn in (360, 2 * np.pi):
            jumps = np.abs(np.diff(angle)) > turn / 2
            if np.ptp(angle) > 1.01 * turn or not 0 < jumps.mean() < 0.2:
                continue
            # The steps across the jumps must be like all the others.
            steps = np.abs(np.diff(np.unwrap(angle, period=turn)))
            if steps[jumps].max() <= min(1.5 * steps[~jumps].max(), turn / 4):
                angle[:] = np.unwrap(angle, period=turn)
                finding = (
                    f"The output {name!r} jumps by {turn:.4g}, as an angle that wraps around does."
                )
                notes.append(
                    Note(
                        "wrapped angle",
                        f"{finding} The model is for the angle without those jumps.",
                    )
                )
    return (replace(record, y=y) if notes else record), notes


def feedback_notes(reacting: Sequence[Feedback]) -> list[Note]:
    """What it means that these inputs follow the output."""
    if not reacting:
        return []
    names = " and ".join(repr(each.name) for each in reacting)
    finding = f"The input {names} seems to follow the output through feedback"
    if not all(each.excited for each in reacting):
        return [
            Note(
                "feedback alone",
                f"{finding}, and nothing else moves it, so the fit may be biased. Record in open "
                "loop, or add a strong signal of your own to the input or the set point.",
            )
        ]
    return [
        Note(
            "feedback",
            f"{finding}. So the model is chosen by its one-step prediction alone, and is biased if "
            "its model of the noise is wrong. If no controller was running, the output leads the "
            "input: check that the input is not logged late.",
        )
    ]


def spike_notes(spikes: Sequence[Spike]) -> list[Note]:
    """Which readings were replaced."""
    if_real = say(
        "fit.spikes keeps the readings. If they are real, use fit_record, which takes every "
        "reading as it is.",
        terminal="If they are real, use fit_record in Python, which keeps every reading.",
        workbench="If they are real, choose the orders yourself, which keeps every reading.",
    )
    notes = []
    for output in dict.fromkeys(spike.output for spike in spikes):
        samples = [str(spike.sample) for spike in spikes if spike.output == output]
        listed = ", ".join(samples[:_NAMED_SPIKES])
        if len(samples) > _NAMED_SPIKES:
            listed += f" and {len(samples) - _NAMED_SPIKES} more"
        if len(samples) == 1:
            finding = f"Sample {listed} of {output!r} is a spike, far from the readings around it"
        else:
            finding = (
                f"Samples {listed} of {output!r} are spikes, far from the readings around them"
            )
        notes.append(
            Note("spikes", f"{finding}. The fit uses interpolated values instead. {if_real}")
        )
    return notes


def saturation_notes(record: Record, errors: FloatArray) -> list[Note]:
    """Outputs that stay at their highest or lowest reading. `errors` are the free run's."""
    notes = []
    for name, y, error in zip(record.output_names, record.y.T, errors.T, strict=True):
        # Without noise, an output that has settled repeats its reading too, but the model fits.
        if np.sqrt(np.mean(error**2)) < max(resolution(y), 1e-3 * y.std()):
            continue
        after_first_move = y[np.argmax(y != y[0]) :]
        levels, counts = np.unique(after_first_move, return_counts=True)
        if len(levels) < 8:
            continue
        limits = [
            f"{levels[end]:.4g}"
            for end, inside in ((0, slice(1, 3)), (-1, slice(-3, -1)))
            if counts[end] >= max(5, 0.01 * len(y), 4 * counts[inside].max())
        ]
        if limits:
            notes.append(
                Note(
                    "saturation",
                    f"The output {name!r} stays at exactly {' and '.join(limits)}, and never goes "
                    "beyond. If the sensor saturates there, or the plant is stopped by a limit or "
                    "by friction, the gain is wrong: record again with another input range.",
                )
            )
    return notes


def poor_fit_notes(record: Record, errors: FloatArray) -> list[Note]:
    """Outputs whose free run has large `errors`, in the whole `record` or in a third of it."""
    notes = []
    for name, y, error in zip(record.output_names, record.y.T, errors.T, strict=True):
        overall = np.sqrt(np.mean(error**2)) / y.std()
        thirds = [np.sqrt(np.mean(part**2)) / y.std() for part in np.array_split(error, 3)]
        if overall > POOR_FIT:
            finding = f"well: the chosen one's free-run fit is {100 * (1 - overall):.0f}%"
        elif max(thirds) > max(POOR_FIT, 1.5 * min(thirds)):
            third = ("first", "middle", "last")[int(np.argmax(thirds))]
            finding = f"well in the {third} third of the record"
        else:
            continue
        notes.append(
            Note(
                "poor fit",
                f"No candidate predicts {name!r} {finding}. The record may be short or noisy, or "
                "the plant may drift or be nonlinear, and stderr and predicted errors are then "
                "optimistic.",
            )
        )
    return notes
