"""A log as a table of text, before any column is chosen."""

import re
import unicodedata
from dataclasses import dataclass, field
from numbers import Integral
from statistics import mode

import numpy as np
from numpy.typing import NDArray

from arxlab.practice import files, layout
from arxlab.practice.cells import decimal_marks, is_value, is_word, to_numbers
from arxlab.practice.files import Row, Source

_INDEX_NAME = re.compile(r"|unnamed: \d+|index|#", re.IGNORECASE)


@dataclass(frozen=True)
class Table:
    """The columns of a log, as text. `read_table` makes one, and `read_record` accepts it."""

    names: tuple[str, ...]
    columns: list[list[str]] = field(repr=False)
    lines: list[int] = field(repr=False)  # where each sample stands in the file
    numeric: tuple[int, ...]  # the columns that hold numbers or times
    has_header: bool
    has_index: bool  # a leading column of row numbers was set aside
    decimal: str | None
    empty_lines: tuple[int, ...]  # those between two samples
    notes: tuple[str, ...]

    def find(self, column: str | int, argument: str) -> int:
        """The position of `column`, a name or a position. Errors name the `argument`."""
        choices = ", ".join(f"{j}: {name[:40]!r}" for j, name in enumerate(self.names[:30]))
        if isinstance(column, Integral) and not isinstance(column, bool):
            if 0 <= int(column) < len(self.names):
                return int(column)
        elif isinstance(column, str):
            for plain in (str, _fold, without_unit):
                wanted = column if plain is str else _fold(column)
                found = [j for j, name in enumerate(self.names) if plain(name) == wanted]
                if len(found) == 1:
                    return found[0]
                if found:
                    raise ValueError(
                        f"{argument}: {column!r} could be any of the columns {found}. "
                        f"Give its position instead. The columns are {choices}."
                    )
        remedy = f"Choose a name or a position from {choices}."
        if not self.has_header:
            remedy = f"It has no header, so give positions from 0 to {len(self.names) - 1}."
        raise ValueError(
            " ".join([f"{argument}: the log has no column {column!r}.", remedy, *self.notes])
        )

    def numbers(self, position: int) -> NDArray[np.float64]:
        """The numbers in the column at `position`."""
        return to_numbers(self.columns[position], self.lines, self.names[position], self.decimal)


def _fold(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).replace("_", " ").casefold().split())


def without_unit(name: str) -> str:
    """`name` in lower case, without a unit in brackets at its end."""
    return re.sub(r" ?[(\[][^(\[]*[)\]]$", "", _fold(name))


def read_table(
    source: Source,
    *,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
) -> Table:
    """Find the table in a log, so that its columns can be listed before they are chosen.

    `source`, `encoding`, `decimal` and `sheet` are as in `read_record`.
    """
    if decimal not in (None, ".", ","):
        raise ValueError(f"decimal must be '.' or ',', or None to detect it, not {decimal!r}.")
    content = files.load(source)
    text, separator, guessed = "", "", False
    if content.startswith(b"PK\x03\x04"):
        every_row = files.workbook_rows(content, sheet)
    else:
        text, guessed = files.decode(content, encoding)
        separator = layout.find_separator(text)
        every_row = list(layout.split(text, separator))
    rows = [row for row in every_row if any(row[1])]
    numeric = layout.numeric_columns(rows)
    start = layout.first_sample(rows, numeric)
    start += _is_numbered_header(rows[start : start + 2])
    data = [row for row in rows[start:] if not _is_comment(row[1])]
    if len(numeric) < 2 or not data:
        raise ValueError(
            "source holds no table of numbers. A log needs a line for each sample, with at "
            "least two columns separated by commas, semicolons, tabs or spaces."
        )
    notes = _drop_footer(data) + [
        f"Line {line} of the log looks like a sample but stands above the header. It is skipped."
        for line, cells in rows[: max(start - 1, 0)]
        if len(cells) > numeric[-1] and all(is_value(cells[j]) for j in numeric)
    ]
    width = max(numeric[-1] + 1, mode(len(cells) for _, cells in data[: layout.SAMPLE]))
    names = layout.header_cells(rows[:start], text, separator, width)
    if len(names) == width - 1 and _counts_rows([cells[0] for _, cells in data]):
        names = ["", *names]  # R and pandas leave out the name of the row numbers
    if names and (len(names) <= numeric[-1] or (separator == " " and len(names) > width)):
        problem = f"line {rows[start - 1][0]} has {len(names)} names for {width} columns"
        if separator != " ":
            raise ValueError(
                f"source: {problem}. Name every column. If the numbers have decimal commas, "
                "save the log with semicolons between them."
            )
        notes.append(f"In the log, {problem}, so it is taken as a title.")
        names = []
    width = max(width, len(names))
    if separator:
        _check_widths(data, numeric[-1] + 1, width)
    else:
        width = max(width, *(len(cells) for _, cells in data))
    columns = [[cells[j] if j < len(cells) else "" for _, cells in data] for j in range(width)]
    has_header = bool(names)
    names = [_as_written(name) for name in names] + [""] * (width - len(names))
    if guessed and not "".join(names).isascii():
        notes.append("The log is not UTF-8. If its column names look wrong, give encoding=.")

    kept = [j for j in range(width) if names[j] or any(columns[j])]
    has_index = False
    while has_header and _INDEX_NAME.fullmatch(names[kept[0]]) and len(kept) > 2:
        if not _counts_rows(columns[kept[0]]):
            break
        kept, has_index = kept[1:], True
    return Table(
        names=tuple(names[j] or f"column {i}" for i, j in enumerate(kept)),
        columns=[columns[j] for j in kept],
        lines=[line for line, _ in data],
        numeric=tuple(i for i, j in enumerate(kept) if j in numeric),
        has_header=has_header,
        has_index=has_index,
        decimal=decimal or _decimal_mark([columns[j] for j in numeric], separator),
        empty_lines=_empty_lines(every_row, data),
        notes=tuple(notes),
    )


