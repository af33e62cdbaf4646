"""From a path, an open file or an upload to bytes, and from those to text."""

import io
import math
import os
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Self, TypeAlias

import charset_normalizer

Source: TypeAlias = str | os.PathLike[str] | bytes | bytearray | memoryview | IO[bytes] | IO[str]

MAX_BYTES = 50_000_000
BLOCK = 1_500_000  # characters that are parsed at a time
HEAD = 2000  # the lines in which the first sample must come
LINE_END = re.compile(r"\r\r\n|\r\n|\r|\n")  # Windows turns a logger's own CR LF into CR CR LF
SAVE_AS = "Save the log as CSV or xlsx."
_ENCODINGS = ["utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32", "cp1252", "latin_1"]


class TooLargeError(ValueError):
    """A log is over the limit on size."""


def check_size(size: int, what: str = "the file") -> None:
    """Refuse `what`, if its `size` in bytes is over the limit."""
    if size > MAX_BYTES:
        raise TooLargeError(
            f"In the log, {what} is over the limit of {MAX_BYTES // 10**6} MB. "
            "Save a shorter stretch, or only the columns that you need, as CSV."
        )


@contextmanager
def refused_as(what: str) -> Iterator[None]:
    """Libraries let through whatever their parsers run into. This says `what` the log may be."""
    try:
        yield
    except TooLargeError:
        raise
    except Exception as error:
        raise ValueError(f"The log is {what}") from error


def check_unpacked_size(file: IO[bytes]) -> None:
    """Refuse a ZIP `file`, such as a workbook, that is over the limit once it is unpacked."""
    with zipfile.ZipFile(file) as archive:
        check_size(sum(member.file_size for member in archive.infolist()), "the unpacked file")


def opened(source: Source) -> IO[bytes]:
    """`source` as a binary file of the reader's own."""
    if isinstance(source, bytes | bytearray | memoryview):
        check_size(memoryview(source).nbytes)
        return io.BytesIO(source)
    if isinstance(source, str | os.PathLike):
        path = Path(source).expanduser()
        try:
            check_size(path.stat().st_size)
            if path.is_file():
                return path.open("rb")
            with path.open("rb") as pipe:
                return opened(pipe)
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
    with refused_as("closed, or open as text in a wrong encoding. Give its path instead."):
        content = source.read(MAX_BYTES + 1)
    return opened(content.encode(errors="replace") if isinstance(content, str) else content)


def name_of(source: object) -> str:
    """The name of the file that `source` is or has open, without its folder; or else ""."""
    if isinstance(source, io.IOBase):
        source = getattr(source, "name", None)
    return Path(source).name if isinstance(source, str | os.PathLike) else ""


def decoded(file: IO[bytes], encoding: str | None) -> io.TextIOWrapper:
    """`file` as text, with its line endings as they are. A byte of noise spoils only its cell."""
    start = file.read(200_000)
    while start[-1:] > b"\x7f":  # which may be half a character
        start = start[:-4]
    file.seek(0)
    # A table of numbers is no prose. So no reading is rejected for its many signs, and "θ" in
    # UTF-8 must not rank below the same bytes in Windows-1252.
    matches = charset_normalizer.from_bytes(start, cp_isolation=_ENCODINGS, threshold=math.inf)
    best = max(matches, key=lambda match: match.encoding == "utf_8" and not str(match).isascii())
    try:
        return io.TextIOWrapper(file, encoding or best.encoding, errors="replace", newline="\n")
    except LookupError:
        raise ValueError(f"encoding {encoding!r} is unknown. Try 'utf-8' or 'cp1252'.") from None


class Text:
    """The text in `file`, read a block at a time.

    `head` has its first lines. `typical` has some of those, most of them from after any preamble.
    """

    def __init__(self, file: IO[str]) -> None:
        self._file = file
        self.head = LINE_END.split(self._block(), HEAD)[:HEAD]
        start = "".join(self.head[:100])[:4000]
        if len(re.findall(r"[\x01-\x08\x0e-\x1f]", start)) > 0.04 * len(start):  # not just noise
            raise ValueError(f"The log is a binary file, not a table. {SAVE_AS}")
        lines = [line for line in self.head if line.strip(" \t,;")]
        stride = len(lines) // 30 + 1 | 1  # odd, so that it meets both of two lines that alternate
        self.typical = lines[:-30:stride] + lines[-30:]

    @classmethod
    def of(cls, text: str) -> Self:
        """For a `text` that is in memory."""
        content = io.BytesIO(text.encode(errors="replace"))
        return cls(io.TextIOWrapper(content, "utf-8", newline="\n"))

    def blocks(self, first: int = 1) -> Iterator[str]:
        """Blocks of whole lines, from the line with the number `first`, which is in the `head`."""
        self._file.seek(0)
        yield LINE_END.split(self._block(), first - 1)[-1] if first > 1 else self._block()
        yield from iter(self._block, "")

    def lines(self) -> list[str]:
        """All the lines. The last is empty if the text ends with a line ending."""
        return LINE_END.split("".join(self.blocks()))

    def _block(self) -> str:
        block = self._file.read(BLOCK) + self._file.readline()
        last_line = block[block.rfind("\n", 0, -1) + 1 :]
        if last_line.count('"') % 2 and block.count('"') % 2:  # a cell may hold a line break
            block += self._file.readline()
        if "\0" in block:  # a power cut leaves a run of them
            block = re.sub("\0+", "\ufffd", block.rstrip("\0"))
        if "\x1b" in block:  # a terminal's colours
            block = re.sub(r"\x1b\[[\d;]{0,20}[A-Za-z]", "", block)
        return block.replace("\ufeff", "").removesuffix("\x1a")
