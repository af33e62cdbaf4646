"""Turns whatever goes wrong in a test into a sentence that names the task and the fault."""

from __future__ import annotations

import traceback
from collections.abc import Callable
from functools import wraps
from typing import ParamSpec, TypeVar

from arxlab.system import Plant

P = ParamSpec("P")
R = TypeVar("R")


class TaskError(AssertionError):
    """A failed test, whose message says all that a student needs."""

    def _render_traceback_(self) -> list[str]:
        # IPython shows this in place of the traceback, which would quote the hidden tests.
        return [str(self)]


def task(number: int, title: str) -> Callable[[Callable[P, R]], Callable[P, R]]:
    """A decorator for a test's function. Any error in it becomes a `TaskError` for this task."""

    def decorate(check: Callable[P, R]) -> Callable[P, R]:
        @wraps(check)
        def explained(*args: P.args, **kwargs: P.kwargs) -> R:
            try:
                return check(*args, **kwargs)
            except TaskError:
                raise
            except Exception as error:
                plants = [value for value in (*args, *kwargs.values()) if isinstance(value, Plant)]
                message = f"{task_name(number, title)}: {_fault(error, check.__name__, plants)}"
                raise TaskError(message) from error

        return explained

    return decorate


def task_name(number: int | str, title: str) -> str:
    """How feedback refers to the task with this `number` and `title`."""
    return f"Task {number} ({title})"


def own_calls(error: Exception) -> list[tuple[str, str | None]]:
    """The name and the line of each function of the notebook that the `error` passed through."""
    steps = zip(
        traceback.walk_tb(error.__traceback__),
        traceback.extract_tb(error.__traceback__),
        strict=True,
    )
    here = [step for (frame, _), step in steps if frame.f_globals.get("__name__") == "__main__"]
    elsewhere = getattr(error, "calls", [])  # in the other kernel: see line.py
    return [*((step.name, step.line) for step in here), *elsewhere]


def _fault(error: Exception, check: str, plants: list[Plant]) -> str:
    calls = own_calls(error)
    where = calls[-1][0] if calls else check
    if isinstance(error, NotImplementedError) and not str(error):
        return f"`{where}` is not written yet. Replace its `raise` line with your code."
    if isinstance(error, NameError) and error.name:
        return (
            f"`{where}` needs `{error.name}`, which is not defined. Check its spelling, and that "
            "the cell which defines it is there and runs without an error."
        )

    if isinstance(error, AssertionError) and str(error):
        lines = [str(error)]
    else:
        what = f"{type(error).__name__}: {error}" if str(error) else type(error).__name__
        if isinstance(error, AssertionError):
            what = "an `assert` that does not hold"
        lines = [f"`{where}` stopped on {what}"]
        lines += [f"  in `{name}`: {line}" for name, line in calls[-5:] if line]
        if where == check:
            lines.append("Does your function take and return what its docstring says?")
    if plants:
        s = plants[0].structure
        lines.append(f"The test's plant has n_y = {s.n_y}, n_u = {s.n_u}, p = {s.p} and q = {s.q}.")
    return "\n".join(lines)
