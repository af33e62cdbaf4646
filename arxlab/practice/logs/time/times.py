"""A time in seconds from one column of a table, and from those that complete it."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from arxlab.practice.logs.formats.table import Table
from arxlab.practice.logs.text import units
from arxlab.practice.logs.text.cells import usual_kind, usual_unit
from arxlab.practice.logs.text.column import Column, Values
from arxlab.practice.logs.text.stamps import Stamps, read_stamps
from arxlab.practice.logs.time import clocks, counters, rounding, steps
from arxlab.practice.logs.time.clocks import DAY, HOUR
from arxlab.support.guards import FloatArray
from arxlab.support.notes import Note
from arxlab.support.remedies import give_any_time_unit, give_no_time

_PACKED_DATE = r"(?:19|20)\d\d(?:0[1-9]|1[0-2])[0-3]\d"
_PACKED_CLOCK = r"(?:[0-2]\d[0-5]\d(?:[0-5]\d(?:[.,]?\d+)?)?)"
_CALENDAR = dict.fromkeys(["year", "yr", "yyyy", "jahr"], "year")
_CALENDAR |= dict.fromkeys(["month", "mon", "monat"], "month")
_SIZES = {"hour": HOUR, "minute": 60.0, "second": 1.0}


@dataclass(frozen=True)
class RowTimes:
    """Each row's time in `seconds`, NaN where it has none, from the columns at `positions`."""

    seconds: FloatArray
    positions: tuple[int, ...]
    notes: list[Note]  # what had to be guessed
    stale: Sequence[int] = ()  # rows whose time was out of order, and is now NaN

    def rises(self, share: float) -> bool:
        """Whether most rows have a time, none runs back, and this `share` of them moves on."""
        between = steps.steps_of(self.seconds)
        enough = between.size > 0 and 2 * (between.size + 1) > len(self.seconds)
        return enough and bool(between.min() >= 0 and np.mean(between > 0) >= share)


