"""A control in which each channel's limits are typed, in the log's own units."""

import json
import math
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from uuid import uuid4

import anywidget
import numpy as np
import traitlets

from arxlab.practice import Record
from arxlab.support.guards import FloatArray
from arxlab.support.limits import Range
from arxlab.ui import Impossible
from arxlab.ui.view import LISTENER

_HERE = Path(__file__).parent
_INPUT_FIELDS = {
    "Lowest": "In the log's units. If empty, the lowest value in the log.",
    "Highest": "In the log's units. If empty, the highest value in the log.",
    "Largest step": "The largest change from one sample to the next, in the log's units.",
    "Shortest hold": "The fewest samples between two changes.",
    "Rests at": "The input before the start. If empty, mid-range, or where output limits allow.",
}
_OUTPUT_FIELDS = dict.fromkeys(
    ("Lowest", "Highest"), "In the log's units. The predicted output keeps a margin from it."
)


@dataclass(frozen=True)
class TypedLimits:
    """What the table says, with one entry per channel. An infinite entry is no limit."""

    low: tuple[float, ...]
    high: tuple[float, ...]
    max_step: tuple[float, ...]
    min_hold: tuple[int, ...]
    u0: tuple[float, ...] | None
    output_low: tuple[float, ...]
    output_high: tuple[float, ...]

    @property
    def inputs(self) -> Range:
        """The range of the inputs."""
        return np.array(self.low), np.array(self.high)

    @property
    def outputs(self) -> Range | None:
        """The range of the outputs, or None if none has a limit."""
        if np.isinf([self.output_low, self.output_high]).all():
            return None
        return np.array(self.output_low), np.array(self.output_high)

    @property
    def has_actuator_rules(self) -> bool:
        """Whether any input has a largest step or a shortest hold."""
        return min(self.max_step) < math.inf or max(self.min_hold) > 1


class LimitTable(anywidget.AnyWidget):
    """Its `value` lists what was typed, as JSON: [channel, field, text] for each entry."""

    _esm = LISTENER + (_HERE / "limits.js").read_text(encoding="utf-8")
    _css = (_HERE / "workbench.css").read_text(encoding="utf-8")
    description = ""
    value = traitlets.Unicode().tag(sync=True)
    tables = traitlets.List(traitlets.Dict()).tag(sync=True)
    key = traitlets.Unicode().tag(sync=True)

    def __init__(self) -> None:
        super().__init__(key=uuid4().hex)
        self.on_msg(lambda *_: self.send_state("tables"))  # a new view asks for it

    def send_state(self, key: Any = None) -> None:
        """Send the state as usual, and also in a message that listen.js is sure to hear."""
        super().send_state(key)
        self.send(dict(key=self.key, tables=self.tables, value=self.value))

    def offer(self, record: Record) -> None:
        """Show a row for each channel of `record`, with what an empty field stands for."""
        inputs = [
            [name, f"{u.min():.5g}", f"{u.max():.5g}", "any", "1", "auto"]
            for name, u in zip(record.input_names, record.u.T, strict=True)
        ]
        outputs = [[name, "none", "none"] for name in record.output_names]
        self.tables = [
            dict(title="Input", fields=list(_INPUT_FIELDS.items()), rows=inputs),
            dict(title="Output", fields=list(_OUTPUT_FIELDS.items()), rows=outputs),
        ]

    def read(self, record: Record) -> TypedLimits:
        """The limits for the channels of `record`. A faulty entry is refused by its name."""
        inputs, outputs = record.input_names, record.output_names
        low, high = self._ranges(inputs, record.u.min(axis=0), record.u.max(axis=0))
        unlimited = np.full(len(outputs), np.inf)
        output_low, output_high = self._ranges(outputs, -unlimited, unlimited)

        rests = [self._number(name, "Rests at") for name in inputs]
        u0 = tuple((low[j] + high[j]) / 2 if rest is None else rest for j, rest in enumerate(rests))
        return TypedLimits(
            low=low,
            high=high,
            max_step=tuple(self._step(name) for name in inputs),
            min_hold=tuple(self._hold(name) for name in inputs),
            u0=None if all(rest is None for rest in rests) else u0,
            output_low=output_low,
            output_high=output_high,
        )

    def _number(self, channel: str, field: str) -> float | None:
        entries = {(row, column): text for row, column, text in json.loads(self.value or "[]")}
        return typed_number(entries.get((channel, field), ""), f"“{field}” of {channel!r}")

    def _ranges(
        self, names: tuple[str, ...], usual_lows: FloatArray, usual_highs: FloatArray
    ) -> tuple[tuple[float, ...], tuple[float, ...]]:
        lows, highs = [], []
        for name, usual_low, usual_high in zip(names, usual_lows, usual_highs, strict=True):
            low, high = self._number(name, "Lowest"), self._number(name, "Highest")
            lows.append(float(usual_low) if low is None else low)
            highs.append(float(usual_high) if high is None else high)
            if lows[-1] >= highs[-1]:
                raise Impossible(
                    f"{name!r} has no room between its limits, {lows[-1]:g} and {highs[-1]:g}. "
                    "Type a “Lowest” that is below its “Highest”."
                )
        return tuple(lows), tuple(highs)

    def _step(self, name: str) -> float:
        step = self._number(name, "Largest step")
        if step is not None and step <= 0:
            raise Impossible(
                f"“Largest step” of {name!r} is {step:g}, which leaves no room to move. Type a "
                "positive number, or leave it empty."
            )
        return step or math.inf

    def _hold(self, name: str) -> int:
        hold = self._number(name, "Shortest hold")
        if hold is not None and not (hold >= 1 and hold.is_integer()):
            raise Impossible(
                f"“Shortest hold” of {name!r} is {hold:g}. It counts samples, so type a whole "
                "number of 1 or more."
            )
        return int(hold or 1)


def typed_number(text: str, field: str) -> float | None:
    """The number in `text`, or None if it is empty. A refusal names the `field`."""
    plain = text.strip().replace("−", "-")
    if not plain:
        return None
    if re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", plain):
        raise Impossible(
            f"{field} is {text!r}, where the comma may be for decimals or thousands. Type it "
            "with a decimal point, or with no mark."
        )
    try:
        number = float(plain.replace(",", "."))
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise Impossible(f"{field} is {text!r}. Type one number without a unit, or leave it empty.")
    return number
