"""The time of each row, from one column of a table and from those that complete it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from arxlab.practice.logs import cells, units
from arxlab.practice.logs.record import UNKNOWN_UNIT
from arxlab.practice.logs.table import Column, Scope, Table
from arxlab.practice.logs.time import rounding, stamps, steps
from arxlab.practice.logs.time.stamps import DAY, HOUR, Stamps
from arxlab.support.guards import FloatArray
from arxlab.support.notes import Note
from arxlab.support.remedies import ANY_UNIT, give

_DATES = (  # numbers that are recent dates: their range, their unit in seconds, and its name
    (35_000, 61_000, DAY, "a spreadsheet's days"),
    (725_000, 755_000, DAY, "MATLAB's days"),
    (9e8, 4.2e9, 1.0, ""),  # also LabVIEW's seconds since 1904
    (9e11, 4.2e12, 1e-3, "milliseconds since 1970"),
    (9e14, 4.2e15, 1e-6, "microseconds since 1970"),
    (9e17, 4.2e18, 1e-9, "nanoseconds since 1970"),
)
_PERIODS = np.outer([0.1, 1, 60, HOUR], [1, 2, 2.5, 3, 4, 5, 6, 10, 12, 15, 20, 30])  # usual ones
_PACKED = r"(?:19|20)\d\d(?:0[1-9]|1[0-2])[0-3]\d(?:[0-2]\d[0-5]\d(?:[0-5]\d)?)"
_PARTS = {DAY: "day", HOUR: "hour", 60.0: "minute", 1.0: "second"}
_NEIGHBOURS = {"month", "day"}, {"hour", "minute"}, {"minute", "second"}


@dataclass
class Clock:
    """Each row's time, NaN where it has none, from the `column` at this `position`."""

    times: FloatArray
    column: Column
    position: int
    name: str
    scope: Scope
    notes: list[Note]  # what had to be guessed
    unit: str  # as a record's `time_unit`
    stale: Sequence[int]  # rows whose time was out of order, and is now NaN

    @cached_property
    def steps(self) -> FloatArray:
        """The steps between the times."""
        return steps.steps_of(self.times)

    @property
    def step(self) -> float:
        """The usual step."""
        return steps.usual(np.abs(self.steps))

    @property
    def sure(self) -> bool:
        """Whether it is named or written like a time, and rises in even steps."""
        timelike = self.column.kind == "stamp" or units.has_time_word(self.column.own_names[0])
        return timelike and self.rises(0.5) and steps.is_even(self.steps)

    def rises(self, share: float) -> bool:
        """Whether most rows have a time, none runs back, and this `share` of them moves on."""
        enough = self.steps.size > 0 and 2 * (self.steps.size + 1) > len(self.times)
        if not enough or (shortest := self.steps.min()) < 0:
            return False
        return bool(shortest > 0 or np.mean(self.steps > 0) >= share)


class Clocks:
    """Reads the time from the `free` columns of `table`. `unit` and `dayfirst` are the user's.

    Those with dates or times of day are `stamped`. A column such as "Date" or "Hour" is only a
    part of the time, and `completes` another one, which stands for all the parts.
    """

    def __init__(
        self, table: Table, free: list[int], unit: float | None = None, dayfirst: bool | None = None
    ) -> None:
        self.table, self.free, self._unit, self._dayfirst = table, free, unit, dayfirst
        self.stamped = {j: found for j in free if (found := _stamps(table, j))}
        self.completes = self._join_parts()
        self.dates = [j for j, found in self.stamped.items() if found.has_only_dates]
        if self.dates:
            for j in [j for j, found in self.stamped.items() if found.has_no_dates]:
                date = min(self.dates, key=lambda i: abs(i - j))
                self.stamped[j] = replace(self.stamped[j], days=self.stamped[date].days)
                self.completes.setdefault(date, j)

    def read(self, j: int) -> Clock:
        """The time from the column at `j`."""
        if j in self.completes:
            return self.read(self.completes[j])
        table, unit = self.table, "s"
        column, name = table.columns[j], table.names[j]
        if j in self.stamped:
            first_field = self._unit or units.time_name(name).seconds
            times, notes = stamps.to_seconds(self.stamped[j], name, first_field, self._dayfirst)
        else:
            times, notes, unit = _from_numbers(table, j, self._unit or stated_unit(column))
            if self._unit == DAY and self.dates and np.nanmax(times) < DAY:  # a sheet's time of day
                dated = replace(self.stamped[self.dates[0]], clock=times)
                times, notes = stamps.to_seconds(dated, name, None, self._dayfirst)
        if np.isnan(times).all():
            raise ValueError(
                f"In the log, {table.describe(0, j)}, which is no time. Write it as "
                "2025-01-31 14:05:00 or in seconds. " + give("To do without it", "time", "None")
            )
        clock = Clock(times, column, j, name, column.scope or (), notes, unit, ())
        if table.by_tag or clock.rises(0):
            return clock
        times = steps.in_turn(times, table.runs)
        stale = steps.stale_ends(times)
        times[stale] = np.nan
        return replace(clock, times=times, stale=stale)

    def _join_parts(self) -> dict[int, int]:
        """Make one stamp of columns such as "Day" and "Hour". Each of them completes the first."""
        at, parts = list[int](), dict[str, FloatArray]()
        for j in self.free:
            word = " ".join(units.words(self.table.columns[j].own_names[0]))
            part = word if word in ("year", "month") else _PARTS.get(units.SECONDS.get(word, 0))
            if part and j not in self.stamped:
                values = self.table.readings(j)
                is_whole = part == "second" or not np.any(values % 1 > 0)
                limit = 10_000 if part in ("year", "day") else 61
                if is_whole and not np.any(np.abs(values) >= limit):
                    at.append(j)
                    parts[part] = 2000 + values % 100 if part == "year" else values
        beside_times = "day" in parts and self.stamped
        if not (beside_times or any(parts.keys() >= pair for pair in _NEIGHBOURS)):
            return {}
        year = 2000 if "day" in parts else 1900  # which a spreadsheet writes for no date
        months = pd.DataFrame({"year": year, "month": 1, **parts, "day": np.ones(len(self.table))})
        days = pd.to_timedelta(parts.get("day", 1) - 1, "D")  # which may count on past the month
        self.stamped[at[0]] = stamps.read(pd.to_datetime(months, errors="coerce") + days)
        return dict.fromkeys(at[1:], at[0])