def _is_comment(cells: list[str]) -> bool:
    return cells[0].startswith("#") and not re.fullmatch(r"#[A-Z/0]+[!?]?|#{3,}", cells[0])


def _is_numbered_header(rows: list[Row]) -> bool:
    """pandas heads unnamed columns 0, 1, 2, …, which no row of decimals looks like."""
    if len(rows) < 2:
        return False
    first, second = rows[0][1], rows[1][1]
    first = first if first[0] else first[1:]
    numbered = first == [str(j) for j in range(len(first))]
    return numbered and all(re.search(r"[.,]", cell) for cell in second[-len(first) :])


def _drop_footer(data: list[Row]) -> list[str]:
    """Remove closing lines of words, and refuse a line of totals."""
    notes = []
    while len(data) > 1 and is_word(next(filter(None, data[-1][1]))):
        line, cells = data[-1]
        if is_word(next(filter(None, data[0][1]))) and any(map(is_value, cells)):
            break  # every sample starts with a label
        if 2 * sum(map(is_value, cells)) >= sum(map(is_value, data[0][1])):
            raise ValueError(
                f"source, line {line}: {next(filter(None, cells))[:40]!r} stands where a number "
                "should. If the line is a summary and not a sample, delete it."
            )
        notes.append(f"Line {line} of the log is taken as a closing remark, not a sample.")
        data.pop()
    return notes


def _check_widths(data: list[Row], least: int, most: int) -> None:
    for line, cells in data:
        if len(cells) < least or any(cells[most:]):
            raise ValueError(
                f"source, line {line}: {len(cells)} cells where the table has {most}. Dropping "
                "the line would shift time: correct it, or cut the log there."
            )


def _counts_rows(cells: list[str]) -> bool:
    first = cells[0]
    return first.isdecimal() and all(c == str(int(first) + i) for i, c in enumerate(cells))


def _as_written(name: str) -> str:
    """Undo the apostrophe that keeps a name from being a formula in a spreadsheet."""
    return re.sub(r"(^|; ?)'(?=[-=+@'.\d])", r"\1", " ".join(name.split()))


def _decimal_mark(columns: list[list[str]], separator: str) -> str | None:
    """The file's decimal mark: that of most columns whose numbers leave no doubt."""
    votes = [
        mark
        for cells in columns
        for mark in decimal_marks(cells[: layout.SAMPLE] + cells[:: len(cells) // 1000 + 1])
    ]
    if votes:
        return max(".,", key=votes.count)
    return "," if separator == ";" and not any("." in "".join(c) for c in columns) else None


def _empty_lines(every_row: list[Row], data: list[Row]) -> tuple[int, ...]:
    first, last = data[0][0], data[-1][0]
    empty = tuple(line for line, cells in every_row if first < line < last and not any(cells))
    return () if empty == tuple(range(first + 1, last, 2)) else empty  # double spacing
