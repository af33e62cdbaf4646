"""What every committed notebook must satisfy. nbval compares their outputs."""

import re

import nbformat
import pytest

from arxlab.commands import labs_folder
from arxlab.ui.exercises import Verdict
from tests.lessons.notebooks import PANEL, cells, split

pytestmark = pytest.mark.parametrize(
    "path", sorted(labs_folder().glob("*.ipynb")), ids=lambda path: f"lab{path.stem}"
)
SOLUTION = re.compile(r"<details>\s*<summary>Worked solution</summary>(.*?)</details>", re.DOTALL)
# nbval runs the labs at full size. Their exercises do not need these long simulations.
SHORTER = {
    "01": {"range(2000)": "range(20)"},
    "04": {"range(40)": "range(1)", "range(count)": "range(1)"},
    "06": {"runs, gamma = 200, 10": "runs, gamma = 2, 10", "runs=30": "runs=2"},
    "11": {"runs=50": "runs=2", "range(400)": "range(2)", "(400, 500)": "(2, 500)"},
}
CODE = re.compile(r"```python\n(.*?)```", re.DOTALL)


def test_the_notebook_is_small_and_shows_pictures_without_a_kernel(path):
    assert path.stat().st_size < 300_000
    assert "vnd.jupyter.widget" not in path.read_text(encoding="utf-8"), "run `run.py refresh`"
    notebook = nbformat.read(path, as_version=4)
    nbformat.validate(notebook)
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert [cell.execution_count for cell in code] == list(range(1, len(code) + 1))
    assert any("image/png" in output.get("data", {}) for cell in code for output in cell.outputs)


def test_its_deck_has_a_slide_for_each_picture_and_no_exercise(path):
    cells = nbformat.read(path, as_version=4).cells
    shown = [
        c for c in cells if c.metadata.get("slideshow", {}).get("slide_type", "skip") != "skip"
    ]
    assert 4 <= sum(cell.metadata.slideshow.slide_type == "slide" for cell in shown) <= 16
    assert not any("Worked solution" in cell.source or "check(" in cell.source for cell in shown)
    assert all(cell in shown for cell in cells if "image/png" in str(cell.get("outputs")))


@pytest.mark.slow
def test_stubs_are_unanswered_and_worked_solutions_pass(path, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    namespace = {"__name__": "__main__"}
    pending, solved = None, 0
    lab = path.name[:2]
    for cell in cells(lab, SHORTER.get(lab)):
        if cell.cell_type == "code":
            body, last = split(cell)
            if not last.startswith("check("):
                # nbval runs every cell. A last line that only shows a panel defines nothing.
                exec(body if PANEL.match(last) else cell.source, namespace)
                continue
            assert pending is None, f"{pending} has no worked solution"
            exec(body, namespace)
            pending = last
            verdict = eval(pending, namespace)
            assert isinstance(verdict, Verdict)
            assert verdict.status == "unanswered", f"{pending}: {verdict}"
        elif folded := SOLUTION.search(cell.source):
            assert pending, "a worked solution must follow a cell that ends with check(...)"
            exec("\n".join(CODE.findall(folded[1])), namespace)
            verdict = eval(pending, namespace)
            assert verdict.passed, f"{pending}: {verdict}"
            pending, solved = None, solved + 1
    assert pending is None, f"{pending} has no worked solution"
    assert solved >= (1 if lab == "00" else 3)
