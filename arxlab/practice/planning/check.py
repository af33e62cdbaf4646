"""`Experiment.check`: whether a plan was played as planned, and the plant did as predicted."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.signal import correlate

from arxlab.practice.estimation.validation import PERIOD_TOLERANCE
from arxlab.practice.logs.record import Record, require_record
from arxlab.practice.planning.ranges import leaves
from arxlab.practice.planning.rate_limits import RateLimit, rate_limits
from arxlab.support.guards import FloatArray
from arxlab.support.notes import Note
from arxlab.support.summary import Summary

INPUT_TOLERANCE = 0.02
"""An input is as planned within this share of the width of its limits."""
ALLOWED_OUTSIDE = 0.02
"""The share of a channel's samples that may be outside its tolerance or margin."""
_MATCH = 0.01  # the relative mean square difference of a signal that is plainly the planned one


class Offer(NamedTuple):
    """A signal that a user may have played, with the output that was predicted for it."""

    name: str
    kind: str
    """One of "input" or, under a controller, "set point" and "predicted input"."""
    names: tuple[str, ...]
    u: FloatArray
    tolerance: FloatArray
    """How far the logged signal may be from `u`: for each channel, or for each sample."""
    y: FloatArray
    margin: FloatArray
    earlier: Record
    """The logs that the prediction was made from."""


@dataclass(frozen=True, repr=False, eq=False)
class PlanCheck(Summary):
    """A new log against its plan. It is true if the check has `passed`."""

    _title = "Check against the plan"

    played: str
    """Which of the inputs on offer the log is nearest to: "the plan" or "the PRBS"."""
    input_names: tuple[str, ...]
    output_names: tuple[str, ...]
    inputs_outside: FloatArray
    """The share of each input's samples that differ from the plan."""
    outputs_outside: FloatArray
    """The share of each output's samples that are outside the predicted margin."""
    miss: FloatArray
    """The rms difference between each output and its prediction."""
    margin: FloatArray
    """Each output's mean margin."""
    samples: int
    """The number of planned samples that the log holds."""
    planned_samples: int
    start: int
    """The sample of the log at which the plan begins. Negative if the log began later."""
    max_steps: dict[str, float]
    """Each input that behaves as if its rate were limited, with its largest change per sample."""
    notes: tuple[Note, ...]

    @property
    def played_as_planned(self) -> bool:
        """Whether the log holds the planned input, to its end."""
        complete = self.samples >= (1 - ALLOWED_OUTSIDE) * self.planned_samples
        return complete and bool((self.inputs_outside <= ALLOWED_OUTSIDE).all())

    @property
    def within_margin(self) -> bool:
        """Whether the outputs stayed within the predicted margin."""
        return bool((self.outputs_outside <= ALLOWED_OUTSIDE).all())

    @property
    def passed(self) -> bool:
        """Whether both hold, and no actuator seems to have a rate limit."""
        return self.played_as_planned and self.within_margin and not self.max_steps

    def __bool__(self) -> bool:
        return self.passed

    def findings(self) -> list[str]:
        """The result, and then each fault with its channel, its size and its likely cause."""
        lines = [f"The check against {self.played} {self._verdict()}."]
        if self.samples < (1 - ALLOWED_OUTSIDE) * self.planned_samples:
            lines.append(f"The log holds {self.samples} of the {self.planned_samples} samples.")
        shares = np.append(self.inputs_outside, self.outputs_outside)
        for (channel, finding), share in zip(self._channel_rows(), shares, strict=True):
            if share > ALLOWED_OUTSIDE:
                lines.append(f"The {channel} is {finding}.")
        return [*lines, *self.notes]

    def _channel_rows(self) -> list[tuple[str, str]]:
        rows = [
            (f"input {name}", f"not as planned in {share:.1%} of the samples")
            for name, share in zip(self.input_names, self.inputs_outside, strict=True)
        ]
        for i, name in enumerate(self.output_names):
            outside = f"outside the margin in {self.outputs_outside[i]:.1%} of the samples"
            sizes = f"rms miss {self.miss[i]:.3g}, mean margin ±{self.margin[i]:.3g}"
            rows.append((f"output {name}", f"{outside} ({sizes})"))
        return rows

    def _rows(self) -> list[tuple[str, ...]]:
        compared = f"{self.samples} of the {self.planned_samples} samples of {self.played}"
        if self.start > 0:
            compared += f", from sample {self.start} of the log"
        notes = [("note", note) for note in self.notes]
        return [("result", self._verdict()), ("compared", compared), *self._channel_rows(), *notes]

    def _verdict(self) -> str:
        if self.passed:
            return "passed: the input was played as planned, and the outputs were as predicted"
        if not self.played_as_planned:
            finding = "the input was not played as planned"
        elif not self.within_margin:
            finding = "the outputs left the predicted margin"
        else:
            finding = "an actuator seems not to have followed its input"
        return f"failed: {finding}, so the predicted error may not hold"


