"""How `nbgrader autograde` runs a submission, so that marks do not depend on the machine's load."""

from __future__ import annotations

import asyncio
import os
import re
from contextlib import suppress
from copy import deepcopy
from threading import Event, Thread
from typing import Any
from unittest.mock import patch

import psutil
from jupyter_core.utils import run_sync
from nbclient.exceptions import DeadKernelError
from nbformat import NotebookNode
from nbformat.v4 import new_output
from nbgrader.preprocessors import Execute

from arxlab.course.feedback import TaskError, task_name
from arxlab.course.own_time import OwnTime

# Threads that spin while they wait for each other burn processor time in step with the load.
_ONE_THREAD = {f"{library}_NUM_THREADS": "1" for library in ("OPENBLAS", "OMP", "MKL", "RAYON")}
_TICK = 0.2  # seconds between looks at the kernel
_GRACE = 2  # seconds of its own time in which a cell has to obey an interrupt


class FairExecute(Execute):  # type: ignore[misc]
    """nbgrader's `Execute`, with `timeout` counted in the kernel's `OwnTime`.

    A cell that ends the kernel or ignores the interrupt fails alone: a new kernel runs the cells
    before it again, and grading goes on. Every error names its task.
    """

    def timeout_func(self, cell: NotebookNode) -> None:
        """No limit by the clock, for any `cell`."""

    def preprocess(self, nb: NotebookNode, *args: Any, **kwargs: Any) -> Any:
        """Run the notebook `nb`."""
        self._finished: list[int] = []
        with patch.dict(os.environ, _ONE_THREAD):
            return super().preprocess(nb, *args, **kwargs)

    def preprocess_cell(
        self, cell: NotebookNode, resources: Any, index: int
    ) -> tuple[NotebookNode, Any]:
        """Run the `cell` at this `index`, and explain its errors."""
        if cell.cell_type != "code":
            return cell, resources
        name = _task_above(self.nb.cells[:index])
        if fault := self._run(cell, index):
            message = f"{name}: {fault}"
            cell.outputs = [output for output in cell.outputs if output.output_type != "error"]
            # First, since nbgrader grades by the first result or error that it meets.
            error = new_output("error", ename=TaskError.__name__, evalue=message)
            cell.outputs.insert(0, NotebookNode(error, traceback=[message]))
            if not run_sync(self.km.is_alive)():
                self._start_again()
        else:
            self._finished.append(index)
        for output in cell.outputs:
            if output.output_type == "error" and output.ename != TaskError.__name__:
                _explain(output, name)
        return cell, resources

    def _run(self, cell: NotebookNode, index: int) -> str:
        """Run the cell under a watch, and say what cut it short, if anything did."""
        done, late, fault = Event(), Event(), ""
        watch = Thread(target=self._watch, args=(done, late), daemon=True)
        watch.start()
        try:
            self.execute_cell(cell, index, store_history=True)
        except DeadKernelError:
            fault = "This cell ended the kernel. Does it call exit, or use up the memory?"
        finally:
            done.set()
            watch.join()
        if late.is_set():
            return f"This cell was stopped after {self.timeout} s. Is there a loop that never ends?"
        return fault

    def _watch(self, done: Event, late: Event) -> None:
        if not self.timeout or self.timeout < 0:
            return
        with suppress(psutil.NoSuchProcess):
            clock = OwnTime(self.km.provisioner.pid)
            while not done.wait(_TICK):
                overdue = clock.read() - self.timeout
                if overdue > 0 and not late.is_set():
                    late.set()
                    asyncio.run(self.km.interrupt_kernel())
                elif overdue > _GRACE:
                    asyncio.run(self.km.provisioner.kill())
                    return

    def _start_again(self) -> None:
        run_sync(self.km.restart_kernel)(now=True)
        run_sync(self.kc.wait_for_ready)(timeout=self.startup_timeout)
        for index in self._finished:
            graded = self.nb.cells[index]
            self._run(deepcopy(graded), index)
            self.nb.cells[index] = graded  # it keeps the outputs of its first run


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
