"""From a path or uploaded bytes to text, or to the rows of a workbook."""

import codecs
import io
import os
import re
import warnings
import zipfile
from pathlib import Path
from typing import IO, TypeAlias

from arxlab.support.notes import say

Source: TypeAlias = str | os.PathLike[str] | bytes | bytearray | memoryview | IO[bytes] | IO[str]
Row: TypeAlias = tuple[int, list[str]]  # a line's number in the file, and its cells

MAX_BYTES = 50_000_000

_MARKS = (  # UTF-32's mark begins with UTF-16's, so it comes first
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_SAVE_AS = "Save the log as CSV or xlsx."


class TooLargeError(ValueError):
    """A log is over the limit on size."""


def load(source: Source) -> bytes:
    """The bytes of `source`: a path, an open file, or the bytes themselves."""
    if isinstance(source, bytes | bytearray | memoryview):
        check_size(memoryview(source).nbytes)
        return bytes(source)
    if isinstance(source, str | os.PathLike):
        path = Path(source).expanduser()
        try:
            check_size(path.stat().st_size)
            with path.open("rb") as file:
                return load(file)
        except OSError as error:
            raise ValueError(
                f"Cannot read {str(path)[:200]!r} ({error.strerror}). "
                "Give the path of a log file, or its contents as bytes."
            ) from error
    if not hasattr(source, "read"):
        raise ValueError(
            "source must be a path, an open file, bytes or a DataFrame, not "
            f"{type(source).__name__}. For arrays, use Record(u, y)."
        )
    try:
        content = source.read(MAX_BYTES + 1)
    except UnicodeError as error:
        raise ValueError(
            "The log was opened as text in an encoding that it is not in. Give its path, or open "
            "it with mode 'rb'."
        ) from error
    return load(content.encode(errors="replace") if isinstance(content, str) else content)


def name_of(source: object) -> str:
    """The name of the file that `source` is or has open, without its folder; or else ""."""
    if isinstance(source, io.IOBase):
        source = getattr(source, "name", None)
    return Path(source).name if isinstance(source, str | os.PathLike) else ""


def check_size(size: int, what: str = "the log") -> None:
    """Refuse `what`, if its `size` in bytes is over the limit."""
    if size > MAX_BYTES:
        raise TooLargeError(
            f"In the log, {what} is over the limit of {MAX_BYTES // 10**6} MB. "
            "Save a shorter stretch, or only the columns that you need, as CSV."
        )


def decode(content: bytes, encoding: str | None) -> tuple[str, bool]:
    """The text of `content` with plain line endings, and whether its encoding is a guess.

    Without an `encoding`, a byte-order mark decides; then UTF-8; then Windows-1252.
    """
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValueError(f"The log is an old .xls file or has a password. {_SAVE_AS}")
    codec = encoding or _declared_encoding(content)
    guessed = False
    try:
        text = content.decode(codec or "utf-8")
    except LookupError as error:
        raise ValueError(f"encoding {encoding!r} is unknown. Try 'utf-8' or 'cp1252'.") from error
    except UnicodeError as error:
        if encoding or codec not in (None, "utf-8-sig"):
            raise ValueError(
                f"The log is not valid {codec}. "
                + say(
                    "Give the right encoding=.",
                    terminal="Give the right --encoding.",
                    workbench="Save it as UTF-8.",
                )
            ) from error
        # Digits are the same in every code page, so a wrong guess can only garble a name.
        text, guessed = content.removeprefix(codecs.BOM_UTF8).decode("cp1252", "replace"), True
    text = text.replace("\ufeff", "").rstrip("\x00\x1a")
    # A few such characters are noise on a serial line, and a run of zeros is a power cut's trace.
    if len(re.findall(r"\x00+|[\x01-\x08]", text[:4096])) > 0.02 * len(text[:4096]):
        raise ValueError(f"The log is a binary file, not a table. {_SAVE_AS}")
    if "\x00" in text:
        text = re.sub("\x00+", "\ufffd", text)
    if "\x1b" in text:
        text = re.sub(r"\x1b\[[\d;]{0,20}[A-Za-z]", "", text)  # a terminal's colours
    return _plain_endings(text), guessed


def _plain_endings(text: str) -> str:
    # Windows turns a logger's own CR LF into CR CR LF, which is still one ending.
    returns = text.count("\r") if "\r" in text else 0
    for ending in ("\r\n", "\r\r\n"):
        if returns and returns == text.count(ending) * (len(ending) - 1):
            text, returns = text.replace(ending, "\n"), 0
    if returns or "\x85" in text or "\u2028" in text:
        return re.sub(r"\r\r\n|\r\n|\n\r(?!\n)|[\r\x85\u2028]", "\n", text)
    return text


def _declared_encoding(content: bytes) -> str | None:
    for mark, codec in _MARKS:
        if content.startswith(mark):
            return codec
    start = content[:2000]
    for codec, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if high_bytes.count(0) > 0.6 * len(high_bytes):
            return codec
    return None


def workbook_rows(content: bytes, sheet: str | None) -> list[Row]:
    """The rows of the xlsx file `content`, from `sheet` or else its only sheet of numbers."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            unpacked = sum(member.file_size for member in archive.infolist())
    except zipfile.BadZipFile as error:
        raise ValueError(f"The log is a damaged xlsx file. {_SAVE_AS}") from error
    check_size(unpacked, "the unpacked workbook")
    try:
        sheets = _read_sheets(content)
    except (ImportError, TooLargeError):
        raise
    except Exception as error:  # openpyxl lets its XML and ZIP parsers' own errors through
        raise ValueError(f"The log is not a readable xlsx workbook. {_SAVE_AS}") from error
    if sheet is not None:
        if sheet not in sheets:
            raise ValueError(f"sheet {sheet!r} is not in the workbook. Choose from {list(sheets)}.")
        return sheets[sheet]
    tables = [name for name, rows in sheets.items() if _holds_numbers(rows)]
    if len(tables) > 1:
        raise ValueError(
            f"The log has several sheets of numbers, {tables}. "
            + say(
                "Name one with sheet=.",
                terminal="Name one with --sheet.",
                workbench="Save the sheet that you want as a file of its own.",
            )
        )
    return sheets[tables[0]] if tables else []


def _read_sheets(content: bytes) -> dict[str, list[Row]]:
    import openpyxl

    sheets: dict[str, list[Row]] = {}
    size = 0
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # about styles, which are not read
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        for page in book.worksheets:
            page.reset_dimensions()  # many programs store a wrong size, which would cut the table
            rows = sheets[page.title] = []
            for line, values in enumerate(page.iter_rows(values_only=True), start=1):
                size += 8 * (len(values) + 1)  # one far-off cell costs all the empty ones before it
                check_size(size, "the workbook with its empty cells")
                rows.append((line, ["" if cell is None else str(cell).strip() for cell in values]))
    return sheets


def _holds_numbers(rows: list[Row]) -> bool:
    starts_as_number = re.compile(r"[-+]?\d").match
    return sum(sum(map(bool, map(starts_as_number, cells))) > 1 for _, cells in rows[:500]) > 2
