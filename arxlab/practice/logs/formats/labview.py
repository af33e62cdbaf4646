"""LabVIEW's measurement file, .lvm: a header, and segments that may each have their own."""

import re
from itertools import pairwise

import numpy as np
import pandas as pd

from arxlab.practice.logs.cells import to_numbers
from arxlab.practice.logs.formats import files, layout
from arxlab.practice.logs.formats.body import Body
from arxlab.practice.logs.table import Table
from arxlab.support.guards import FloatArray
from arxlab.support.notes import Note
from arxlab.support.remedies import give

Segments = dict[int, dict[str, list[str]]]  # the tags of each, by the line of its first sample

_ROUNDING = 5e-7  # seconds: Delta_X has six decimals
# The rates that acquisition cards offer, such as 1024, 25600 and 50000 Hz.
_RATES = np.array([2.0**a * 5**b for a in range(21) for b in range(8)])
_JITTER = 0.02  # seconds, of a computer's time stamps


def read(text: files.Text) -> Table | None:
    """The channels in `text`, or None if it is no .lvm file."""
    start = "\n".join(text.head[:30])[:2000]
    if not re.search(r"(?im)^\W*LabVIEW Measurement\W*$", start):
        return None
    stated = re.search(r'(?im)^"?(?:Writer_Version|Separator)"?( *[\t,;|]| )', start)
    separator = stated[1][-1] if stated else "\t"
    lines, segments = _segments(text.lines(), separator)
    first = min(segments)
    tags = segments[first]
    names = ["X_Value", *tags["x_value"]]
    marks = "".join(tags.get("delta_x", []) + tags.get("decimal_separator", []))
    decimal = "," if "," in marks else "."
    typical = [layout.cut(line, separator) for line in lines[first - 1 :][:200] if line]
    kinds = layout.numeric_columns(typical)[0] or {0: "number"}
    body = Body(separator, decimal, kinds, max(len(names), max(kinds) + 1), serial=True)
    table = body.read(files.Text.of("\n".join(lines)).blocks(), 1)
    table.empty_lines = ()
    labels = ["", *tags.get("y_unit_label", []), *[""] * len(names)]
    for column, name, unit in zip(table.columns, names, labels, strict=False):
        column.name = f"{name} ({unit})" if unit and name.lower() != "comment" else name
    if tags.get("x_dimension", ["time"])[0].lower() == "time":
        _set_time(table, segments, decimal)
    return table


def _segments(lines: list[str], separator: str) -> tuple[list[str], Segments]:
    """The `lines` with all but the samples blanked, and the segments."""
    segments: Segments = {}
    tags: dict[str, list[str]] = {}
    fresh = special = False
    for i, line in enumerate(lines):
        is_tag = re.match(r'(?i)(?!\W*(?:nan|inf)\b)(?:\W{0,2}[^\W\d]|"?\*)', line)
        if is_tag:
            tag, *cells = layout.cut(line.rstrip(f"{separator} "), separator)
            tag = tag.lower()
            special = "start_special" in tag or (special and "end_special" not in tag)
            if cells and not special:
                if tag == "x_value" and tags.get("x_value", cells) != cells:
                    raise ValueError(
                        f"In the log, line {i + 1}: this segment of the LabVIEW file has other "
                        "channels than the first. Merge the signals before you write them."
                    )
                tags, fresh = tags | {tag: cells}, True
        if is_tag or special or "x_value" not in tags:
            lines[i] = ""
        elif fresh and line.strip(f"{separator} "):
            segments[i + 1], fresh = tags, False
    if not segments:
        raise ValueError(
            "The log is a LabVIEW file with no samples under a line 'X_Value'. "
            "Save it again, with its headers."
        )
    return lines, segments


def _set_time(table: Table, segments: Segments, decimal: str) -> None:
    """Make the first column the time, from the X values or else from X0 and Delta_X."""

    def tagged(tag: str) -> list[str]:
        return [tags.get(tag, [""])[0] for tags in segments.values()]

    stamps = [
        f"{d} {t}".replace(",", ".") for d, t in zip(tagged("date"), tagged("time"), strict=True)
    ]
    moments = pd.to_datetime(pd.Series(stamps), format="mixed", errors="coerce", utc=True)
    clocks = np.nan_to_num((moments - moments[0]).dt.total_seconds())
    steps = to_numbers(segments[min(segments)].get("delta_x", [""]), decimal)
    x = table.readings(0).copy()
    starts = np.searchsorted(table.lines, list(segments))
    parts = np.split(x, starts[1:])
    rounding = _ROUNDING if np.isnan(x).all() else 0
    if rounding:
        origins = np.nan_to_num(to_numbers(tagged("x0"), decimal))
        spans = [origins[-1] - origins[0], clocks[-1]]
        step = _true_step(steps[0], [span / starts[-1] for span in spans if starts[-1]])
        for part, origin in zip(parts, origins, strict=True):
            part[:] = origin + step * np.arange(len(part))
        if step == 1 and len(parts) == 1:
            note = "The LabVIEW file has no times, and its Delta_X of 1 s may be LabVIEW's default."
            table.notes.append(Note("period", f"{note} {give('If it is another', 'dt')}"))
    table.runs = tuple(starts[_join(parts, clocks, rounding)].tolist())
    if not np.isnan(x).all():
        table.columns[0] = table.column("Time (s)", x)
        table.columns[0].aliases = ("X_Value",)
    if len(set(steps[steps > 0])) > 1:
        note = "The channels of the LabVIEW file differ in Delta_X, so one row is not one instant."
        table.notes.append(Note("channel times", f"{note} Choose those with the first one's rate."))


def _true_step(written: float, measured: list[float]) -> float:
    """The step that was rounded to the `written` Delta_X, as 1/1024 s is to 0.000977.

    It is that of a usual rate if only one fits, or else one `measured` from the segments' starts.
    """
    if round(written, 6) != written:
        return written
    usual = [float(step) for step in 1 / _RATES if abs(step - written) <= _ROUNDING]
    measured = [step for step in measured if abs(step - written) <= _ROUNDING]
    if measured:
        usual = [step for step in usual if abs(step / measured[0] - 1) < 1e-3]
    return usual[0] if len(usual) == 1 else [*measured, written][0]


def _join(parts: list[FloatArray], clocks: FloatArray, rounding: float) -> list[int]:
    """Put the segments' times on one axis, and list those that do not say when they began.

    If the times start again in each segment, they count from its time of day, in `clocks`. Each
    step may be off by the `rounding`.
    """
    restarts = any(np.any(later[:1] <= part[:1]) for part, later in pairwise(parts))
    if restarts:
        for part, clock in zip(parts, clocks, strict=True):
            part += clock
    unknown = []
    for i, (part, later) in enumerate(pairwise(parts), start=1):
        if len(part) > 1 and len(later):
            length = part[-1] - part[0]
            late = later[0] - part[-1] - length / (len(part) - 1)
            # A computer's clock stamps a segment a little early or late, but none can overlap.
            allowed = rounding * len(part) + (min(_JITTER, 0.05 * length) if restarts else 0)
            if -max(allowed, length / 2) <= late <= allowed:
                later -= late
            elif late < 0:
                unknown.append(i)
    return unknown
