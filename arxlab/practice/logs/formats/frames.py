"""A pandas DataFrame, with or without a time index."""

import numpy as np
import pandas as pd

from arxlab.practice.logs import units
from arxlab.practice.logs.cells import is_value, is_word
from arxlab.practice.logs.formats import headers
from arxlab.practice.logs.table import Column, Table


def read(frame: pd.DataFrame) -> Table:
    """The columns of `frame`, and after them its index, so that positions are those of `iloc`."""
    if frame.empty:
        raise ValueError("The log is an empty DataFrame. Give one with a row for each sample.")
    levels = range(frame.columns.nlevels)
    header = [[_label(name) for name in frame.columns.get_level_values(i)] for i in levels]
    first, top = 0, [_label(cell) for cell in frame.iloc[0]]
    has_units = any(is_word(cell) and units.is_unit(cell) for cell in top)
    if len(frame) > 1 and has_units and not any(map(is_value, top)):
        header, first = [*header, top], 1  # read_csv takes a row of units for a sample
    cells = frame.reset_index(drop=True).iloc[first:]
    table = Table([Column("", values) for _, values in cells.items()], "row", decimal=None)
    headers.name_columns(table.columns, header)
    for level in range(frame.index.nlevels):
        index = frame.index.get_level_values(level)[first:]
        if index.name is not None or index.dtype.kind not in "iu":
            unnamed = "t" if index.dtype.kind == "f" else "index"
            table.columns.append(table.column(_label(index.name) or unnamed, index))
        elif (steps := np.diff(index.to_numpy(np.int64))).any():  # dropna and concat leave marks
            usual = steps[np.argmin(np.where(steps, np.abs(steps), np.inf))]
            table.skips = tuple((np.flatnonzero(steps != usual) + 1).tolist())
    return table


def _label(name: object) -> str:
    return "" if name is None else " ".join(str(name).split())
