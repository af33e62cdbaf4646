"""The times that a user gives to `Record` as dates or durations."""

from typing import Any

import numpy as np
import pandas as pd

from arxlab.practice.logs.table import Column
from arxlab.practice.logs.time import stamps
from arxlab.support.guards import FloatArray
from arxlab.support.notes import Note


def as_seconds(time: Any) -> tuple[FloatArray, list[Note]] | None:
    """The seconds from the first `time`, and any guesses; or None if it holds plain numbers."""
    column = Column("time", pd.Series(np.ravel(time)))
    if column.kind != "stamp" and column.values.dtype.kind not in "mM":
        return None
    seconds, notes = stamps.to_seconds(stamps.read(column.values), "time")
    if (bad := np.flatnonzero(np.isnan(seconds))).size:
        raise ValueError(
            f"time[{bad[0]}] is {column.text(int(bad[0]))!r}, which is no time. Leave that "
            "sample out, or give a DataFrame to read_record, which does."
        )
    return seconds, notes
