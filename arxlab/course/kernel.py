"""A kernel for grading, whose time limit does not depend on the machine's load."""

from __future__ import annotations

import asyncio
from collections.abc import Sequence
from contextlib import suppress
from threading import Event, Thread

import psutil
from jupyter_core.utils import run_sync
from nbclient.exceptions import DeadKernelError
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell
from nbgrader.preprocessors import Execute

from arxlab.course.own_time import OwnTime

_TICK = 0.2  # seconds between looks at the kernel
_GRACE = 2  # seconds of its own time in which a cell has to obey an interrupt


class Kernel(Execute):  # type: ignore[misc]
    """nbgrader's `Execute`, one cell at a time, with `timeout` counted in the kernel's `OwnTime`.

    If a cell ends the kernel or ignores the interrupt, a new kernel runs the code in `history`.
    """

    history: list[str]

    def timeout_func(self, cell: NotebookNode) -> None:
        """No limit by the clock, for any `cell`."""

    def run(self, code: str, beside: Sequence[Kernel] = ()) -> tuple[NotebookNode, str]:
        """A cell with this `code` and its outputs, and what cut it short, if anything did.

        The time of the kernels `beside` counts too, and they are interrupted with this one.
        """
        cell, fault = self._run(code, beside)
        if fault and not run_sync(self.km.is_alive)():
            run_sync(self.km.restart_kernel)(now=True)
            run_sync(self.kc.wait_for_ready)(timeout=self.startup_timeout)
            for earlier in self.history:
                self._run(earlier)
        return cell, fault

    def queue(self, code: str) -> str:
        """Have the kernel run this `code` before the next cell, and return the request's id."""
        return str(self.kc.execute(code, silent=True, stop_on_error=False))

    def catch_up(self) -> None:
        """Wait for the queued code, so that its time counts for no cell."""
        self.wait_for_reply(self.queue("pass"), new_code_cell())

    def _run(self, code: str, beside: Sequence[Kernel] = ()) -> tuple[NotebookNode, str]:
        self.nb.cells.append(cell := new_code_cell(code))
        done, late, fault = Event(), Event(), ""
        watch = Thread(target=self._watch, args=([self, *beside], done, late), daemon=True)
        watch.start()
        try:
            self.execute_cell(cell, len(self.nb.cells) - 1, store_history=True)
        except DeadKernelError:
            fault = "This cell ended the kernel. Does it call exit, or use up the memory?"
        finally:
            done.set()
            watch.join()
        if late.is_set():
            fault = (
                f"This cell was stopped after {self.timeout} s. Is there a loop that never ends?"
            )
        return cell, fault

    def _watch(self, kernels: list[Kernel], done: Event, late: Event) -> None:
        if not self.timeout or self.timeout < 0:
            return
        with suppress(psutil.NoSuchProcess):
            clock = OwnTime(*(kernel.km.provisioner.pid for kernel in kernels))
            while not done.wait(_TICK):
                overdue = clock.read() - self.timeout
                if overdue > 0 and not late.is_set():
                    late.set()
                    for kernel in kernels:
                        asyncio.run(kernel.km.interrupt_kernel())
                elif overdue > _GRACE:
                    asyncio.run(self.km.provisioner.kill())
                    return
