"""Notices when an answer calls arxlab for the very thing that it was meant to do."""

from __future__ import annotations

import sys
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from functools import wraps
from types import FrameType
from typing import Any, ParamSpec, TypeVar

P = ParamSpec("P")
R = TypeVar("R")

# Reading a plant is never the task.
_READING = (
    "arxlab.support.summary",
    *(f"arxlab.system.ARX.{name}" for name in ("A", "B", "p", "q", "delay")),
    *(
        f"arxlab.system.Plant.{name}"
        for name in ("theta", "lag_matrices", "noise_cov", "poles", "spectral_radius", "is_stable")
    ),
)


class Elsewhere(ABC):
    """A function that runs in another process, and so must be watched there."""

    @abstractmethod
    def watched(self, allow: Iterable[str]) -> Callable[..., Any]:
        """The function under `own_work`."""


def own_work(function: Callable[P, R], allow: Iterable[str] = ()) -> Callable[P, R]:
    """`function`, made to raise an AssertionError if it calls into arxlab.

    It may build and read plants, and call the modules, classes and functions in `allow`, such as
    "arxlab.gramian" or "arxlab.ols.identify". The calls are watched as they happen, so the name
    under which something was imported makes no difference. This keeps honest work honest; it is
    no sandbox.
    """
    if isinstance(function, Elsewhere):
        return function.watched(allow)
    allowed = tuple(f"{name}." for name in (*_READING, *allow))

    @wraps(function)
    def watched(*args: P.args, **kwargs: P.kwargs) -> R:
        borrowed: list[str] = []
        entry: FrameType | None = None  # what arxlab calls in its turn is its own business

        def watch(frame: FrameType, event: str, _: object) -> None:
            nonlocal entry
            if entry is not None:
                if frame is entry and event == "return":
                    entry = None
            elif event == "call":
                module, code = str(frame.f_globals.get("__name__")), frame.f_code
                if _does_the_work(module):
                    entry, name = frame, f"{module}.{code.co_qualname}"
                    plumbing = code.co_name.startswith(("__", "<module>"))
                    if not plumbing and not f"{name}.".startswith(allowed):
                        borrowed.append(name)

        previous = sys.getprofile()
        sys.setprofile(watch)
        try:
            result = function(*args, **kwargs)
        finally:
            sys.setprofile(previous)
        # Raised afterwards, where no `except` in the answer can swallow it.
        if borrowed:
            raise AssertionError(
                f"Your answer calls {borrowed[0]}, which this task does not allow: "
                "write that step yourself."
            )
        return result

    return watched


def _does_the_work(module: str) -> bool:
    """Whether `module` is arxlab's, and more than the assignments' own plumbing."""
    plumbing = module.startswith("arxlab.course") and module != "arxlab.course.accuracy"
    return module.partition(".")[0] == "arxlab" and not plumbing
