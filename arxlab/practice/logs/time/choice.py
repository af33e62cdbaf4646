"""Which of a log's columns tell the time, and which of several belongs to the chosen columns."""

import re
from typing import TypeAlias

import numpy as np

from arxlab.practice.logs import units
from arxlab.practice.logs.table import Scope, StatedPeriod, Table
from arxlab.practice.logs.time import steps
from arxlab.practice.logs.time.clocks import Clock, Clocks, stated_unit
from arxlab.support.notes import Note
from arxlab.support.remedies import give

_Source: TypeAlias = Clock | StatedPeriod

_UNNAMED = re.compile(r"|0|x(?:[-_ ]?(?:axis|value))?(?: ?\(.*\))?", re.IGNORECASE)
_AGREEMENT = 0.05  # two periods that differ by less than this share are the same
_UNIT_RATIOS = np.array([1, 60, 1e3, 3600, 86400, 1e6, 1e9])


def time_columns(table: Table) -> set[int]:
    """The positions of all columns of `table` that tell the time."""
    clocks = Clocks(table, list(table.numeric))
    named = (j for j in clocks.free if units.time_name(table.columns[j].own_names[0]).sure)
    rising = (clock.position for i, clock in enumerate(_candidates(clocks)) if i == 0 or clock.sure)
    return {*clocks.stamped, *clocks.completes, *named, *rising}


def find_timing(
    table: Table,
    taken: list[int],
    named: list[int] | None,
    unit: float | None,
    dayfirst: bool | None,
    dt: float | None,
) -> tuple[_Source | None, list[Note]]:
    """The clock of the columns `taken`, or else the period that the log states, and any guesses.

    The user has `named` the time columns, or None to look for them. A time in the chosen columns'
    own struct comes before any further away. If clocks disagree, only `dt` helps.
    """
    free = [j for j in table.numeric if j not in taken and named != []]
    if named and len(named) > 1:
        free = [j for j in free if j in named]
    clocks = Clocks(table, free, unit, dayfirst)
    if named:
        clock = clocks.read(min(named, key=lambda j: j in clocks.dates))
        return clock, clock.notes
    sources: list[_Source] = [*_candidates(clocks), *table.periods]
    if not sources:
        return None, _unread(table, taken) if named is None else []
    scopes = {table.columns[j].scope or () for j in taken}
    nearest = {scope: min(_distance(scope, each) for each in sources) for scope in scopes}
    best, *others = (s for s in sources if any(_distance(at, s) == nearest[at] for at in scopes))
    rival = next((other for other in others if _disagree(best, other)), None)
    if isinstance(rival, Clock):
        if dt:
            return None, []
        problem = f"The log has times that disagree, {best.name!r} and {rival.name!r}."
        raise ValueError(f"{problem} {give('To choose one', 'time')}")

    doubt = ""
    if rival:
        doubt = f"The sampling period is taken from {best.name!r}, and not from {rival.name!r}."
    elif any(is_beside for is_beside, _ in nearest.values()):
        doubt = f"The time is taken from {best.name!r}, in another struct than a chosen column."
    elif isinstance(best, StatedPeriod) and not best.sure:
        doubt = f"{best.name!r} is taken as the sampling period."
    notes = [Note("period", f"{doubt} {give('If that is wrong', 'dt')}")] if doubt else []
    if isinstance(best, Clock):
        even = [clock for clock in others if isinstance(clock, Clock) and clock.sure]
        notes = best.notes + notes + _own_times([best, *even], taken)
    return best, notes


def _candidates(clocks: Clocks) -> list[Clock]:
    """The clocks of all columns that tell the time. Fine ones come first, and then sure ones."""
    names = {j: clocks.table.columns[j].own_names[0] for j in clocks.free}
    named = {j for j in names if units.time_name(names[j]).sure}
    sure = named | (clocks.stamped.keys() - clocks.dates)
    ranked = []
    for j in names.keys() - clocks.completes:
        if clock := clocks.read(j) if j in sure else _if_time(clocks, j):
            fine = clock.rises(0.9) and (j in sure or clock.unit == "s" or not sure)
            merits = fine, np.any(clock.steps), j in sure, clock.rises(0), j in named, -j
            ranked.append((merits, clock))
    return [clock for _, clock in sorted(ranked, reverse=True)]


