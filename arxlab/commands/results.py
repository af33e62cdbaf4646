"""The files that a command writes. None is replaced without --overwrite."""

import os
from pathlib import Path

from arxlab.support.writing import is_stream, write_file


def write(flag: str, path: Path, text: str, overwrite: bool) -> None:
    """Write `text` to the `path` that this `flag` gave."""
    write_file(path, text, overwrite=overwrite, argument=flag, overwrite_option="--overwrite")


def require_writable(paths: dict[str, Path | None], logs: list[Path], overwrite: bool) -> None:
    """Refuse, before any work, to lose a file or to write where that cannot be done."""
    taken = list(logs)
    for flag, path in paths.items():
        if path is None or is_stream(path):
            continue
        path = path.expanduser()
        for other in taken:
            linked = path.exists() and other.exists() and path.samefile(other)
            if linked or path.resolve() == other.resolve():
                raise ValueError(f"{flag} {path} would replace {other}: name another file.")
        if path.is_dir() or not os.access(path.parent, os.W_OK):
            raise ValueError(f"{flag} {path} cannot be written: name a file in a folder of yours.")
        if path.exists() and not overwrite:
            raise ValueError(f"{path} exists: name another file with {flag}, or add --overwrite.")
        taken.append(path)
