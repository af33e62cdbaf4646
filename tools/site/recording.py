"""Draws a panel at many settings, the most useful first, within a budget of time and bytes.

Always drawn: the first values, every question's settings and the seeds that it asks for, each
control moved alone, and each of these in every step of a panel that has steps. The budget then goes
to finer moves and to combinations, so a faster machine stores more.
"""

import json
import math
import time
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import ipywidgets as widgets

from arxlab.ui import Impossible, Panel
from arxlab.ui.controls import described, option_labels, shown, takes
from arxlab.ui.upload import Upload
from tools.site import packing, settings
from tools.site.settings import Setting, Stops, kind_of

SECONDS, SECONDS_WITH_A_BUTTON, BYTES = 10, 20, 900_000
"""A panel's budget. The settings that its questions and controls need are drawn in any case."""
SEEDS, SEEDS_WITH_A_BUTTON = 10, 3
"""So many seeds are drawn at each setting of a question that speaks of seeds."""


@dataclass(frozen=True)
class Recorded:
    """A stored panel: its first `frame`, its `questions` as HTML, and a `summary` of the work."""

    frame: dict[str, Any]
    questions: str
    summary: str


class Position(NamedTuple):
    """Where a control stands: a `rank` to sort by, and its `text`."""

    rank: float
    text: str
    use: str
    """Empty, or else "hidden" or "disabled"."""
    derived: bool
    """Whether the panel put it there, and not the reader."""


class _Recorder:
    """The drawings of one `panel`. A state is how its controls stood for one of the `frames`."""

    def __init__(self, panel: Panel) -> None:
        self.panel = panel
        self.has_upload = any(isinstance(control, Upload) for control in panel.controls.values())
        self.frames = packing.Frames()
        self.states: list[list[Position]] = []
        self.settings: list[Setting] = []
        self.stops: dict[str, list[Any]] = {}
        self._first = {
            name: control.value
            for name, control in panel.controls.items()
            if kind_of(control) != "fixed"
        }
        self._indices: dict[str, int | None] = {}
        self._started = time.process_time()

    @property
    def seconds(self) -> float:
        return time.process_time() - self._started

    @property
    def spent(self) -> float:
        """The share of the budget that is used up."""
        seconds = SECONDS_WITH_A_BUTTON if self.panel.button else SECONDS
        return max(self.seconds / seconds, self.frames.size / BYTES)

    def draw(self, setting: Setting, required: bool = False) -> int | None:
        """The index of the `setting`'s state, or None if the site cannot offer that setting."""
        setting = self._first | self.panel.resolved(setting)
        key = repr(sorted((name, _plain(value)) for name, value in setting.items()))
        if key not in self._indices:
            self._indices[key] = self._draw_new(setting, required)
        return self._indices[key]

    def _draw_new(self, setting: Setting, required: bool) -> int | None:
        panel = self.panel
        changed = {name: value for name, value in setting.items() if value != self._first.get(name)}
        if not (required or all(takes(panel.controls[name], changed[name]) for name in changed)):
            return None
        panel.apply(changed)
        if panel.error and not isinstance(panel.error, Impossible):
            if required:
                raise ValueError(f"“{panel.title}” fails at {changed}: {panel.drawing.caption}")
            return None
        if panel.error and self.has_upload and not required:
            return None  # it asks for a file, or for something else that the site cannot give
        visible = _visible(panel.widget)
        state = [
            _position(control, control in visible, setting.get(name))
            for name, control in panel.controls.items()
        ]
        if state not in self.states:
            self.states.append(state)
            self.settings.append(changed)
            self.frames.add(json.loads(panel.view.frame))
        return self.states.index(state)

    def draw_all(self, wanted: Iterable[Setting]) -> None:
        for setting in wanted:
            self.draw(setting)

    def draw_within_budget(self, wanted: Iterable[Setting]) -> None:
        for setting in wanted:
            if self.spent >= 1:
                return
            self.draw(setting)

    def draw_grid_if_it_fits(self, stops: Stops) -> None:
        """Half a grid would make the controls jump at random, so it is all or nothing."""
        size = math.prod(map(len, stops.values()))
        if self.spent * (1 + size / len(self.states)) <= 1.25:
            self.draw_all(settings.grid(stops))

    def usable(self, index: int) -> dict[str, list[Any]]:
        """The stops of the controls that can be moved in the state `index`."""
        state = dict(zip(self.panel.controls, self.states[index], strict=True))
        return {name: values for name, values in self.stops.items() if not state[name].use}

    def move_each_control(self) -> None:
        """Move each control alone, from the first state in which it can be moved."""
        moved: set[str] = set()
        index = 0
        while index < len(self.states):  # a move may bring out further controls
            start = self.settings[index]
            for name, values in self.usable(index).items():
                if name in moved:
                    continue
                moved.add(name)
                control = self.panel.controls[name]
                # A row of buttons holds a panel's steps, and all of those are needed.
                if self.panel.button and not isinstance(control, widgets.ToggleButtons):
                    values = settings.nearest_first(values, self._first[name])[:1]
                elif kind_of(control) == "range":
                    values = settings.coarse(values)
                self.draw_all({**start, name: value} for value in values)
            index += 1

    def go_through_steps(self) -> None:
        """Draw every setting so far in each step, since a step builds on the choices before it."""
        for name, control in self.panel.controls.items():
            if self.panel.button and isinstance(control, widgets.ToggleButtons):
                for setting in list(self.settings):
                    self.draw_all({**setting, name: step} for step in self.stops[name])

    def sweep_from(self, index: int) -> None:
        """Move each control alone through all its stops, from the state `index`."""
        start = self.settings[index]
        stops = {
            name: settings.nearest_first(values, start.get(name, self._first[name]))
            for name, values in self.usable(index).items()
        }
        self.draw_within_budget(settings.sweeps(start, stops))


