"""A historian's log, with a row for each tag at each time: tclab's SQLite file, or a table."""

import re
import sqlite3
import struct
from contextlib import closing
from dataclasses import replace

import pandas as pd

from arxlab.practice.logs import units
from arxlab.practice.logs.formats import files
from arxlab.practice.logs.table import Column, Table
from arxlab.support.notes import Note
from arxlab.support.remedies import give

START = re.compile(rb"SQLite format 3\0")
_TAG = re.compile(
    r"(?:tag|point|variable|signal|sensor|channel|parameter|entity)?[ _]?(?:name|id)?|_field|topic"
)
_VALUE = re.compile(r"(?:_|var|tag ?)?val(?:ue)?|reading|wert")


def read(content: bytes, session: int | None) -> Table:
    """One `session` of tclab's `Historian`, by default the last that holds samples."""
    try:
        with closing(sqlite3.connect(":memory:")) as database:
            # Bytes 18 and 19 may ask for a write-ahead log, which a copy in memory cannot have.
            database.deserialize(content[:18] + b"\1\1" + content[20:])
            return _read_session(database, session)
    except (sqlite3.Error, UnicodeError, MemoryError) as error:  # its word for a bad page size
        raise ValueError(
            f"The log is a damaged SQLite database ({error}). Copy it again once its logger has "
            "stopped."
        ) from error


def _read_session(database: sqlite3.Connection, session: int | None) -> Table:
    # A view or a computed column could yield far more than the file holds.
    stored = database.execute(
        "SELECT x.name FROM sqlite_master AS t, pragma_table_xinfo('tagvalues') AS x WHERE "
        "t.name = 'tagvalues' AND t.type = 'table' AND x.hidden = 0 AND x.dflt_value IS NULL"
    )
    if not {"session_id", "timeseconds", "name", "value"} <= {name for (name,) in stored}:
        raise ValueError("The log is an SQLite database, but not tclab's. Export its table as CSV.")
    query = "SELECT session_id FROM tagvalues GROUP BY session_id ORDER BY session_id"
    sessions = [number for (number,) in database.execute(query)]
    if not sessions:
        raise ValueError("The log is a historian with no samples. Call its update() while logging.")
    if session is not None and session not in sessions:
        raise ValueError(f"session {session!r} has no samples. Choose from {sessions[-30:]}.")
    query = "SELECT timeseconds, name, value FROM tagvalues WHERE session_id IS ? ORDER BY rowid"
    rows = database.execute(query, [sessions[-1] if session is None else session])
    entries = pd.DataFrame([map(_unpacked, row) for row in rows])
    columns = [Column(name, entries[j]) for j, name in enumerate(["Time (s)", "tag", "value"])]
    table = Table(columns, "entry")
    if session is None and len(sessions) > 1:
        note = f"The historian holds the sessions {sessions[-30:]}, and the last is read."
        table.notes.append(Note("session", f"{note} {give('For another', 'session')}"))
    return table


def _unpacked(cell: object) -> object:
    """A cell's value. SQLite stores a NumPy number as its bytes, without saying of which type.

    A float of any usual size has its high bits set, and so would be a huge whole number.
    """
    if not isinstance(cell, bytes) or len(cell) not in (1, 2, 4, 8):
        return cell
    whole = int.from_bytes(cell, "little", signed=len(cell) > 1)
    if whole == -(2 ** (8 * len(cell) - 1)) and len(cell) >= 4:  # a float's negative zero
        return 0
    if len(cell) < 4 or abs(whole) < 2 ** (8 * len(cell) - 4):
        return whole
    return struct.unpack("<f" if len(cell) == 4 else "<d", cell)[0]


def by_tag(table: Table) -> Table:
    """`table` with a column for each tag, if it is a list of times, tags and values."""
    named = {column.name.casefold(): column for column in table.columns if column.name}
    tags = [named[name] for name in named if _TAG.fullmatch(name) and named[name].kind == "word"]
    values = [named[name] for name in named if _VALUE.fullmatch(name)]
    if "entity_id" in named and "state" in named:  # Home Assistant's history
        values = [named["state"]]
    if not tags or len(values) != 1:
        return table
    times = [c for c in table.columns if c.kind == "stamp" or units.time_name(c.name).sure]
    if not times or not 1 < tags[0].values.nunique() <= len(table) // 2:
        return table

    # There is a row for each time. A tag that comes twice at one time starts another.
    when = [column.values for column in times]
    entries = values[0].values
    if entries.hasnans:  # a reading that failed is not the same as no reading
        entries = entries.astype(object).where(entries.notna(), "NaN")
    repeats = entries.groupby([*when, tags[0].values], dropna=False).cumcount()
    rows = entries.groupby([*when, repeats], sort=False, dropna=False).ngroup()
    firsts = ~rows.duplicated()
    columns = [replace(column, values=column.values[firsts]) for column in times]
    lines = table.lines[firsts]
    files.check_size(8 * len(lines) * tags[0].values.nunique(), "the table with a column a tag")
    for tag, own in entries.set_axis(rows).groupby(tags[0].values.to_numpy(), sort=False):
        columns.append(Column(str(tag).strip(), own.reindex(range(len(lines))).set_axis(lines)))
    return replace(table, columns=columns, by_tag=True, broken={})
