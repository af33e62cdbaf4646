"""From dates and times of day to seconds, where only the steps may tell how they are meant."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from arxlab.practice.logs.time import steps
from arxlab.support.guards import FloatArray
from arxlab.support.notes import Note, say
from arxlab.support.remedies import give_time_unit

HOUR, DAY = 3600.0, 86400.0

_MONTH = (
    r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)"
    r"(?:r?uary|ch|il|[ety]|ust|t?ember|ober)?\.?"
)
_DATE = (
    r"\d{1,4}[-/.年년] ?\d\d?[-/.月월] ?\d{1,4}[.日일]?|\d\d?[-/.]\d\d?\.?(?= \d+:)|\d{8}"
    rf"|(?=.*\d)(?:\d{{1,4}}[-/. ]{{0,2}})?{_MONTH}(?:[-/, ]{{0,2}}\d{{1,4}}(?![\d:])){{0,2}}"
)
# pandas guesses no format with a year of two digits, and knows no clock of two fields. So a stamp
# is first cut into its parts. Only after a date may the clock do without its colons.
STAMP = re.compile(
    r"(?=.)'?(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? +)?"
    rf"(?:(?P<date>{_DATE})(?: at |[-T_,: ]{{0,3}}))?"
    r"(?:(?P<minus>-)?(?:(?P<days>\d+) days?,? \+?)?"
    r"(?P<hour>(?(date)\d\d?|\d{1,6}))(?(date)[-:.]?|:)(?P<minute>\d\d?)"
    r"(?:(?(date)[-:.]?|:)(?P<second>\d\d?))?(?:[.,:](?P<fraction>\d{1,20}))?"
    r"(?: ?(?P<half>[ap])\.? ?m\.?)?(?: ?(?:Z|UTC|[A-Z]{1,3}T|ME[SZ]+|Uhr))?"
    r"(?: ?(?P<side>[-+])(?P<zone>\d\d)(?::?(?P<zone_minute>\d\d))?)?(?P<year> \d{4})?)?",
    re.IGNORECASE | re.ASCII,
)
_TO_LAYOUT = str.maketrans("123456789\u00a0\u202f", "000000000  ")
_ORDERS = {"day first": "%d/%m/%Y", "month first": "%m/%d/%Y", "year first": "%Y/%m/%d"}


@dataclass(frozen=True)
class Stamps:
    """A column of dates or times as numbers, each NaN where the cell does not hold it."""

    clock: FloatArray  # seconds from midnight in UTC, with "05:30" read as hh:mm
    days: dict[str, FloatArray] = field(default_factory=dict)  # since 1970, for each order
    short: Any = False  # which clocks have two fields, and so could be mm:ss

    @property
    def has_only_dates(self) -> bool:
        """Whether there are dates, and no time of day."""
        return bool(self.days) and not np.any(np.abs(self.clock) > 0)

    @property
    def has_no_dates(self) -> bool:
        """Whether there are none, or only the one from which a spreadsheet counts."""
        return not any(np.any(days > -65 * 365) for days in self.days.values())

    def on(self, dates: Stamps) -> Stamps:
        """These times of day on those `dates`, which may name each day only once."""
        days = {
            order: np.array(pd.Series(each).ffill(), float) for order, each in dates.days.items()
        }
        return Stamps(self.clock, days, self.short)


def read(cells: pd.Series[Any]) -> Stamps:
    """The dates, times of day or durations in `cells`."""
    if cells.dtype.kind == "m":
        return Stamps(cells.dt.total_seconds().to_numpy())
    if isinstance(cells.dtype, pd.PeriodDtype):
        cells = cells.dt.to_timestamp()
    if cells.dtype.kind == "M":
        return _of_moments(cells)
    return _of_text(cells)


def _of_moments(moments: pd.Series[Any]) -> Stamps:
    """Stamps that pandas has read. If they have times of day, the clock runs on past midnight."""
    times = (moments.dt.tz_convert(None) if moments.dt.tz else moments).to_numpy()
    first = times[np.argmin(np.isnat(times))].astype("datetime64[D]")
    seconds = (times - first) / np.timedelta64(1, "s")
    day = (first - np.datetime64("1970-01-01")) / np.timedelta64(1, "D")
    if np.any(seconds[:2000] % DAY > 0) or np.any(seconds % DAY > 0):
        return Stamps(seconds, {"": np.array([day])})
    return Stamps(seconds * 0, {"": day + seconds / DAY})


def _of_text(cells: pd.Series[Any]) -> Stamps:
    """Cells that differ only in their digits share a layout, which is matched once for all."""
    text = cells.astype(str).to_numpy(object, na_value="")
    joined = "\n".join([cell.replace("\n", "?") for cell in text])  # one call is far quicker
    layouts = joined.translate(_TO_LAYOUT).split("\n")
    clock, short = np.full(len(text), np.nan), np.zeros(len(text), bool)
    dates, has_fraction = np.full(len(text), None), False
    for spaced, rows in cells.groupby(np.array(layouts, object)).indices.items():
        layout = str(spaced).rstrip()
        if found := STAMP.fullmatch(layout, len(layout) - len(layout.lstrip())):
            clock[rows] = _seconds(found, text[rows].astype(str))
            if found["date"]:
                date, year = slice(*found.span("date")), slice(*found.span("year"))
                dates[rows] = [cell[date] + cell[year] for cell in text[rows]]
            elif not (found["second"] or found["half"]):
                short[rows], has_fraction = True, has_fraction or bool(found["fraction"])
    if dates.any():
        return Stamps(clock, _days(dates))
    if has_fraction:  # a spreadsheet's mm:ss.0
        return Stamps(_as_minutes(clock, short))
    return Stamps(clock, short=short)


def _seconds(layout: re.Match[str], cells: NDArray[np.str_]) -> FloatArray:
    """The seconds from midnight in UTC, of `cells` that all have this `layout`."""
    characters = cells.view(np.uint32).reshape(len(cells), -1)

    def number(part: str) -> FloatArray:
        digits = characters[:, slice(*layout.span(part))] - ord("0")
        return np.asarray(digits @ 10.0 ** np.arange(digits.shape[1])[::-1])

    hours = number("hour")
    if layout["half"]:
        hours = hours % 12 + (12 if layout["half"] in "pP" else 0)
    fraction = number("fraction") / 10.0 ** len(layout["fraction"] or "")
    seconds = HOUR * hours + 60 * number("minute") + number("second")
    seconds += fraction if layout["second"] else 60 * fraction
    sign = -1 if layout["minus"] else 1
    seconds = seconds + sign * DAY * number("days") if layout["days"] else sign * seconds
    zone = HOUR * number("zone") + 60 * number("zone_minute")
    return seconds + zone if layout["side"] == "-" else seconds - zone


def _days(dates: NDArray[np.object_]) -> dict[str, FloatArray]:
    """The days since 1970 of `dates`, in each order in which they may be written."""
    codes, distinct = pd.factorize(dates)
    text = pd.Series(distinct, dtype=object)
    first = str(text[0])
    if re.search(r"[a-zA-Z]|^\d{8}$", first):
        formats = {"day first": "mixed"}
    else:
        text = (
            text.str.findall(r"\d+")
            .str.join("/")
            .str.replace(r"^\d+/\d+$", r"\g<0>/2000", regex=True)
        )
        year = "%Y" if re.search(r"\d{4}", text[0]) else "%y"
        formats = {order: form.replace("%Y", year) for order, form in _ORDERS.items()}
        if "." in first:  # no country writes 06.30.2025
            formats.pop("month first")
    found = {}
    for order, form in formats.items():
        days = _of_moments(pd.to_datetime(text, format=form, errors="coerce")).days[""]
        if not np.isnan(days).all():
            found[order] = np.append(days, np.nan)[codes]
    fewest = min((np.isnan(days).sum() for days in found.values()), default=0)
    found = {order: days for order, days in found.items() if np.isnan(days).sum() == fewest}
    return found or {"": np.full(len(codes), np.nan)}


def to_seconds(
    stamps: Stamps, name: str, unit: float | None = None, dayfirst: bool | None = None
) -> tuple[FloatArray, list[Note]]:
    """The seconds from the earliest of the `stamps`, and notes on what was guessed for `name`.

    `unit` is that of the first field in a clock such as "05:30", if it is known.
    """
    times, notes = _clock(stamps, name, unit)
    if stamps.days:
        times, remarks = _dated(stamps, times, name, dayfirst)
        times, notes = steps.unwrapped(times, DAY), notes + remarks  # a date that lags behind
    elif (latest := np.nanmax(times, initial=0)) <= DAY:
        if latest < 13 * HOUR:  # a clock of 12 hours, with no AM or PM
            times = steps.unwrapped(times, DAY / 2)
        times = steps.unwrapped(times, DAY, least=2 * HOUR)
    winter = steps.unwrapped(times, HOUR)
    if winter is not times:
        note = f"The time in {name!r} goes back by an hour, as at the end of summer time."
        notes.append(Note("summer time", f"{note} It is counted on."))
    seconds = winter - np.nanmin(winter, initial=np.inf)
    return seconds.round(9, out=seconds), notes


def _as_minutes(hours: FloatArray, short: Any) -> FloatArray:
    minutes = np.where(short, hours / 60, hours)
    hides_hours = np.nanmax(minutes, initial=0) < HOUR
    return steps.unwrapped(minutes, HOUR, least=HOUR / 2) if hides_hours else minutes


def _clock(stamps: Stamps, name: str, unit: float | None) -> tuple[FloatArray, list[Note]]:
    """The times of day in seconds, with those of two fields read as hh:mm or as mm:ss."""
    hours = stamps.clock
    if not np.any(stamps.short):
        return hours, []
    minutes = _as_minutes(hours, stamps.short)
    if spelt := re.search(r"(?i)(?<![a-z:])(h+|m+|min):(?:m+|s+|min|sec)\b(?!:)", name):
        unit = unit or (HOUR if spelt[1][0] in "hH" else 60)
    if unit is not None:
        return hours if unit >= HOUR else minutes, []
    by_hours, by_minutes = _faults(steps.unwrapped(hours, DAY)), _faults(minutes)
    if by_hours != by_minutes or stamps.days:
        return hours if by_hours <= by_minutes else minutes, []
    # A stopwatch starts near zero or passes 24, and a time of day does neither.
    stopwatch = np.nanmin(hours, initial=DAY) < HOUR or np.nanmax(hours, initial=0) > DAY
    times, reading, remedy = hours, "hours:minutes", give_time_unit("For minutes:seconds", "min")
    if stopwatch and not steps.is_coarse(steps.steps_of(hours)):
        times, reading = minutes, "minutes:seconds"
        remedy = give_time_unit("For hours:minutes", "h")
    return times, [Note("period", f"The time in {name!r} is read as {reading}. {remedy}")]


def _faults(times: FloatArray) -> tuple[int, int, int]:
    """How many of `times` are none, run the wrong way, and come after an unusual step."""
    between = steps.steps_of(times) * (-1 if steps.is_newest_first(times) else 1)
    step = steps.usual(between)
    unusual = np.abs(between - step) > (0.01 if step > DAY else steps.GAP - 1) * step
    return int(np.isnan(times).sum()), int(np.sum(between < 0)), int(unusual.sum())


def _dated(
    stamps: Stamps, clock: FloatArray, name: str, dayfirst: bool | None
) -> tuple[FloatArray, list[Note]]:
    """The times in the order of day and month that gives the fewest faults, or the shorter log."""
    readings = {order: _since_first_day(days, clock) for order, days in stamps.days.items()}
    wanted = {True: "day first", False: "month first", None: None}[dayfirst]
    if wanted in readings or len(readings) == 1:
        return readings.get(wanted or "", next(iter(readings.values()))), []
    faults = {order: _faults(times) for order, times in readings.items()}
    level = [order for order in readings if faults[order] == min(faults.values())]
    best, *others = sorted(level, key=lambda o: np.nansum(np.abs(steps.steps_of(readings[o]))))
    if not any(np.any(np.abs(np.diff(readings[best] - readings[o])) > 1) for o in others):
        return readings[best], []
    remedy = say(
        "If that is wrong, give dayfirst=True or False.",
        terminal="If that is wrong, give --dayfirst or --no-dayfirst.",
        workbench="If that is wrong, write the times in the file as 2025-01-31 14:05:00.",
    )
    note = f"The time in {name!r} is read {best}, which gives the shorter log. {remedy}"
    return readings[best], [Note("date order", note)]


def _since_first_day(days: FloatArray, clock: FloatArray) -> FloatArray:
    """The seconds since the first midnight. A time with no date is on the last one above it.

    Times above the first date are on the day before, if the `clock` passes midnight there. So a
    spreadsheet writes hours: "23:00:00", and then "1900-01-01 00:00:00".
    """
    if (undated := np.isnan(days)).any():
        first = int(np.argmin(undated))
        days = np.array(pd.Series(days).ffill())
        days[:first] = days[first] - (first > 0 and clock[first - 1] > clock[first])
    return np.asarray((days - np.nanmin(days, initial=np.inf)) * DAY + clock)