class TimeColumns:
    """The columns of `table` that are `free` to tell the time, since they are not `taken`.

    Some are `named` as the time. Some are `stamped`, and of those some hold only `dates`. `fields`
    has those that each hold a part of the time of day, as "Hour" and "Minute" do, and `calendar`
    those of the year and month. `unit`, in seconds, and `dayfirst` settle what the log leaves open.
    """

    def __init__(
        self,
        table: Table,
        taken: Sequence[int] = (),
        unit: float | None = None,
        dayfirst: bool | None = None,
    ) -> None:
        self.table, self._unit, self._dayfirst = table, unit, dayfirst
        self._columns = [Column.of(cells) for cells in table.columns]
        self._names = [units.time_name(table.own_names(j)[0]) for j in range(len(table.names))]
        self.free = [j for j in table.numeric if j not in taken]
        for j in filter(self._is_named_date, self.free):
            self._columns[j] = _as_dates(table, j) or self._columns[j]
        self.named = [j for j in self.free if self._names[j].sure]
        self.stamped = list(filter(self._is_stamped, self.free))
        parts = self._find_parts()
        self.fields = {part: j for part, j in parts.items() if part in _SIZES}
        if "minute" not in self.fields or len(self.fields) < 2:
            self.fields = {}
        if "day" in parts and (self.fields or self.stamped or "month" in parts):
            self._columns[parts["day"]] = self._from_calendar(parts)
            self.stamped.append(parts["day"])
        self.calendar = [parts[part] for part in ("year", "month") if part in parts]
        self.dates = list(filter(self._is_dates, self.stamped))

    def read(self, j: int, other: int | None = None) -> RowTimes:
        """The time from the column at `j`, with its date or time of day from the `other`."""
        if other is not None and self._is_dates(j):
            j, other = other, j
        if j in self.fields.values():
            clock = self._from_fields()
        elif self._is_stamped(j):
            clock = self._from_stamps(j, other)
        else:
            clock = self._from_numbers(j, _nearest(j, self.dates) if other is None else other)
        if np.isnan(clock.seconds).all():
            raise ValueError(
                f"In the log, {self.table.describe(0, j)}, which is no time. Write it as "
                "2025-01-31 14:05:00 or in seconds. " + give_no_time("To do without it")
            )
        clock = self._with_fractions(clock)
        seconds, stale = steps.without_stale_ends(clock.seconds)
        return replace(clock, seconds=seconds, stale=stale)

    def stated_unit(self, j: int) -> float | None:
        """The unit of time, in seconds, that the cells or the header of column `j` state."""
        texts = usual_unit(self._columns[j]), *self.table.own_names(j)
        return next(filter(None, (units.time_name(text).seconds for text in texts)), None)

    def _is_stamped(self, j: int) -> bool:
        cells = self._columns[j].sample(20)
        clock = f"{_PACKED_CLOCK}?" if self._is_named_date(j) else _PACKED_CLOCK
        packed = re.compile(_PACKED_DATE + clock)
        is_packed = bool(cells) and all(map(packed.fullmatch, cells))
        return usual_kind(cells) == "stamp" or (is_packed and not self._names[j].seconds)

    def _is_named_date(self, j: int) -> bool:
        return bool({"date", "datum", "fecha", "datetime"} & set(units.words(self.table.names[j])))

    def _sampled(self, j: int) -> Stamps:
        return read_stamps(Column.of(self._columns[j].sample(50)))

    def _is_dates(self, j: int) -> bool:
        stamps = self._sampled(j)
        return not np.isnan(stamps.date).all() and not np.nan_to_num(stamps.clock).any()

    def _is_time_of_day(self, j: int) -> bool:
        # A spreadsheet may give a bare time of day the date from which it counts.
        return not np.any(self._sampled(j).date > 1905_00_00)

    def _from_stamps(self, j: int, dates: int | None) -> RowTimes:
        if dates is None and self._is_dates(j):
            clock = _nearest(j, filter(self._is_time_of_day, self.stamped))
            j, dates = (j, None) if clock is None else (clock, j)
        elif dates is None and self._is_time_of_day(j):
            dates = _nearest(j, self.dates)
        return self._counted(read_stamps(self._columns[j]), (j,), dates)

    def _counted(self, stamps: Stamps, positions: tuple[int, ...], dates: int | None) -> RowTimes:
        """The clock of `stamps`, which are from `positions`, on the days of the column `dates`."""
        name, unit = self.table.names[positions[0]], self._names[positions[0]].seconds
        if dates is not None:
            stamps = clocks.with_dates(stamps, read_stamps(self._columns[dates]))
            positions += (dates,)
        if spelt := re.search(r"(?i)(?<![a-z:])(h+|m+|min):(?:m+|s+|min|sec)\b(?!:)", name):
            unit = HOUR if spelt[1][0] in "hH" else 60.0
        try:
            seconds, guesses = clocks.to_seconds(stamps, self._unit or unit, self._dayfirst)
        except clocks.TwoWaysError as error:
            cell = self.table.describe(error.row, positions[-1])
            raise ValueError(f"In the log, {cell}, {error}") from None
        return RowTimes(seconds, positions, [guess.about(name) for guess in guesses])

    def _from_numbers(self, j: int, dates: int | None) -> RowTimes:
        column, values = self._columns[j], self.table.readings(j)
        values[np.abs(values) > 1e50] = np.nan
        if self._is_packed_clock(j, values, dates):
            seconds = values // 10_000 * HOUR + values // 100 % 100 * 60 + values % 100
            return self._counted(Stamps.of_clock(seconds), (j,), dates)
        whole = not np.any(values % 1 > 0)
        if not isinstance(column, Values):  # "20.0" is how a program writes seconds
            whole = whole and not any("." in cell or "," in cell for cell in column.sample(20))
        if whole:
            values = counters.without_overflow(values)
        unit, guess = self._unit or self.stated_unit(j), None
        if unit is None:
            unit, guess = self._guessed_unit(j, values, whole)
        even = rounding.unrounded(values)
        clock = RowTimes(
            counters.in_seconds(column, values if even is None else even, unit), (j,), []
        )
        if even is not None:
            clock.notes.append(
                Note(
                    "coarse clock",
                    f"The time in {self.table.names[j]!r} has too few digits to show each step. "
                    "The samples are taken as evenly spaced.",
                )
            )
        starts_over = np.any(steps.steps_of(clock.seconds) < 0) and np.nanmax(clock.seconds) <= DAY
        of_day = unit == DAY and np.nanmax(values, initial=0) < 1
        if dates is not None and (starts_over or of_day):  # the numbers count from each midnight
            clock = self._counted(Stamps.of_clock(clock.seconds), (j,), dates)
        elif starts_over:
            clock = RowTimes(steps.unwrapped(clock.seconds, DAY), (j,), [])
        if guess:
            clock.notes.append(guess.about(self.table.names[j]))
        return clock

    def _guessed_unit(
        self, j: int, values: FloatArray, whole: bool
    ) -> tuple[float, clocks.Guess | None]:
        beside = _nearest(j, (i for i in self.stamped if i not in self.dates))
        if beside is not None:
            seconds, guesses = clocks.to_seconds(read_stamps(self._columns[beside]), None, True)
            if not guesses and (unit := counters.unit_against(values, seconds)):
                return unit, None
        unit, guess = counters.guess_unit(values, whole, self._is_named_date(j))
        if self._names[j].unknown.lower() == "m":
            remedy = give_any_time_unit("If 'm' is something else")
            return 60.0, clocks.Guess("period", "is read as minutes", remedy)
        if self._names[j].unknown and unit == 1:
            guess = clocks.Guess(
                "period",
                f"has the unit {self._names[j].unknown!r}, which is unknown, and is read as "
                "seconds",
                give_any_time_unit("If that is wrong"),
            )
        return unit, guess

    def _is_packed_clock(self, j: int, values: FloatArray, dates: int | None) -> bool:
        """Whether the numbers are times of day without their colons, as 93005 is 09:30:05."""
        named = "hhmmss" in self.table.names[j].lower()
        if not named and (dates is None or not self._columns[dates][0].isdecimal()):
            return False
        known = values[~np.isnan(values)]
        valid = (known >= 0) & (known < 240_000) & (known % 100 < 60) & (known % 10_000 < 6000)
        padded = len(self._columns[j][0]) >= 6 or known.max(initial=0) >= 10_000
        return bool(valid.all() and (named or padded)) and not (self._unit or self.stated_unit(j))

    def _find_parts(self) -> dict[str, int]:
        """The columns that each hold one part of a date or a time, as "Month" and "Minute" do."""
        found: dict[str, int] = {}
        for j in self.free:
            words = units.words(self.table.own_names(j)[0])
            part = _part_named(words[0]) if len(words) == 1 else None
            if part and part not in found and not self._is_stamped(j):
                values = np.nan_to_num(self.table.readings(j))
                whole = part == "second" or not np.any(values % 1)
                limit = 61 if part in ("minute", "second") else 10_000
                if whole and values.min() >= 0 and values.max() < limit:
                    found[part] = j
        return found

    def _from_calendar(self, parts: dict[str, int]) -> Column:
        """The dates from a column of days, with those of the months and years if there are any."""
        day, month, year = (
            self.table.readings(parts[part]) if part in parts else np.ones(1)
            for part in ("day", "month", "year")
        )
        months = (12 * (year % 100) + month - 1).astype("timedelta64[M]")
        return Values(np.datetime64("2000-01") + months + (day - 1).astype("timedelta64[D]"))

    def _from_fields(self) -> RowTimes:
        seconds = [self.table.readings(j) * _SIZES[part] for part, j in self.fields.items()]
        positions = tuple(self.fields.values())
        dates = _nearest(positions[0], self.dates)
        return self._counted(Stamps.of_clock(np.sum(seconds, axis=0)), positions, dates)

    def _with_fractions(self, clock: RowTimes) -> RowTimes:
        """`clock` plus a column such as "ms" or "nsec", if that holds the rest of its seconds."""
        for j in self.free:
            unit = self._names[j].seconds or 1
            if unit < 1 and j not in clock.positions and not np.any(clock.seconds % 1 > 0):
                rest = self.table.readings(j) * unit
                if np.any((rest < 0) | (rest >= 1)) or not np.any(steps.steps_of(rest) < 0):
                    continue
                seconds = np.round(clock.seconds - np.nanmin(clock.seconds) + rest, 9)
                finer = RowTimes(seconds, (*clock.positions, j), clock.notes)
                if finer.rises(0.9):
                    return finer
        return clock


def _part_named(word: str) -> str | None:
    sizes = {size: part for part, size in _SIZES.items()} | {DAY: "day"}
    return _CALENDAR.get(word) or sizes.get(units.SECONDS.get(word, 0))


def _as_dates(table: Table, j: int) -> Column | None:
    """The dates in column `j`, if it holds them as a spreadsheet's whole days since 1900."""
    if not all(
        re.fullmatch(r"[3-5]\d{4}(?:[.,]0+)?", c) for c in Column.of(table.columns[j]).sample()
    ):
        return None
    days = table.readings(j)
    days[np.abs(days) > 1e5] = np.nan
    return Values(np.datetime64("1899-12-30") + days.astype("timedelta64[D]"))


def _nearest(j: int, positions: Iterable[int]) -> int | None:
    """That of the other `positions` which is nearest to `j`, the left one of two."""
    return min((i for i in positions if i != j), key=lambda i: abs(i - j + 0.1), default=None)
