"""The `course` command, the students' plants, and the helpers that the notebooks import."""

import sys
from contextlib import suppress

import numpy as np
import pytest

import arxlab as ax
from arxlab.algorithm import algorithm_1
from arxlab.commands.cli import main
from arxlab.course import expect, own_work, student_id, student_plant
from arxlab.gramian import noise_gramian as renamed
from arxlab.support import recursion
from tests.course.notebooks import NAMES

SLOW = ax.plants.slow()


def test_course_writes_what_is_missing_and_overwrites_nothing(tmp_path, capsys):
    (tmp_path / "nbgrader_config.py").write_text("mine")
    assert main(["course", str(tmp_path)]) == 0
    notebooks = sorted(tmp_path.glob("source/*/*.ipynb"))
    assert tuple(path.stem for path in notebooks) == NAMES
    assert sorted(path.name for path in tmp_path.glob("exam/*")) == ["answers.md", "problems.md"]
    notebooks[0].write_text("edited")
    notebooks[1].unlink()
    assert main(["course", str(tmp_path)]) == 0
    assert "1 files written, 6 already there" in capsys.readouterr().out
    assert (tmp_path / "nbgrader_config.py").read_text() == "mine"
    assert notebooks[0].read_text() == "edited" and notebooks[1].exists()


@pytest.mark.parametrize("obstacle", ["course", "course/source"])
def test_course_refuses_a_file_in_the_way_before_writing(tmp_path, capsys, obstacle):
    (tmp_path / obstacle).parent.mkdir(exist_ok=True)
    (tmp_path / obstacle).write_text("mine")
    before = list(tmp_path.rglob("*"))
    assert main(["course", str(tmp_path / "course")]) == 1
    assert "name another DIR" in capsys.readouterr().err
    assert list(tmp_path.rglob("*")) == before


def test_lab_copies_no_solution_or_hidden_test(tmp_path):
    assert main(["lab", str(tmp_path), "--copy-only"]) == 0
    copies = [path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()]
    assert copies and not any(b"### BEGIN" in copy for copy in copies)
    assert not any(b"### Problem" in copy for copy in copies)


def test_every_plant_is_different_stable_and_worth_designing_for():
    plants = [student_plant(name) for name in [*range(40), "Zoë", "李", "a b"]]
    assert len({plant.theta.tobytes() for plant in plants}) == len(plants)
    assert all(0.9 <= plant.spectral_radius <= 0.94 for plant in plants)
    assert min(ax.gain(plant, gamma=1) for plant in plants) > 2.5


def test_a_plant_depends_on_the_id_and_the_course_alone():
    # Pinned, since a change would give students new plants in mid-term.
    assert student_plant("ada").theta[0, :2] == pytest.approx([0.61350489, -0.48347022])
    assert np.array_equal(student_plant(" ADA ").theta, student_plant("ada").theta)
    assert not np.allclose(student_plant("ada", "spring").theta, student_plant("ada").theta)
    for bad in " ", None:
        with pytest.raises(ValueError, match="give an ID"):
            student_plant(bad)


def test_the_typed_id_comes_before_the_hubs(monkeypatch):
    monkeypatch.setenv("JUPYTERHUB_USER", "hub")
    assert [student_id(typed) for typed in (" ada", 123, "", None)] == ["ada", "123", "hub", "hub"]


def swallowing(plant):
    with suppress(BaseException):
        return ax.noise_gramian(plant)


@pytest.mark.parametrize(
    "answer",
    [
        renamed,
        swallowing,
        lambda plant: renamed(plant),
        lambda plant: __import__("arxlab").noise_gramian(plant),
        lambda plant: list(map(renamed, [plant])),
    ],
)
def test_own_work_sees_a_call_however_it_is_made(answer):
    before = sys.getprofile()
    with pytest.raises(AssertionError, match="arxlab.gramian.noise_gramian"):
        own_work(answer, allow=["arxlab.gram", "arxlab.ols"])(ax.plants.paper())
    assert sys.getprofile() is before
    assert own_work(answer, allow=["arxlab.gramian"])(ax.plants.paper()) is not None


def test_own_work_lets_an_answer_read_print_and_build_plants():
    def answer(plant):
        return ax.ARX(plant.A, plant.B, plant.noise_cov).spectral_radius, plant.delay, str(plant)

    assert own_work(answer)(ax.plants.slow()) == answer(ax.plants.slow())


@pytest.mark.parametrize(
    ("module", "answer"),
    [
        ("solvers.problem", lambda: ax.score(np.eye(2))),
        ("system.ARX.damped", lambda: SLOW.damped(0.5)),
        ("system.Plant.simulate", lambda: SLOW.simulate([1])),
    ],
)
def test_own_work_allows_a_module_or_a_method_by_its_name(module, answer):
    own_work(answer, allow=[f"arxlab.{module}"])()
    with pytest.raises(AssertionError, match="does not allow"):
        own_work(answer, allow=["arxlab.strategies.white_noise"])()


@pytest.mark.parametrize(
    ("allow", "answer"),
    [
        ("system.ARX.extended", lambda: SLOW.shrink_poles(0.5)),
        ("system.ARX.extended", lambda: recursion.shrink_poles(SLOW.A, 0.5)),
        ("system.Plant.simulate", lambda: SLOW.step_response(5)),
        ("sdp", lambda: algorithm_1(SLOW, 1, 20, 4, 1, np.random.default_rng(0))),
    ],
)
def test_own_work_allows_no_more_than_a_task_names(allow, answer):
    with pytest.raises(AssertionError, match="does not allow"):
        own_work(answer, allow=[f"arxlab.{allow}"])()


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        (None, "return statement"),
        ("no", "return numbers"),
        ([[3, 4]], r"shape \(1, 2\)"),
        ([3, np.nan], "NaN"),
        ([3, 4.5], "off by 10%. Look again."),
    ],
)
def test_expect_says_what_is_wrong(answer, message):
    expect("x", [3, 4 + 1e-9], [3, 4], "Look again.")
    with pytest.raises(AssertionError, match=message):
        expect("x", answer, [3, 4], "Look again.")
