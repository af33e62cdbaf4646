"""Lab 08's workbench: from an uploaded or simulated log to a model, and to the next input."""

import warnings
from dataclasses import replace
from typing import Any

import ipywidgets as widgets

from arxlab.ols import PoorDataError
from arxlab.optimal_input import design
from arxlab.practice import (
    FitWarning,
    Record,
    RecordFit,
    best_fit,
    export_input,
    fit_record,
    goals,
    next_experiment,
    validate,
)
from arxlab.practice.estimation.result import Attempt
from arxlab.practice.planning.default_goal import default_goal
from arxlab.solvers.problem import CRITERIA
from arxlab.support.guards import FloatArray
from arxlab.ui import Drawing, Impossible, Panel, choice, slider, steps
from arxlab.ui.captions import rounded
from arxlab.ui.panel import Progress
from arxlab.ui.plots import plant
from arxlab.ui.plots.fit import figure as fit_figure
from arxlab.ui.plots.labels import percent
from arxlab.ui.plots.record import labels_of
from arxlab.ui.workbench import figures
from arxlab.ui.workbench.log_picker import LogPicker

_VIEWS = {
    "1. The log": "log",
    "2. Validation": "validation",
    "3. The model": "model",
    "4. The next input": "next",
}
_KINDS = {"equation": "least squares", "sensor": "sensor noise", "coloured": "coloured noise"}
_GOALS = {
    "step response": "step",
    "steady gain": "gain",
    "frequency response": "frequency",
    "parameters": "parameters",
} | {f"the paper's {criterion}": criterion for criterion in CRITERIA}
_SHOWN_IN: dict[str, tuple[str, ...]] = {
    **dict.fromkeys(("noise", "p", "q", "delay"), ("validation", "model", "next")),
    "output": ("validation", "model"),
    **dict.fromkeys(("criterion", "samples", "reach"), ("next",)),
}
_PERIOD = 50  # of the paper's designs
_QUICK = dict(equation=3e7, sensor=1.5e5, coloured=0)  # rows · parameters² that follow a slider


class _NotYet(Exception):
    """The work is too long to follow a control, so it waits for the button."""


