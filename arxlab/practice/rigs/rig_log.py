"""The Temperature Control Lab's log on disk: only ever appended to, a sample at a time."""

import io
import math
import os
import warnings
from pathlib import Path

import filelock
import numpy as np

from arxlab.practice.logs.record import LogWarning
from arxlab.practice.rigs.board import RigError

INPUTS, OUTPUTS = ("Q1", "Q2"), ("T1", "T2")
_HEADER = b"Time,Q1,Q2,T1,T2,Source"
_OTHER_PATH = "It is left as it is: give another path."


class RigLog:
    """The log at `path`, of samples `dt` seconds apart from the "board" or the "simulator".

    `rows` holds the time, Q1, Q2, T1 and T2 of the samples that were there when it was last read,
    and `saved` is when the file was last written. Only one `RigLog` at a time can be open on a
    file. An existing file is untouched until the first `append`.
    """

    def __init__(self, path: str | os.PathLike[str], source: str, dt: float) -> None:
        self.path, self.source, self._dt = Path(path).expanduser().absolute(), source, dt
        self.rows: list[list[float]] = []
        self.saved = 0.0
        self._file: io.FileIO | None = None
        self._lock: filelock.BaseFileLock | None = None
        self._torn = b""  # an incomplete last line
        self._opening = b""  # what must come before the next sample
        self._sizes = range(0)  # those that the file can have, unless another program changed it
        with self._opened() as file:  # proves, before any heating, that it is writable
            self._read(file)

    def open(self) -> None:
        """Become the log's only writer, and read it again: another rig may have added to it."""
        self._file = self._opened()
        # The lock is named by the log's inode, which all its spellings and links have in common.
        name = f".arxlab-{os.fstat(self._file.fileno()).st_ino}.lock"
        self._lock = filelock.FileLock(self.path.resolve().with_name(name), thread_local=False)
        try:
            self._lock.acquire(blocking=False)
        except filelock.Timeout:
            self.close()
            raise RigError(
                f"log: {self.path} is in use by another TemperatureLab, here or in another "
                "notebook. Close that rig, or give another path."
            ) from None
        except OSError:
            pass  # a disk that takes no lock: `_write` still notices a second writer
        self._read(self._file)

    def close(self) -> None:
        """Let another rig write to the log."""
        file, self._file = self._file, None
        lock, self._lock = self._lock, None
        if lock:
            lock.release()
        if file:
            file.close()

    def _opened(self) -> io.FileIO:
        try:
            return self.path.open("a+b", buffering=0)
        except OSError as error:
            raise RigError(
                f"log: cannot write to {self.path} ({error.strerror}). Give another path."
            ) from error

    def _read(self, file: io.FileIO) -> None:
        self.saved = os.fstat(file.fileno()).st_mtime
        file.seek(0)
        content = file.read(len(_HEADER))
        if not _HEADER.startswith(content):
            raise ValueError(f"log: {self.path} is not a log of this rig. {_OTHER_PATH}")
        content += file.read()
        self._sizes = range(len(content), len(content) + 1)
        last = content[max(content.rfind(b"\n"), content.rfind(b"\r")) + 1 :]
        lacks_only_ending = last.endswith((_HEADER, b",board", b",simulator"))
        torn = b"" if lacks_only_ending else last
        if torn and torn != self._torn:
            message = f"The last line of {self.path} is incomplete, {torn[:80]!r}. It is not used."
            warnings.warn(message, LogWarning, stacklevel=4)
        self._torn, content = torn, content.removesuffix(torn)
        self._opening = b"" if content else _HEADER + b"\n"
        if lacks_only_ending:
            self._opening = b"\n"

        # Stricter than `read_record`, which makes a gap of damage: this file is to be added to.
        lines = enumerate(content.splitlines()[1:], 2)
        rows = [self._row(number, line) for number, line in lines if line.strip()]
        steps, dt = np.diff([row[0] for row in rows]), self._dt
        if np.any(steps <= 0) or (steps.size > 2 and abs(np.median(steps) - dt) > 0.05 * dt):
            raise ValueError(
                f"dt is {dt:g} s, but the samples in {self.path} are {np.median(steps):g} s apart "
                "or out of order. Resume with the log's own dt, or give another path."
            )
        self.rows = rows

    def _row(self, number: int, line: bytes) -> list[float]:
        *cells, source = line.decode(errors="replace").split(",")
        try:
            row = [float(cell) for cell in cells]
        except ValueError:
            row = []
        if len(row) != 5 or not all(map(math.isfinite, row)):
            raise ValueError(
                f"log: line {number} of {self.path} is damaged, {line[:80]!r}. Delete that line, "
                "or give another path."
            )
        if source.strip() != self.source:
            raise ValueError(f"log: {self.path} is not from the {self.source}. {_OTHER_PATH}")
        return row

    def append(self, row: list[float]) -> None:
        """Put one sample's `row` on disk before returning. The log must be open."""
        assert self._file is not None
        try:
            self._write(self._file, ",".join([*map(repr, row), self.source]).encode() + b"\n")
        except OSError as error:
            raise RigError(
                f"log: cannot write to {self.path} ({error.strerror or error}), so the run has "
                "stopped. Every sample is in rig.record. Fix that, and run the same code again."
            ) from error

    def _write(self, file: io.FileIO, line: bytes) -> None:
        status = os.fstat(file.fileno())
        if status.st_size not in self._sizes or not os.path.samestat(status, self.path.stat()):
            raise OSError("another program has changed it")
        size = status.st_size - len(self._torn)
        line = self._opening + line
        self._sizes = range(size, status.st_size + len(line) + 1)  # in case of an interrupt
        if self._torn:
            self._torn = b""
            file.truncate(size)
        self._opening, rest = b"", line
        while rest:  # a disk that is nearly full takes only a part
            rest = rest[file.write(rest) :]
        self._sizes = range(size + len(line), size + len(line) + 1)
        if self.source == "board":  # a measurement, unlike a simulation, cannot be repeated
            os.fsync(file.fileno())
