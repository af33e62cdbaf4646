"""Several logs of one plant as one `Record`, with a gap where each begins."""

import warnings
from collections.abc import Sequence
from itertools import accumulate

import numpy as np

from arxlab.practice.logs.record import UNKNOWN_UNIT, LogWarning, Origin, Record
from arxlab.support.guards import FloatArray
from arxlab.support.notes import Note, say
from arxlab.support.remedies import give, give_resample

PERIOD_TOLERANCE = 0.02  # a logger's mean period differs a little from one run to the next


def join_records(records: Record | Sequence[Record], argument: str = "record") -> Record:
    """One record from a list of `records`. A single record is returned as it is.

    The logs need the same columns, in any order, and the same sampling period. Each keeps its own
    gaps, and its times are shifted to follow those of the log before. The result's `logs()` gives
    them back. Errors name the `argument`.
    """
    if isinstance(records, Record):
        return records
    _require_records(records, argument)
    if len(records) == 1:
        return records[0]
    labels = [_label(record, f"{argument}[{i}]") for i, record in enumerate(records)]
    first, u, y = records[0], [], []
    for record, label in zip(records, labels, strict=True):
        pair = label, labels[0]
        u.append(record.u[:, _order(record.input_names, first.input_names, "inputs", pair)])
        y.append(record.y[:, _order(record.output_names, first.output_names, "outputs", pair)])
    # The periods must agree, so one log that is known to be in seconds tells the unit of all.
    units = {record.time_unit for record in records if record.dt is not None}
    unit = UNKNOWN_UNIT if units == {UNKNOWN_UNIT} else "s"
    dt, guesses = _common_period(labels, [record.dt for record in records], unit)
    for guess in guesses:
        warnings.warn(guess, LogWarning, stacklevel=3)

    gaps, origins, notes = list[int](), list[Origin](), list[Note]()
    starts = accumulate(map(len, records[:-1]), initial=0)
    for record, label, start in zip(records, labels, starts, strict=True):
        gaps += [start + gap for gap in (0, *record.gaps)]
        origins += [Origin(start + origin.start, origin.name) for origin in record.origins]
        notes += [Note(note.kind, f"{label}: {note}") for note in record.notes]
    return Record(
        u=np.vstack(u),
        y=np.vstack(y),
        input_names=first.input_names,
        output_names=first.output_names,
        time=_joined_times(records, dt),
        dt=dt,
        gaps=tuple(gaps[1:]),
        notes=(*notes, *guesses),
        origins=tuple(origins),
        time_unit=unit,
    )


def at_one_period(records: Sequence[Record], dt: float | None = None) -> list[Record]:
    """The `records` at even steps of `dt`. By default that is the slowest one's period."""
    periods = [record.dt for record in records if record.dt is not None]
    if len(periods) < len(records):
        remedy = give("If the log has no time column", "dt")
        raise ValueError(
            f"{say('Resampling', terminal='--resample')} needs the log's times. {remedy}"
        )
    return [record.resampled(dt or max(periods)) for record in records]


def _require_records(records: object, argument: str) -> None:
    remedy = "give read_record's result, or Record(u, y)"
    if not isinstance(records, list | tuple):
        raise ValueError(f"{argument} is a {type(records).__name__}: {remedy}, or a list of them.")
    if not records:
        raise ValueError(f"{argument} is an empty list: give at least one record.")
    for i, record in enumerate(records):
        if not isinstance(record, Record):
            raise ValueError(f"{argument}[{i}] is a {type(record).__name__}: {remedy}.")
        if not len(record):
            raise ValueError(f"{argument}[{i}] has no samples: leave it out.")


def _label(record: Record, place: str) -> str:
    """How messages name a `record`: by its `place` in the list, and by its file if known."""
    files = ", ".join(origin.name for origin in record.origins if origin.name)
    return say(f"{place} ({files})", workbench=files) if files else place


def _order(
    names: tuple[str, ...], wanted: tuple[str, ...], kind: str, labels: tuple[str, str]
) -> list[int]:
    """Where each of the `wanted` names is among `names`, whatever its case and spacing."""
    found, sought = names, wanted
    if sorted(found) != sorted(sought):
        found = tuple("".join(name.casefold().split()) for name in names)
        sought = tuple("".join(name.casefold().split()) for name in wanted)
    if found == sought:
        return list(range(len(found)))
    if sorted(found) != sorted(sought) or len(set(found)) < len(found):
        raise ValueError(
            f"{labels[0]} has the {kind} {list(names)}, but {labels[1]} has {list(wanted)}. "
            "Choose the same columns in every log, with the same names and units."
        )
    return [found.index(name) for name in sought]


def _common_period(
    labels: list[str], periods: list[float | None], unit: str
) -> tuple[float | None, list[Note]]:
    """The first of the logs' `periods` that is known, and a warning for each that is not."""
    dt, guesses = next(filter(None, periods), None), []
    if dt is None:
        return None, []
    reference = labels[periods.index(dt)]
    for label, period in zip(labels, periods, strict=True):
        if period is None:
            guess = f"{label} has no sampling period, and is taken to have that of {reference}."
            guesses.append(Note("period", guess))
        elif abs(period - dt) > PERIOD_TOLERANCE * dt:
            raise ValueError(
                f"{label} has the sampling period {period:.4g} {unit}, but {reference} has "
                f"{dt:.4g} {unit}. {give_resample('For one period', max(period, dt))}"
            )
    return dt, guesses


def _joined_times(records: Sequence[Record], dt: float | None) -> FloatArray | None:
    """Each log's times, shifted to begin two periods after the end of the log before."""
    if dt is None or all(record.time is None for record in records):
        return None
    parts: list[FloatArray] = []
    for record in records:
        times = dt * np.arange(len(record), dtype=float) if record.time is None else record.time
        if parts:
            times = times - times[0] + parts[-1][-1] + 2 * dt
        parts.append(times)
    return np.concatenate(parts)
