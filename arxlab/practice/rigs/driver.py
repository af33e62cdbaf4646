"""Experiments on the Temperature Control Lab: two heaters, Q1 and Q2, and two sensors."""

from __future__ import annotations

import math
import os
import time
from typing import Protocol, Self

import numpy as np
from numpy.typing import ArrayLike

from arxlab.practice.logs.record import Record
from arxlab.practice.logs.time.steps import GAP
from arxlab.practice.rigs.board import RigError, require_cool
from arxlab.practice.rigs.devices import Board, Simulator
from arxlab.practice.rigs.rig_log import INPUTS, OUTPUTS, RigLog
from arxlab.support import guards
from arxlab.support.guards import FloatArray, Seed

MAX_TEMPERATURE = 80.0  # °C, the board's limit unless another is given
_HOTTEST = 125.0  # °C, the end of the sensors' range
_SIMULATED_PAUSE = 6  # sampling periods with the heaters off, when a simulation is resumed


class Driver(Protocol):
    """What can drive the rig: a `Learner`, a `Planner`, or any object with these five members."""

    @property
    def samples(self) -> int:
        """How many samples have been told."""

    @property
    def u(self) -> FloatArray:
        """All inputs told, (samples, 2)."""

    @property
    def y(self) -> FloatArray:
        """All outputs told, (samples, 2)."""

    def ask(self, n: int, /) -> FloatArray:
        """The next input, of `n` samples at most. An empty one ends the experiment."""

    def tell(self, u: FloatArray, y: FloatArray, /, *, after_gap: bool = False) -> None:
        """Take the input `u` that was really applied, and the output `y`."""


