"""Where the table is in the first lines of a text: its separator, its columns and its start."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import TypeAlias

from arxlab.practice.logs import units
from arxlab.practice.logs.cells import Kind, is_value, is_word, kind, usual_kind

Row: TypeAlias = tuple[int, list[str]]  # a line's number in the file, and its cells
Kinds: TypeAlias = dict[int, Kind]  # of the columns that hold values, by position

_SEPARATORS = ("\t", ";", "|", ",", " ")
_SPACED_STAMP = re.compile(
    r"(?<!\S)(?:\d{1,4}[-/.]\w{1,9}[-/.]\d{1,4} )?\d{1,6}:[^\s\"]+(?: [AaPp][Mm])?(?!\S)"
)


def for_spaces(text: str) -> str:
    """`text` ready to be cut at spaces: a date keeps its time, and a time its AM or PM."""
    if ":" in text and '"' not in text:
        text = _SPACED_STAMP.sub(r'"\g<0>"', text)
    return text.replace("\t", " ") if "\t" in text else text


def split(lines: Iterable[str], separator: str, first: int = 1) -> Iterator[Row]:
    """The rows of `lines`, numbered from `first`. A space stands for any run of white space."""
    if separator == " ":
        lines = (for_spaces(line).strip() for line in lines)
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


def find_separator(typical: list[str]) -> str:
    """The first separator that cuts about as many lines into like rows of numbers as any other."""
    scores = {}
    for separator in _SEPARATORS:
        rows = [cut(line[:2000], separator) for line in typical]
        if separator == ",":  # "1,5 2,5" has two numbers at its commas too, but leaves "5 2"
            rows = [cells for cells in rows if not any(map(_is_scrap, cells))]
        scores[separator] = max(_widths(rows).values(), default=0)
    return next(each for each in _SEPARATORS if scores[each] >= 0.8 * max(scores.values()))


def _is_scrap(cell: str) -> bool:
    return kind(cell) != "stamp" and bool(re.fullmatch(r"[-+.:/\deE]+(?:\s+[-+.:\deE]+)+", cell))


def _widths(rows: list[list[str]]) -> Counter[int]:
    """Votes for the table's width. A row with several numbers or holes counts most."""
    votes = Counter[int]()
    for cells in rows:
        if any(map(is_value, cells[:50])):
            several = sum(not is_word(cell) for cell in cells[:50]) > 1
            votes[len(cells)] += 10 if several else 1
    return votes


def settings_columns(first: list[list[str]], last: list[list[str]]) -> range:
    """The columns with an instrument's settings: beside the `first` rows, but not the `last`."""
    lasting = [j for cells in last for j, cell in enumerate(cells) if cell]
    if not last or min(sum(map(is_value, cells)) for cells in last) < 2:
        return range(0)
    for side in range(min(lasting)), range(max(lasting) + 1, max(map(len, first))):
        settings = [list(filter(None, cells[side.start : side.stop])) for cells in first]
        if all(len(setting) > 1 and is_word(setting[0]) for setting in settings):
            return side
    return range(0)


def numeric_columns(rows: list[list[str]]) -> tuple[Kinds, int]:
    """The kind of each column that typical `rows` fill with values, and the usual row's length."""
    votes = _widths(rows)
    width = max(reversed(votes), key=votes.__getitem__, default=0)
    counts = [sum(map(is_value, cells)) for cells in rows]
    least = min(2, max(counts, default=1))
    body = [c for c, n in zip(rows, counts, strict=True) if len(c) >= width and n >= least]
    kinds = {j: usual_kind(cells[j] for cells in body) for j in range(width)}
    return {j: usual for j, usual in kinds.items() if usual not in ("word", "missing")}, width


def first_sample(rows: list[Row], kinds: Kinds) -> int:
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


def is_sample(cells: list[str], kinds: Kinds) -> bool:
    """Whether `cells` are plainly a sample of a table with columns of these `kinds`."""
    if len(cells) <= max(kinds) or is_word(cells[min(kinds)]):
        return False
    fitting = sum(_fits(cells[j], usual) for j, usual in kinds.items())
    return 2 * fitting > len(kinds) or (fitting > 0 and not any(is_word(cells[j]) for j in kinds))


def _may_be_sample(cells: list[str], kinds: Kinds) -> bool:
    """Whether `cells`, next to a sample, are one too, with text in place of some numbers."""
    if len(cells) <= max(kinds):
        return False
    first, *rest = picked = [cells[j] for j in kinds]
    fitting = sum(map(_fits, picked, kinds.values()))
    if not any(map(is_word, picked)):
        return fitting > 0 or any(cell.strip("-") and not is_value(cell) for cell in picked)
    if _fits(first, kinds[min(kinds)]):
        return kind(first) != "flag"  # "on" and "high" are names too
    numbered = len(rest) > 1 and rest == [str(j) for j in range(1, len(picked))]
    return 2 * fitting >= len(kinds) and not numbered and not units.time_name(first).possible


def _is_names(cells: list[str], kinds: Kinds) -> bool:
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