class Workbench:
    """The controls, and the fits that they have led to. `panel` shows them."""

    def __init__(self) -> None:
        self._picker = LogPicker()
        kinds = {"best_fit chooses": "best"} | {name: kind for kind, name in _KINDS.items()}
        fitting = dict(
            noise=choice("Model", kinds, hint="Where the noise is taken to be."),
            p=slider("Past outputs p", 1, 10, 1),
            q=slider("Past inputs q", 1, 10, 1),
            delay=slider("Delay d", 0, 30, 0, hint="The inputs' dead time, in samples."),
            output=choice("Output shown", {"first": 0}),
            criterion=choice("Goal", _GOALS, hint="What the next input is to make accurate."),
            samples=steps("Samples N", [50, 100, 200, 300, 500, 1000, 2000], 300),
            reach=slider("Range (%)", 10, 100, 100, 10, hint="Of each input's range so far."),
        )
        picking, view = self._picker.controls, choice("Show", _VIEWS, "validation")
        self._controls: dict[str, Any] = picking | dict(view=view) | fitting
        low = dict(height="20px", margin="0", display="flex", align_items="center")
        first = [
            widgets.VBox([picking["source"], picking["upload"]]).add_class("arxlab-controls"),
            widgets.VBox([widgets.Label("Inputs", layout=low), picking["inputs"]]),
            widgets.VBox([widgets.Label("Outputs", layout=low), picking["outputs"]]),
            widgets.VBox([view, picking["average"]]).add_class("arxlab-controls"),
        ]
        row = widgets.Box(first, layout=dict(align_items="flex-start")).add_class("arxlab-controls")
        self._fits: dict[tuple[object, ...], RecordFit] = {}
        self.panel = Panel(
            "From a log to the next experiment",
            self._controls,
            self._draw,
            button="Compute",
            rows=[row],
            preview=self._draw,
        )
        # The log comes before what is done with it.
        head = self.panel.widget.children[0]
        head.children = (head.children[0], row, *(w for w in head.children[1:] if w is not row))

    def _draw(self, view: str, progress: Progress | None = None, **_: Any) -> Drawing:
        """The `view`. Long work is done only with a `progress`, which comes with the button."""
        for name, views in _SHOWN_IN.items():
            chosen = name in ("p", "q", "delay") and self._value("noise") == "best"
            self._controls[name].disabled = chosen or view not in views
            self._controls[name].layout.display = None if view in views else "none"
        notes: tuple[str, ...] = ()
        try:
            record = self._picker.record()
            notes = record.notes
            shown = tuple((name, i) for i, name in enumerate(record.output_names))
            if self._controls["output"].options != shown:
                self._controls["output"].options = shown
                self._controls["output"].value = 0
            # The caption gives the warnings.
            with warnings.catch_warnings(action="ignore", category=FitWarning):
                drawing: Drawing = getattr(self, f"_{view}")(record, progress)
        except _NotYet as waiting:
            drawing = self._log(record)
            drawing = replace(drawing, caption=f"{drawing.caption} Press “Compute” to {waiting}.")
        except ValueError as error:
            raise Impossible(" ".join([str(error), *notes])) from error
        return replace(drawing, caption=" ".join([drawing.caption, *notes]))

    def _value(self, name: str) -> Any:
        return self._controls[name].value

    def _fit(self, record: Record, progress: Progress | None, whole: bool) -> RecordFit:
        """The chosen model of the `whole` record, or of the part that is not held out."""
        noise, orders = self._value("noise"), [self._value(name) for name in ("p", "q", "delay")]
        key = (record, whole, noise, *([] if noise == "best" else orders))
        if key not in self._fits:
            part, (n_u, n_y) = record if whole else record.split()[0], _sizes(record)
            work = len(part) * n_y * (orders[0] * n_y + orders[1] * n_u) ** 2
            work *= 1 if noise == "equation" else n_y**2
            if not progress and work > _QUICK.get(noise, 0):
                raise _NotYet("let best_fit choose a model" if noise == "best" else "fit the model")
            try:
                if noise == "best":
                    fit = best_fit(part, progress=progress)
                else:
                    fit = fit_record(part, *orders, noise=noise)
            except PoorDataError as error:
                after = ", after averaging" * (self._value("average") > 1)
                which = f"The first 70% of the log is fitted{after}. " * (not whole)
                raise Impossible(f"{which}{error}") from error
            self._fits = dict([*self._fits.items()][-11:]) | {key: fit}
        fit = self._fits[key]
        if noise == "best":  # the sliders show its choice, and start there if the user takes over
            s = fit.model.structure
            for name, value in dict(p=s.p, q=s.q, delay=min(s.delay)).items():
                self._controls[name].max = max(self._controls[name].max, value)
                self._controls[name].value = value
        return fit

    def _log(self, record: Record, _progress: object = None) -> Drawing:
        period = f", one every {record.dt:.3g} s" if record.dt else ""
        caption = (
            f"{len(record):,} samples{period}. Validation holds out those past the dotted line."
        )
        figure = figures.log(record, len(record.split()[0]))
        return Drawing(figure, caption, downloads=self._picker.downloads())

    def _validation(self, record: Record, progress: Progress | None) -> Drawing:
        fit, j = self._fit(record, progress, whole=False), self._value("output")
        result = validate(fit, record.split()[1])
        caption = (
            f"On the held-out 30% of {record.output_names[j]}, the free-run fit is "
            f"{percent(result.free_run_fit[j])} and the one-step fit "
            f"{percent(result.one_step_fit[j])}. Repeating the last reading scores "
            f"{percent(result.naive_fit[j])}."
        )
        return Drawing(figures.validation(result, j), _with_doubts(caption, fit), _tried(fit.tried))

    def _model(self, record: Record, progress: Progress | None) -> Drawing:
        fit = self._fit(record, progress, whole=True)
        caption = (
            f"The model of the whole log ({_KINDS[fit.noise]}). Its largest pole is "
            f"{fit.model.spectral_radius:.4g}. The bands hold if its orders and noise are right."
        )
        figure = fit_figure(fit, labels_of(record), [self._value("output")])
        return Drawing(figure, _with_doubts(caption, fit), _tried(fit.tried))

    def _next(self, record: Record, progress: Progress | None) -> Drawing:
        if not progress:
            raise _NotYet("plan the next input")
        fit = self._fit(record, lambda done, total: progress(done, 2 * total), whole=True)
        low, high = record.u.min(axis=0), record.u.max(axis=0)
        spare = (high - low) / 2 * (1 - self._value("reach") / 100)
        limits, samples = (low + spare, high - spare), self._value("samples")
        if self._value("criterion") in CRITERIA:
            return _papers_design(fit, self._value("criterion"), samples, *limits)
        planned = next_experiment(
            fit,
            samples,
            limits,
            _goal(self._value("criterion"), fit, high - low),
            progress=lambda done, total: progress(total + done, 2 * total),
        )
        caption = (
            f"With both logs fitted together, the rms error of {planned.goal} should fall to "
            f"{rounded(planned.error, 2)}. The best PRBS, with the hold {planned.prbs_hold}, "
            f"leaves {planned.prbs_error / planned.error:.2f} times that."
        )
        caption = " ".join([caption, *planned.notes])
        files = {"next_input.csv": planned.export()}
        return Drawing(figures.planned(planned), caption, downloads=files)


