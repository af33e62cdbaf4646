"""`read_record`: from a log and a choice of columns to a `Record`."""

import warnings
from collections.abc import Iterable, Sequence
from typing import Literal, TypeAlias

import numpy as np

from arxlab.practice.logs import holes, sequence
from arxlab.practice.logs.formats import Log
from arxlab.practice.logs.formats.table import Table, read_table
from arxlab.practice.logs.record import LogWarning, Origin, Record
from arxlab.practice.logs.text import units
from arxlab.practice.logs.time import detection
from arxlab.practice.logs.time.times import Clock, Times
from arxlab.support import guards

Columns: TypeAlias = str | int | Sequence[str | int]


def read_record(
    source: Log | Table,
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
    """Read a log of up to 50 MB: a table in text or xlsx, a DataFrame, a .mat or .lvm file, an
    oscilloscope's CSV, what an Arduino printed, or tclab's historian.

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
            f"The log's row numbers are not counted as a column: position 0 is {table.names[0]!r}."
        )
    clock = _clock(Times(table, taken, unit, dayfirst), time)
    if clock is None and unit is not None:
        raise ValueError("time_unit is given, but no time column is read. Name one with time=.")
    if clock is None and time is not None and dt is None:
        notes += detection.unread(table, taken)
    # A given dt settles the unit, so a guess at it is of no concern.
    notes += [n for n in (clock.notes if clock else ()) if dt is None or "time_unit" not in n]
    notes += detection.other_times(table, clock, taken) if clock else []
    found = sequence.in_order(table, columns, clock)
    notes += found.notes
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
        time=None if clock is None else clock.seconds[found.rows],
        dt=found.period if dt is None else dt,
        gaps=found.gaps,
        notes=tuple(notes),
        origins=(Origin(0, table.file_name),),
    )


def _clock(times: Times, time: Columns | None) -> Clock | None:
    if time is None:
        return None
    if isinstance(time, str) and time == "auto":
        return detection.find_clock(times)
    positions = [times.table.find(column, "time") for column in _as_list(time)]
    if len(positions) not in (1, 2):
        raise ValueError(f"time = {time!r}: give one column, or a date's and a time of day's.")
    return times.read(*positions)


def _as_list(columns: Columns) -> list[str | int]:
    if isinstance(columns, str) or not isinstance(columns, Iterable):
        return [columns]
    return list(columns)
