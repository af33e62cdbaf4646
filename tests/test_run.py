"""run.py, on a scratch copy of the checkout in which commands are recorded, not run."""

import ast
import os
import re
import shutil
import sys
import threading
import tomllib
from contextlib import suppress
from pathlib import Path

import pytest
from packaging.requirements import Requirement

import run

ROOT = Path(run.__file__).parent


class Recorder(list):
    """Stands in for `run.call`, and lists what follows `python -m`."""

    failing = None

    def __call__(self, command):
        self.append(command[2])
        self.last = command[2:]
        if command[2] == "venv":
            run.PYTHON.parent.mkdir(parents=True, exist_ok=True)
            run.PYTHON.touch()
            if self.failing != "venv":
                run.PYTHON.with_name("pip").touch()
        return int(command[2] == self.failing)


@pytest.fixture
def calls(tmp_path, monkeypatch):
    for name in ("requirements.txt", "requirements-dev.txt", "pyproject.toml"):
        shutil.copy(ROOT / name, tmp_path)
    monkeypatch.setattr(run, "ROOT", tmp_path)
    monkeypatch.setattr(run, "VENV", tmp_path / ".venv")
    monkeypatch.setattr(run, "PYTHON", tmp_path / ".venv/bin/python")
    monkeypatch.setattr(run, "call", Recorder())
    return run.call


def test_it_installs_once_and_again_when_the_requirements_change(calls, tmp_path):
    assert run.main(["lab"]) == run.main(["lab", "--no-browser"]) == 0
    assert calls == ["venv", "pip", "arxlab", "arxlab"]
    assert calls.last == ["arxlab", "lab", "labs", "--no-browser"]
    calls.clear()
    (tmp_path / "requirements.txt").write_text("numpy\n")
    run.main(["lab"])
    assert calls == ["pip", "arxlab"]


def test_the_development_install_serves_the_labs_too(calls):
    run.main(["site"])
    run.main(["lab"])
    assert calls == ["venv", "pip", "tools.site", "arxlab"]


@pytest.mark.parametrize(("step", "remedy"), [("venv", "python3-venv"), ("pip", "retry")])
def test_a_failed_step_is_explained_and_tried_again(calls, step, remedy):
    calls.failing = step
    with pytest.raises(SystemExit, match=remedy):
        run.main(["lab"])
    calls.failing = None
    assert run.main(["lab"]) == 0
    assert calls.count(step) == 2


@pytest.mark.parametrize("failing", [None, "ruff", "mypy", "pytest"])
def test_test_runs_every_step_and_fails_if_one_does(calls, failing):
    calls.failing = failing
    assert run.main(["test"]) == (failing is not None)
    assert calls[2:] == ["ruff", "ruff", "mypy", "pytest"]


def test_claims_run_apart_from_the_other_tests_and_in_ci(calls):
    def selected(*arguments):
        assert run.main(["test", *arguments]) == 0
        return calls.last[calls.last.index("-m") + 1]

    assert selected() == "not claims"
    assert selected("--quick").startswith("not claims and ")
    assert selected("--claims", "-k", "lab06") == "claims" and calls.last[-2:] == ["-k", "lab06"]
    calls.failing = "pytest"
    assert run.main(["test", "--claims"]) == 1
    with pytest.raises(SystemExit, match="one of the two"):
        run.main(["test", "--quick", "--claims"])
    assert "run.py test\npython3 run.py test --claims" in (ROOT / ".ci/run").read_text()


def test_bad_commands_and_old_pythons_are_told_so_before_any_install(calls, monkeypatch):
    with pytest.raises(SystemExit, match="'labs' is not a command: use one of lab, test"):
        run.main(["labs"])
    monkeypatch.setattr(sys, "version_info", (3, 9, 18))
    with pytest.raises(SystemExit, match="3.11 or newer, and this is Python 3.9"):
        run.main(["lab"])
    assert calls == []


def test_call_returns_the_status_of_a_real_process():
    assert run.call([sys.executable, "-c", "raise SystemExit(7)"]) == 7


def test_it_needs_only_the_standard_library_and_old_syntax():
    source = (ROOT / "run.py").read_text()
    ast.parse(source, feature_version=(3, 6))
    assert set(re.findall(r"^(?:from|import) (\w+)", source, re.M)) <= sys.stdlib_module_names


def test_every_dependency_is_pinned_within_its_range():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    extras = [line for extra in project["optional-dependencies"].values() for line in extra]
    pins = {}
    for name, wanted in (("requirements", project["dependencies"]), ("requirements-dev", extras)):
        text = (ROOT / f"{name}.txt").read_text()
        pins |= dict(re.findall(r"^([\w-]+)(?:\[.*\])?==(\S+)", text, re.M))
        for requirement in map(Requirement, wanted):
            if requirement.name != "arxlab":
                assert pins[requirement.name] in requirement.specifier


NO_WHEEL = """ERROR: Could not find a version that satisfies the requirement cvxpy==1.9.4 (from \
versions: 0.4.10)
ERROR: No matching distribution found for cvxpy==1.9.4
"""


def failing_pip(calls, monkeypatch, errors):
    def call(command):
        if command[2] == "pip":
            os.write(2, errors.encode())
        return calls(command)

    calls.failing = "pip"
    monkeypatch.setattr(run, "call", call)


def test_a_python_without_wheels_is_told_which_versions_work(calls, monkeypatch, capfd):
    failing_pip(calls, monkeypatch, NO_WHEEL)
    monkeypatch.setattr(sys, "version_info", (3, 15, 0))
    with pytest.raises(SystemExit, match="cvxpy==1.9.4 has no wheel .* Python 3.15 .*3.11, 3.12"):
        run.main(["lab"])
    assert "--only-binary=:all:" in calls.last
    assert NO_WHEEL in capfd.readouterr().err


def test_a_network_failure_is_not_blamed_on_wheels(calls, monkeypatch):
    failing_pip(calls, monkeypatch, "WARNING: Retrying (Retry(total=0)) after ...\n" + NO_WHEEL)
    with pytest.raises(SystemExit, match="could not reach its index"):
        run.main(["lab"])


@pytest.mark.parametrize("has_worked", [False, True])
def test_another_pythons_venv_is_made_anew_only_if_it_never_worked(calls, tmp_path, has_worked):
    calls.failing = None if has_worked else "pip"
    with suppress(SystemExit):
        run.main(["lab"])
    (run.VENV / "pyvenv.cfg").write_text("home = /usr/bin\nversion = 3.99.0\n")
    (tmp_path / "requirements.txt").write_text("numpy\n")
    calls.failing = None
    calls.clear()
    run.main(["lab"])
    assert calls == ["venv"] * (not has_worked) + ["pip", "arxlab"]


@pytest.mark.slow
def test_the_tests_run_side_by_side_and_mypy_beside_them(calls, monkeypatch):
    testing = threading.Event()

    def call(command):
        if command[2] == "pytest":
            testing.set()
            assert "-n" in command
        return not testing.wait(30) if command[2] == "mypy" else calls(command)

    monkeypatch.setattr(run, "call", call)
    assert run.main(["test"]) == 0


def test_quick_leaves_out_what_is_slow_and_other_arguments_go_to_pytest_alone(calls):
    assert run.main(["test", "--quick", "-x"]) == 0
    assert calls[2:] == ["ruff", "ruff", "pytest"]
    assert calls.last[-3:] == [
        "-m",
        "not claims and not slow and not browser and not notebook",
        "-x",
    ]
    calls.clear()
    run.main(["test", "-k", "rig"])
    assert (calls, calls.last) == (["pytest"], ["pytest", "-k", "rig"])
