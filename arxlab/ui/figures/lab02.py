"""The figures of lab 02: a simulation meeting its Gramian, and a multisine mixed by hand."""

import numpy as np

from arxlab.analysis.excitation import Mixture, RunningCovariance, eigenvalues
from arxlab.guards import FloatArray
from arxlab.optimal_input import Design
from arxlab.ui import theme
from arxlab.ui.figures.frequency_axes import frequency_axes, gains_behind
from arxlab.ui.grid import Figure, Grid


def convergence(run: RunningCovariance) -> Figure:
    """The eigenvalues of the covariance of a `run`, and its distance from the Gramians."""
    grid = Grid(1, 2, height=270)
    T = run.samples
    left, right = (
        grid.axes(
            0, i, title=title, x="samples T", y=y, xlog=True, ylog=True, xlim=(8, 2e4), ylim=ylim
        )
        for i, (title, y, ylim) in enumerate(
            [
                ("The four eigenvalues of M / T", "eigenvalue", (1e-4, 300)),
                ("How far M / T is from the prediction", "relative distance", (1e-5, 3)),
            ]
        )
    )
    left.lines([(T, each) for each in eigenvalues(run.measured).T], "simulated", theme.BLUE)
    levels = [(T[[0, -1]], [each, each]) for each in eigenvalues(run.total)]
    left.lines(levels, "predicted, input + noise", theme.INK, width=1.2, dash="dash")
    right.line(T, run.distance(run.periodic), "input alone", theme.ORANGE, width=3.5)
    right.line(T, run.distance(run.total), "input + noise", theme.BLUE)
    slopes = [([10, 200], [1e-3, 1e-3 / 20**power]) for power in (0.5, 1)]
    right.lines(slopes, colour=theme.GREY, width=1, dash="dot")
    right.note(200, 5e-5, " like 1/T", theme.GREY, xanchor="left")
    right.note(200, 2.2e-4, " like 1/√T", theme.GREY, xanchor="left")
    for axis in left.xaxis, left.yaxis, right.xaxis, right.yaxis:
        axis.update(dtick=1, tickformat="")
    return grid.figure


def mixer(
    mix: Mixture, best: Design, white: float, omega: FloatArray, gain: FloatArray, reveal: bool
) -> Figure:
    """A `mix` scored against the `best` design and the value of `white` noise.

    `gain` is the plant's at each `omega`. With `reveal`, the best spectrum is marked.
    """
    grid = Grid(2, 2, height=125, widths=(1.5, 1), legend="none", gap=0.13)
    title = "Your spectrum" + (", and an optimal one (◆)" if reveal else "")
    axes = frequency_axes(grid, 0, 0, title=title, y="power (%)", ylim=(0, 105))
    ticks = dict(
        tickvals=best.frequencies[::2], ticktext=["0", "0.2π", "0.4π", "0.6π", "0.8π", "π"]
    )
    axes.xaxis.update(ticks)
    axes.yaxis["dtick"] = 25
    gains_behind(axes, omega, gain[:, None])
    axes.bars(best.frequencies, 100 * mix.shares, "yours", theme.PURPLE, width=0.12)
    if reveal:
        percent = 100 * best.spectrum[:, 0]
        axes.points(best.frequencies, percent, "an optimum", theme.BLUE, size=9, symbol="diamond")
    domain = axes.xaxis["domain"]

    axes = grid.axes(0, 1, title="Score", x="λ<sub>min</sub> (% of the optimum)", y="")
    scores = 100 * np.array([best.bound, white, mix.value]) / best.bound
    axes.xaxis.update(range=[0, 125], tickvals=[0, 25, 50, 75, 100])
    axes.yaxis.update(type="category", showgrid=False)
    axes.bars(
        scores,
        ["optimum", "white noise", "yours"],
        orientation="h",
        marker=dict(color=[theme.BLUE, theme.STRATEGY["white"], theme.PURPLE]),
        text=[f"{score:.0f}%" for score in scores],
        textposition="outside",
    )

    title = "What would help your weakest direction"
    axes = frequency_axes(grid, 1, 0, title=title, y="|vᵀF|² (% of best)", ylim=(0, 105))
    axes.xaxis.update(ticks, domain=domain)
    axes.yaxis["dtick"] = 25
    axes.bars(best.frequencies, 100 * mix.payoff / mix.payoff.max(), colour=theme.GREEN, width=0.12)

    axes = grid.axes(
        1, 1, title="Two periods of your input", x="sample t", y="input u", ylim=(-4.7, 4.7)
    )
    u = np.tile(mix.signal, 2)
    axes.line(np.arange(len(u)), u, colour=theme.PURPLE, width=1.5, held=True)
    return grid.figure