def _if_time(clocks: Clocks, j: int) -> Clock | None:
    """The clock of a column whose name allows it to be one, if its values do too."""
    table, column = clocks.table, clocks.table.columns[j]
    name = column.own_names[0]
    unnamed = j == 0 and _UNNAMED.fullmatch(name) is not None
    if column.name.endswith(("(:,1)", "[:,0]")):
        unnamed = j == 0 or j + 1 not in clocks.free  # its next column is a chosen one
    named = j in clocks.stamped or any(units.time_name(text).possible for text in column.own_names)
    if not (named or unnamed) or column.kind == "flag":
        return None
    if j not in clocks.stamped and not np.any(np.abs(table.readings(j)) < 1e50):
        return None
    clock = clocks.read(j)
    # "T" or "t_out" is as often a temperature, which also rises, but not in even steps.
    fits = clock.rises(0.9) and steps.is_even(clock.steps)
    if name == "t" or (j == 0 and not name.startswith(("T", "t_"))) or stated_unit(column):
        fits = fits or clock.rises(1)
    is_exact = clock.steps.size and np.ptp(clock.steps) < 1e-6 * abs(clock.steps[0])
    if not (fits or (is_exact and name.casefold() == "t")):  # which may also run backwards
        return None
    if not named and table.has_header and name != "0":
        if clock.step == 1 and not np.any(clock.steps % 1):
            return None  # row numbers
        note = f"The column {clock.name!r} rises, and is taken as the time."
        clock.notes.append(Note("time column", f"{note} {give('If it is not', 'time', 'None')}"))
    return clock


def _distance(own: Scope, source: _Source) -> tuple[bool, int]:
    """The `own` struct comes first, then those around it, and last those beside it."""
    shared = max(n for n in range(len(own) + 1) if own[:n] == source.scope[:n])
    return shared < len(source.scope), -shared


def _disagree(best: _Source, other: _Source) -> bool:
    """Whether two sources give different periods, by more than a change of unit explains."""
    if isinstance(best, Clock) and not (other.sure and other.name):
        return False
    pairs, ratios = [(best.step, other.step)], np.ones(1)
    if isinstance(best, Clock) and isinstance(other, Clock):
        if not best.rises(0.9):
            return False
        pairs.append((best.steps.sum(), other.steps.sum()))  # jitter moves a step, but not the span
        ratios = ratios if best.unit == other.unit == "s" else _UNIT_RATIOS
    return not any(np.isclose(min(pair) * ratios, max(pair), _AGREEMENT, 0).any() for pair in pairs)


def _own_times(clocks: list[Clock], taken: list[int]) -> list[Note]:
    """A remark on chosen columns that each have times just before them, which differ."""
    own = [clock.column for clock in clocks if clock.position + 1 in taken]
    for other in own[1:]:
        if other.kind == own[0].kind and not other.values.equals(own[0].values):
            note = (
                f"Each chosen column has its own times, and {own[0].name!r} and {other.name!r} "
                "differ. Rows are paired as they stand, so bring the columns to common times first."
            )
            return [Note("channel times", note)]
    return []


def _unread(table: Table, taken: list[int]) -> list[Note]:
    """A remark on a column that is named like a time, but does not read as one."""
    for j, column in enumerate(table.columns):
        name = units.time_name(column.own_names[0])
        is_likely = column.name == "t" or (j == 0 and name.possible and name.seconds)
        if j in taken or not (name.sure or is_likely):
            continue
        if j not in table.numeric:
            problem = f"In the log, {table.describe(0, j)}, which is no time"
            remedy = "Write it as 2025-01-31 14:05:00. " + give("If you cannot", "dt")
        elif np.sum(np.diff(table.readings(j)) >= 0) > 0.8 * (len(table) - 1):
            problem = f"The column {column.name!r} rises unevenly, and is not taken as the time"
            remedy = give("If it is the time", "time", str(j))
        else:
            continue
        return [Note("period", f"{problem}, so neither the period nor any gap is known. {remedy}")]
    return []
