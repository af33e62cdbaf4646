"""A file of named arrays, as MATLAB and NumPy save: one table for each length of array."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from arxlab.practice.logs.formats.raw import Raw, Scope, StatedPeriod
from arxlab.practice.logs.text.column import Column, Values, to_column
from arxlab.support import guards

# Names of a scalar that gives the sampling period or the rate, the surest first.
_PERIODS = ("ts", "dt", "tsamp", "tsample", "sampletime", "samplingtime", "samplingperiod")
_RATES = ("fs", "samplerate", "samplingrate", "samplingfrequency")


class Variable(NamedTuple):
    """An array of one or two dimensions, and the structs that it is in."""

    name: str
    values: NDArray[Any]
    scope: Scope = ()


def tables_of(variables: Sequence[Variable], column_name: str, first: int, remark: str) -> Raw:
    """The table of the arrays with the most common length. Its `others` have the other lengths.

    A matrix's columns are named by the format `column_name`, and counted from `first`. The
    `remark` tells a user who misses a variable which kinds are not read.
    """
    by_length: dict[int, list[Variable]] = {}
    for variable in variables:
        if variable.values.size > 1:
            values = np.atleast_2d(variable.values)
            values = values if len(values) >= values.shape[1] else values.T
            by_length.setdefault(len(values), []).append(variable._replace(values=values))
    if not by_length:
        raise ValueError(f"The log holds no plain vectors. {remark}")
    periods = _stated_periods(variables)
    tables = [_table(signals, column_name, first) for signals in by_length.values()]
    # One long vector alone is no log.
    tables.sort(key=lambda raw: (len(raw.names) < 2, -len(raw.names) * len(raw.lines)))
    for raw in tables:
        raw.periods, raw.hint = periods, remark
    main, main.others = tables[0], tables[1:]
    length = len(main.lines)
    left_out = [f"{v.name} ({n})" for n, group in by_length.items() if n != length for v in group]
    if left_out:
        main.hint = (
            f"The chosen arrays must have one length. That list is of {length} samples, which "
            f"leaves out {', '.join(left_out[:10])}. {remark}"
        )
    return main


def _table(signals: list[Variable], column_name: str, first: int) -> Raw:
    length = guards.integer("The log's length", len(signals[0].values), 2)
    raw = Raw([], [], range(length), "sample")
    for name, values, scope in signals:
        width = values.shape[1]
        for j in range(width):
            raw.names.append(column_name.format(name, j + first) if name and width > 1 else name)
            raw.columns.append(_column(values[:, j]))
            raw.scopes.append(scope)
    short = [name.rpartition(".")[2] for name in raw.names]
    # A signal that goes by its label also answers to its struct's name and that label.
    full = [".".join([*scope, name]) for scope, name in zip(raw.scopes, short, strict=True)]
    raw.aliases = [short, full]
    return raw


def _column(values: NDArray[Any]) -> Column:
    if values.dtype.kind in "iuf":
        return Values(values)
    return to_column(values.astype(str) if values.dtype.kind == "S" else values)


def _stated_periods(variables: Sequence[Variable]) -> list[StatedPeriod]:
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
