"""Rows that lack a number: leaving them out, and the gaps that this makes."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from arxlab.practice.logs.formats.table import Table
from arxlab.practice.logs.time import steps
from arxlab.support import guards
from arxlab.support.guards import FloatArray
from arxlab.support.notes import Note

_OVERLOAD = (9.9e37, 9.91e37, -9.9e37)  # an SCPI instrument's infinity and NaN
_CODES = (-127, -999, -999.25, -999.9, -999.99, -9999, -9999.9, -99999, -999999, 9999, 99999)


def measured(table: Table, position: int) -> FloatArray:
    """The column at `position`, with NaN for holes and for loggers' codes for "no reading"."""
    values = table.readings(position)
    values[np.isin(values, _OVERLOAD) | (np.abs(values) > guards.MAX_MAGNITUDE)] = np.nan
    if (coded := np.isin(values, _CODES)).any():
        rest = values[~coded & ~np.isnan(values)]
        if rest.size > coded.sum() and len(np.unique(rest)) > 4:  # not an input of a few levels
            reach = 3 * np.ptp(rest)
            values[coded & ((values < rest.min() - reach) | (values > rest.max() + reach))] = np.nan
    if np.isnan(values).all():
        row = next((i for i, cell in enumerate(table.columns[position]) if cell), 0)
        raise ValueError(
            f"In the log, {table.describe(row, position)}, and no row of that column holds a "
            f"number with the decimal mark {table.decimal or '.'!r}. Choose another column."
        )
    return values


def whole_rows(
    table: Table, columns: Mapping[int, FloatArray], times: FloatArray | None
) -> tuple[NDArray[np.intp], list[int], list[Note]]:
    """The rows with a number in all `columns`, which of these follow a lost sample, and remarks.

    `columns` are by their positions in `table`, and include the `times` if there are any.
    """
    holes = {j: np.isnan(values) for j, values in columns.items()}
    missing = np.array(list(holes.values())).sum(axis=0, dtype=np.int32)
    rows, bad = np.flatnonzero(missing == 0), np.flatnonzero(missing)
    if bad.size == 0:
        return rows, [], []
    first = table.describe(int(bad[0]), next(j for j in holes if holes[j][bad[0]]))
    if rows.size == 0:
        raise ValueError(
            f"In the log, {first}, and no row has a number in all the chosen columns. Choose "
            "others, or resample them to common times."
        )
    note = f"In the log, {first}. Such rows are left out ({bad.size} of {len(missing)})"
    apart = np.diff(rows)
    step = int(steps.usual(apart.astype(float)))
    regular = apart.size > 2 and np.mean(apart == step) > 0.8 and np.mean(apart == 1) < 0.02
    if times is not None and not steps.is_coarse(np.diff(times[rows])):
        # A row with no number at all may be a remark. The times tell whether a sample is lost.
        apart = np.diff(np.cumsum(missing < len(columns))[rows])
        step = int(steps.usual(apart.astype(float)))
    lost = (np.flatnonzero(apart != (step if regular else 1)) + 1).tolist()
    if regular and step > 1:
        note += f". One row in {step} is whole, so the record has {step} times the rows' period"
    if lost:
        note += ". Fits treat each as a gap, and predict nothing across it"
    return rows, lost, [Note("holes", f"{note}.")]
