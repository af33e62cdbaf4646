"""The workbench's figures: a log, its validation, and the next input."""

from collections.abc import Sequence

import numpy as np

from arxlab.fit import Fit
from arxlab.optimal_input import Design
from arxlab.practice import Experiment, Record, Validation
from arxlab.practice.planning.initial_condition import InitialCondition
from arxlab.support.guards import FloatArray
from arxlab.support.limits import Range
from arxlab.ui import theme
from arxlab.ui.frequency_axes import frequency_axes
from arxlab.ui.grid import Axes, Figure, Grid
from arxlab.ui.plots import experiment, signals
from arxlab.ui.plots import validation as validation_plot
from arxlab.ui.plots.design import spectrum
from arxlab.ui.plots.labels import labels_of
from arxlab.ui.plots.record import clock

_HEIGHT = 230
_FLAT = 0.2  # a channel that covers less than this share of a plot is hard to read
_LEAD_IN = 0.08  # of a plan's length, drawn before its start


def log(record: Record, limits: Range | None = None, output_limits: Range | None = None) -> Figure:
    """The channels of `record`, with any `limits` and `output_limits`.

    A vertical line marks the start of each later log.
    """
    grid, labels = Grid(1, 2, height=_HEIGHT), labels_of(record)
    t, time = clock(record, labels)
    for column, (title, kind, values, names, bounds) in enumerate(
        [
            ("What was applied", "input", record.u, labels.inputs, limits),
            ("What was measured", "output", record.y, labels.outputs, output_limits),
        ]
    ):
        axes = grid.axes(0, column, title=title, x=time, y=kind)
        places = _channels(axes, t, values, names, held=kind == "input", gaps=record.gaps)
        for j, place in enumerate(places):
            _limits(place, bounds, j, t)
        for origin in record.origins[1:]:
            axes.vline(float(t[origin.start]), theme.INK)
    return grid.figure


def validation(result: Validation, output: int) -> Figure:
    """The predictions and the residual's correlations in `result`, for one `output`."""
    return validation_plot.figure(result, labels_of(result.record), [output], _HEIGHT)


def within_limits(result: Experiment, fit: Fit, prbs: bool = False) -> Figure:
    """The inputs and predicted outputs of a `result` that was planned from `fit`, or of its `prbs`.

    They are drawn with their limits, after the starting condition in grey.
    """
    result, title = (result.as_prbs(), "The PRBS") if prbs else (result, "The planned input")
    grid, labels = Grid(1, 2, height=_HEIGHT), labels_of(result)
    t, time = labels.clock(result.samples)
    u_before, y_before = _before_the_start(result, fit)
    t_before = t[1] * np.arange(-len(u_before), 1)
    span = np.array([t_before[0], t[-1]])

    axes = grid.axes(0, 0, title=f"{title} (grey: the start)", x=time, y="input")
    for j, place in enumerate(_channels(axes, t, result.u, labels.inputs, held=True)):
        before = np.append(u_before[:, j], result.u[0, j])
        place.line(t_before, before, "", theme.GREY, width=2.5, held=True)
        _limits(place, result.input_range, j, span)

    axes = grid.axes(0, 1, title="Predicted output ± margin", x=time, y="output")
    for i, place in enumerate(_channels(axes, t, result.y, labels.outputs, held=False)):
        y = result.y[:, i]
        place.band(
            t,
            *experiment.band(y, result.margin[:, i], result.output_limits, i),
            "",
            theme.channel_colour(i),
        )
        place.line(t_before, np.append(y_before[:, i], y[0]), "", theme.GREY, width=2.5)
        _limits(place, result.output_limits, i, span)
    return grid.figure


def planned(result: Experiment, prbs: bool = False) -> Figure:
    """The inputs of a planned `result`, or its best `prbs`, beside the predicted errors."""
    grid, labels = Grid(1, 2, height=_HEIGHT, widths=(2.4, 1)), labels_of(result)
    t, time = labels.clock(result.samples)
    title, u = "The planned input", result.u
    if prbs and result.prbs is not None:
        title, u = "The best PRBS", result.prbs
    axes = grid.axes(0, 0, title=title, x=time, y="input")
    _channels(axes, t, u, labels.inputs, held=True)
    experiment.errors(grid, 0, 1, result)
    return grid.figure


def next_input(design: Design, u: FloatArray, record: Record, limits: Range) -> Figure:
    """One period `u` of the `design` in the units of `record`, in `limits`, and its spectrum."""
    grid, labels = Grid(1, 2, height=_HEIGHT, widths=(3, 2), legend="shared"), labels_of(record)
    t, time = labels.clock(len(u))
    axes = grid.axes(0, 0, title="One period of the next input", x=time, y="input")
    signals.channels(axes, t, u, labels.inputs, held=True)
    for j in range(u.shape[1]):
        _limits(axes, limits, j, t)
    spectrum(frequency_axes(grid, 0, 1, title="Its spectrum", y="power (%)"), design, labels.inputs)
    return grid.figure


def _before_the_start(result: Experiment, fit: Fit) -> tuple[FloatArray, FloatArray]:
    """Some samples of the input and the output before the plan: at rest, or the log's end."""
    samples = max(2, round(_LEAD_IN * result.samples))
    if result.u0 is None:
        return fit.record.u[-samples:], fit.record.y[-samples:]
    rest = InitialCondition.of(fit, result.input_range, result.output_limits, result.u0)
    y = rest.z[-1] + fit.direct @ result.u0
    return np.tile(result.u0, (samples, 1)), np.tile(y, (samples, 1))


def _channels(
    axes: Axes,
    t: FloatArray,
    values: FloatArray,
    names: Sequence[str],
    *,
    held: bool,
    gaps: Sequence[int] = (),
) -> list[Axes]:
    """Draw each column of `values`, and return the axes on which each one is.

    Two channels get a y axis each if one would flatten the other.
    """
    places = [axes] * len(names)
    if len(names) == 2 and np.ptp(values, axis=0).min() < _FLAT * np.ptp(values):
        places[1] = axes.twin(names[1])
    if places[-1] is not axes or len(names) == 1:
        axes.yaxis["title"] = dict(text=names[0])
    for j, place in enumerate(places):
        width = 2.6 if j == 0 and len(names) > 1 else 1.4  # it stays visible under the others
        points = signals.thinned(t, values[:, j], gaps)
        place.line(*points, names[j], width=width, held=held, **signals.style(j))
    return places


def _limits(axes: Axes, limits: Range | None, channel: int, t: FloatArray) -> None:
    experiment.draw_limits(axes, limits, channel, t, theme.channel_colour(channel))
