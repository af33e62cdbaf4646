"""A small class goes through the real nbgrader, by the commands on the teachers' page."""

import csv
import getpass
import os
import re
import shlex
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import nbformat
import pytest

from arxlab.cli import main
from arxlab.course import student_plant
from tests.course.notebooks import CONTEST, DESIGN, IDENTIFY, NAMES, cell, edit, points, source

Gradebook = pytest.importorskip("nbgrader.api").Gradebook
ROOT = Path(__file__).parents[2]
PAGE = (ROOT / "docs/teaching.md").read_text(encoding="utf-8")

# For each submission: the model solution's edits as (cell, old, new), and the tests that they fail.
CLASS = {
    (IDENTIFY, "mistaken"): (
        [
            ("regressors", "j in range(1, q + 1)", "j in range(q)"),
            ("periodic_gramian", "x_l.conj()", "x_l"),
            ("extended_system", "return A, B_u", "return plant.extended[:2]"),
            ("impostor", "return other", "print('warning', file=sys.stderr)\n    return other"),
            ("student_id", None, "import sys\nSTUDENT_ID = 'model'\nax = u = plant = None"),
        ],
        {"test_regressors", "test_dead_time", "test_periodic_gramian", "test_extended_system"},
    ),
    (IDENTIFY, "looping"): (
        [
            ("least_squares", "    Q, R =", "    while True:\n        time.sleep(0.1)\n    Q, R ="),
            ("impostor", None, "while True:\n    pass"),
            ("student_id", None, "import time"),
        ],
        {"test_least_squares", "test_conditioning", "test_impostor"},
    ),
    (IDENTIFY, "careless"): (
        [
            ("regressors", None, "raise RuntimeError('later')"),
            ("test_regressors", None, "pass"),
            ("diagnose", None, None),
            ("setup", None, None),
            ("test_impostor", None, None),
        ],
        {"test_regressors", "test_dead_time", "test_diagnose"},
    ),
    (IDENTIFY, "gutted"): (
        [("impostor", None, None), ("test_impostor", None, None)],
        {"test_impostor"},
    ),
    (DESIGN, "mistaken"): (
        [
            ("information", "F_l.conj().T", "F_l.T"),
            ("solve_sdp", "in S)) == 1", "in S)) == 2"),
            ("solve_sdp", "floor.dual_value.real", "None"),
            ("synthesise", "    weights = ", "    return made(a * power**0.5, k)\n    weights = "),
            ("student_id", None, "from arxlab.multisine import synthesise as made"),
        ],
        {
            "test_information",
            "test_sdp",
            "test_sdp_with_prior",
            "test_tight_bound",
            "test_synthesise",
        },
    ),
    (CONTEST, "mistaken"): (
        [
            ("algorithm_1", "power=half", "power=2 * half"),
            (
                "my_strategy",
                None,
                "my_strategy = lambda now: now.rng.normal(size=(now.length, now.n_u))",
            ),
        ],
        {
            "test_power_split",
            "test_contest_adapts",
            "test_contest_matches",
            "test_contest_improves",
        },
    ),
}


def handout(folder, name):
    return nbformat.read(folder / "release" / name / f"{name}.ipynb", 4)


def completed(folder, name, edits=()):
    """The handout with the model answers filled in, and then these `edits`; None deletes a cell."""
    notebook, model = handout(folder, name), source(name)
    for c in notebook.cells:
        if c.metadata.get("nbgrader", {}).get("solution"):
            c.source = re.sub(r".*### (BEGIN|END) SOLUTION\n?", "", cell(model, c.id).source)
    for target, old, new in edits:
        if new is None:
            notebook.cells.remove(cell(notebook, target))
        else:
            edit(notebook, target, old, new)
    return notebook


