"""The workbench's figures: a log, its validation, and the next input."""

from arxlab.optimal_input import Design
from arxlab.practice import Experiment, Record, Validation
from arxlab.support.guards import FloatArray
from arxlab.ui import theme
from arxlab.ui.frequency_axes import frequency_axes
from arxlab.ui.grid import Figure, Grid
from arxlab.ui.plots import experiment, signals
from arxlab.ui.plots import validation as validation_plot
from arxlab.ui.plots.design import spectrum
from arxlab.ui.plots.record import clock, labels_of


def log(record: Record, cut: int) -> Figure:
    """The chosen columns of `record`, which is held out from the sample `cut` on."""
    grid, labels = Grid(1, 2, height=210), labels_of(record)
    t, time = clock(record, labels)
    inputs = grid.axes(0, 0, title="What was applied", x=time, y="input")
    outputs = grid.axes(0, 1, title="What was measured", x=time, y="output")
    signals.channels(inputs, t, record.u, labels.inputs, held=True, gaps=record.gaps)
    signals.channels(outputs, t, record.y, labels.outputs, gaps=record.gaps)
    for axes in inputs, outputs:
        axes.vline(float(t[min(cut, len(t) - 1)]), theme.INK)
    return grid.figure


def validation(result: Validation, output: int) -> Figure:
    """The predictions and the residual's correlations in `result`, for one `output`."""
    return validation_plot.figure(result, outputs=[output], height=210)


def planned(result: Experiment) -> Figure:
    """The inputs of a planned `result`, beside its predicted errors."""
    grid, labels = (
        Grid(1, 2, height=230, widths=(2.4, 1), legend="none"),
        experiment.labels_of(result),
    )
    t, time = labels.clock(result.samples)
    axes = grid.axes(0, 0, title="The next input", x=time, y="")
    strips = signals.strips(grid, axes, labels.inputs, ["input"] * len(labels.inputs))
    for j, (strip, name) in enumerate(zip(strips, labels.inputs, strict=True)):
        strip.line(*signals.thinned(t, result.u[:, j]), name, held=True, **signals.style(j))
    experiment.errors(grid, 0, 1, result)
    return grid.figure


def next_input(design: Design, u: FloatArray, record: Record) -> Figure:
    """One period `u` of the `design` in the units of `record`, and its spectrum."""
    grid, labels = Grid(1, 2, height=210, widths=(3, 2), legend="shared"), labels_of(record)
    t, time = labels.clock(len(u))
    axes = grid.axes(0, 0, title="One period of the next input", x=time, y="input")
    signals.channels(axes, t, u, labels.inputs, held=True)
    spectrum(frequency_axes(grid, 0, 1, title="Its spectrum", y="power (%)"), design, labels.inputs)
    return grid.figure
