"""Messages for users: a `Note` has a kind, and `say` words a remedy for whoever will read it.

Code reads a note's kind, and never its text. A message gets its words when it is made, so nothing
rewrites it later.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Self

_INTERFACE = ContextVar("interface", default="python")


class Note(str):
    """A remark on a log, a fit or a plan. It is a string, and its `kind` says what it is about."""

    kind: str

    def __new__(cls, kind: str, text: str) -> Self:
        """The note of this `kind` that reads as `text`."""
        note = super().__new__(cls, text)
        note.kind = kind
        return note

    def __reduce__(self) -> tuple[type[Self], tuple[str, str]]:
        return type(self), (self.kind, str(self))


def say(python: str, **others: str) -> str:
    """The words for the interface in use: `terminal`, `workbench`, `report`, or else `python`.

    Call it where the message is made. A constant of a module would keep the words of its import.
    """
    return others.get(_INTERFACE.get(), python)


@contextmanager
def speaking(interface: str) -> Iterator[None]:
    """Make `say` choose the words for this `interface`, within the block."""
    token = _INTERFACE.set(interface)
    try:
        yield
    finally:
        _INTERFACE.reset(token)
