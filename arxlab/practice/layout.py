"""Where the table is in a text file: its separator, its header and its first sample."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice
from statistics import median_high, median_low

from arxlab.practice.cells import is_value, is_word
from arxlab.practice.files import Row

SAMPLE = 300  # the lines that are looked at; a preamble may take up half of them
_SEPARATORS = ("\t", ";", "|", ",", " ")
_FIELD = re.compile(r'"([^"]*)"|(\d+[-/.]\d+[-/.]\d+ \d+:\S+|\S+)')  # a date keeps its time
_UNIT = re.compile(
    r"[(\[].*[)\]]|[-%1]?|(?:°|deg ?)[CFK]?|[mkµu]?(?:s|V|A|W|N|m|g|Pa|Hz|bar)|secs?|seconds"
    r"|min|h|K|C|rpm|rad|Nm|\w{1,3}/\w{1,3}",
    re.IGNORECASE,
)


def split(text: str, separator: str) -> Iterator[Row]:
    """The rows of `text`. A space as the `separator` stands for any run of white space."""
    lines = io.StringIO(text)
    if separator == " ":
        for number, line in enumerate(lines, start=1):
            plain = '"' not in line and ":" not in line
            yield number, line.split() if plain else [a or b for a, b in _FIELD.findall(line)]
        return
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    number = 1
    try:
        for cells in reader:
            if reader.line_num > number + 2:  # a cell may hold a line break, but not many
                raise csv.Error
            yield number, [cell.strip() for cell in cells]
            number = reader.line_num + 1
    except csv.Error as error:
        raise ValueError(
            f"source, line {number}: a quotation mark is not closed, or a cell is far too long. "
            "Correct that line."
        ) from error


def find_separator(text: str) -> str:
    """The first separator that cuts a typical line of `text` cleanly into numbers."""
    lines = list(islice(filter(str.strip, io.StringIO(text)), SAMPLE))
    lines = [line[:20_000] for line in lines[len(lines) // 2 :][:40]]

    def score(separator: str) -> tuple[bool, bool]:
        rows = [cells for line in lines for _, cells in split(line, separator)] or [[]]
        # A hole is a place for a number, so a log with many holes is still recognised.
        values = median_high(
            sum(not is_word(cell) for cell in cells) * any(map(is_value, cells)) for cells in rows
        )
        # Cutting "1,5 2,5" at its commas finds two numbers as well, but leaves the scrap "5 2".
        scraps = median_low(sum(map(_is_scrap, cells)) for cells in rows)
        return values > 1, not scraps

    return max(_SEPARATORS, key=score)


def _is_scrap(cell: str) -> bool:
    return is_word(cell) and re.fullmatch(r"[-+.,;|\d\seE]{2,}", cell) is not None


def numeric_columns(rows: list[Row]) -> list[int]:
    """The positions that most of the later `rows` reach, and fill with more values than words."""
    body = [cells for _, cells in rows[:SAMPLE] if any(map(is_value, cells))]
    body = body[len(body) // 2 :][:40]
    width = median_high(map(len, body)) if body else 0
    columns = [[cells[j] for cells in body if j < len(cells)] for j in range(width)]
    return [j for j, c in enumerate(columns) if sum(map(is_value, c)) > sum(map(is_word, c))]


def first_sample(rows: list[Row], numeric: list[int]) -> int:
    """The index of the first of the `rows` that is data, given the `numeric` columns."""
    picked = [[cells[j] for j in numeric if j < len(cells)] for _, cells in rows[:SAMPLE]]
    sample = [
        2 * sum(map(is_value, cells)) > len(numeric) or _is_holed_sample(cells, len(numeric))
        for cells in picked
    ]
    # It takes two in a row, since a line of a preamble may hold numbers too.
    return next(i for i in range(len(sample) + 1) if all(sample[i : i + 2]))


def _is_holed_sample(cells: list[str], count: int) -> bool:
    return len(cells) == count and not any(map(is_word, cells)) and any(map(is_value, cells))


def header_cells(above: list[Row], text: str, separator: str, width: int) -> list[str]:
    """The column names among the rows `above` the data, or [] where there is only a title.

    `text` and `separator` are the file's, and `width` is the number of columns of data.
    """
    lines = text.split("\n", above[-1][0]) if above and text else []
    found = []
    for number, cells in above:
        if cells[0].startswith(("#", "%")) and cells[0] != "%" * (separator != " "):
            cells = [cells[0].lstrip("#% ") or cells[0] * (separator != " "), *cells[1:]]
            cells = cells if cells[0] else cells[1:]
        if lines and len(cells) != width:
            cells = _split_again(lines[number - 1], width) or cells
        if sum(map(bool, cells)) > 1 and not all(set(cell) <= set("-=:") for cell in cells):
            found.append(cells)
    if len(found) > 1 and len(found[-2]) >= len(found[-1]) and all(map(_UNIT.fullmatch, found[-1])):
        units = [unit.strip("()[]") for unit in found[-1]] + [""] * len(found[-2])
        return [f"{a} ({b})" if b else a for a, b in zip(found[-2], units, strict=False)]
    return found[-1] if found else []


def _split_again(line: str, width: int) -> list[str]:
    """Names with spaces in them, or a header written with another separator than the data."""
    for pattern in (r"\t+", r"\s{2,}", r",", r";", r"\s+(?![(\[\d\s])"):
        cells = [cell.strip() for cell in re.split(pattern, line.lstrip("#% ").strip())]
        if len(cells) == width and not re.search(r'[,;\t"]', "".join(cells)):
            return cells
    return []
