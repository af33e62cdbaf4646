"""The figure of a validation: predictions beside measurements, and the residuals' correlations."""

from collections.abc import Sequence

import numpy as np

from arxlab.practice.estimation.validation import Validation
from arxlab.ui import theme
from arxlab.ui.grid import Axes, Figure, Grid
from arxlab.ui.plots import signals
from arxlab.ui.plots.labels import Labels, percent
from arxlab.ui.plots.record import clock


def figure(
    result: Validation, labels: Labels, outputs: Sequence[int] = (), height: int = 160
) -> Figure:
    """A row of plots, `height` pixels tall, for each of the `outputs` (all) of a validation.

    `labels` name the channels of the `result`.
    """
    outputs = outputs or range(len(labels.outputs))
    grid = Grid(len(outputs), 3, height=height, widths=(2.2, 1, 1), gap=0.09, legend="shared")
    time = clock(result.record, labels)[1]
    for row, i in enumerate(outputs):
        fit = result.free_run_fit[i]
        title = "The free run diverges" if fit < -1000 else f"Free-run fit {percent(fit)}"
        predictions(grid.axes(row, 0, title=title, x=time, y=labels.outputs[i]), result, i, labels)
        own, cross = (
            grid.axes(row, column, title="" if row else text, x="lag (samples)", y="correlation")
            for column, text in ((1, "Residual white?"), (2, "Input left in it?"))
        )
        autocorrelation(own, result, i)
        cross_correlation(cross, result, i, labels)
    return grid.figure


def predictions(axes: Axes, result: Validation, output: int, labels: Labels) -> None:
    """Draw one `output` of a `result` on `axes`, measured and predicted, timed by `labels`."""
    record = result.record
    t, y = clock(record, labels)[0], record.y[:, output]
    margin = 0.3 * float(np.ptp(y)) or 1.0  # the measurement sets the scale, not a runaway model
    low, high = y.min() - margin, y.max() + margin
    axes.yaxis["range"] = [float(low), float(high)]
    axes.points(*signals.thinned(t, y), "measured", theme.INK, size=4 if len(y) < 300 else 2.5)
    for name, colour, width, predicted in (
        ("one step", theme.SKY, 1.2, result.one_step),
        ("free run", theme.RED, 2, result.free_run),
    ):
        near = predicted[:, output].clip(low - 100 * margin, high + 100 * margin)
        axes.line(*signals.thinned(t, near, record.gaps), name, colour, width=width)


def autocorrelation(axes: Axes, result: Validation, output: int) -> None:
    """Draw on `axes` how the residual of one `output` of a `result` follows its own past."""
    band = result.autocorrelation_band
    axes.yaxis["range"] = [-1, 1]
    axes.bars(result.lags[1:], result.autocorrelation[1:, output], colour=theme.SKY)
    axes.band(result.lags[[0, -1]], -band, band, "99% of chance", theme.GREY)


def cross_correlation(axes: Axes, result: Validation, output: int, labels: Labels) -> None:
    """Draw on `axes` how the residual of one `output` of a `result` follows each input.

    The inputs are named by `labels`. Dotted lines hold 99% of chance values.
    """
    axes.yaxis["range"] = [-1, 1]
    for j, name in enumerate(labels.inputs):
        colour, band = theme.channel_colour(j), float(result.cross_correlation_band[output, j])
        axes.points(result.lags, result.cross_correlation[:, output, j], name, colour, size=4)
        axes.hline(-band, colour)
        axes.hline(band, colour)
