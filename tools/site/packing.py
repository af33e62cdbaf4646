"""A panel's frames as small scripts, since a page opened from disk may load nothing else.

The script KEY-0.js holds the manifest and the first frame. Each further one holds some of the other
frames, as their changes from the first. site.js unpacks them.
"""

import base64
import gzip
import json
import zlib
from pathlib import Path
from typing import Any

import numpy as np

from arxlab.support.writing import write_file
from arxlab.ui.frames import changes

DRAWINGS = "drawings"
_PART_BYTES = 100_000
_TOLERANCE = 2e-4  # of an array's range, which is under a pixel


class Frames:
    """The `first` frame, and the others in `parts`. `size` is about their bytes on disk."""

    def __init__(self) -> None:
        self.first: dict[str, Any] = {}
        self.parts: list[dict[str, Any]] = []
        self.size = 0
        self._part_size = _PART_BYTES
        self._known: dict[str, int] = {}

    def add(self, frame: dict[str, Any]) -> None:
        """Store a `frame` of a `View`, without what only a kernel needs."""
        controls = [
            {key: control[key] for key in ("label", "hint", "equation") if key in control}
            for control in frame["controls"]
        ]
        frame = frame | dict(serial=0, states={}, controls=controls)
        if figure := frame["figure"]:
            frame["figure"] = figure | dict(data=shortened(figure["data"]))
        if not self.first:
            self.first = frame
            return

        if self._part_size >= _PART_BYTES:
            self.parts.append(dict(values=[], frames=[]))
            self._part_size, self._known = 0, {}
        # Neighbouring frames share many arrays, so a part lists each value once.
        part, listed, new = self.parts[-1], [], []
        for path, value in changes(self.first, frame):
            if (text := json.dumps(value)) not in self._known:
                self._known[text] = len(part["values"])
                part["values"].append(value)
                new.append(text)
            listed.append([path, self._known[text]])
        part["frames"].append(listed)
        size = len(zlib.compress("".join(new).encode(), 1)) * 4 // 3
        self.size += size
        self._part_size += size


def shortened(value: Any) -> Any:
    """The JSON `value`, with no more digits in its arrays than a screen can show."""
    if isinstance(value, dict):
        if value.get("dtype") == "f8":
            return value | _shortened_array(np.frombuffer(base64.b64decode(value["bdata"])))
        return {key: shortened(item) for key, item in value.items()}
    if not isinstance(value, list):
        return value
    if not (value and all(item is None or isinstance(item, float) for item in value)):
        return [shortened(item) for item in value]
    rounded = [None if item is None else float(f"{item:.5g}") for item in value]
    return rounded if _close(np.array(rounded, float), np.array(value, float)) else value


def _shortened_array(array: Any) -> dict[str, str]:
    with np.errstate(over="ignore"):
        single = array.astype("<f4")
    # A last byte of zeros takes almost no room once it is compressed.
    coarse = (single.view("<u4") & 0xFFFFFF00).view("<f4")
    for candidate in coarse, single:
        if _close(candidate, array):
            return dict(dtype="f4", bdata=base64.b64encode(candidate.tobytes()).decode())
    return {}


def _close(rounded: Any, exact: Any) -> bool:
    finite = np.isfinite(exact)
    if not finite.any():
        return True
    rounded, exact = rounded[finite], exact[finite]
    # A logarithmic axis needs the small numbers too.
    allowed = _TOLERANCE * np.minimum(np.abs(exact), np.ptp(exact) or np.inf)
    return bool((np.abs(rounded - exact) <= allowed).all())


def write(folder: Path, key: str, manifest: dict[str, Any], frames: Frames) -> int:
    """Write the scripts of the panel `key` into the site's `folder`, and return their size."""
    counts = [len(part["frames"]) for part in frames.parts]
    (folder / DRAWINGS).mkdir(exist_ok=True)
    size = 0
    for number, part in enumerate(
        [manifest | dict(first=frames.first, counts=counts), *frames.parts]
    ):
        packed = gzip.compress(json.dumps(part, separators=(",", ":")).encode(), mtime=0)
        script = f'arxlabSite.receive("{key}-{number}", "{base64.b64encode(packed).decode()}");\n'
        write_file(folder / DRAWINGS / f"{key}-{number}.js", script)
        size += len(script)
    return size
