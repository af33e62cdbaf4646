"""The manual's route from a transfer function to a controller, in Python and in the terminal."""

import re
from contextlib import chdir
from pathlib import Path
from types import SimpleNamespace

import control
import numpy as np
import pytest

import arxlab as ax
from arxlab.commands.cli import main
from tests.practice.simulated import rms

pytestmark = pytest.mark.slow

PAGE = (Path(__file__).parents[2] / "docs" / "your-plant.md").read_text("utf-8")
SECTION = PAGE.split("## From a transfer function to a controller")[1]
PYTHON = re.findall(r"```python\n(.*?)```", SECTION, re.DOTALL)[0]
OPTIONS = "--inputs heater --outputs temperature --limits 0 100 --u0 0"


@pytest.fixture(scope="module")
def example(tmp_path_factory):
    names = dict(folder=tmp_path_factory.mktemp("example"))
    with chdir(names["folder"]):
        exec(PYTHON, names)
    return SimpleNamespace(**names)


def test_each_round_goes_as_predicted(example):
    x = example
    assert x.e1.check(x.first) and x.e2.check(x.second)
    errors = [rms(x.goal(m), x.goal(x.real)) for m in (x.rough, x.fit1.model, x.fit2.model)]
    assert x.e2.error < x.e1.error < errors[0] / 20
    assert errors[1] < 3 * x.e1.error and errors[2] < 3 * x.e2.error


def test_the_controller_has_its_phase_margin_on_the_real_plant(example):
    loop = example.C * ax.practice.to_control(example.real)
    assert np.abs(control.feedback(loop).poles()).max() < 1
    response = control.frequency_response(loop, example.omega)
    phase = np.degrees(np.unwrap(response.phase))[np.argmax(response.magnitude < 1)]
    assert 180 + phase == pytest.approx(59, abs=2)


def test_the_second_round_works_from_the_terminal(example, monkeypatch, capsys):
    monkeypatch.chdir(example.folder)
    assert main(f"plan first.csv {OPTIONS} --samples 300".split()) == 0
    u = ax.read_record("first-next.csv", "heater", []).u
    example.play(SimpleNamespace(u=u, y=u), "second.csv")
    capsys.readouterr()
    assert main(f"plan first.csv second.csv {OPTIONS}".split()) == 0
    printed = capsys.readouterr().out
    assert "Do not trust" not in printed
    held_out = re.search(r"fit is ([\d.]+)% for 'temperature', on the last log \(second", printed)
    assert float(held_out[1]) > 90
    assert float(re.search(r"gain ([\d.]+) ±", printed)[1]) == pytest.approx(0.62, abs=0.01)
