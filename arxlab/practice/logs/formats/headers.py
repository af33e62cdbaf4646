"""The names of a table's columns, from the rows above its first sample."""

import re
from collections.abc import Mapping, Sequence
from itertools import zip_longest

from arxlab.practice.logs.formats.files import Row
from arxlab.practice.logs.text import units
from arxlab.practice.logs.text.cells import is_value, is_word, kind


def header_rows(
    above: list[Row], lines: Mapping[int, str], separator: str, width: int
) -> list[Row]:
    """The rows `above` the data that could head `width` columns. `lines` holds their text."""
    found: list[Row] = []
    for number, cells in above:
        cells = _uncommented(cells, separator)
        if number in lines and len(cells) != width:
            cells = _split_again(lines[number], width) or cells
        filled = list(filter(None, cells))
        if all(set(cell) <= set("-=:") for cell in cells):
            continue
        setting = len(filled) < width - 1 or (len(cells) < width and len(cells) < 3)
        if setting and any(map(is_value, cells)):  # such as "Rate, 10"
            continue
        lone_unit = bool(found) and len(cells) >= width and units.is_unit(filled[0])
        if len(filled) > 1 or lone_unit or width == 1:
            found.append((number, cells))
    return [row for row in found if len(row[1]) >= width - 1] or found


def _uncommented(cells: list[str], separator: str) -> list[str]:
    """`cells` without the mark that makes their line a comment."""
    if not cells[0].startswith(("#", "%", "//")):
        return cells
    if first := cells[0].lstrip("#%/ "):
        return [first, *cells[1:]]
    # A mark alone is a cell of its own only between spaces. Elsewhere it is a name or a unit.
    return cells[1:] if separator == " " else cells


def _split_again(line: str, width: int) -> list[str]:
    """Names with spaces in them, or a header written with another separator than the data."""
    for pattern in (r"\t+", r"\s{2,}", r",", r";", r"\s+(?![(\[\d\s])"):
        cells = [cell.strip() for cell in re.split(pattern, line[:20_000].lstrip("#% ").strip())]
        if len(cells) == width and not re.search(r'[,;\t"]', "".join(cells)):
            return cells
    return []


def names_and_aliases(rows: Sequence[list[str]]) -> tuple[list[str], list[list[str]]]:
    """The columns' names with their units, from a header of several `rows`, and its other rows.

    No rule tells every row of units from a row of names, so a column answers to all its cells.
    """
    if not rows:
        return [], []
    top = len(rows) - 1
    if top > 1 and any(map(units.is_plainly_unit, rows[-2])) and any(map(_names_time, rows[-3])):
        is_names = any(map(_names_time, rows[-1]))
        if not is_names:  # names, units, and how each is averaged
            top -= 1
    while top > 0 and _describes(rows[top], rows[top - 1]):
        top -= 1
    names = rows[top]
    if below := rows[top + 1 :]:
        best = max(below, key=lambda row: sum(map(units.is_unit, filter(None, row))))
        pairs = zip_longest(names, (re.sub(r"^[(\[](.*)[)\]]$", r"\1", u) for u in best))
        names = [f"{name or ''} ({unit})".strip() if unit else name or "" for name, unit in pairs]
    wide = [row for row in rows[-4:] if len(row) >= len(rows[top]) and not any(map(is_value, row))]
    return names, wide if len(rows) > 1 else []


def _describes(lower: list[str], upper: list[str]) -> bool:
    """Whether the row `lower` holds units or remarks for the names in `upper`."""
    pairs = [(a, b) for a, b in zip_longest(upper, lower, fillvalue="") if a or b]
    if any(not name for name, _ in pairs[1:]):
        return False
    cells = [cell for _, cell in pairs]
    if all(map(units.is_unit, cells)):
        return True
    timed = any(_names_time(name) and _names_time(cell) for name, cell in pairs)
    if timed and any(map(units.is_plainly_unit, cells)):
        return True
    if any(kind(name) in ("number", "stamp") for name in upper) or any(map(_names_time, cells)):
        return units.time_name(cells[0]).seconds is not None and units.is_unit(cells[0])
    if any(map(units.is_plainly_unit, cells)):
        return True
    if any(_names_time(name) and cell.casefold() not in ("t", "") for name, cell in pairs):
        return True
    distinct_words = set(filter(is_word, cells[1:]))
    return len(distinct_words) < len(cells[1:])  # names are neither empty nor alike


def _names_time(cell: str) -> bool:
    return units.time_name(cell).sure and not units.is_unit(cell)


def stated_period(preamble: str) -> float | None:
    """The sampling period in seconds, if the `preamble` gives it or the rate, with a unit."""
    label = r"(?:sampl(?:e|ing)|scan|time)[ _]?(?:rate|freq\w*|period|interval|time|step)|\bfs|\bdt"
    number = r"(\d+(?:[.,]\d+)?(?:e[-+]?\d\d?)?)"
    found = re.search(
        rf"(?i)(?:{label})\b[\s:=,;\"]{{0,9}}(?:[(\[]([^)\]\n]{{1,9}})[)\]])?[\s:=,;\"]{{0,9}}"
        rf"{number}[ \t,;\"]{{0,3}}([^\W\d_]+(?:/s)?)?",
        preamble,
    )
    if not found or not (value := float(found[2].replace(",", "."))):
        return None
    unit = found[1] or found[3] or ""
    if rate := re.fullmatch(r"([kKMG]?)(?i:hz|sa?/s|sps|samples/s)", unit):
        return 1 / (value * {"": 1, "k": 1e3, "K": 1e3, "M": 1e6, "G": 1e9}[rate[1]])
    size = units.SECONDS.get("".join(units.words(unit)))
    return None if size is None else float(f"{value * size:.12g}")
