"""A table in text or on a sheet: a header, then a row for each sample."""

import re
from itertools import islice

import numpy as np

from arxlab.practice.logs.formats import headers, layout
from arxlab.practice.logs.formats.files import Row
from arxlab.practice.logs.formats.raw import Raw
from arxlab.practice.logs.formats.rows import Body
from arxlab.practice.logs.text import units
from arxlab.practice.logs.text.cells import Kind, is_value, to_readings
from arxlab.practice.logs.text.column import Column
from arxlab.support.notes import Note
from arxlab.support.spreadsheet import from_text

MAX_COLUMNS = 16_384  # as on a sheet
PREAMBLE = 2000  # the lines in which the first sample must come


def read_text(text: str, separator: str | None = None, *, serial: bool = False) -> Raw:
    """The table in `text`. Over a `serial` line one column will do, and rows may run together."""
    typical = layout.typical_lines(text)
    separator = separator or layout.find_separator(typical)
    if separator == "\t" and _aligned_with_tabs(typical):
        text = re.sub(r"\t\t+", "\t", text)
        typical = layout.typical_lines(text)
    head = dict(enumerate(islice(layout.lines_of(text), PREAMBLE), start=1))
    rows = [row for row in layout.split(head.values(), separator) if any(row[1])]
    samples = [layout.cut(line, separator) for line in typical]
    raw, body, first = _begin(rows, samples, head, separator, serial)
    body.add_text(text, separator, first)
    last_line = text[text.rfind("\n") + 1 :]
    body.finish(raw, last_line)
    raw.period = headers.stated_period("\n".join(head[n][:200] for n in range(1, first)))
    raw.decimal = "," if separator == ";" else None
    return _named(raw)


def read_rows(every_row: list[Row]) -> Raw:
    """The table among the rows of a sheet."""
    width = max((len(cells) for _, cells in every_row[:PREAMBLE]), default=0)
    rows = [(line, cells + [""] * (width - len(cells))) for line, cells in every_row if any(cells)]
    samples = [cells for _, cells in rows[:: len(rows) // layout.SAMPLE + 1 | 1]]
    raw, body, first = _begin(rows[:PREAMBLE], samples, {}, "", False)
    body.add_rows(row for row in every_row if row[0] >= first)
    body.finish(raw, "")
    raw.period = headers.stated_period("\n".join(" ".join(c) for n, c in rows if n < first))
    return _named(raw)


def _aligned_with_tabs(lines: list[str]) -> bool:
    """Whether runs of tabs line the columns up, where a single tab would mark each empty cell."""
    rows = [line.rstrip().split("\t") for line in lines if "\t" in line.strip()]
    return len({len(row) for row in rows}) > 1 == len({sum(map(bool, row)) for row in rows})


def _begin(
    rows: list[Row], samples: list[list[str]], lines: dict[int, str], separator: str, serial: bool
) -> tuple[Raw, Body, int]:
    """The header among the first `rows`, an empty body to match, and its first line."""
    if any(len(cells) > MAX_COLUMNS for _, cells in rows):
        raise ValueError(
            f"The log has a row of over {MAX_COLUMNS:,} cells. Time must run down the rows: "
            "transpose the table."
        )
    widest = 0
    if settings := layout.settings_columns(samples):
        widest = max(settings) + 1
        rows = [(line, _blanked(cells, settings)) for line, cells in rows]
        rows = [row for row in rows if any(row[1])]
        samples = [_blanked(cells, settings) for cells in samples]
    kinds, width = layout.numeric_columns(samples)
    start = layout.first_sample(rows, kinds) if kinds else len(rows)
    if len(kinds) < (1 if serial else 2) or start >= len(rows):
        raise ValueError(
            "The log holds no table of numbers. A log needs a line for each sample, with at "
            "least two columns separated by commas, semicolons, tabs or spaces."
        )
    # The row next to the data may be pandas's header 0, 1, 2, which looks like a sample.
    strays = [row for row in rows[:start] if layout.is_sample(row[1], kinds)]
    strays = [row for row in strays if row is not rows[start - 1]]
    least = max(kinds) + 1
    above = [row for row in rows[:start] if row not in strays]
    found = headers.header_rows(above, lines, separator, width if separator == " " else least)
    if separator == " ":
        found = [(line, _joined_dates(cells, kinds, width)) for line, cells in found]
    names, aliases = headers.names_and_aliases([cells for _, cells in found])
    raw = Raw(names, [], [], aliases=aliases)
    if strays:
        raw.notes.append(
            Note(
                "skipped rows",
                f"Line {strays[0][0]} of the log looks like a sample but stands above the header "
                f"({len(strays)} such in all). It is skipped.",
            )
        )
    if len(names) == width - 1 and _starts_unnamed(names, rows[start:][:50], kinds):
        raw.names, raw.aliases = ["", *names], [["", *row] for row in aliases]
    elif names and (len(names) < least or (separator == " " and len(names) > width)):
        problem = f"line {found[-1][0]} has {len(names)} names for {width} columns"
        if separator != " " and not serial:
            raise ValueError(
                f"In the log, {problem}. Name every column. If the numbers have decimal commas, "
                "save the log with semicolons between them."
            )
        raw.notes.append(Note("layout", f"In the log, {problem}, so it is taken as a title."))
        raw.names, raw.aliases = [], []
    width = max(width, len(raw.names), widest)
    return raw, Body(kinds, width, ragged=not separator, serial=serial), rows[start][0]


def _blanked(cells: list[str], columns: set[int]) -> list[str]:
    return ["" if j in columns else cell for j, cell in enumerate(cells)]


def _joined_dates(names: list[str], kinds: dict[int, Kind], width: int) -> list[str]:
    """Between spaces a date and its time are one cell, so "Date Time" is one name."""
    at = next((j for j, usual in kinds.items() if usual == "stamp"), None)
    if at is None or len(names) != width + 1:
        return names
    return [*names[:at], " ".join(names[at : at + 2]), *names[at + 2 :]]


def _starts_unnamed(names: list[str], rows: list[Row], kinds: dict[int, Kind]) -> bool:
    """Whether `names`, one too few, skip the first column: R's row numbers, or a logger's date."""
    samples = [cells for _, cells in rows if len(cells) > len(names) and is_value(cells[0])]
    if not names or not any(cells[len(names)] for cells in samples):  # a closing separator
        return False
    if kinds.get(0) == kinds.get(1) == "stamp":
        return True
    if units.time_name(names[0]).sure and kinds.get(1) != "stamp":  # the count may be the time
        seconds = to_readings([cells[1].replace(",", ".") for cells in samples], ".")
        if not np.all(np.diff(seconds[~np.isnan(seconds)]) > 0):
            return False
    return len(samples) > 1 and counts_rows([cells[0] for cells in samples])


def counts_rows(cells: Column | list[str]) -> bool:
    """Whether `cells` count up in ones."""
    first = cells[0]
    if not (first.isdecimal() and len(first) < 19):
        return False
    return all(map(str.__eq__, cells, map(str, range(int(first), int(first) + len(cells)))))


def _named(raw: Raw) -> Raw:
    """`raw` with a name for each column, as its user wrote it."""
    names = [from_text(" ".join(name.split())) for name in raw.names]
    raw.names = names + [""] * (len(raw.columns) - len(names))
    return raw
