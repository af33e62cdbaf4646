"""`check`, which marks an exercise, and the helpers with which the checks are written.

A check is a public function in `arxlab.lessons.labNN.checks`. It takes the student's answers,
raises `Hint` at the first thing wrong with them, and otherwise returns a sentence on them.
"""

from __future__ import annotations

import functools
import html
import inspect
import traceback
from dataclasses import dataclass
from numbers import Number
from types import FunctionType
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from arxlab.ui.lookup import lab_entry
from arxlab.ui.theme import GREEN, GREY, ORANGE, faded

_STYLES = {
    "right": ("✓ Correct.", GREEN),
    "wrong": ("✗ Not yet.", ORANGE),
    "unanswered": ("○ Not answered yet.", GREY),
}
_REPLACE = "Replace each ... with your answer, and run the cell again."


class Hint(Exception):
    """Raised by a check for a wrong answer. Its message tells the student where to look."""


class _Unanswered(Exception):
    pass


@dataclass(frozen=True)
class Verdict:
    """What `check` found: a `status`, and a `message` for the student."""

    status: Literal["right", "wrong", "unanswered"]
    message: str

    @property
    def passed(self) -> bool:
        """Whether the answer was right."""
        return self.status == "right"

    def __repr__(self) -> str:
        return f"{_STYLES[self.status][0]} {self.message}"

    def _repr_html_(self) -> str:
        heading, colour = _STYLES[self.status]
        style = f"border-left:4px solid {colour};background-color:{faded(colour, 0.12)}"
        return (
            f'<div style="{style};padding:8px 12px"><b>{heading}</b> '
            f"{html.escape(self.message)}</div>"
        )


def check(exercise: str, *answers: Any) -> Verdict:
    """Mark the `answers` to an `exercise`, named like "00.gain".

    An answer that is `...`, or a function that returns it, counts as not answered. No
    answer makes this raise, so an unfinished exercise never stops the notebook.
    """
    marker = lab_entry(exercise, "checks", _is_check)
    try:
        return Verdict("right", marker(*map(_guarded, answers)))
    except _Unanswered as detail:
        return Verdict("unanswered", f"{_REPLACE} {detail}".strip())
    except NotImplementedError:
        return Verdict("unanswered", _REPLACE)
    except Hint as hint:
        return Verdict("wrong", str(hint))
    except Exception as error:
        return Verdict(
            "wrong",
            f"The answer is not of the kind that was asked for ({type(error).__name__}: {error}).",
        )


def expect(condition: object, hint: str) -> None:
    """Give the student `hint` unless `condition` holds."""
    if not condition:
        raise Hint(hint)


def numbers(answer: Any, shape: tuple[int, ...], what: str = "The answer") -> NDArray[Any]:
    """`answer` as a finite array of this `shape`, or a hint that calls it `what`."""
    array = np.asarray(answer)
    if array.dtype == object and all(isinstance(item, Number) for item in array.flat):
        array = array.astype(complex)  # fractions, decimals, huge integers
    if array.dtype.kind == "c" and np.linalg.norm(array.imag) <= 1e-12 * np.linalg.norm(array):
        array = array.real  # a rounding error, as from eig or ifft
    kind = f"an array of shape {shape}" if shape else "one number"
    expect(array.dtype.kind in "biufc", f"{what} should be {kind}, not {type(answer).__name__}.")
    if array.size == 1 and np.prod(shape) == 1:
        array = array.reshape(shape)
    expect(array.shape == shape, f"{what} should be {kind}, but has shape {array.shape}.")
    expect(np.isfinite(array).all(), f"{what} contains NaN or infinity.")
    return array


def close(answer: ArrayLike, target: ArrayLike, rtol: float = 1e-6) -> bool:
    """Whether `answer` has `target`'s shape, and is within `rtol` of it relative to its norm."""
    answer, target = np.asarray(answer), np.asarray(target)
    if answer.shape != target.shape:
        return False
    return bool(np.linalg.norm(answer - target) <= rtol * np.linalg.norm(target))


def _is_check(value: Any) -> bool:
    return inspect.isfunction(value) and value.__module__.endswith(".checks")


def _is_blank(answer: Any) -> bool:
    if isinstance(answer, list | tuple | dict):
        parts = answer.values() if isinstance(answer, dict) else answer
        return any(part is ... for part in parts)
    return answer is ...


def _left_blank(function: FunctionType, error: Exception) -> bool:
    """Whether the `function` held a `...` when it raised this `error`: as such, or by a name."""
    code = function.__code__
    values = [*code.co_consts, *map(function.__globals__.get, code.co_names)]
    for frame, _ in traceback.walk_tb(error.__traceback__):
        if frame.f_code is code:
            values += frame.f_locals.values()
    return _is_blank(values)


def _guarded(answer: Any) -> Any:
    """The answer itself, or for a function, one that reports its failures as the student's."""
    if _is_blank(answer):
        raise _Unanswered
    expect(answer is not None, "The answer is None. Does a function of yours lack its return?")
    if not inspect.isfunction(answer):
        return answer

    @functools.wraps(answer)
    def guarded(*args: Any, **kwargs: Any) -> Any:
        try:
            result = answer(*args, **kwargs)
        except NotImplementedError:
            raise
        except Exception as error:
            failure = f"{answer.__name__} raised {type(error).__name__}: {error}"
            if isinstance(error, TypeError | AttributeError) and _left_blank(answer, error):
                raise _Unanswered(failure) from error
            raise Hint(failure) from error
        if _is_blank(result):
            raise _Unanswered
        expect(result is not None, f"{answer.__name__} returns None. Is its return missing?")
        return result

    return guarded
