"""A log as a table of text, before any column is chosen."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice, product
from numbers import Integral
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from arxlab.practice.logs import formats
from arxlab.practice.logs.formats import LogSource, files
from arxlab.practice.logs.formats.delimited import counts_rows
from arxlab.practice.logs.formats.raw import Raw, Scope, StatedPeriod
from arxlab.practice.logs.text import units
from arxlab.practice.logs.text.cells import decimal_marks, doubtful, kind, to_readings, usual_kind
from arxlab.practice.logs.text.column import Column, Values
from arxlab.support.notes import Note, say

_INDEX_NAME = re.compile(r"|unnamed: \d+|index|#", re.IGNORECASE)


class Match(NamedTuple):
    """The columns that a name fits best. `looseness` is 0 if it is exactly theirs."""

    positions: list[int]
    looseness: int


@dataclass(frozen=True)
class Table:
    """The columns of a log, as text. `read_table` makes one, and `read_record` accepts it."""

    names: tuple[str, ...]
    columns: Sequence[Sequence[str]] = field(repr=False)
    lines: Sequence[int] = field(repr=False)  # where each sample stands in the file
    numeric: tuple[int, ...]  # the columns that hold numbers or times
    has_header: bool
    has_index: bool  # a leading column of row numbers was set aside
    decimal: str | None
    empty_lines: tuple[int, ...]  # those between two samples
    notes: tuple[Note, ...]
    period: float | None = None  # the sampling period in seconds, where the log states it
    place: str = field(default="line", repr=False)  # what `lines` counts
    aliases: Mapping[int, tuple[str, ...]] = field(default_factory=dict, repr=False)  # other names
    marks: Mapping[int, str] = field(default_factory=dict, repr=False)  # where `decimal` is not so
    broken: Mapping[int, str] = field(default_factory=dict, repr=False)  # lines left blank, and why
    jumps: tuple[int, ...] = field(default=(), repr=False)  # rows that follow missing ones
    hint: str = field(default="", repr=False)  # on what the log has that is not a column
    file_name: str = field(default="", repr=False)  # without its folder, if it is known
    scopes: Sequence[Scope] = field(default=(), repr=False)  # as in `Raw`
    periods: Sequence[StatedPeriod] = field(default=(), repr=False)
    others: Sequence[Raw] = field(default=(), repr=False)

    def matches(self, name: str) -> Match:
        """The columns of this `name`. Failing that, case, spacing and unit may differ."""
        aliases = [(j, alias) for j, row in self.aliases.items() for alias in row]
        spellings: list[Callable[[str], str]] = [str, _fold, without_unit]
        ways = product([list(enumerate(self.names)), aliases], spellings)
        for looseness, (names, plain) in enumerate(ways):
            wanted = name if plain is str else _fold(name)
            if found := sorted({j for j, own in names if plain(own) == wanted}):
                return Match(found, looseness)
        return Match([], 0)

    def own_names(self, position: int) -> tuple[str, ...]:
        """A column's name and aliases, without the struct or matrix that it is in.

        These may state a unit, whereas the `d` of `d.t` or `d(:,1)` does not stand for days.
        """
        if not self.scopes:
            return self.names[position], *self.aliases.get(position, ())
        name, in_matrix = re.subn(r"[(\[]:,\d+[)\]]$", "", self.names[position])
        name = name.rpartition(".")[2] if self.scopes[position] else name
        return ("",) if in_matrix and not units.has_time_word(name) else (name,)

    def find(self, column: str | int, argument: str) -> int:
        """The position of `column`, a name or a position. Errors name the `argument`."""
        choices = ", ".join(f"{j}: {name[:40]!r}" for j, name in enumerate(self.names[:30]))
        if isinstance(column, Integral) and not isinstance(column, bool):
            if 0 <= int(column) < len(self.names):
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
            remedy = f"It has no header, so give positions from 0 to {len(self.names) - 1}."
        problem = f"{argument}: the log has no column {column!r}."
        raise ValueError(" ".join(filter(None, [problem, remedy, self.hint, *self.notes])))

    def find_all(self, column: str | int, argument: str) -> list[int]:
        """As `find`, except that the name of a matrix gives all its columns."""
        if isinstance(column, str):
            matrix = re.compile(rf"(?:.*\.)?{re.escape(column)}[(\[]:,\d+[)\]]")
            found = [j for j, name in enumerate(self.names) if matrix.fullmatch(name)]
            if len({without_unit(self.names[j]) for j in found}) == 1 and column not in self.names:
                return found
        return [self.find(column, argument)]

    def readings(self, position: int) -> NDArray[np.float64]:
        """The numbers in the column at `position`, with NaN for each hole."""
        column, mark = Column.of(self.columns[position]), self.marks.get(position, self.decimal)
        values = to_readings(column, mark)
        if mark is None and (row := doubtful(column, values)) is not None:
            raise ValueError(
                f"In the log, {self.describe(row, position)}, where the mark may be for decimals "
                "or thousands. "
                + say(
                    "Say which mark is the decimal one, with decimal=',' or decimal='.'.",
                    terminal="Say which mark is the decimal one, with --decimal ',' or --decimal "
                    "'.'.",
                    workbench="Save the file with decimal points, and with no mark between "
                    "thousands.",
                )
            )
        return values

    def numbers(self, position: int) -> NDArray[np.float64]:
        """The numbers in the column at `position`. A hole is an error."""
        values = self.readings(position)
        if (bad := np.flatnonzero(np.isnan(values))).size:
            raise ValueError(
                f"In the log, {self.describe(int(bad[0]), position)} ({bad.size} in all without a "
                "number). Correct the cell, or use read_record, which leaves such rows out."
            )
        return values

    def where(self, row: int) -> str:
        """The place of `row` in the source, such as "line 7"."""
        return f"{self.place} {self.lines[row]}"

    def describe(self, row: int, position: int) -> str:
        """Where a cell is, and what it holds."""
        cell, name = self.columns[position][row], self.names[position][:60]
        if self.lines[row] in self.broken:
            return f"{self.where(row)}: {self.broken[self.lines[row]]}"
        if kind(cell) == "missing":
            content = f", {cell!r}" if cell else ""
            return f"{self.where(row)}: column {name!r} has a hole{content}"
        return f"{self.where(row)}: column {name!r} holds {cell[:40]!r}"


def _fold(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).replace("_", " ").casefold().split())


def without_unit(name: str) -> str:
    """`name` in lower case, without a unit in brackets at its end."""
    return re.sub(r" ?[(\[][^(\[]*[)\]]$", "", _fold(name))


def read_table(
    source: LogSource,
    *,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    session: int | None = None,
) -> Table:
    """Find the table in a log, so that its columns can be listed before they are chosen.

    `source`, `encoding`, `decimal`, `sheet` and `session` are as in `read_record`.
    """
    if decimal not in (None, ".", ","):
        raise ValueError(f"decimal must be '.' or ',', or None to detect it, not {decimal!r}.")
    return table_of(formats.read(source, encoding, sheet, session), files.name_of(source), decimal)


def table_of(raw: Raw, file_name: str, decimal: str | None = None) -> Table:
    """The table of the columns that a reader found."""
    has_header, has_index = any(raw.names), False
    if raw.place == "line":  # elsewhere a position is the one that pandas or MATLAB shows
        for j in reversed(range(len(raw.names))):
            if not raw.names[j] and not raw.columns[j].sample():
                raw.remove(j)
        while has_header and len(raw.names) > 2 and _INDEX_NAME.fullmatch(raw.names[0]):
            if not counts_rows(raw.columns[0]):
                break
            raw.remove(0)
            has_index = True
    samples = [column.sample(50) for column in raw.columns]
    kinds = [usual_kind(cells) for cells in samples]
    numbers = [j for j, usual in enumerate(kinds) if usual in ("number", "quantity")]
    mark, marks = (decimal, {}) if decimal else _decimal_marks(raw, numbers, samples)
    return Table(
        names=tuple(name or f"column {j}" for j, name in enumerate(raw.names)),
        columns=raw.columns,
        lines=raw.lines,
        numeric=tuple(j for j, usual in enumerate(kinds) if usual not in ("word", "missing")),
        has_header=has_header,
        has_index=has_index,
        decimal=mark,
        empty_lines=raw.empty_lines,
        notes=tuple(raw.notes),
        period=raw.periods[0].seconds if raw.periods else raw.period,
        place=raw.place,
        aliases={
            j: tuple(row[j] for row in raw.aliases if j < len(row) and row[j])
            for j in range(len(raw.names))
        },
        marks=marks,
        broken=raw.broken,
        jumps=raw.jumps,
        hint=raw.hint,
        file_name=file_name,
        scopes=raw.scopes,
        periods=raw.periods,
        others=raw.others,
    )


def _decimal_marks(
    raw: Raw, numbers: list[int], samples: list[list[str]]
) -> tuple[str | None, dict[int, str]]:
    """The decimal mark of most columns whose `numbers` leave no doubt, and each one's own."""
    texts = [j for j in numbers if not isinstance(raw.columns[j], Values)]
    proofs = {j: decimal_marks(samples[j]) for j in texts}
    if not any(proofs.values()):  # the only proof may be in a row that was not sampled
        marked = [j for j in texts if any("," in cell or "." in cell for cell in samples[j])]
        proofs = {j: decimal_marks(islice(raw.columns[j], 20_000)) for j in marked}
    marks = {j: proof.most_common(1)[0][0] for j, proof in proofs.items() if proof}
    if marks:
        return max(".,", key=Counter(marks.values()).__getitem__), marks
    points = any("." in block for j in texts for block in raw.columns[j].blocks())
    if raw.decimal == "," and points:
        return None, {}
    return raw.decimal, {}
