"""Checks on the arguments of `Record`. Each returns the form in which it keeps them."""

import sys
from collections.abc import Iterable
from itertools import pairwise
from typing import Any

import numpy as np

from arxlab.support import guards
from arxlab.support.guards import FloatArray
from arxlab.support.notes import Note

_FEW_CHANNELS = 4  # a single sample of this many channels is not taken for a transposed array


def texts(argument: str, given: object) -> tuple[str, ...]:
    """The one string or several `given` as `argument`."""
    if given is None:
        return ()
    if isinstance(given, str):
        return (given,)
    if not isinstance(given, Iterable):
        raise ValueError(f"{argument} must be a string or a list of strings, not {given!r}.")
    return tuple(each if isinstance(each, Note) else str(each) for each in given)


def signal(name: str, value: Any) -> FloatArray:
    """A read-only copy of `value`, (T, channels). A planned input's `y` has no channels."""
    if isinstance(value, np.ndarray) and value.ndim == 2 and not value.shape[1]:
        values = np.zeros(value.shape)
    else:
        values = value if _is_sealed(value) else guards.signal(name, value)
    values.flags.writeable = False
    return values


def _is_sealed(value: Any) -> bool:
    """Whether `value` is a good signal that no one can change, and so needs no copy."""
    if type(value) is not np.ndarray or value.flags.writeable or not value.flags.owndata:
        return False
    if value.ndim != 2 or value.dtype != float or not 0 < len(value) <= guards.MAX_SAMPLES:
        return False
    return bool(max(value.max(), -value.min()) <= guards.MAX_MAGNITUDE)


def times(given: Any) -> tuple[FloatArray, bool, list[Note]]:
    """A record's time in seconds, whether it was `given` as dates or durations, and any guesses."""
    try:
        array = np.asarray(given)
    except ValueError:
        array = np.zeros(0)  # `guards.signal` says what is wrong
    is_column = array.shape in ((array.size,), (array.size, 1))
    if array.dtype.kind in "MmOU" and array.size and is_column:
        from arxlab.practice.logs.time.given import as_seconds  # which needs pandas

        if found := as_seconds(array):
            return found[0], True, found[1]
    return guards.signal("time", given, 1)[:, 0], False, []


def require_rows(u: FloatArray, y: FloatArray, time: FloatArray | None, named: bool) -> None:
    """Refuse signals that do not have one row per sample.

    Channels that are `named`, as in a short piece of another record, may outnumber the samples.
    """
    lengths = {len(u), len(y)} if time is None else {len(u), len(y), len(time)}
    is_wide = u.shape[1] == y.shape[1] > _FEW_CHANNELS and not named
    for name, (rows, columns) in (("u", u.shape), ("y", y.shape)):
        if (len(lengths) > 1 or is_wide) and 0 < rows < columns:
            raise ValueError(
                f"{name} has shape {(rows, columns)}, more channels than samples: time runs down "
                "the rows, so transpose it."
            )
    if len(lengths) > 1:
        raise ValueError(
            f"u, y and time have different lengths, {sorted(lengths)}. Give one row per sample."
        )


def gaps(given: Any, length: int) -> tuple[int, ...]:
    """The one sample or several `given`, as rising whole numbers within a record's `length`."""
    if given is None:
        return ()
    listed = given.tolist() if isinstance(given, np.ndarray | np.generic) else given
    if isinstance(listed, str) or not isinstance(listed, Iterable):
        listed = [listed]
    numbers = tuple(guards.integer("gaps", gap, -sys.maxsize, sys.maxsize) for gap in listed)
    if not all(a < b for a, b in pairwise((0, *numbers, length or 1))):
        raise ValueError(f"gaps must rise and lie from 1 to {length - 1}, not {given}.")
    return numbers
