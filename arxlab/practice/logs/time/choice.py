"""Which of a log's columns tell the time, and which of several belongs to the chosen columns."""

import re
from itertools import pairwise
from typing import NamedTuple, TypeAlias

import numpy as np

from arxlab.practice.logs import units
from arxlab.practice.logs.table import Scope, StatedPeriod, Table
from arxlab.practice.logs.time import steps
from arxlab.practice.logs.time.clocks import Clock, Clocks
from arxlab.support.guards import FloatArray
from arxlab.support.notes import Note
from arxlab.support.remedies import TYPE_THE_PERIOD, give, give_no_time, give_period

_Source: TypeAlias = Clock | StatedPeriod

_UNNAMED = re.compile(r"|0|x(?:[-_ ]?(?:axis|value))?(?: ?\(.*\))?", re.IGNORECASE)
_AGREEMENT = 0.05  # two periods that differ by less than this share are the same
_UNIT_RATIOS = np.array([1, 60, 1e3, 3600, 86400, 1e6, 1e9])


class Timing(NamedTuple):
    """The rows' `clock`, or else the `period` that the log states, and what had to be guessed."""

    clock: Clock | None
    period: float | None
    notes: list[Note]


def time_columns(table: Table) -> set[int]:
    """The positions of all columns of `table` that tell the time."""
    clocks = Clocks(table)
    found = {*clocks.stamped, *clocks.parts}
    found |= {j for j in clocks.free if units.time_name(table.columns[j].own_names[0]).sure}
    for i, clock in enumerate(_candidates(clocks)):
        if i == 0 or clock.sure:
            found.update(clock.positions)
    return found


def find_timing(table: Table, taken: list[int], clocks: Clocks | None, dt: float | None) -> Timing:
    """The time of the columns `taken`, from `clocks` or else from a stated period.

    That in their own struct comes before any further away. If clocks disagree, only `dt` helps.
    """
    sources: list[_Source] = [*(_candidates(clocks) if clocks else ()), *table.periods]
    if not sources:
        return Timing(None, None, _unread(table, taken) if clocks else [])
    scopes = {table.columns[j].scope or () for j in taken}
    nearest = {scope: min(_distance(scope, each) for each in sources) for scope in scopes}
    best, *others = (s for s in sources if any(_distance(at, s) == nearest[at] for at in scopes))
    rival = next((other for other in others if _disagree(best, other)), None)
    if isinstance(rival, Clock):
        if dt:
            return Timing(None, None, [])
        remedy = give("To choose one", "time", workbench=TYPE_THE_PERIOD)
        raise ValueError(
            f"The log has times that disagree, {best.name!r} and {rival.name!r}. {remedy}"
        )

    doubt = ""
    if rival:
        doubt = f"The sampling period is taken from {best.name!r}, and not from {rival.name!r}."
    elif any(is_beside for is_beside, _ in nearest.values()):
        doubt = f"The time is taken from {best.name!r}, in another struct than a chosen column."
    elif isinstance(best, StatedPeriod) and not best.sure:
        doubt = f"{best.name!r} is taken as the sampling period."
    notes = [Note("period", f"{doubt} {give_period('If that is wrong')}")] if doubt else []
    if isinstance(best, StatedPeriod):
        return Timing(None, best.step, notes)
    even = [clock for clock in others if isinstance(clock, Clock) and clock.sure]
    return Timing(best, None, notes + _own_times([best, *even], taken))


def _candidates(clocks: Clocks) -> list[Clock]:
    """The clocks of all columns that tell the time. Fine ones come first, and then sure ones."""
    names = {j: clocks.table.columns[j].own_names[0] for j in clocks.free}
    named = {j for j in names if units.time_name(names[j]).sure} - {*clocks.parts}
    sure = named | (clocks.stamped.keys() - clocks.dates)
    ranked = []
    for j in clocks.free:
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
    named = any(units.time_name(text).possible for text in column.own_names)
    if not (named or unnamed or j in clocks.stamped) or column.kind == "flag":
        return None
    if j not in clocks.stamped and not np.any(np.abs(table.readings(j)) < 1e50):
        return None
    clock = clocks.read(j)
    is_exact = clock.steps.size and np.ptp(clock.steps) < 1e-6 * abs(clock.steps[0])
    # "T" or "t_out" is as often a temperature, which also rises, but not in even steps.
    fits = clock.rises(0.9) and steps.is_even(clock.steps)
    if name == "t" or (j == 0 and not name.startswith(("T", "t_"))) or clocks.stated_unit(j):
        fits = fits or clock.rises(1)
    if not (fits or (is_exact and name.casefold() == "t")):  # which may also run backwards
        return None
    if unnamed and not named and table.has_header and name != "0" and j not in clocks.stamped:
        if steps.usual(clock.steps) == 1 and not np.any(clock.steps % 1):
            return None  # row numbers
        note = f"The column {table.names[j]!r} rises, and is taken as the time."
        clock.notes.append(Note("time column", f"{note} {give_no_time('If it is not')}"))
    return clock


def _distance(own: Scope, source: _Source) -> tuple[bool, int]:
    """The `own` struct comes first, then those around it, and last those beside it."""
    shared = max(n for n in range(len(own) + 1) if own[:n] == source.scope[:n])
    return shared < len(source.scope), -shared


def _disagree(best: _Source, other: _Source) -> bool:
    """Whether two sources give different periods, by more than a change of unit explains."""
    if isinstance(best, Clock) and not (other.sure and other.name):
        return False
    if not (isinstance(best, Clock) and isinstance(other, Clock)):
        return _differ(best.step, other.step, np.ones(1))
    # The usual step of a clock with jitter may be off, but not its span.
    ratios = np.ones(1) if best.unit == other.unit == "s" else _UNIT_RATIOS
    pairs = (best.step, other.step), (best.steps.sum(), other.steps.sum())
    return best.rises(0.9) and all(_differ(a, b, ratios) for a, b in pairs)


def _differ(a: float, b: float, ratios: FloatArray) -> bool:
    return not np.any(np.abs(min(a, b) * ratios - max(a, b)) <= _AGREEMENT * max(a, b))


def _own_times(clocks: list[Clock], taken: list[int]) -> list[Note]:
    """A remark on chosen columns that each have times just before them, which differ."""
    own = [clock.column for clock in clocks if clock.positions[0] + 1 in taken]
    for a, b in pairwise(own):
        if a.kind == b.kind and not a.values.equals(b.values):
            note = (
                f"Each chosen column has its own times, and {a.name!r} and {b.name!r} differ. Rows "
                "are paired as they stand, so bring the columns to common times first."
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
        if column.kind in ("word", "missing"):
            problem = f"In the log, {table.describe(0, j)}, which is no time"
            remedy = "Write it as 2025-01-31 14:05:00. " + give_period("If you cannot")
        elif np.mean(np.diff(table.readings(j)) >= 0) > 0.8:
            problem = (
                f"The column {column.name!r} does not rise steadily, and is not taken as the time"
            )
            remedy = give("If it is the time", "time", str(j), workbench=TYPE_THE_PERIOD)
        else:
            continue
        return [Note("period", f"{problem}, so neither the period nor any gap is known. {remedy}")]
    return []
