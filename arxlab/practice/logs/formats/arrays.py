"""A file of named arrays, as MATLAB and NumPy save: one table for each length of array."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from arxlab.practice.logs.table import Column, Scope, StatedPeriod, Table
from arxlab.support import guards

# Names of a scalar that gives the sampling period or the rate, the surest first.
_PERIODS = ("ts", "dt", "tsamp", "tsample", "sampletime", "samplingtime", "samplingperiod")
_RATES = ("fs", "samplerate", "samplingrate", "samplingfrequency")


class Variable(NamedTuple):
    """An array of one or two dimensions, and the structs that it is in."""

    name: str
    values: NDArray[Any]
    scope: Scope = ()


def tables_of(variables: Sequence[Variable], column_name: str, first: int, remark: str) -> Table:
    """The table of the arrays with the most common length. Its `others` have the other lengths.

    A matrix's columns are named by the format `column_name`, and counted from `first`. The
    `remark` tells a user who misses a variable which kinds are not read.
    """
    by_length: dict[int, list[Column]] = {}
    for name, values, scope in (each for each in variables if each.values.size > 1):
        values = np.atleast_2d(values.astype(str) if values.dtype.kind == "S" else values)
        signals = values.T if len(values) >= values.shape[1] else values
        length = guards.integer("The log's length", signals.shape[1], 2)
        for j, signal in enumerate(signals, start=first):
            own = column_name.format(name, j) if name and len(signals) > 1 else name
            short = own.rpartition(".")[2]
            # A signal that goes by its label also answers to its struct's name and that label.
            aliases = (short, ".".join([*scope, short])) if own else ()
            by_length.setdefault(length, []).append(Column(own, pd.Series(signal), aliases, scope))
    if not by_length:
        raise ValueError(f"The log holds no plain vectors. {remark}")
    periods = stated_periods(variables)
    tables = [Table(each, "sample", periods=periods, hint=remark) for each in by_length.values()]
    # One long vector alone is no log.
    tables.sort(key=lambda table: (len(table.columns) < 2, -len(table.columns) * len(table)))
    main, main.others = tables[0], tables[1:]
    if left_out := [f"{name} ({len(other)})" for other in main.others for name in other.names]:
        main.hint = (
            f"The chosen arrays must have one length. That list is of {len(main)} samples, which "
            f"leaves out {', '.join(left_out[:10])}. {remark}"
        )
    return main


def stated_periods(variables: Sequence[Variable]) -> list[StatedPeriod]:
    """The sampling periods that scalars such as `Ts` and `fs` give, the surest first."""
    found = []
    for name, values, scope in variables:
        own = name.rpartition(".")[2]
        word = own.replace("_", "").lower()
        if word not in _PERIODS + _RATES or values.size != 1 or values.dtype.kind not in "iuf":
            continue
        if 1e-50 < (value := float(values.item())) < 1e50:
            seconds = value if word in _PERIODS else 1 / value
            sure = own not in ("ts", "t_s")  # these are as often a settling time
            rank = not sure, (_PERIODS + _RATES).index(word)
            found.append((rank, StatedPeriod(name, seconds, scope, sure)))
    return [period for _, period in sorted(found)]
