"""A measured record: inputs and outputs, with their names, times and gaps."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from arxlab.practice.logs import record_checks, resampling
from arxlab.practice.logs.time import steps
from arxlab.support import guards
from arxlab.support.guards import FloatArray
from arxlab.support.notes import Note
from arxlab.support.remedies import ANY_UNIT, give
from arxlab.support.summary import Summary

UNKNOWN_UNIT = "time units"


class LogWarning(UserWarning):
    """A log could be read, but something in it may affect a fit."""


class Origin(NamedTuple):
    """The sample of a record at which a log begins, and its file's name, or "" if unknown."""

    start: int
    name: str


@dataclass(frozen=True, eq=False, repr=False)
class Record(Summary):
    """Inputs `u`, (T, n_u), and outputs `y`, (T, n_y), measured together.

    `input_names` and `output_names` name the channels. `time` holds each sample's time and `dt`
    the sampling period, where they are known. Both are in `time_unit`, which is "s", or "time
    units" for a log that names no unit. `gaps` lists the samples that do not follow on from the one
    before. `notes` keeps the warnings from reading the log. `origins` tells where each log begins
    in a record that was joined from several.

    `time` may be given as dates or durations, which then count from the first. The period and
    the gaps are found from those, and from seconds that come without a `dt`.
    """

    _title = "Record"

    u: NDArray[np.float64]
    y: NDArray[np.float64]
    input_names: tuple[str, ...] = ()
    output_names: tuple[str, ...] = ()
    time: NDArray[np.float64] | None = None
    dt: float | None = None
    gaps: tuple[int, ...] = ()
    notes: tuple[Note, ...] = ()
    origins: tuple[Origin, ...] = ()
    time_unit: str = "s"

    def __post_init__(self) -> None:
        if self.time_unit not in ("s", UNKNOWN_UNIT):
            raise ValueError(
                f"time_unit must be 's' or {UNKNOWN_UNIT!r}, not {self.time_unit!r}: convert "
                "time and dt to seconds."
            )
        u, y = record_checks.signal("u", self.u), record_checks.signal("y", self.y)
        time, dated, notes = None, False, list[Note]()
        if self.time is not None:
            time, dated, notes = record_checks.times(self.time)
        named = bool(record_checks.texts("input_names", self.input_names))
        record_checks.require_rows(u, y, time, named)
        gaps = record_checks.gaps(self.gaps, len(u))
        texts = record_checks.texts("notes", self.notes)
        self._set(
            u=u,
            y=y,
            input_names=channel_names(self.input_names, u.shape[1], "u", "input_names"),
            output_names=channel_names(self.output_names, y.shape[1], "y", "output_names"),
            time=time,
            dt=None if self.dt is None else guards.number("dt", self.dt),
            gaps=gaps,
            notes=tuple(text if isinstance(text, Note) else Note("user", text) for text in texts),
            origins=_checked_origins(self.origins, gaps),
        )
        if time is not None and (dated or self.dt is None):
            self._find_sampling(time, dated, notes)

    def _set(self, **fields: object) -> None:
        for name, value in fields.items():
            object.__setattr__(self, name, value)

    def _find_sampling(self, time: NDArray[np.float64], dated: bool, notes: list[Note]) -> None:
        back = sorted(set((np.flatnonzero(np.diff(time) < 0) + 1).tolist()) - set(self.gaps))
        if back and dated:
            raise ValueError(
                f"time runs backwards at sample {back[0]}. Put the oldest sample first, and give "
                "gaps= where another experiment begins."
            )
        if back or not np.any(np.diff(time)):
            return
        period, gaps, remarks = steps.sampling(time, "sample {}".format, self.gaps, self.time_unit)
        for note in notes + remarks:
            warnings.warn(note, LogWarning, stacklevel=4)
        self._set(dt=self.dt or period, gaps=gaps, notes=(*self.notes, *notes, *remarks))

    def __len__(self) -> int:
        return len(self.u)

    def __getitem__(self, samples: slice) -> Record:
        """The stretch `record[start:stop]`."""
        if not isinstance(samples, slice) or samples.step not in (None, 1):
            raise ValueError("samples must be one unbroken stretch: write record[start:stop].")
        start, stop, _ = samples.indices(len(self))
        origins = (Origin(max(first - start, 0), name) for first, name in self.origins)
        return replace(
            self,
            u=self.u[samples],
            y=self.y[samples],
            time=None if self.time is None else self.time[samples],
            gaps=tuple(gap - start for gap in self.gaps if start < gap < stop),
            origins=tuple(origins),
        )

    def stretches(self) -> list[slice]:
        """The unbroken stretches between the gaps."""
        return [slice(a, b) for a, b in pairwise((0, *self.gaps, len(self)))]

    def logs(self) -> list[Record]:
        """The logs from which the record was joined, or else the record alone."""
        starts = [origin.start for origin in self.origins]
        return [self[start:stop] for start, stop in pairwise((*starts, len(self)))]

    def split(self, held_out: float = 0.3) -> tuple[Record, Record]:
        """The record's first part, to fit to, and its last share `held_out`, to validate on."""
        cut = round(len(self) * (1 - guards.number("held_out", held_out, 0.01, 0.99)))
        return self[:cut], self[cut:]

    def averaged(self, n: int) -> Record:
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
            dt=None if self.dt is None else self.dt * n,
            gaps=tuple(accumulate(map(len, parts[:-1]))),
            origins=self._moved_origins(at),
        )

    def resampled(self, dt: float) -> Record:
        """The record at even steps of `dt`, in its `time_unit`, from any other steps.

        Each input is held until its next sample, and the new input is its mean over each new step.
        Outputs are interpolated. If the steps get longer, outputs first pass a low-pass filter,
        which adds no delay. No gap is bridged, and a stretch shorter than `dt` is left out.
        """
        dt = guards.number("dt", dt)
        old_times = {part.start: self._true_times(part) for part in self.stretches() if len(self)}
        spans = [times[-1] - times[0] for times in old_times.values()]
        if sum(spans) / dt > guards.MAX_SAMPLES:
            raise ValueError(
                f"dt = {dt:g} gives {sum(spans) / dt:.3g} samples, past the limit of "
                f"{guards.MAX_SAMPLES:,}: give a longer period, in {self.time_unit}."
            )
        u, y, time, sources = [], [], [], []
        for start, times in old_times.items():
            new_times = resampling.even_times(times, dt)
            if (count := len(new_times)) > 1:
                part = slice(start, start + len(times))
                u.append(resampling.held_inputs(times, self.u[part], dt, count))
                y.append(resampling.filtered_outputs(times, self.y[part], dt, count))
                time.append(new_times)
                sources.append(np.full(count, start))
        if not time:
            raise ValueError(
                f"dt = {dt:g} is longer than the record's longest unbroken stretch, "
                f"{max(spans, default=0):.4g} {self.time_unit}: give a shorter period."
            )
        return replace(
            self,
            u=np.vstack(u),
            y=np.vstack(y),
            time=None if self.time is None else np.concatenate(time),
            dt=dt,
            gaps=tuple(accumulate(map(len, time[:-1]))),
            notes=tuple(note for note in self.notes if note.kind != "uneven steps"),
            origins=self._moved_origins(np.concatenate(sources)),
        )

    def _true_times(self, part: slice) -> FloatArray:
        """When the samples of a stretch were taken. A clock that rounds them is not believed."""
        if self.time is None:
            times, even = np.zeros(1), True
        else:
            times = self.time[part]
            even = steps.are_rounded(times)
        if even and self.dt is not None:
            return float(times[0]) + self.dt * np.arange(part.stop - part.start, dtype=float)
        if even or np.any(np.diff(times) < 0):
            raise ValueError(
                "The record has neither rising times nor a sampling period, so it cannot be "
                "resampled. Give time= or dt= when you read or make it."
            )
        return times

    def _moved_origins(self, sources: NDArray[np.intp]) -> tuple[Origin, ...]:
        """The origins of a new record whose samples come from these `sources` in this one."""
        return tuple(Origin(int(sources.searchsorted(at)), name) for at, name in self.origins)

    def _rows(self) -> list[tuple[str, ...]]:
        period = "" if self.dt is None else f", one every {self.dt:.4g} {self.time_unit}"
        rows: list[tuple[str, ...]] = [
            ("samples", f"{len(self)}{period}"),
            ("inputs", ", ".join(self.input_names)),
            ("outputs", ", ".join(self.output_names)),
        ]
        if self.time_unit == UNKNOWN_UNIT:
            remedy = give("The log names no unit. For seconds", "time_unit", ANY_UNIT)
            rows.append((UNKNOWN_UNIT, remedy))
        if self.gaps:
            more = f" and {len(self.gaps) - 5} more" if len(self.gaps) > 5 else ""
            rows.append(("gaps before", ", ".join(map(str, self.gaps[:5])) + more))
        if len(self.origins) > 1:
            logs = (f"{name or 'a log'} from sample {start}" for start, name in self.origins)
            rows.append(("joined from", ", ".join(logs)))
        return rows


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
    names = record_checks.texts(argument, names)
    if names and len(names) != count:
        raise ValueError(f"{argument} has {len(names)} names for {count} channels. Give one each.")
    return names or tuple(f"{letter}{j + 1}" for j in range(count))


def _checked_origins(origins: Iterable[Origin], gaps: tuple[int, ...]) -> tuple[Origin, ...]:
    """Those `origins` at which a stretch begins. Of several at one sample, the last counts."""
    try:
        names = {0: ""} | {start: str(name) for start, name in origins}
    except (TypeError, ValueError):
        raise ValueError("origins must be pairs of a sample's number and a file's name.") from None
    return tuple(Origin(start, names[start]) for start in (0, *gaps) if start in names)
