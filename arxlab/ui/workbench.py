"""Lab 08's workbench: from an uploaded or simulated log to the next input."""

import warnings
from contextlib import suppress
from dataclasses import replace
from functools import cache
from typing import Any

import ipywidgets as widgets
import numpy as np

from arxlab.ols import PoorDataError
from arxlab.optimal_input import design
from arxlab.practice import (
    LogWarning,
    Record,
    Table,
    choose_orders,
    export_input,
    fit_record,
    read_record,
    read_table,
    trials,
    validate,
)
from arxlab.practice.timing import find_time
from arxlab.ui import Drawing, Impossible, Panel, choice, slider, steps
from arxlab.ui.figures import lab08 as figures
from arxlab.ui.upload import MAX_UPLOAD, Upload, Uploaded

_SEARCH_LIMIT = 5_000  # samples; the search for orders would hold up a longer log's panel
_VIEWS = {"1. The log": "log", "2. Validation": "validation", "3. The next input": "next"}
_SHOWN_IN: dict[str, tuple[str, ...]] = dict.fromkeys(("p", "q", "delay"), ("validation", "next"))
_SHOWN_IN |= {"output": ("validation",)}
_SHOWN_IN |= dict.fromkeys(("criterion", "k", "reach"), ("next",))


@cache
def _simulated(source: str) -> bytes:
    if source == "prbs":
        return trials.log_of(trials.prbs(300, hold=6))
    levels = [[60, 0], [60, 80], [20, 80], [20, 30], [90, 30], [90, 70]]
    return trials.log_of(np.repeat(levels, 50, axis=0))


