"""`arxlab lab`: copy the labs to a folder, and open JupyterLab on the first."""

import argparse
import os
import re
import sys
from importlib import metadata
from pathlib import Path

from arxlab.commands import labs_folder
from arxlab.commands.copies import add_update_argument, copy_files
from arxlab.commands.server import add_server_arguments, prepare_environment, server_options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments on `parser`."""
    parser.add_argument(
        "directory",
        nargs="?",
        type=Path,
        default=Path("arxlab-labs"),
        metavar="DIR",
        help="where your copies live; none of your work there is touched (default: %(default)s)",
    )
    parser.add_argument("--copy-only", action="store_true", help="stop after the copy")
    add_update_argument(parser)
    add_server_arguments(parser)


def run(args: argparse.Namespace) -> int:
    """Carry out the command with the parsed `args`, and return its exit status."""
    folder = args.directory.expanduser().resolve()
    if folder.exists() and not folder.is_dir():
        raise ValueError(f"DIR is the file {folder}: name a folder instead.")
    folder.mkdir(parents=True, exist_ok=True)
    # Only the top level: the assignments below it hold solutions and hidden tests.
    labs = sorted(labs_folder().glob("*.ipynb"))
    copies = copy_files(labs_folder(), [Path(lab.name) for lab in labs], folder, args.update)
    print(f"Labs in {folder}: {copies.written} copied, {copies.kept} already there.")
    print(copies.notice, end="")
    sys.stdout.flush()
    if problem := _widget_problem():
        print(f"arxlab lab: {problem}", file=sys.stderr, flush=True)
    if args.copy_only:
        return 0

    options = [
        "--ip=127.0.0.1",
        f"--ServerApp.root_dir={folder}",
        f"--LabApp.default_url=/lab/tree/{labs[0].name}",
    ]
    # Containers often have no user but root, and Jupyter would refuse to start there.
    options += ["--allow-root"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    prepare_environment()
    from jupyterlab.labapp import LabApp  # slow to import

    LabApp.launch_instance([*options, *server_options(args)])
    return 0


def _widget_problem() -> str:
    """Why JupyterLab 4 would draw no panel, and what to install; or "" if all is well.

    pip allows these versions, because Colab has ipywidgets 7.7.1 and draws it in its own way.
    """
    widgets, extension = _version("ipywidgets"), _version("jupyterlab_widgets")
    if not widgets or _version("jupyterlab") < (4,):
        return ""
    found = f"ipywidgets {metadata.version('ipywidgets')}"
    if widgets >= (8,) and (0,) < extension < (3,):
        found += f" with jupyterlab_widgets {metadata.version('jupyterlab_widgets')}"
    elif widgets >= (7, 8, 5):
        return ""
    return (
        f"JupyterLab 4 cannot draw {found}, so the panels will stay blank. Stop JupyterLab, and "
        f'run: "{sys.executable}" -m pip install --upgrade "ipywidgets>=8" jupyterlab_widgets'
    )


def _version(package: str) -> tuple[int, ...]:
    """The numbers in the version of an installed `package`, or () if it is not installed."""
    try:
        return tuple(map(int, re.findall(r"\d+", metadata.version(package))[:3]))
    except metadata.PackageNotFoundError:
        return ()
