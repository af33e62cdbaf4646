"""The process that owns the port. When its standard input closes, it turns the heaters off.

That input closes however the experiment's process ends, since the operating system closes it.
Meanwhile the keeper holds the temperature limit, even if that process is busy or suspended.

Each line in and out is a JSON object. The first request holds the settings. Every later one has
an "id" and may have "heat"; its reply has that "id" and a "value". The last line out has "off".
"""

import json
import os
import queue
import signal
import sys
import threading
import time
from contextlib import suppress
from typing import Any

from arxlab.practice.rigs.board import RigError, TooHotError, require_cool
from arxlab.practice.rigs.board.firmware import Firmware, Patience

_WATCH = 1.0  # seconds between looks at the temperatures, when nobody asks for them
_TICK = 0.1  # seconds between looks at whether to stop


class _Dismissed(Exception):
    """The experiment has ended, or the keeper was told to."""


class Keeper:
    """Serves one experiment, with the `settings` that `Link` sends."""

    def __init__(self, settings: dict[str, Any]) -> None:
        self._ports: list[list[str]] = settings["ports"]
        self._limit: float = settings["limit"]
        self._server: int | None = settings["server"]
        self._patience = Patience(*settings["patience"])
        self._requests: queue.SimpleQueue[dict[str, Any]] = queue.SimpleQueue()
        self._dismissed = False

    def dismiss(self, *_: object) -> None:
        """End the work within a tick."""
        self._dismissed = True

    def listen(self) -> None:
        """Queue the requests until there can be no more."""
        with suppress(OSError, ValueError):
            for line in sys.stdin.buffer:
                self._requests.put(json.loads(line))
        self.dismiss()

    def run(self) -> None:
        """Connect, serve, and turn the heaters off whatever happens."""
        try:
            board = self._connect()
        except (RigError, _Dismissed) as error:
            _say(off=True, error=str(error))
            return
        last: dict[str, Any] = {}
        try:
            board.heat(0, 0)
            board.set_full_powers()
            _say(id=0, value=[board.port, board.baud, os.getpid()])
            self._serve(board)
        except _Dismissed:
            pass
        except TooHotError as error:
            last = {"error": str(error), "hot": True}
        except Exception as error:
            last = {
                "error": f"The board on {board.port} failed: {error}. Check it and its USB cable, "
                "then run the same code again, which goes on with the log."
            }
        finally:
            _say(off=board.shut_down(), **last)

    def _check(self) -> None:
        # A kernel leaves when its server has gone, but not while a long computation holds it.
        if self._server:
            try:
                os.kill(self._server, 0)
            except ProcessLookupError:
                self.dismiss()
            except PermissionError:
                pass
        if self._dismissed:
            raise _Dismissed

    def _connect(self) -> Firmware:
        refusals = []
        for device, name in self._ports:
            try:
                board = Firmware(device, self._patience, self._check)
            except OSError as error:
                refusals.append(
                    f"{name} cannot be opened ({error.strerror or error}). Close any other "
                    "notebook or serial monitor that uses it; on Linux, join the group dialout."
                )
                continue
            try:
                board.greet()
                return board
            except OSError as error:
                board.sp.close()
                refusals.append(
                    f"{name} is not the Temperature Control Lab: {error}. Upload TCLab-sketch to "
                    "the board, or name another port with port=."
                )
        raise RigError(" ".join(refusals))

    def _serve(self, board: Firmware) -> None:
        looked = time.monotonic()
        while True:
            self._check()
            try:
                request = self._requests.get(timeout=_TICK)
            except queue.Empty:
                request = {}
            if "heat" in request:
                _say(id=request["id"], value=board.heat(*request["heat"]))
            elif request or time.monotonic() > looked + _WATCH:
                temperatures, looked = board.temperatures(), time.monotonic()
                if request:
                    _say(id=request["id"], value=temperatures)
                require_cool(temperatures, self._limit)


def _say(**message: object) -> None:
    with suppress(OSError):  # nobody may be left to hear it
        os.write(sys.stdout.fileno(), json.dumps(message).encode() + b"\n")


def main() -> None:
    """Keep the board for the process at the other end of the standard streams."""
    keeper = Keeper(json.loads(sys.stdin.buffer.readline()))
    for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT", "SIGBREAK"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), keeper.dismiss)
    threading.Thread(target=keeper.listen, daemon=True).start()
    keeper.run()
    os._exit(0)  # an orderly exit would wait for the input's lock, which the listener holds


if __name__ == "__main__":
    main()
