"""The form of a model, which is chosen before its parameters, and the samples it is fitted to."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from arxlab.fit.terms import Lags, lags_of
from arxlab.practice.estimation.stretches import Stretches
from arxlab.practice.logs.joining import join_records
from arxlab.practice.logs.record import Record, require_record
from arxlab.support.guards import FloatArray
from arxlab.support.poor_data import PoorDataError

MANY_STRETCHES = 10
"""So many come from holes in a log, and not from separate tests."""
_FEW_STEPS = 4  # of each input, in each stretch
_EARLY = 1 / 8  # of a step test
_SAME_START = 0.1  # of an output's standard deviation
_ENOUGH_ROWS = 6000  # more than this adds little to a search for the form


class Block(NamedTuple):
    """A(q)⁻¹ B(q) for some `inputs`, each with its `delay`. A has `p` lags and B has `q`."""

    inputs: tuple[int, ...]
    delay: tuple[int, ...]
    p: int
    q: int
    integrates: bool = False
    """Whether one pole of a single output is held at 1."""

    @property
    def lags(self) -> Lags:
        """The input and the lag of each column of B."""
        return lags_of(self.inputs, self.delay, self.q)

    def all_delays(self, n_u: int) -> tuple[int, ...]:
        """The delay of each of `n_u` inputs. It is 0 for those that the block lacks."""
        delays = dict(zip(self.inputs, self.delay, strict=True))
        return tuple(delays.get(j, 0) for j in range(n_u))


class Rest(NamedTuple):
    """Which stretches begin at rest. The others get an initial state of their own."""

    stretches: Literal["none", "first", "all"] = "none"
    at_zero: bool = False
    """Whether the input was zero before. If not, it was the record's first. With no
    stretch at rest, whether an integrator stands still under zero input."""

    @property
    def without_integrator(self) -> Rest:
        """The same for a form that may have no integrator, to which `NO_DRIFT` cannot apply."""
        return Rest() if self == NO_DRIFT else self


NO_DRIFT = Rest("none", at_zero=True)


class Form(NamedTuple):
    """y = Σ `blocks` + D u + level + noise, where D has a column for each `direct` input."""

    blocks: tuple[Block, ...]
    direct: tuple[int, ...] = ()
    rest: Rest = Rest()
    offset: bool = True
    own_levels: bool = False
    """Whether each log has its own level."""

    @property
    def unknown_past(self) -> int:
        """How many first samples of a stretch depend on more of its past than a state holds."""
        return max([0, *(max(block.delay, default=0) + block.q - block.p for block in self.blocks)])


@dataclass(frozen=True, eq=False)
class Data:
    """The inputs `u` and some outputs `y` of a record. Each stretch counts from `first` on.

    All forms that are compared share `first`, so none can win by leaving out what it cannot fit.
    """

    u: FloatArray
    y: FloatArray
    stretches: Stretches
    log: NDArray[np.intp]
    """The number of the log that each sample is from."""
    first: int = 0
    whole_at_rest: bool = False
    """Whether a stretch that begins at rest counts from its very first sample."""
    tolerated: float = 0.0
    """For a plant that no linear model fits: a variance of the free run's error that is expected.
    A search then minimises that error, and gets little credit for going below."""
    _rows: dict[tuple[Rest, bool], Rows] = field(default_factory=dict, init=False)

    @classmethod
    def of(cls, record: Record) -> Self:
        """All of `record`."""
        starts = [origin.start for origin in record.origins]
        log = np.searchsorted(starts, np.arange(len(record)), "right") - 1
        return cls(record.u, record.y, Stretches.of(record), log)

    @property
    def coloured(self) -> bool:
        """Whether the errors are taken for noise, which may then have any colour."""
        return not self.tolerated

    @cached_property
    def u_size(self) -> FloatArray:
        """The standard deviation of each input."""
        return np.asarray(self.u.std(axis=0))

    @cached_property
    def lone_steps(self) -> list[float]:
        """In a step test, when each input that moves only once does so, as a share of its stretch.

        A free initial state can imitate most of the response to such a step, and all of it if the
        step comes early. The list is empty for any other log.
        """
        whole = self.stretches
        moves = (np.diff(self.u, axis=0, prepend=0) != 0) & (whole.age > 0)[:, None]
        if len(whole) >= MANY_STRETCHES or moves.sum(axis=0).max() > _FEW_STEPS * len(whole):
            return []
        shares = whole.age / whole.lengths[whole.index]
        return [shares[each].max(initial=0) for each in moves.T if each.sum() <= len(whole)]

    @cached_property
    def must_rest(self) -> bool:
        """Whether the log is of tests from rest, in which a free initial state would do harm.

        That holds before an early step. It also holds if several tests begin at the same output,
        and no linear model fits: a state would then make up for what the model gets wrong.
        """
        if len(self.stretches) == 1:
            return min(self.lone_steps, default=1) < _EARLY
        alike = np.ptp(self.y[self.stretches.starts], axis=0) < _SAME_START * self.y.std(axis=0)
        return bool(not self.coloured and len(self.stretches) < MANY_STRETCHES and alike.all())

    def output(self, i: int) -> Data:
        """The same with output `i` alone."""
        return replace(self, y=self.y[:, [i]])

    def just_for(self, form: Form) -> Data:
        """The same with every sample that this `form` can predict."""
        return replace(self, first=form.unknown_past, whole_at_rest=True)

    def rows(self, form: Form) -> Rows:
        """The samples as this `form` needs them."""
        key = form.rest, form.offset
        if key not in self._rows:
            self._rows[key] = Rows(self, *key)
        return self._rows[key]


class Rows:
    """The samples of `data` that a model runs through, measured from the operating point."""

    def __init__(self, data: Data, rest: Rest, offset: bool) -> None:
        whole = data.stretches
        at_rest = {"none": 0, "first": 1, "all": len(whole)}[rest.stretches]
        resting = whole.index < at_rest
        counted = (whole.age >= data.first) & (whole.lengths[whole.index] > data.first + 2)
        counted |= resting & data.whole_at_rest
        resting &= np.isin(whole.index, whole.index[counted])
        if not counted.any():
            raise PoorDataError(
                f"record has too few samples: no stretch is over {data.first + 2} long."
            )
        self.samples = np.flatnonzero(counted | resting)
        """The record's sample in each row."""
        self.counted = np.flatnonzero(counted)
        """The samples whose errors count."""
        self.scored: slice | NDArray[np.intp] = slice(None)
        """Their rows."""
        if len(self.counted) < len(self.samples):
            self.scored = np.flatnonzero(counted[self.samples])
        self.run_through = whole.of_rows(self.samples)
        self.stretches = whole.of_rows(self.counted)
        """The stretches of the samples that count."""
        self.free = ~resting[self.samples]
        """Whether each row's stretch has an initial state to fit."""
        self.free_lengths = self.stretches.lengths[~resting[self.counted[self.stretches.starts]]]

        self.u0, self.y0 = np.zeros(data.u.shape[1]), np.zeros(data.y.shape[1])
        if offset:
            self.y0 = data.y[self.counted].mean(axis=0)
        if offset and not rest.at_zero:
            self.u0 = data.u[0] if at_rest else data.u[self.counted].mean(axis=0)
        self.y = data.y[self.counted] - self.y0
        self.scale = self.y.std(axis=0).clip(1e-100)
        self._data, self._inputs = data, dict[tuple[int, int], FloatArray]()

    def inputs(self, lags: Lags) -> FloatArray:
        """A column for each of the `lags`.

        Before a stretch, an input is taken to have stood at its resting value, or else its first.
        """
        whole = self._data.stretches
        for j, lag in set(lags) - self._inputs.keys():
            column = whole.past(self._data.u[:, j], self.samples, [lag])[:, 0] - self.u0[j]
            self._inputs[j, lag] = column * (self.free | (whole.age[self.samples] >= lag))
        return np.reshape([self._inputs[each] for each in lags], (-1, len(self.samples))).T

    @cached_property
    def earlier_logs(self) -> FloatArray:
        """A column for each log but the last, which is 1 in that log."""
        log = self._data.log[self.samples]
        return np.asarray(log[:, None] == np.unique(log)[:-1], dtype=float)


def checked_record(logs: Record | Sequence[Record]) -> Record:
    """One log or a list of `logs`, as one record that has outputs."""
    record = join_records(logs)
    require_record(record)
    return record


def typical_part(record: Record) -> slice:
    """A part of a long `record` that is enough for a search, or else all of it.

    It is the first in which every channel moves about as much as in the whole.
    """
    samples = max(
        _ENOUGH_ROWS // max(record.u.shape[1], record.y.shape[1]), 1500, len(record) // 50
    )
    signals = np.hstack([record.u, record.y])
    if len(record) >= 2 * samples:
        usual = signals.std(axis=0)
        for t in range(0, len(record) - samples + 1, samples):
            if (signals[t : t + samples].std(axis=0) > 0.5 * usual).all():
                return slice(t, t + samples)
    return slice(len(record))
