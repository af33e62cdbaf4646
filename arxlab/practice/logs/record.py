"""A measured record, and reading one from a log."""

import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from arxlab.practice.logs import holes, sequence, units
from arxlab.practice.logs.formats import Log
from arxlab.practice.logs.table import Table, read_table
from arxlab.practice.logs.time import detection, steps
from arxlab.practice.logs.time.times import Clock, Times
from arxlab.support import guards
from arxlab.support.summary import Summary

Columns: TypeAlias = str | int | Sequence[str | int]


class LogWarning(UserWarning):
    """A log could be read, but something in it may affect a fit."""


@dataclass(frozen=True, eq=False, repr=False)
class Record(Summary):
    """Inputs `u`, (T, n_u), and outputs `y`, (T, n_y), measured together.

    `input_names` and `output_names` name the channels. `time` holds each sample's time and `dt`
    the sampling period, in seconds, where they are known. `gaps` lists the samples that do not
    follow on from the one before. `notes` keeps the warnings from reading the log.

    `time` may be given as dates or durations, which then count from the first. The period and
    the gaps are found from those, and from seconds that come without a `dt`.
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
        dated, notes = False, list[str]()
        if self.time is not None:
            seconds, dated, notes = sequence.given_times(self.time)
            object.__setattr__(self, "time", seconds)
        lengths = {len(self.u), len(self.y), len(self.u if self.time is None else self.time)}
        if len(lengths) > 1:
            raise ValueError(
                f"u, y and time have different lengths, {sorted(lengths)}. Give one row a sample."
            )
        if self.dt is not None:
            guards.number("dt", self.dt)
        if not all(a < b for a, b in pairwise((0, *self.gaps, len(self) or 1))):
            raise ValueError(f"gaps must rise and lie from 1 to {len(self) - 1}, not {self.gaps}.")
        if self.time is not None and (dated or self.dt is None):
            self._find_sampling(self.time, dated, notes)

    def _find_sampling(self, time: NDArray[np.float64], dated: bool, notes: list[str]) -> None:
        back = sorted(set((np.flatnonzero(np.diff(time) < 0) + 1).tolist()) - set(self.gaps))
        if back and dated:
            raise ValueError(
                f"time runs backwards at sample {back[0]}. Put the oldest sample first, and give "
                "gaps= where another experiment begins."
            )
        if back or not np.any(np.diff(time)):
            return
        period, gaps, remarks = steps.sampling(time, "sample {}".format, self.gaps)
        for note in notes + remarks:
            warnings.warn(note, LogWarning, stacklevel=4)
        object.__setattr__(self, "dt", self.dt or period)
        object.__setattr__(self, "gaps", gaps)
        object.__setattr__(self, "notes", (*self.notes, *notes, *remarks))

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
    source: Log | Table,
    inputs: Columns,
    outputs: Columns,
    *,
    time: Columns | Literal["auto"] | None = "auto",
    dt: float | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    time_unit: str | float | None = None,
    dayfirst: bool | None = None,
    session: int | None = None,
) -> Record:
    """Read a log of up to 50 MB: a table in text or xlsx, a DataFrame, a .mat or .lvm file, an
    oscilloscope's CSV, what an Arduino printed, or tclab's historian.

    Args:
        source: a path, an open file, the bytes of an upload, a DataFrame, or a result of
            `read_table`.
        inputs: the input columns, by name or by position from 0. Names may differ in case and
            spacing, and leave out a unit in brackets. Unnamed row numbers do not count.
        outputs: the output columns, likewise.
        time: the time column, or those of the date and the time of day. "auto" looks for them,
            and None does without.
        dt: the sampling period in seconds, if it is not to come from the time column.
        encoding: the text's encoding, if it is not UTF-8, UTF-16, UTF-32 or Windows-1252.
        decimal: "." or ",", for a log whose numbers can be read both ways.
        sheet: the sheet's name, for a workbook with several sheets of numbers.
        time_unit: the time column's unit, "ns", "us", "ms", "s", "min", "h", "d" or a number of
            seconds, where the log does not state it. For "05:30", that of the first field.
        dayfirst: whether 03/06/2025 is in June, where the steps do not tell.
        session: the historian's session, if not the last.

    A row that lacks a number in a chosen column is left out, and makes a gap. That, uneven
    sampling and every guess give a `LogWarning`, which stays in the record's `notes`.
    """
    unit = None if time_unit is None else units.seconds_in(time_unit)
    if dayfirst not in (None, True, False):
        raise ValueError(f"dayfirst must be True, False, or None to detect it, not {dayfirst!r}.")
    if dt is not None:
        guards.number("dt", dt)
    table = source
    if not isinstance(table, Table):
        table = read_table(table, encoding=encoding, decimal=decimal, sheet=sheet, session=session)
    inputs, outputs = _as_list(inputs), _as_list(outputs)
    u_at = [j for column in inputs for j in table.find_all(column, "inputs")]
    y_at = [j for column in outputs for j in table.find_all(column, "outputs")]
    taken = u_at + y_at
    if not u_at:
        raise ValueError(f"inputs is empty. Choose at least one of {list(table.names[:30])}.")
    for j in taken:
        if taken.count(j) > 1:
            raise ValueError(
                f"inputs and outputs use the column {table.names[j]!r} twice. Choose each once."
            )
    columns = {j: holes.measured(table, j) for j in taken}

    notes = list(table.notes)
    if table.has_index and not all(isinstance(column, str) for column in (*inputs, *outputs)):
        notes.append(
            f"The log's row numbers are not counted as a column: position 0 is {table.names[0]!r}."
        )
    clock = _clock(Times(table, taken, unit, dayfirst), time)
    if clock is None and unit is not None:
        raise ValueError("time_unit is given, but no time column is read. Name one with time=.")
    if clock is None and time is not None and dt is None:
        notes += detection.unread(table, taken)
    # A given dt settles the unit, so a guess at it is of no concern.
    notes += [n for n in (clock.notes if clock else ()) if dt is None or "time_unit" not in n]
    notes += detection.other_times(table, clock, taken) if clock else []
    found = sequence.in_order(table, columns, clock)
    notes += found.notes
    for note in notes:
        warnings.warn(note, LogWarning, stacklevel=2)
    values = np.empty((len(found.rows), len(taken)))
    for i, j in enumerate(taken):
        values[:, i] = columns.pop(j)[found.rows]
    return Record(
        u=values[:, : len(u_at)],
        y=values[:, len(u_at) :],
        input_names=tuple(table.names[j] for j in u_at),
        output_names=tuple(table.names[j] for j in y_at),
        time=None if clock is None else clock.seconds[found.rows],
        dt=found.period if dt is None else dt,
        gaps=found.gaps,
        notes=tuple(notes),
    )


def _clock(times: Times, time: Columns | None) -> Clock | None:
    if time is None:
        return None
    if isinstance(time, str) and time == "auto":
        return detection.find_clock(times)
    positions = [times.table.find(column, "time") for column in _as_list(time)]
    if len(positions) not in (1, 2):
        raise ValueError(f"time = {time!r}: give one column, or a date's and a time of day's.")
    return times.read(*positions)


def _as_list(columns: Columns) -> list[str | int]:
    if isinstance(columns, str) or not isinstance(columns, Iterable):
        return [columns]
    return list(columns)