class TemperatureLab:
    """The rig, for use in a `with` block. Leaving the block in any way turns the heaters off.

    So does the end of Python itself, even if it is killed. A board that fails raises `RigError`,
    and a sensor over the limit `TooHotError`. Either closes the rig, and keeps every sample.

    Args:
        log: a CSV file, to which each sample is written as it is taken. If it exists, the
            experiment goes on from its last sample, after a gap in time. While this rig is open,
            no other can write to the log.
        dt: the sampling period in seconds.
        board: True for the real board. The default is tclab's simulator, which does not wait.
        port: the board's serial port, exactly. By default the first that answers as the board.
        rng: the seed of the simulator's sensor noise.
        exact: True gives the simulator sensors without noise or rounding.
        max_temperature: the limit for both sensors in °C. By default it is 80 on the board, and
            the simulator has none.
    """

    def __init__(
        self,
        log: str | os.PathLike[str] | None = None,
        *,
        dt: float = 10.0,
        board: bool = False,
        port: str = "",
        rng: Seed = None,
        exact: bool = False,
        max_temperature: float | None = None,
    ) -> None:
        self.dt = guards.number("dt", dt, 0.01, 3600)
        if not isinstance(board, bool):
            raise ValueError(f"board must be True or False, not {board!r}. Give a port as port=.")
        if not isinstance(port, str | os.PathLike):
            raise ValueError(f"port must be a name such as 'COM3' or '/dev/ttyACM0', not {port!r}.")
        self._board, self._port, self._exact = board, os.fspath(port), exact
        if max_temperature is None:
            self.max_temperature = MAX_TEMPERATURE if board else math.inf
        else:
            self.max_temperature = guards.number("max_temperature", max_temperature, 0, _HOTTEST)
        self._rng = guards.generator(rng)
        self._log = None if log is None else RigLog(log, "board" if board else "simulator", self.dt)
        self._rows = list(self._log.rows) if self._log else []  # time, Q1, Q2, T1, T2
        self._device: Board | Simulator | None = None
        self._used = False
        self._due = 0.0

    def __enter__(self) -> Self:
        if self._used:
            raise ValueError("This rig has been opened before: make a new TemperatureLab.")
        try:
            if self._log:
                self._log.open()
                self._resume(self._log)
            if self._board:
                self._device = Board(self._port, self._due, self.max_temperature)
            else:
                self._device = self._replayed()
        except BaseException:
            self.__exit__()
            raise
        self._used = True
        return self

    def __exit__(self, *exception: object) -> None:
        device, self._device = self._device, None
        try:
            if device:
                device.close()
        finally:
            if self._log:
                self._log.close()

    def _resume(self, log: RigLog) -> None:
        """Take the samples of the `log`, and set the time of the next one."""
        self._rows, self._due = list(log.rows), 0.0
        if self._rows:
            away = time.time() - log.saved if self._board else _SIMULATED_PAUSE * self.dt
            self._due = self._rows[-1][0] + max(away, 2 * self.dt)

    def _replayed(self) -> Simulator:
        """A simulator that has lived through the log, and so is as warm as the rig was left."""
        simulator = Simulator(self._rng, self._exact)
        last = {part.stop - 1 for part in self.record.stretches()}
        for index, (at, Q1, Q2, _, _) in enumerate(self._rows):
            simulator.read(at)
            simulator.heat(Q1, Q2)
            if index in last:
                simulator.close()
        return simulator

    @property
    def record(self) -> Record:
        """Every sample so far, those from an existing log included."""
        rows = np.array(self._rows).reshape(-1, 5)
        gaps = tuple((np.flatnonzero(np.diff(rows[:, 0]) > GAP * self.dt) + 1).tolist())
        return Record(rows[:, 1:3], rows[:, 3:], INPUTS, OUTPUTS, rows[:, 0], self.dt, gaps)

    def apply(self, u: ArrayLike) -> FloatArray:
        """Play the heater powers `u`, (T, 2) in per cent, and return the temperatures, (T, 2).

        y[t] is read just before u[t] is set. Powers are clipped to 0 to 100. The record holds
        what the heaters really got: the board truncates Q1 to steps of 0.5, and Q2 to steps of 1.
        """
        u = guards.signal("u", u, 2)
        device, start = self._open_device(), len(self._rows)
        try:
            for Q1, Q2 in u.clip(0, 100).tolist():
                row = _sample(device, self._due, (Q1, Q2), self.max_temperature)
                self._rows.append(row)
                if self._log:
                    self._log.append(row)
                now, _, _, T1, T2 = row
                require_cool((T1, T2), self.max_temperature)
                # Keep to the timetable, but never hurry to make up for a late sample.
                self._due = (self._due if now - self._due < 0.1 * self.dt else now) + self.dt
        except RigError:
            self.__exit__()
            raise
        return np.array(self._rows[start:]).reshape(-1, 5)[:, 3:]

    def run(self, learner: Driver, samples: int) -> Record:
        """Let `learner` drive the rig until the record holds `samples` samples, and return it.

        The learner is a `Learner`, a `Planner`, or anything with their `ask`, `tell`, `samples`,
        `u` and `y`. It is first told whatever the record has that it has not seen. So a new one
        with the old arguments and seed resumes an interrupted experiment.
        """
        samples = guards.integer("samples", samples, 1)
        _require_driver(learner)
        self._open_device()
        if learner.samples and not np.array_equal(learner.y, self.record.y[: learner.samples]):
            raise ValueError(
                "learner has been told samples that are not in this rig's record: make a new "
                "Learner, and give it other data as earlier=record."
            )
        while True:
            record = self.record
            for part in record.stretches():
                if learner.samples < part.stop:
                    new = slice(learner.samples, part.stop)
                    gap = {"after_gap": True} if new.start in record.gaps else {}
                    learner.tell(record.u[new], record.y[new], **gap)
            left = samples - len(record)
            if left <= 0 or not len(u := learner.ask(left)):
                return record
            self.apply(u[:left])

    def _open_device(self) -> Board | Simulator:
        if self._device is None:
            raise ValueError(
                "The rig is not open: use it as `with TemperatureLab() as rig:`, which makes sure "
                "that the heaters go off."
            )
        return self._device


def _require_driver(learner: Driver) -> None:
    lacks = [name for name in ("ask", "tell", "samples", "u", "y") if not hasattr(learner, name)]
    if lacks or isinstance(learner, type):
        raise ValueError(
            f"learner lacks {', '.join(lacks) or 'its arguments'}: give a Learner or a Planner "
            "with n_y=2 and n_u=2. To play an input of your own, use apply."
        )
    if any(np.shape(told)[1:] not in ((), (2,)) for told in (learner.u, learner.y)):
        raise ValueError("learner does not fit the rig: give one with n_y=2 and n_u=2.")


def _sample(
    device: Board | Simulator, due: float, powers: tuple[float, float], limit: float
) -> list[float]:
    """A row of the log: read the sensors when it is `due`, then set the heaters, unless too hot."""
    now, T1, T2 = device.read(due)
    applied = device.heat(*powers) if max(T1, T2) <= limit else (0, 0)
    return [float(value) for value in (round(now, 6), *applied, T1, T2)]
