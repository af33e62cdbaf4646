"""Printing to a file or a pipe: in any code page, and without progress bars."""

import io
import sys

import numpy as np
import pytest

import arxlab as ax
from arxlab import practice
from arxlab.commands.cli import COMMANDS, main
from arxlab.support.streams import shows_progress

CODE_PAGES = ["cp1252", "cp932", "ascii"]


def redirect(monkeypatch, encoding):
    """Sends stdout and stderr to strict streams, and returns a function that reads them both."""
    buffer = io.BytesIO()
    stream = io.TextIOWrapper(buffer, encoding, write_through=True)
    monkeypatch.setattr(sys, "stdout", stream)
    monkeypatch.setattr(sys, "stderr", stream)
    return lambda: buffer.getvalue().decode(encoding)


@pytest.fixture(scope="module")
def results():
    plant = ax.plants.paper()
    run = ax.learn(plant, 10, T0=60, episodes=2, rng=0)
    study = ax.compare(plant, {"white": "white", "γ²": "prbs"}, 2, gamma=10, T0=30, rng=0)
    u = np.random.default_rng(0).uniform(0, 100, (20, 2)).repeat(6, axis=0)
    with practice.TemperatureLab(rng=0) as rig:
        rig.apply(u)
    log = practice.export_input(np.hstack([u, rig.record.y]), dt=10, names=["Δ", "Q", "温", "°C"])
    record = ax.read_record(log.encode(), ["Δ", "Q"], ["温", "°C"])
    fit = practice.fit_record(record, 2, 2, noise="sensor")
    return [
        *(plant, ax.StateSpace([[0.5]], [[1]]), run, run.fit, *run.episodes),
        *(ax.design(plant, 10), ax.learning_curve(run), ax.error_bound(plant, 10, 1000, 10)),
        *(study, study.saving("γ²"), record, fit, practice.validate(fit, record)),
        practice.choose_orders(record),
        practice.next_experiment(fit, samples=30, limits=(0, 100)),
    ]


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("encoding", CODE_PAGES)
def test_every_result_prints_in_any_code_page(results, monkeypatch, encoding):
    assert "λ_min" in "".join(map(str, results))
    printed = redirect(monkeypatch, encoding)
    for result in results:
        print(result, [result], f"{result}")
    assert ("λ_min" if encoding == "cp932" else "\\u03bb_min") in printed()
    assert sys.stdout.errors == "strict"  # a library leaves the user's stream as it is


def test_a_result_can_be_written_to_a_file_opened_in_the_local_code_page(monkeypatch):
    monkeypatch.setattr("locale.getpreferredencoding", lambda _: "cp1252")
    fit = ax.identify(*np.random.default_rng(0).normal(size=(2, 30)), 1, 1)
    assert b"\\u03bb_min" in str(fit).encode("cp1252")
    assert "λ_min" in fit._repr_html_()


@pytest.mark.parametrize("command", [[], *([name] for name in COMMANDS)], ids=str)
def test_every_help_prints_in_cp1252(monkeypatch, command):
    printed = redirect(monkeypatch, "cp1252")
    with pytest.raises(SystemExit, match="0"):
        main([*command, "--help"])
    assert "usage: arxlab" in printed()


def test_a_command_can_name_a_folder_that_the_code_page_cannot(monkeypatch, tmp_path):
    printed = redirect(monkeypatch, "cp1252")
    assert main(["lab", str(tmp_path / "Übung γ 温"), "--copy-only"]) == 0
    assert "Übung \\u03b3 \\u6e29" in printed()


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.mark.parametrize("stream", [io.StringIO, Terminal])
def test_a_progress_bar_shows_on_a_terminal_and_stays_out_of_a_file(monkeypatch, stream):
    monkeypatch.setattr(sys, "stderr", stream())
    ax.compare(ax.plants.paper(), ["white"], 2, gamma=10, T0=20, episodes=1, rng=0)
    assert bool(sys.stderr.getvalue()) == (stream is Terminal)


def test_a_notebook_that_is_being_graded_shows_no_progress_bar(monkeypatch):
    monkeypatch.setattr("sys.stderr", type("OutStream", (), {"__module__": "ipykernel.iostream"})())
    assert shows_progress()
    monkeypatch.setenv("NBGRADER_EXECUTION", "autograde")
    assert not shows_progress()
