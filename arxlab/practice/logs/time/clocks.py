"""The time of each row, from one column of a table and from those that complete it."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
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
from arxlab.support.remedies import give_any_time_unit, give_no_time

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
_PARTS = {"hour": HOUR, "minute": 60.0, "second": 1.0}


@dataclass
class Clock:
    """Each row's time, NaN where it has none, from the `column` and any other at `positions`."""

    times: FloatArray
    column: Column
    positions: tuple[int, ...]
    notes: list[Note] = field(default_factory=list)  # what had to be guessed
    unit: str = "s"  # as a record's `time_unit`
    stale: Sequence[int] = ()  # rows whose time was out of order, and is now NaN

    @cached_property
    def steps(self) -> FloatArray:
        """The steps between the times."""
        return steps.steps_of(self.times)

    @property
    def step(self) -> float:
        """The usual step."""
        return steps.usual(np.abs(self.steps))

    @property
    def name(self) -> str:
        """The column's name."""
        return self.column.name or f"column {self.positions[0]}"

    @property
    def scope(self) -> Scope:
        """The structs that the column is in."""
        return self.column.scope or ()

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
    """Reads the time from the columns of `table` that are `free`, since they are not `taken`.

    Those with dates or times of day are `stamped`, and some of those hold only `dates`. `parts`
    are those such as "Month" and "Minute". `unit` and `dayfirst` are the user's.
    """

    def __init__(
        self,
        table: Table,
        taken: Sequence[int] = (),
        unit: float | None = None,
        dayfirst: bool | None = None,
    ) -> None:
        self.table, self._unit, self._dayfirst = table, unit, dayfirst
        self.free = [j for j in table.numeric if j not in taken]
        self.stamped = {j: found for j in self.free if (found := self._stamps(j))}
        self.parts = self._add_parts()
        self.dates = [j for j, found in self.stamped.items() if found.has_only_dates]

    def read(self, j: int, other: int | None = None) -> Clock:
        """The time from the column at `j`, with its date or time of day from the `other`."""
        if j in self.dates and other is None:
            other = _nearest(j, (i for i, found in self.stamped.items() if found.has_no_dates))
        if j in self.dates and other is not None:
            j, other = other, j
        clock = self._from_stamps(j, other) if j in self.stamped else self._from_numbers(j)
        if np.isnan(clock.times).all():
            raise ValueError(
                f"In the log, {self.table.describe(0, j)}, which is no time. Write it as "
                "2025-01-31 14:05:00 or in seconds. " + give_no_time("To do without it")
            )
        if self.table.by_tag or clock.rises(0):
            return clock
        times = steps.in_turn(clock.times, self.table.runs)
        stale = steps.stale_ends(times)
        times[stale] = np.nan
        return replace(clock, times=times, stale=stale)

    def stated_unit(self, j: int) -> float | None:
        """The unit of time, in seconds, that the cells or the header of column `j` state."""
        column = self.table.columns[j]
        texts = cells.usual_unit(column.sample[:9]), *column.own_names
        return next(filter(None, (units.time_name(text).seconds for text in texts)), None)

    def _is_named_date(self, j: int) -> bool:
        words = units.words(self.table.columns[j].name)
        return bool({"date", "datum", "fecha", "datetime"} & set(words))

    def _stamps(self, j: int) -> Stamps | None:
        """The dates or times in column `j`, also as 20250131, or as a spreadsheet's whole days."""
        column = self.table.columns[j]

        def all_match(pattern: str) -> bool:
            return all(re.fullmatch(rf"{pattern}(?:[.,]0+)?", cell) for cell in column.sample)

        if column.kind == "stamp":
            found = stamps.read(column.values)  # a version such as 1.2.3 only looks like a date
            return None if any(np.isnan(days).all() for days in found.days.values()) else found
        if j > 0 and not units.time_name(column.name).possible:
            return None
        if all_match(_PACKED + ("?" if self._is_named_date(j) else "")) and not self.stated_unit(j):
            return stamps.read(pd.Series(self.table.readings(j)).map("{:.0f}".format))
        if self._is_named_date(j) and all_match(r"[3-5]\d{4}"):
            return Stamps(np.zeros(len(self.table)), {"": self.table.readings(j)})
        return None

    def _add_parts(self) -> list[int]:
        """Find columns such as "Day", "Hour" and "Minute", and make stamps of them."""
        names = {size: part for part, size in _PARTS.items()} | {DAY: "day"}
        parts, values = dict[str, int](), dict[str, FloatArray]()
        for j in self.free:
            word = " ".join(units.words(self.table.columns[j].own_names[0]))
            part = word if word in ("year", "month") else names.get(units.SECONDS.get(word, 0))
            if part and j not in self.stamped:
                readings = self.table.readings(j)
                is_whole = part == "second" or not np.any(readings % 1 > 0)
                if is_whole and not np.any(np.abs(readings) >= (61 if part in _PARTS else 10_000)):
                    parts[part], values[part] = j, readings
        if "minute" in parts and len(parts.keys() & _PARTS) > 1:
            clock = np.sum([values[part] * _PARTS[part] for part in parts.keys() & _PARTS], axis=0)
            self.stamped[parts["minute"]] = Stamps(clock)
        elif not self.stamped and "month" not in parts:
            return []
        if "day" in parts:
            months = 12 * (values.get("year", 1) % 100) + values.get("month", np.ones(1)) - 1
            firsts = np.datetime64("2000-01") + months.astype("timedelta64[M]")
            days = (firsts - np.datetime64("1970-01-01")) / np.timedelta64(1, "D") + values["day"]
            self.stamped[parts["day"]] = Stamps(np.zeros(len(days)), {"": days})
        return list(parts.values())

    def _from_stamps(self, j: int, dates: int | None) -> Clock:
        found = self.stamped[j]
        if dates not in self.stamped:
            dates = _nearest(j, self.dates) if found.has_no_dates else None
        if dates is not None:
            found = found.on(self.stamped[dates])
        name = self.table.names[j]
        unit = self._unit or units.time_name(name).seconds
        times, notes = stamps.to_seconds(found, name, unit, self._dayfirst)
        return Clock(times, self.table.columns[j], (j,) if dates is None else (j, dates), notes)

    def _from_numbers(self, j: int) -> Clock:
        name, column, values = self.table.names[j], self.table.columns[j], self.table.readings(j)
        if not -1e50 < values.min() <= values.max() < 1e50:
            values = np.where(np.abs(values) < 1e50, values, np.nan)
        unit, notes = self._unit or self.stated_unit(j), list[Note]()
        if unit is None:
            unit, notes = self._unit_of_dates(j, values)
        is_date = unit not in (None, 1) and np.nanmin(values, initial=np.inf) * (unit or 1) >= 9e8
        if is_date and column.values.dtype.kind == "i":  # a float cannot hold ns since 1970
            values = (column.values - column.values.min()).to_numpy(float)

        between = steps.steps_of(values)
        if between.size and not 0 < between.max() <= (1 + steps.JITTER) * between.min():
            for limit in 2.0**16, 2.0**32, DAY / (unit or 1):  # a counter or a day starts over
                values = steps.unwrapped(values, limit)
            if (even := rounding.unrounded(values)) is not None:
                note = f"The time in {name!r} has too few digits to show each step."
                notes.append(
                    Note("coarse clock", f"{note} The samples are taken as evenly spaced.")
                )
                values = even
        if unit and is_date:
            values = np.round((values - np.nanmin(values)) * unit, 3 if unit == DAY else 9)
        elif unit and unit != 1:
            values = values * unit if unit > 1 else values / float(f"{1 / unit:.12g}")
        if unit == DAY and self.dates and np.nanmax(values) < DAY:  # a spreadsheet's time of day
            dated = Stamps(values).on(self.stamped[self.dates[0]])
            values = stamps.to_seconds(dated, name, None, self._dayfirst)[0]
        return Clock(values, column, (j,), notes, "s" if unit else UNKNOWN_UNIT)

    def _unit_of_dates(self, j: int, values: FloatArray) -> tuple[float | None, list[Note]]:
        """The unit of `values` if they are recent dates, with a note unless it is the second."""
        first = np.nanmin(values, initial=np.inf)
        for low, high, unit, name in _DATES:
            if not low <= first < high:
                continue
            between = np.abs(steps.steps_of(values))
            step = steps.usual(between)
            if unit == DAY and not (self._is_named_date(j) or _are_in_days(between, step)):
                continue
            if unit == 1:  # a board's microseconds get that large too, but in far longer steps
                return (unit if step < 1000 or (step % 60 == 0 and step % 500) else None), []
            note = f"The time in {self.table.names[j]!r} has no unit, and is read as {name}."
            return unit, [Note("period", f"{note} {give_any_time_unit('If that is wrong')}")]
        return None, []


def _are_in_days(between: FloatArray, step: float) -> bool:
    """Whether the steps `between` times, usually `step`, make a usual period only as days."""
    if not 0 < step < 0.05:
        return False
    mean = between[between < 2.5 * step].mean()
    off_round = abs(float(f"{mean:.2g}") / mean - 1)
    return bool(np.abs(mean * DAY / _PERIODS - 1).min() < min(0.02, off_round))


def _nearest(j: int, positions: Iterable[int]) -> int | None:
    """That of the other `positions` which is nearest to `j`, the left one of two."""
    return min((i for i in positions if i != j), key=lambda i: abs(i - j + 0.1), default=None)
