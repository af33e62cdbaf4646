"""Where the table is in a text file: its separator, its header and its first sample."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice

from arxlab.practice.logs.formats.files import Row
from arxlab.practice.logs.text import units
from arxlab.practice.logs.text.cells import Kind, is_value, is_word, kind, usual_kind

SAMPLE = 200  # the lines that are looked at to tell a file's dialect
_SEPARATORS = ("\t", ";", "|", ",", " ")
_FIELD = re.compile(  # a date keeps its time, and a time its AM or PM
    r'"([^"]*)"|((?:\d{1,4}[-/.]\w{1,9}[-/.]\d{1,4} )?\d{1,6}:\S+(?: [AaPp][Mm]\b)?|\S+)'
)


def lines_of(text: str, start: int = 0) -> Iterator[str]:
    """The lines of `text` from the character `start` on, without a second copy of it all."""
    while start < len(text):
        stop = text.find("\n", start + 100_000) + 1 or len(text)
        yield from text[start:stop].removesuffix("\n").split("\n")
        start = stop


def typical_lines(text: str) -> list[str]:
    """About `SAMPLE` lines that are not empty, from all over `text`."""
    lines = list(islice(lines_of(text), SAMPLE + 1))
    if len(lines) > SAMPLE:
        starts = {text.find("\n", len(text) * i // 40) + 1 for i in range(40)}
        lines = [
            line for at in sorted(starts) for line in text[at : at + 50_000].split("\n", 5)[:5]
        ]
    return [line[:20_000] for line in lines if line.strip()]


def split(lines: Iterable[str], separator: str, first: int = 1) -> Iterator[Row]:
    """The rows of `lines`, numbered from `first`. A space stands for any run of white space."""
    if separator == " ":
        for number, line in enumerate(lines, start=first):
            plain = '"' not in line and ":" not in line
            yield number, line.split() if plain else [a or b for a, b in _FIELD.findall(line)]
        return
    reader = csv.reader((f"{line}\n" for line in lines), delimiter=separator, skipinitialspace=True)
    number = first
    try:
        for cells in reader:
            if first + reader.line_num > number + 3:  # a cell may hold a line break, but not many
                raise csv.Error
            yield number, list(map(str.strip, cells))
            number = first + reader.line_num
    except csv.Error as error:
        raise ValueError(
            f"In the log, line {number}: a quotation mark is not closed, or a cell is far too "
            "long. Correct that line."
        ) from error


def cut(line: str, separator: str) -> list[str]:
    """The cells of one `line`."""
    return next(split([line], separator))[1]


def find_separator(lines: list[str]) -> str:
    """The first separator that cuts many of the typical `lines` cleanly into numbers."""
    clean, rough = Counter[str](), Counter[str]()
    for line in lines[:: len(lines) // 60 + 1 | 1]:
        for separator in _SEPARATORS:
            cells = cut(line, separator)[:50] if separator in line else []
            # A hole is a place for a number, so a log with many holes is still recognised.
            if sum(not is_word(cell) for cell in cells) > 1 and any(map(is_value, cells)):
                rough[separator] += 1
                if not any(_is_scrap(cell, separator) for cell in cells):
                    clean[separator] += 1
    counts = clean if 3 * clean.total() > max(rough.values(), default=0) else rough
    return next(s for s in _SEPARATORS if 2 * counts[s] >= max(counts.values(), default=0))


def _is_scrap(cell: str, separator: str) -> bool:
    """Cutting "1,5 2,5" at its commas finds two numbers as well, but leaves the scrap "5 2"."""
    if separator == "," and re.fullmatch(r"\d+ \d+", cell):
        return True
    return is_word(cell) and re.fullmatch(r"(?=.*[,;|\s])[-+.,:;|\d\seE]{2,}", cell) is not None


def settings_columns(rows: list[list[str]]) -> set[int]:
    """The columns with an instrument's settings, which stand beside the first of typical `rows`.

    They end before the samples do, and an empty column usually parts them from the samples.
    """
    body = [cells for cells in rows if sum(map(is_value, cells)) > 1]
    if len(body) < 4:
        return set()
    filled = {j for cells in rows for j, cell in enumerate(cells) if cell}
    lasting = {j for cells in body[-3:] for j, cell in enumerate(cells) if cell}
    empty = set(range(max(filled))) - {j for cells in body for j, c in enumerate(cells) if c}
    left = range(max((j for j in empty if j < min(lasting)), default=0))
    if not left and min(lasting) > 1 and any(map(is_value, rows[0][: min(lasting)])):
        left = range(min(lasting))  # with no empty column between, but a value in the first line
    stop = max(filled) + 1
    right = range(min((j + 1 for j in empty if j > max(lasting)), default=stop), stop)
    found = set[int]()
    for side in (left, right):
        if any(is_word(cell) for cells in body for cell in cells[side.start : side.stop]):
            found.update(side)
    return found


def numeric_columns(rows: list[list[str]]) -> tuple[dict[int, Kind], int]:
    """The kind of each column that typical `rows` fill with values, and the usual row's length."""
    counts = [sum(map(is_value, cells)) for cells in rows]
    votes = Counter[int]()
    for cells, count in zip(rows, counts, strict=True):
        votes[len(cells)] += min(count, 3) ** 2  # a preamble may be longer, but has fewer numbers
    width = max(reversed(votes), key=votes.__getitem__, default=0)
    least = min(2, max(counts, default=0)) or 1
    body = [c for c, n in zip(rows, counts, strict=True) if len(c) >= width and n >= least]
    kinds = {j: usual_kind(cells[j] for cells in body) for j in range(width)}
    return {j: usual for j, usual in kinds.items() if usual not in ("word", "missing")}, width


