"""The Temperature Control Lab's log on disk: only ever appended to, a sample at a time."""

import math
import os
import warnings
from pathlib import Path

import numpy as np

from arxlab.practice.logs.record import LogWarning

INPUTS, OUTPUTS = ("Q1", "Q2"), ("T1", "T2")
_HEADER = b"Time,Q1,Q2,T1,T2,Source"
_OTHER_PATH = "It is left as it is: give another path."


class RigLog:
    """The log at `path`, of samples `dt` seconds apart from the "board" or the "simulator".

    `rows` holds the time, Q1, Q2, T1 and T2 of the samples that were there already, and `saved`
    is when the file was last written. An existing file is untouched until the first `append`.
    """

    def __init__(self, path: str | os.PathLike[str], source: str, dt: float) -> None:
        self.path, self.source = Path(path).expanduser(), source
        self.rows: list[list[float]] = []
        self.saved = 0.0
        try:
            with self.path.open("a+b") as file:  # proves, before any heating, that it is writable
                self.saved = os.fstat(file.fileno()).st_mtime
                file.seek(0)
                content = file.read(len(_HEADER))
                if not _HEADER.startswith(content):
                    raise ValueError(f"log: {self.path} is not a log of this rig. {_OTHER_PATH}")
                content += file.read()
        except OSError as error:
            raise ValueError(
                f"log: cannot write to {self.path} ({error.strerror}). Give another path."
            ) from error
        last = content[max(content.rfind(b"\n"), content.rfind(b"\r")) + 1 :]
        whole = last.endswith((_HEADER, b",board", b",simulator"))
        torn = b"" if whole else last
        if torn:
            message = f"The last line of {self.path} is incomplete, {torn[:80]!r}. It is not used."
            warnings.warn(message, LogWarning, stacklevel=3)
        content = content.removesuffix(torn)
        self._intact: int | None = len(content)
        self._opening = b"\n" if whole else b"" if content else _HEADER + b"\n"
        if content.strip() not in (b"", _HEADER):
            self._load(content, dt)

    def _load(self, content: bytes, dt: float) -> None:
        # Stricter than `read_record`, which makes a gap of damage: this file is to be added to.
        lines = enumerate(content.splitlines()[1:], 2)
        rows = [self._row(number, line) for number, line in lines if line.strip()]
        steps = np.diff([row[0] for row in rows])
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
        """Put one sample's `row` on disk before returning."""
        line = ",".join([*map(repr, row), self.source]).encode() + b"\n"
        with self.path.open("ab") as file:
            if self._intact is not None:
                file.truncate(self._intact)
                line, self._intact = self._opening + line, None
            file.write(line)
            file.flush()
            if self.source == "board":  # a measurement, unlike a simulation, cannot be repeated
                os.fsync(file.fileno())
