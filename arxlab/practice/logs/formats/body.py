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


@dataclass
class Body:
    """Reads a table of `width` columns, whose numeric ones have these `kinds`."""

    separator: str
    decimal: str | None
    kinds: layout.Kinds
    width: int
    serial: bool  # so that two rows may run together
    _empty: list[int] = field(default_factory=list)
    _misfits: dict[int, list[str]] = field(default_factory=dict)

    def read(self, blocks: Iterable[str], line: int) -> Table:
        """The table in the `blocks` of text, which begin with the line of this number."""
        parts = [list["pd.Series[Any]"]() for _ in range(self.width)]
        lines, ending = list["pd.Index[int]"](), ""
        for block in blocks:
            frame, count = self._regular(block, line) or self._repaired(block, line)
            if len(frame):
                lines.append(frame.index)
                for part, (_, values) in zip(parts, frame.items(), strict=True):
                    part.append(values)
            line, ending = line + count, (ending + block[-5000:])[-5000:]
        if not lines:
            raise ValueError("The log holds no table: every row is a comment. Remove the #.")
        # One column at a time, so that the table is never in memory twice.
        columns = {j: pd.concat(parts.pop(0), ignore_index=True) for j in range(self.width)}
        frame = pd.DataFrame(columns, copy=False)
        frame.index = lines[0].append(lines[1:])
        frame, notes = self._without_footer(frame, ending)

        table = Table([Column("", frame[j]) for j in frame], decimal=self.decimal, notes=notes)
        table.broken = {line: self._fault(cells) for line, cells in self._misfits.items()}
        empty = [line for line in self._empty if line < frame.index[-1]]
        double_spaced = bool(empty) and empty == list(range(empty[0], frame.index[-1], 2))
        table.empty_lines = () if double_spaced and len(empty) > 1 else tuple(empty)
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
        has_text = any(dtype.kind == "O" for dtype in frame.dtypes)
        if has_text and '"' in block and block.count("\n") != len(frame):  # a line break in a cell
            return None
        frame.index = pd.RangeIndex(line, line + len(frame))
        self._check_size(line + len(frame))
        return frame.reindex(columns=range(self.width)), len(frame)

    def _check_size(self, lines: int) -> None:
        files.check_size(lines * self.width, "the table with its empty cells")

    def _repaired(self, block: str, line: int) -> tuple[pd.DataFrame, int]:
        """As `_regular`, for any lines: it skips comments, and blanks rows that do not fit."""
        lines = files.LINE_END.split(block)
        lines = lines if lines[-1] else lines[:-1]
        self._check_size(line + len(lines))
        text, numbers = io.StringIO(), []
        writer = csv.writer(text, delimiter="\t", lineterminator="\n")
        for number, cells in layout.split(lines, self.separator, line):
            if not any(cells):
                self._empty.append(number)
            elif not _is_comment(cells[0]):
                writer.writerow(cells if len(cells) == self.width else self._fitted(number, cells))
                numbers.append(number)
        frame = self._parsed(text.getvalue(), "\t", names=range(self.width))
        return frame.set_axis(numbers), len(lines)

    def _fitted(self, line: int, cells: list[str]) -> list[str]:
        """`cells` cut to the table's width, or none if no one can tell which column each is in."""
        extra = list(filter(None, cells[self.width :]))
        if len(cells) > max(self.kinds) and not extra:
            return cells[: self.width]
        if extra and not any(is_word(cells[j]) for j in self.kinds):
            if is_word(extra[0]):  # a remark at the end of a sample
                return cells[: self.width]
            if not self.serial:
                raise ValueError(
                    f"In the log, line {line}: {len(cells)} cells where the table has "
                    f"{self.width}, so its numbers cannot be told apart. Correct the line, or "
                    "delete it."
                )
        self._misfits[line] = cells
        return [""]

    def _fault(self, cells: list[str]) -> str:
        if any(map(is_value, cells)) and not is_word(cells[0]):
            return f"{len(cells)} cells where the table has {self.width}"
        return f"{' '.join(cells)[:40]!r} is no sample"

    def _without_footer(self, frame: pd.DataFrame, ending: str) -> tuple[pd.DataFrame, list[Note]]:
        """`frame` without closing remarks or a last line that is cut short, given its `ending`."""

        def filled(row: int) -> list[str]:
            cells = self._misfits.get(frame.index[row]) or map(str, frame.iloc[row].dropna())
            return [cell for cell in cells if cell] or [""]

        count, labelled = len(frame), min(self.kinds) > 0 and is_word(filled(0)[0])
        while count > 1 and _is_footer(frame.index[count - 1], filled(count - 1), labelled):
            count -= 1
        if count < len(frame):
            note = (
                f"Line {frame.index[count]} of the log is taken as a closing remark, not a sample"
            )
            if more := len(frame) - count - 1:
                note += f", as are the {more} after it"
            return frame.iloc[:count], [Note("skipped rows", f"{note}.")]

        *before, last = files.LINE_END.split(ending)
        if count > 1 and (frame.index[-1] in self._misfits or self._ends_early(last, before[1:])):
            return frame.iloc[:-1], [cut_note(frame.index[-1], last or " ".join(filled(-1)))]
        return frame, []

    def _ends_early(self, last: str, before: list[str]) -> bool:
        """Whether the `last` line, with no line ending, stops in the middle of its last number."""
        at = max(self.kinds)
        cells = layout.cut(last, self.separator)
        if len(cells) != at + 1 or not any(cells) or _is_comment(last):
            return False
        earlier = [cell for line in before for cell in layout.cut(line, self.separator)[at:][:1]]
        return last.count('"') % 2 == 1 or is_cut(cells[at], earlier)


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
    return Note(
        "skipped rows",
        f"The last line of the log, line {line}, is cut short: {text[-40:]!r}. It is left out.",
    )


def _is_comment(cell: str) -> bool:
    return cell.startswith("#") and not re.fullmatch(r"#[A-Z/0]+[!?]?|#{3,}", cell)


def _is_footer(line: int, cells: list[str], labelled: bool) -> bool:
    """Whether the filled `cells` are a closing remark. Samples may be `labelled` with a word."""
    is_summary, has_values = _SUMMARY.match(cells[0]), any(map(is_value, cells))
    if is_summary and has_values and not labelled:
        raise ValueError(
            f"In the log, line {line}: {cells[0][:40]!r} stands where a number should. If the line "
            "is a summary and not a sample, delete it."
        )
    return is_word(cells[0]) and not (labelled and has_values and not is_summary)