def first_sample(rows: list[Row], kinds: dict[int, Kind]) -> int:
    """The index of the first of the `rows` that is data, given the `kinds` of numeric columns."""
    full = [i for i, (_, cells) in enumerate(rows) if len(cells) > max(kinds)]
    starts = (
        i
        for i, after in zip(full, [*full[1:], *full[-1:]], strict=True)
        # It takes two in a row, since a line of a preamble may hold numbers too.
        if is_sample(rows[i][1], kinds) and _may_be_sample(rows[after][1], kinds)
    )
    start = next(starts, len(rows))
    while 0 < start < len(rows) and _may_be_sample(rows[start - 1][1], kinds):
        start -= 1
    if not any(_is_names(cells, kinds) for _, cells in rows[:start]):
        # A board that is reset first sends what was left of its last run, and then its header.
        later = (i for i in range(start, len(rows) - 2)[:30] if _is_names(rows[i][1], kinds))
        header = next(later, None)
        if header is not None and 2 * (header - start) < len(rows) - header:
            return header + 1 + first_sample(rows[header + 1 :], kinds)
    return start + 1 if _is_numbered_header(rows[start : start + 2]) else start


def _fits(cell: str, usual: Kind) -> bool:
    return kind(cell) == usual or (kind(cell) == "number" and usual != "stamp")


def is_sample(cells: list[str], kinds: dict[int, Kind]) -> bool:
    """Whether `cells` are plainly a sample of a table with columns of these `kinds`."""
    if len(cells) <= max(kinds) or is_word(cells[min(kinds)]):
        return False
    fitting = sum(_fits(cells[j], usual) for j, usual in kinds.items())
    return 2 * fitting > len(kinds) or (fitting > 0 and not any(is_word(cells[j]) for j in kinds))


def _may_be_sample(cells: list[str], kinds: dict[int, Kind]) -> bool:
    """Whether `cells`, next to a sample, are one too, with text in place of some numbers."""
    if len(cells) <= max(kinds):
        return False
    first, *rest = picked = [cells[j] for j in kinds]
    fitting = sum(map(_fits, picked, kinds.values()))
    if not any(map(is_word, picked)):
        return fitting > 0 or any(cell.strip("-") and not is_value(cell) for cell in picked)
    if _fits(first, kinds[min(kinds)]):
        return True
    numbered = len(rest) > 1 and rest == [str(j) for j in range(1, len(picked))]
    return 2 * fitting >= len(kinds) and not numbered and not units.time_name(first).possible


def _is_names(cells: list[str], kinds: dict[int, Kind]) -> bool:
    names = [cell for cell in cells if is_word(cell)]
    return len(set(names)) >= max(len(kinds), 2) and not any(map(is_value, cells))


def _is_numbered_header(rows: list[Row]) -> bool:
    """pandas heads unnamed columns 0, 1, 2, …, which no row of decimals looks like."""
    if len(rows) < 2:
        return False
    first, second = rows[0][1], rows[1][1]
    first = first if first[0] else first[1:]
    numbered = len(first) > 1 and first == [str(j) for j in range(len(first))]
    return numbered and all(re.search(r"[.,]", cell) for cell in second[-len(first) :])
