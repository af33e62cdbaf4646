"""A panel: named controls, and a function that turns their values into a drawing."""

from __future__ import annotations

import html
import json
import math
import os
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from typing import Any, Self

import ipywidgets as widgets
from IPython.display import DisplayHandle, display, publish_display_data

from arxlab.analysis.interrupts import raise_if_stopped, stopping
from arxlab.ui import question as asking
from arxlab.ui import still
from arxlab.ui.chooser import OWN, Chosen, PlantList
from arxlab.ui.controls import described, page_states, shown, takes
from arxlab.ui.question import Question, Times
from arxlab.ui.view import Drawing, View

PICTURES = "ARXLAB_PICTURES"
"""With this environment variable set, a panel's output also carries what to make a picture of."""
PICTURE_TYPE = "application/vnd.arxlab.picture+json"
_WIDGET_TYPE = "application/vnd.jupyter.widget-view+json"


class Impossible(ValueError):
    """Raised by a draw function for a setting with no answer. The panel shows its message."""


class Panel:
    """Controls over a figure, which redraws when one of them changes.

    `title` heads the panel. `controls` maps names to ipywidgets, and `draw` is called with their
    values under those names. If it raises, the panel shows the message and no figure.

    With a `button` label, `draw` waits for that button, and also receives `progress`, a
    `ReportProgress` that moves a bar. Until it is pressed, `preview` draws in its place, if given.
    `extras` are further widgets to show among the controls. `rows` are widgets to show at full
    width below them; a control placed inside one is shown only there.

    `drawing` is what is on show, and `error` is what the last `draw` raised, or None.
    """

    def __init__(
        self,
        title: str,
        controls: Mapping[str, widgets.ValueWidget],
        draw: Callable[..., Drawing],
        *,
        button: str = "",
        extras: Sequence[widgets.Widget] = (),
        rows: Sequence[widgets.Widget] = (),
        preview: Callable[..., Drawing] | None = None,
    ) -> None:
        self.title, self.controls, self._draw = title, dict(controls), draw
        self.drawing = Drawing()
        self.error: Exception | None = None
        self.view = View(lambda: page_states(self.controls.values()))
        self.button: widgets.Button | None = None
        self.questions: Sequence[Question] = ()
        self._held, self._first_number, self._preview = False, 1, preview
        self._still: DisplayHandle | None = None
        self._last_run = 0  # the serial of the frame that the button's last run drew

        placed = [widget for row in rows for widget in _family(row)]
        cells = [*(c for c in self.controls.values() if c not in placed), *extras]
        if button:
            self.button = widgets.Button(description=button, button_style="primary", icon="play")
            self.button.add_class("arxlab-run").on_click(lambda _: self.run())
            self._bar = widgets.FloatProgress(max=1, layout=dict(visibility="hidden"))
            cells += [widgets.VBox([self.button, self._bar]).add_class("arxlab-start")]
        head = [widgets.HTML(html.escape(title)).add_class("arxlab-title")] if title else []
        if cells:
            head += [widgets.Box(cells).add_class("arxlab-controls").add_class("arxlab-row")]
        head += rows
        parts = [widgets.VBox(head).add_class("arxlab-head")] if head else []
        self.widget = widgets.VBox([*parts, self.view]).add_class("arxlab-panel")
        self.widget.add_class("mathjax_ignore")

        for index, control in enumerate(self.controls.values()):
            control.add_class(f"arxlab-control-{index}").observe(self._moved, "value")
        self.view.on_msg(self._receive)
        self._changed()
        self._first = {
            name: (control.value, getattr(control, "options", None))
            for name, control in self.controls.items()
        }

    @property
    def values(self) -> dict[str, Any]:
        """The value of each control, by name."""
        return {name: control.value for name, control in self.controls.items()}

    def set(self, **values: Any) -> None:
        """Move the named controls to these `values`, and redraw once."""
        if unknown := values.keys() - self.controls.keys():
            raise ValueError(
                f"{min(unknown)} is not a control of this panel: use {', '.join(self.controls)}."
            )
        held, self._held = self._held, True
        try:
            for name, value in values.items():
                self.controls[name].value = value
        finally:
            self._held = held
            self._changed()

    def apply(self, setting: Mapping[str, Any]) -> None:
        """Draw with this `setting`, and with every other control at its first value."""
        self._put_back(setting)
        if self.button:
            self.run()

    def resolved(self, setting: Mapping[str, Any]) -> dict[str, Any]:
        """The `setting`, with each `Times` replaced by the value that it stands for."""
        return {
            name: self._first[name][0] * value.factor if isinstance(value, Times) else value
            for name, value in setting.items()
        }

    def ask(self, questions: str | Sequence[Question], first: int = 1) -> Self:
        """Show these `questions`, numbered from `first`, one at a time inside the panel.

        A name such as "03.optimum" stands for the list `OPTIMUM` in lessons/lab03/questions.py.
        A question about another plant than the panel's is left out: see `Question.about`.
        With a user's plant, so is one that needs a value which a control does not offer.
        """
        questions = asking.named(questions) if isinstance(questions, str) else list(questions)
        for question in questions:
            for name, setting in question.settings.items():
                if unknown := setting.keys() - self.controls.keys():
                    raise ValueError(
                        f"The setting {name!r} moves {min(unknown)}, which is not a control of "
                        f"this panel: use {', '.join(self.controls)}."
                    )
        lists = [control for control in self.controls.values() if isinstance(control, PlantList)]
        self.questions = [question for question in questions if question.suits(lists)]
        if any(plants.given for plants in lists):
            self.questions = [question for question in self.questions if self._offers(question)]
        self._first_number = first
        self.view.questions = json.dumps(asking.for_page(self.questions, first))
        return self

    def run(self) -> None:
        """Draw now, as pressing the panel's button does."""
        if not self.button:
            return self._try(self._draw)
        self.button.disabled, self._bar.value = True, 0
        self._bar.layout.visibility = "visible"
        try:
            self._try(partial(self._draw, progress=self._advance))
        finally:
            self.button.disabled, self._bar.layout.visibility = False, "hidden"
            self._last_run = self.view.serial

    def _try(self, draw: Callable[..., Drawing]) -> None:
        arguments = {
            name: control.chosen if isinstance(control, PlantList) else control.value
            for name, control in self.controls.items()
        }
        # A draw function may adjust the controls, which must not start a second drawing.
        self._held = True
        try:
            _require_stable(arguments.values())
            with stopping():
                drawing = draw(**arguments)
            self._show(drawing)
        except KeyboardInterrupt:
            remedy = f"Press “{self.button.description}”" if self.button else "Move a control"
            sentence = f"Interrupted. There is no result. {remedy} to start again."
            self._show(Drawing(caption=sentence), Impossible(sentence))
            if not self.button:
                raise
        except Exception as error:
            # A callback's traceback would go to a log that nobody reads, and leave the old plot.
            cause = "" if isinstance(error, ValueError) else f"{type(error).__name__}: "
            self._show(Drawing(caption=f"{cause}{error}"), error)
        finally:
            self._held = False

    def _moved(self, change: Any) -> None:
        # When the page first shows a slider, it may send its value back with a rounding error.
        numbers = isinstance(change.old, float) and isinstance(change.new, float)
        if not (numbers and math.isclose(change.old, change.new, rel_tol=1e-12)):
            self._changed()

    def _changed(self) -> None:
        if self._held:
            return
        if not self.button:
            self.run()
        else:
            waiting = Drawing(caption=f"Press “{self.button.description}” to see the result.")
            self._try(self._preview or (lambda **_: waiting))

    def _show(self, drawing: Drawing, error: Exception | None = None) -> None:
        controls = [described(name, control) for name, control in self.controls.items()]
        refused = error is not None
        self.view.put(drawing, self._settings(), refused, title=self.title, controls=controls)
        self.drawing, self.error = drawing, error

    def _advance(self, done: int, total: int) -> None:
        raise_if_stopped()
        self._bar.value = round(done / max(total, 1), 2)

    def _settings(self) -> str:
        return "; ".join(
            f"{control.description}: {text}"
            for control in self.controls.values()
            if control.description and control.layout.display != "none" and (text := shown(control))
        )

    def _receive(self, _widget: object, message: Any, _buffers: object) -> None:
        """Act on a click in the page, or store the picture that the page has made."""
        match message:
            case {"question": int(question), "setting": int(setting), "serial": int(serial)}:
                # A click that waited behind a run would start again just when that is stopped.
                if serial >= self._last_run:
                    self.apply(list(self.questions[question].settings.values())[setting])
            case {"reset": True}:
                self._put_back({})
            case {"picture": picture, "serial": self.view.serial} if self._still:
                parts = self.title, self._settings(), picture, self.drawing
                saved = still.saved(*parts, self.listed_questions())
                if message.get("reply"):
                    serial = self.view.serial
                    self.view.send(dict(still=saved, widget=self.widget.model_id, serial=serial))
                else:
                    self._still.update({"text/html": saved}, raw=True)

    def _put_back(self, setting: Mapping[str, Any]) -> None:
        # A list whose options have changed since, as with a new log, may have lost its first value.
        first = {
            name: value
            for name, (value, options) in self._first.items()
            if value is not None and options == getattr(self.controls[name], "options", None)
        }
        self.set(**(first | self.resolved(setting)))

    def _offers(self, question: Question) -> bool:
        return all(
            takes(self.controls[name], value)
            for setting in question.settings.values()
            for name, value in self.resolved(setting).items()
        )

    def listed_questions(self) -> str:
        """All the questions with their folded answers, as HTML for where the panel is not live."""
        return asking.for_reading(self.questions, self._first_number)

    def __repr__(self) -> str:
        return f"{self.title or 'A figure'} (run this cell in JupyterLab to see it live)"

    def _repr_mimebundle_(self, **_: object) -> dict[str, Any]:
        bundle, _metadata = widget_bundle(self.widget, repr(self))
        if os.environ.get(PICTURES):
            if self.button:
                self.run()
            bundle[PICTURE_TYPE] = json.loads(self.view.frame)
        return bundle

    def _ipython_display_(self) -> None:
        self.view.supply_page()
        display(self._repr_mimebundle_(), metadata=widget_bundle(self.widget)[1], raw=True)
        listed = {"text/html": still.wrapped(self.listed_questions())} if self.questions else {}
        # `display` would skip an empty output, and this one is filled once the page has drawn.
        self._still = DisplayHandle()
        publish_display_data(listed, transient=dict(display_id=self._still.display_id))


