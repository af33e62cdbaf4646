"""Which time belongs to the chosen columns, in a log that has several."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import takewhile

import numpy as np

from arxlab.practice.logs.formats.raw import Scope, StatedPeriod
from arxlab.practice.logs.formats.table import Table
from arxlab.practice.logs.text import units
from arxlab.practice.logs.time import detection, steps
from arxlab.practice.logs.time.times import RowTimes, TimeColumns
from arxlab.support.notes import Note, say
from arxlab.support.remedies import TYPE_THE_PERIOD, give, give_period

_AGREEMENT = 0.05  # two times or periods that differ by less than this share are the same
_UNIT_RATIOS = np.array([1, 60, 1e3, 3600, 86400, 1e6, 1e9])


@dataclass(frozen=True)
class Timing:
    """The rows' `times`, or else the `period` that the log states, and what had to be guessed."""

    times: RowTimes | None
    period: float | None
    notes: list[Note]


def find_timing(
    table: Table, taken: Sequence[int], unit: float | None, dayfirst: bool | None
) -> Timing:
    """The time of the columns `taken`. That in their own struct comes before any further away."""
    own = _scope(table, taken[-1])
    scopes = {_scope(table, j) for j in table.numeric} | {p.scope for p in table.periods}
    for distance in sorted({_distance(own, scope) for scope in scopes}):
        near = tuple(j for j in table.numeric if _distance(own, _scope(table, j)) == distance)
        periods = [p for p in table.periods if _distance(own, p.scope) == distance]
        columns = TimeColumns(replace(table, numeric=near), taken, unit, dayfirst)
        if times := detection.find_clock(columns):
            times, notes = _among_rivals(columns, times, taken)
            name, scope = table.names[times.positions[0]], _scope(table, times.positions[0])
            notes += _other_periods(name, _step(times), [p for p in periods if p.sure])
            notes += _from_elsewhere(table, taken, name, scope, times)
            return Timing(times, None, notes + _own_times(columns, times, taken))
        if periods:
            name, seconds, scope, sure = periods[0]
            notes = _other_periods(name, seconds, periods)
            notes += _from_elsewhere(table, taken, name, scope, None)
            if not sure and not notes:
                notes = [
                    Note(
                        "period",
                        f"{name!r} is taken as the sampling period. " + give_period("If it is not"),
                    )
                ]
            return Timing(None, seconds, notes)
    return Timing(None, table.period, [])


def period_beside(table: Table, taken: Sequence[int]) -> Timing:
    """As `find_timing`, for a user who wants no time column read."""
    return find_timing(replace(table, numeric=tuple(taken)), taken, None, None)


def _scope(table: Table, j: int) -> Scope:
    return table.scopes[j] if table.scopes else ()


def _distance(own: Scope, other: Scope) -> tuple[bool, int]:
    """The `own` struct comes first, then those around it, and last those beside it."""
    shared = len(list(takewhile(lambda pair: pair[0] == pair[1], zip(own, other, strict=False))))
    return shared < len(other), -shared


def _step(times: RowTimes) -> float:
    return steps.usual(np.abs(steps.steps_of(times.seconds)))


def _other_periods(name: str, seconds: float, periods: Sequence[StatedPeriod]) -> list[Note]:
    for other in periods:
        if abs(other.seconds - seconds) > _AGREEMENT * seconds:
            return [
                Note(
                    "period",
                    f"The sampling period is taken from {name!r}, {seconds:.4g} s, and not from "
                    f"{other.name!r}, {other.seconds:.4g} s. " + give_period("If that is wrong"),
                )
            ]
    return []


