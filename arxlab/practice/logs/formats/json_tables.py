"""JSON: a list of rows or of records, named columns, or several such tables under their names."""

import json
import re
from itertools import accumulate
from typing import Any

import numpy as np
import pandas as pd

from arxlab.practice.logs.formats import arrays, files
from arxlab.practice.logs.table import Column, Table

_START = re.compile(r'(?:\s*(?://|```).*\n)*\s*(?:\{\s*"|\[\s*[\[{]|\[[-\d.eE\s]+[,\]]\s*[-\d])')


def read(text: files.Text) -> Table | None:
    """The table in `text`, or None if it is no JSON. One object a line is a plotter's format."""
    lines = [line for line in text.head if line.strip()]
    one_a_line = len(lines) > 1 and lines[0].startswith("{") and lines[1].startswith("{")
    if one_a_line or not _START.match("\n".join(lines)[:2000]):
        return None
    try:
        content = json.loads("\n".join(text.lines()))
        tables = _tables(content)
    except json.JSONDecodeError as error:
        raise ValueError(
            f"In the log, line {error.lineno}, character {error.colno} is not valid JSON "
            f"({error.msg}). Remove any comment, code fence or closing comma there."
        ) from None
    except RecursionError:
        tables = []
    tables = [table for table in tables if not table.empty]
    if not tables:
        raise ValueError("The log is JSON with no table. Save a list with one record a sample.")
    # Tables with the columns of the largest are runs of one experiment. The rest are settings.
    largest = max(tables, key=lambda table: table.size)
    runs = [table for table in tables if set(table) == set(largest)]
    frame = pd.concat(runs, ignore_index=True)
    columns = [Column(name if isinstance(name, str) else "", frame[name]) for name in frame]
    for column in columns:
        column.aliases = (column.name.rpartition(".")[2],)  # without the objects around it
        if column.values.dtype == object:  # a list in a cell is no reading
            column.values = column.values.map(lambda c: c if pd.api.types.is_scalar(c) else str(c))
    table = Table(columns, "entry", decimal=None, runs=tuple(accumulate(map(len, runs[:-1]))))
    for name, value in content.items() if isinstance(content, dict) else ():
        if isinstance(value, int | float):
            table.periods += arrays.stated_periods([arrays.Variable(name, np.array(value))])
    return table


def _tables(value: Any) -> list[pd.DataFrame]:
    """The tables in `value`, however deep."""
    if isinstance(value, list):
        if len(value) > 1 and all(isinstance(row, dict) for row in value):
            files.check_size(len(value) * len(set().union(*value)), "the table of all keys")
            return [pd.json_normalize(value)]
        if _is_column(value):
            return [pd.DataFrame(value)]
        if all(isinstance(row, list) and _is_column(row) for row in value):
            files.check_size(len(value) * max(map(len, value)), "the table with its empty cells")
            names, rows = range(max(map(len, value))), value
            if all(isinstance(name, str) for name in value[0]):
                names, *rows = value
            return [pd.DataFrame([dict(zip(names, row, strict=False)) for row in rows])]
        return [table for part in value for table in _tables(part)]
    if not isinstance(value, dict):
        return []
    # The ways in which pandas saves a DataFrame with its index.
    if isinstance(value.get("columns"), list) and isinstance(value.get("data"), list):
        tables = _tables([list(map(str, value["columns"])), *value["data"]])
        return [_with_index(table, value.get("index")) for table in tables]
    parts = list(value.values())
    if all(isinstance(part, dict) and _is_column(list(part.values())) for part in parts):
        files.check_size(len(parts) * len(set().union(*parts)), "the table of all keys")
        frame = pd.DataFrame(value)
        frame = frame.T if frame.shape[1] > len(frame) else frame
        return [_with_index(frame, list(frame.index))]
    columns = {name: part for name, part in value.items() if _is_column(part)}
    length = max(map(len, columns.values()), default=0)
    own = pd.DataFrame({name: part for name, part in columns.items() if len(part) == length})
    inner = [table for name in value if name not in columns for table in _tables(value[name])]
    return [own, *inner]


def _with_index(frame: pd.DataFrame, index: Any) -> pd.DataFrame:
    """`frame` with its `index` as a last column, unless that only counts the rows."""
    if not _is_column(index) or len(index) != len(frame) or list(map(str, index[:2])) == ["0", "1"]:
        return frame
    return frame if "t" in frame else frame.assign(t=index)


def _is_column(value: Any) -> bool:
    return isinstance(value, list) and not any(isinstance(cell, list | dict) for cell in value)