def teach(home, name):
    """Write a course in `home`, and grade a class on the assignment `name`."""
    folder = home / "my course"
    private = dict.fromkeys(("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "IPYTHONDIR"), str(home))
    # nbgrader starts other programs of its environment by name.
    programs = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    environment = os.environ | private | {"PATH": programs, "PYTHONPATH": str(ROOT)}

    def nbgrader(line, status=0):
        command = [sys.executable, "-m", *shlex.split(line.replace(IDENTIFY, name), comments=True)]
        done = subprocess.run(
            command, cwd=folder, env=environment, capture_output=True, timeout=900
        )
        assert done.returncode == status, done.stderr.decode(errors="replace")

    def hand_in(student, notebook):
        path = folder / "submitted" / student / name / f"{name}.ipynb"
        path.parent.mkdir(parents=True)
        nbformat.write(notebook, path)

    assert main(["course", str(folder)]) == 0
    generate, *round_trip, export = re.search(r"```sh\n(nbgrader .*?)```", PAGE, re.S)[
        1
    ].splitlines()
    nbgrader(generate)
    if name == CONTEST and os.name != "nt":  # once is enough, and Windows has no exchange
        for line in round_trip:
            nbgrader(line)

    hand_in("model", completed(folder, name))
    untouched = handout(folder, name)
    for c in untouched.cells:  # nor does asking to skip the tests earn anything
        c.metadata["tags"] = ["skip-execution"]
    hand_in("untouched", untouched)
    for (assignment, student), (edits, _) in CLASS.items():
        if assignment == name:
            hand_in(student, completed(folder, name, edits))

    if name == IDENTIFY:
        nbgrader(f"nbgrader autograde {name} --student looping --Execute.timeout=10")
        nbgrader(f"nbgrader autograde {name}", status=1)  # for the gutted notebook alone
        nbgrader(re.search(r"`(nbgrader autograde .*=False)`", PAGE)[1])
        nbgrader(f"nbgrader generate_feedback {name} --student mistaken")
    else:
        nbgrader(f"nbgrader autograde {name}")
    nbgrader(export)
    return folder


@pytest.fixture(scope="module")
def courses(tmp_path_factory):
    """A graded course for each assignment. Apart, they can be graded side by side."""
    homes = [tmp_path_factory.mktemp("home") for _ in NAMES]
    with ThreadPoolExecutor(2) as pool:
        return dict(zip(NAMES, pool.map(teach, homes, NAMES), strict=True))


def exported(course, name, student):
    with (course / "grades.csv").open() as file:
        rows = {(row["assignment"], row["student_id"]): row for row in csv.DictReader(file)}
    return float(rows[name, student]["score"]), float(rows[name, student]["max_score"])


def outputs(course, name, student):
    notebook = nbformat.read(course / "autograded" / student / name / f"{name}.ipynb", 4)
    return [output for c in notebook.cells for output in c.get("outputs", [])]


@pytest.mark.parametrize("name", NAMES)
def test_model_gets_full_marks_and_handout_none(courses, name):
    course = courses[name]
    assert exported(course, name, "model") == (100, 100)
    assert exported(course, name, "untouched") == (0, 100)
    assert (course / "autograded/untouched" / name).is_dir()  # graded, and not merely absent


@pytest.mark.parametrize("name", NAMES)
def test_every_cell_of_the_model_runs_and_shows_no_widget(courses, name):
    course = courses[name]
    shown = outputs(course, name, "model")
    assert not [output for output in shown if output.output_type == "error"]
    kinds = {kind for output in shown for kind in output.get("data", {})}
    assert kinds == {"application/vnd.plotly.v1+json"}


@pytest.mark.parametrize(("name", "student"), CLASS)
def test_a_flawed_submission_loses_just_the_right_points(courses, name, student):
    course = courses[name]
    failed = CLASS[name, student][1]
    earned = {test: 0 if test in failed else n for test, n in points(source(name)).items()}
    with Gradebook(f"sqlite:///{course / 'gradebook.db'}", "arxlab") as book:
        assert {test: book.find_grade(test, name, name, student).score for test in earned} == earned
    assert exported(course, name, student) == (sum(earned.values()), 100)


@pytest.mark.parametrize("name", NAMES)
def test_handout_holds_no_solution_hidden_test_or_output(courses, name):
    course = courses[name]
    notebook = handout(course, name)
    assert [path.name for path in (course / "release" / name).iterdir()] == [f"{name}.ipynb"]
    assert "widgets" not in notebook.metadata
    assert not any(c.get("outputs") for c in notebook.cells)
    given = "\n".join(c.source for c in notebook.cells)
    assert not re.search("BEGIN|SEED|UNSEEN|contest_plants", given)
    secrets = [
        secret
        for c in source(name).cells
        for secret in re.findall(r"### BEGIN [A-Z ]+\n(.*?)### END", c.source, re.S)
    ]
    assert len(secrets) > 10
    assert not [secret for secret in secrets if secret.strip() in given]


def test_grading_uses_the_gradebooks_id_and_not_the_typed_one(courses):
    course = courses[IDENTIFY]
    text = "".join(output.get("text", "") for output in outputs(course, IDENTIFY, "mistaken"))
    assert str(student_plant("mistaken", "arxlab")) in text


def test_feedback_gives_hints_and_keeps_the_hidden_tests(courses):
    course = courses[IDENTIFY]
    page = (course / "feedback/mistaken" / IDENTIFY / f"{IDENTIFY}.html").read_text("utf-8")
    assert "AssertionError" in page and "arxlab.system.ARX.extended" in page
    assert "SEED" not in page and "UNSEEN" not in page


@pytest.mark.skipif(os.name == "nt", reason="nbgrader has no exchange on Windows")
def test_the_pages_round_trip_brings_feedback_to_the_student(courses):
    course = courses[CONTEST]
    assert list((course / CONTEST / "feedback").glob(f"*/{CONTEST}.html"))
    assert exported(course, CONTEST, getpass.getuser()) == (0, 100)
