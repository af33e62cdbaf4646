"""The lines below a header, parsed by pandas. A block with a faulty line is first put right."""

import csv
import io
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from arxlab.practice.logs.cells import is_value, is_word, kind
from arxlab.practice.logs.formats import files, layout
from arxlab.practice.logs.table import Column, Table
from arxlab.support.notes import Note

_SUMMARY = re.compile(
    r"(?:grand )?(?:totals?|sum(?:me)?|mean|average|avg|mittelwert|median|min|max|std)\b", re.I
)
_COMMENT = re.compile(r"#(?![A-Z/0]+[!?]?$|##+$)")  # but not a spreadsheet's #N/A or ####


@dataclass
class Body:
    """Reads a table of `width` columns, whose numeric ones have these `kinds`."""

    separator: str
    decimal: str | None
    kinds: layout.Kinds
    width: int
    serial: bool  # so that two rows may run together
    _empty: list[int] = field(default_factory=list)
    _broken: dict[int, str] = field(default_factory=dict)

    def read(self, blocks: Iterable[str], line: int) -> Table:
        """The table in the `blocks` of text, which begin with the line of this number."""
        parts = [list["pd.Series[Any]"]() for _ in range(self.width)]
        lines, ending = list["pd.Index[int]"](), ""
        for block in blocks:
            frame, count = self._regular(block, line) or self._repaired(block, line)
            if len(frame):
                lines.append(frame.index)
                for j, part in enumerate(parts):
                    part.append(frame[j])
            line, ending = line + count, (ending + block[-5000:])[-5000:]
        if not lines:
            raise ValueError("The log holds no table: every row is a comment. Remove the #.")
        index, notes = self._without_ending(lines[0].append(lines[1:]), ending, line - 1)
        table = Table([], decimal=self.decimal, notes=notes, broken=self._broken)
        while parts:  # one column at a time, so that the table is never in memory twice
            values = pd.concat(parts.pop(0), ignore_index=True).iloc[: len(index)]
            table.columns.append(Column("", values.set_axis(index)))
        empty = [line for line in self._empty if line < index[-1]]
        if len(empty) < 2 or empty != list(range(empty[0], index[-1], 2)):  # not double-spaced
            table.empty_lines = tuple(empty)
        return table

    def _parsed(self, text: str, separator: str, **options: Any) -> pd.DataFrame:
        frame: pd.DataFrame = pd.read_csv(
            io.BytesIO(text.encode()),
            sep=separator,
            decimal=self.decimal or ".",
            header=None,
            skipinitialspace=" " in text,  # which takes time
            skip_blank_lines=False,
            low_memory=False,
            parse_dates=[j for j, usual in self.kinds.items() if usual == "stamp"],
            date_format="ISO8601",  # other dates stay text
            **options,
        )
        return frame

    def _regular(self, block: str, line: int) -> tuple[pd.DataFrame, int] | None:
        """The rows of `block` and its number of lines, if each line is plainly one sample."""
        if "#" in block and re.search(r"(?m)^\W?#", block):
            return None
        try:
            text = layout.for_spaces(block) if self.separator == " " else block
            frame = self._parsed(text, self.separator)
        except ValueError:  # a line is longer than the first, or a quotation mark is not closed
            return None
        last = max(self.kinds)
        if last not in frame or frame[last].hasnans:
            return None
        if any(frame[j].count() for j in range(self.width, frame.shape[1])):
            return None
        quotes_text = '"' in block and any(dtype.kind == "O" for dtype in frame.dtypes)
        if quotes_text and block.count("\n") != len(frame):  # a line break in a cell
            return None
        frame.index = pd.RangeIndex(line, line + len(frame))
        files.check_size((line + len(frame)) * self.width, "the table with its empty cells")
        return frame.reindex(columns=range(self.width)), len(frame)

    def _repaired(self, block: str, line: int) -> tuple[pd.DataFrame, int]:
        """As `_regular`, for any lines: it skips comments, and blanks rows that do not fit."""
        lines = files.LINE_END.split(block)
        lines = lines if lines[-1] else lines[:-1]
        files.check_size((line + len(lines)) * self.width, "the table with its empty cells")
        text, numbers = io.StringIO(), []
        writer = csv.writer(text, delimiter="\t", lineterminator="\n")
        for number, cells in layout.split(lines, self.separator, line):
            if not any(cells):
                self._empty.append(number)
            elif not _COMMENT.match(cells[0]):
                writer.writerow(cells if len(cells) == self.width else self._fitted(number, cells))
                numbers.append(number)
        frame = self._parsed(text.getvalue(), "\t", names=range(self.width))
        return frame.set_axis(numbers), len(lines)

    def _fitted(self, line: int, cells: list[str]) -> list[str]:
        """`cells` cut to the table's width, or none if no one can tell which column each is in."""
        extra = list(filter(None, cells[self.width :]))
        is_sample = extra and not any(is_word(cells[j]) for j in self.kinds)
        if (len(cells) > max(self.kinds) and not extra) or (is_sample and is_word(extra[0])):
            return cells[: self.width]  # without any remark at its end
        fault = f"{len(cells)} cells where the table has {self.width}"
        if is_sample and not self.serial:
            raise ValueError(
                f"In the log, line {line}: {fault}, so its numbers cannot be told apart. Correct "
                "the line, or delete it."
            )
        if not is_value(cells[0]):
            fault = f"{' '.join(cells)[:40]!r} is no sample"
        self._broken[line] = fault
        return [""]

    def _without_ending(
        self, index: "pd.Index[int]", ending: str, last: int
    ) -> tuple["pd.Index[int]", list[Note]]:
        """The lines of `index` without closing remarks, or a `last` line that is cut short."""
        *whole, unended = files.LINE_END.split(ending)
        whole = whole[1:] if unended else whole[1:][-30:]  # a cut shows only against many lines
        lines = enumerate([*whole, unended], start=last - len(whole) + (not unended))
        rows = {line: layout.cut(text, self.separator) for line, text in lines}
        first, at = min(self.kinds), max(self.kinds)

        valued = max((line for line in rows if any(map(is_value, rows[line]))), default=0)
        label = next(filter(None, rows.get(valued, [])), "")
        if _SUMMARY.match(label) and ending.count(label) == 1:
            raise ValueError(
                f"In the log, line {valued}: {label[:40]!r} stands where a number should. If the "
                "line is a summary and not a sample, delete it."
            )
        samples = (n for n, row in rows.items() if any(row) and not is_word(row[: first + 1][-1]))
        if index[0] <= (end := max(samples, default=0)) < index[-1]:
            note = f"Line {index[index > end][0]} of the log begins closing remarks."
            return index[index <= end], [Note("skipped rows", f"{note} They are left out.")]
        if unended and index[0] < index[-1] == last:
            *before, cell = ("".join(cells[at : at + 1]) for cells in rows.values())
            is_short = len(rows[last]) <= at or unended.count('"') % 2
            if is_short or (len(rows[last]) == at + 1 and is_cut(cell, before)):
                return index[:-1], [cut_note(last, unended)]
        return index, []


def is_cut(last: str, before: list[str]) -> bool:
    """Whether the `last` cell of a file is only the start of one like those `before` it.

    Many whole files lack the last line ending too, so it takes a sign in the cell itself.
    """
    before = list(filter(is_value, before))
    if len(before) < 3 or not is_value(last):
        return len(before) >= 3 and (is_word(last) or last in "-.")
    if kind(last) == "flag":
        return False
    *tails, tail = (re.sub(r"^[-+]?\d*", "", cell) for cell in (*before, last))
    if not any(tails) and last.isdecimal() and before[-1].isdecimal():
        return len(last) < min(map(len, before)) and 0 < 5 * int(last) < int(before[-1])
    # A writer that drops closing zeros also writes a shorter number now and then.
    keeps_zeros = len(tails) >= 50 or any(re.search("0$|0[eE]", each) for each in tails)
    return min(map(len, tails)) - len(tail) > (0 if keeps_zeros else 3)


def cut_note(line: int, text: str) -> Note:
    """The warning about a last `line` that holds only `text`."""
    note = f"The last line of the log, line {line}, is cut short: {text[-40:]!r}. It is left out."
    return Note("skipped rows", note)
