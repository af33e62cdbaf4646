"""The figure of a run of Algorithm 1: what it played and measured, and what it learned."""

from arxlab.analysis import curves
from arxlab.episodes import Run
from arxlab.ui import theme
from arxlab.ui.grid import Figure, Grid
from arxlab.ui.plots import learning_curve, signals, study
from arxlab.ui.plots.labels import Labels

_SHOWN = 80  # samples; a whole run would fill its plot with ink


def figure(run: Run, labels: Labels) -> Figure:
    """The last signals of a `run`, under these `labels`, over its learning curve."""
    grid, (t, time) = Grid(2, 2, height=170), labels.clock(len(run.u))
    inputs = grid.axes(0, 0, title="The last inputs played", x=time, y="input")
    outputs = grid.axes(0, 1, title="The last outputs measured", x=time, y="output")
    signals.channels(inputs, t[-_SHOWN:], run.u[-_SHOWN:], labels.inputs, held=True)
    signals.channels(outputs, t[-_SHOWN:], run.y[-_SHOWN:], labels.outputs)

    samples = curves.checkpoints(len(run.u), run.plant.n_x, max(10, len(run.u) // 500))
    curve = (
        curves.learning_curve(run, samples),
        theme.strategy_colours([run.strategy])[run.strategy],
    )
    starts = [episode.start for episode in run.episodes if episode.start]
    for axes in learning_curve.draw(grid, 1, {study.label(run.strategy): curve}, starts):
        if starts:
            axes.xaxis["title"]["text"] += " (dotted: an episode starts)"
    return grid.figure
