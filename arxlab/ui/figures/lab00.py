"""The figure of the first lab: what Algorithm 1 played, and what it learned."""

from collections.abc import Mapping

import numpy as np

from arxlab.analysis.curves import LearningCurve
from arxlab.episodes import Run
from arxlab.guards import FloatArray
from arxlab.optimal_input import Design
from arxlab.ui import theme
from arxlab.ui.figures.frequency_axes import gains_behind
from arxlab.ui.grid import Axes, Figure, Grid

_NAMES = {"certified": "Algorithm 1", "white": "white noise"}


def tour(
    run: Run,
    design: Design,
    omega: FloatArray,
    gains: FloatArray,
    curves: Mapping[str, LearningCurve],
) -> Figure:
    """Four views of a `run`, whose last episode played `design`.

    `gains` is the plant's gain from each input at the frequencies `omega`, and `curves` holds the
    learning curve of each strategy.
    """
    grid = Grid(2, 2, height=165)
    frequency = "frequency (radians a sample)"
    axes = grid.axes(0, 0, title="Where the power went", x=frequency, y="designed power (%)")
    _spectrum(axes, design, omega, gains)
    axes = grid.axes(
        0, 1, title="What the last episode played", x="samples into the episode", y="input u"
    )
    _waveform(axes, run, design)

    span = (0, len(run.u))
    information = grid.axes(
        1, 0, title="Information: higher is better", x="samples", y="λ<sub>min</sub>", xlim=span
    )
    information.yaxis["rangemode"] = "tozero"
    error = grid.axes(
        1, 1, title="Error: lower is better", x="samples", y="error in θ", xlim=span, ylog=True
    )
    for strategy, curve in curves.items():
        style = _NAMES[strategy], theme.STRATEGY[strategy]
        known = np.isfinite(curve.error)
        information.line(curve.samples, curve.lambda_min, *style, width=2.5)
        error.line(curve.samples[known], curve.error[known], *style)
    for episode in run.episodes[1:]:
        information.vline(episode.start)
        error.vline(episode.start)
    return grid.figure


def _spectrum(axes: Axes, design: Design, omega: FloatArray, gains: FloatArray) -> None:
    axes.xaxis.update(
        range=[-0.08, np.pi + 0.08],
        tickvals=np.linspace(0, np.pi, 5),
        ticktext=["0", "π/4", "π/2", "3π/4", "π"],
    )
    axes.yaxis.update(range=[0, 105], dtick=25)
    percent = 100 * design.spectrum / design.power
    used = percent.sum(axis=1) > 0.05
    below = np.cumsum(percent, axis=1) - percent
    for i in range(percent.shape[1]):
        colour = theme.channel_colour(i)
        stack = dict(base=below[used, i], width=0.07, offset=-0.035)
        axes.bars(design.frequencies[used], percent[used, i], f"input {i + 1}", colour, **stack)
    gains_behind(axes, omega, gains)


def _waveform(axes: Axes, run: Run, design: Design) -> None:
    last = run.episodes[-1]
    t = np.arange(min(last.length, 50))
    for i in range(run.plant.n_u):
        colour = theme.channel_colour(i)
        axes.line(t, design.signal[t % design.k, i], f"input {i + 1}", colour)
    for i in range(run.plant.n_u):
        colour = theme.faded(theme.channel_colour(i), 0.55)
        axes.points(t, run.u[last.start + t, i], "with dither", colour, size=4)
