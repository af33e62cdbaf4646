"""The workbench's first controls: a log, simulated or uploaded, and the columns to take from it."""

import warnings
from dataclasses import replace
from functools import cache
from typing import Any

import ipywidgets as widgets
import numpy as np

from arxlab.analysis import trials
from arxlab.practice import LogWarning, Record, Table, read_record, read_table
from arxlab.practice.logs.time.detection import time_columns
from arxlab.ui import Impossible, choice, slider
from arxlab.ui.upload import MAX_UPLOAD, Upload, Uploaded


@cache
def _simulated(source: str) -> bytes:
    if source == "prbs":
        return trials.log_of(trials.prbs(300, hold=6))
    levels = [[60, 0], [60, 80], [20, 80], [20, 30], [90, 30], [90, 70]]
    return trials.log_of(np.repeat(levels, 50, axis=0))


class LogPicker:
    """The `controls`, and the log that they were last filled from."""

    def __init__(self) -> None:
        logs = {"simulator: PRBS": "prbs", "simulator: steps": "steps", "your upload": "upload"}
        many, wide = "Ctrl-click or drag to choose several.", dict(width="auto", margin="0")
        self.controls: dict[str, Any] = dict(
            source=choice("Log", logs),
            upload=Upload(),
            inputs=widgets.SelectMultiple(rows=4, tooltip=many, layout=wide),
            outputs=widgets.SelectMultiple(rows=4, tooltip=many, layout=wide),
            average=slider("Average over", 1, 10, 1, hint="Samples merged into one."),
        )
        self._content: bytes | None = None
        self._upload: Uploaded | None = None
        self._table: Table
        self._records: dict[object, Record] = {}

    def record(self) -> Record:
        """The chosen columns of the chosen log. The same choice gives the very same object."""
        if (content := self._chosen_content()) != self._content:
            self._load(content)
        outputs, average = self.controls["outputs"].value, self.controls["average"].value
        inputs = tuple(j for j in self.controls["inputs"].value if j not in outputs)
        self.controls["inputs"].value = inputs
        if not (inputs and outputs):
            raise Impossible("Choose at least one input and one output. No column can be both.")
        if (key := (inputs, outputs, average)) not in self._records:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", LogWarning)  # the caption gives them
                # Columns are picked from a list, so a remark on counting them would only confuse.
                record = read_record(replace(self._table, has_index=False), inputs, outputs)
            self._records = dict([*self._records.items()][-7:]) | {key: record.averaged(average)}
        return self._records[key]

    def downloads(self) -> dict[str, str]:
        """The simulated log as a file, to try an upload with."""
        source = self.controls["source"].value
        return {} if source == "upload" else {"log.csv": _simulated(source).decode()}

    def _chosen_content(self) -> bytes:
        upload, source = self.controls["upload"].value, self.controls["source"]
        if upload and upload is not self._upload:
            self._upload, source.value = upload, "upload"
        if source.value != "upload":
            return _simulated(source.value)
        if self._upload is None:
            raise Impossible("Press “Upload a log” and choose a file, such as CSV, text or xlsx.")
        if self._upload.content is None:
            raise Impossible(
                f"{self._upload.name} has {self._upload.size / 1e6:.1f} MB, and an upload may have "
                f"{MAX_UPLOAD / 1e6:.0f}. Shorten it, or give its path to read_record."
            )
        return self._upload.content

    def _load(self, content: bytes) -> None:
        """List the columns of a new log, and start with the first half of them as inputs."""
        self._content, self._records = None, {}
        for name in "inputs", "outputs":
            self.controls[name].options = ()
        self._table = table = read_table(content)
        times = time_columns(table)
        listed = [j for j in table.numeric if j not in times]
        listed = listed if len(listed) > 1 else list(table.numeric)
        half = min(len(listed) // 2, 2)
        for name, first in ("inputs", listed[:half]), ("outputs", listed[half:][:2]):
            self.controls[name].options = [(table.names[j], j) for j in listed]
            self.controls[name].value = tuple(first)
        self._content = content
