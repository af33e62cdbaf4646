"""From a column of plain numbers to seconds, where only their size may tell the unit."""

import numpy as np

from arxlab.practice.logs.text.column import Column
from arxlab.practice.logs.time import steps
from arxlab.practice.logs.time.clocks import DAY, Guess
from arxlab.support.guards import FloatArray
from arxlab.support.notes import say
from arxlab.support.remedies import TYPE_THE_PERIOD, give_any_time_unit, give_time_unit

_EPOCHS = (  # the range of recent dates, the unit in seconds, and its name
    (9e8, 4.2e9, 1.0, ""),  # also LabVIEW's seconds since 1904
    (9e11, 4.2e12, 1e-3, "milliseconds since 1970"),
    (9e14, 4.2e15, 1e-6, "microseconds since 1970"),
    (1.2e17, 1.5e17, 1e-7, "Windows's ticks of 100 ns since 1601"),
    (6.2e17, 6.6e17, 1e-7, ".NET's ticks of 100 ns"),
    (9e17, 4.2e18, 1e-9, "nanoseconds since 1970"),
)
_CALENDARS = (
    (35_000, 61_000, "a spreadsheet's days"),
    (725_000, 755_000, "MATLAB's days"),
    (2_450_000, 2_475_000, "Julian days"),
)
_PERIODS = np.array([0.1, 0.2, 0.25, 0.5, 1, 2, 3, 4, 5, 6, 10, 12, 15, 20, 30])
_PERIODS = np.concatenate([_PERIODS, 60 * _PERIODS[4:], 3600 * _PERIODS[4:12]])
_UNITS = np.array([1e-9, 1e-6, 1e-3, 1e-2, 0.1, 1, 60, 3600, DAY])
_FINER_UNITS = (  # each with the shortest step at which it is offered
    ("milliseconds", "ms", 0),
    ("microseconds", "us", 50),
    ("nanoseconds", "ns", 50_000),
)


def guess_unit(values: FloatArray, whole: bool, dated: bool) -> tuple[float, Guess | None]:
    """The unit of `values` in seconds, and a remark unless it is plainly the second.

    They may be written as `whole` numbers, and be `dated` by a name such as "Date".
    """
    first = float(np.nanmin(values, initial=np.inf))
    between = np.abs(steps.steps_of(values))
    step = steps.usual(between)
    if not step:
        return 1.0, None
    for low, high, unit, name in _EPOCHS:
        if low <= first < high and name:
            return unit, _read_as(name)
        if low <= first < high and (step < 1000 or _is_round_in_minutes(step)):
            return unit, None
    mean = float(between[between < 2.5 * step].mean())
    # A round period in seconds is no round share of a day, and the other way about.
    off = float(np.abs(mean * DAY / _PERIODS - 1).min())
    in_days = abs(float(f"{mean:.2g}") / mean - 1) > off
    for low, high, name in _CALENDARS:
        if low < first < high and (dated or step < 0.05):
            if dated or (in_days and off < 0.02) or step < 1e-4:
                return DAY, _read_as(name)
            return 1.0, _read_as("seconds", give_time_unit(f"For {name}", "d"))
    if 0 <= first < 1 and in_days and off < 1e-3 and 0.9 < mean * DAY < 301:
        return DAY, _read_as("a spreadsheet's fractions of a day")
    jittery = step >= 5 and bool(np.any((between != step) & (between < steps.GAP * step)))
    counts_ticks = whole and (jittery or (step >= 20 and step % 30 != 0))
    if counts_ticks or (step >= 100 and not _is_round_in_minutes(step)):
        offers = [
            give_time_unit(f"If it counts {name}", unit)
            for name, unit, least in _FINER_UNITS
            if step >= least
        ]
        remedy = say(" ".join(offers), workbench=TYPE_THE_PERIOD)
        return 1.0, _read_as(f"seconds, with steps of {step:.6g} s", remedy)
    return 1.0, None


def _read_as(unit: str, remedy: str = "") -> Guess:
    remedy = remedy or give_any_time_unit("If that is wrong")
    return Guess("period", f"has no unit, and is read as {unit}", remedy)


def _is_round_in_minutes(step: float) -> bool:
    """Whether `step` is a likely period in seconds, as 600 and 3600 are, but 6000 is not."""
    return step % 60 == 0 and step % 500 != 0


def unit_against(values: FloatArray, seconds: FloatArray) -> float | None:
    """The unit of `values`, if a clock beside them shows `seconds` that agree with one."""
    both = np.flatnonzero(~np.isnan(values + seconds))
    if both.size < 2 or not (span := np.ptp(values[both])):
        return None
    ratios = np.ptp(seconds[both]) / span / _UNITS
    return next((float(unit) for unit in _UNITS[(ratios > 0.6) & (ratios < 1.6)]), None)


def without_overflow(values: FloatArray) -> FloatArray:
    """`values` of a counter of 16 or 32 bits, such as a board's `micros()`, counted on."""
    for bits in (16, 32):
        values = steps.unwrapped(values, 2.0**bits)
    return values


def in_seconds(column: Column, values: FloatArray, unit: float) -> FloatArray:
    """The `values` of `column`, in this `unit`, as seconds. Dates count from the earliest."""
    if unit == 1:
        return values
    if np.nanmin(values, initial=np.inf) * unit < 9e8:
        return values * unit if unit > 1 else values / float(f"{1 / unit:.12g}")
    since = values - np.nanmin(values, initial=np.inf)
    if np.all(values > 2**53) and all(cell.isdecimal() for cell in column):
        exact = list(map(int, column))  # a float cannot hold the nanoseconds since 1970
        first = min(exact)
        since = np.array([number - first for number in exact], float)
    return np.asarray(np.round(since * unit, 3 if unit == DAY else 9))
