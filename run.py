#!/usr/bin/env python3
"""Set up .venv if need be, then run one of these commands in it.

  lab          open the labs in JupyterLab
  test         run ruff, mypy and pytest, notebooks included; with arguments, only pytest
  bench        measure speed and memory
  site         build the labs as static pages in site/
  refresh      run the notebooks, and store their outputs and pictures
  screenshots  photograph a lab's panels in a real browser

Further arguments go to the command: try `python3 run.py lab --help`.
"""

# This file keeps to syntax that old Pythons can read, so that they reach the message in main().
import hashlib
import os
import signal
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
OLDEST = (3, 11)

MODULES = {
    "lab": ["arxlab", "lab", "labs"],
    "test": ["pytest"],
    "bench": ["tests.bench"],
    "site": ["tools.site"],
    "refresh": ["tools.refresh"],
    "screenshots": ["tools.screenshots"],
}
LINTERS = [["ruff", "check"], ["ruff", "format", "--check"], ["mypy"]]


def call(command: "list[str]") -> int:
    """Run `command` from the repository's root, with .venv activated, and return its status."""
    path = os.pathsep.join([str(PYTHON.parent), os.environ.get("PATH", os.defpath)])
    environment = {"OPENBLAS_NUM_THREADS": "1", **os.environ, "PATH": path}
    with subprocess.Popen(command, cwd=ROOT, env=environment) as child:
        # Ctrl+C reaches the child too, which decides what it means: JupyterLab asks first.
        interrupt = signal.signal(signal.SIGINT, signal.SIG_IGN)
        terminate = signal.signal(signal.SIGTERM, lambda *_: child.terminate())
        try:
            return child.wait()
        finally:
            signal.signal(signal.SIGINT, interrupt)
            signal.signal(signal.SIGTERM, terminate)


def fingerprint(requirements: str) -> str:
    """Changes with what installing `requirements` would do, and when the checkout moves."""
    names = sorted({requirements, "requirements.txt", "pyproject.toml"})
    contents = [os.fsencode(ROOT)] + [(ROOT / name).read_bytes() for name in names]
    return hashlib.sha256(b"\0".join(contents)).hexdigest()


def prepare(requirements: str) -> None:
    """Make .venv and install the file `requirements` there, unless that has been done."""
    stamp = VENV / (requirements + ".sha256")
    if PYTHON.exists() and stamp.exists() and stamp.read_text() == fingerprint(requirements):
        return
    # A first attempt that failed half-way leaves a Python without pip.
    if not (PYTHON.exists() and any(PYTHON.parent.glob("pip*"))):
        print("Making .venv", flush=True)
        if call([sys.executable, "-m", "venv", "--clear", str(VENV)]):
            sys.exit("Could not make .venv. On Debian or Ubuntu: sudo apt install python3-venv")
    print("Installing", requirements, "into .venv. The first time takes a few minutes.", flush=True)
    pip = [str(PYTHON), "-m", "pip", "--disable-pip-version-check"]
    if call([*pip, "install", "--quiet", "-r", requirements]):
        sys.exit("The install failed: see pip's message above. Run this command again to retry.")
    for name in {requirements, "requirements.txt"}:
        (VENV / (name + ".sha256")).write_text(fingerprint(name))


def main(argv: "list[str]") -> int:
    """Run the command line `argv`, and return its exit status."""
    if sys.version_info < OLDEST:
        sys.exit(
            "arxlab needs Python 3.11 or newer, and this is Python "
            + ".".join(map(str, sys.version_info[:2]))
            + ". Install a newer one from python.org, and run this file with it."
        )
    if not argv or argv[0] in ("-h", "--help"):
        print(__doc__)
        return 0
    name, *arguments = argv
    if name not in MODULES:
        sys.exit(repr(name) + " is not a command: use one of " + ", ".join(MODULES) + ".")
    prepare("requirements.txt" if name == "lab" else "requirements-dev.txt")
    steps = LINTERS if argv == ["test"] else []
    statuses = [call([str(PYTHON), "-m", *step]) for step in [*steps, MODULES[name] + arguments]]
    return 1 if any(statuses) else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
