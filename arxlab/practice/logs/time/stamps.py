"""From dates and times of day to seconds, where only the steps may tell how they are meant."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from arxlab.practice.logs.time import steps
from arxlab.support.guards import FloatArray
from arxlab.support.notes import Note
from arxlab.support.remedies import give

HOUR, DAY = 3600.0, 86400.0

_MONTH = (
    r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)"
    r"(?:r?uary|ch|il|[ety]|ust|t?ember|ober)?\.?"
)
_DATE = (
    r"\d\d?[-/.]\d\d?\.?(?= \d+:)|\d{1,4}[-/.年년] ?\d\d?[-/.月월] ?\d{1,4}[.日일]?|\d{8}"
    rf"|(?=.*\d)(?:\d{{1,4}}[-/. ]{{0,2}})?{_MONTH}(?:[-/, ]{{0,2}}\d{{1,4}}(?![\d:])){{0,2}}"
)
# pandas guesses no format with a year of two digits, and knows no clock of two fields. So a stamp
# is cut into parts that it does know. Only after a date may the clock do without its colons.
STAMP = re.compile(
    r"(?=.)'?(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? +)?"
    rf"(?:(?P<date>{_DATE})(?: at |[-T_,: ]{{0,3}}))?"
    r"(?:(?P<minutes>(?P<minus>-)?(?P<days>\d{1,5} days?,? \+?)?"
    r"(?(date)\d\d?[-:.]?|\d{1,6}:)\d\d?)"
    r"(?:(?(date)[-:.]?|:)(?P<second>\d\d?))?(?:[.,:](?P<fraction>\d{1,20}))?"
    r"(?: ?(?P<half>[ap])\.? ?m\.?)?(?: ?(?:Z|UTC|[A-Z]{1,3}T|ME[SZ]+|Uhr))?"
    r"(?: ?(?P<zone>[-+]\d\d(?::?\d\d)?))?(?P<year> \d{4})?)?",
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


def read(cells: pd.Series[Any]) -> Stamps:
    """The dates, times of day or durations in `cells`."""
    if cells.dtype.kind == "m":
        return Stamps(cells.dt.total_seconds().to_numpy())
    if isinstance(cells.dtype, pd.PeriodDtype):
        cells = cells.dt.to_timestamp()
    if cells.dtype.kind != "M":
        return _of_text(cells.astype(str).to_numpy(object, na_value=""))
    # pandas has read these already. If they have times of day, the clock runs on past midnight.
    moments = (cells.dt.tz_convert(None) if cells.dt.tz else cells).to_numpy()
    first = moments[np.argmin(np.isnat(moments))].astype("datetime64[D]")
    seconds = (moments - first) / np.timedelta64(1, "s")
    day = (first - np.datetime64("1970-01-01")) / np.timedelta64(1, "D")
    if np.any(seconds[:2000] % DAY > 0) or np.any(seconds % DAY > 0):
        return Stamps(seconds, {"": np.array([day])})
    return Stamps(seconds * 0, {"": day + seconds / DAY})


def _of_text(cells: NDArray[np.object_]) -> Stamps:
    """Cells that differ only in their digits share a layout, which is matched once for all."""
    joined = "\n".join([cell.replace("\n", "?") for cell in cells])  # one call is far quicker
    layouts = np.array(joined.translate(_TO_LAYOUT).split("\n"), object)
    clock, short = np.full(len(cells), np.nan), np.zeros(len(cells), bool)
    dates, has_fraction = np.full(len(cells), None), False
    for spaced, rows in pd.Series(cells, dtype=object).groupby(layouts).indices.items():
        layout, alike = str(spaced).rstrip(), cells[rows].tolist()
        if found := STAMP.fullmatch(layout, len(layout) - len(layout.lstrip())):
            clock[rows] = _seconds(found, alike)
            if found["date"]:
                date, year = slice(*found.span("date")), slice(*found.span("year"))
                dates[rows] = [cell[date] + cell[year] for cell in alike]
            elif not (found["second"] or found["half"]):
                short[rows], has_fraction = True, has_fraction or bool(found["fraction"])
    if dates.any():
        return Stamps(clock, _days(dates))
    if has_fraction:  # a spreadsheet's mm:ss.0
        return Stamps(_as_minutes(clock, short))
    return Stamps(clock, short=short)


def _seconds(layout: re.Match[str], cells: list[str]) -> Any:
    """The seconds from midnight in UTC, of `cells` that all have this `layout`."""
    joined = "".join(cells).encode("ascii", "replace")
    characters = np.frombuffer(joined, np.uint8).reshape(len(cells), -1)

    def parsed(name: str, parse: Callable[[Any], Any]) -> Any:
        """Each distinct text of a part is parsed once. Its digits tell it from the others."""
        if not layout[name]:
            return 0
        span = slice(*layout.span(name))
        codes, keys = pd.factorize(characters[:, span] @ 10 ** np.arange(len(layout[name])))
        examples = np.empty(len(keys), int)
        examples[codes] = np.arange(len(cells))
        return np.asarray(parse([cells[row][span] for row in examples]), float)[codes]

    def hours_and_minutes(texts: Any) -> Any:
        whole = [re.sub(r"(\d\d?)[-:.]?(\d\d?)?$", r"\1:0\2:00", text) for text in texts]
        return pd.to_timedelta(whole, errors="coerce").total_seconds()

    clock = parsed("minutes", hours_and_minutes)
    if layout["half"]:
        clock = clock % (DAY / 2) + (DAY / 2 if layout["half"] in "pP" else 0)
    fraction = parsed("fraction", lambda texts: pd.to_numeric([f"0.{text}" for text in texts]))
    seconds = parsed("second", pd.to_numeric) + (fraction if layout["second"] else 60 * fraction)
    sign = -1 if layout["minus"] and not layout["days"] else 1
    return clock + sign * seconds - parsed("zone", hours_and_minutes)


def _days(dates: NDArray[np.object_]) -> dict[str, FloatArray]:
    """The days since 1970 of `dates`, in each order in which they may be written."""
    codes, texts = pd.factorize(dates)
    formats, first = {"day first": "mixed"}, texts[0]
    if re.fullmatch(r"(?:(?:\d\d?(?!\d)|[a-zA-Z]{3,}+)\W*){2}", first):  # no year
        texts = texts + " 2000"
    if not re.search(r"[a-zA-Z]|^\d{8}$", first):
        texts = np.array(["/".join(re.findall(r"\d+", text)) for text in texts])
        year = "%Y" if re.search(r"\d{4}", texts[0]) else "%y"
        formats = {order: form.replace("%Y", year) for order, form in _ORDERS.items()}
        if "." in first:  # no country writes 06.30.2025
            del formats["month first"]
    found = {}
    for order, form in formats.items():
        days = read(pd.to_datetime(pd.Series(texts), format=form, errors="coerce")).days[""]
        found[order] = np.append(days, np.nan)[codes]
    fewest = min(np.isnan(days).sum() for days in found.values())
    return {order: days for order, days in found.items() if np.isnan(days).sum() == fewest}


def to_seconds(
    stamps: Stamps, name: str, unit: float | None = None, dayfirst: bool | None = None
) -> tuple[FloatArray, list[Note]]:
    """The seconds from the earliest of the `stamps`, and notes on what was guessed for `name`.

    `unit` is that of the first field in a clock such as "05:30", if it is known. Of several ways
    to read the stamps, that with the fewest faults is taken, or else the likeliest.
    """
    if spelt := re.search(r"(?i)(?<![a-z:])(h+|m+|min):(?:m+|s+|min|sec)\b(?!:)", name):
        unit = unit or (HOUR if spelt[1][0] in "hH" else 60)
    clock = stamps.clock
    if np.any(stamps.short) and unit and unit < HOUR:
        clock = _as_minutes(clock, stamps.short)
    if stamps.days:
        readings = {order: _dated(days, clock) for order, days in stamps.days.items()}
        wanted = {True: "day first", False: "month first", None: None}[dayfirst]
        ways = [wanted] if wanted in readings else list(readings)
        if len(ways) > 1:  # the shorter log is the likelier
            ways.sort(key=lambda way: np.abs(steps.steps_of(readings[way])).sum())
    else:
        readings, ways = {"as hours:minutes": _past_midnight(clock)}, ["as hours:minutes"]
        if np.any(stamps.short) and not unit:
            readings["as minutes:seconds"] = _as_minutes(clock, stamps.short)
            ways = list(reversed(readings) if _is_stopwatch(clock) else readings)

    faults = {way: _faults(readings[way]) if len(ways) > 1 else () for way in ways}
    best, *rivals = (way for way in ways if faults[way] == min(faults.values()))
    times, notes = readings[best], []
    if any(np.any(np.abs(np.diff(times - readings[way])) > 1) for way in rivals):
        kind, remedy = "period", give("If that is wrong", "time_unit", "'h' or 'min'")
        if stamps.days:
            kind, remedy = "date order", give("If that is wrong", "dayfirst", "True or False")
        notes.append(Note(kind, f"The time in {name!r} is read {best}. {remedy}"))
    winter = steps.unwrapped(times, HOUR)
    if winter is not times:
        note = f"The time in {name!r} goes back by an hour, as at the end of summer time."
        notes.append(Note("summer time", f"{note} It is counted on."))
    seconds = winter - np.nanmin(winter, initial=np.inf)
    return seconds.round(9, out=seconds), notes


def _dated(days: FloatArray, clock: FloatArray) -> FloatArray:
    """The seconds since the first midnight. A time with no date is on the last one above it.

    Times above the first date are on the day before, if the `clock` passes midnight there. So a
    spreadsheet writes hours: "23:00:00", and then "1900-01-01 00:00:00".
    """
    if (undated := np.isnan(days)).any():
        first = int(np.argmin(undated))
        days = np.array(pd.Series(days).ffill())
        days[:first] = days[first] - (first > 0 and clock[first - 1] > clock[first])
    times = (days - np.nanmin(days, initial=np.inf)) * DAY + clock
    return steps.unwrapped(times, DAY)  # the date may lag behind


def _past_midnight(clock: FloatArray) -> FloatArray:
    latest = np.nanmax(clock, initial=0)
    if latest < 13 * HOUR:  # a clock of 12 hours, with no AM or PM
        clock = steps.unwrapped(clock, DAY / 2)
    return steps.unwrapped(clock, DAY, least=2 * HOUR) if latest <= DAY else clock


def _as_minutes(clock: FloatArray, short: Any) -> FloatArray:
    minutes = np.where(short, clock / 60, clock)
    hides_hours = np.nanmax(minutes, initial=0) < HOUR
    return steps.unwrapped(minutes, HOUR, least=HOUR / 2) if hides_hours else minutes


def _is_stopwatch(clock: FloatArray) -> bool:
    """A stopwatch starts near zero or passes 24, and a time of day does neither."""
    is_likely = np.nanmin(clock, initial=DAY) < HOUR or np.nanmax(clock, initial=0) > DAY
    return bool(is_likely) and not steps.is_coarse(steps.steps_of(clock))


def _faults(times: FloatArray) -> tuple[int, int, int]:
    """How many of `times` are none, run the wrong way, and come after an unusual step."""
    between = steps.steps_of(times) * (-1 if steps.is_newest_first(times) else 1)
    step = steps.usual(between)
    unusual = np.abs(between - step) > (0.01 if step > DAY else steps.GAP - 1) * step
    return int(np.isnan(times).sum()), int(np.sum(between < 0)), int(unusual.sum())
