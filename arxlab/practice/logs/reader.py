"""`read_record`: from a log and a choice of columns to a `Record`."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Literal, TypeAlias

import numpy as np

from arxlab.practice.logs import holes, selection, sequence
from arxlab.practice.logs.formats import LogSource
from arxlab.practice.logs.formats.table import Table, read_table
from arxlab.practice.logs.record import LogWarning, Origin, Record
from arxlab.practice.logs.text import units
from arxlab.practice.logs.time import choice, detection, steps
from arxlab.practice.logs.time.times import TimeColumns
from arxlab.support import guards
from arxlab.support.notes import Note, say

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
    """Read a log of up to 50 MB: a table in text or xlsx, a DataFrame, a .mat, .npy, .npz or
    .lvm file, an oscilloscope's CSV, what an Arduino printed, or tclab's historian.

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
            seconds, where the log does not state it. For "05:30", that of the first field.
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
    u_at = [j for column in inputs for j in table.find_all(column, "inputs")]
    y_at = [j for column in outputs for j in table.find_all(column, "outputs")]
    taken = u_at + y_at
    if not u_at:
        raise ValueError(f"inputs is empty. Choose at least one of {list(table.names[:30])}.")
    for j in taken:
        if taken.count(j) > 1:
            raise ValueError(
                f"inputs and outputs use the column {table.names[j]!r} twice. Choose each once."
            )
    columns = {j: holes.measured(table, j) for j in taken}

    notes = list(table.notes)
    if table.has_index and not all(isinstance(column, str) for column in (*inputs, *outputs)):
        notes.append(
            Note(
                "columns",
                "The log's row numbers are not counted as a column: position 0 is "
                f"{table.names[0]!r}.",
            )
        )
    if not isinstance(source, Table):  # whoever holds the table has seen its columns
        notes += selection.doubts_on_positions(table, [*inputs, *outputs])
    timing = _timing(table, taken, time, unit, dayfirst)
    clock = timing.times
    if clock is None and unit is not None:
        raise ValueError(
            say(
                "time_unit is given, but no time column is read. Name one with time=.",
                terminal="--time-unit is given, but no time column is read. Name one with --time.",
            )
        )
    if clock is None and time is not None and dt is None:
        notes += detection.unread(table, taken)
    guesses = [*(clock.notes if clock else ()), *timing.notes]
    # A given dt settles the unit and the period, so a guess at those is of no concern.
    if dt is not None:
        guesses = [note for note in guesses if note.kind != "period"]
    notes += guesses
    found = sequence.in_order(replace(table, period=timing.period), columns, clock)
    notes += found.notes
    seconds = None if clock is None else clock.seconds[found.rows]
    if seconds is not None and dt and found.period and abs(dt / found.period - 1) > steps.JITTER:
        seconds = seconds * (dt / found.period)  # the log's times are in another unit
    for note in notes:
        warnings.warn(note, LogWarning, stacklevel=2)
    values = np.empty((len(found.rows), len(taken)))
    for i, j in enumerate(taken):
        values[:, i] = columns.pop(j)[found.rows]
    return Record(
        u=values[:, : len(u_at)],
        y=values[:, len(u_at) :],
        input_names=tuple(table.names[j] for j in u_at),
        output_names=tuple(table.names[j] for j in y_at),
        time=seconds,
        dt=found.period if dt is None else dt,
        gaps=found.gaps,
        notes=tuple(notes),
        origins=(Origin(0, table.file_name),),
    )


def _timing(
    table: Table, taken: list[int], time: Columns | None, unit: float | None, dayfirst: bool | None
) -> choice.Timing:
    if time is None:
        return choice.period_beside(table, taken)
    if isinstance(time, str) and time == "auto":
        return choice.find_timing(table, taken, unit, dayfirst)
    positions = [table.find(column, "time") for column in _as_list(time)]
    if len(positions) not in (1, 2):
        raise ValueError(f"time = {time!r}: give one column, or a date's and a time of day's.")
    return choice.Timing(TimeColumns(table, taken, unit, dayfirst).read(*positions), None, [])


def _as_list(columns: Columns) -> list[str | int]:
    if isinstance(columns, str) or not isinstance(columns, Iterable):
        return [columns]
    return list(columns)