def stated_unit(column: Column) -> float | None:
    """The unit of time, in seconds, that the cells or the header of `column` state."""
    texts = cells.usual_unit(column.sample[:9]), *column.own_names
    return next(filter(None, (units.time_name(text).seconds for text in texts)), None)


def _is_named_date(column: Column) -> bool:
    return bool({"date", "datum", "fecha", "datetime"} & set(units.words(column.name)))


def _stamps(table: Table, j: int) -> Stamps | None:
    """The dates or times in column `j`, also as 20250131, or as a spreadsheet's whole days."""
    column = table.columns[j]

    def all_match(pattern: str) -> bool:
        return all(re.fullmatch(rf"{pattern}(?:[.,]0+)?", cell) for cell in column.sample)

    if column.kind == "stamp":
        found = stamps.read(column.values)  # a version such as 1.2.3 only looks like a date
        return None if any(np.isnan(days).all() for days in found.days.values()) else found
    if j > 0 and not units.time_name(column.name).possible:
        return None
    if all_match(_PACKED + ("?" if _is_named_date(column) else "")) and not stated_unit(column):
        return stamps.read(pd.Series(table.readings(j)).map("{:.0f}".format))
    if _is_named_date(column) and all_match(r"[3-5]\d{4}"):
        return Stamps(np.zeros(len(table)), {"": table.readings(j)})
    return None


def _from_numbers(table: Table, j: int, unit: float | None) -> tuple[FloatArray, list[Note], str]:
    """The times in column `j`, what was guessed, and their unit: seconds, if `unit` is known."""
    column, values, notes = table.columns[j], table.readings(j), list[Note]()
    lead = f"The time in {table.names[j]!r}"
    if not -1e50 < values.min() <= values.max() < 1e50:
        values = np.where(np.abs(values) < 1e50, values, np.nan)
    first = np.nanmin(values, initial=np.inf)
    for low, high, size, name in _DATES if unit is None else ():
        if low <= first < high and _may_count(size, values, _is_named_date(column)):
            unit, remedy = size, give("If that is wrong", "time_unit", ANY_UNIT)
            if size != 1:
                notes.append(Note("period", f"{lead} has no unit, and is read as {name}. {remedy}"))
    is_date = unit and unit != 1 and first * unit >= 9e8
    if is_date and column.values.dtype.kind == "i":  # a float cannot hold ns since 1970
        values = (column.values - column.values.min()).to_numpy(float)

    if not steps.are_regular(steps.steps_of(values)):
        for limit in 2.0**16, 2.0**32, DAY / (unit or 1):  # a counter or a day starts over
            values = steps.unwrapped(values, limit)
        if (even := rounding.unrounded(values)) is not None:
            note = f"{lead} has too few digits to show each step."
            notes.append(Note("coarse clock", f"{note} The samples are taken as evenly spaced."))
            values = even
    if unit and is_date:
        values = np.round((values - np.nanmin(values)) * unit, 3 if unit == DAY else 9)
    elif unit and unit != 1:
        values = values * unit if unit > 1 else values / float(f"{1 / unit:.12g}")
    return values, notes, "s" if unit else UNKNOWN_UNIT


def _may_count(unit: float, values: FloatArray, is_named_date: bool) -> bool:
    """Whether `values` that are as large as dates in this `unit` also have steps like those."""
    between = np.abs(steps.steps_of(values))
    step = steps.usual(between)
    if unit == 1:  # a board's microseconds get that large too, but in far longer steps
        return step < 1000 or (step % 60 == 0 and step % 500 != 0)
    if unit < DAY or is_named_date:
        return True
    if not 0 < step < 0.05:
        return False
    # Seconds since midnight are as large as days, but their step is itself a round number.
    mean = between[between < 2.5 * step].mean()
    off_round = abs(float(f"{mean:.2g}") / mean - 1)
    return bool(np.abs(mean * DAY / _PERIODS - 1).min() < min(0.02, off_round))