def record(panel: Panel, key: str, folder: Path, joint: Stops, draft: bool) -> Recorded:
    """Draw the `panel`, and write its files into the site's `folder` under this `key`.

    The sliders in `joint` get every combination of their values. A `draft` has one question's
    setting, and one move of a slider.
    """
    recorder, first = _Recorder(panel), panel.values
    asked = [[panel.resolved(each) for each in q.settings.values()] for q in panel.questions]
    every_asked = [setting for question in asked for setting in question]
    seeded = _seeded(panel, asked)
    recorder.stops = stops = settings.stops_of(panel.controls, every_asked + seeded, joint)
    sliders = [name for name in stops if kind_of(panel.controls[name]) == "range"]

    recorder.draw({}, required=True)
    if draft:
        chosen = next(filter(None, every_asked), None)
        targets = [
            [recorder.draw(each, required=True) if each in ({}, chosen) else None for each in q]
            for q in asked
        ]
        for name in [name for name in sliders if name in recorder.usable(0)][:1]:
            nearest = settings.nearest_first(stops[name], first[name])[:1]
            recorder.draw_all({name: value} for value in nearest)
    else:
        targets = [[recorder.draw(setting, required=True) for setting in q] for q in asked]
        _explore(recorder, sliders, len(recorder.states))
        recorder.draw_all(seeded)
        recorder.draw_all(settings.grid({name: stops[name] for name in joint if name in stops}))

    manifest = dict(
        title=panel.title,
        controls=[_described(name, control) for name, control in panel.controls.items()],
        states=recorder.states,
        questions=panel.view.questions,
        targets=targets,
        runs=bool(panel.button),
    )
    size = packing.write(folder, key, manifest, recorder.frames)
    summary = (
        f"{panel.title or 'A figure'} (settings: {len(recorder.states)}, "
        f"{size / 1e3:,.0f} kB, {recorder.seconds:.0f} s)"
    )
    return Recorded(recorder.frames.first, panel.listed_questions(), summary)


def _seeded(panel: Panel, asked: list[list[dict[str, Any]]]) -> list[dict[str, Any]]:
    """The settings that were `asked` by each question that speaks of seeds, with other seeds."""
    seeds = range(SEEDS_WITH_A_BUTTON if panel.button else SEEDS)
    return [
        setting | dict(seed=seed)
        for question, own in zip(panel.questions, asked, strict=True)
        if "seed" in panel.controls and "seed" in (question.text + question.answer).lower()
        for setting in own or [{}]
        for seed in seeds
    ]


def _explore(recorder: _Recorder, sliders: list[str], asked: int) -> None:
    """Draw what a reader is likely to try. The first `asked` states are those of the questions."""
    recorder.move_each_control()
    recorder.go_through_steps()
    recorder.sweep_from(0)
    recorder.draw_grid_if_it_fits(recorder.stops)
    for index in range(1, asked):
        recorder.sweep_from(index)
    recorder.draw_grid_if_it_fits({name: recorder.stops[name] for name in sliders[:2]})
    # A slider may matter only with some entry of a list, as a frequency does for a sine.
    for index, setting in enumerate(list(recorder.settings)):
        if len(setting) == 1 and not setting.keys() & sliders:
            recorder.sweep_from(index)


def _plain(value: Any) -> Any:
    return f"{value:.6g}" if isinstance(value, int | float) else value


def _visible(widget: widgets.Widget) -> list[widgets.Widget]:
    """The `widget` and all that it shows."""
    if widget.layout.display == "none":
        return []
    children = getattr(widget, "children", ())
    if (selected := getattr(widget, "selected_index", None)) is not None:
        children = children[selected : selected + 1]
    return [widget, *(member for child in children for member in _visible(child))]


def _position(control: widgets.Widget, visible: bool, wanted: Any) -> Position:
    """Where `control` stands after a drawing for which it was set to `wanted`."""
    use = "disabled" if getattr(control, "disabled", False) else ""
    if not visible:
        use = "hidden"
    derived = kind_of(control) == "fixed" or _plain(control.value) != _plain(wanted)
    if isinstance(control, widgets.SelectMultiple):
        text = ", ".join(option_labels(control)[i] for i in control.index)
        return Position(0, text, use, derived)
    if not (text := shown(control) or ""):
        return Position(0, "", "hidden", derived)
    rank = getattr(control, "index", control.value)
    return Position(round(rank, 9) if isinstance(rank, int | float) else 0, text, use, derived)


def _described(name: str, control: widgets.Widget) -> dict[str, Any]:
    return dict(
        kind=kind_of(control),
        label=control.description or name.replace("_", " ").capitalize(),
        hint=described(name, control)["hint"],
        upload=isinstance(control, Upload),
    )
