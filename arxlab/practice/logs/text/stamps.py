"""The ways to spell a date, a time of day and a duration, and the numbers in them."""

import datetime
import re
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from arxlab.practice.logs.text.column import END, Column
from arxlab.support.guards import FloatArray

_MONTHS = (  # how each month's name starts in English, German, French, Spanish, Italian and Dutch
    "jan|jän|ene|gen", "feb|f[eé]v", "mar|mär|mrz|mrt|maa", "apr|avr|abr", "ma[yig]|mei",
    "jun|juin|giu", "jul|juil|lug", "aug|ao[uû]|ago", "sep|set", "o[ck]t|ott", "nov",
    "de[cz]|déc|dic",
)  # fmt: skip
_MONTH = rf"(?P<name>(?:{'|'.join(_MONTHS)})[^\W\d_]{{0,7}})\.?"
_DAY, _YEAR = r"(?P<day>\d\d?)(?:st|nd|rd|th)?", r"(?P<year>\d{4}|\d\d)"
_DATES = (
    r"(?P<year>\d{4})[-/.年년] ?(?P<month>\d\d?)[-/.月월] ?(?P<day>\d\d?)[.日일]?",
    r"(?P<day>\d\d?)(?P<mark>[-/.]) ?(?P<month>\d\d?)(?P=mark) ?(?P<year>\d{4}|\d\d)\.?",
    rf"{_DAY}[-/. ]{{0,2}}{_MONTH}[-/, ]{{0,2}}{_YEAR}",
    rf"{_MONTH}[-/ ]+{_DAY}[-/, ]+{_YEAR}",
    rf"(?P<year>\d{{4}})[-/ ]{_MONTH}[-/ ]{_DAY}",
    rf"{_MONTH} +{_DAY}(?= \d+:)",
    rf"{_DAY}[- ]{_MONTH}(?= \d+:)",
    r"(?P<day>\d\d?)(?P<mark>[-/.])(?P<month>\d\d?)\.?(?= \d+:)",
    r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)",
)
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +)?"
_HALF = r"(?: ?(?P<half>[ap])\.? ?m\.?)?"
_ZONE = (
    r"(?: ?(?:Z|[A-Z]{1,3}T|UTC|ME[SZ]+|Uhr))?"
    r"(?: ?(?P<east>[-+])(?P<zone>\d\d?)(?::?(?P<zone_minute>\d\d))?)?(?: [A-Z]{3,4})?"
)
_AFTER_DATE = (
    r"(?:(?:[T_-]|(?<=\d{4}):|,? +(?:- |at )?)(?P<hour>\d\d?)[-:.](?P<minute>\d\d?)"
    rf"(?:[-:.](?P<second>\d\d?)(?:[.,:](?P<fraction>\d+))?)?{_HALF}{_ZONE}"
    r"(?: (?P<late>\d{4}))?)?"
)
_COMPACT = (
    r"[-T_ ]?(?P<hour>\d\d)(?P<minute>\d\d)(?:(?P<second>\d\d)(?:[.,]?(?P<fraction>\d+))?)?" + _ZONE
)
_CLOCK = (
    r"(?P<minus>-)?(?:(?P<days>\d{1,5})(?: ?d(?:ays?)?,? \+?|\.(?=\d+:\d+:)))?(?P<hour>\d{1,6}):"
    r"(?P<minute>\d\d|\d(?=:))(?::(?P<second>\d\d?))?(?:(?:[.,]|:(?=\d{3}))(?P<fraction>\d+))?"
)
_FORMS = [
    re.compile(form, re.IGNORECASE)
    for form in (
        _CLOCK + _HALF + _ZONE,
        *(_WEEKDAY + date + _AFTER_DATE for date in _DATES),
        _DATES[-1] + _COMPACT,
    )
]
_ZEROS = str.maketrans("123456789\u00a0\u202f", "000000000  ")
_LONGEST = 60  # characters


def shape(text: str) -> str:
    """`text` with every digit a zero. Cells of one shape have their fields in the same places."""
    return text.translate(_ZEROS)


@lru_cache(maxsize=4096)
def _form(outline: str) -> re.Match[str] | None:
    start = 1 if outline.startswith("'") else 0  # a spreadsheet's mark for text
    if len(outline) > _LONGEST or "0" not in outline:
        return None
    return next(filter(None, (form.fullmatch(outline, start) for form in _FORMS)), None)


def is_stamp(cell: str) -> bool:
    """Whether `cell` looks like a date, a time of day or a duration, and not like a number."""
    return _form(shape(cell[: _LONGEST + 1])) is not None and not re.fullmatch(r"\d+[.,]?\d*", cell)


class _Fields(NamedTuple):
    date: FloatArray
    clock: FloatArray
    short: FloatArray


