"""From dates and times of day to seconds, where only the steps may tell how they are meant."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from arxlab.practice.logs.text.stamps import Stamps, day_numbers
from arxlab.practice.logs.time import steps
from arxlab.support.guards import FloatArray
from arxlab.support.notes import Note, say
from arxlab.support.remedies import give_time_unit

HOUR, DAY = 3600.0, 86400.0
_ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}


class Guess(NamedTuple):
    """How a time was read, as in "is read as minutes", and what to do if that is wrong."""

    kind: str
    reading: str
    remedy: str = ""

    def about(self, column: str) -> Note:
        """The note on the `column` of this name."""
        return Note(self.kind, f"The time in {column!r} {self.reading}. {self.remedy}".rstrip())


class TwoWaysError(ValueError):
    """The dates from `row` on can be read in two ways, which give different sampling periods."""

    def __init__(self, row: int) -> None:
        super().__init__("which can be read two ways. " + _choose_the_order())
        self.row = row


def with_dates(clock: Stamps, dates: Stamps) -> Stamps:
    """A column of times of day with one of dates, which may name each day only once."""
    latest = np.maximum.accumulate(np.where(np.isnan(dates.date), 0, np.arange(len(dates.date))))
    return replace(clock, date=dates.date[latest], marks=dates.marks, short_year=dates.short_year)


def to_seconds(
    stamps: Stamps, unit: float | None, dayfirst: bool | None
) -> tuple[FloatArray, list[Guess]]:
    """The seconds from the earliest of the `stamps`, and what had to be guessed.

    `unit` is that of the first field in a clock such as "05:30", if it is known.
    """
    dated = not np.isnan(stamps.date).all()
    clock, notes = _clock(stamps, unit, dated)
    if dated:
        times, remarks = _dated(stamps, clock, dayfirst)
        times, notes = steps.unwrapped(times, DAY), notes + remarks  # a date that lags behind
    else:
        times = clock
        if np.nanmax(clock, initial=0) < 13 * HOUR:  # a clock of 12 hours, with no AM or PM
            times = steps.unwrapped(times, DAY / 2)
        if np.nanmax(clock, initial=0) <= DAY:
            times = steps.unwrapped(times, DAY, least=2 * HOUR)
    winter = steps.unwrapped(times, HOUR)
    if not np.array_equal(winter, times, equal_nan=True):
        notes.append(
            Guess("summer time", "goes back by an hour, which is taken as the end of summer time")
        )
    return np.round(winter - np.nanmin(winter, initial=np.inf), 9), notes


def _clock(stamps: Stamps, unit: float | None, dated: bool) -> tuple[FloatArray, list[Guess]]:
    """The times of day in seconds, with those of two fields read as hh:mm or as mm:ss."""
    hours = stamps.clock
    if not stamps.short.any():
        return hours, []
    minutes = np.where(stamps.short, hours / 60, hours)
    if np.nanmax(minutes, initial=0) < HOUR:  # a spreadsheet's mm:ss.0 hides the hours
        minutes = steps.unwrapped(minutes, HOUR, least=HOUR / 2)
    if unit is not None:
        return hours if unit >= HOUR else minutes, []
    if stamps.has_fraction:
        return minutes, []
    by_hours, by_minutes = _faults(steps.unwrapped(hours, DAY)), _faults(minutes)
    if by_hours != by_minutes or dated:
        return hours if by_hours <= by_minutes else minutes, []
    # A stopwatch starts near zero and passes 24, and a time of day does neither.
    stopwatch = np.nanmin(hours, initial=DAY) < HOUR or np.nanmax(hours, initial=0) > DAY
    if stopwatch and not steps.is_coarse(steps.steps_of(hours)):
        remedy = give_time_unit("For hours:minutes", "h")
        return minutes, [Guess("period", "is read as minutes:seconds", remedy)]
    remedy = give_time_unit("For minutes:seconds", "min")
    return hours, [Guess("period", "is read as hours:minutes", remedy)]


def _faults(times: FloatArray) -> tuple[int, int, int]:
    """How many of `times` are none, run the wrong way, and come after an unusual step."""
    between = steps.steps_of(times) * (-1 if steps.is_newest_first(times) else 1)
    step = steps.usual(between)
    unusual = np.abs(between - step) > (0.01 if step > DAY else steps.GAP - 1) * step
    return int(np.isnan(times).sum()), int(np.sum(between < 0)), int(unusual.sum())


def _every_day(days: FloatArray, undated: NDArray[np.bool_], clock: FloatArray) -> FloatArray:
    """`days` with a day for each time that is `undated`: the last one named above it.

    Times above the first date are on the day before, if the `clock` passes midnight there. So a
    spreadsheet writes hours: "23:00:00", and then "1900-01-01 00:00:00".
    """
    if not undated.any():
        return days
    first = int(np.argmin(undated))
    latest = np.maximum.accumulate(np.where(undated, first, np.arange(len(days))))
    filled = days[latest]
    above = clock[:first][~np.isnan(clock[:first])]
    if above.size and above[-1] > clock[first]:
        filled[:first] -= 1
    return filled


def _dated(
    stamps: Stamps, clock: FloatArray, dayfirst: bool | None
) -> tuple[FloatArray, list[Guess]]:
    if not stamps.marks:
        orders = ["dmy"]
    elif dayfirst is not None:
        orders = ["dmy" if dayfirst else "mdy"]
    else:
        orders = ["dmy", "mdy", "ymd"] if stamps.short_year else ["dmy", "mdy"]
    readings = {}
    for order in orders:
        days = _every_day(day_numbers(stamps.date, order), np.isnan(stamps.date), clock)
        readings[order] = (days - np.nanmin(days, initial=np.inf)) * DAY + clock
    if len(readings) == 1:
        return readings[orders[0]], []
    faults = {order: _faults(times) for order, times in readings.items()}
    level = [order for order in orders if faults[order] == min(faults.values())]
    if stamps.marks == {"."} and level[0] == "dmy":  # no country writes 06.30.2025
        return readings["dmy"], []
    best, *others = sorted(level, key=lambda o: np.nansum(np.abs(steps.steps_of(readings[o]))))
    times = readings[best]
    for other in (readings[order] for order in others):
        apart = np.flatnonzero(np.abs(np.diff(times - other)) > 1)
        if not apart.size:
            continue
        if len(steps.steps_of(times)) < 2:  # one step is even either way
            raise TwoWaysError(int(apart[0]) + 1)
        reading = f"is read {_ORDERS[best]}, which gives the shorter log"
        return times, [Guess("date order", reading, _choose_the_order())]
    return times, []


def _choose_the_order() -> str:
    return say(
        "Give dayfirst=True or False, or write it as 2025-01-31 14:05:00.",
        terminal="Give --dayfirst or --no-dayfirst, or write it as 2025-01-31 14:05:00.",
        workbench="To be sure, write the times in the file as 2025-01-31 14:05:00.",
    )
