"""The names of a table's columns, from the rows above its first sample."""

import re

from arxlab.practice.logs import units
from arxlab.practice.logs.cells import is_value
from arxlab.practice.logs.table import Column, StatedPeriod
from arxlab.support.spreadsheet import from_text


def header_rows(
    above: list[tuple[list[str], str]], separator: str, width: int, widest: int
) -> list[list[str]]:
    """The rows that could head from `width` to `widest` columns, by the cells and text `above`."""
    found: list[list[str]] = []
    for cells, line in above:
        cells = _uncommented(cells, separator)
        if not width <= len(cells) <= widest:
            cells = _split_again(line, widest) or cells
        filled = list(filter(None, cells))
        is_rule = all(set(cell) <= set("-=:") for cell in cells)
        is_short = len(filled) < width - 1 or len(cells) < min(width, 3)
        if is_rule or (is_short and any(map(is_value, cells))):  # such as "Rate, 10"
            continue
        lone_unit = bool(found) and len(cells) >= width and units.is_unit(filled[0])
        if len(filled) > 1 or lone_unit or width == 1:
            found.append(cells)
    return [cells for cells in found if len(cells) >= width - 1] or found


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


def name_columns(columns: list[Column], rows: list[list[str]]) -> None:
    """Give the `columns` their names with their units, from a header of several `rows`.

    No rule tells every row of units from a row of names, so a column answers to all its cells.
    """
    if not rows:
        return
    # A row with a value is the last of any settings, unless it has the numbers of the channels.
    valued = (i for i, row in enumerate(rows[:-1]) if any(map(is_value, row)))
    settings = max((i for i in valued if not all(map(units.is_unit, rows[i]))), default=-1)
    top = max(range(max(settings, 0), len(rows)), key=lambda i: _merits(rows[i], i, i == settings))
    below = max(rows[top + 1 :], key=_count_units, default=[])
    others = [row for row in rows[settings + 1 :][-4:] if len(row) >= len(rows[top])]
    others = [row for row in others if not any(map(is_value, row))]
    for j, column in enumerate(columns):
        name, unit = (" ".join("".join(row[j : j + 1]).split()) for row in (rows[top], below))
        unit = re.sub(r"^[(\[](.*)[)\]]$", r"\1", unit)
        if name.casefold() == "source" and unit.casefold() in units.SECONDS:
            name = "Time"  # Siglent's "Source" labels the row of channels, above the times
        column.name = from_text(f"{name} ({unit})".strip() if unit else name)
        if len(rows) > 1:
            column.aliases = tuple(row[j] for row in others if j < len(row) and row[j])


def _count_units(cells: list[str]) -> int:
    return sum(map(units.is_unit, filter(None, cells)))


def _merits(cells: list[str], place: int, is_setting: bool) -> tuple[int, ...]:
    """What speaks for these `cells` as the row of names, the weightiest first."""
    has_units = all(map(units.is_unit, cells)) or any(map(units.is_plainly_unit, cells))
    has_time = any(units.time_name(cell).possible and not units.is_unit(cell) for cell in cells)
    return (
        has_time or not has_units,
        not is_setting,
        has_time,
        not has_units,
        len(set(cells[1:]) - {""}) == len(cells[1:]),  # names are neither empty nor alike
        -place if has_units else place,  # titles stand above the names, and units below
    )


def stated_periods(preamble: list[str]) -> list[StatedPeriod]:
    """The sampling period, if the lines of the `preamble` give it or the rate, with a unit."""
    label = r"(?:sampl(?:e|ing)|scan|time)[ _]?(?:rate|freq\w*|period|interval|time|step)|\bfs|\bdt"
    number = r"(\d+(?:[.,]\d+)?(?:e[-+]?\d\d?)?)"
    found = re.search(
        rf"(?i)(?:{label})\b[\s:=,;\"]{{0,9}}(?:[(\[]([^)\]\n]{{1,9}})[)\]])?[\s:=,;\"]{{0,9}}"
        rf"{number}[ \t,;\"]{{0,3}}([^\W\d_]+(?:/s)?)?",
        "\n".join(line[:200] for line in preamble),
    )
    if not found or not (value := float(found[2].replace(",", "."))):
        return []
    unit = found[1] or found[3] or ""
    if rate := re.fullmatch(r"([kKMG]?)(?i:hz|sa?/s|sps|samples/s)", unit):
        seconds = 1 / (value * {"": 1, "k": 1e3, "K": 1e3, "M": 1e6, "G": 1e9}[rate[1]])
    else:
        seconds = float(f"{value * units.SECONDS.get(''.join(units.words(unit)), 0):.12g}")
    return [StatedPeriod("", seconds)] if seconds else []
