"""Which of a log's columns tell the time."""

import re
from collections.abc import Sequence

import numpy as np

from arxlab.practice.logs.formats.table import Table
from arxlab.practice.logs.text import units
from arxlab.practice.logs.text.cells import to_readings
from arxlab.practice.logs.time import steps
from arxlab.practice.logs.time.steps import JITTER
from arxlab.practice.logs.time.times import RowTimes, TimeColumns
from arxlab.support.guards import FloatArray
from arxlab.support.notes import Note
from arxlab.support.remedies import TYPE_THE_PERIOD, give, give_no_time, give_period

_UNNAMED = re.compile(r"column 0|0|x(?:[-_ ]?(?:axis|value))?(?: ?\(.*\))?", re.IGNORECASE)
_FIRST_OF_MATRIX = ("(:,1)", "[:,0]")
_COUNTER = re.compile(
    r"column 0|unnamed: 0|#|[nik]|nr|no\.?|index|idx|seq(?:uence)?|scan|record"
    r"|sample[ _]?(?:no\.?|nr|number|index|#)?",
    re.IGNORECASE,
)


def time_columns(table: Table, taken: Sequence[int] = ()) -> tuple[int, ...]:
    """The positions of all columns of `table` that tell the time, the one that counts first."""
    times = TimeColumns(table, taken)
    try:
        clock = find_clock(times)
    except ValueError:  # `read_record` gives the reason
        clock = None
    return tuple(
        dict.fromkeys(
            [*(clock.positions if clock else ()), *times.named, *times.stamped, *times.calendar]
        )
    )


def find_clock(times: TimeColumns) -> RowTimes | None:
    """The best of the `times`: one that moves on with every row, or else any that is plain."""
    if times.fields:
        return times.read(times.fields["minute"])
    clocks, errors = [], []
    for j in dict.fromkeys([*times.named, *(j for j in times.stamped if j not in times.dates)]):
        try:
            clock = times.read(j)
        except ValueError as error:
            errors.append(error)
            continue
        if clock.rises(0.9):
            return clock
        clocks.append(clock)
    moving = [clock for clock in clocks if np.any(steps.steps_of(clock.seconds))]
    if errors and not moving:
        raise errors[0]
    guessed = (_if_time(times, j) for j in times.free if j not in times.named)
    if moving:  # a coarse clock gives way to a fine one with a unit, as "Time" does to "t (ms)"
        fine = (_if_time(times, j) for j in times.free if times.stated_unit(j))
        rising = (clock for clock in moving if clock.rises(0))
        return next(filter(None, fine), None) or next(rising, moving[0])
    return next(filter(None, guessed), None) or next(iter(clocks), None)


def rising_time(times: TimeColumns, j: int) -> RowTimes | None:
    """The time in column `j`, if both its name and its values show that it is one."""
    if j in times.dates or j in times.fields.values():
        return None
    if j not in (*times.named, *times.stamped):
        if not units.has_time_word(times.table.own_names(j)[0]):
            return None
        clock = _if_time(times, j)
        return clock if clock and _is_even(steps.steps_of(clock.seconds)) else None
    try:
        clock = times.read(j)
    except ValueError:
        return None
    return clock if clock.rises(0.5) else None


def _if_time(times: TimeColumns, j: int) -> RowTimes | None:
    """The clock of a column whose name allows it to be one, if its values do too."""
    table = times.table
    name = table.own_names(j)[0]
    unnamed = j == 0 and _UNNAMED.fullmatch(name) is not None
    if table.names[j].endswith(_FIRST_OF_MATRIX):
        unnamed = j == 0 or j + 1 not in times.free  # its next column is a chosen one
    named = any(units.time_name(text).possible for text in table.own_names(j))
    if not (named or unnamed or j in times.stamped):
        return None
    try:
        clock = times.read(j)
    except ValueError:
        return None
    between = steps.steps_of(clock.seconds) * (-1 if steps.is_newest_first(clock.seconds) else 1)
    step = steps.usual(between)
    even = _is_even(between)
    if even and between.min() > 0 and name.casefold() == "t" and np.ptp(between) < 1e-6 * step:
        return clock  # in either direction
    # "T" or "t_out" is as often a temperature, which also rises, but not in even steps.
    plain = name == "t" or (j == 0 and not name.startswith(("T", "t_"))) or times.stated_unit(j)
    ticks = plain and clock.rises(0) and _is_straight(clock.seconds)  # a coarse clock
    if not (ticks or (clock.rises(0.9) and (even or (plain and clock.rises(1))))):
        return None
    if unnamed and not named and table.has_header and name != "0":
        if step == 1 and not np.any(between % 1):
            return None  # row numbers
        clock.notes.append(
            Note(
                "time column",
                f"The column {table.names[j]!r} rises, and is taken as the time. "
                + give_no_time("If it is not"),
            )
        )
    return clock


def _is_even(between: FloatArray) -> bool:
    """Whether most of the steps `between` times are near the usual one."""
    step = steps.usual(between)
    return step > 0 and bool(np.mean(np.abs(between - step) <= JITTER * step) > 0.7)


def _is_straight(seconds: FloatArray) -> bool:
    """Whether `seconds` repeat, tick at least five times, and stay within a tick of a line."""
    known = seconds[~np.isnan(seconds)]
    between = np.diff(known)
    if not steps.is_coarse(between) or np.count_nonzero(between) < 5:
        return False
    off_line = known - np.linspace(known[0], known[-1], len(known))
    return bool(np.ptp(off_line) < 2 * steps.usual(between))


def skipped_counts(table: Table, taken: Sequence[int]) -> list[int]:
    """The rows before which a first column that counts the samples skips some numbers."""
    if 0 in taken or 0 not in table.numeric or not _COUNTER.fullmatch(table.names[0]):
        return []
    between = np.diff(to_readings(table.columns[0], "."))
    if np.any(between < 1) or np.any(between % 1 > 0) or steps.usual(between) != 1:
        return []
    return (np.flatnonzero(between > 1) + 1).tolist()


def unread(table: Table, taken: Sequence[int]) -> list[Note]:
    """A remark on a column that is named like a time, but holds nothing that reads as one."""
    first = units.time_name(table.own_names(0)[0])
    if first.possible and first.seconds and 0 not in taken and _mostly_rises(table):
        return [
            Note(
                "time column",
                f"The column {table.names[0]!r} does not rise steadily, so it is not taken as the "
                "time, and neither the period nor any gap is known. "
                + give("If it is the time", "time", "0", workbench=TYPE_THE_PERIOD),
            )
        ]
    for j, name in enumerate(table.names):
        if j not in (*table.numeric, *taken) and units.time_name(name).sure:
            return [
                Note(
                    "time column",
                    f"In the log, {table.describe(0, j)}, which is no time, so neither the period "
                    "nor any gap is known. Write it as 2025-01-31 14:05:00. "
                    + give_period("If you cannot"),
                )
            ]
    return []


def _mostly_rises(table: Table) -> bool:
    """Whether the first column holds numbers that rise five times as often as they fall."""
    between = steps.steps_of(to_readings(table.columns[0], table.decimal))
    return int(np.sum(between > 0)) >= 5 * max(int(np.sum(between < 0)), 1)
