"""Which of a log's columns tell the time, and which of several belongs to the chosen columns."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from arxlab.practice.logs import units
from arxlab.practice.logs.table import Scope, StatedPeriod, Table
from arxlab.practice.logs.time import steps
from arxlab.practice.logs.time.clocks import Clock, Clocks
from arxlab.support.notes import Note
from arxlab.support.remedies import TYPE_THE_PERIOD, give, give_no_time, give_period

_UNNAMED = re.compile(r"|0|x(?:[-_ ]?(?:axis|value))?(?: ?\(.*\))?", re.IGNORECASE)
_AGREEMENT = 0.05  # two periods that differ by less than this share are the same
_UNIT_RATIOS = np.array([60, 1e3, 3600, 86400, 1e6, 1e9])


class Timing(NamedTuple):
    """The rows' `clock`, or else the `period` that the log states, and what had to be guessed."""

    clock: Clock | None
    period: float | None
    notes: list[Note]


class _Source(NamedTuple):
    """A time column or a stated period that could serve."""

    name: str
    scope: Scope
    step: float
    clock: Clock | None
    sure: bool


def time_columns(table: Table) -> set[int]:
    """The positions of all columns of `table` that tell the time."""
    clocks = Clocks(table)
    found = {*clocks.stamped, *clocks.parts.values()}
    found |= {j for j in clocks.free if units.time_name(table.columns[j].own_names[0]).sure}
    for i, clock in enumerate(_candidates(clocks)):
        if i == 0 or _of_clock(table, clock, compared=True).sure:
            found.update(clock.positions)
    return found


def find_timing(table: Table, taken: Sequence[int], clocks: Clocks | None) -> Timing:
    """The time of the columns `taken`, from `clocks` or else from a stated period.

    That in their own struct comes before any further away.
    """
    found = _candidates(clocks) if clocks else []
    sources = [_of_clock(table, clock, len(found) + len(table.periods) > 1) for clock in found]
    sources += [_of_period(period) for period in table.periods]
    if not sources:
        return Timing(None, None, _unread(table, taken) if clocks else [])
    scopes = [table.columns[j].scope or () for j in taken]
    nearest = min(_distance(scopes[-1], source.scope) for source in sources)
    best, *others = (each for each in sources if _distance(scopes[-1], each.scope) == nearest)
    rivals = [other for other in others if _disagree(best, other)]
    if best.clock and (columns := [rival for rival in rivals if rival.clock]):
        best, *rivals = _by_likeness(table, [best, *columns], taken)

    notes = _own_times(table, best.clock, others, taken) if best.clock else []
    remedy = give_period("If that is wrong")
    if best.clock and rivals and rivals[0].clock:
        remedy = give("If that is wrong", "time", workbench=TYPE_THE_PERIOD)
        note = (
            f"The log has times that disagree. {best.name!r} is taken, and not {rivals[0].name!r}."
        )
        notes.append(Note("time column", f"{note} {remedy}"))
    elif rivals:
        note = f"The sampling period is taken from {best.name!r}, and not from {rivals[0].name!r}."
        notes.append(Note("period", f"{note} {remedy}"))
    elif any(_is_foreign(best, scope, sources) for scope in scopes):
        note = f"The time is taken from {best.name!r}, in another struct than a chosen column."
        notes.append(Note("period", f"{note} {remedy}"))
    elif not (best.clock or best.sure):
        notes.append(Note("period", f"{best.name!r} is taken as the sampling period. {remedy}"))
    return Timing(best.clock, None if best.clock else best.step, notes)


def _candidates(clocks: Clocks) -> list[Clock]:
    """The clocks of all columns that tell the time. Fine ones come first, and then sure ones."""
    names = {j: clocks.table.columns[j].own_names[0] for j in clocks.free}
    named = {j for j in names if units.time_name(names[j]).sure} - {*clocks.parts.values()}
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
    if (
        name.casefold() == "t"
        and clock.steps.size
        and np.ptp(clock.steps) < 1e-6 * abs(clock.steps[0])
    ):
        return clock  # in either direction
    # "T" or "t_out" is as often a temperature, which also rises, but not in even steps.
    plain = name == "t" or (j == 0 and not name.startswith(("T", "t_"))) or clocks.stated_unit(j)
    ticks = plain and clock.rises(0) and _is_straight(clock)  # a coarse clock
    if not (
        ticks or (clock.rises(0.9) and (steps.is_even(clock.steps) or (plain and clock.rises(1))))
    ):
        return None
    if unnamed and not named and table.has_header and name != "0" and j not in clocks.stamped:
        if steps.usual(clock.steps) == 1 and not np.any(clock.steps % 1):
            return None  # row numbers
        note = f"The column {table.names[j]!r} rises, and is taken as the time."
        clock.notes.append(Note("time column", f"{note} {give_no_time('If it is not')}"))
    return clock


