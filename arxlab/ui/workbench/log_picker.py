"""Step 1's controls: one or more logs, simulated or uploaded, and the columns to take from them."""

from dataclasses import replace
from functools import cache, lru_cache, partial
from typing import Any, NamedTuple

import ipywidgets as widgets
import numpy as np

from arxlab.analysis import trials
from arxlab.practice import Record, Table, read_record, read_table
from arxlab.practice.logs.joining import at_one_period, join_records
from arxlab.practice.logs.selection import matches, require_two_columns
from arxlab.ui import Impossible, choice, slider, toggle
from arxlab.ui.upload import MAX_UPLOAD, Upload, Uploaded
from arxlab.ui.workbench.columns import first_guess, signal_columns
from arxlab.ui.workbench.limits import typed_number

_SOURCES = {
    "simulator: PRBS": "prbs",
    "simulator: steps": "steps",
    "simulator: both logs": "both",
    "your upload": "upload",
}
_FROM_THE_LOG = {"from the log": ""}
_TIME_UNITS = _FROM_THE_LOG | {unit: unit for unit in ("ns", "µs", "ms", "s", "min", "h", "days")}
_DECIMALS = _FROM_THE_LOG | {"point: 1.5": ".", "comma: 1,5": ","}
# How a log is read, until the user says otherwise.
SETTINGS = dict(period="", time_unit="", decimal="", resample=False, average=1)
_Columns = tuple[int, ...]


class Reading(NamedTuple):
    """How to make one record of some `files`. The columns are those of the first file."""

    files: tuple[Uploaded, ...]
    inputs: _Columns
    outputs: _Columns
    period: float | None
    time_unit: str
    decimal: str
    resample: bool
    average: int


@cache
def _simulated(source: str) -> Uploaded:
    if source == "prbs":
        content = trials.log_of(trials.prbs(300, hold=6))
    else:
        levels = [[60, 0], [60, 80], [20, 80], [20, 30], [90, 30], [90, 70]]
        content = trials.log_of(np.repeat(levels, 50, axis=0))
    return Uploaded(f"simulated_{source}.csv", len(content), content)


