"""A measured record, and reading one from a log."""

import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from arxlab import guards
from arxlab.practice import timing
from arxlab.practice.files import Source
from arxlab.practice.table import Table, read_table
from arxlab.summary import Summary

Columns: TypeAlias = str | int | Sequence[str | int]


class LogWarning(UserWarning):
    """A log could be read, but something in it may affect a fit."""


@dataclass(frozen=True, eq=False, repr=False)
class Record(Summary):
    """Inputs `u`, (T, n_u), and outputs `y`, (T, n_y), measured together.

    `input_names` and `output_names` name the channels. `time` holds each sample's time and `dt`
    the sampling period, in seconds, where they are known. `gaps` lists the samples that do not
    follow on from the one before. `notes` keeps the warnings from reading the log.
    """

    u: NDArray[np.float64]
    y: NDArray[np.float64]
    input_names: tuple[str, ...] = ()
    output_names: tuple[str, ...] = ()
    time: NDArray[np.float64] | None = None
    dt: float | None = None
    gaps: tuple[int, ...] = ()
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        for signal, names in (("u", "input_names"), ("y", "output_names")):
            values = guards.array(signal, getattr(self, signal))
            if values.ndim != 2:  # a planned input has no output columns, which `signal` refuses
                values = guards.signal(signal, values)
            values.flags.writeable = False
            object.__setattr__(self, signal, values)
            given = channel_names(getattr(self, names), values.shape[1], signal, names)
            object.__setattr__(self, names, given)
        if self.time is not None:
            object.__setattr__(self, "time", guards.signal("time", self.time, 1)[:, 0])
        lengths = {len(self.u), len(self.y), len(self.u if self.time is None else self.time)}
        if len(lengths) > 1:
            raise ValueError(
                f"u, y and time have different lengths, {sorted(lengths)}. Give one row a sample."
            )
        if self.dt is not None:
            guards.number("dt", self.dt)
        if not all(a < b for a, b in pairwise((0, *self.gaps, len(self) or 1))):
            raise ValueError(f"gaps must rise and lie from 1 to {len(self) - 1}, not {self.gaps}.")

    def __len__(self) -> int:
        return len(self.u)

    def __getitem__(self, samples: slice) -> "Record":
        """The stretch `record[start:stop]`."""
        if not isinstance(samples, slice) or samples.step not in (None, 1):
            raise ValueError("samples must be one unbroken stretch: write record[start:stop].")
        start, stop, _ = samples.indices(len(self))
        return replace(
            self,
            u=self.u[samples],
            y=self.y[samples],
            time=None if self.time is None else self.time[samples],
            gaps=tuple(gap - start for gap in self.gaps if start < gap < stop),
        )

    def stretches(self) -> list[slice]:
        """The unbroken stretches between the gaps."""
        return [slice(a, b) for a, b in pairwise((0, *self.gaps, len(self)))]

    def split(self, held_out: float = 0.3) -> tuple["Record", "Record"]:
        """The record's first part, to fit to, and its last share `held_out`, to validate on."""
        cut = round(len(self) * (1 - guards.number("held_out", held_out, 0.01, 0.99)))
        return self[:cut], self[cut:]

    def averaged(self, n: int) -> "Record":
        """The record at `n` times the sampling period, with less sensor noise.

        Each new output is the mean of the `n` readings up to its instant, and each new input the
        mean of the `n` from that instant on, so y[t] still depends on u[:t] only.
        """
        n = guards.integer("n", n, 1)
        parts = [np.arange(p.start + n - 1, p.stop - n + 1, n) for p in self.stretches()]
        parts = [part for part in parts if part.size]
        if not parts:
            raise ValueError(f"n = {n} leaves nothing of {len(self)} samples: average over fewer.")
        at = np.concatenate(parts)
        return replace(
            self,
            u=self.u[at[:, None] + np.arange(n)].mean(axis=1),
            y=self.y[at[:, None] - np.arange(n)].mean(axis=1),
            time=None if self.time is None else self.time[at],
            dt=self.dt and self.dt * n,
            gaps=tuple(accumulate(map(len, parts[:-1]))),
        )

    def _rows(self) -> list[tuple[str, ...]]:
        period = "" if self.dt is None else f", one every {self.dt:.4g} s"
        return [
            ("samples", f"{len(self)}{period}"),
            ("inputs", ", ".join(self.input_names)),
            ("outputs", ", ".join(self.output_names)),
            *([("gaps before", ", ".join(map(str, self.gaps)))] if self.gaps else []),
        ]


