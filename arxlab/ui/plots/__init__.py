"""`plot`: one labelled figure for each kind of result.

Each kind has a module. Its `figure` returns a plain dictionary, as a panel's `Drawing` takes, and
its other functions draw one part into the axes of any `Grid`.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from arxlab.analysis.curves import LearningCurve
from arxlab.analysis.study import Study
from arxlab.episodes import Run
from arxlab.fit import Fit
from arxlab.optimal_input import Design
from arxlab.practice import Experiment, Record, Validation
from arxlab.system import Plant
from arxlab.ui.grid import Figure
from arxlab.ui.plots import (
    design,
    experiment,
    fit,
    learning_curve,
    overlay,
    plant,
    record,
    run,
    study,
    validation,
)
from arxlab.ui.plots.labels import Labels

if TYPE_CHECKING:
    from arxlab.ui.plots.standalone import Plot

__all__ = ["Labels", "figure_of", "plot"]

_KINDS = "plant, run, record, fit, validation, design, learning curve, study or planned experiment"


def plot(
    result: object,
    *,
    input_names: Sequence[str] = (),
    output_names: Sequence[str] = (),
    dt: float | None = None,
) -> Plot:
    """A plotly Figure of a `result`. Its camera button saves it as SVG.

    The result is a plant, run, record, fit, validation, design, learning curve, study or planned
    experiment. A list of plants and fits, or a dictionary that names them, is laid over each other.
    A fit's responses lie in 95% bands. `input_names`, `output_names` and the sampling period `dt`,
    in seconds, label the axes in place of the result's own.
    """
    from arxlab.ui.plots.standalone import Plot  # plotly's classes are slow to import

    figure = Plot(figure_of(result, input_names=input_names, output_names=output_names, dt=dt))
    figure.update_layout(paper_bgcolor="white")  # its dark text must read on a dark page too
    return figure


def figure_of(
    result: object,
    *,
    input_names: Sequence[str] = (),
    output_names: Sequence[str] = (),
    dt: float | None = None,
) -> Figure:
    """`plot` of a `result` as a plain dictionary, with `input_names`, `output_names` and `dt`."""

    def labels(n_u: int, n_y: int, own: object = None) -> Labels:
        timed = getattr(own, "record", own)  # a fit has the unit of its record
        return Labels.of(
            n_u,
            n_y,
            input_names if len(input_names) else getattr(own, "input_names", ()),
            output_names if len(output_names) else getattr(own, "output_names", ()),
            getattr(own, "dt", None) if dt is None else dt,
            getattr(timed, "time_unit", "s") if dt is None else "s",
        )

    match result:
        case Plant():
            return plant.figure(result, labels(result.n_u, result.n_y, result))
        case Fit():
            return fit.figure(result, labels(result.model.n_u, result.model.n_y, result))
        case Run():
            return run.figure(result, labels(result.plant.n_u, result.plant.n_y))
        case Record():
            return record.figure(result, labels(result.u.shape[1], result.y.shape[1], result))
        case Validation(record=tried):
            return validation.figure(result, labels(tried.u.shape[1], tried.y.shape[1], tried))
        case Design():
            return design.figure(result, labels(result.signal.shape[1], len(output_names)))
        case Experiment():
            return experiment.figure(result, labels(result.u.shape[1], result.y.shape[1], result))
        case LearningCurve():
            return learning_curve.figure(result)
        case Study():
            return study.figure(result)
        case list() | tuple() | dict():
            results = overlay.named(result)
            # A fit has its log's names, and a plant from `from_control` at least has a period.
            own = max(
                results.values(),
                key=lambda each: (getattr(each, "dt", None) is not None, isinstance(each, Fit)),
            )
            model = overlay.model_of(own)
            return overlay.figure(results, labels(model.n_u, model.n_y, own))
    raise ValueError(
        f"result is a {type(result).__name__}, which has no figure: give a {_KINDS}.{_tip(result)}"
    )


def _tip(result: object) -> str:
    if type(result).__module__.startswith("control."):
        return " Convert a python-control system with ax.from_control(G, dt)."
    if hasattr(result, "ask"):
        return " To see what it has learned, plot its .fit."
    if hasattr(result, "__array__"):
        return " To see signals, plot Record(u, y)."
    if callable(result):
        return " Call it first, as in plot(plants.paper())."
    return ""