class LogPicker:
    """The `controls` that choose the logs, and the `remove` button that drops an added one."""

    def __init__(self) -> None:
        many = "Ctrl-click or drag to choose several."
        period = widgets.Text(
            description="Period (s)", placeholder="from the log", continuous_update=False
        )
        self.controls: dict[str, Any] = dict(
            source=choice("Log", _SOURCES),
            upload=Upload(hint="Start with a log of your own: CSV, xlsx, JSON, .mat and more."),
            another=Upload("Add a log", hint="A later log of the same plant, to fit with this."),
            inputs=widgets.SelectMultiple(description="Inputs", rows=4, tooltip=many),
            outputs=widgets.SelectMultiple(description="Outputs", rows=4, tooltip=many),
            period=period,
            time_unit=choice("Time unit", _TIME_UNITS, hint="That of the log's time column."),
            decimal=choice("Decimal mark", _DECIMALS, hint="For numbers such as 1,234."),
            resample=toggle("Resample", hint="To even steps, at the slowest log's period."),
            average=slider("Average over", 1, 10, 1, hint="Samples merged into one."),
        )
        self.remove = widgets.Button(description="Remove the last log")
        self._added: dict[str, list[Uploaded]] = {source: [] for source in _SOURCES.values()}
        self._taken: dict[str, Uploaded | None] = dict(upload=None, another=None)
        self._refused: Uploaded | None = None  # an added log, which the next one replaces
        self._listed: Uploaded | None = None
        self._choices: dict[Uploaded, tuple[_Columns, _Columns]] = {}
        self._set_for = _simulated("prbs")  # the log to which the `SETTINGS` now apply
        self._settings: dict[Uploaded, dict[str, Any]] = {}
        self._table = lru_cache(maxsize=8)(_table)
        self._remembered = lru_cache(maxsize=8)(self._record)
        for name, other in ("inputs", "outputs"), ("outputs", "inputs"):
            self.controls[name].observe(partial(self._take_from, other), "value")

    @property
    def shows_upload(self) -> bool:
        """Whether the chosen log is a file of the user's."""
        return self.controls["source"].value == "upload" and bool(self.files())

    @property
    def added(self) -> list[Uploaded]:
        """The logs that were added to the chosen one."""
        return self._added[self.controls["source"].value]

    def take_uploads(self) -> None:
        """Act on a file that has just arrived."""
        upload, another = self.controls["upload"].value, self.controls["another"].value
        has_no_first = self.controls["source"].value == "upload" and self._listed is None
        if another is not self._taken["another"] and has_no_first:
            upload = self._taken["another"] = self.controls["upload"].value = another
        if upload and upload is not self._taken["upload"]:
            self._taken["upload"], self._added["upload"] = upload, []
            self.controls["source"].value = "upload"
        if another and another is not self._taken["another"]:
            self._taken["another"] = another
            if self.added and self.added[-1] is self._refused:
                self.added.pop()
            self.added.append(another)

    def files(self) -> tuple[Uploaded, ...]:
        """The chosen logs, the oldest first."""
        source, upload = self.controls["source"].value, self._taken["upload"]
        if source == "upload":
            return (upload, *self.added) if upload else tuple(self.added)
        simulated = ("prbs", "steps") if source == "both" else (source,)
        return *map(_simulated, simulated), *self.added

    def reading(self) -> Reading:
        """What the controls say. The columns of a new log are listed first."""
        files = self.files()
        if not files:
            self._list_columns(None)
            raise Impossible("Press “Upload a log” and choose a file, such as CSV, text or xlsx.")
        # The simulator's logs have the same columns, so they share one choice.
        first = files[0] if self.controls["source"].value == "upload" else _simulated("prbs")
        if first is not self._set_for:
            self._swap_settings(first)
        if first is not self._listed:
            self._list_columns(first)
        inputs, outputs = self.controls["inputs"].value, self.controls["outputs"].value
        self._choices[first] = inputs, outputs
        if not (inputs and outputs):
            missing = "Outputs" if inputs else "Inputs"
            raise Impossible(f"Choose at least one column under “{missing}” in step 1.")

        period = typed_number(self.controls["period"].value, "“Period (s)”")
        if period is not None and period <= 0:
            raise Impossible("“Period (s)” must be positive. Correct it, or leave it empty.")
        settings = {name: self.controls[name].value for name in SETTINGS if name != "period"}
        return Reading(files, inputs, outputs, period, **settings)

    def record(self, reading: Reading) -> Record:
        """The record of a `reading`. The same reading gives the very same object."""
        self._refused = None
        return self._remembered(reading)

    def downloads(self) -> dict[str, str]:
        """The simulated log as a file, to try an upload with."""
        source = self.controls["source"].value
        content = _simulated(source).content if source in ("prbs", "steps") else None
        return {"log.csv": content.decode()} if content else {}

    def _take_from(self, other: str, change: Any) -> None:
        """A column that has just been chosen in one list leaves the `other`."""
        control = self.controls[other]
        control.value = tuple(j for j in control.value if j not in change.new)

    def _swap_settings(self, file: Uploaded) -> None:
        """Show the settings of this `file`, and keep those of the last one for its return."""
        self._settings[self._set_for] = {name: self.controls[name].value for name in SETTINGS}
        self._set_for = file
        for name, value in self._settings.get(file, SETTINGS).items():
            self.controls[name].value = value

    def _list_columns(self, file: Uploaded | None) -> None:
        self._listed = None
        for name in "inputs", "outputs":
            self.controls[name].options = ()
        if file is None:
            return
        table = self._table(file, self.controls["decimal"].value)
        chosen = self._choices.get(file) or first_guess(table)
        for name, columns in zip(("inputs", "outputs"), chosen, strict=True):
            self.controls[name].options = [(table.names[j], j) for j in signal_columns(table)]
            self.controls[name].value = columns
        self._listed = file

    def _record(self, reading: Reading) -> Record:
        records = [self._read(reading.files[0], reading)]
        try:
            for file in reading.files[1:]:
                records.append(self._read(file, reading))
                if any(np.array_equal(records[-1].y, other.y) for other in records[:-1]):
                    raise Impossible(f"{file.name} holds the same data as an earlier log.")
            if reading.resample:
                records = at_one_period(records)
            record = join_records(records, "log")
        except ValueError as error:
            if len(reading.files) == 1:
                raise
            self._refused = reading.files[-1]
            remedy = "Or add another log in its place, or press “Remove the last log” in step 1."
            raise Impossible(f"{error} {remedy}") from error
        return record.averaged(reading.average)

    def _read(self, file: Uploaded, reading: Reading) -> Record:
        """One log. A later one may have its columns in another order, so they go by name."""
        table = self._table(file, reading.decimal)
        names = self._table(reading.files[0], reading.decimal).names
        inputs: list[Any] = list(reading.inputs)
        outputs: list[Any] = list(reading.outputs)
        if table.names != names:
            inputs, outputs = [names[j] for j in inputs], [names[j] for j in outputs]
            if missing := [name for name in inputs + outputs if not matches(table, name)]:
                raise Impossible(
                    f"{file.name} has no column {missing[0]!r}. Every log needs the chosen "
                    "columns, under the same names."
                )
        unit = reading.time_unit or None
        return read_record(table, inputs, outputs, dt=reading.period, time_unit=unit)


def _table(file: Uploaded, decimal: str) -> Table:
    if file.content is None:
        raise Impossible(
            f"{file.name} has {file.size / 1e6:.1f} MB, and an upload may have "
            f"{MAX_UPLOAD / 1e6:.0f}. Delete rows or columns that you do not need."
        )
    # Columns are picked from a list, so a remark on counting them would only confuse.
    table = read_table(file.content, decimal=decimal or None)
    require_two_columns(table)
    return replace(table, has_index=False, file_name=file.name)
