"""Signals that each have their own times, as tags do that are logged only when they change."""

from typing import NamedTuple, Self

import numpy as np

from arxlab.practice.logs import resampling
from arxlab.practice.logs.samples import Samples
from arxlab.practice.logs.table import Table
from arxlab.practice.logs.time import steps
from arxlab.practice.logs.time.clocks import Clock
from arxlab.support import guards
from arxlab.support.guards import FloatArray
from arxlab.support.notes import Note
from arxlab.support.remedies import give


class _Tag(NamedTuple):
    """A signal's entries, and its `period` if it is read at even steps, or else 0."""

    times: FloatArray
    values: FloatArray
    period: float

    @classmethod
    def of(cls, times: FloatArray, values: FloatArray, is_output: bool) -> Self:
        """With NaN where a reading is overdue. An input that never repeats is logged on change."""
        between = np.diff(times)
        if not steps.is_even(between) or not (is_output or np.any(np.diff(values) == 0)):
            return cls(times, values, 0)
        period = steps.usual(between)
        late = np.flatnonzero(np.append(between, np.inf) > steps.GAP * period)
        overdue = np.insert(times, late + 1, times[late] + period)
        return cls(overdue, np.insert(values, late + 1, np.nan), period)


def share_no_times(table: Table, columns: dict[int, FloatArray]) -> bool:
    """Whether too few rows have an entry in all the `columns` for those rows to make a record."""
    entries = [table.columns[j].values.notna().to_numpy() for j in columns]
    whole, *counts = (int(np.count_nonzero(each)) for each in (np.all(entries, axis=0), *entries))
    if table.by_tag:
        return whole < 0.9 * max(counts)
    return min(counts) > 2 and whole < max(2, 0.1 * min(counts))


def at_common_times(
    table: Table, columns: dict[int, FloatArray], n_u: int, clock: Clock, period: float | None
) -> Samples:
    """The `columns`, of which the first `n_u` are inputs, at even steps of `period`.

    A value holds until its tag's next entry. By default the period is a short one of the outputs.
    """
    order = np.argsort(clock.times, kind="stable")[: np.count_nonzero(~np.isnan(clock.times))]
    rows = [order[table.columns[j].values.notna().to_numpy()[order]] for j in columns]
    tags = [
        _Tag.of(clock.times[at], values[at], is_output=i >= n_u)
        for i, (at, values) in enumerate(zip(rows, columns.values(), strict=True))
    ]
    short = [tag.period or steps.usual(np.diff(tag.times), 0.1) for tag in tags]
    period = period or float(f"{min(filter(None, short[n_u:] or short), default=1):.2g}")
    start = max(tag.times.min(initial=np.inf) for tag in tags)
    span = max(tag.times.max(initial=-np.inf) for tag in tags) - start
    if not 0 < span / period <= guards.MAX_SAMPLES:
        raise ValueError(
            f"The log's tags overlap for {max(span, 0) / period:.3g} steps of {period:g}, and a "
            f"record may have up to {guards.MAX_SAMPLES:,}. {give('For another step', 'dt')}"
        )
    grid = resampling.even_times(np.array([start, start + span]), period)

    signals = []
    for times, values, _ in tags[:n_u]:
        first = np.searchsorted(times, start, side="right") - 1
        since = np.maximum(times[first:], start)
        signals.append(resampling.held_inputs(since, values[first:, None], period, len(grid))[:, 0])
    for times, values, own_period in tags[n_u:]:
        # An output that is read at even steps, and not on change, moves between its readings.
        held_until = np.maximum(times[1:] - steps.GAP * own_period, times[:-1])
        knots = np.column_stack([times, np.append(held_until, times[-1])]).ravel()
        signals.append(np.interp(grid, knots, np.repeat(values, 2)))

    known = np.flatnonzero(~np.isnan(signals).any(axis=0))
    gaps = tuple((np.flatnonzero(np.diff(known) > 1) + 1).tolist())
    note = (
        "Each chosen column has its own times. Its value is held until its next entry, and sampled "
        f"every {period:g} {clock.unit}. "
    )
    if untimed := len(table) - len(order):
        note += f"{untimed} rows with no time are left out. "
    if len(known) < len(grid):
        note += f"Missing readings leave out {len(grid) - len(known)} samples. "
    notes = [Note("channel times", note + give("For another period", "dt"))]
    return Samples([signal[known] for signal in signals], grid[known], period, gaps, notes)
