"""The experiment's end of the line: start the keeper, and ask it to read and to heat."""

import json
import os
import queue
import subprocess
import sys
import threading
import warnings
import weakref
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

from arxlab.practice.rigs.board import RigError, TooHotError
from arxlab.practice.rigs.board.firmware import Firmware, Patience
from arxlab.practice.rigs.board.ports import candidates

PATIENCE = Patience()
_WAKE = 0.1  # seconds: on Windows, an interrupt does not end a wait
_STILL_ON = "The heaters may still be on: unplug their power supply."

# The keeper is started by a process that exits at once. It is then nobody's descendant, and is
# spared when a kernel's whole tree is killed, as ipykernel does on Windows when it shuts down.
_LAUNCHER = """
import subprocess, sys
command = [sys.executable, "-P", "-m", "arxlab.practice.rigs.board.keeper"]
subprocess.Popen(command, stdin=sys.stdin, stdout=sys.stdout, stderr=sys.stdout)
"""

Message = dict[str, Any]
_pipes: weakref.WeakSet[IO[bytes]] = weakref.WeakSet()


class Link:
    """A connection to the board on `port`, whose keeper holds the temperature `limit` in °C.

    Once it is made, `port` is the port that answered, and `pid` the keeper's process id.
    """

    def __init__(self, port: str, limit: float) -> None:
        ports = [(found.device, str(found)) for found in candidates(port)]
        self._pipe, replies = _start_keeper()
        _pipes.add(self._pipe)
        self._messages: queue.SimpleQueue[Message] = queue.SimpleQueue()
        self._last: Message = {}
        self._asked, self._closed = 0, False
        threading.Thread(target=_listen, args=(replies, self._messages), daemon=True).start()
        try:
            self._send(ports=ports, limit=limit, server=_jupyter_server(), patience=PATIENCE)
            self.port, _, self.pid = self._reply()
        except BaseException:
            self.close()
            raise

    def temperatures(self) -> tuple[float, float]:
        """T1 and T2 in °C."""
        return self._ask()

    def heat(self, Q1: float, Q2: float) -> tuple[float, float]:
        """Set the heaters, in per cent, and return the powers that they really get."""
        return self._ask(heat=(Q1, Q2))

    def wait(self, seconds: float) -> None:
        """Wait for at most `seconds`, and raise if the keeper has had to stop."""
        self._receive(min(seconds, _WAKE))
        self._require_keeper()

    def close(self) -> None:
        """Have the heaters turned off and the port freed, and warn if that is in doubt."""
        if self._closed:
            return
        self._closed = True
        self._pipe.close()
        for _ in range(round((3 * PATIENCE.reply + 5) / _WAKE)):
            if not self._last:
                self._receive(_WAKE)
        if not self._last.get("off"):
            warnings.warn(f"The board did not confirm its stop. {_STILL_ON}", RuntimeWarning, 4)

    def _ask(self, **request: object) -> tuple[float, float]:
        self._asked += 1  # so that the reply to an interrupted request is not taken for this one's
        self._send(id=self._asked, **request)
        first, second = self._reply()
        return first, second

    def _send(self, **request: object) -> None:
        with suppress(OSError, ValueError):  # a keeper that has gone has left word of why
            self._pipe.write(json.dumps(request).encode() + b"\n")

    def _reply(self) -> Any:
        while (message := self._receive(_WAKE)).get("id") != self._asked:
            self._require_keeper()
        return message["value"]

    def _receive(self, seconds: float) -> Message:
        try:
            message = self._messages.get(timeout=seconds)
        except queue.Empty:
            return {}
        if "off" in message:
            self._last = message
        return message

    def _require_keeper(self) -> None:
        if not self._last:
            return
        self._closed = True  # the error says all that closing would warn of
        self._pipe.close()
        reason = self._last.get("error") or "The board's process was told to end: connect again."
        kind = TooHotError if self._last.get("hot") else RigError
        raise kind(reason if self._last["off"] else f"{reason} {_STILL_ON}")


def _start_keeper() -> tuple[IO[bytes], IO[bytes]]:
    """The keeper's input and output. It shares no terminal, console or process group with us."""
    folders = [*filter(None, sys.path), str(Path(__file__).parents[4])]
    apart: list[dict[str, Any]] = [{"start_new_session": True}]
    if sys.platform == "win32":
        flags = subprocess.CREATE_NO_WINDOW | subprocess.CREATE_NEW_PROCESS_GROUP
        # A job object may kill all its members together, and may forbid them to leave.
        apart = [{"creationflags": flags | f} for f in (subprocess.CREATE_BREAKAWAY_FROM_JOB, 0)]
    for options in apart:
        try:
            launcher = subprocess.Popen(
                [sys.executable, "-P", "-c", _LAUNCHER],
                bufsize=0,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                env=os.environ | {"PYTHONPATH": os.pathsep.join(map(str, folders))},
                **options,
            )
        except OSError as error:
            failure = error
        else:
            launcher.wait()
            assert launcher.stdin and launcher.stdout
            return launcher.stdin, launcher.stdout
    raise RigError(f"The board needs a process of its own, which could not start: {failure}")


def _listen(replies: IO[bytes], messages: queue.SimpleQueue[Message]) -> None:
    """Pass on what the keeper says. If it is killed, turn the heaters off in its place."""
    address, stray = None, b""
    with replies:
        for line in replies:
            if not line.startswith(b'{"'):
                stray = line
                continue
            message = json.loads(line)
            messages.put(message)
            if "off" in message:
                return
            if message["id"] == 0:
                address = message["value"]
    off = address is None
    if address:
        with suppress(OSError):
            off = Firmware(address[0], PATIENCE, baud=address[1]).shut_down()
    cause = stray.decode(errors="replace").strip() or "it was killed"
    messages.put({"off": off, "error": f"The board's process ended ({cause}): connect again."})


def _jupyter_server() -> int | None:
    """The process id of the server whose kernel this is. Windows gives a handle instead."""
    parent = os.getppid()
    return parent if os.name != "nt" and os.environ.get("JPY_PARENT_PID") == str(parent) else None


def _let_go() -> None:
    """A forked worker must not hold a keeper's input open after the experiment has ended."""
    for pipe in list(_pipes):
        pipe.close()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_let_go)
