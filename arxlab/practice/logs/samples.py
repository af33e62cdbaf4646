"""The rows of a table that make a record: in the order of time, with their period and gaps."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from arxlab.practice.logs.table import Table
from arxlab.practice.logs.time import steps
from arxlab.practice.logs.time.clocks import Clock
from arxlab.support import guards
from arxlab.support.guards import FloatArray
from arxlab.support.notes import Note
from arxlab.support.remedies import give

_OVERLOAD = (9.9e37, 9.91e37, -9.9e37)  # an SCPI instrument's infinity and NaN
_CODES = (-127, -999, -999.25, -999.9, -999.99, -9999, -9999.9, -99999, -999999, 9999, 99999)
_COUNTER = re.compile(
    r"|unnamed: 0|#|[nik]|nr|no\.?|index|idx|seq(?:uence)?|scan|record"
    r"|sample[ _]?(?:no\.?|nr|number|index|#)?",
    re.IGNORECASE,
)


class Samples(NamedTuple):
    """The `signals` of the chosen columns, oldest first."""

    signals: list[FloatArray]
    times: FloatArray | None
    period: float | None
    gaps: tuple[int, ...]
    notes: list[Note]


def measured(table: Table, position: int) -> FloatArray:
    """The column at `position`, with NaN for holes and for loggers' codes for "no reading"."""
    values = table.readings(position)
    if -127 < values.min() and values.max() < 9999:
        return values
    unusable = np.isin(values, _OVERLOAD) | (np.abs(values) > guards.MAX_MAGNITUDE)
    values = np.where(unusable, np.nan, values)
    if (coded := np.isin(values, _CODES)).any():
        rest = values[~coded & ~np.isnan(values)]
        if rest.size > coded.sum() and len(np.unique(rest)) > 4:  # not an input of a few levels
            reach = 3 * np.ptp(rest)
            values[coded & ((values < rest.min() - reach) | (values > rest.max() + reach))] = np.nan
    if np.isnan(values).all():
        row = int(np.argmax(table.columns[position].values.notna()))
        raise ValueError(
            f"In the log, {table.describe(row, position)}, and no row of that column holds a "
            "number. Choose another column."
        )
    return values


def timed(table: Table, columns: dict[int, FloatArray], clock: Clock) -> Samples:
    """The rows that have a time and a number in all `columns`, which are by their positions."""
    position = clock.position
    stale = {
        table.lines[row]: f"the time {table.columns[position].text(row)[:40]!r} is out of order"
        for row in clock.stale
    }
    table = replace(table, broken=table.broken | stale)
    with_time = [*columns.items(), (position, clock.times)]
    # Tags come in any order. But where a time comes again later, another run has begun.
    once = table.by_tag and np.count_nonzero(clock.steps) < len(np.unique(clock.times))
    order = np.argsort(clock.times, kind="stable") if once else None
    rows, lost, notes = _whole_rows(table, with_time, clock.times, order)
    if not clock.rises(0) and steps.is_newest_first(clock.times[rows]):
        rows, lost = rows[::-1], [len(rows) - at for at in reversed(lost)]
        note = "The log has its newest sample first, and is read from its end."
        notes.append(Note("reversed", note))
    is_all = len(rows) == len(table) and clock.rises(0)
    *signals, times = (values if is_all else values[rows] for _, values in with_time)
    if not is_all and (back := np.flatnonzero(np.diff(times) < 0)).size:
        raise ValueError(_backwards(table, int(rows[back[0] + 1]), position, next(iter(columns))))
    period, gaps, remarks = steps.sampling(
        times, lambda i: table.where(int(rows[i])), lost, clock.unit
    )
    return Samples(signals, times, period, gaps, notes + remarks)


