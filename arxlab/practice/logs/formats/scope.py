"""Oscilloscopes' CSV files that are no plain table. Those that are need no reader of their own."""

import re
from itertools import islice

import numpy as np

from arxlab.practice.logs.formats import delimited, layout
from arxlab.practice.logs.formats.raw import Raw
from arxlab.practice.logs.text.cells import is_value, to_readings
from arxlab.practice.logs.text.column import Values
from arxlab.support.notes import Note

_SETTING = re.compile(r"(t0|tinc) ?= ?(\S+)", re.IGNORECASE)


def read(text: str) -> Raw | None:
    """The channels in `text`, or None if it has none of the layouts below."""
    if not re.search(r"(?i)increment|tinc ?=|record length", text[:2000]):
        return None
    head = list(islice(layout.lines_of(text), 30))
    separator = layout.find_separator(layout.typical_lines(text))
    rows = [layout.cut(line[:20_000], separator) for line in head]
    for i, cells in enumerate(rows[:-1]):
        names = [cell.casefold() for cell in cells]
        if "start" in names[1:] and "increment" in names and not is_value(cells[0]):
            below = dict(zip(names, rows[i + 1], strict=False))
            if "increment" in below and not is_value(rows[i + 1][0]):
                base = below.get("start", ""), below["increment"]
                return _counted(text, separator, i, rows[i : i + 2], names.index("start"), base)
        if settings := {m[1].lower(): m[2] for m in map(_SETTING.fullmatch, cells) if m}:
            width = next(j for j, cell in enumerate(cells) if _SETTING.fullmatch(cell))
            base = settings.get("t0", "0"), settings.get("tinc", "")
            return _counted(text, separator, i, [cells], width, base) if width else None
        if names[:1] == ["record length"] and len(cells) > 4 and all(map(is_value, cells[3:5])):
            return _side_by_side(text, separator, rows[i:])
    return None


def _counted(
    text: str, separator: str, at: int, header: list[list[str]], width: int, base: tuple[str, str]
) -> Raw:
    """Rigol's: the `header`, from line `at`, ends on the first time and the step, its `base`."""
    lines = [separator.join(cells[:width]) for cells in header]
    rest = text.split("\n", at + len(header))[-1]
    raw = delimited.read_text("\n" * at + "\n".join([*lines, rest]), separator)
    start, step = to_readings(base, "," if "," in "".join(base) else ".")
    if not (step > 0 and np.isfinite(start)):
        raise ValueError(
            f"In the log, line {at + len(header)}: the oscilloscope's start and increment, {base}, "
            "are no times. Correct them, or save the waveform again."
        )
    counts = np.arange(len(raw.lines), dtype=float)
    if len(header) == 2:  # its first column counts the samples, and not always from 0
        counts = to_readings(raw.columns[0], ".")
        if np.any(counts % 1 > 0):  # some models write the times themselves there
            return raw
    times = Values(start + step * counts)
    if len(header) == 2:
        raw.names[0], raw.columns[0] = "Time (s)", times
    else:  # last, so that positions stay those of the file
        raw.insert(len(raw.names), "Time (s)", times)
    return raw


def _side_by_side(text: str, separator: str, rows: list[list[str]]) -> Raw:
    """Tektronix's: for each channel three columns of settings, then its times and its values."""
    raw = delimited.read_text(text, separator)
    wide = Raw([], [], raw.lines, notes=raw.notes, broken=raw.broken, decimal=raw.decimal)
    starts = [j for j, cell in enumerate(rows[0]) if cell.casefold() == "record length"]
    for j in starts:
        if j + 4 < len(raw.columns):
            settings = {row[j].casefold(): row[j + 1] for row in rows if len(row) > j + 1}
            wide.insert(len(wide.names), settings.get("source", ""), raw.columns[j + 4])
            if raw.columns[j + 3] != raw.columns[3]:
                wide.notes.append(
                    Note(
                        "channel times",
                        "The channels differ in their times. The first one's are used.",
                    )
                )
    wide.insert(0, "Time (s)", raw.columns[3])
    return wide