def _sizes(record: Record) -> tuple[int, int]:
    return record.u.shape[1], record.y.shape[1]


def _goal(name: str, fit: RecordFit, ranges: FloatArray) -> goals.Goal:
    """The goal of this `name`. A step crosses each input's range in the log, whatever its units."""
    if name == "step":
        samples = min(plant.horizon(fit.model), max(fit.samples, 10))
        return default_goal(fit, (-ranges / 2, ranges / 2), samples)
    makers: dict[str, Any] = dict(
        gain=goals.steady_gain, frequency=goals.frequency_response, parameters=goals.parameters
    )
    goal: goals.Goal = makers[name]()
    return goal


def _papers_design(
    fit: RecordFit, criterion: str, samples: int, low: FloatArray, high: FloatArray
) -> Drawing:
    if not fit.model.is_stable:
        raise Impossible("The paper's design needs a stable model: try other orders, or a goal.")
    swing, record = (high - low) / 2, fit.record
    best = design(
        fit.model,
        _PERIOD,
        power=None,
        horizon=samples,
        prior=fit.information,
        criterion=criterion,
        limits=(-swing, swing),
        zero_mean=True,
    )
    u = (low + swing + best.signal).clip(low, high)
    text = export_input(u, dt=record.dt, names=record.input_names, samples=samples)
    caption = (
        f"The paper's design, by criterion {criterion}, takes the noise to be in the equation. It "
        f"reaches {1 - best.gap:.0%} of its bound. The file repeats it for {samples:,} samples."
    )
    return Drawing(figures.next_input(best, u, record), caption, downloads={"next_input.csv": text})


def _with_doubts(caption: str, fit: RecordFit) -> str:
    return " ".join([caption, *["This model is unstable."] * (not fit.model.is_stable), *fit.notes])


def _tried(tried: tuple[Attempt, ...]) -> list[list[str]]:
    """`best_fit`'s choice, and its best candidate for each other kind of noise."""
    rows = [[f"Best of {len(tried)} tried", "p", "q", "d", "free run", "BIC"]] if tried else []
    for kind in dict.fromkeys(each.noise for each in tried):
        best = next(each for each in tried if each.noise == kind)
        delay = ", ".join(map(str, best.delay)) if len(set(best.delay)) > 1 else str(best.delay[0])
        name = _KINDS[kind] + " (chosen)" * (best is tried[0])
        scores = percent(best.free_run_fit), rounded(best.bic, 4)
        rows.append([name, str(best.p), str(best.q), delay, *scores])
    return rows
