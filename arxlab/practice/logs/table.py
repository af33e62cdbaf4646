"""A log as a table, before any column is chosen."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cached_property
from itertools import product
from numbers import Integral
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from arxlab.practice.logs import cells, units
from arxlab.support.guards import FloatArray
from arxlab.support.notes import Note
from arxlab.support.remedies import give_decimal

Scope: TypeAlias = tuple[str, ...]  # the structs that a variable is in, outermost first


class StatedPeriod(NamedTuple):
    """A `step` in seconds from the variable `name`, if that is `sure` to be one."""

    name: str
    step: float
    scope: Scope = ()
    sure: bool = True


class Match(NamedTuple):
    """The columns that a name fits best. `looseness` is 0 if it is exactly theirs."""

    positions: list[int]
    looseness: int


@dataclass(eq=False)
class Column:
    """A column's `values`, indexed by their lines in the log. Its `name` may be ""."""

    name: str
    values: pd.Series[Any]
    aliases: tuple[str, ...] = ()
    scope: Scope | None = None  # only a file of named arrays has one

    @cached_property
    def sample(self) -> list[str]:
        """The text of up to 100 cells that are not empty, from all over the column."""
        some = self.values.iloc[:: len(self.values) // 100 + 1].dropna()
        if len(some) < 20:
            some = self.values.dropna().iloc[:100]
        return [str(cell).strip() for cell in some]

    @cached_property
    def kind(self) -> cells.Kind:
        """What most of its cells hold."""
        if self.values.dtype.kind in "iufmM" and not pd.isna(self.values.array).all():
            return "stamp" if self.values.dtype.kind in "mM" else "number"
        return cells.usual_kind(self.sample)

    @property
    def own_names(self) -> tuple[str, ...]:
        """The names that may state a unit. The `d` of `d.t` or `d(:,1)` does not stand for days."""
        if self.scope is None:
            return self.name, *self.aliases
        name, in_matrix = re.subn(r"[(\[]:,\d+[)\]]$", "", self.name)
        name = name.rpartition(".")[2] if self.scope else name
        return ("",) if in_matrix and not units.has_time_word(name) else (name,)

    def text(self, row: int) -> str:
        """The cell in this `row`."""
        cell = self.values.iloc[row]
        return "" if pd.isna(cell) else str(cell).strip()


@dataclass(eq=False, repr=False)
class Table:
    """The columns of a log. `read_table` makes one, and `read_record` accepts it."""

    columns: list[Column]
    place: str = "line"  # what the columns' index counts
    decimal: str | None = "."  # None if nothing shows which mark it is
    notes: list[Note] = field(default_factory=list)
    periods: list[StatedPeriod] = field(default_factory=list)  # the surest first
    runs: tuple[int, ...] = ()  # the rows at which another run begins, with a time of its own
    skips: tuple[int, ...] = ()  # the rows before which an index shows that some are missing
    broken: dict[int, str] = field(default_factory=dict)  # lines left blank, and what was wrong
    empty_lines: tuple[int, ...] = ()  # those between two samples
    by_tag: bool = False  # made from a list of tags, so the rows are in no order
    has_index: bool = False  # a leading column of row numbers was set aside
    others: list[Table] = field(default_factory=list)  # the arrays of other lengths
    hint: str = ""  # for a user who asks for a column that is not there
    file_name: str = ""  # without its folder, if it is known

    def __len__(self) -> int:
        return len(self.lines)

    def __repr__(self) -> str:
        return f"Table of {len(self)} rows, with the columns {self.names}"

    @property
    def names(self) -> tuple[str, ...]:
        """The columns' names."""
        return tuple(column.name or f"column {j}" for j, column in enumerate(self.columns))

    @property
    def lines(self) -> pd.Index[int]:
        """Where each row stands in the log."""
        return self.columns[0].values.index

    @property
    def numeric(self) -> tuple[int, ...]:
        """The positions of the columns that hold numbers or times."""
        kinds = (column.kind for column in self.columns)
        return tuple(j for j, kind in enumerate(kinds) if kind not in ("word", "missing"))

    @property
    def has_header(self) -> bool:
        """Whether the log names its columns."""
        return any(column.name for column in self.columns)

    def column(self, name: str, values: Iterable[Any]) -> Column:
        """A new column that fits this table, with one of the `values` for each row."""
        return Column(name, pd.Series(values).set_axis(self.lines))

    def matches(self, name: str) -> Match:
        """The columns of this `name`. Failing that, case, spacing and unit may differ."""
        aliases = [(j, alias) for j, column in enumerate(self.columns) for alias in column.aliases]
        spellings: list[Callable[[str], str]] = [str, _fold, _without_unit]
        ways = product([list(enumerate(self.names)), aliases], spellings)
        for looseness, (names, plain) in enumerate(ways):
            wanted = name if plain is str else _fold(name)
            if found := sorted({j for j, own in names if plain(own) == wanted}):
                return Match(found, looseness)
        return Match([], 0)

    def find(self, column: str | int, argument: str) -> int:
        """The position of `column`, a name or a position. Errors name the `argument`."""
        choices = ", ".join(f"{j}: {name[:40]!r}" for j, name in enumerate(self.names[:30]))
        if isinstance(column, Integral) and not isinstance(column, bool):
            if 0 <= int(column) < len(self.columns):
                return int(column)
        elif isinstance(column, str):
            found = self.matches(column).positions
            if len(found) == 1:
                return found[0]
            if found:
                raise ValueError(
                    f"{argument}: {column!r} could be any of the columns {found}. "
                    f"Give its full name or its position instead. The columns are {choices}."
                )
        remedy = f"Choose a name or a position from {choices}."
        if not self.has_header:
            remedy = f"It has no header, so give positions from 0 to {len(self.columns) - 1}."
        problem = f"{argument}: the log has no column {column!r}."
        raise ValueError(" ".join(filter(None, [problem, remedy, self.hint, *self.notes])))

    def find_all(self, column: str | int, argument: str) -> list[int]:
        """As `find`, except that the name of a matrix gives all its columns."""
        names = self.names
        if isinstance(column, str) and column not in names:
            matrix = re.compile(rf"(?:.*\.)?{re.escape(column)}[(\[]:,\d+[)\]]")
            found = [j for j, name in enumerate(names) if matrix.fullmatch(name)]
            if len({_without_unit(names[j]) for j in found}) == 1:
                return found
        return [self.find(column, argument)]

    def readings(self, position: int) -> FloatArray:
        """The numbers in the column at `position`, with NaN for each hole."""
        column, mark = self.columns[position], self.decimal
        if column.values.dtype.kind in "biuf":
            values = column.values.to_numpy(float, na_value=np.nan)
        elif column.kind == "stamp":
            values = np.full(len(self), np.nan)
        else:
            texts = (cell for cell in column.values.unique() if isinstance(cell, str))
            mark = cells.decimal_mark(texts) or mark
            values = cells.to_numbers(column.values, mark or ".", cells.usual_unit(column.sample))
        if mark is None:
            self._refuse_thousands(position, values)
        return values

    def _refuse_thousands(self, position: int, values: FloatArray) -> None:
        """With no other clue, 1,234 is ambiguous, and so is 1.010 in a column that holds 995."""
        column, sizes = self.columns[position].values, np.abs(values)
        doubts = sizes > np.floor(sizes)
        grouped = np.any(sizes >= 100) and np.all((sizes[doubts] > 1) & (sizes[doubts] < 10))
        if not grouped or self.place != "line":
            doubts[:] = False
        if column.dtype.kind == "O":
            doubts |= column.astype(str).str.contains(r"\d,\d", na=False).to_numpy(bool)
        if doubts.any():
            raise ValueError(
                f"In the log, {self.describe(int(np.argmax(doubts)), position)}, where the mark "
                f"may be for decimals or thousands. {give_decimal()}"
            )

    def numbers(self, position: int) -> FloatArray:
        """The numbers in the column at `position`. A hole is an error."""
        values = self.readings(position)
        if (bad := np.flatnonzero(~np.isfinite(values))).size:
            raise ValueError(
                f"In the log, {self.describe(int(bad[0]), position)} ({bad.size} in all without a "
                "number). Correct the cell, or use read_record, which leaves such rows out."
            )
        return values.copy()

    def where(self, row: int) -> str:
        """The place of `row` in the log, such as "line 7"."""
        return f"{self.place} {self.lines[row]}"

    def describe(self, row: int, position: int) -> str:
        """Where a cell is, and what it holds."""
        cell, name = self.columns[position].text(row), self.names[position][:60]
        if self.lines[row] in self.broken:
            return f"{self.where(row)}: {self.broken[self.lines[row]]}"
        if cells.kind(cell) == "missing":
            content = f", {cell!r}" if cell else ""
            return f"{self.where(row)}: column {name!r} has a hole{content}"
        return f"{self.where(row)}: column {name!r} holds {cell[:40]!r}"


def _fold(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).replace("_", " ").casefold().split())


def _without_unit(name: str) -> str:
    return re.sub(r" ?[(\[][^(\[]*[)\]]$", "", _fold(name))
