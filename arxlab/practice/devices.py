"""The Temperature Control Lab's board and its simulator, behind one interface."""

import atexit
import io
import signal
import threading
import time
from contextlib import ExitStack, redirect_stdout
from types import FrameType

import numpy as np

_SENSOR_NOISE = 0.043  # °C, as in tclab's simulator, which then rounds down to steps of 0.32 °C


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

    def wait_until(self, due: float) -> float:
        """Let time pass until it is `due`, in the log's seconds, and return the time."""
        self.clock = max(self.clock, due)
        self.lab.update(self.clock)
        return self.clock

    def close(self) -> None:
        """Turn the heaters off."""
        with redirect_stdout(io.StringIO()):
            self.lab.close()


class Board:
    """The real board on the serial `port`. Its clock reads `start` once it is connected."""

    def __init__(self, port: str, start: float) -> None:
        import tclab

        try:
            self.lab = tclab.TCLab(port=port)
        except RuntimeError as error:
            raise ValueError(
                f"board=True, but tclab says: {error} Check the USB cable and the firmware, or "
                "name the serial port with port=."
            ) from error
        self._zero = time.monotonic() - start
        self._exit = ExitStack()  # runs every step, last first, even if one of them fails
        self._exit.callback(atexit.unregister, self.close)
        self._exit.callback(self.lab.close)
        self._exit.callback(self.lab.Q2, 0)
        self._exit.callback(self.lab.Q1, 0)
        atexit.register(self.close)
        if threading.current_thread() is threading.main_thread():
            # By default these signals end Python on the spot, with the heaters still on.
            for number in (getattr(signal, name, None) for name in ("SIGTERM", "SIGHUP")):
                if number and signal.getsignal(number) is signal.SIG_DFL:
                    signal.signal(number, self._stop)
                    self._exit.callback(signal.signal, number, signal.SIG_DFL)

    def _stop(self, number: int, frame: FrameType | None) -> None:
        raise SystemExit(128 + number)

    def wait_until(self, due: float) -> float:
        """Sleep until it is `due`, in the log's seconds, and return the time."""
        time.sleep(max(0.0, due - (time.monotonic() - self._zero)))
        return time.monotonic() - self._zero

    def close(self) -> None:
        """Turn the heaters off and disconnect."""
        self._exit.close()
