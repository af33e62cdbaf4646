"""The Temperature Control Lab's board and its simulator, behind one interface."""

import io
import time
from contextlib import redirect_stdout

import numpy as np

_SENSOR_NOISE = 0.043  # °C, as in tclab's simulator, which then rounds down to steps of 0.32 °C
_STALE = 0.5  # seconds after which a reading no longer belongs to the time it was asked for
_SLEPT = 0.25  # seconds by which the wall clock must jump ahead to count as a sleep


class Simulator:
    """tclab's `TCLabModel` on a clock of its own, so that no time is spent waiting.

    `rng` seeds the sensors' noise. With `exact`, they have neither noise nor rounding.
    """

    def __init__(self, rng: np.random.Generator, exact: bool) -> None:
        import tclab

        with redirect_stdout(io.StringIO()):
            self.lab = tclab.TCLabModel(synced=False)
        self.lab.tlast = self.clock = 0.0
        # tclab draws its noise from Python's global generator, which is not ours to seed.
        self.lab.measurement = lambda T: (
            float(T) if exact else self.lab.quantize(T + rng.normal(0, _SENSOR_NOISE))
        )

    def read(self, due: float) -> tuple[float, float, float]:
        """Let time pass until it is `due`, in the log's seconds, and return the time, T1 and T2."""
        self.clock = max(self.clock, due)
        self.lab.update(self.clock)
        return self.clock, round(self.lab.T1, 10), round(self.lab.T2, 10)

    def heat(self, Q1: float, Q2: float) -> tuple[float, float]:
        """Set the heaters, in per cent, and return the powers that they really get."""
        return self.lab.Q1(Q1), self.lab.Q2(Q2)

    def close(self) -> None:
        """Turn the heaters off."""
        with redirect_stdout(io.StringIO()):
            self.lab.close()


class Clock:
    """Seconds from `start`. It counts the time that the computer sleeps, and never goes back.

    A monotonic clock stands still during a sleep on Linux and macOS, and the wall clock can be set
    back. So this follows the first, and adds what the second jumps ahead.
    """

    def __init__(self, start: float) -> None:
        self._zero = time.monotonic() - start
        self._lead = time.time() - time.monotonic()

    def __call__(self) -> float:
        """The time."""
        before, wall, steady = time.monotonic(), time.time(), time.monotonic()
        if steady - before < _SLEPT / 2:  # or else the two clocks were read too far apart
            if (jump := wall - steady - self._lead) > _SLEPT:
                self._zero -= jump
            self._lead = wall - steady
        return steady - self._zero


class Board:
    """The real board on the serial `port`, which stops by itself over `limit` °C.

    Its clock goes on from `start`. A new experiment's, from 0, waits for the connection.
    """

    def __init__(self, port: str, start: float, limit: float) -> None:
        from arxlab.practice.rigs.board import link  # needs tclab and pyserial

        clock = Clock(start)
        self._link = link.Link(port, limit)
        self._clock = clock if start else Clock(0)

    def read(self, due: float) -> tuple[float, float, float]:
        """Wait until it is `due`, in the log's seconds, and return the time, T1 and T2."""
        while (left := due - self._clock()) > 0:
            self._link.wait(left)
        for _ in range(3):
            now, temperatures = self._clock(), self._link.temperatures()
            if self._clock() - now < _STALE:
                break
        return now, *temperatures

    def heat(self, Q1: float, Q2: float) -> tuple[float, float]:
        """Set the heaters, in per cent, and return the powers that they really get."""
        return self._link.heat(Q1, Q2)

    def close(self) -> None:
        """Turn the heaters off and disconnect."""
        self._link.close()
