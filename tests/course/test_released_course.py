"""A course that a release wrote, and that is under way, goes on after an upgrade."""

import re

import pytest

from arxlab.commands.cli import main
from tests.course.classroom import MARKS, Classroom, steps
from tests.course.notebooks import CONTEST, IDENTIFY, PLAN, cell, source
from tests.released.stored import RELEASES, copies

pytest.importorskip("nbgrader")
pytestmark = [*MARKS, pytest.mark.claims]

# What each release printed for the student "ada" in the course "arxlab".
PLANT = "[-0.8255 -0.5245; -0.5245 -0.7076]", "[-0.04212 -0.006115; 0.01117 -0.04166]"


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
def test_it_grades_before_and_after_an_update_and_its_students_keep_their_plants(
    release, tmp_path, capsys
):
    for name, text in copies(release, course=True).items():
        (tmp_path / "stored" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "stored" / name).write_text(text, "utf-8")
    course = Classroom(tmp_path, stored=tmp_path / "stored")
    notebook = course.read("source", IDENTIFY)
    notebook.metadata.kernelspec = dict(name="python3", display_name="Python", language="python")
    course.write("source", IDENTIFY, notebook)
    course.type(f"nbgrader generate_assignment {IDENTIFY}")
    mistake = ("impostor", "Vh[-1]", "Vh[0]")
    course.write("submitted/ada", IDENTIFY, course.completed(IDENTIFY, [mistake]))
    autograde, *_, export = steps("A regrade")

    def grade():
        course.type(autograde, export)
        outputs = course.outputs(IDENTIFY, "ada")
        assert course.exported(IDENTIFY, "ada") == (90, 100)
        assert all(matrix in outputs[0].text for matrix in PLANT)
        return [output.evalue for output in outputs if output.output_type == "error"]

    grade()
    assert main(["course", str(course.folder), "--update"]) == 0
    kept = re.search(rf"kept for this term.*\n.*{IDENTIFY}.*outdated", capsys.readouterr().out)
    old, new = ([c.source.rstrip() for c in each.cells] for each in (notebook, source(IDENTIFY)))
    assert bool(kept) == (old != new)
    assert course.read("source", IDENTIFY) == notebook
    assert cell(course.read("source", CONTEST), "test_contest_budget")
    assert course.path("source", PLAN).exists()
    (error,) = grade()  # the new settings explain the old notebook's errors too
    assert error.startswith("Task 6 (The impostor): ")
