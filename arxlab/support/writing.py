"""The one way in which arxlab writes a file: it appears whole, or not at all.

The content goes to a temporary file in the same folder, which then takes the file's name. A full
disk, an interrupt or a crash therefore leaves an old file as it was.
"""

import errno
import os
import re
import secrets
import shutil
import sys
from contextlib import suppress
from pathlib import Path

_OPEN_STREAM = re.compile(r"/dev/std(out|err)|/(dev|proc/\w+)/fd/\d+")


class WriteError(ValueError, OSError):
    """A file could not be written. The message names it."""


class AlreadyExistsError(WriteError, FileExistsError):
    """A file was not written, because one of that name exists."""


def write_file(
    path: str | os.PathLike[str],
    content: str | bytes,
    *,
    overwrite: bool = True,
    argument: str = "path",
    overwrite_option: str = "overwrite=True",
) -> None:
    """Write `content` to `path`. Text is saved as UTF-8, with its line endings as they are.

    A symbolic link stays a link, and a replaced file keeps its permissions. A device or a pipe,
    such as /dev/stdout, is written to directly. An error names the user's `argument`, and offers
    the `overwrite_option` if the file exists and `overwrite` is false.
    """
    if not isinstance(path, str | os.PathLike):
        raise WriteError(f"{argument} must be a file's name, not {type(path).__name__}.")
    data = content.encode(errors="replace") if isinstance(content, str) else content
    problem = f"{argument}: cannot write {os.fspath(path)!r}"
    target = Path(os.path.expanduser(path))
    try:
        if is_stream(target):
            with target.open("ab") as stream:
                stream.write(data)
        else:
            _write_whole(target, data, overwrite)
    except FileExistsError as error:
        raise AlreadyExistsError(
            f"{problem} (File exists). Give another, or {overwrite_option}."
        ) from error
    except OSError as error:
        remedy = "Give another."
        if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            remedy = "Free some space, or give a path on another disk."
        elif isinstance(error, PermissionError):
            remedy = "Give another, or close the program that has it open."
        raise WriteError(f"{problem} ({error.strerror or error}). {remedy}") from error
    except ValueError as error:  # a null character in the name
        raise WriteError(f"{problem} ({error}). Give another.") from error


def is_stream(path: Path) -> bool:
    """Whether `path` is a device, a pipe or an open stream, which a new file must not replace."""
    if _OPEN_STREAM.fullmatch(os.path.abspath(path)):  # a shell may have led it to a plain file
        return True
    return path.exists() and not path.is_file() and not path.is_dir()


def _write_whole(path: Path, data: bytes, overwrite: bool) -> None:
    if path.is_dir():
        raise IsADirectoryError(errno.EISDIR, "It is a folder")
    if not overwrite and os.path.lexists(path):
        raise FileExistsError
    path = Path(os.path.realpath(path))
    if path.exists() and not os.access(path, os.W_OK):
        raise PermissionError(errno.EACCES, "It is read-only")
    temporary = path.with_name(f".arxlab-{secrets.token_hex(8)}.tmp")
    try:
        with temporary.open("xb") as file:
            with suppress(OSError):  # there may be no old file, or no right to copy these
                shutil.copymode(path, temporary)
                if sys.platform != "win32":
                    os.chown(temporary, -1, path.stat().st_gid)
                    os.chown(temporary, path.stat().st_uid, -1)
            file.write(data)
            file.flush()
            os.fsync(file.fileno())  # some disks report only now that they are full
        if not overwrite:
            path.touch(exist_ok=False)  # fails if another program has taken the name meanwhile
        os.replace(temporary, path)
    finally:
        with suppress(OSError):
            temporary.unlink()
