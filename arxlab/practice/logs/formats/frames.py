"""A pandas DataFrame, with or without a time index."""

import sys
from typing import TYPE_CHECKING, TypeGuard

import numpy as np

from arxlab.practice.logs.formats import headers
from arxlab.practice.logs.formats.raw import Raw
from arxlab.practice.logs.text import units
from arxlab.practice.logs.text.cells import is_value, is_word
from arxlab.practice.logs.text.column import to_column
from arxlab.support.notes import Note

if TYPE_CHECKING:
    import pandas as pd


def is_frame(source: object) -> "TypeGuard[pd.DataFrame]":
    """Whether `source` is a DataFrame, without the cost of importing pandas to find out."""
    return "pandas" in sys.modules and isinstance(source, sys.modules["pandas"].DataFrame)


def read(frame: "pd.DataFrame") -> Raw:
    """The columns of `frame`, and after them its index, so that positions are those of `iloc`."""
    if frame.empty:
        raise ValueError("The log is an empty DataFrame. Give one with a row for each sample.")
    levels = range(frame.columns.nlevels)
    header = [[_label(name) for name in frame.columns.get_level_values(i)] for i in levels]
    columns = [to_column(frame.iloc[:, j]) for j in range(frame.shape[1])]
    first, top = 0, [column[0] for column in columns]
    if len(frame) > 1 and _is_units(top):  # read_csv takes a row of units for a sample
        header, first = [*header, top], 1
        columns = [to_column(frame.iloc[1:, j]) for j in range(frame.shape[1])]
    names, aliases = headers.names_and_aliases(header)
    raw = Raw(names, columns, range(first, len(frame)), "row", aliases=aliases)
    if any(isinstance(name, int) and name != j for j, name in enumerate(frame.columns)):
        raw.notes.append(
            Note(
                "columns",
                "The DataFrame's columns are labelled with numbers. A number chooses a column by "
                f"its position from 0: to choose by label, give it as text, such as {names[-1]!r}.",
            )
        )
    for level in range(frame.index.nlevels):
        index = frame.index.get_level_values(level)[first:]
        if index.name is not None or index.dtype.kind not in "iu":
            unnamed = "t" if index.dtype.kind == "f" else "index"
            raw.insert(len(raw.names), _label(index.name) or unnamed, to_column(index))
        elif (steps := np.diff(index.to_numpy(np.int64))).any():  # dropna and concat leave marks
            usual = steps[np.argmin(np.where(steps, np.abs(steps), np.inf))]
            raw.jumps = tuple((np.flatnonzero(steps != usual) + 1).tolist())
    return raw


def _label(name: object) -> str:
    return "" if name is None else " ".join(str(name).split())


def _is_units(cells: list[str]) -> bool:
    words = list(filter(is_word, cells))
    return not any(map(is_value, cells)) and any(map(units.is_unit, words))
