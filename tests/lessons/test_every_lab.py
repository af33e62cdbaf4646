"""What every committed notebook must satisfy. nbval compares their outputs."""

import ast
import re

import nbformat
import pytest

from arxlab.commands import labs_folder
from arxlab.ui.exercises import Verdict

pytestmark = pytest.mark.parametrize(
    "path", sorted(labs_folder().glob("*.ipynb")), ids=lambda path: f"lab{path.stem}"
)
SOLUTION = re.compile(r"<details>\s*<summary>Worked solution</summary>(.*?)</details>", re.DOTALL)
PANEL = re.compile(r"lab\d\d\.\w+\(")
CODE = re.compile(r"```python\n(.*?)```", re.DOTALL)


def test_the_notebook_is_small_and_shows_pictures_without_a_kernel(path):
    assert path.stat().st_size < 300_000
    assert "vnd.jupyter.widget" not in path.read_text(encoding="utf-8"), "run `run.py refresh`"
    notebook = nbformat.read(path, as_version=4)
    nbformat.validate(notebook)
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert [cell.execution_count for cell in code] == list(range(1, len(code) + 1))
    assert any("image/png" in output.get("data", {}) for cell in code for output in cell.outputs)


@pytest.mark.slow
def test_stubs_are_unanswered_and_worked_solutions_pass(path, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    namespace = {"__name__": "__main__"}
    pending, solved = None, 0
    for cell in nbformat.read(path, as_version=4).cells:
        if cell.cell_type == "code":
            *body, last = ast.parse(cell.source).body
            if not ast.unparse(last).startswith("check("):
                # nbval runs every cell. A last line that only shows a panel defines nothing.
                shows = isinstance(last, ast.Expr) and PANEL.match(ast.unparse(last))
                exec(ast.unparse(ast.Module(body, [])) if shows else cell.source, namespace)
                continue
            assert pending is None, f"{pending} has no worked solution"
            exec(ast.unparse(ast.Module(body, [])), namespace)
            pending = ast.unparse(last)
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
    assert solved >= (1 if path.name.startswith("00") else 3)