def require_record(record: Record) -> None:
    """Refuse a `record` that is none, or has no output."""
    if not isinstance(record, Record):
        raise ValueError(
            f"record is a {type(record).__name__}: give read_record's result, or Record(u, y)."
        )
    if not record.output_names:
        raise ValueError("record has no outputs: choose at least one output column.")


def channel_names(names: Sequence[str], count: int, letter: str, argument: str) -> tuple[str, ...]:
    """The `count` `names` given as `argument`, or by default `letter` with a number."""
    names = (names,) if isinstance(names, str) else tuple(map(str, names))
    if names and len(names) != count:
        raise ValueError(f"{argument} has {len(names)} names for {count} channels. Give one each.")
    return names or tuple(f"{letter}{j + 1}" for j in range(count))


def read_record(
    source: Source | Table,
    inputs: Columns,
    outputs: Columns,
    *,
    time: str | int | Literal["auto"] | None = "auto",
    dt: float | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
) -> Record:
    """Read a log: CSV, TSV, whitespace-separated text or xlsx, of up to 50 MB.

    Args:
        source: a path, an open file, the bytes of an upload, or a result of `read_table`.
        inputs: the input columns, by name or by position from 0. Names may differ in case and
            spacing, and leave out a unit in brackets. Unnamed row numbers do not count.
        outputs: the output columns, likewise.
        time: the time column. "auto" looks for one, and None does without.
        dt: the sampling period in seconds, if it is not to come from the time column.
        encoding: the text's encoding, if it is not UTF-8, UTF-16, UTF-32 or Windows-1252.
        decimal: "." or ",", for a log whose numbers can be read both ways.
        sheet: the sheet's name, for a workbook with several sheets of numbers.

    A hole in a chosen column is a ValueError that names its line. Uneven sampling gives a
    `LogWarning`.
    """
    table = source
    if not isinstance(table, Table):
        table = read_table(table, encoding=encoding, decimal=decimal, sheet=sheet)
    inputs, outputs = _as_list(inputs), _as_list(outputs)
    u_at = [table.find(column, "inputs") for column in inputs]
    y_at = [table.find(column, "outputs") for column in outputs]
    taken = u_at + y_at
    if not u_at:
        raise ValueError(f"inputs is empty. Choose at least one of {list(table.names[:30])}.")
    for j in taken:
        if taken.count(j) > 1:
            raise ValueError(
                f"inputs and outputs use the column {table.names[j]!r} twice. Choose each once."
            )
    values = np.column_stack([table.numbers(j) for j in taken])

    notes = list(table.notes)
    if table.has_index and not all(isinstance(column, str) for column in (*inputs, *outputs)):
        notes.append(
            f"The log's row numbers are not counted as a column: position 0 is {table.names[0]!r}."
        )
    if time == "auto":
        time_at = timing.find_time(table, taken)
    else:
        time_at = None if time is None else table.find(time, "time")
    times = None if time_at is None else timing.read_times(table, time_at)
    step, gaps, remarks = timing.sampling(np.empty(0) if times is None else times, table.lines)
    if times is not None and dt is None and timing.looks_like_days(times):
        remarks.append("The times are read as seconds. If they are a spreadsheet's days, give dt=.")
    if times is None and table.empty_lines:
        remarks.append(
            f"Line {table.empty_lines[0]} of the log is empty ({len(table.empty_lines)} such in "
            "all), and no time column tells whether a sample is lost there. It is skipped."
        )
    for note in notes + remarks:
        warnings.warn(note, LogWarning, stacklevel=2)
    return Record(
        u=values[:, : len(u_at)],
        y=values[:, len(u_at) :],
        input_names=tuple(table.names[j] for j in u_at),
        output_names=tuple(table.names[j] for j in y_at),
        time=times,
        dt=step if dt is None else dt,
        gaps=gaps,
        notes=(*notes, *remarks),
    )


def _as_list(columns: Columns) -> list[str | int]:
    if isinstance(columns, str) or not isinstance(columns, Iterable):
        return [columns]
    return list(columns)
