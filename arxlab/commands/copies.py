"""What `arxlab lab` and `arxlab course` share: copy files to a folder, and lose nobody's work."""

import argparse
import os
from collections.abc import Iterator, Sequence
from itertools import count
from pathlib import Path
from typing import NamedTuple

from arxlab.commands.editions import standing
from arxlab.support.writing import write_file


class Copies(NamedTuple):
    """What `copy_files` did."""

    written: int
    """How many files were missing."""
    kept: int
    """How many were there already."""
    notice: str
    """Whole lines about the outdated ones, or nothing."""
    outdated: tuple[str, ...]
    """Of those lines, the one for each file."""


def add_update_argument(parser: argparse.ArgumentParser) -> None:
    """Give `parser` the flag whose value `copy_files` takes as `update`."""
    parser.add_argument(
        "--update",
        action="store_true",
        help="put new versions in place of outdated files that you have not edited, which move "
        "to DIR/old",
    )


def copy_files(sources: Path, files: Sequence[Path], folder: Path, update: bool = False) -> Copies:
    """Copy the `files`, which are relative to `sources`, to `folder` where they are missing.

    For a copy from an earlier release, the new version goes to `folder`/new. With `update`, a copy
    that has not been edited moves to `folder`/old, and the new version takes its place.
    """
    written, replaceable, lines = 0, 0, []
    for file in files:
        copy, source = folder / file, sources / file
        if not os.path.lexists(copy):
            _write(source, copy)
            written += 1
            continue
        outdated, edited = standing(copy, source, file.as_posix())
        if outdated and update and not edited:
            kept = _replace(source, folder, file)
            lines.append(f"  {file}: updated, and your copy moved to {kept}")
        elif outdated:
            if not edited:
                replaceable += 1
            state = "with your edits" if edited else "not edited"
            lines.append(f"  {file}: outdated, {state}; {_offer(source, folder, file)}")
    listed = tuple(lines)
    if lines:
        lines.insert(0, "From an earlier version of arxlab:")
    if replaceable:
        lines.append("Add --update to put the new ones in place of those that you have not edited.")
    return Copies(written, len(files) - written, "".join(f"{line}\n" for line in lines), listed)


def _offer(source: Path, folder: Path, file: Path) -> str:
    """Write the new version beside the user's files, unless it is there, and say where."""
    for place in _places(folder, "new", file):
        if not os.path.lexists(folder / place):
            try:
                _write(source, folder / place)
            except OSError as error:
                cause = getattr(error.__cause__, "strerror", error.strerror)
                return f"the new one could not be written to {place} ({cause})"
            break
        if not standing(folder / place, source, file.as_posix()).outdated:
            break
    return f"the new one is {place}"


def _replace(source: Path, folder: Path, file: Path) -> Path:
    """Put the new version in the place of the user's copy, and return where that has moved."""
    kept = next(p for p in _places(folder, "old", file) if not os.path.lexists(folder / p))
    (folder / kept).parent.mkdir(parents=True, exist_ok=True)
    (folder / file).rename(folder / kept)
    try:
        _write(source, folder / file)
    except BaseException:
        if not os.path.lexists(folder / file):
            (folder / kept).rename(folder / file)
        raise
    offered = folder / "new" / file
    if offered.is_file() and offered.read_bytes() == source.read_bytes():
        offered.unlink()
        for parent in offered.parents[: len(file.parts)]:
            if not parent.is_symlink() and not any(parent.iterdir()):
                parent.rmdir()
    return kept


def _places(folder: Path, name: str, file: Path) -> Iterator[Path]:
    """`file` in the subfolders name, name-2, name-3 and so on, where no file has that name."""
    for number in count(1):
        subfolder = Path(name if number == 1 else f"{name}-{number}")
        if (folder / subfolder).is_dir() or not os.path.lexists(folder / subfolder):
            yield subfolder / file


def _write(source: Path, copy: Path) -> None:
    """Copy all of `source` or nothing, since half a file would pass for the user's own."""
    copy.parent.mkdir(parents=True, exist_ok=True)
    write_file(
        copy, source.read_bytes(), overwrite=False, argument="DIR", overwrite_option="try again"
    )
