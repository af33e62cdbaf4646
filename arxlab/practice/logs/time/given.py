"""The times that a user gives to `Record`: seconds, dates or durations."""

from typing import Any

import numpy as np

from arxlab.practice.logs.text.cells import usual_kind
from arxlab.practice.logs.text.column import to_column
from arxlab.practice.logs.text.stamps import read_stamps
from arxlab.practice.logs.time import clocks
from arxlab.support import guards
from arxlab.support.guards import FloatArray
from arxlab.support.notes import Note


def given_times(time: Any) -> tuple[FloatArray, bool, list[Note]]:
    """A record's `time` in seconds, whether it came as dates or durations, and any guesses."""
    try:
        array = np.asarray(time)
    except ValueError:
        array = np.zeros(0)  # `guards.signal` says what is wrong
    if (
        array.dtype.kind in "MmOU"
        and array.size
        and array.shape in ((array.size,), (array.size, 1))
    ):
        column = to_column(array.ravel())
        if usual_kind(column.sample()) == "stamp":
            try:
                seconds, guesses = clocks.to_seconds(read_stamps(column), None, None)
            except clocks.TwoWaysError as error:
                raise ValueError(
                    f"time[{error.row}] can be read two ways. Write it as 2025-01-31 14:05:00."
                ) from None
            if (bad := np.flatnonzero(np.isnan(seconds))).size:
                raise ValueError(
                    f"time[{bad[0]}] is {column[int(bad[0])]!r}, which is no time. Leave that "
                    "sample out, or give a DataFrame to read_record, which does."
                )
            return (
                seconds,
                True,
                [Note(guess.kind, f"The time {guess.reading}.") for guess in guesses],
            )
        if array.dtype.kind in "Mm":
            raise ValueError("time holds only NaT. Give each sample's time, or time=None.")
    return guards.signal("time", time, 1)[:, 0], False, []
