"""A Temperature Control Lab on a pseudo-terminal, which answers as TCLab-sketch does."""

import os
import select
import threading
import time

import numpy as np
import pytest

LEONARDO = "USB VID:PID=2341:8036"

needs_pty = pytest.mark.skipif(os.name == "nt", reason="Windows has no pseudo-terminals")


def soon(condition, seconds=30):
    """The seconds until `condition()` holds, which it must within `seconds`."""
    start = time.monotonic()
    while not condition():
        assert time.monotonic() - start < seconds, "it never happened"
        time.sleep(0.01)
    return time.monotonic() - start


class MockBoard:
    """Like the firmware, it has no time-out, echoes the power asked for, and truncates its PWM.

    `faults` maps a command, such as "T1", to a list with an entry for each of its next uses: None,
    or a function that takes the right reply and returns the one to send, if any.
    """

    def __init__(self, description="Arduino Leonardo", hardware=LEONARDO, whole_powers=False):
        import tty

        self._master, self._slave = os.openpty()
        tty.setraw(self._slave)
        self.device = os.ttyname(self._slave)
        self.listing = (self.device, description, hardware)
        self.pwm, self.T, self.whole_powers = [0, 0], [21.0, 35.0], whole_powers
        self.commands, self.applied, self.faults = [], [], {}
        self.full = [200, 100]  # P1 and P2
        self._plugged = True
        self._thread = threading.Thread(target=self._serve, daemon=True)
        self._thread.start()

    @property
    def powers(self):
        """What the heaters get, in per cent."""
        return [self.pwm[0] / 2, self.pwm[1]]

    def unplug(self):
        if self._plugged:
            self._plugged = False
            self._thread.join()
            os.close(self._master)
            os.close(self._slave)

    def say(self, text):
        os.write(self._master, text.encode("latin-1") + b"\r\n")

    def say_unasked(self, text):
        """Say `text`, and wait until it has reached the port."""
        self.say(text)
        select.select([self._slave], [], [], 5)

    def _serve(self):
        heard = b""
        while self._plugged:
            if select.select([self._master], [], [], 0.02)[0]:
                heard += os.read(self._master, 1000)
                *lines, heard = heard.replace(b"\r", b"\n").split(b"\n")
                for line in filter(None, lines):
                    self.commands.append(line.decode())
                    name, _, value = line.decode().partition(" ")
                    reply = self.answer(name, float(value or 0))
                    if self.faults.get(name) and (fault := self.faults[name].pop(0)):
                        reply = fault(reply)
                    if reply is not None:
                        self.say(reply)

    def answer(self, name, value):
        if name in ("Q1", "Q2"):
            heater = int(name[1]) - 1
            power = np.float32(np.clip(int(value) if self.whole_powers else value, 0, 100))
            self.pwm[heater] = int(power * np.float32(self.full[heater]) / np.float32(100))
            if name == "Q2":
                self.applied.append(self.powers)
            return f"{power:.2f}"
        if name in ("P1", "P2"):
            self.full[int(name[1]) - 1] = int(value)
            return str(int(value))
        if name in ("T1", "T2"):
            return f"{self.T[int(name[1]) - 1]:.3f}"
        if name == "VER":
            return "TCLab Firmware 2.0.1 Arduino Leonardo/Micro"
        self.pwm = [0, 0]
        return "Stop" if name == "X" else name


class OtherDevice(MockBoard):
    """A serial device that answers everything with `reply`, or with nothing."""

    def __init__(self, reply, hardware="USB VID:PID=0403:6001"):
        self.reply = reply
        super().__init__("Bench balance", hardware)

    def answer(self, name, value):
        return self.reply
