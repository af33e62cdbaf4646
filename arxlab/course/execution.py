"""How `nbgrader autograde` runs a submission: its answers in one kernel, its tests in another."""

from __future__ import annotations

import ast
import builtins
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from copy import deepcopy
from pathlib import Path
from symtable import SymbolTable, symtable
from typing import Any

from IPython.core.inputtransformer2 import TransformerManager
from nbformat import NotebookNode
from nbformat.v4 import new_notebook, new_output
from nbgrader.coursedir import CourseDirectory
from nbgrader.preprocessors import ClearHiddenTests, Execute, OverwriteCells
from nbgrader.utils import is_locked

from arxlab.course.feedback import TaskError, task_name
from arxlab.course.kernel import Kernel

# Threads that spin while they wait for each other burn processor time in step with the load.
_ONE_THREAD = {f"{library}_NUM_THREADS": "1" for library in ("OPENBLAS", "OMP", "MKL", "RAYON")}
_DEFINITIONS = ast.FunctionDef | ast.ClassDef | ast.Import | ast.ImportFrom | ast.Assign


class FairExecute(Execute):  # type: ignore[misc]
    """nbgrader's `Execute`, with the locked cells in a referee's kernel that runs no student code.

    The referee borrows only the names that no locked cell defines: see line.py. A cell that is too
    slow or ends its kernel fails alone, and grading goes on. Every error names its task.
    """

    def preprocess(self, nb: NotebookNode, resources: Any) -> tuple[NotebookNode, Any]:
        """Run the notebook `nb`."""
        # The referee imports nothing from the student's folder, but may from the teacher's.
        course, name = CourseDirectory(parent=self), resources.get("nbgrader", {}).get("assignment")
        folder = Path(course.root, course.source_directory, name or "")
        start = (
            f"import sys; sys.path.append({str(folder)!r})\n"
            "from arxlab.course.line import Referee\n"
            f"_referee = Referee(globals(), {_answers(nb)})"
        )
        with (
            self._kernel(nb, resources) as self._student,
            self._kernel(nb, resources, PYTHONSAFEPATH="1") as self._referee,
        ):
            self._student.queue("import arxlab.course.line")  # while the referee starts
            self._referee.queue(start)
            self._referee.history.append(start)
            self._student.catch_up()
            self._referee.catch_up()
            for index, cell in enumerate(nb.cells):
                if cell.cell_type == "code":
                    self._grade(cell, _task_above(nb.cells[:index]))
        return nb, resources

    @contextmanager
    def _kernel(self, nb: NotebookNode, resources: Any, **variables: str) -> Iterator[Kernel]:
        kernel = Kernel(parent=self, timeout=self.timeout, resources=resources)
        kernel.nb, kernel.history = new_notebook(metadata=nb.metadata), []
        with kernel.setup_kernel(env=os.environ | _ONE_THREAD | variables):
            yield kernel

    def _grade(self, cell: NotebookNode, name: str) -> None:
        """Run the `cell`, and explain its errors as those of the task with this `name`."""
        ran, fault = self._test(cell) if _is_teachers(cell) else self._answer(cell.source)
        cell.outputs, cell.execution_count = ran.outputs, ran.execution_count
        if not fault and _is_teachers(cell) and cell.source.strip() and not ran.execution_count:
            fault = "This test did not run."
        if fault:
            message = f"{name}: {fault}"
            cell.outputs = [output for output in cell.outputs if output.output_type != "error"]
            # First, since nbgrader grades by the first result or error that it meets.
            error = new_output("error", ename=TaskError.__name__, evalue=message)
            cell.outputs.insert(0, NotebookNode(error, traceback=[message]))
        for output in cell.outputs:
            if output.output_type == "error" and output.ename != TaskError.__name__:
                _explain(output, name)

    def _answer(self, code: str) -> tuple[NotebookNode, str]:
        ran, fault = self._student.run(code)
        if not fault:
            self._student.history.append(code)
        return ran, fault

    def _test(self, cell: NotebookNode) -> tuple[NotebookNode, str]:
        student, referee = self._student, self._referee
        # The student's own cells may use what the handout's tests define.
        given = _handed_out(cell, self)
        self._answer(_definitions(given) if cell.metadata.nbgrader.get("points") else given)

        address = referee.run("print(_referee.address, end='')")[0].outputs[-1].text
        line = "__import__('importlib').import_module('arxlab.course.line')"
        student.queue(f"{line}.offer({address!r}, globals())")
        referee.queue("_referee.begin()")
        ran, fault = referee.run(cell.source, beside=[student])
        referee.queue("_referee.end()")
        referee.history.append(_definitions(cell.source))
        _, students_fault = student.run("pass")
        return ran, fault or students_fault


