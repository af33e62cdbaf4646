"""A designed input as CSV."""

from __future__ import annotations

import os
from collections.abc import Sequence
from typing import Protocol, runtime_checkable

from numpy.typing import ArrayLike

from arxlab.optimal_input import Design
from arxlab.practice.logs.record import Record, channel_names
from arxlab.support import guards
from arxlab.support.spreadsheet import csv_text
from arxlab.support.writing import write_file


@runtime_checkable
class Planned(Protocol):
    """An `Experiment`."""

    @property
    def to_apply(self) -> Record: ...


def export_input(
    signal: Design | Planned | Record | ArrayLike,
    path: str | os.PathLike[str] | None = None,
    *,
    dt: float | None = None,
    names: Sequence[str] = (),
    u0: ArrayLike = 0,
    samples: int | None = None,
    overwrite: bool = False,
) -> str:
    """An input as CSV text, with a column of times. `read_record` reads it back exactly.

    Args:
        signal: a `Design`, an `Experiment`, or any input, (T, n_u). Of an experiment under a
            controller, it is the set point that is exported.
        path: a file to write as well.
        dt: the sampling period in seconds, by default an experiment's own. Without one, the first
            column counts the samples.
        names: a name for each input. One that a spreadsheet would take for a formula or a number
            gets a leading apostrophe.
        u0: the operating point, which is added to the signal.
        samples: the length to which the signal is repeated or cut. By default it appears once.
        overwrite: whether an existing file at `path` may be replaced.
    """
    time = "Time (s)"
    if isinstance(signal, Planned):
        signal = signal.to_apply
    if isinstance(signal, Record):
        if dt is None and signal.time_unit != "s":
            time = "Time"  # as in the log, which names no unit
        dt = signal.dt if dt is None else dt
        names = names if len(names) else signal.input_names
        signal = signal.u
    u = guards.signal("signal", signal.signal if isinstance(signal, Design) else signal)
    if not len(u):
        raise ValueError("signal is empty: give at least one sample.")
    first, n_u = "Sample" if dt is None else time, u.shape[1]
    dt = 1 if dt is None else guards.number("dt", dt)
    samples = len(u) if samples is None else guards.integer("samples", samples, 1)
    rows = (u + guards.per_input("u0", u0, n_u)).tolist()
    header = [first, *(" ".join(n.split()) for n in channel_names(names, n_u, "u", "names"))]
    content = csv_text(header, ([_rounded(t * dt), *rows[t % len(rows)]] for t in range(samples)))
    if path is not None:
        write_file(path, content, overwrite=overwrite)
    return content


def _rounded(time: float) -> float:
    """`time` without the last digits' noise, and as an integer if it is one."""
    time = float(f"{time:.12g}")
    return int(time) if time.is_integer() and time < 1e12 else time