class Workbench:
    """The controls, and the log that they were last filled from. `panel` shows them."""

    def __init__(self) -> None:
        logs = {"simulator: PRBS": "prbs", "simulator: steps": "steps", "your upload": "upload"}
        many, wide = "Ctrl-click or drag to choose several.", dict(width="auto", margin="0")
        self._controls: dict[str, Any] = dict(
            source=choice("Log", logs),
            upload=Upload(),
            inputs=widgets.SelectMultiple(rows=4, tooltip=many, layout=wide),
            outputs=widgets.SelectMultiple(rows=4, tooltip=many, layout=wide),
            view=choice("Show", _VIEWS, "validation"),
            average=slider("Average over", 1, 10, 1, hint="Samples merged into one."),
            p=slider("Past outputs p", 1, 10, 1),
            q=slider("Past inputs q", 1, 10, 1),
            delay=slider("Delay", 0, 10, 0, hint="The inputs' dead time, in samples."),
            output=choice("Output shown", {"first": 0}),
            criterion=choice("Criterion", ["D", "A", "E"], hint="Only D ignores the units."),
            k=steps("Period k", [20, 40, 60, 100, 150], 60),
            reach=slider("Range used (%)", 10, 100, 100, 10, hint="Of each input's range so far."),
        )
        source, upload, inputs, outputs, view, *rest = self._controls.values()
        low = dict(height="20px", margin="0", display="flex", align_items="center")
        first = [
            widgets.VBox([source, upload]).add_class("arxlab-controls"),
            widgets.VBox([widgets.Label("Inputs", layout=low), inputs]),
            widgets.VBox([widgets.Label("Outputs", layout=low), outputs]),
            widgets.VBox([view, rest.pop(0)]).add_class("arxlab-controls"),
        ]
        rows = [widgets.Box(row).add_class("arxlab-controls") for row in (first, rest)]
        rows[0].layout.align_items = "flex-start"
        self._content: bytes | None = None
        self._upload: Uploaded | None = None
        self._table: Table
        self._searched: tuple[object, list[list[str]]] = (None, [])
        self.panel = Panel(
            "From a log to the next experiment", self._controls, self._draw, rows=rows
        )

    def _draw(self, view: str, **_: Any) -> Drawing:
        for name, views in _SHOWN_IN.items():
            self._controls[name].disabled = view not in views
            self._controls[name].layout.display = None if view in views else "none"
        try:
            record = self._record()
            drawing: Drawing = getattr(self, f"_{view}")(record)
        except ValueError as error:
            raise Impossible(str(error)) from error
        return replace(drawing, caption=" ".join([drawing.caption, *record.notes]))

    def _value(self, name: str) -> Any:
        return self._controls[name].value

    def _record(self) -> Record:
        if self._value("upload") and self._value("upload") is not self._upload:
            self._upload, self._controls["source"].value = self._value("upload"), "upload"
        if self._value("source") != "upload":
            content = _simulated(self._value("source"))
        elif self._upload is None:
            raise Impossible("Press “Upload a log” and choose a CSV, TSV, plain text or xlsx file.")
        elif self._upload.content is None:
            raise Impossible(
                f"{self._upload.name} has {self._upload.size / 1e6:.1f} MB, and an upload may have "
                f"{MAX_UPLOAD / 1e6:.0f}. Shorten it, or give its path to read_record."
            )
        else:
            content = self._upload.content
        if content != self._content:
            self._load(content)

        outputs = self._value("outputs")
        inputs = tuple(j for j in self._value("inputs") if j not in outputs)
        self._controls["inputs"].value = inputs
        if not (inputs and outputs):
            raise Impossible("Choose at least one input and one output. No column can be both.")
        shown = tuple((self._table.names[j], i) for i, j in enumerate(outputs))
        if self._controls["output"].options != shown:
            self._controls["output"].options = shown
            self._controls["output"].value = 0
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", LogWarning)  # the caption gives them
            # Columns are picked from a list here, so a remark on counting them would only confuse.
            record = read_record(replace(self._table, has_index=False), inputs, outputs)
        return record.averaged(self._value("average"))

    def _load(self, content: bytes) -> None:
        """List the columns of a new log, and start with the first half of them as inputs."""
        self._content = None
        for name in "inputs", "outputs":
            self._controls[name].options = ()
        self._table = table = read_table(content)
        time = find_time(table, ())
        listed = [j for j in table.numeric if j != time]
        listed = listed if len(listed) > 1 else list(table.numeric)
        half = min(len(listed) // 2, 2)
        for name, first in ("inputs", listed[:half]), ("outputs", listed[half:][:2]):
            self._controls[name].options = [(table.names[j], j) for j in listed]
            self._controls[name].value = tuple(first)
        self._content, self._searched = content, (None, [])

    def _orders(self) -> tuple[int, int, int]:
        return self._value("p"), self._value("q"), self._value("delay")

    def _log(self, record: Record) -> Drawing:
        period = f", one every {record.dt:.3g} s" if record.dt else ""
        caption = (
            f"{len(record):,} samples{period}. The model is fitted to the left of the dotted line, "
            "and validated to the right of it."
        )
        source = self._value("source")
        files = {} if source == "upload" else {"log.csv": _simulated(source).decode()}
        return Drawing(figures.log(record, len(record.split()[0])), caption, downloads=files)

    def _validation(self, record: Record) -> Drawing:
        fitting, held_out = record.split()
        try:
            fit = fit_record(fitting, *self._orders())
        except PoorDataError as error:
            after = ", after averaging" * (self._value("average") > 1)
            raise Impossible(f"The first 70% of the log is fitted{after}. {error}") from error
        result, j = validate(fit, held_out), self._value("output")
        caption = (
            f"On the held-out 30% of {record.output_names[j]}, the free-run fit is "
            f"{_percent(result.free_run_fit[j])} and the one-step fit "
            f"{_percent(result.one_step_fit[j])}. Repeating the last reading scores "
            f"{_percent(result.naive_fit[j])}."
        )
        if not fit.model.is_stable:
            caption += " This model is unstable."
        if len(record) > _SEARCH_LIMIT:
            caption += " For suggested orders on a log this long, call choose_orders."
        return Drawing(figures.validation(result, j), caption, self._suggestions(record))

    def _suggestions(self, record: Record) -> list[list[str]]:
        key = [self._value(name) for name in ("inputs", "outputs", "average")]
        if self._searched[0] != key:
            rows = []
            if len(record) <= _SEARCH_LIMIT:
                with suppress(ValueError):  # too short to search, though one model could be fitted
                    orders = choose_orders(record)
                    rows = [["Best orders by", "p", "q", "delay", "one step", "free run"]]
                    for name, by in (
                        ("AIC", "aic"),
                        ("BIC", "bic"),
                        ("held-out free run", "free-run"),
                    ):
                        best = orders.best(by)
                        fits = map(_percent, (best.one_step_fit, best.free_run_fit))
                        rows.append([name, *map(str, (best.p, best.q, best.delay)), *fits])
            self._searched = key, rows
        return self._searched[1]

    def _next(self, record: Record) -> Drawing:
        fit, k = fit_record(record, *self._orders()), self._value("k")
        if not fit.model.is_stable:
            raise Impossible(
                "This model is unstable, so nothing can be designed: try other orders."
            )
        low, high = record.u.min(axis=0), record.u.max(axis=0)
        u0, swing = (low + high) / 2, (high - low) / 2 * self._value("reach") / 100
        samples = k * max(1, min(len(record), 10_000) // k)
        best = design(
            fit.model,
            k,
            power=float(swing @ swing) / 2,  # that of sines which just touch the limits
            horizon=samples,
            prior=fit.information,
            criterion=self._value("criterion"),
            limits=(-swing, swing),
            zero_mean=True,
        )
        u = (u0 + best.signal).clip(low, high)
        text = export_input(u, dt=record.dt or 1, names=record.input_names, samples=samples)
        caption = (
            f"Designed for the model of the whole log, to add most to what that log has taught. "
            f"The file repeats this period for {samples:,} samples. No input leaves the range that "
            f"it had in the log; keeping to the limits cost {best.power_lost:.0%} of the power."
        )
        if not record.dt:
            caption += " The log has no time column, so the file counts one second a sample."
        return Drawing(
            figures.next_input(best, u, record), caption, downloads={"next_input.csv": text}
        )


def _percent(fit: float) -> str:
    if np.isnan(fit):
        return "undefined"
    return f"{fit:.1f}%" if fit > -1000 else "below −1000%"
