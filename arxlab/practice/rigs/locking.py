"""A lock on an open file, which the operating system frees however its process ends."""

import errno
import io
import os
import sys
import weakref
from contextlib import suppress

# Windows keeps readers from the locked bytes too, so the lock is on a byte far past the end.
_FAR_BYTE = 2**31 - 2
_HELD_BY_ANOTHER = (errno.EAGAIN, errno.EWOULDBLOCK, errno.EACCES)
_locked: weakref.WeakSet[io.FileIO] = weakref.WeakSet()


def lock(file: io.FileIO) -> bool:
    """Lock `file`, or return False if another holds it, even one in this process.

    A disk that has no locks, as some on a network, counts as locked.
    """
    try:
        _set_lock(file, locked=True)
    except OSError as error:
        return error.errno not in _HELD_BY_ANOTHER
    _locked.add(file)
    return True


def unlock_and_close(file: io.FileIO) -> None:
    """Free the lock on `file` at once, and close it."""
    if not file.closed:
        with file, suppress(OSError):
            _set_lock(file, locked=False)


def _set_lock(file: io.FileIO, locked: bool) -> None:
    if sys.platform == "win32":
        import msvcrt

        file.seek(_FAR_BYTE)
        msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK if locked else msvcrt.LK_UNLCK, 1)
    else:
        import fcntl

        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB if locked else fcntl.LOCK_UN)


def _close_inherited() -> None:
    """A forked worker must not keep a lock alive after its parent is killed."""
    for file in list(_locked):
        file.close()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_close_inherited)
