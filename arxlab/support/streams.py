"""Printing to a stream that may be a file, a pipe, or in a code page without Greek letters."""

import io
import locale
import os
import sys
from typing import TextIO


def printable(text: str) -> str:
    """`text`, escaped where it could not be printed, or written to a file opened by default."""
    for encoding in (getattr(sys.stdout, "encoding", None), locale.getpreferredencoding(False)):
        if isinstance(encoding, str):
            text = text.encode(encoding, errors="backslashreplace").decode(encoding)
    return text


def escape_unprintable(*streams: TextIO) -> None:
    """Make the `streams` escape what they cannot encode. For a program, not for a library."""
    for stream in streams:
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def shows_progress() -> bool:
    """Whether a progress bar would be watched: on a terminal or in a notebook, not in a file."""
    if os.environ.get("NBGRADER_EXECUTION"):  # a grader's notebook, which nobody watches
        return False
    if type(sys.stderr).__module__.startswith(("ipykernel.", "google.colab.")):
        return True
    return sys.stderr is not None and sys.stderr.isatty()
