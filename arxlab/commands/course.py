"""`arxlab course`: write a course that nbgrader can release and grade."""

import argparse
import os
from importlib.util import find_spec
from pathlib import Path

from arxlab.commands import labs_folder


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments on `parser`."""
    parser.add_argument(
        "directory",
        type=Path,
        metavar="DIR",
        help="where the course lives, solutions included; no file there is overwritten",
    )


def run(args: argparse.Namespace) -> int:
    """Carry out the command with the parsed `args`, and return its exit status."""
    folder, sources = args.directory.expanduser().resolve(), labs_folder() / "assignments"
    notebooks = sorted(sources.glob("source/*/*.ipynb"))
    files = [path.relative_to(sources) for path in (sources / "nbgrader_config.py", *notebooks)]
    folders = sorted({folder / "exchange", *(folder / up for file in files for up in file.parents)})
    for path in folders:
        if os.path.lexists(path) and not path.is_dir():
            raise ValueError(f"DIR needs the folder {path}, but a file is there: name another DIR.")
    for path in folders:
        path.mkdir(parents=True, exist_ok=True)
    missing = [file for file in files if not os.path.lexists(folder / file)]
    for file in missing:
        (folder / file).write_bytes((sources / file).read_bytes())

    kept = len(files) - len(missing)
    print(f"Course in {folder}: {len(missing)} files written, {kept} already there.")
    print("Assignments:", ", ".join(notebook.parent.name for notebook in notebooks))
    if find_spec("nbgrader") is None:
        print('nbgrader is not installed yet: pip install "nbgrader>=0.9.5,<0.10"')
    print(f"Next, in that folder: nbgrader generate_assignment {notebooks[0].parent.name}")
    return 0
