"""A table in text: a header, then a line for each sample."""

import re
from itertools import islice, pairwise, zip_longest

from arxlab.practice.logs import units
from arxlab.practice.logs.cells import decimal_mark, is_value, to_numbers
from arxlab.practice.logs.formats import files, headers, layout
from arxlab.practice.logs.formats.body import Body
from arxlab.practice.logs.formats.layout import Kinds
from arxlab.practice.logs.table import Table
from arxlab.support.notes import Note

MAX_COLUMNS = 16_384  # as on a sheet
_HUNDREDS = re.compile(r"(?<!\S)-?[1-9]\d\d(?!\S)")


def read(
    text: files.Text, decimal: str | None, separator: str | None = None, *, serial: bool = False
) -> Table:
    """The table in `text`. Over a `serial` line, two rows may run together."""
    separator = separator or layout.find_separator(text.typical)
    typical = [layout.cut(line, separator) for line in text.typical]
    if any(len(cells) > MAX_COLUMNS for cells in typical):
        raise ValueError(
            f"The log has a row of over {MAX_COLUMNS:,} cells. Time must run down the rows: "
            "transpose the table."
        )
    filled = (row for row in layout.split(text.head, separator) if any(row[1]))
    rows = list(islice(filled, 100))
    settings = layout.settings_columns([cells for _, cells in rows[:3]], typical[-3:])
    typical = [_blanked(cells, settings) for cells in typical]
    kinds, width = layout.numeric_columns(typical)
    if kinds and sum(layout.is_sample(cells, kinds) for _, cells in rows[-40:]) < 40:
        rows += filled  # there may be a long preamble
    rows = [(line, _blanked(cells, settings)) for line, cells in rows]
    start = layout.first_sample(rows, kinds) if kinds else len(rows)
    if start >= len(rows) or len(rows) == 1:
        raise ValueError(
            "The log holds no table of numbers. A log needs a line for each sample, with its "
            f"columns separated by commas, semicolons, tabs or spaces. {files.SAVE_AS}"
        )
    header, notes = _header(rows, start, text.head, separator, kinds, width, serial)

    decimal = decimal or _decimal(typical, separator)
    width = max(width, settings.stop, *map(len, header[-1:]))
    first = rows[start][0]
    table = Body(separator, decimal, kinds, width, serial).read(text.blocks(first), first)
    headers.name_columns(table.columns, header)
    table.periods = headers.stated_periods(text.head[: first - 1])
    table.notes += notes
    return table


def _blanked(cells: list[str], columns: range) -> list[str]:
    return ["" if j in columns else cell for j, cell in enumerate(cells)]


def _header(
    rows: list[layout.Row],
    start: int,
    head: list[str],
    separator: str,
    kinds: Kinds,
    width: int,
    serial: bool,
) -> tuple[list[list[str]], list[Note]]:
    """The header among the `rows` above the one at `start`, and remarks on what is skipped."""
    notes = []
    # The row next to the data may be pandas's header 0, 1, 2, which looks like a sample.
    strays = [line for line, cells in rows[:start][:-1] if layout.is_sample(cells, kinds)]
    if strays:
        problem = f"Line {strays[0]} of the log looks like a sample but stands above the header"
        notes.append(Note("skipped rows", f"{problem} ({len(strays)} such in all). It is skipped."))
    above = [(cells, head[line - 1]) for line, cells in rows[:start] if line not in strays]
    least = width if separator == " " else max(kinds) + 1
    header = headers.header_rows([row for row in above if any(row[0])], separator, least, width)
    if separator == " ":
        header = [_joined_dates(cells, kinds, width) for cells in header]
    count = max(map(len, header[-2:]), default=least)
    if count == width - 1 and _starts_unnamed(header, [cells for _, cells in rows[start:]], kinds):
        return [["", *cells] for cells in header], notes
    if count < least or (separator == " " and count > width):
        problem = (
            f"In the log, the line above the first sample has {count} names for {width} columns"
        )
        if separator != " " and not serial:
            raise ValueError(
                f"{problem}. Name every column. If the numbers have decimal commas, save the log "
                "with semicolons between them."
            )
        return [], [*notes, Note("layout", f"{problem}, so it is taken as a title.")]
    return header, notes


def _joined_dates(names: list[str], kinds: Kinds, width: int) -> list[str]:
    """Between spaces a date and its time are one cell, so "Date Time" is one name."""
    at = next((j for j, usual in kinds.items() if usual == "stamp"), None)
    if at is None or len(names) != width + 1:
        return names
    return [*names[:at], " ".join(names[at : at + 2]), *names[at + 2 :]]


def _starts_unnamed(header: list[list[str]], samples: list[list[str]], kinds: Kinds) -> bool:
    """Whether a `header`, one name short, skips R's row numbers or a logger's date."""
    if not header or len(header[-1]) not in kinds:  # the extra cell may be a closing separator
        return False
    if kinds.get(0) == kinds.get(1) == "stamp":
        return True
    firsts = [cells[0] for cells in samples[:50] if is_value(cells[0])]
    if not all(cell.isdecimal() and len(cell) < 19 for cell in firsts):
        return False
    # The count may be the time itself, unless the next column rises too.
    if units.time_name(header[0][0]).sure and kinds.get(1) != "stamp":
        seconds = to_numbers([cells[1] for cells in samples[:50] if cells[1:]], ".")
        if any(later <= earlier for earlier, later in pairwise(seconds)):
            return False
    return all(int(later) == int(earlier) + 1 for earlier, later in pairwise(firsts))


def _decimal(typical: list[list[str]], separator: str) -> str | None:
    """The decimal mark that the numbers prove, or else the one that goes with the separator."""
    numbers = [cell for cells in typical for cell in cells[:50] if is_value(cell)]
    marks = {mark for mark in ".," if any(mark in cell for cell in numbers)}
    usual = {",": ".", ";": ","}.get(separator)
    columns = (" ".join(cells) for cells in zip_longest(*typical, fillvalue=""))
    if marks == {"."} and not any("." in c and _HUNDREDS.search(c) for c in columns):
        usual = "."  # a point is in doubt only in a column with numbers such as 995
    return decimal_mark(numbers) or (usual if marks <= {usual} else None)
