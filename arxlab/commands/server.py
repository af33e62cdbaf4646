"""What `arxlab lab` and `arxlab app` share: the options of a Jupyter server."""

import argparse
import os
from pathlib import Path

ONE_THREAD = {"OPENBLAS_NUM_THREADS": "1"}
"""The matrices are small, so BLAS threads only slow them down, most of all on a shared server."""

SETTINGS = Path(__file__).with_name("jupyter")
"""Defaults for JupyterLab, which a user's own settings override: no pop-up about Jupyter's news."""

EXTENSIONS = Path(__file__).parents[1] / "ui" / "jupyter"
"""Where JupyterLab finds the "Start the lab" button."""


def prepare_environment() -> None:
    """Set the variables that a server started from this process, and its kernels, should have."""
    os.environ.update(ONE_THREAD | dict(os.environ))
    for variable, folder in (("JUPYTER_CONFIG_PATH", SETTINGS), ("JUPYTER_PATH", EXTENSIONS)):
        paths = [*os.environ.get(variable, "").split(os.pathsep), str(folder)]
        os.environ[variable] = os.pathsep.join(dict.fromkeys(filter(None, paths)))


def add_server_arguments(parser: argparse.ArgumentParser) -> None:
    """Give `parser` the flags that `server_options` reads."""
    parser.add_argument("--port", type=_port, help="default: the first that is free")
    parser.add_argument("--no-browser", action="store_true", help="only print the address")


def server_options(args: argparse.Namespace) -> list[str]:
    """The flags in `args`, as JupyterLab and Voilà take them."""
    port = [f"--port={args.port}"] if args.port else []
    return port + (["--no-browser"] if args.no_browser else [])


def _port(text: str) -> int:
    if not (text.isdecimal() and 1 <= int(text) <= 65535):
        raise argparse.ArgumentTypeError(f"{text!r} is not a port: use 1 to 65535")
    return int(text)
