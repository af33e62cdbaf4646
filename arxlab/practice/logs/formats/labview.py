"""LabVIEW's measurement file, .lvm: a header, and segments that may each have their own."""

import re
from bisect import bisect_left
from itertools import pairwise

import numpy as np

from arxlab.practice.logs.formats import layout
from arxlab.practice.logs.formats.raw import Raw
from arxlab.practice.logs.formats.rows import Body
from arxlab.practice.logs.text.cells import to_readings
from arxlab.practice.logs.text.column import Column, Values
from arxlab.practice.logs.text.stamps import day_numbers, read_stamps
from arxlab.support.guards import FloatArray
from arxlab.support.notes import Note
from arxlab.support.remedies import give_period

Tags = dict[str, list[str]]

_ROUNDING = 5e-7  # seconds: Delta_X has six decimals
# The rates that acquisition cards offer, such as 1024, 25600 and 50000 Hz.
_RATES = np.array([2.0**a * 5**b for a in range(21) for b in range(8)])
_JITTER = 0.02  # seconds, of a computer's time stamps


def read(text: str) -> Raw | None:
    """The channels in `text`, or None if it is no .lvm file."""
    if not re.search(r"(?im)^\W*LabVIEW Measurement\W*$", text[:1000]):
        return None
    stated = re.search(r'(?im)^"?(?:Writer_Version|Separator)"?( *[\t,;|]| )', text[:2000])
    separator = stated[1][-1] if stated else "\t"
    lines, segments = _segments(text, separator)
    if not segments or len(segments[0][1].get("x_value", [])) < 1:
        raise ValueError(
            "The log is a LabVIEW file with no samples under a line 'X_Value'. "
            "Save it again, with its headers."
        )
    first, tags = segments[0]
    for line, other in segments:
        if other.get("x_value") != tags["x_value"]:
            raise ValueError(
                f"In the log, line {line}: this segment of the LabVIEW file has other channels "
                "than the first. Write all channels in one segment, by merging the signals."
            )
    names = ["X_Value", *tags["x_value"]]
    channels = [j for j, name in enumerate(names) if name.lower() not in ("x_value", "comment", "")]
    typical = [layout.cut(line, separator) for line in lines[first - 1 :][:200] if line]
    kinds = layout.numeric_columns(typical)[0] or {0: "number"}
    body = Body(kinds, max(len(names), max(kinds) + 1), ragged=False, serial=True)
    raw = Raw([], [], [])
    body.add_text("\n".join(lines), separator, first)
    body.finish(raw, "" if text.endswith("\n") else lines[-1])
    raw.names = names + [""] * (len(raw.columns) - len(names))
    for j, unit in enumerate(tags.get("y_unit_label", []), start=1):
        multi = names.count("X_Value") > 1  # the labels then stand over the columns of times
        if unit and (j in channels or multi) and j < len(names):
            raw.names[j] += f" ({unit})"
    raw.empty_lines = ()
    raw.decimal = "," if "," in tags.get("delta_x", [""])[0] else "."
    if tags.get("x_dimension", ["time"])[0].lower() == "time":
        _set_time(raw, segments, channels)
    return raw


def _segments(text: str, separator: str) -> tuple[list[str], list[tuple[int, Tags]]]:
    """The lines with all but the samples blanked, and each segment's first line and tags."""
    lines, segments = text.split("\n"), []
    tags: Tags = {}
    fresh = special = False
    for i, line in enumerate(lines):
        if re.match(r'\W{0,2}[^\W\d]|"?\*', line) and not re.match(r"(?i)\W*(nan|inf)\b", line):
            tag, *cells = layout.cut(line[:20_000], separator) or [""]
            if "start_special" in tag.lower():
                special = True
            elif "end_special" in tag.lower():
                special = False
            while cells and not cells[-1]:
                cells.pop()
            if cells and not special:
                tags, fresh = tags | {tag.lower(): cells}, True
            lines[i] = ""
        elif special or "x_value" not in tags:
            lines[i] = ""
        elif fresh and line.strip(f"{separator} "):
            segments.append((i + 1, tags))
            fresh = False
    return lines, segments


