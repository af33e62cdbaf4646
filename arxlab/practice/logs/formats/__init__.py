"""One small reader for each format of log. The content picks the reader, not the file's name."""

from typing import TYPE_CHECKING, TypeAlias, Union

from arxlab.practice.logs.formats import (
    arduino,
    delimited,
    files,
    frames,
    historian,
    labview,
    matlab,
    npy,
    scope,
)
from arxlab.practice.logs.formats.raw import Raw
from arxlab.support.notes import Note
from arxlab.support.remedies import give

if TYPE_CHECKING:
    import pandas as pd

LogSource: TypeAlias = Union[files.Source, "pd.DataFrame"]


def read(source: LogSource, encoding: str | None, sheet: str | None, session: int | None) -> Raw:
    """The columns of `source`, in whichever format it is."""
    if frames.is_frame(source):
        return historian.by_tag(frames.read(source))
    content = files.load(source)  # type: ignore[arg-type]
    if npy.recognises(content):
        return npy.read(content)
    if content.startswith(b"PK\x03\x04"):
        return historian.by_tag(delimited.read_rows(files.workbook_rows(content, sheet)))
    if historian.recognises(content):
        return historian.read(content, session)
    if matlab.recognises(content):
        return matlab.read(content)
    text, guessed = files.decode(content, encoding)
    del content  # a large log should not be in memory twice
    raw = (
        labview.read(text)
        or scope.read(text)
        or arduino.read(text)
        or historian.by_tag(delimited.read_text(text))
    )
    if guessed and not "".join(raw.names).isascii():
        raw.notes.append(
            Note(
                "encoding",
                "The log is not UTF-8. "
                + give(
                    "If its column names look wrong",
                    "encoding",
                    workbench="If its column names look wrong, save it as UTF-8.",
                ),
            )
        )
    return raw
