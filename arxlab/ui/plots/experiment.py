"""The figure of a planned experiment: its input, the outputs to expect, and what it gains."""

import numpy as np

from arxlab.practice import Experiment
from arxlab.support.guards import FloatArray
from arxlab.ui import theme
from arxlab.ui.captions import rounded
from arxlab.ui.grid import Axes, Figure, Grid
from arxlab.ui.plots import signals
from arxlab.ui.plots.labels import Labels
from arxlab.ui.plots.record import INPUT, OUTPUT

PLANNED = theme.RED
"""The colour of an input that is planned for a goal."""


def labels_of(experiment: Experiment) -> Labels:
    """The labels of an `experiment`'s own channels."""
    names = experiment.input_names, experiment.output_names
    return Labels.of(len(names[0]), len(names[1]), *names, experiment.dt)


def figure(experiment: Experiment, labels: Labels | None = None) -> Figure:
    """Each input and predicted output of an `experiment`, under these `labels`, and its errors."""
    labels = labels or labels_of(experiment)
    (t, time), n_u = labels.clock(experiment.samples), len(labels.inputs)
    names = [*labels.inputs, *labels.outputs]
    height = max(signals.STRIP * len(names), 260)
    grid = Grid(1, 2, height=height, widths=(2.4, 1), legend="none")
    title = "The input, and the outputs to expect (dotted: limits)"
    axes = grid.axes(0, 0, title=title, x=time, y="")
    kinds = ["input"] * n_u + ["output"] * len(labels.outputs)
    strips = signals.strips(grid, axes, names, kinds)
    for j, strip in enumerate(strips[:n_u]):
        strip.line(*signals.thinned(t, experiment.u[:, j]), names[j], INPUT, width=1.4, held=True)
        _limits(strip, experiment.limits, j)
    for i, strip in enumerate(strips[n_u:]):
        y, margin = experiment.y[:, i], experiment.margin[:, i]
        signals.curve(strip, t, y, labels.outputs[i], margin, OUTPUT)
        _limits(strip, experiment.output_limits, i)
    errors(grid, 0, 1, experiment)
    return grid.figure


def errors(grid: Grid, row: int, column: int, experiment: Experiment) -> None:
    """Draw the predicted errors of an `experiment` at this `row` and `column` of a `grid`."""
    bars = {
        "now": (experiment.error_before, theme.GREY),
        "best<br>PRBS": (experiment.prbs_error, theme.STRATEGY["prbs"]),
        "this<br>input": (experiment.error, PLANNED),
        "floor": (experiment.floor, theme.GREEN),
    }
    values, colours = zip(*bars.values(), strict=True)
    # A poor first fit would flatten the bars that are to be compared, so its own is cut short.
    heights = np.minimum(values, 3 * experiment.prbs_error)
    text = [
        f"{rounded(value, 2)} ↑" if value > height else rounded(value, 2)
        for value, height in zip(values, heights, strict=True)
    ]
    top = 1.12 * float(heights.max()) or 1.0
    axes = grid.axes(row, column, title="The goal's error", x="", y="predicted rms", ylim=(0, top))
    axes.xaxis.update(type="category", tickangle=0)
    style = dict(textposition="outside", hoverinfo="text", marker=dict(color=list(colours)))
    axes.bars(list(bars), heights, "", PLANNED, text=text, constraintext="none", **style)


def _limits(axes: Axes, limits: tuple[FloatArray, FloatArray] | None, channel: int) -> None:
    for side in limits or ():
        if np.isfinite(side[channel]):
            axes.hline(float(side[channel]), theme.INK)
