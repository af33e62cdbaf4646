"""Reads the assignments, edits them as a student might, and runs their cells without a kernel."""

import nbformat

from arxlab.commands import labs_folder

NAMES = IDENTIFY, DESIGN, CONTEST = "1-identify", "2-design", "3-beat-white-noise"


def source(name):
    return nbformat.read(labs_folder() / "assignments/source" / name / f"{name}.ipynb", 4)


def cell(notebook, name):
    return next(c for c in notebook.cells if c.id == name)


def edit(notebook, name, old, new):
    """Replace `old` in the cell `name`; with `old` None, replace the whole cell."""
    target = cell(notebook, name)
    assert old is None or target.source.count(old) == 1, (name, old)
    target.source = new if old is None else target.source.replace(old, new)


def points(notebook):
    """The points of each test cell that has some."""
    marks = (c.metadata.get("nbgrader", {}) for c in notebook.cells)
    return {mark["grade_id"]: mark["points"] for mark in marks if mark.get("points")}


def run(notebook, tests, student="ada"):
    """Run the set-up, the answers and these `tests`, and return the variables left behind."""
    variables = {"__name__": "__main__", "STUDENT_ID": student}
    for c in notebook.cells:
        if c.id in ("setup", *tests) or c.metadata.get("nbgrader", {}).get("solution"):
            exec(c.source, variables)
    return variables
