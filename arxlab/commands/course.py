"""`arxlab course`: write a course that nbgrader can release and grade."""

import argparse
import os
from importlib.util import find_spec
from pathlib import Path

from arxlab.commands import labs_folder
from arxlab.commands.copies import add_update_argument, copy_files


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments on `parser`."""
    parser.add_argument(
        "directory",
        type=Path,
        metavar="DIR",
        help="where the course lives, solutions included; none of your work there is touched",
    )
    add_update_argument(parser)


def run(args: argparse.Namespace) -> int:
    """Carry out the command with the parsed `args`, and return its exit status."""
    folder, sources = args.directory.expanduser().resolve(), labs_folder() / "assignments"
    notebooks = sorted(sources.glob("source/*/*.ipynb"))
    paths = [sources / "nbgrader_config.py", *notebooks, *sorted(sources.glob("exam/*.md"))]
    files = [path.relative_to(sources) for path in paths]
    folders = sorted({folder / "exchange", *(folder / up for file in files for up in file.parents)})
    for path in folders:
        if os.path.lexists(path) and not path.is_dir():
            raise ValueError(f"DIR needs the folder {path}, but a file is there: name another DIR.")
    for path in folders:
        path.mkdir(parents=True, exist_ok=True)
    # Students work on a released assignment, and the gradebook holds its tests: it has to stay.
    released = [file for file in files if (folder / "release" / file.stem).is_dir()]
    copies = copy_files(sources, [f for f in files if f not in released], folder, args.update)
    in_use = copy_files(sources, released, folder)

    written, kept = copies.written + in_use.written, copies.kept + in_use.kept
    print(f"Course in {folder}: {written} files written, {kept} already there.")
    print(copies.notice, end="")
    if in_use.outdated:
        print("From an earlier version too, but kept for this term since a handout has been made:")
        print(*in_use.outdated, sep="\n")
    print("Assignments:", ", ".join(notebook.parent.name for notebook in notebooks))
    print("Exam problems and their answers: exam/")
    if find_spec("nbgrader") is None:
        print('nbgrader is not installed yet: pip install "nbgrader>=0.9.5,<0.10"')
    print(f"Next, in that folder: nbgrader generate_assignment {notebooks[0].parent.name}")
    return 0
