"""The conversation with the board: tclab's commands, with each reply matched to its question."""

import math
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple

import serial
import tclab

from arxlab.practice.rigs.board import RigError

_BAUDS = (115200, 115200, 9600)  # twice, for a slow start; firmware before 1.2.3 uses the last
_PWM_STEPS = (200, 100)  # the firmware's P1 and P2: each heater's steps from off to 100%
_COLDEST = -40.0  # °C, the end of the sensors' range; one that has come loose reads -50
_TRIES = 3
_POLL = 0.05  # seconds that a read may block


class Patience(NamedTuple):
    """How many seconds the board is given."""

    boot: float = 2.0
    """To start, since opening the port resets an Arduino Uno."""
    reply: float = 2.0
    """To answer a question. It gets three times as long to catch up after a late answer."""


class Firmware(tclab.TCLab):  # type: ignore[misc]
    """The board at `device`, opened for this process alone. `greet` must come first.

    tclab's own way to connect is left out: it matches part of a port's name, sends heater commands
    to any device, and remembers a failure. `check` is called while waiting, and may raise.
    """

    def __init__(
        self,
        device: str,
        patience: Patience,
        check: Callable[[], None] = lambda: None,
        baud: int = _BAUDS[0],
    ) -> None:
        self.port, self.baud, self.version = device, baud, ""
        self._patience, self._check, self._heard = patience, check, b""
        self.sp = self._open()

    def _open(self) -> Any:
        """A keeper that was just dismissed or killed may hold the port a moment longer."""
        deadline = time.monotonic() + self._patience.reply
        while True:
            try:
                return serial.Serial(
                    self.port, self.baud, timeout=_POLL, write_timeout=0.5, exclusive=True
                )
            except OSError:
                if time.monotonic() > deadline:
                    raise
            time.sleep(_POLL)
            self._check()

    def greet(self) -> None:
        """Make sure that the device is the board, by asking for nothing but its version."""
        self._line(time.monotonic() + self._patience.boot, until=lambda line: False)
        for baud in _BAUDS:
            self.sp.baudrate = self.baud = baud
            if version := self._catch_up(self._patience.reply / 2):
                self.version = version
                return
        raise RigError("it does not answer as the TCLab firmware does")

    def set_full_powers(self) -> None:
        """Set P1 and P2 to their defaults, since the board keeps what another program has set."""
        for name, steps in zip(("P1", "P2"), _PWM_STEPS, strict=True):
            self._set_full_power(name, steps)

    def _set_full_power(self, name: str, steps: int) -> None:
        """Old firmware has no such command, and is silent or echoes the `name`."""
        value = None
        for _ in range(_TRIES):
            self.send(f"{name} {steps}")
            reply = self._line(time.monotonic() + self._patience.reply / 8)
            with suppress(ValueError):
                value = float(reply)
            if reply == name or value == steps:
                return
            if not self._catch_up(3 * self._patience.reply):  # the reply may still come
                raise RigError("it has stopped answering")
        if value is not None:
            raise RigError(f"it answers '{name} {steps}' with {value:g}")

    def temperatures(self) -> tuple[float, float]:
        """T1 and T2 in °C."""
        readings = self.T1, self.T2
        for number, reading in enumerate(readings, 1):
            if reading < _COLDEST:
                raise RigError(f"sensor T{number} reads {reading:g} °C, so it is loose or broken")
        return readings

    def heat(self, Q1: float, Q2: float) -> tuple[float, float]:
        """Set the heaters, in per cent, and return the powers that they really get."""
        # The firmware echoes what it is asked, but truncates it to whole steps of its PWM. Asking
        # for whole steps keeps the echo's rounding from hiding which step it took.
        first, second = _PWM_STEPS
        return (
            _truncated(self.Q1(_truncated(Q1, first)), first),
            _truncated(self.Q2(_truncated(Q2, second)), second),
        )

    def shut_down(self) -> bool:
        """Turn the heaters off, close the port, and say whether the board confirmed it."""
        self._check = lambda: None
        with suppress(OSError), self.sp:
            for _ in range(_TRIES):
                # No reply is awaited in between, so a board that has fallen behind gets them all.
                self.send("\r\nQ1 0\r\nQ2 0\r\nX")
                deadline = time.monotonic() + self._patience.reply / _TRIES
                if self._line(deadline, until=lambda line: line in ("Stop", "X")):
                    return True
        return False

    def send(self, msg: str) -> None:
        """Send the command `msg`. tclab would wait for it to leave, which may be for ever."""
        self.sp.write(f"{msg}\r\n".encode())

    def send_and_receive(self, msg: str, convert: Any = float) -> float:
        """The number with which the board answers `msg`. A late or garbled one is asked again."""
        asked = msg.partition(" ")[2]
        for attempt in range(_TRIES):
            out_of_step = attempt or self._heard or self.sp.in_waiting
            if out_of_step and not self._catch_up(3 * self._patience.reply):
                raise RigError("it has stopped answering")
            self.send(msg)
            reply = self._line(time.monotonic() + self._patience.reply)
            with suppress(ValueError):
                value = float(reply)
                # Old firmware drops a power's fraction.
                if math.isfinite(value) and (not asked or abs(value - float(asked)) < 1):
                    return value
        raise RigError(f"it answers {msg!r} with {reply[:40]!r}")

    def _catch_up(self, seconds: float) -> str:
        """Discard every reply that is still to come, and return the version, or "" on silence.

        Replies carry no label, but they come in order, and only one looks like the version.
        """
        self.send("\r\nVER")  # the line end completes any half-received command
        return self._line(time.monotonic() + seconds, until=_is_version)

    def _line(self, deadline: float, until: Callable[[str], bool] = bool) -> str:
        """The first whole line that satisfies `until`, or "" at the `deadline`."""
        while True:
            while b"\n" in self._heard:
                raw, _, self._heard = self._heard.partition(b"\n")
                if until(line := raw.decode("ascii", "replace").strip()):
                    return line
            if time.monotonic() > deadline:
                return ""
            self._check()
            self._heard = self._heard[-1000:] + self.sp.read(self.sp.in_waiting or 1)


def _is_version(line: str) -> bool:
    return "tclab" in line.lower()


def _truncated(power: float, steps: int) -> float:
    return math.floor(power * steps / 100 + 1e-9) * 100 / steps
