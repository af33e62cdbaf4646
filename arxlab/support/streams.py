"""Printing to a stream that may be a file, a pipe, or in a code page without Greek letters."""

import codecs
import io
import locale
import os
import re
import sys
import unicodedata
from typing import TextIO

_SIGNS = {
    "−": "-",
    "–": "-",
    "—": "-",
    "×": "x",
    "·": "*",
    "±": "+/-",
    "≤": "<=",
    "≥": ">=",
    "≈": "~",
    "≠": "!=",
    "‖": "||",
    "√": "sqrt ",
    "∞": "inf",
    "→": "->",
    "°": "deg ",
    "ℓ": "l",
    "ᵀ": "^T",
    "ᴴ": "^H",
    "⁻": "^-",
    "²": "^2",
    "\u0302": "_hat",
}
_SPELL = "arxlab.spell"


def _spelt(character: str) -> str:
    """`character` in ASCII: γ is gamma, ≤ is <=, and what has no spelling is its escape."""
    if character in _SIGNS:
        return _SIGNS[character]
    if greek := re.fullmatch(
        r"GREEK (SMALL|CAPITAL) LETTER (\w+)", unicodedata.name(character, "")
    ):
        letter = greek[2].replace("LAMDA", "LAMBDA")
        return letter.lower() if greek[1] == "SMALL" else letter.title()
    plain = unicodedata.normalize("NFKD", character).encode("ascii", "ignore")
    return (plain or character.encode("ascii", "backslashreplace")).decode()


def _spell(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    return "".join(map(_spelt, error.object[error.start : error.end])), error.end


codecs.register_error(_SPELL, _spell)


def printable(text: str) -> str:
    """`text`, spelt out where it could not be printed, or written to a file opened by default."""
    if text.isascii():
        return text
    for encoding in (getattr(sys.stdout, "encoding", None), locale.getpreferredencoding(False)):
        if isinstance(encoding, str):
            text = text.encode(encoding, _SPELL).decode(encoding)
    return text


def spell_out(*streams: TextIO) -> None:
    """Make the `streams` spell out what they cannot encode. For a program, not for a library."""
    for stream in streams:
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=_SPELL)


def shows_progress() -> bool:
    """Whether a progress bar would be watched: on a terminal or in a notebook, not in a file."""
    if os.environ.get("NBGRADER_EXECUTION"):  # a grader's notebook, which nobody watches
        return False
    if type(sys.stderr).__module__.startswith(("ipykernel.", "google.colab.")):
        return True
    return sys.stderr is not None and sys.stderr.isatty()
