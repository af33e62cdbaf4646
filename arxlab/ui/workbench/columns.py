"""A first guess of which columns of a log are inputs, and which are outputs."""

import re

import numpy as np

from arxlab.practice import Table
from arxlab.practice.logs.time.choice import time_columns
from arxlab.support.guards import FloatArray

_MOST = 2  # of each kind, so that the first fit is quick
_INPUT = re.compile(
    r"\b(u|q|mv|in|input|heater|valve|pwm|duty|power|pump|drive|command)\b", re.IGNORECASE
)
_OUTPUT = re.compile(r"\b(y|t|pv|out|output|temp|temperature|sensor)\b", re.IGNORECASE)
_SET_POINT = re.compile(r"\b(t?sp|set ?point|ref|reference|target)\b", re.IGNORECASE)


def signal_columns(table: Table) -> list[int]:
    """The columns of `table` that can be chosen: those with numbers, except the time."""
    times = time_columns(table)
    signals = [j for j in table.numeric if j not in times]
    return signals if len(signals) > 1 else list(table.numeric)


def first_guess(table: Table) -> tuple[tuple[int, ...], tuple[int, ...]]:
    """The positions of the likely (inputs, outputs) in `table`.

    Names decide first. Then a column that moves in a few large steps is an input. Otherwise the
    inputs come first. Constant columns and set points are taken only if there is nothing else.
    """
    columns = signal_columns(table)
    # "Q1", "T_in" and "Heater 1 (%)" become words, without their numbers and units.
    words = {j: re.sub(r"[(\[].*|[\d_]", " ", table.names[j]) for j in columns}
    readings = {j: _finite(table.readings(j)) for j in columns}
    moving = [j for j in columns if len(readings[j]) and np.ptp(readings[j]) > 0]
    measured = [j for j in moving if not _SET_POINT.search(words[j])]
    columns = next((some for some in (measured, moving) if len(some) > 1), columns)

    named_outputs = [j for j in columns if _OUTPUT.search(words[j])]
    others = [j for j in columns if j not in named_outputs]
    guesses = (
        [j for j in others if _INPUT.search(words[j])],
        [j for j in columns if _moves_in_steps(readings[j])],
        others,
    )
    first_half = columns[: len(columns) // 2]
    inputs = next((guess for guess in guesses if 0 < len(guess) < len(columns)), first_half)
    rest = [j for j in columns if j not in inputs]
    outputs = [j for j in rest if j in named_outputs] or rest
    return tuple(inputs[:_MOST]), tuple(outputs[:_MOST])


def _finite(values: FloatArray) -> FloatArray:
    return values[np.isfinite(values)]


def _moves_in_steps(values: FloatArray) -> bool:
    """Whether the `values` often stay as they are, and otherwise jump far."""
    changes = np.abs(np.diff(values))
    jumps = changes[changes > 0]
    if not 0 < len(jumps) < 0.7 * len(changes):
        return False
    return bool(np.median(jumps) > 0.15 * np.ptp(values))
