"""One small reader for each format of log. The content picks the reader, not the file's name."""

from __future__ import annotations

import re
from typing import IO, TypeAlias

import numpy as np
import pandas as pd

from arxlab.practice.logs.formats import (
    arduino,
    delimited,
    files,
    frames,
    historian,
    json_tables,
    labview,
    matlab,
    npy,
    scope,
    workbook,
)
from arxlab.practice.logs.table import Table
from arxlab.support.notes import Note
from arxlab.support.remedies import give

LogSource: TypeAlias = files.Source | pd.DataFrame

_INDEX_NAME = re.compile(r"|unnamed: \d+|index|#", re.IGNORECASE)
_RIG_LOG = ("Time", "Q1", "Q2", "T1", "T2", "Source")  # the lab's own, whose time is in seconds


def read_table(
    source: LogSource,
    *,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    session: int | None = None,
) -> Table:
    """Find the table in a log, so that its columns can be listed before they are chosen.

    `source`, `encoding`, `decimal`, `sheet` and `session` are as in `read_record`.
    """
    if decimal not in (None, ".", ","):
        raise ValueError(f"decimal must be '.' or ',', or None to detect it, not {decimal!r}.")
    if isinstance(source, pd.DataFrame):
        table = frames.read(source)
    else:
        with files.opened(source) as file:
            start = file.read(400)
            file.seek(0)
            if npy.START.match(start):
                table = npy.read(file)
            elif matlab.START.match(start):
                table = matlab.read(file.read())
            elif historian.START.match(start):
                table = historian.read(file.read(), session)
            elif workbook.START.match(start):
                table = delimited.read(workbook.as_text(file, sheet), decimal, "\t")
            else:
                table = _read_text(file, encoding, decimal)
    if table.place == "line":  # elsewhere a position is the one that pandas or MATLAB shows
        _drop_padding(table)
    table = historian.by_tag(table)
    if table.names == _RIG_LOG:
        table.columns[0].aliases = ("Time (s)",)
    for each in table, *table.others:
        each.file_name, each.decimal = files.name_of(source), decimal or each.decimal
    return table


def _read_text(file: IO[bytes], encoding: str | None, decimal: str | None) -> Table:
    try:
        with files.decoded(file, encoding) as stream:
            text = files.Text(stream)
            table = (
                json_tables.read(text)
                or labview.read(text)
                or scope.read(text, decimal)
                or arduino.read(text, decimal)
                or delimited.read(text, decimal)
            )
    except UnicodeError as error:
        raise ValueError(f"The log is not valid {encoding}. Give its true encoding.") from error
    if not (encoding or stream.encoding.startswith("utf") or "".join(table.names).isascii()):
        remedy = give("If its column names look wrong", "encoding")
        table.notes.append(Note("encoding", f"The log is not UTF-8. {remedy}"))
    return table


def _drop_padding(table: Table) -> None:
    """Take out the empty columns that have no name, and leading ones that number the rows."""
    table.columns = [each for each in table.columns if each.name or each.sample] or table.columns
    while table.has_header and len(table.columns) > 2:
        first = table.columns[0]
        is_index = _INDEX_NAME.fullmatch(first.name) and first.values.dtype.kind == "i"
        if not is_index or np.any(np.diff(first.values) != 1):
            break
        del table.columns[0]
        table.has_index = True
