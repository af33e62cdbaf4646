"""A log as a table, before any column is chosen."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from arxlab.practice.logs import cells, units
from arxlab.support.guards import FloatArray
from arxlab.support.notes import Note
from arxlab.support.remedies import give

Scope: TypeAlias = tuple[str, ...]  # the structs that a variable is in, outermost first

IN_MATRIX = re.compile(r"[(\[]:,\d+[)\]]$")  # how the name of a matrix's column ends


class StatedPeriod(NamedTuple):
    """A `step` in seconds from the variable `name`, if that is `sure` to be one."""

    name: str
    step: float
    scope: Scope = ()
    sure: bool = True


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
        if self.values.dtype.kind in "iufmM" and self.sample:
            return "stamp" if self.values.dtype.kind in "mM" else "number"
        return cells.usual_kind(self.sample)

    @property
    def own_names(self) -> tuple[str, ...]:
        """The names that may state a unit. The `d` of `d.t` or `d(:,1)` does not stand for days."""
        if self.scope is None:
            return self.name, *self.aliases
        name, in_matrix = IN_MATRIX.subn("", self.name)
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
        doubts &= grouped and self.place == "line"
        if column.dtype.kind == "O":
            doubts |= column.astype(str).str.contains(r"\d,\d", na=False).to_numpy(bool)
        if doubts.any():
            raise ValueError(
                f"In the log, {self.describe(int(np.argmax(doubts)), position)}, where the mark "
                "may be for decimals or thousands. "
                + give("To name the decimal mark", "decimal", "',' or '.'")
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
        cell = self.columns[position].text(row)[:40]
        content = f"holds {cell!r}" if cell else "has a hole"
        fault = self.broken.get(self.lines[row], f"column {self.names[position][:60]!r} {content}")
        return f"{self.where(row)}: {fault}"
