#!/usr/bin/env python3
"""Set up .venv if need be, then run one of these commands in it.

  lab            open the labs in JupyterLab
  test           run ruff, mypy and pytest, notebooks included; with arguments, only pytest
  test --quick   ruff, and the tests that are not slow and need no browser or notebook
  test --claims  only the long statistical checks of what the labs and the manual claim
  bench          measure speed and memory
  site           build the labs as static pages in site/
  refresh        run the notebooks, and store their outputs and pictures
  screenshots    photograph a lab's panels in a real browser
  colab          test the labs with the versions that Google Colab has

Further arguments go to the command: try `python3 run.py lab --help`.
"""

# This file keeps to syntax that old Pythons can read, so that they reach the message in main().
import hashlib
import os
import re
import signal
import subprocess
import sys
import sysconfig
import tempfile
import threading
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
OLDEST = (3, 11)
WITH_WHEELS = "3.11, 3.12, 3.13 or 3.14"  # the Pythons for which every pinned package has a wheel

MODULES = {
    "lab": ["arxlab", "lab", "labs"],
    "test": ["pytest"],
    "bench": ["tests.bench"],
    "site": ["tools.site"],
    "refresh": ["tools.refresh"],
    "screenshots": ["tools.screenshots"],
    "colab": ["tools.colab"],
}
RUFF = [["ruff", "check"], ["ruff", "format", "--check"]]
USUAL = ["-m", "not claims"]
QUICK = ["-m", "not claims and not slow and not browser and not notebook"]
CLAIMS = ["-m", "claims"]
MOST_WORKERS = 8  # each may hold a browser and a server


def call(command: "list[str]") -> int:
    """Run `command` from the repository's root, with .venv activated, and return its status."""
    path = os.pathsep.join([str(PYTHON.parent), os.environ.get("PATH", os.defpath)])
    environment = {"OPENBLAS_NUM_THREADS": "1", **os.environ, "PATH": path}
    with subprocess.Popen(command, cwd=ROOT, env=environment) as child:
        if threading.current_thread() is not threading.main_thread():
            return child.wait()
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


def this_version() -> str:
    """The version of the Python that runs this file, such as "3.13"."""
    return ".".join(map(str, sys.version_info[:2]))


def venv_version() -> str:
    """The version of the Python in .venv, or of the one that would make it."""
    settings = VENV / "pyvenv.cfg"
    text = settings.read_text("utf-8", "replace") if settings.exists() else ""
    found = re.search(r"^version\w* = (\d+\.\d+)", text, re.MULTILINE)
    return found.group(1) if found else this_version()


def call_and_keep_errors(command: "list[str]") -> "tuple[int, str]":
    """The status of `call(command)`, and its error output, which is shown once it has ended."""
    with tempfile.TemporaryFile("w+", errors="replace") as file:
        terminal = os.dup(2)
        os.dup2(file.fileno(), 2)
        try:
            status = call(command)
        finally:
            os.dup2(terminal, 2)
            os.close(terminal)
        file.seek(0)
        errors = file.read()
    sys.stderr.write(errors)
    return status, errors


def why_it_failed(errors: str) -> str:
    """The cause and the remedy, from what pip wrote in `errors`."""
    lacking = re.search(r"[Nn]o matching distributions? (?:found for|available.*:)\s+(\S+)", errors)
    retry = "Run this command again to retry."
    if re.search(r"Retrying|Could not fetch|ConnectionError|ProxyError|SSLError", errors):
        return "The install failed, since pip could not reach its index. " + retry
    versions = "arxlab installs on the 64-bit Python " + WITH_WHEELS + " from python.org."
    if not lacking:
        return "The install failed: see pip's message above. " + retry + " " + versions
    here = "Python " + venv_version() + " on " + sysconfig.get_platform()
    cause = lacking.group(1) + " has no wheel (a ready-built package) for " + here + ". "
    return cause + versions + " Delete .venv, and run this file with one of those."


def prepare(requirements: str) -> None:
    """Make .venv and install the file `requirements` there, unless that has been done."""
    stamp = VENV / (requirements + ".sha256")
    if PYTHON.exists() and stamp.exists() and stamp.read_text() == fingerprint(requirements):
        return
    # A first attempt that failed half-way leaves a Python without pip, or one without wheels.
    usable = PYTHON.exists() and any(PYTHON.parent.glob("pip*"))
    if not usable or (venv_version() != this_version() and not any(VENV.glob("*.sha256"))):
        print("Making .venv", flush=True)
        if call([sys.executable, "-m", "venv", "--clear", str(VENV)]):
            sys.exit("Could not make .venv. On Debian or Ubuntu: sudo apt install python3-venv")
    print("Installing", requirements, "into .venv. The first time takes a few minutes.", flush=True)
    pip = [str(PYTHON), "-m", "pip", "--disable-pip-version-check"]
    # Only wheels: building NumPy or Clarabel takes compilers, and fails at length without them.
    status, errors = call_and_keep_errors(
        [*pip, "install", "-q", "--only-binary=:all:", "-r", requirements]
    )
    if status:
        sys.exit(why_it_failed(errors))
    for name in {requirements, "requirements.txt"}:
        (VENV / (name + ".sha256")).write_text(fingerprint(name))


def in_venv(*arguments: str) -> int:
    """Run `python -m` with these `arguments` in .venv, and return its status."""
    return call([str(PYTHON), "-m", *arguments])


def pytest_on_every_core(arguments: "list[str]") -> int:
    """Run pytest with these `arguments` and one worker per core, and return its status."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return in_venv("pytest", "-n", str(min(cores or 1, MOST_WORKERS)), *arguments)


def check(quick: bool, arguments: "list[str]") -> int:
    """Run the linters, and the tests on every core. mypy runs beside them, unless `quick`."""
    failed = {step[0] for step in RUFF if in_venv(*step)}

    def check_types() -> None:
        failed.add("mypy")
        if not in_venv("mypy"):
            failed.remove("mypy")

    beside = threading.Thread(target=None if quick else check_types)
    beside.start()
    beside.join(1)  # with a warm cache, its verdict then comes before pytest's output
    if pytest_on_every_core((QUICK if quick else USUAL) + arguments):
        failed.add("pytest")
    beside.join()
    if failed:
        print("Failed:", ", ".join(sorted(failed)))
    return 1 if failed else 0


def main(argv: "list[str]") -> int:
    """Run the command line `argv`, and return its exit status."""
    if sys.version_info < OLDEST:
        sys.exit(
            "arxlab needs Python 3.11 or newer, and this is Python "
            + this_version()
            + ". Install a newer one from python.org, and run this file with it."
        )
    if not argv or argv[0] in ("-h", "--help"):
        print(__doc__)
        return 0
    name, *arguments = argv
    if name not in MODULES:
        sys.exit(repr(name) + " is not a command: use one of " + ", ".join(MODULES) + ".")
    if name == "test" and "--quick" in arguments and "--claims" in arguments:
        sys.exit("--quick leaves out what --claims runs: give one of the two.")
    prepare("requirements.txt" if name == "lab" else "requirements-dev.txt")
    if name == "test" and "--claims" in arguments:
        arguments.remove("--claims")
        return 1 if pytest_on_every_core(CLAIMS + arguments) else 0
    if name == "test" and (not arguments or "--quick" in arguments):
        return check("--quick" in arguments, [word for word in arguments if word != "--quick"])
    return 1 if in_venv(*MODULES[name], *arguments) else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