def untimed(table: Table, columns: dict[int, FloatArray], period: float | None) -> Samples:
    """As `timed`, for a table with no time, whose rows may be known to be a `period` apart."""
    rows, lost, notes = _whole_rows(table, list(columns.items()))
    apart = np.delete(np.diff(rows), np.array(lost, int) - 1)
    if period and apart.size:
        period *= int(apart[0])
    skips = sorted({*table.skips, *_skipped_counts(table, list(columns))})
    if jumps := set(np.searchsorted(rows, skips).tolist()) - {0, len(rows)}:
        note = (
            f"The index skips some numbers before {table.where(skips[0])} ({len(jumps)} such in "
            "all). Fits treat this as a gap. If no sample is lost, number the rows anew."
        )
        notes.append(Note("gap", note))
    if empty := table.empty_lines:
        note = (
            f"Line {empty[0]} of the log is empty ({len(empty)} such in all), and no time column "
            "tells whether a sample is lost there. It is skipped."
        )
        notes.append(Note("skipped rows", note))
    signals = [values[rows] for values in columns.values()]
    return Samples(signals, None, period, tuple(sorted({*lost, *jumps})), notes)


def _whole_rows(
    table: Table,
    columns: list[tuple[int, FloatArray]],
    times: FloatArray | None = None,
    order: NDArray[np.intp] | None = None,
) -> tuple[NDArray[np.intp], list[int], list[Note]]:
    """The rows with a number in all `columns`, which of these follow a gap, and remarks."""
    rows, lost, notes = np.arange(len(table)) if order is None else order, list[int](), list[Note]()
    if any(np.isnan(values).any() for _, values in columns):
        missing = np.sum([np.isnan(values) for _, values in columns], axis=0)
        bad = int(np.argmax(missing > 0))
        first = table.describe(bad, next(j for j, values in columns if np.isnan(values[bad])))
        missing = missing[rows]
        kept = np.flatnonzero(missing == 0)
        if kept.size == 0:
            raise ValueError(
                f"In the log, {first}, and no row has a number in all the chosen columns. Choose "
                "others, or add a time column."
            )
        rows, apart = rows[kept], np.diff(kept)
        step = steps.usual(apart.astype(float))
        regular = apart.size > 2 and np.mean(apart == step) > 0.8 and np.mean(apart == 1) < 0.02
        if times is not None and not steps.is_coarse(np.diff(times[rows])):
            # A row with no number at all may be a remark. The times tell whether a sample is lost.
            apart = np.diff(np.cumsum(missing < len(columns))[kept])
        step = steps.usual(apart.astype(float)) if regular else 1
        lost = (np.flatnonzero(apart != step) + 1).tolist()
        left_out = f"{len(table) - len(rows)} of {len(table)}"
        note = f"In the log, {first}. Such rows are left out ({left_out})."
        if step > 1:
            note += (
                f" One row in {step:g} is whole, so the record has {step:g} times the rows' period."
            )
        if lost:
            note += " Fits treat each as a gap, and predict nothing across it."
        notes.append(Note("holes", note))
    if runs := set(np.searchsorted(rows, table.runs).tolist()) - {0, len(rows)}:
        note = f"The log has {len(runs) + 1} runs. A gap is assumed between them."
        notes.append(Note("gap", note))
    return rows, sorted({*lost, *runs}), notes


def _skipped_counts(table: Table, taken: list[int]) -> list[int]:
    """The rows before which a first column that counts the samples skips some numbers."""
    first = table.columns[0]
    if 0 in taken or first.kind != "number" or not _COUNTER.fullmatch(first.name):
        return []
    between = np.diff(table.readings(0))
    if np.any(between < 1) or np.any(between % 1 > 0) or steps.usual(between) != 1:
        return []
    return (np.flatnonzero(between > 1) + 1).tolist()


def _backwards(table: Table, row: int, time: int, chosen: int) -> str:
    problem = f"time runs backwards in column {table.names[time]!r}"
    if row and table.columns[chosen].text(row - 1) == table.names[chosen]:
        problem = f"{table.describe(row - 1, chosen)}, so another log begins, and {problem}"
    else:
        problem = f"{table.where(row)}: {problem}"
    remedy = give("If the times are wrong", "time", "None")
    return f"In the log, {problem}. Keep one experiment in a file, in order. {remedy}"
