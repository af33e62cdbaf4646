"""The samples of a record in the order of time, with their period and their gaps."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from arxlab.practice.logs import holes
from arxlab.practice.logs.cells import usual_kind
from arxlab.practice.logs.formats import frames
from arxlab.practice.logs.stamps import read_stamps
from arxlab.practice.logs.table import Table
from arxlab.practice.logs.time import clocks, detection, steps
from arxlab.practice.logs.time.times import Clock
from arxlab.support import guards
from arxlab.support.guards import FloatArray


@dataclass(frozen=True)
class Samples:
    """The `rows` of a table that make a record, oldest first."""

    rows: NDArray[np.intp]
    period: float | None
    gaps: tuple[int, ...]
    notes: list[str]


def in_order(table: Table, columns: Mapping[int, FloatArray], clock: Clock | None) -> Samples:
    """The samples of `table` that are whole in these `columns`, at the times of `clock`."""
    if clock is None:
        return _untimed(table, columns)
    position = clock.positions[0]
    # The key keeps the time apart from a chosen column that is also given as the time.
    timed = {**columns, position - len(table.names): clock.seconds}
    rows, lost, notes = holes.whole_rows(table, timed, clock.seconds)
    if steps.is_newest_first(clock.seconds[rows]):
        rows, lost = rows[::-1], [len(rows) - at for at in reversed(lost)]
        notes.append("The log has its newest sample first, and is read from its end.")
    times = clock.seconds[rows]
    if (back := np.flatnonzero(np.diff(times) < 0)).size:
        raise ValueError(_backwards(table, int(rows[back[0] + 1]), position, next(iter(columns))))
    period, gaps, remarks = steps.sampling(times, lambda i: table.where(int(rows[i])), lost)
    return Samples(rows, period, gaps, notes + remarks)


def _untimed(table: Table, columns: Mapping[int, FloatArray]) -> Samples:
    rows, lost, notes = holes.whole_rows(table, columns, None)
    apart = np.delete(np.diff(rows), np.array(lost, int) - 1)
    period = table.period and table.period * (int(apart[0]) if apart.size else 1)
    skips = sorted({*table.jumps, *detection.skipped_counts(table, list(columns))})
    jumps = set(np.searchsorted(rows, skips).tolist()) - {0, len(rows)}
    if jumps:
        notes.append(
            f"The index skips some numbers before {table.where(skips[0])} ({len(jumps)} such in "
            "all). Fits treat this as a gap. If no sample is lost, number the rows anew."
        )
    if table.empty_lines:
        notes.append(
            f"Line {table.empty_lines[0]} of the log is empty ({len(table.empty_lines)} such in "
            "all), and no time column tells whether a sample is lost there. It is skipped."
        )
    return Samples(rows, period, tuple(sorted({*lost, *jumps})), notes)


def _backwards(table: Table, row: int, time: int, chosen: int) -> str:
    problem = f"time runs backwards in column {table.names[time]!r}"
    if row and table.columns[chosen][row - 1] == table.names[chosen]:
        problem = f"{table.describe(row - 1, chosen)}, so another log begins, and {problem}"
    else:
        problem = f"{table.where(row)}: {problem}"
    return f"source, {problem}. Keep one experiment in a file, in order, or give time=None."


def given_times(time: Any) -> tuple[FloatArray, bool, list[str]]:
    """A record's `time` in seconds, whether it came as dates or durations, and any guesses."""
    try:
        array = np.asarray(time)
    except ValueError:
        array = np.zeros(0)  # `guards.signal` says what is wrong
    if (
        array.dtype.kind in "MmOU"
        and array.size
        and array.shape in ((array.size,), (array.size, 1))
    ):
        column = frames.to_column(array.ravel())
        if usual_kind(column.sample()) == "stamp":
            try:
                seconds, guesses = clocks.to_seconds(read_stamps(column), None, None)
            except clocks.TwoWaysError as error:
                raise ValueError(
                    f"time[{error.row}] can be read two ways. Write it as 2025-01-31 14:05:00."
                ) from None
            if (bad := np.flatnonzero(np.isnan(seconds))).size:
                raise ValueError(
                    f"time[{bad[0]}] is {column[int(bad[0])]!r}, which is no time. Leave that "
                    "sample out, or give a DataFrame to read_record, which does."
                )
            return seconds, True, [f"The time {guess.split('. ')[0]}." for guess in guesses]
        if array.dtype.kind in "Mm":
            raise ValueError("time holds only NaT. Give each sample's time, or time=None.")
    return guards.signal("time", time, 1)[:, 0], False, []
