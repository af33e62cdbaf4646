"""The `arxlab` command. The browser tests start its two servers for real."""

import os
import subprocess
import sys

import pytest

from arxlab.commands import labs_folder
from arxlab.commands.cli import COMMANDS, main

LABS = sorted(path.name for path in labs_folder().glob("*.ipynb"))


def test_help_lists_the_commands_and_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "arxlab", "--help"]
    result = subprocess.run(command, capture_output=True, text=True, check=True)
    assert all(name in result.stdout for name in COMMANDS)
    assert "arxlab.commands.cli" in result.stderr and "numpy" not in result.stderr


@pytest.mark.parametrize("name", COMMANDS)
def test_each_command_has_help(name, capsys):
    with pytest.raises(SystemExit, match="0"):
        main([name, "--help"])
    assert f"usage: arxlab {name}" in capsys.readouterr().out


def test_lab_copies_the_notebooks_only_and_keeps_a_students_work(tmp_path, capsys):
    folder = tmp_path / "my läbs" / "week 1"
    assert main(["lab", str(folder), "--copy-only"]) == 0
    assert sorted(os.listdir(folder)) == LABS
    assert (folder / LABS[0]).read_bytes() == (labs_folder() / LABS[0]).read_bytes()

    (folder / LABS[0]).write_text("my answers")
    (folder / LABS[-1]).unlink()
    assert main(["lab", str(folder), "--copy-only"]) == 0
    assert (folder / LABS[0]).read_text() == "my answers"
    assert sorted(os.listdir(folder)) == LABS
    assert f"1 copied, {len(LABS) - 1} already there" in capsys.readouterr().out


@pytest.mark.slow
def test_lab_starts_jupyterlab_on_loopback(tmp_path, monkeypatch):
    options = []
    monkeypatch.setattr("jupyterlab.labapp.LabApp.launch_instance", options.extend)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(os, "environ", os.environ.copy())
    assert main(["lab", "--port", "9123"]) == 0
    root = f"--ServerApp.root_dir={tmp_path.resolve() / 'arxlab-labs'}"
    assert {"--ip=127.0.0.1", "--port=9123", root} <= set(options)


@pytest.mark.parametrize("below", ["", "folder"])
def test_a_file_in_place_of_the_folder_is_refused_in_one_line(tmp_path, capsys, below):
    (tmp_path / "notes").write_text("mine")
    assert main(["lab", str(tmp_path / "notes" / below), "--copy-only"]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert line.startswith("arxlab lab: ") and "notes" in line
    assert (tmp_path / "notes").read_text() == "mine"


@pytest.mark.parametrize("port", ["0", "70000", "http"])
def test_a_bad_port_is_refused(port, capsys):
    with pytest.raises(SystemExit, match="2"):
        main(["lab", "--port", port])
    assert "use 1 to 65535" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("lab", "text", "words"),
    [
        ("99", None, "give one of 00, 01"),
        ("mine.py", "", "a file NAME.ipynb"),
        ("mine.ipynb", "words", "is no notebook"),
        ("mine.ipynb", "[]", "is no notebook"),
        ("mine.ipynb", "{}", "is no notebook"),
    ],
)
def test_app_refuses_what_is_no_lab(tmp_path, monkeypatch, capsys, lab, text, words):
    monkeypatch.chdir(tmp_path)
    if text is not None:
        (tmp_path / lab).write_text(text)
    assert main(["app", lab]) == 1
    assert words in capsys.readouterr().err


def test_app_without_voila_says_how_to_get_it(monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "voila.app", None)
    assert main(["app"]) == 1
    assert "pip install voila" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("widgets", "extension", "drawn"),
    [
        ("7.7.1", "3.0.15", False),
        ("8.1.0", "1.1.1", False),
        ("7.8.5", "1.1.11", True),
        ("8.0.0rc1", "3.0.0", True),
    ],
)
def test_lab_notices_widgets_that_jupyterlab_cannot_draw(
    tmp_path, monkeypatch, capsys, widgets, extension, drawn
):
    versions = {"ipywidgets": widgets, "jupyterlab_widgets": extension, "jupyterlab": "4.2.0"}
    monkeypatch.setattr("importlib.metadata.version", versions.get)
    assert main(["lab", str(tmp_path), "--copy-only"]) == 0
    said = capsys.readouterr().err
    assert not said if drawn else widgets in said and 'install --upgrade "ipywidgets>=8"' in said
