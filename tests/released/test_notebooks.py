"""The last release's notebooks run on today's package, and their worked solutions still pass.

To be cheap, there is no kernel, a study repeats its first few runs, the assignments' hidden tests
are left out, and panels are built but not drawn: their own tests draw them.
"""

import ast
import json
import re
from functools import partial

import numpy as np
import pytest

import arxlab
from arxlab.analysis.monte_carlo import compare
from arxlab.ui import Panel
from tests.released.stored import RELEASES, copies

SOLUTION = re.compile(r"<summary>Worked solution</summary>(.*?)</details>", re.DOTALL)
CODE = re.compile(r"```python\n(.*?)```", re.DOTALL)
HIDDEN = re.compile(r"### BEGIN HIDDEN TESTS.*?### END HIDDEN TESTS", re.DOTALL)

pytestmark = pytest.mark.slow


def notebooks(course):
    return [
        pytest.param(json.loads(text)["cells"], id=name.rpartition("/")[2])
        for name, text in copies(RELEASES[-1], course).items()
        if name.endswith(".ipynb")
    ]


def short_study(plant, strategies, runs, **options):
    study = compare(plant, strategies, min(runs, 8), **options)
    return study.select(np.arange(runs) % study.runs)


@pytest.fixture(autouse=True)
def cheaply(monkeypatch, tmp_path):
    monkeypatch.setitem(vars(arxlab), "compare", short_study)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(Panel, "run", lambda self: None)
    monkeypatch.setattr("plotly.graph_objects.Figure.show", lambda *_: None)


@pytest.mark.parametrize("cells", notebooks(course=False))
def test_a_lab(cells):
    variables, check, solved = {"__name__": "__main__"}, None, 0
    for cell in cells:
        if cell["cell_type"] == "code":
            exec(cell["source"], variables)
            check = ast.unparse(ast.parse(cell["source"]).body[-1])
        elif folded := SOLUTION.search(cell["source"]):
            exec("\n".join(CODE.findall(folded[1])), variables)
            verdict = eval(check, variables)
            assert verdict.passed, f"{check}: {verdict}"
            solved += 1
    assert solved


@pytest.mark.parametrize("cells", notebooks(course=True))
def test_an_assignment(cells, monkeypatch):
    """Its source holds the solutions, and the tests that they must pass after the upgrade step."""
    upgraded = partial(arxlab.next_experiment, extrapolate=np.inf)
    monkeypatch.setitem(vars(arxlab.practice), "next_experiment", upgraded)
    variables = {"__name__": "__main__", "STUDENT_ID": "ada"}
    for cell in cells:
        if cell["cell_type"] == "code":
            exec(HIDDEN.sub("", cell["source"]), variables)
