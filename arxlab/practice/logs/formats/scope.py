"""Oscilloscopes' CSV files that are no plain table. Those that are need no reader of their own."""

import re
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from arxlab.practice.logs.cells import is_value, to_numbers
from arxlab.practice.logs.formats import delimited, files, layout
from arxlab.practice.logs.table import Column, Table
from arxlab.support.notes import Note

_SETTING = re.compile(r"(t0|tinc) ?= ?(\S+)", re.IGNORECASE)


def read(text: files.Text, decimal: str | None) -> Table | None:
    """The channels in `text`, or None if it has none of the layouts below."""
    if not re.search(r"(?i)increment|tinc ?=|record length", "\n".join(text.head[:30])):
        return None
    separator = layout.find_separator(text.typical)
    rows = [layout.cut(line, separator) for line in text.head[:30]]
    for i, (cells, below) in enumerate(pairwise(rows)):
        names = [cell.casefold() for cell in cells]
        settings = {m[1].lower(): m[2] for m in map(_SETTING.fullmatch, cells) if m}
        if "start" in names[1:] and "increment" in names[: len(below)] and not is_value(below[0]):
            # Rigol's first column counts the samples, and its header ends on the time base.
            width = names.index("start")
            text.head[i : i + 2] = separator.join(cells[:width]), separator.join(below[:width])
            table = delimited.read(text, decimal, separator)
            if not np.any(table.readings(0) % 1 > 0):  # some models write the times themselves
                base = [below[min(width, len(below) - 1)], below[names.index("increment")]]
                table.columns[0] = _times(table, table.readings(0), base)
            return table
        if settings:
            text.head[i] = separator.join(cell for cell in cells if not _SETTING.fullmatch(cell))
            table = delimited.read(text, decimal, separator)
            base = [settings.get("t0", "0"), settings.get("tinc", "")]
            table.columns.append(_times(table, np.arange(len(table)), base))
            return table
        if names[:1] == ["record length"] and len(cells) > 4 and all(map(is_value, cells[3:5])):
            return _side_by_side(delimited.read(text, decimal, separator), rows[i:])
    return None


def _times(table: Table, counts: ArrayLike, base: list[str]) -> Column:
    """The times of the samples with these `counts`, from the first time and the step."""
    start, step = to_numbers(base, "," if "," in "".join(base) else ".")
    if not (step > 0 and np.isfinite(start)):
        raise ValueError(
            f"In the log, the oscilloscope's start and increment, {base}, are no times. Correct "
            "them, or save the waveform again."
        )
    return table.column("Time (s)", start + step * np.asarray(counts))


def _side_by_side(table: Table, rows: list[list[str]]) -> Table:
    """Tektronix's: for each channel three columns of settings, then its times and its values."""
    cells = [column.values for column in table.columns]
    table.columns = [Column("Time (s)", cells[3])]
    for j, cell in enumerate(rows[0][: len(cells) - 4]):
        if cell.casefold() == "record length":
            settings = {row[j].casefold(): row[j + 1] for row in rows if len(row) > j + 1}
            table.columns.append(Column(settings.get("source", ""), cells[j + 4]))
            if not cells[j + 3].equals(cells[3]):
                note = "The channels differ in their times. The first one's are used."
                table.notes.append(Note("channel times", note))
    return table
