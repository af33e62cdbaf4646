"""Work that an interrupt must end as a whole, such as a panel's drawing.

By itself, `compare` answers an interrupt by returning its finished runs. Code that calls it several
times would then go on, and mix a partial result with whole ones.
"""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_interrupted: ContextVar[threading.Event | None] = ContextVar("interrupted", default=None)


@contextmanager
def stopping() -> Iterator[None]:
    """After an interrupt, this block raises KeyboardInterrupt, even if its code caught that."""
    interrupted = threading.Event()

    def note(_signal: int, _frame: object) -> None:
        interrupted.set()
        raise KeyboardInterrupt

    # Only the main thread gets signals. A handler other than Python's own is left in place.
    listen = (
        threading.current_thread() is threading.main_thread()
        and signal.getsignal(signal.SIGINT) is signal.default_int_handler
    )
    token = _interrupted.set(interrupted)
    try:
        if listen:
            signal.signal(signal.SIGINT, note)
        yield
    finally:
        if listen:
            signal.signal(signal.SIGINT, signal.default_int_handler)
        _interrupted.reset(token)
        if interrupted.is_set():
            raise KeyboardInterrupt


def must_stop() -> bool:
    """Whether this code runs inside `stopping`, and so must pass an interrupt on."""
    return _interrupted.get() is not None


def raise_if_stopped() -> None:
    """Inside `stopping`, raise an earlier interrupt again, which some code must have caught."""
    interrupted = _interrupted.get()
    if interrupted is not None and interrupted.is_set():
        raise KeyboardInterrupt
