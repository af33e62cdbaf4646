"""The workbench's route: from the log to a model, the next input and a report."""

import html
import warnings
from collections.abc import Mapping
from typing import Any

import ipywidgets as widgets

from arxlab.practice import FitWarning, LogWarning, PlanCheck, Record
from arxlab.solvers.problem import CRITERIA
from arxlab.support.notes import speaking
from arxlab.ui import Drawing, Impossible, Panel
from arxlab.ui.progress import ReportProgress, part
from arxlab.ui.report import check_html, report
from arxlab.ui.workbench import drawings, layout
from arxlab.ui.workbench.download import Download
from arxlab.ui.workbench.layout import ORDERS, STEPS, show
from arxlab.ui.workbench.limits import typed_number
from arxlab.ui.workbench.log_picker import SETTINGS, LogPicker, Reading
from arxlab.ui.workbench.offered import Offered
from arxlab.ui.workbench.results import Advice, Model, ModelChoice, NotYet, PlanChoice, Results

_TITLE = "From a log to the next experiment"
_NO_PLAN = (
    '<p class="arxlab-check unknown">No plan is known for the last log, so it is not checked. '
    "Plans are forgotten when the kernel restarts.</p>"
)


class Workbench(Panel):
    """A panel of four steps. Each uses the result of the one before, and computes it if need be."""

    def __init__(self) -> None:
        self._picker, self._results = LogPicker(), Results()
        self._advice: Advice | None = None  # what step 4 shows
        self._offered, self._banner = Offered(), widgets.HTML()
        self._check: PlanCheck | None = None  # of the last log, which the banner shows
        self._own = dict(
            log=self._picker.controls, model=layout.model_controls(), next=layout.plan_controls()
        )
        controls = dict(view=layout.step_control())
        for group in self._own.values():
            controls |= group
        self._pages = layout.pages(controls, self._picker.remove)
        self._heading = widgets.HTML().add_class("arxlab-title")
        self._compute = widgets.Box()
        self._next = widgets.Button(description="Next step", icon="arrow-right")
        self._save = Download("Download the report", "report.html", self.report)
        route = widgets.Box([controls["view"], self._compute, self._next, self._save])
        rows = [route.add_class("arxlab-route"), self._banner, *self._pages.values()]
        super().__init__(
            _TITLE, controls, self._step, button="Compute", rows=rows, preview=self._step
        )

        # "Compute" joins the row of steps, and the title will name the logs.
        head = self.widget.add_class("arxlab-workbench").children[0]
        self._compute.children = head.children[1].children
        head.children = (self._heading, *rows)
        self._next.on_click(lambda _: self._go_on())
        self._picker.remove.on_click(lambda _: self._remove_last_log())

    def apply(self, setting: Mapping[str, Any]) -> None:
        """As for any panel, but the user's log, columns and limits stay unless they are set."""
        kept = ["inputs", "outputs", "limits", "extrapolate"]
        if self._picker.shows_upload:
            kept += ["source", *SETTINGS]
        super().apply({name: self.values[name] for name in kept} | dict(setting))

    def report(self) -> str:
        """The HTML page on what step 4 shows, as `arxlab plan --report` writes it."""
        if self._advice is None:
            raise ValueError("There is no report yet: go to step 4, and press “Compute”.")
        model = self._advice.model
        return report(
            model.record, model.fit, model.trial, self._advice.experiment, check=self._check
        )

    def _go_on(self) -> None:
        order = list(STEPS.values())
        following = order[min(order.index(self.values["view"]) + 1, len(order) - 1)]
        self.set(view=following)
        if following != "next":  # there the limits come first
            self.run()

    def _remove_last_log(self) -> None:
        del self._picker.added[-1:]
        self.set()

    @speaking("workbench")
    def _step(self, view: str, progress: ReportProgress | None = None, **_: Any) -> Drawing:
        """Draw the step `view`. Long work needs a `progress`, which the button gives."""
        self._advice, self._check, banner = None, None, ""
        done, notes = False, tuple[str, ...]()
        self._picker.take_uploads()
        self._show_controls(view)
        try:
            with warnings.catch_warnings():  # the captions give them
                warnings.simplefilter("ignore", FitWarning)
                warnings.simplefilter("ignore", LogWarning)
                reading = self._picker.reading()
                record = self._picker.record(reading)
                notes = record.notes
                self._offer_channels(record)
                if self._picker.added and len(reading.files) > 1:
                    self._check = self._offered.check(reading.files[-1], record)
                    banner = _NO_PLAN if self._check is None else check_html(self._check)
                drawing, done = self._drawing(view, reading, record, progress)
        except Impossible:
            raise
        except ValueError as error:
            raise Impossible(" ".join([str(error), *notes])) from error
        finally:
            self._banner.value = banner
            show(self._banner, bool(banner))
            self._show_buttons(view, done)
        return drawing

    def _drawing(
        self, view: str, reading: Reading, record: Record, progress: ReportProgress | None
    ) -> tuple[Drawing, bool]:
        """The drawing of a step, and whether that step is done."""
        if view == "log":
            return drawings.log(record, self._picker.downloads()), True
        if view == "model":
            try:
                model = self._model(record, progress)
            except NotYet:
                return drawings.before_the_model(record), False
            return getattr(drawings, self.values["plot"])(model, self.values["output"]), True

        choice = self._plan_choice(view, record)
        try:
            model = self._model(record, progress and part(progress, 0, 0.5))
            if choice.goal in CRITERIA:
                design = self._results.design(model, choice, progress)
                self._offered.add(reading.files, [design.offer])
                return drawings.papers_design(design, record, choice.limits), True
            advice = self._results.advice(model, choice, progress and part(progress, 0.5, 1))
        except NotYet:
            return drawings.before_the_plan(record, choice.limits), False
        self._offered.add(reading.files, advice.experiment.offers())
        if view == "next":
            return drawings.plan(advice), True
        self._advice = advice
        return drawings.report(advice), True

    def _model(self, record: Record, progress: ReportProgress | None) -> Model:
        values = self.values
        if values["noise"] != "best":
            orders = tuple(values[name] for name in ORDERS)
            choice = ModelChoice(values["noise"], orders, values["own_model_error"])
            return self._results.model(record, choice, progress)

        choice = ModelChoice("best", (), values["model_error"])
        model = self._results.model(record, choice, progress)
        # The sliders start from this choice if the user takes over.
        chosen = model.fit.tried[0]
        for name, value in dict(p=chosen.p, q=chosen.q, delay=min(chosen.delay)).items():
            self.controls[name].max = max(self.controls[name].max, value)
            self.controls[name].value = value
        return model

    def _plan_choice(self, view: str, record: Record) -> PlanChoice:
        values, limits = self.values, self.controls["limits"].read(record)
        if values["follow_on"] and limits.u0:
            raise Impossible(
                "“Rests at” is for a start at rest. Empty it, or choose “at rest” under “Start”."
            )
        if values["criterion"] in CRITERIA:
            remedy = "In step 3, choose a goal that is not the paper's"
            if view == "report":
                raise Impossible(f"The paper's design has no report. {remedy}.")
            if limits.outputs or limits.has_actuator_rules or limits.u0 or values["follow_on"]:
                raise Impossible(
                    "The paper's design keeps only to each input's “Lowest” and “Highest”. "
                    f"{remedy}, or empty the other fields and start at rest."
                )
        widths = typed_number(values["extrapolate"], "“Extrapolate”")
        return PlanChoice(
            values["criterion"], values["samples"], values["follow_on"], widths, limits
        )

    def _offer_channels(self, record: Record) -> None:
        self.controls["limits"].offer(record)
        outputs = tuple((name, i) for i, name in enumerate(record.output_names))
        if self.controls["output"].options != outputs:
            self.controls["output"].options = outputs
            self.controls["output"].value = 0

    def _show_controls(self, view: str) -> None:
        own_orders = self.values["noise"] != "best"
        wanted = dict.fromkeys([*ORDERS, "own_model_error"], own_orders)
        wanted["model_error"] = not own_orders
        for step, page in self._pages.items():
            show(page, step == view)
            for name, control in self._own[step].items():
                show(control, step == view and wanted.get(name, True))
        show(self._picker.remove, bool(self._picker.added))
        show(self._compute, view != "log")

        names = ", ".join(file.name for file in self._picker.files())
        self._heading.value = html.escape(f"{_TITLE}: {names}" if names else _TITLE)

    def _show_buttons(self, view: str, done: bool) -> None:
        """Highlight the button that is to be pressed next."""
        show(self._next, view != "report")
        show(self._save, self._advice is not None)
        self._next.button_style = "primary" if done else ""
        if self.button:
            self.button.button_style = "" if done else "primary"
