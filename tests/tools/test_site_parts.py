"""What the static site is built from, which settings it stores, and how exactly."""

import base64
import gzip
import json
import subprocess
from functools import reduce
from operator import getitem

import ipywidgets as widgets
import nbformat
import numpy as np
import pytest
from nbformat import v4

from arxlab.ui import Drawing, Panel, Question, choice, log_slider, slider
from arxlab.ui.frames import jsonable
from tools.site import packing, recording, settings
from tools.site.clean import clean_notebooks


def test_in_a_repository_the_labs_are_those_of_the_last_commit(tmp_path):
    labs = tmp_path / "labs"
    labs.mkdir()

    def save(name, code):
        nbformat.write(v4.new_notebook(cells=[v4.new_code_cell(code)]), labs / name)

    save("00_a.ipynb", "answer = ...")
    assert "not in a Git repository" in clean_notebooks(labs)[1]
    author = ["-c", "user.name=A", "-c", "user.email=a@example.org", "-c", "commit.gpgsign=false"]
    for command in ["init"], ["add", "."], [*author, "commit", "-m", "Add a lab"]:
        subprocess.run(["git", *command], cwd=tmp_path, check=True, capture_output=True)
    assert clean_notebooks(labs)[1] == ""

    save("00_a.ipynb", "answer = 42")
    save("01_mine.ipynb", "secret")
    notebooks, remark = clean_notebooks(labs)
    assert [each.cells[0].source for each in notebooks.values()] == ["answer = ..."]
    assert "00_a.ipynb, 01_mine.ipynb are left out" in remark


@pytest.mark.parametrize(
    "array",
    [np.sin(np.arange(99)), 1.7e9 + np.arange(99), np.logspace(-60, 60, 99), np.full(99, 0.1)],
    ids=["usual", "far from zero", "many decades", "constant"],
)
@pytest.mark.parametrize("pack", [False, True])
def test_stored_arrays_differ_by_less_than_a_pixel_on_any_axis(array, pack):
    stored = packing.shortened(jsonable(array, pack=pack))
    if pack:
        stored = np.frombuffer(base64.b64decode(stored["bdata"]), stored["dtype"])
    np.testing.assert_allclose(stored, array, rtol=2e-4)
    np.testing.assert_allclose(stored, array, rtol=0, atol=2e-4 * (np.ptp(array) or 1))


def test_a_slider_stops_at_its_ends_at_round_values_and_where_a_question_asks():
    controls = dict(
        T=slider("T", 10, 500, 200, 10), a=log_slider("a", 0.01, 100, 1), k=slider("k", 1, 3, 1)
    )
    stops = settings.stops_of(controls, [dict(T=70)], {})
    assert stops["T"] == [10, 50, 70, 100, 150, 200, 250, 300, 350, 400, 450, 500]
    assert stops["a"] == pytest.approx(np.logspace(-2, 2, 9))
    assert stops["k"] == [1, 2, 3]


def recorded(panel, folder, joint):
    """The manifest, and the caption that is stored for each state's texts."""
    recording.record(panel, "x", folder, joint, draft=False)
    manifest, *parts = (
        json.loads(gzip.decompress(base64.b64decode(path.read_text().split('"')[3])))
        for path in sorted(folder.glob("*/x-*.js"), key=lambda path: int(path.stem[2:]))
    )
    captions = [manifest["first"]["caption"]]
    for part in parts:
        for changes in part["frames"]:
            frame = json.loads(json.dumps(manifest["first"]))
            for (*path, last), index in changes:
                reduce(getitem, path, frame)[last] = part["values"][index]
            captions.append(frame["caption"])
    states = [" ".join(text for _, text, *_ in state) for state in manifest["states"]]
    return manifest, dict(zip(states, captions, strict=True))


def test_with_no_budget_the_questions_each_control_and_the_joint_grid_are_stored(
    tmp_path, monkeypatch
):
    monkeypatch.setattr(recording, "SECONDS", 1e-9)
    monkeypatch.setattr(packing, "_PART_BYTES", 60)
    controls = {name: slider(name, 0, 8, 0) for name in "abc"} | dict(mode=choice("M", ["x", "y"]))

    def draw(a, b, c, mode):
        controls["c"].layout.display = "none" if mode == "x" else None
        return Drawing(caption=f"{a} {b} {c} {mode}")

    panel = Panel("", controls, draw).ask([Question("?", ".", {"odd": dict(a=7, mode="y")})])
    manifest, captions = recorded(panel, tmp_path, dict(a=[0, 3], b=[0, 5]))
    assert all(state == caption for state, caption in captions.items())
    assert list(captions)[manifest["targets"][0][0]] == "7 0 0 y"
    assert {"3 5 0 x", "7 5 0 x", "0 0 0 y"} <= set(captions)
    assert any(state.endswith("8 y") for state in captions)  # c is moved where it is shown
    assert len(captions) < 15


def test_with_no_budget_a_questions_seeds_and_every_step_of_a_choice_are_stored(
    tmp_path, monkeypatch
):
    monkeypatch.setattr(recording, "SECONDS", 1e-9)
    monkeypatch.setattr(recording, "SECONDS_WITH_A_BUTTON", 1e-9)
    controls = dict(seed=slider("Seed", 0, 20, 0), a=slider("a", 0, 8, 0))
    panel = Panel("", controls, lambda **_: Drawing())
    panel.ask([Question("Try other seeds.", ".", {"odd": dict(a=7)})])
    assert {f"{seed} 7" for seed in range(10)} <= set(recorded(panel, tmp_path, {})[1])

    controls = dict(step=widgets.ToggleButtons(options=["1", "2"]), log=choice("Log", ["x", "y"]))
    panel = Panel("", controls, lambda **_: Drawing(), button="Compute")
    assert set(recorded(panel, tmp_path, {})[1]) == {"1 x", "2 x", "1 y", "2 y"}


def test_a_question_whose_drawing_fails_stops_the_build(tmp_path):
    panel = Panel("P", dict(a=slider("a", 0, 1, 1)), lambda a: Drawing(caption=str(1 / a)))
    with pytest.raises(ValueError, match="“P” fails at {'a': 0}"):
        recorded(panel.ask([Question("?", ".", {"zero": dict(a=0)})]), tmp_path, {})
