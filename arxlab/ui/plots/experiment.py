"""The figure of a planned experiment: its input, the outputs to expect, and what it gains."""

from collections.abc import Sequence

import numpy as np

from arxlab.practice import Experiment
from arxlab.support.guards import FloatArray
from arxlab.support.limits import Range
from arxlab.ui import theme
from arxlab.ui.captions import rounded
from arxlab.ui.grid import Axes, Figure, Grid
from arxlab.ui.plots import signals
from arxlab.ui.plots.labels import Labels
from arxlab.ui.plots.record import INPUT, OUTPUT

PLANNED = theme.RED
"""The colour of an input that is planned for a goal."""


def figure(experiment: Experiment, labels: Labels, prbs: bool = False) -> Figure:
    """The signals of an `experiment` or of its `prbs`, under `labels`, and its errors."""
    e = experiment.as_prbs() if prbs else experiment
    t, time = labels.clock(e.samples)
    title, set_points = "The input, and the outputs to expect (dotted: limits)", []
    if e.r is not None:
        title = "The set point, and the signals to expect (dotted: limits)"
        set_points = [f"{name} set point" for name in labels.outputs]
    names = [*set_points, *labels.inputs, *labels.outputs]
    kinds = ["set point"] * len(set_points) + ["input"] * len(labels.inputs)
    kinds += ["output"] * len(labels.outputs)
    grid = Grid(1, 2, height=max(signals.STRIP * len(names), 290), widths=(2.4, 1), legend="none")
    axes = grid.axes(0, 0, title=title, x=time, y="")
    strips = iter(signals.strips(grid, axes, names, kinds))

    def draw(
        names: Sequence[str],
        values: FloatArray,
        margin: FloatArray | None,
        limits: Range | None,
        colour: str,
    ) -> None:
        """A strip for each signal. One that is applied has no margin, and is held."""
        for k, name in enumerate(names):
            strip = next(strips)
            if margin is None:
                strip.line(*signals.thinned(t, values[:, k]), name, colour, width=1.4, held=True)
            else:
                at, y = signals.kept(values[:, k]), values[:, k]
                strip.line(t[at], y[at], name, colour)
                strip.band(t[at], *band(y[at], margin[at, k], limits, k), name, colour)
            draw_limits(strip, limits, k, t, theme.INK)

    if e.r is not None:
        draw(set_points, e.r, None, e.setpoint_limits, PLANNED)
    draw(labels.inputs, e.u, e.u_margin, e.input_range, INPUT)
    draw(labels.outputs, e.y, e.margin, e.output_limits, OUTPUT)
    errors(grid, 0, 1, experiment)
    return grid.figure


def band(
    y: FloatArray, margin: FloatArray, limits: Range | None, channel: int
) -> tuple[FloatArray, FloatArray]:
    """`y` ± `margin`, cut off where it would flatten `y` and the `limits` of this `channel`."""
    finite = [side[channel] for side in limits or () if np.isfinite(side[channel])]
    shown = np.append(y, finite)
    room = np.ptp(shown) if finite else np.inf
    return (y - margin).clip(shown.min() - room), (y + margin).clip(None, shown.max() + room)


def errors(grid: Grid, row: int, column: int, experiment: Experiment) -> None:
    """Draw the predicted errors of an `experiment` at this `row` and `column` of a `grid`."""
    bars = {
        "now": (experiment.error_before, theme.GREY),
        "best<br>PRBS": (experiment.prbs_error, theme.STRATEGY["prbs"]),
        "the<br>plan": (experiment.error, PLANNED),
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


def draw_limits(axes: Axes, limits: Range | None, channel: int, t: FloatArray, colour: str) -> None:
    """The `limits` of a `channel` as dotted lines over the times `t`, with this `colour`.

    They are traces, so that the `axes` make room for them.
    """
    for side in limits or ():
        if np.isfinite(side[channel]):
            axes.line(t[[0, -1]], side[[channel, channel]], "", colour, width=1.2, dash="dot")
