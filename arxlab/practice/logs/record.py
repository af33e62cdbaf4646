"""A measured record: inputs and outputs, with their names, times and gaps."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise

import numpy as np
from numpy.typing import NDArray

from arxlab.practice.logs import sequence
from arxlab.practice.logs.time import steps
from arxlab.support import guards
from arxlab.support.summary import Summary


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