def check_log(record: Record, offers: Sequence[Offer]) -> PlanCheck:
    """Compare `record` with that one of the `offers` whose input is nearest to the logged one."""
    _require_one_log(record, offers[0].earlier.dt)
    offers = [offer for offer in offers if _can_hold(record.input_names, offer.names)] or offers
    compared = []
    for offer in offers:
        log = replace(
            record,
            u=record.u[:, _columns("inputs", record.input_names, offer.names)],
            y=record.y[:, _columns("outputs", record.output_names, offer.earlier.output_names)],
            input_names=offer.names,
            output_names=offer.earlier.output_names,
        )
        distance, check = _compared(log, offer)
        # Whether a log holds the set point or the actuator, its names decide if its values do not.
        doubt = 0 if distance < _MATCH else 1 if record.input_names == offer.names else 2
        compared.append(((doubt, distance), check, log, offer))
    _, check, log, offer = min(compared, key=lambda each: each[0])
    if offer.kind == "set point" or not (limits := _broken_rate_limits(log, offer.earlier)):
        return check
    notes = tuple(Note("rate limit", str(limit)) for limit in limits)  # the better explanation
    return replace(check, max_steps=dict(limits), notes=notes)


def _compared(log: Record, offer: Offer) -> tuple[float, PlanCheck]:
    """How far the input of `log` is from that of `offer`, and the check against it."""
    places, tolerance = _places(log), np.broadcast_to(offer.tolerance, offer.u.shape)
    start = _start(places, log.u, offer.u)
    inside = (places >= start) & (places < start + len(offer.u))
    at = places[inside] - start
    differences, spread = log.u[inside] - offer.u[at], log.u.std(axis=0) + tolerance.mean(axis=0)
    # Of two inputs that begin alike, the one that has the log's length is the nearer.
    distance = np.mean((differences / spread) ** 2)
    distance += 1e-3 * (1 - len(at) / max(len(offer.u), len(log)))

    miss, margin = log.y[inside] - offer.y[at], offer.margin[at]
    if not len(offer.earlier):  # a model without a log does not know the outputs' levels
        miss = miss - miss.mean(axis=0)
    inputs_outside = _share_outside(differences, tolerance[at])
    outputs_outside = _share_outside(miss, margin)
    if (inputs_outside <= ALLOWED_OUTSIDE).all():
        notes = [
            _likely_cause(log.output_names[i], miss[:, i], margin[:, i], offer)
            for i in np.flatnonzero(outputs_outside > ALLOWED_OUTSIDE)
        ]
    else:
        text = "The log is still of use: fit it, since it holds the input that was applied."
        if offer.kind == "predicted input":
            text = (
                "Under a controller the input is only predicted. The set point or the controller "
                "was not the planned one, the actuator met a limit, or the model is wrong."
            )
        notes = [Note("input differs", text)]
    return float(distance), PlanCheck(
        played=offer.name,
        input_names=log.input_names,
        output_names=log.output_names,
        inputs_outside=inputs_outside,
        outputs_outside=outputs_outside,
        miss=np.sqrt(np.mean(miss**2, axis=0)),
        margin=margin.mean(axis=0),
        samples=len(at),
        planned_samples=len(offer.u),
        start=start,
        max_steps={},
        notes=tuple(notes),
    )


def _broken_rate_limits(record: Record, earlier: Record) -> list[RateLimit]:
    """The rate limits that the input of `record` did not keep to.

    Under long holds a slow valve acts like a linear lag, and only `earlier` logs may reveal it.
    """
    limits = rate_limits(record)
    if not limits and len(earlier):
        u, y = np.vstack([earlier.u, record.u]), np.vstack([earlier.y, record.y])
        gaps = (*earlier.gaps, *(len(earlier) + gap for gap in (0, *record.gaps)))
        limits = rate_limits(Record(u, y, record.input_names, gaps=gaps))
    steps = np.abs(np.diff(record.u, axis=0))
    steps[[gap - 1 for gap in record.gaps]] = 0
    largest = dict(zip(record.input_names, steps.max(axis=0, initial=0), strict=True))
    return [limit for limit in limits if largest[limit.name] > 1.3 * limit.max_step]