def _is_straight(clock: Clock) -> bool:
    """Whether the times repeat, tick at least five times, and stay within a tick of a line."""
    if not steps.is_coarse(clock.steps) or np.count_nonzero(clock.steps) < 5:
        return False
    off_line = np.cumsum(clock.steps - clock.steps.mean())
    return bool(np.ptp(off_line) < 2 * steps.usual(clock.steps))


def _of_clock(table: Table, clock: Clock, compared: bool) -> _Source:
    column = table.columns[clock.positions[0]]
    name, scope = table.names[clock.positions[0]], column.scope or ()
    if not compared:
        return _Source(name, scope, 0, clock, True)
    timelike = column.kind == "stamp" or units.has_time_word(column.own_names[0])
    sure = timelike and clock.rises(0.5) and steps.is_even(clock.steps)
    return _Source(name, scope, steps.usual(np.abs(clock.steps)), clock, sure)


def _of_period(period: StatedPeriod) -> _Source:
    return _Source(period.name, period.scope, period.seconds, None, period.sure)


def _distance(own: Scope, other: Scope) -> tuple[bool, int]:
    """The `own` struct comes first, then those around it, and last those beside it."""
    shared = max(n for n in range(len(own) + 1) if own[:n] == other[:n])
    return shared < len(other), -shared


def _disagree(best: _Source, other: _Source) -> bool:
    """Whether two sources give different periods, by more than a change of unit explains."""
    if best.clock and not (other.sure and other.name):
        return False
    if best.clock and other.clock and not best.clock.rises(0.9):
        return False
    short, long = sorted([best.step, other.step])
    ratios = np.ones(1)
    if best.clock and other.clock and {best.clock.unit, other.clock.unit} != {"s"}:
        ratios = np.append(ratios, _UNIT_RATIOS)
    return not np.any(np.abs(short * ratios - long) <= _AGREEMENT * long)


def _is_foreign(best: _Source, scope: Scope, sources: list[_Source]) -> bool:
    """Whether `best` is beside the struct `scope`, which has no time of its own that agrees."""
    agrees = any(each.scope == scope and not _disagree(best, each) for each in sources)
    return _distance(scope, best.scope)[0] and not agrees


def _by_likeness(table: Table, sources: list[_Source], taken: Sequence[int]) -> list[_Source]:
    """First the time named like the columns `taken`, as `t_slow` and `u_slow`, or before them."""

    def tags(name: str) -> set[str]:
        bare = re.sub(r"[(\[].*[)\]]", "", name)
        return {word for word in units.words(bare) if word[1:]} | set(re.findall(r"\d+", bare))

    def likeness(source: _Source) -> tuple[int, int]:
        j = table.names.index(source.name)
        # Runs side by side each have their time, and then their signals.
        heads_run = j < min(taken) and (j == 0 or table.names[j - 1] not in names)
        return sum(bool(tags(source.name) & tags(table.names[i])) for i in taken), heads_run * j

    names = [source.name for source in sources]
    return sorted(sources, key=likeness, reverse=True)


def _own_times(
    table: Table, best: Clock, others: list[_Source], taken: Sequence[int]
) -> list[Note]:
    """A remark on a chosen column that has times of its own just before it, which differ."""
    first = table.columns[best.positions[0]]
    columns = [each.clock.positions[0] for each in others if each.clock and each.sure]
    for j in columns if best.positions[0] + 1 in taken else ():
        own = table.columns[j]
        if j + 1 in taken and own.kind == first.kind and not own.values.equals(first.values):
            note = (
                f"The column {table.names[j + 1]!r} has its own times, {own.name!r}, which differ "
                f"from {first.name!r}. Rows are paired as they stand, so bring the columns to "
                "common times first."
            )
            return [Note("channel times", note)]
    return []


def _unread(table: Table, taken: Sequence[int]) -> list[Note]:
    """A remark on a column that is named like a time, but does not read as one."""
    for j, column in enumerate(table.columns):
        name = units.time_name(column.own_names[0])
        if j in taken or not (name.sure or (j == 0 and name.possible and name.seconds)):
            continue
        if column.kind in ("word", "missing"):
            problem = f"In the log, {table.describe(0, j)}, which is no time"
            remedy = "Write it as 2025-01-31 14:05:00. " + give_period("If you cannot")
        elif np.mean(np.diff(table.readings(j)) > 0) > 0.8:
            problem = (
                f"The column {column.name!r} does not rise steadily, and is not taken as the time"
            )
            remedy = give("If it is the time", "time", str(j), workbench=TYPE_THE_PERIOD)
        else:
            continue
        return [Note("period", f"{problem}, so neither the period nor any gap is known. {remedy}")]
    return []
