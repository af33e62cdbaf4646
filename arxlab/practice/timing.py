"""A log's time column: finding it, reading it, and judging how even the sampling is."""

import re
import warnings
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from arxlab.practice.cells import is_stamp
from arxlab.practice.table import Table, without_unit

JITTER = 0.2  # a step further than this share from the usual one is uneven
GAP = 1.5  # and one over this many times the usual one has lost a sample

_TIME_NAME = re.compile(
    r"(?:elapsed |date ?)?(?:time(?: ?stamp)?|zeit|temps|tiempo|tempo|tijd|secs?|seconds|elapsed)"
    r"(?:[ /]+(?:in )?(?:m?s|secs?|seconds|min|minutes|h|hours))?"
)
_SECONDS = {"us": 1e-6, "µs": 1e-6, "μs": 1e-6, "ms": 1e-3, "min": 60, "minutes": 60}
_SECONDS |= {"h": 3600, "hours": 3600}


def find_time(table: Table, taken: Sequence[int]) -> int | None:
    """The position of the time column of `table`, if it has one outside those `taken`."""
    free = [j for j in table.numeric if j not in taken]
    named = [j for j in free if _TIME_NAME.fullmatch(without_unit(table.names[j]))]
    stamped = [j for j in free if is_stamp(table.columns[j][0]) and ":" in table.columns[j][0]]
    if named or stamped:
        return (named or stamped)[0]
    for j in free:
        # "T" is as often a temperature, so here the values must look like times too.
        if without_unit(table.names[j]) == "t" or (j == 0 and table.names[0] in ("column 0", "0")):
            try:
                if np.all(np.diff(read_times(table, j)) > 0):
                    return j
            except ValueError:
                continue
    return None


def read_times(table: Table, position: int) -> NDArray[np.float64]:
    """The column of `table` at `position` in seconds. Dates count from the first sample."""
    cells, name = table.columns[position], table.names[position]
    if is_stamp(cells[0]):
        times = _stamps(cells, table.lines, name)
    else:
        unit = re.split(r"[\s_/(\[]+", name.lower().rstrip(")] "))[-1]
        times = table.numbers(position) * _SECONDS.get(unit, 1)
    back = np.flatnonzero(np.diff(times) < 0) + 1
    if back.size:
        raise ValueError(
            f"source, line {table.lines[back[0]]}: time runs backwards in column {name!r}. Put "
            "the oldest sample first and one experiment in a file, or give time=None."
        )
    return times


def _stamps(cells: list[str], lines: list[int], name: str) -> NDArray[np.float64]:
    import pandas as pd

    clock_only = re.match(r"\d+:", cells[0]) is not None
    text = pd.Series(cells).str.replace(",", ".")
    readings = []
    for day_first in (False, True):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)  # pandas's remarks on guessing a format
            if re.match(r"\d{4}-", cells[0]):
                stamps = pd.to_datetime(text, format="ISO8601", errors="coerce", utc=True)
            elif clock_only:
                stamps = pd.to_datetime("2000-01-01 " + text, format="mixed", errors="coerce")
            else:
                stamps = pd.to_datetime(text, dayfirst=day_first, errors="coerce", utc=True)
        readings.append((stamps - stamps.iloc[0]).dt.total_seconds().to_numpy(dtype=float))
    times, other = sorted(readings, key=lambda reading: int(np.isnan(reading).sum()))
    bad = np.isnan(times) | (text == "").to_numpy()
    if not bad.any() and not np.isnan(other).any():
        bad = times != other
    if bad.any():
        first = int(np.argmax(bad))
        raise ValueError(
            f"source, line {lines[first]}: column {name!r} holds {cells[first][:40]!r}, which is "
            "no time or can be read two ways. Write it as 2025-01-31 14:05:00, or give time=None."
        )
    return np.asarray(np.unwrap(times, period=86400) if clock_only else times, float)  # midnight


def looks_like_days(times: NDArray[np.float64]) -> bool:
    """Whether `times` could be a spreadsheet's dates, which count days from 1900."""
    return bool(35_000 < times[0] < 60_000 and 0 < np.ptp(times) < 0.05 * len(times))


def sampling(
    times: NDArray[np.float64], lines: Sequence[int]
) -> tuple[float | None, tuple[int, ...], list[str]]:
    """The usual step of `times`, the samples that follow a gap, and remarks that name `lines`."""
    steps = np.diff(times)
    if steps.size == 0:
        return None, (), []
    usual = float(np.sort(steps)[(steps.size - 1) // 2])
    if np.mean(steps == 0) > 0.1:  # the clock is coarser than the sampling
        line = lines[int(np.argmin(steps)) + 1]
        note = f"Uneven sampling: the time repeats, first on line {line}. The mean step is used."
        return float(steps.mean()) or None, (), [note]
    gaps = np.flatnonzero(steps > GAP * usual) + 1
    uneven = np.flatnonzero((np.abs(steps - usual) > JITTER * usual) & (steps <= GAP * usual)) + 1
    notes = [
        f"Uneven sampling: line {lines[at[0]]} comes {steps[at[0] - 1]:.4g} s after the sample "
        f"before it, where {usual:.4g} s is usual ({at.size} such in all). {consequence}"
        for at, consequence in (
            (gaps, "Fits treat this as a gap, and predict nothing across it."),
            (uneven, "An ARX model assumes equal steps, so consider resampling."),
        )
        if at.size
    ]
    return float(f"{np.delete(steps, gaps - 1).mean():.9g}"), tuple(gaps.tolist()), notes