def _from_elsewhere(
    table: Table, taken: Sequence[int], name: str, scope: Scope, times: RowTimes | None
) -> list[Note]:
    """A remark on a chosen column from another struct than the time `name`, which is in `scope`."""
    for j in taken:
        own = _scope(table, j)
        if own[: len(scope)] == scope:
            continue
        beside = tuple(i for i in table.numeric if _scope(table, i) == own)
        its = detection.find_clock(TimeColumns(replace(table, numeric=beside), taken))
        if times and its and np.array_equal(its.seconds, times.seconds):
            continue
        its_periods = {period.seconds for period in table.periods if period.scope == own}
        if not times and its_periods & {p.seconds for p in table.periods if p.name == name}:
            continue
        return [
            Note(
                "period",
                f"The time is taken from {name!r}, which is in another struct than "
                f"{table.names[j]!r}. "
                + say(
                    "If that is wrong, give time= or dt=.",
                    terminal="If that is wrong, give --time or --dt.",
                    workbench=TYPE_THE_PERIOD,
                ),
            )
        ]
    return []


def _among_rivals(
    columns: TimeColumns, first: RowTimes, taken: Sequence[int]
) -> tuple[RowTimes, list[Note]]:
    """The time that goes with the columns `taken`, if others disagree with the `first` found.

    That is the one named like them, as `t_slow` is like `u_slow`, or else the nearest before them.
    """
    table = columns.table
    others = (detection.rising_time(columns, j) for j in columns.free if j not in first.positions)
    rivals = [times for times in others if times and _disagree(columns, first, times)]
    if not rivals:
        return first, []
    time_columns = [j for times in (first, *rivals) for j in times.positions]
    tags = [_tags(table.names[j]) for j in taken]

    def fitness(times: RowTimes) -> tuple[int, int]:
        j = times.positions[0]
        alike = sum(bool(_tags(table.names[j]) & own) for own in tags)
        # Runs side by side each have their time, and then their signals.
        heads_run = j < min(taken) and j - 1 not in time_columns
        return alike, j if heads_run else -1

    best = max([first, *rivals], key=fitness)
    other = rivals[0] if best is first else first
    return best, [
        Note(
            "time column",
            f"The log has times that disagree. {table.names[best.positions[0]]!r} is taken, and "
            f"not {table.names[other.positions[0]]!r}. "
            + give("If that is wrong", "time", workbench=TYPE_THE_PERIOD),
        )
    ]


def _tags(name: str) -> set[str]:
    """The words and numbers in `name` that could tell one run from another."""
    bare = re.sub(r"[(\[].*[)\]]", "", name)
    return {word for word in units.words(bare) if len(word) > 1} | set(re.findall(r"\d+", bare))


def _disagree(columns: TimeColumns, one: RowTimes, other: RowTimes) -> bool:
    """Whether two times last for different lengths, by more than their steps and units explain."""
    spans = [float(np.nanmax(t.seconds) - np.nanmin(t.seconds)) for t in (one, other)]
    short, long = sorted(spans)
    coarsest = max(float(np.abs(steps.steps_of(t.seconds)).max(initial=0)) for t in (one, other))
    if not short or long - short <= max(_AGREEMENT * long, 2 * coarsest):
        return False
    if all(columns.stated_unit(t.positions[0]) for t in (one, other)):
        return True
    return not np.any(np.abs(long / short / _UNIT_RATIOS - 1) < _AGREEMENT)


def _own_times(columns: TimeColumns, times: RowTimes, taken: Sequence[int]) -> list[Note]:
    """A remark on a chosen column that has times of its own just before it, which differ."""
    table, first = columns.table, times.positions[0]
    if first + 1 not in taken:
        return []
    for j in sorted(j - 1 for j in taken if j - 1 in columns.free):
        if j in times.positions or table.columns[j] == table.columns[first]:
            continue
        same_kind = (j in columns.stamped) == (first in columns.stamped)
        if same_kind and detection.rising_time(columns, j):
            return [
                Note(
                    "channel times",
                    f"The column {table.names[j + 1]!r} has its own times, {table.names[j]!r}, "
                    f"which differ from {table.names[first]!r}. Rows are paired as they stand, so "
                    "bring the columns to common times first.",
                )
            ]
    return []
