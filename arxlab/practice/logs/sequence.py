"""The samples of a record in the order of time, with their period and their gaps."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from arxlab.practice.logs import holes
from arxlab.practice.logs.formats.table import Table
from arxlab.practice.logs.time import detection, steps
from arxlab.practice.logs.time.times import RowTimes
from arxlab.support.guards import FloatArray
from arxlab.support.notes import Note
from arxlab.support.remedies import give_no_time


@dataclass(frozen=True)
class Samples:
    """The `rows` of a table that make a record, oldest first."""

    rows: NDArray[np.intp]
    period: float | None
    gaps: tuple[int, ...]
    notes: list[Note]


def in_order(table: Table, columns: Mapping[int, FloatArray], clock: RowTimes | None) -> Samples:
    """The samples of `table` that are whole in these `columns`, at the times of `clock`."""
    if clock is None:
        return _untimed(table, columns)
    position = clock.positions[0]
    stale = {
        table.lines[row]: f"the time {table.columns[position][row][:40]!r} is out of order"
        for row in clock.stale
    }
    table = replace(table, broken={**table.broken, **stale})
    # The key keeps the time apart from a chosen column that is also given as the time.
    timed = {**columns, position - len(table.names): clock.seconds}
    rows, lost, notes = holes.whole_rows(table, timed, clock.seconds)
    if steps.is_newest_first(clock.seconds[rows]):
        rows, lost = rows[::-1], [len(rows) - at for at in reversed(lost)]
        notes.append(
            Note("reversed", "The log has its newest sample first, and is read from its end.")
        )
    times = clock.seconds[rows]
    if (back := np.flatnonzero(np.diff(times) < 0)).size:
        raise ValueError(_backwards(table, int(rows[back[0] + 1]), position, next(iter(columns))))
    period, gaps, remarks = steps.sampling(times, lambda i: table.where(int(rows[i])), lost)
    return Samples(rows, period, gaps, notes + remarks)


def _untimed(table: Table, columns: Mapping[int, FloatArray]) -> Samples:
    rows, lost, notes = holes.whole_rows(table, columns, None)
    apart = np.delete(np.diff(rows), np.array(lost, int) - 1)
    period = table.period
    if period and apart.size:
        period *= int(apart[0])
    skips = sorted({*table.jumps, *detection.skipped_counts(table, list(columns))})
    jumps = set(np.searchsorted(rows, skips).tolist()) - {0, len(rows)}
    if jumps:
        notes.append(
            Note(
                "gap",
                f"The index skips some numbers before {table.where(skips[0])} ({len(jumps)} such "
                "in all). Fits treat this as a gap. If no sample is lost, number the rows anew.",
            )
        )
    if table.empty_lines:
        notes.append(
            Note(
                "skipped rows",
                f"Line {table.empty_lines[0]} of the log is empty ({len(table.empty_lines)} such "
                "in all), and no time column tells whether a sample is lost there. It is skipped.",
            )
        )
    return Samples(rows, period, tuple(sorted({*lost, *jumps})), notes)


def _backwards(table: Table, row: int, time: int, chosen: int) -> str:
    problem = f"time runs backwards in column {table.names[time]!r}"
    if row and table.columns[chosen][row - 1] == table.names[chosen]:
        problem = f"{table.describe(row - 1, chosen)}, so another log begins, and {problem}"
    else:
        problem = f"{table.where(row)}: {problem}"
    remedy = give_no_time("If the times are wrong")
    return f"In the log, {problem}. Keep one experiment in a file, in order. {remedy}"
