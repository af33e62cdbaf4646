"""A comparison for the assignments' tests that tells a student what to look at."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from arxlab.support.guards import ComplexArray


def shaped(name: str, answer: ArrayLike | None, shape: tuple[int, ...]) -> ComplexArray:
    """The `answer` called `name` as a complex array, if it is finite and has this `shape`."""
    if answer is None:
        raise AssertionError(f"{name} is None: is a return statement missing?")
    try:
        array = np.array(answer, dtype=complex)
    except (TypeError, ValueError):
        raise AssertionError(f"{name} is a {type(answer).__name__}: return numbers.") from None
    if array.shape != shape:
        raise AssertionError(f"{name} has shape {array.shape}, and should have shape {shape}.")
    if not np.isfinite(array).all():
        raise AssertionError(f"{name} holds NaN or infinity: look for a division by zero.")
    return array


def expect(
    name: str, answer: ArrayLike | None, wanted: ArrayLike, hint: str, tolerance: float = 1e-6
) -> None:
    """Raise an AssertionError with the `hint` unless the `answer` called `name` is as `wanted`.

    The `tolerance` is on the norm of the difference, as a fraction of the norm of `wanted`.
    """
    wanted = np.asarray(wanted)
    miss = np.linalg.norm(shaped(name, answer, wanted.shape) - wanted)
    size = np.linalg.norm(wanted)
    if miss > tolerance * size:
        amount = f"{100 * miss / size:.3g}%" if size else f"{miss:.3g}"
        raise AssertionError(f"{name} is off by {amount}. {hint}")