def _share_outside(miss: FloatArray, margin: FloatArray) -> FloatArray:
    return np.asarray(np.mean(np.abs(miss) > margin, axis=0))


def _likely_cause(name: str, miss: FloatArray, margin: FloatArray, offer: Offer) -> Note:
    """What may have taken the output of this `name` outside its `margin`."""
    half = len(miss) // 2
    if _share_outside(miss - miss.mean(), margin) <= ALLOWED_OUTSIDE:
        return Note(
            "moved level",
            f"{name!r} is as predicted, but for a constant {miss.mean():+.3g}. Its level has moved "
            "since the earlier logs, as by a disturbance or a sensor's offset.",
        )
    if _share_outside(miss[half:], margin[half:]) == 0:
        return Note(
            "other start",
            f"{name!r} left its margin only in the first half. The plant may not have started as "
            "the plan says.",
        )
    if offer.kind == "input" and leaves(offer.earlier.u, offer.u):
        return Note(
            "not linear",
            f"{name!r} was not as predicted, under an input beyond the earlier logs' range. The "
            "plant is probably not linear there, so no model explains all the logs. Fit this log "
            "alone, for a model of its range.",
        )
    return Note(
        "not as predicted",
        f"{name!r} was not as predicted. The plant may be nonlinear over this range, may have "
        "changed, or may have dynamics that the earlier logs did not show. Fit all the logs, and "
        "see whether one model explains each.",
    )


def same_period(planned: float | None, logged: float | None) -> bool:
    """Whether a log's sampling period is the plan's, as far as both are known."""
    return not (planned and logged) or abs(logged / planned - 1) <= PERIOD_TOLERANCE


def _require_one_log(record: Record, dt: float | None) -> None:
    require_record(record)
    if not len(record):
        raise ValueError("record has no samples: give the log of the experiment.")
    if len(record.origins) > 1:
        raise ValueError(
            "record is joined from several logs: give only the log of this experiment, such as "
            "record.logs()[-1]."
        )
    if not same_period(dt, record.dt):
        raise ValueError(
            f"record has the sampling period {record.dt:.4g}, but the plan has {dt:.4g}. If "
            f"only the logger had another period, give record.resampled({dt:.6g})."
        )


def _can_hold(names: tuple[str, ...], planned: tuple[str, ...]) -> bool:
    return set(planned) <= set(names) or len(names) == len(planned)


def _columns(kind: str, names: tuple[str, ...], planned: tuple[str, ...]) -> list[int]:
    """Where each `planned` channel is among `names`: by name if all are there, or else in order."""
    if set(planned) <= set(names) and len(set(planned)) == len(planned):
        return [names.index(name) for name in planned]
    if len(names) != len(planned):
        raise ValueError(
            f"record has the {kind} {list(names)}, but the plan has {list(planned)}: read those "
            "columns of the log."
        )
    return list(range(len(names)))


def _places(record: Record) -> NDArray[np.intp]:
    """Each sample's number, if the samples that are missing at the gaps are counted too."""
    steps = np.ones(len(record), dtype=np.intp)
    if record.time is not None and record.dt is not None:
        for gap in record.gaps:
            missing = (record.time[gap] - record.time[gap - 1]) / record.dt
            steps[gap] = np.clip(round(missing), 1, 100_000)
    return np.asarray(steps.cumsum() - 1)


def _start(places: NDArray[np.intp], u: FloatArray, planned: FloatArray) -> int:
    """Where the `planned` input begins in `u`. That is 0, unless another place is far better."""
    centre, size = planned.mean(axis=0), np.ptp(planned, axis=0) / 2
    size[size == 0] = 1
    wanted, ones = (planned - centre) / size, np.ones(len(planned))
    logged, known = np.zeros((places[-1] + 1, u.shape[1])), np.zeros(places[-1] + 1)
    logged[places], known[places] = (u - centre) / size, 1

    # Σ (logged − wanted)², multiplied out so that each term is a correlation.
    squares = correlate((logged**2).sum(axis=1), ones) + correlate(known, (wanted**2).sum(axis=1))
    for one, other in zip(logged.T, wanted.T, strict=True):
        squares -= 2 * correlate(one, other)
    overlap = correlate(known, ones).round()
    starts = np.arange(len(overlap)) - (len(planned) - 1)
    # Of two equal matches in a plan that repeats itself, the longer is right.
    mismatches = squares / overlap.clip(1) + 1e-6 * (1 - overlap / overlap.max())
    best = np.argmin(np.where(overlap >= overlap.max() / 2, mismatches, np.inf))
    return int(starts[best]) if mismatches[best] < 0.25 * mismatches[starts == 0][0] - 1e-9 else 0
