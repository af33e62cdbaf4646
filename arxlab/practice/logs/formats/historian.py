"""A historian's log, with a row for each tag at each time: tclab's SQLite file, or a table."""

import re
import sqlite3
import struct
from collections import Counter
from collections.abc import Iterable
from contextlib import closing

from arxlab.practice.logs.formats import files
from arxlab.practice.logs.formats.raw import Raw
from arxlab.practice.logs.text import units
from arxlab.practice.logs.text.cells import usual_kind
from arxlab.practice.logs.text.column import Column
from arxlab.support.notes import Note, say
from arxlab.support.remedies import give

_TAG = re.compile(
    r"(?:tag|point|variable|signal|sensor|channel|parameter)?[ _]?(?:name|id)?|_field"
)
_VALUE = re.compile(r"(?:_|var|tag ?)?val(?:ue)?|reading|wert")


def recognises(content: bytes) -> bool:
    """Whether `content` is an SQLite database."""
    return content.startswith(b"SQLite format 3\0")


def read(content: bytes, session: int | None) -> Raw:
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


def _read_session(database: sqlite3.Connection, session: int | None) -> Raw:
    # A view or a computed column could yield far more than the file holds.
    stored = database.execute(
        "SELECT x.name FROM sqlite_master AS t, pragma_table_xinfo('tagvalues') AS x WHERE "
        "t.name = 'tagvalues' AND t.type = 'table' AND x.hidden = 0 AND x.dflt_value IS NULL"
    )
    if not {"session_id", "timeseconds", "name", "value"} <= {name for (name,) in stored}:
        raise ValueError(
            "The log is an SQLite database, but not tclab's historian. "
            + say(
                "Read it with pandas.read_sql, and give read_record the DataFrame.",
                terminal="Export the table as CSV.",
                workbench="Export the table as CSV.",
            )
        )
    query = "SELECT session_id FROM tagvalues GROUP BY session_id ORDER BY session_id"
    sessions = [number for (number,) in database.execute(query)]
    if not sessions:
        raise ValueError("The log is a historian with no samples. Call its update() while logging.")
    if session is not None and session not in sessions:
        raise ValueError(f"session {session!r} has no samples. Choose from {sessions[-30:]}.")
    query = "SELECT timeseconds, name, value FROM tagvalues WHERE session_id IS ? ORDER BY rowid"
    rows = database.execute(query, [sessions[-1] if session is None else session])
    texts = (map(_text, row) for row in rows)
    raw = _pivot(["Time (s)"], ((i, (t,), tag, value) for i, (t, tag, value) in enumerate(texts)))
    raw.lines, raw.place, raw.decimal = range(len(raw.lines)), "sample", "."
    if session is None and len(sessions) > 1:
        raw.notes.append(
            Note(
                "session",
                f"The historian holds the sessions {sessions[-30:]}, and the last is read. "
                + give("For another", "session", workbench="For another, export that one as CSV."),
            )
        )
    return raw


def _text(cell: object) -> str:
    """A cell as text. SQLite stores a NumPy number as its bytes, without saying of which type.

    A float of any usual size has its high bits set, and so would be a huge whole number.
    """
    if not isinstance(cell, bytes) or len(cell) not in (1, 2, 4, 8):
        return "" if cell is None else str(cell)
    whole = int.from_bytes(cell, "little", signed=len(cell) > 1)
    if whole == -(2 ** (8 * len(cell) - 1)) and len(cell) >= 4:  # a float's negative zero
        return "0"
    if len(cell) < 4 or abs(whole) < 2 ** (8 * len(cell) - 4):
        return str(whole)
    return str(struct.unpack("<f" if len(cell) == 4 else "<d", cell)[0])


def by_tag(raw: Raw) -> Raw:
    """`raw` with a column for each tag, if it is a list of times, tags and values."""
    names = [name.casefold() for name in raw.names]
    tags = [j for j, name in enumerate(names) if name and _TAG.fullmatch(name)]
    values = [j for j, name in enumerate(names) if _VALUE.fullmatch(name)]
    if not tags or len(values) != 1:
        return raw
    kinds = [usual_kind(column.sample()) for column in raw.columns]
    tag = next((j for j in tags if kinds[j] == "word"), None)
    times = [j for j, name in enumerate(names) if kinds[j] == "stamp" or units.time_name(name).sure]
    if tag is None or not times or not 1 < len(set(raw.columns[tag])) <= len(raw.lines) // 2:
        return raw
    when = zip(*(raw.columns[j] for j in times), strict=True)
    entries = zip(raw.lines, when, raw.columns[tag], raw.columns[values[0]], strict=True)
    wide = _pivot([raw.names[j] for j in times], entries)
    if len(wide.lines) > 0.9 * len(raw.lines):  # the tags share no times
        raw.hint = "Its tags share no times: resample them to common ones first."
        return raw
    wide.place, wide.notes, wide.decimal = raw.place, raw.notes, raw.decimal
    return wide


def _pivot(names: list[str], entries: Iterable[tuple[int, tuple[str, ...], str, str]]) -> Raw:
    """A row for each time, from `entries` of a line, a time in columns of these `names`, a tag
    and a value. A tag that comes twice at one time starts another row."""
    rows: dict[tuple[tuple[str, ...], int], int] = {}
    tags: dict[str, dict[int, str]] = {}
    seen, lines = Counter[tuple[tuple[str, ...], str]](), list[int]()
    for line, time, tag, value in entries:
        if tag:
            seen[time, tag] += 1
            row = rows.setdefault((time, seen[time, tag]), len(rows))
            if row == len(lines):
                lines.append(line)
            tags.setdefault(tag, {})[row] = value
    files.check_size(8 * len(rows) * len(tags), "the table with a column for each tag")
    columns = [Column.of(time[j] for time, _ in rows) for j in range(len(names))]
    columns += [Column.of(cells.get(i, "") for i in range(len(rows))) for cells in tags.values()]
    return Raw([*names, *tags], columns, lines)
