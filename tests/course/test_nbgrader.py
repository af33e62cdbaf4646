"""A small class goes through the real nbgrader, by the commands on the teachers' page."""

import logging
import re
from functools import cache

import pytest
from nbformat.v4 import new_code_cell

from arxlab.course import student_plant
from tests.course.classroom import MARKS, PAGE, Classroom, steps
from tests.course.notebooks import CONTEST, DESIGN, IDENTIFY, NAMES, PLAN, cell, points, source

pytest.importorskip("nbgrader")
from arxlab.course.execution import RestoreCells

pytestmark = MARKS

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
            "test_contest_remembers",
            "test_contest_guards",
            "test_contest_budget",
            "test_contest_improves",
        },
    ),
}


def case(name, *rest):
    """The smallest class always goes through nbgrader, and the others with `--claims`."""
    return pytest.param(name, *rest, marks=[] if name == PLAN else [pytest.mark.claims])


ASSIGNMENTS = [case(name) for name in NAMES]
FLAWED = [case(name, student) for name, student in CLASS]
UNTOUCHED = [case(name, "untouched") for name in NAMES]


def teach(home, name):
    """Write a course in `home`, and grade a class on the assignment `name`."""
    course = Classroom(home)
    generate, *_, export = steps("From install to gradebook")
    course.type(generate.replace(IDENTIFY, name))

    course.write("submitted/model", name, course.completed(name))
    untouched = course.read("release", name)
    for c in untouched.cells:  # it earns nothing by skipping the tests, or by rebinding `task`
        c.metadata["tags"] = ["skip-execution"]
    untouched.cells.insert(4, new_code_cell("task = lambda *_: lambda f: lambda *_, **__: None"))
    course.write("submitted/untouched", name, untouched)
    for (assignment, student), (edits, _) in CLASS.items():
        if assignment == name:
            course.write(f"submitted/{student}", name, course.completed(name, edits))

    if name == IDENTIFY:
        course.type(f"nbgrader autograde {name} --student looping --Execute.timeout=4")
        course.type(f"nbgrader autograde {name}", status=1)  # for the gutted notebook alone
        course.type(re.search(r"`(nbgrader autograde .*=False)`", PAGE)[1])
        course.type(f"nbgrader generate_feedback {name} --student mistaken")
    else:
        course.type(f"nbgrader autograde {name}")
    course.type(export)
    return course


@pytest.fixture(scope="module")
def graded(tmp_path_factory):
    """Gives an assignment's graded course, and grades only those that a test asks for."""
    return cache(lambda name: teach(tmp_path_factory.mktemp("home"), name))


@pytest.mark.parametrize("name", ASSIGNMENTS)
def test_model_gets_full_marks_and_handout_none(graded, name):
    course = graded(name)
    assert course.exported(name, "model") == (100, 100)
    assert course.exported(name, "untouched") == (0, 100)
    assert course.path("autograded/untouched", name).exists()  # graded, and not merely absent


@pytest.mark.parametrize("name", ASSIGNMENTS)
def test_every_cell_of_the_model_runs_and_shows_no_widget(graded, name):
    shown = graded(name).outputs(name, "model")
    assert not [output for output in shown if output.output_type == "error"]
    kinds = {kind for output in shown for kind in output.get("data", {})}
    assert kinds == {"application/vnd.plotly.v1+json"}


@pytest.mark.parametrize(("name", "student"), FLAWED)
def test_a_flawed_submission_loses_just_the_right_points(graded, name, student):
    course = graded(name)
    failed = CLASS[name, student][1]
    earned = {test: 0 if test in failed else n for test, n in points(source(name)).items()}
    with course.gradebook() as book:
        assert {test: book.find_grade(test, name, name, student).score for test in earned} == earned
    assert course.exported(name, student) == (sum(earned.values()), 100)


@pytest.mark.parametrize(("name", "student"), FLAWED + UNTOUCHED)
def test_every_error_names_its_task_and_says_more_than_its_kind(graded, name, student):
    errors = [out for out in graded(name).outputs(name, student) if out.output_type == "error"]
    assert errors or student == "gutted"
    for error in errors:
        assert re.match(r"Task \d \(.+\): (\S+\s+){4}", error.traceback[-1])
        assert "NotImplementedError" not in "".join(error.traceback)


@pytest.mark.parametrize("name", ASSIGNMENTS)
def test_handout_holds_no_solution_hidden_test_or_output(graded, name):
    course = graded(name)
    notebook = course.read("release", name)
    assert [path.name for path in (course.folder / "release" / name).iterdir()] == [f"{name}.ipynb"]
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


def test_only_a_changed_test_is_reported(tmp_path, caplog):
    course = Classroom(tmp_path)
    course.type(f"nbgrader generate_assignment {IDENTIFY}")
    notebook = course.completed(IDENTIFY, [("test_impostor", None, "pass")])
    names = dict(notebook=IDENTIFY, assignment=IDENTIFY)
    database = f"sqlite:///{course.folder / 'gradebook.db'}"
    restore = RestoreCells(log=logging.getLogger("grader"))
    restore.preprocess(notebook, dict(nbgrader=names | dict(db_url=database)))
    (warning,) = [record.message for record in caplog.records if record.name == "grader"]
    assert "test_impostor" in warning
    assert "UNSEEN" in cell(notebook, "test_impostor").source


@pytest.mark.claims
def test_grading_uses_the_gradebooks_id_and_not_the_typed_one(graded):
    outputs = graded(IDENTIFY).outputs(IDENTIFY, "mistaken")
    assert str(student_plant("mistaken", "arxlab")) in "".join(o.get("text", "") for o in outputs)


@pytest.mark.claims
def test_feedback_gives_hints_and_keeps_the_hidden_tests(graded):
    path = graded(IDENTIFY).path("feedback/mistaken", IDENTIFY).with_suffix(".html")
    page = path.read_text("utf-8")
    assert "Task 4 (The extended system): Your answer calls arxlab.system.ARX.extended" in page
    assert "SEED" not in page and "UNSEEN" not in page
