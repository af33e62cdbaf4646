"""The rows below a header, gathered into columns a few thousand at a time."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice

from arxlab.practice.logs.formats import endings, files, layout
from arxlab.practice.logs.formats.files import Row
from arxlab.practice.logs.formats.raw import Raw
from arxlab.practice.logs.text.cells import Kind, is_value, is_word
from arxlab.practice.logs.text.column import BLOCK, END, Column, pack
from arxlab.support.notes import Note

BATCH = 200_000  # characters
_SPACES = " \t\v\f\x1c\x1d\x1e\x1f"
_QUOTED = re.compile(r'"[^"\0]*+"(?:\0"[^"\0]*+")*+')
_SUMMARY = re.compile(
    r"(?:grand )?(?:totals?|sum(?:me)?|mean|average|avg|mittelwert|median|min|max|std)\b", re.I
)


class _Lines(Iterator[str]):
    """The lines of `text` from `start`, which moves past each one taken, as does their `count`."""

    def __init__(self, text: str, start: int) -> None:
        self._lines, self.start, self.count = layout.lines_of(text, start), start, 0

    def __next__(self) -> str:
        line = next(self._lines)
        self.start += len(line) + 1
        self.count += 1
        return line


class Body:
    """The samples of a table of `width` columns, whose numeric ones have these `kinds`.

    A sheet's rows may be `ragged`. Over a `serial` line, two rows may run together.
    """

    def __init__(self, kinds: dict[int, Kind], width: int, *, ragged: bool, serial: bool) -> None:
        self._kinds, self._width, self._ragged, self._serial = kinds, width, ragged, serial
        self._least = max(kinds) + 1
        self._blocks: list[list[str]] = [[] for _ in range(width)]
        self._lines: list[int] = []
        self._sizes: list[int] = []
        self._empty: list[int] = []
        self._misfits: dict[int, list[str]] = {}

    def add_text(self, text: str, separator: str, number: int) -> None:
        """Add the lines of `text` from that with this `number` on."""
        start = sum(len(line) + 1 for line in islice(layout.lines_of(text), number - 1))
        while start < len(text):
            stop = text.find("\n", start + BATCH) + 1 or len(text)
            batch = text[start:stop].removesuffix("\n")
            count = batch.count("\n") + 1
            if blocks := self._regular(batch, count, separator):
                self._add(range(number, number + count), blocks)
            else:
                lines, rows = _Lines(text, start), []
                for row in layout.split(lines, separator, number):
                    rows.append(row)
                    if lines.count >= count:  # a quoted cell may run on past the batch
                        break
                self.add_rows(rows)
                stop, count = lines.start, lines.count
            start, number = stop, number + count

    def _regular(self, batch: str, count: int, separator: str) -> list[str] | None:
        """The quick route: the blocks that `add_rows` would make, if its `count` lines agree."""
        if separator == " " and (":" in batch or '"' in batch):
            return None
        marked = batch.replace("\n", f"{separator}{END}{separator}")
        cells = marked.split(None if separator == " " else separator)
        step, extra = divmod(len(cells) + 1, count)
        if extra or cells[step - 1 :: step].count(END) != count - 1:
            return None
        if not self._least < step <= self._width + 1:
            return None
        blocks, padded = [], separator != " "
        for j in range(step - 1):
            block = END.join(column := cells[j::step])
            if quoted := '"' in block:
                if not _QUOTED.fullmatch(block):
                    return None
                block = block.replace('"', "")
            if padded and (not block.isascii() or any(space in block for space in _SPACES)):
                block = END.join(map(str.strip, block.split(END) if quoted else column))
            blocks.append(block)
        if "#" in blocks[0] or all(END * 2 in f"{END}{block}{END}" for block in blocks):
            return None  # there may be a comment or an empty row
        return blocks + [END * (count - 1)] * (self._width - len(blocks))

    def add_rows(self, rows: Iterable[Row]) -> None:
        """Add `rows` of any shape."""
        kept = []
        for line, cells in rows:
            if not any(cells):
                self._empty.append(line)
            elif not _is_comment(cells[0]):
                fits = len(cells) == self._width
                kept.append((line, cells if fits else self._fitted(line, cells)))
        for start in range(0, len(kept), BLOCK):
            lines, batch = zip(*kept[start : start + BLOCK], strict=True)
            self._add(lines, [pack(cells) for cells in zip(*batch, strict=True)])

    def _fitted(self, line: int, cells: list[str]) -> list[str]:
        """`cells` at the table's width, or blanks where no one can tell which column each is in."""
        extra = list(filter(None, cells[self._width :]))
        if self._ragged or (len(cells) >= self._least and not extra):
            return cells[: self._width] + [""] * (self._width - len(cells))
        if extra and not any(is_word(cells[j]) for j in self._kinds):
            if is_word(extra[0]):  # a remark at the end of a sample
                return cells[: self._width]
            if not self._serial:
                raise ValueError(
                    f"In the log, line {line}: {len(cells)} cells where the table has "
                    f"{self._width}, so its numbers cannot be told apart. Correct the line, or "
                    "delete it."
                )
        self._misfits[line] = cells
        return [""] * self._width

    def _add(self, lines: Sequence[int], blocks: list[str]) -> None:
        self._lines += lines
        files.check_size(len(self._lines) * self._width, "the table with its empty cells")
        self._sizes.append(len(lines))
        for column, block in zip(self._blocks, blocks, strict=True):
            column.append(block)

    def finish(self, raw: Raw, unended: str) -> None:
        """Give `raw` the columns without their footer. `unended` follows the last line ending."""
        columns, lines = [Column(blocks, self._sizes) for blocks in self._blocks], self._lines
        if not lines:
            raise ValueError(
                "The log holds no table of numbers: every row is a comment. Remove the #."
            )

        def row(i: int) -> list[str]:
            return self._misfits.get(lines[i]) or [column[i] for column in columns]

        count, labelled = len(lines), is_word(next(filter(None, row(0)), ""))
        while count > 1 and _is_footer(lines[count - 1], row(count - 1), labelled):
            count -= 1
        if count < len(lines):
            note = f"Line {lines[count]} of the log is taken as a closing remark, not a sample"
            if more := len(lines) - count - 1:
                note += f", as are the {more} after it"
            raw.notes.append(Note("skipped rows", f"{note}."))
        elif count > 1 and (lines[-1] in self._misfits or self._ends_in_a_cell(columns, unended)):
            count -= 1
            raw.notes.append(cut_note(lines[-1], unended or " ".join(row(count))))
        del lines[count:]
        raw.columns, raw.lines = [column.first(count) for column in columns], lines
        raw.broken = {line: self._fault(cells) for line, cells in self._misfits.items()}
        empty = tuple(line for line in self._empty if line < lines[-1])
        double_spaced = empty == tuple(range(lines[0] + 1, lines[-1], 2))
        raw.empty_lines = () if double_spaced else empty

    def _ends_in_a_cell(self, columns: list[Column], unended: str) -> bool:
        if not unended.strip() or _is_comment(unended):
            return False
        if unended.count('"') % 2:
            return True
        *before, last = columns[self._least - 1][-201:]
        return unended.endswith(last) and endings.is_cut(last, before)

    def _fault(self, cells: list[str]) -> str:
        if any(map(is_value, cells)) and not is_word(cells[0]):
            return f"{len(cells)} cells where the table has {self._width}"
        return f"{' '.join(cells)[:40]!r} is no sample"


def cut_note(line: int, text: str) -> Note:
    """The warning about a last `line` that holds only `text`."""
    return Note(
        "skipped rows",
        f"The last line of the log, line {line}, is cut short: {text[-40:]!r}. It is left out.",
    )


def _is_comment(cell: str) -> bool:
    return cell.startswith("#") and not re.fullmatch(r"#[A-Z/0]+[!?]?|#{3,}", cell)


def _is_footer(line: int, cells: list[str], labelled: bool) -> bool:
    """Whether `cells` are a closing remark, where samples may be `labelled` with a word."""
    first = next(filter(None, cells), "")
    values = sum(map(is_value, cells))
    if _SUMMARY.match(first) and values and 2 * values >= len(cells) - 1 and not labelled:
        raise ValueError(
            f"In the log, line {line}: {first[:40]!r} stands where a number should. If the line is "
            "a summary and not a sample, delete it."
        )
    return is_word(first) and not (labelled and values and not _SUMMARY.match(first))