class RestoreCells(OverwriteCells):  # type: ignore[misc]
    """nbgrader's `OverwriteCells`, which does not report the hidden tests as a student's change."""

    def preprocess_cell(self, cell: NotebookNode, resources: Any, index: int) -> Any:
        """Restore the `cell`, and warn if it was not as in the handout."""
        submitted = cell.source
        result = super().preprocess_cell(cell, resources, index)
        if submitted not in (cell.source, _handed_out(cell, self)):
            name = cell.metadata.nbgrader.grade_id
            self.log.warning("The locked cell %s differs from the handout's. It is restored.", name)
        return result

    def report_change(self, name: str, attr: str, old: Any, new: Any) -> None:
        """Report any change but that of a checksum, which every hidden test causes."""
        if attr != "checksum":
            super().report_change(name, attr, old, new)


def _is_teachers(cell: NotebookNode) -> bool:
    """Whether nbgrader has restored this `cell` from the gradebook."""
    return bool(is_locked(cell)) and "grade_id" in cell.metadata.nbgrader


def _handed_out(cell: NotebookNode, parent: Any) -> str:
    """The source of a `cell` without its hidden tests."""
    clear = ClearHiddenTests(parent=parent, enforce_metadata=False)
    return str(clear.preprocess_cell(deepcopy(cell), {}, 0)[0].source)


def _python(source: str) -> str:
    """A cell's `source` without IPython's magics, or nothing if it has a syntax error."""
    code = str(TransformerManager().transform_cell(source))
    try:
        compile(code, "cell", "exec")
    except SyntaxError:
        return ""
    return code


def _definitions(source: str) -> str:
    statements = ast.parse(_python(source)).body
    return "\n".join(ast.unparse(each) for each in statements if isinstance(each, _DEFINITIONS))


def _answers(nb: NotebookNode) -> list[str]:
    """The global names that the teacher's cells use, and that none of them defines."""
    used: set[str] = set()
    defined = {*vars(builtins), "get_ipython", "display"}

    def visit(table: SymbolTable) -> None:
        for symbol in table.get_symbols():
            if symbol.is_global():
                bound = symbol.is_assigned() or symbol.is_imported()
                (defined if bound else used).add(symbol.get_name())
        for child in table.get_children():
            visit(child)

    for cell in nb.cells:
        if cell.cell_type == "code" and _is_teachers(cell):
            visit(symtable(_python(cell.source), "cell", "exec"))
    return sorted(used - defined)


def _task_above(cells: list[NotebookNode]) -> str:
    """The task of the last heading in these `cells`, such as "## 2. The SDP (25 points)"."""
    text = "\n".join(cell.source for cell in cells if cell.cell_type == "markdown")
    headings = re.findall(r"^## (\d+)\. (.+?)(?: \([^()]*points\))?$", text, re.MULTILINE)
    return task_name(*headings[-1]) if headings else "Before the first task"


def _explain(error: NotebookNode, name: str) -> None:
    """Add a sentence to an `error` from outside the tests' functions."""
    if error.ename == "NotImplementedError" and not error.evalue:
        fault, error.traceback = "This cell needs a function that is not written yet.", []
    elif error.ename == "AssertionError":
        fault = error.evalue or "The `assert` shown above does not hold."
    else:
        fault = f"This cell stopped on {error.ename}{': ' if error.evalue else ''}{error.evalue}"
    error.evalue = f"{name}: {fault}"
    error.traceback = [*error.traceback, error.evalue]
