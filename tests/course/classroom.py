"""A course folder, and the real nbgrader run on it in this process, which saves its start-up."""

import csv
import os
import re
import shlex
import shutil
import sys
from contextlib import chdir
from pathlib import Path
from unittest.mock import patch

import nbformat
import pytest
from jupyter_core.application import NoStart

from arxlab.commands.cli import main
from tests.course.notebooks import cell, edit

ROOT = Path(__file__).parents[2]
PAGE = (ROOT / "docs/teaching.md").read_text(encoding="utf-8")
MARKS = [
    pytest.mark.slow,
    # nbgrader's own, about its database, the cells that it adds, and figures in feedback.
    pytest.mark.filterwarnings("ignore:Object of type", "ignore:Cell is missing an id"),
    pytest.mark.filterwarnings("ignore:Your element with mimetype"),
]


def steps(heading):
    """The lines of the first block of nbgrader commands under this heading of the manual."""
    blocks = re.findall(r"```sh\n(.*?)```", PAGE[PAGE.index(f"## {heading}\n") :], re.S)
    return next(block for block in blocks if re.search("^nbgrader ", block, re.M)).splitlines()


class Classroom:
    """A course under `home`: a new one, or a copy of the folder `stored`."""

    def __init__(self, home, stored=None):
        self.folder = home / "my course"
        private = ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "IPYTHONDIR")
        # nbgrader starts other programs of its environment by name.
        programs = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
        self.environment = dict.fromkeys(private, str(home))
        self.environment |= {"PATH": programs, "PYTHONPATH": str(ROOT)}
        if stored:
            shutil.copytree(stored, self.folder)
        else:
            assert main(["course", str(self.folder)]) == 0

    def type(self, *lines, status=0):
        """Run these command lines in the course's folder."""
        from nbgrader.apps import NbGraderApp

        for line in lines:
            program, *arguments = shlex.split(line, comments=True)
            with chdir(self.folder), patch.dict(os.environ, self.environment):
                if program == "cp":
                    shutil.copy(*arguments)
                    continue
                assert program == "nbgrader"
                app, code = NbGraderApp.instance(), 0
                try:
                    app.initialize(arguments)
                    app.start()
                except NoStart:  # how the main command ends after a subcommand
                    pass
                except SystemExit as end:
                    code = end.code
                finally:
                    app.reset()
            assert code == status, line

    def path(self, stage, name):
        """The notebook of the assignment `name` in a `stage` such as "submitted/ada"."""
        return self.folder / stage / name / f"{name}.ipynb"

    def read(self, stage, name):
        return nbformat.read(self.path(stage, name), 4)

    def write(self, stage, name, notebook):
        self.path(stage, name).parent.mkdir(parents=True, exist_ok=True)
        nbformat.write(notebook, self.path(stage, name))

    def completed(self, name, edits=()):
        """The handout with the model answers, and then these `edits`; None deletes a cell."""
        notebook, model = self.read("release", name), self.read("source", name)
        for c in notebook.cells:
            if c.metadata.get("nbgrader", {}).get("solution"):
                c.source = re.sub(r".*### (BEGIN|END) SOLUTION\n?", "", cell(model, c.id).source)
        for target, old, new in edits:
            if new is None:
                notebook.cells.remove(cell(notebook, target))
            else:
                edit(notebook, target, old, new)
        return notebook

    def outputs(self, name, student):
        notebook = self.read(f"autograded/{student}", name)
        return [output for c in notebook.cells for output in c.get("outputs", [])]

    def exported(self, name, student):
        """The score and the highest possible, from grades.csv."""
        with (self.folder / "grades.csv").open() as file:
            rows = {(row["assignment"], row["student_id"]): row for row in csv.DictReader(file)}
        return float(rows[name, student]["score"]), float(rows[name, student]["max_score"])

    def gradebook(self):
        from nbgrader.api import Gradebook

        return Gradebook(f"sqlite:///{self.folder / 'gradebook.db'}", "arxlab")