@dataclass(frozen=True)
class Stamps:
    """The cells of a column as numbers, each NaN where the cell does not hold it."""

    date: FloatArray  # yyyymmdd, with a date such as 03/06/2025 read day first
    clock: FloatArray  # seconds from that date's midnight in UTC, with "05:30" read as hh:mm
    short: NDArray[np.bool_]  # a clock of two fields, which could be mm:ss
    marks: frozenset[str]  # between the day and the month, in dates that do not show which is which
    short_year: bool  # so that it may be the first field as well as the last
    has_fraction: bool  # in a clock of two fields

    @staticmethod
    def of_clock(seconds: FloatArray) -> "Stamps":
        """Times of day, with no dates."""
        none = np.zeros(len(seconds), bool)
        return Stamps(np.full(len(seconds), np.nan), seconds, none, frozenset(), False, False)


def read_stamps(column: Column) -> Stamps:
    """Take the cells of `column` apart, all cells of one shape at once."""
    fields = np.full((3, len(column)), np.nan)
    forms, start = set(), 0
    for block in column.blocks():
        cells, outlines = block.split(END), shape(block).split(END)
        groups: dict[str, list[int]] = {}
        if outlines.count(outlines[0]) == len(outlines):
            groups[outlines[0]] = list(range(len(cells)))
        else:
            for i, outline in enumerate(outlines):
                groups.setdefault(outline, []).append(i)
        for outline, rows in groups.items():
            if form := _form(outline[: _LONGEST + 1]):
                text = "".join(cells if len(groups) == 1 else (cells[i] for i in rows))
                codes = np.frombuffer(text.encode("ascii", "replace"), np.uint8)
                fields[:, np.add(rows, start)] = _fields(form, codes.reshape(len(rows), -1))
                forms.add(form)
        start += len(cells)
    found = [form.groupdict() for form in forms]
    marks = frozenset(groups["mark"] for groups in found if groups.get("mark"))
    short_year = any(len(groups.get("year") or "") == 2 for groups in found)
    fraction = any(groups["fraction"] and not groups["second"] for groups in found)
    return Stamps(fields[0], fields[1], fields[2] == 1, marks, short_year, fraction)


def _fields(form: re.Match[str], codes: NDArray[np.uint8]) -> _Fields:
    """The fields of cells that all match `form`, from their characters `codes`, one row each."""
    given = {name: text for name, text in form.groupdict().items() if text}

    def number(name: str) -> FloatArray:
        start, stop = form.span(name) if name in given else (0, 0)
        return (codes[:, start:stop] - 48.0) @ 10.0 ** np.arange(stop - start)[::-1]

    date = np.full(len(codes), np.nan)
    if "day" in given:
        named = (re.match(starts, given.get("name", ""), re.IGNORECASE) for starts in _MONTHS)
        month = number("month") + next((i for i, hit in enumerate(named, 1) if hit), 0)
        year = number("year") + number("late")
        if len(given.get("year", "")) == 2:
            year += 2000
        date = np.where(year, year, 2000) * 10_000 + month * 100 + number("day")
    hour, minute, second = number("hour"), number("minute"), number("second")
    valid = (minute < 60) & (second <= 60) & ((hour <= 24) | ("day" not in given))
    if "half" in given:
        hour = hour % 12 + (12 if given["half"].lower() == "p" else 0)
    fraction = number("fraction") / 10.0 ** len(given.get("fraction", ""))
    clock = 3600 * hour + 60 * minute + second + fraction * (1 if "second" in given else 60)
    days, zone = 86400 * number("days"), 3600 * number("zone") + 60 * number("zone_minute")
    if "minus" in given:  # Python writes one second before zero as "-1 day, 23:59:59"
        clock = clock - days if "days" in given else -clock
    else:
        clock += days - (-zone if given.get("east") == "-" else zone)
    short = "hour" in given and not given.keys() & {"day", "days", "second", "half", "zone"}
    return _Fields(date, np.where(valid, clock, np.nan), np.full(len(codes), float(short)))


def day_numbers(dates: FloatArray, order: str) -> FloatArray:
    """The days since the year 1 of `Stamps.date`, if written in this `order`, such as "mdy"."""
    distinct, inverse = np.unique(dates, return_inverse=True)
    days = np.full(len(distinct), np.nan)
    for i, code in enumerate(distinct[np.isfinite(distinct)].astype(int).tolist()):
        year, month, day = code // 10_000, code // 100 % 100, code % 100
        if order == "mdy":
            month, day = day, month
        elif order == "ymd":  # only a year of two digits can be taken for a day
            year, day = 2000 + day, year - 2000
        with suppress(ValueError):
            days[i] = datetime.date(year, month, day).toordinal()
    return days[inverse]
