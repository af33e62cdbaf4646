"""What the reader of a format hands on."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

from arxlab.practice.logs.text.column import Column
from arxlab.support.notes import Note

Scope: TypeAlias = tuple[str, ...]  # the structs that a variable is in, outermost first


class StatedPeriod(NamedTuple):
    """A sampling period in `seconds` from the variable `name`, if that is `sure` to be one."""

    name: str
    seconds: float
    scope: Scope
    sure: bool


@dataclass
class Raw:
    """The columns that a reader found. `read_table` turns them into a `Table`."""

    names: list[str]  # "" for a column without one
    columns: list[Column]
    lines: Sequence[int]  # where each row stands in the source
    place: str = "line"  # what `lines` counts
    notes: list[Note] = field(default_factory=list)
    aliases: list[list[str]] = field(default_factory=list)  # other rows of the header
    broken: dict[int, str] = field(default_factory=dict)  # lines left blank, and what was wrong
    empty_lines: tuple[int, ...] = ()
    decimal: str | None = None  # the mark to assume where the numbers do not show it
    period: float | None = None  # in seconds, if the source states it
    hint: str = ""  # for a user who asks for a column that is not there
    jumps: tuple[int, ...] = ()  # rows before which the source shows that some are missing
    # Only a file of named arrays has these three.
    scopes: list[Scope] = field(default_factory=list)  # one per column
    periods: list[StatedPeriod] = field(default_factory=list)  # the surest first
    others: list["Raw"] = field(default_factory=list)  # the arrays of other lengths

    def insert(self, position: int, name: str, column: Column) -> None:
        """Add a column."""
        self.names.insert(position, name)
        self.columns.insert(position, column)
        for row in self.aliases:
            row.insert(position, "")

    def remove(self, position: int) -> None:
        """Take a column out."""
        del self.columns[position]
        for row in (self.names, *self.aliases):
            del row[position : position + 1]
