"""`read_record`: from a log and a choice of columns to a `Record`."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Sequence
from typing import Literal, TypeAlias

import numpy as np

from arxlab.practice.logs import on_change, samples, selection, units
from arxlab.practice.logs.formats import LogSource, read_table
from arxlab.practice.logs.record import LogWarning, Origin, Record
from arxlab.practice.logs.table import Table
from arxlab.practice.logs.time import choice, steps
from arxlab.practice.logs.time.clocks import Clock
from arxlab.support import guards
from arxlab.support.guards import FloatArray
from arxlab.support.notes import Note, say
from arxlab.support.remedies import give

Columns: TypeAlias = str | int | Sequence[str | int]


def read_record(
    source: LogSource | Table,
    inputs: Columns,
    outputs: Columns,
    *,
    time: Columns | Literal["auto"] | None = "auto",
    dt: float | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    time_unit: str | float | None = None,
    dayfirst: bool | None = None,
    session: int | None = None,
) -> Record:
    """Read a log of up to 50 MB: a table in text, xlsx or JSON, a DataFrame, a .mat, .npy, .npz
    or .lvm file, an oscilloscope's CSV, what an Arduino printed, or tclab's historian.

    Args:
        source: a path, an open file, the bytes of an upload, a DataFrame, or a result of
            `read_table`.
        inputs: the input columns, by name or by position from 0. Names may differ in case and
            spacing, and leave out a unit in brackets. Unnamed row numbers do not count.
        outputs: the output columns, likewise.
        time: the time column, or those of the date and the time of day. "auto" looks for them,
            and None does without.
        dt: the sampling period in seconds, if it is not to come from the time column.
        encoding: the text's encoding, if it is not UTF-8, UTF-16, UTF-32 or Windows-1252.
        decimal: "." or ",", for a log whose numbers can be read both ways.
        sheet: the sheet's name, for a workbook with several sheets of numbers.
        time_unit: the time column's unit, "ns", "us", "ms", "s", "min", "h", "d" or a number of
            seconds. If neither it nor the log names one, results are in "time units". For
            "05:30", it is that of the first field.
        dayfirst: whether 03/06/2025 is in June, where the steps do not tell.
        session: the historian's session, if not the last.

    A row that lacks a number in a chosen column is left out, and makes a gap. That, uneven
    sampling and every guess give a `LogWarning`, which stays in the record's `notes`.
    """
    unit = None if time_unit is None else units.seconds_in(time_unit)
    if dayfirst not in (None, True, False):
        raise ValueError(f"dayfirst must be True, False, or None to detect it, not {dayfirst!r}.")
    if dt is not None:
        guards.number("dt", dt)
    table = source
    if not isinstance(table, Table):
        table = read_table(table, encoding=encoding, decimal=decimal, sheet=sheet, session=session)
    inputs, outputs = _as_list(inputs), _as_list(outputs)
    table = selection.table_with(table, [*inputs, *outputs])
    u_at, y_at = selection.positions(table, inputs, outputs)
    taken = u_at + y_at
    columns = {j: samples.measured(table, j) for j in taken}

    notes = list(table.notes)
    if table.has_index and not all(isinstance(column, str) for column in (*inputs, *outputs)):
        note = "The log's row numbers are not counted as a column"
        notes.append(Note("columns", f"{note}: position 0 is {table.names[0]!r}."))
    if not isinstance(source, Table):  # whoever holds the table has seen its columns
        notes += selection.doubts_on_positions(table, [*inputs, *outputs])

    named = [] if time is None else _as_list(time)
    time_at = None if named == ["auto"] else selection.find(table, named, "time")
    if time is not None and len(named) not in (1, 2):
        raise ValueError(f"time = {time!r}: give one column, or a date's and a time of day's.")
    timing, guesses = choice.find_timing(table, taken, time_at, unit, dayfirst, dt)
    clock = timing if isinstance(timing, Clock) else None
    if clock is None and unit is not None:
        problem = f"{say('time_unit', terminal='--time-unit', workbench='A unit')} is given"
        raise ValueError(f"{problem}, but no time column is read. {give('To name one', 'time')}")
    # A given dt settles the unit and the period, so a guess at those is of no concern.
    notes += [note for note in guesses if dt is None or note.kind != "period"]

    time_unit = "s" if dt or clock is None else clock.unit
    if clock is None:
        found = samples.untimed(table, columns, timing.step if timing else None)
    elif on_change.share_no_times(table, columns):
        found = on_change.at_common_times(table, columns, len(u_at), clock, dt)
        time_unit = clock.unit  # here `dt` is a step on the log's clock, and says nothing of it
    else:
        found = samples.timed(table, columns, clock)
    times = found.times
    if times is not None and dt and found.period and abs(dt / found.period - 1) > steps.JITTER:
        times = times * (dt / found.period)  # the log's times are in another unit
    for note in notes + found.notes:
        warnings.warn(note, LogWarning, stacklevel=2)
    length, names, file_name = len(found.signals[0]), table.names, table.file_name
    del table, columns, clock, timing  # so that each column is freed once it is copied
    return Record(
        u=_taken(found.signals, len(u_at), length),
        y=_taken(found.signals, len(y_at), length),
        input_names=tuple(names[j] for j in u_at),
        output_names=tuple(names[j] for j in y_at),
        time=times,
        dt=dt or found.period,
        gaps=found.gaps,
        notes=(*notes, *found.notes),
        origins=(Origin(0, file_name),),
        time_unit=time_unit,
    )


def _taken(signals: list[FloatArray], count: int, length: int) -> FloatArray:
    """The first `count` of the `signals`, which leave that list, as a read-only matrix."""
    matrix = np.empty((length, count))
    for j in range(count):
        matrix[:, j] = signals.pop(0)
    matrix.flags.writeable = False
    return matrix


def _as_list(columns: Columns) -> list[str | int]:
    if isinstance(columns, str) or not isinstance(columns, Iterable):
        return [columns]
    return list(columns)