def show(figure: Any, caption: str = "") -> Panel:
    """A `figure` and its `caption` without controls, to stand on the last line of a cell.

    The figure is a dictionary or a plotly Figure. It takes the page's colours.
    """
    if hasattr(figure, "to_dict"):
        figure = figure.to_dict()
        figure["layout"].pop("paper_bgcolor", None)
    return Panel("", {}, lambda: Drawing(figure, caption))


def widget_bundle(widget: widgets.Widget, text: str = "") -> tuple[dict[str, Any], dict[str, Any]]:
    """The data and metadata that display a `widget`, with this `text` where it cannot be live.

    They serve ipywidgets 7 and 8 alike, and have Colab load its manager for other people's widgets.
    """
    view = dict(model_id=widget.model_id, version_major=2, version_minor=0)
    metadata = {}
    if colab := sys.modules.get("google.colab.output"):
        colab.enable_custom_widget_manager()
        if url := getattr(getattr(colab, "_widgets", None), "_installed_url", None):
            metadata[_WIDGET_TYPE] = dict(colab=dict(custom_widget_manager=dict(url=url)))
    return {"text/plain": text, _WIDGET_TYPE: view}, metadata


def _require_stable(values: Iterable[Any]) -> None:
    for value in values:
        if isinstance(value, Chosen) and value.name == OWN and not value.system.is_stable:
            raise Impossible(
                f"Your plant has a pole of modulus {value.system.spectral_radius:.4g}, so it has "
                "no steady state to design for. Use a stable plant: plant.damped(factor) shrinks "
                "the poles."
            )


def _family(widget: widgets.Widget) -> list[widgets.Widget]:
    children = getattr(widget, "children", ())
    return [widget, *(member for child in children for member in _family(child))]
