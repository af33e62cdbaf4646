"""What `arxlab lab` and `arxlab app` share: starting a Jupyter server on loopback."""

import argparse
import os
import signal
import subprocess
import sys
from collections.abc import Sequence


def add_server_arguments(parser: argparse.ArgumentParser) -> None:
    """Give `parser` the flags that `launch` reads."""
    parser.add_argument("--port", type=_port, help="default: the first that is free")
    parser.add_argument("--no-browser", action="store_true", help="only print the address")


def launch(module: str, arguments: Sequence[str], args: argparse.Namespace) -> int:
    """Run the server `module` with `arguments` and the flags in `args`, until it is stopped."""
    command = [sys.executable, "-m", module, *arguments]
    command += [f"--port={args.port}"] if args.port else []
    command += ["--no-browser"] if args.no_browser else []
    # The matrices are small: BLAS threads only slow them down, most of all on a shared server.
    environment = {"OPENBLAS_NUM_THREADS": "1"} | dict(os.environ)
    sys.stdout.flush()
    if os.name == "posix":
        os.execve(sys.executable, command, environment)
    # Windows cannot replace a process. Ctrl+C reaches the server too, and is left to it.
    signal.signal(signal.SIGINT, lambda *_: None)
    return subprocess.call(command, env=environment)


def _port(text: str) -> int:
    if not (text.isdecimal() and 1 <= int(text) <= 65535):
        raise argparse.ArgumentTypeError(f"{text!r} is not a port: use 1 to 65535")
    return int(text)
