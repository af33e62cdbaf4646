"""One assignment's life by the manual: the round trip, a second submission, mistakes, regrades."""

import getpass
import os
import time
from copy import deepcopy

import pytest

from tests.course.classroom import MARKS, Classroom, steps
from tests.course.notebooks import IDENTIFY, cell, edit

pytest.importorskip("nbgrader")
pytestmark = [*MARKS, pytest.mark.claims]
ME = getpass.getuser()


@pytest.mark.skipif(os.name == "nt", reason="nbgrader has no exchange on Windows")
def test_the_manuals_steps_from_release_to_regrade(tmp_path):
    course = Classroom(tmp_path)
    notebook = course.read("source", IDENTIFY)
    edit(notebook, "test_impostor", "2), 1, ", "2), 2, ")  # the teacher's mistake
    course.write("source", IDENTIFY, notebook)

    def fetched_feedback():
        course.type(f"nbgrader fetch_feedback {IDENTIFY}")
        pages = (course.folder / IDENTIFY / "feedback").glob(f"*/{IDENTIFY}.html")
        return max(pages).read_text("utf-8")

    course.type(*steps("From install to gradebook"))
    assert course.exported(IDENTIFY, ME) == (0, 100)
    assert list((course.folder / IDENTIFY / "feedback").glob(f"*/{IDENTIFY}.html"))
    assert "is not written yet" in fetched_feedback()

    # A second submission, after the due date. The mistaken test costs its 10 points.
    due_date = steps("A due date")[0].replace("2026", str(time.gmtime().tm_year - 1))
    course.type(due_date)
    course.write(".", IDENTIFY, course.completed(IDENTIFY))
    course.type(f"nbgrader submit {IDENTIFY}")
    course.type(*(line.replace(" ada", f" {ME}") for line in steps("A late or second submission")))
    assert course.exported(IDENTIFY, ME) == (90, 100)
    assert "Task 6 (The impostor)" in fetched_feedback()
    with course.gradebook() as book:
        assert book.find_submission(IDENTIFY, ME).total_seconds_late > 0
        book.find_grade("test_regressors", IDENTIFY, IDENTIFY, ME).manual_score = 3  # of 5
        book.db.commit()

    # The mistake is mended in its cell, another test is withdrawn, and the manual grade stays.
    edit(notebook, "test_impostor", "2), 2, ", "2), 1, ")
    cell(notebook, "test_conditioning").metadata.nbgrader.points = 0
    course.write("source", IDENTIFY, notebook)
    course.type(*steps("A mistake in an assignment"), *steps("A regrade"))
    assert course.exported(IDENTIFY, ME) == (93, 95)
    assert "Task 6 (The impostor)" not in fetched_feedback()
    assert "2), 1, " in course.path("exchange/arxlab/outbound", IDENTIFY).read_text("utf-8")

    # A new cell fails the trial, and the handout survives that.
    added = deepcopy(cell(notebook, "test_dead_time"))
    added.id = added.metadata.nbgrader.grade_id = "test_added"
    notebook.cells.append(added)
    course.write("source", IDENTIFY, notebook)
    handout = course.read("release", IDENTIFY)
    course.type(steps("A mistake in an assignment")[0], status=1)
    assert course.read("release", IDENTIFY) == handout
    course.type(*steps('"Cannot add or remove cells"'), *steps("A mistake in an assignment"))
    assert cell(course.read("release", IDENTIFY), "test_added")

    # Its regrade also applies the penalty for being late.
    course.type(due_date)
    with (course.folder / "nbgrader_config.py").open("a") as config:
        config.write('c.LateSubmissionPlugin.penalty_method = "zero"\n')
    course.type(*steps("A regrade"))
    assert course.exported(IDENTIFY, ME) == (0, 105)
    with course.gradebook() as book:
        assert book.find_submission(IDENTIFY, ME).score == 105