def _set_time(raw: Raw, segments: list[tuple[int, Tags]], channels: list[int]) -> None:
    """Make the first column the time, from the X values or else from X0 and Delta_X."""
    x = to_readings(raw.columns[0], raw.decimal)
    written = not np.isnan(x).all()
    starts = [bisect_left(raw.lines, line) for line, _ in segments]
    clocks = _clocks([tags for _, tags in segments])
    steps = to_readings(segments[0][1].get("delta_x", []), raw.decimal)
    parts = np.split(x, starts[1:])
    rounding = 0.0
    if not written:
        _count_times(parts, [tags for _, tags in segments], raw.decimal)
        rounding = _ROUNDING
    if not _join(parts, clocks, rounding):
        raw.notes.append(
            Note(
                "gap",
                "The segments of the LabVIEW file do not say when each began, so a gap is assumed "
                "between them.",
            )
        )
    if np.isnan(x).all():
        return
    raw.names[0], raw.columns[0] = "Time (s)", Values(x)
    raw.aliases = [["X_Value"]]
    if not written and len(segments) == 1 and steps[0] == 1:
        raw.notes.append(
            Note(
                "period",
                "The LabVIEW file has no times, and its Delta_X of 1 s may be only LabVIEW's "
                "default. " + give_period("If the sampling period is another"),
            )
        )
    filled = [j for j in channels if j <= len(steps) and raw.columns[j].sample()]
    if len({steps[j - 1] for j in filled if np.isfinite(steps[j - 1])}) > 1:
        raw.notes.append(
            Note(
                "channel times",
                "The channels of the LabVIEW file differ in Delta_X, so one row is not one "
                "instant. Choose channels with the first one's rate, or resample them.",
            )
        )


def _count_times(parts: list[FloatArray], segments: list[Tags], decimal: str | None) -> None:
    """Fill each segment's part of the times from its X0 and Delta_X."""
    origins, steps = (
        to_readings([tags.get(tag, [""])[0] for tags in segments], decimal)
        for tag in ("x0", "delta_x")
    )
    origins = np.nan_to_num(origins)
    if np.all(steps == steps[0]) and steps[0] > 0:
        before = sum(map(len, parts[:-1]))
        spans = origins[-1] - origins[0], _clocks(segments)[-1]
        steps[:] = _true_step(float(steps[0]), [span / before for span in spans if before])
    for part, origin, step in zip(parts, origins, steps, strict=True):
        part[:] = origin + step * np.arange(len(part))


def _true_step(written: float, measured: list[float]) -> float:
    """The step that was rounded to the `written` Delta_X, as 1/1024 s is to 0.000977.

    It is that of a usual rate if only one fits, or else one `measured` from the segments' starts.
    """
    if round(written, 6) != written:
        return written
    usual = [float(step) for step in 1 / _RATES if abs(step - written) <= _ROUNDING]
    measured = [step for step in measured if abs(step - written) <= _ROUNDING]
    if usual and measured:
        nearest = min(usual, key=lambda step: abs(step - measured[0]))
        return nearest if abs(nearest / measured[0] - 1) < 1e-3 else measured[0]
    if len(usual) == 1:
        return usual[0]
    return measured[0] if measured else written


def _join(parts: list[FloatArray], clocks: FloatArray, rounding: float) -> bool:
    """Put the segments' times on one axis, and say whether the file tells how.

    If the times start again in each segment, they count from its time of day, in `clocks`. Each
    step may be off by the `rounding`.
    """
    filled = [(p, c) for p, c in zip(parts, clocks, strict=True) if p.size and np.isfinite(p[0])]
    restarts = any(later[0] <= part[0] for (part, _), (later, _) in pairwise(filled))
    if restarts:
        for part, clock in filled:
            part += np.nan_to_num(clock)
    known = True
    for (part, _), (later, _) in pairwise(filled):
        if len(part) < 2:
            continue
        length = part[-1] - part[0]
        step = length / (len(part) - 1)
        late = later[0] - part[-1] - step
        # A computer's clock stamps a segment a little early or late, but segments cannot overlap.
        allowed = rounding * len(part) + (min(_JITTER, 0.05 * length) if restarts else 0)
        if -max(allowed, length / 2) <= late <= allowed:
            later -= late
        elif restarts and late < 0:
            later += step - late
            known = False
    return known


def _clocks(segments: list[Tags]) -> FloatArray:
    """When each segment began, in seconds after the first."""
    cells = (f"{tags.get('date', [''])[0]} {tags.get('time', [''])[0]}" for tags in segments)
    stamps = read_stamps(Column.of(cells))
    seconds = day_numbers(stamps.date, "dmy") * 86400
    return np.asarray(seconds - seconds[0] + stamps.clock - stamps.clock[0])
