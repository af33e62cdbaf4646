"""The figure of the first lab: the input of Algorithm 1, its information and its error."""

from collections.abc import Mapping

import numpy as np

from arxlab.analysis.curves import LearningCurve
from arxlab.episodes import Run
from arxlab.optimal_input import Design
from arxlab.ui import theme
from arxlab.ui.frequency_axes import frequency_axes, gains_behind
from arxlab.ui.grid import Figure, Grid
from arxlab.ui.plots import design as design_plots
from arxlab.ui.plots import learning_curve

NAMES = {"certified": "Algorithm 1", "anticipating": "anticipating", "white": "white noise"}


def tour(run: Run, design: Design, curves: Mapping[str, LearningCurve]) -> Figure:
    """Four views of a `run`, whose last episode applied `design`, with each strategy's `curves`."""
    grid = Grid(2, 2, height=165)
    axes = frequency_axes(
        grid, 0, 0, title="Spectrum in the last episode", y="power (%)", ylim=(0, 105)
    )
    design_plots.spectrum(axes, design)
    omega = np.linspace(0, np.pi, 200)
    gains_behind(axes, omega, np.linalg.norm(run.plant.frequency_response(omega), axis=1))

    last = run.episodes[-1]
    t = np.arange(min(last.length, 50))
    axes = grid.axes(0, 1, title="Latest input", x="sample in the episode", y="input u")
    for i in range(run.plant.n_u):
        axes.line(t, design.signal[t % design.k, i], f"input {i + 1}", theme.channel_colour(i))
    for i in range(run.plant.n_u):
        colour = theme.faded(theme.channel_colour(i), 0.55)
        axes.points(t, run.u[last.start + t, i], "with dither", colour, size=4)

    colours = theme.strategy_colours(curves)
    named = {NAMES[strategy]: (curve, colours[strategy]) for strategy, curve in curves.items()}
    learning_curve.draw(grid, 1, named, [episode.start for episode in run.episodes[1:]])
    return grid.figure
