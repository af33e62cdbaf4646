"""The figures of lab 02: a simulation beside its Gramian, and a multisine built by hand."""

from typing import Any

import numpy as np

from arxlab.analysis.excitation import Mixture, RunningCovariance, eigenvalues
from arxlab.optimal_input import Design
from arxlab.system import Plant
from arxlab.ui import theme
from arxlab.ui.frequency_axes import frequency_axes, gains_behind
from arxlab.ui.grid import Figure, Grid
from arxlab.ui.plots import signals


def convergence(run: RunningCovariance) -> Figure:
    """The eigenvalues of the covariance of a `run`, and its distance from the Gramians."""
    grid = Grid(1, 2, height=270)
    T = run.samples
    shared: dict[str, Any] = dict(x="samples T", xlog=True, ylog=True, xlim=(8, 2e4))
    title = "The four eigenvalues of M / T"
    left = grid.axes(0, 0, title=title, y="eigenvalue", ylim=(1e-4, 300), **shared)
    title = "How far M / T is from the prediction"
    right = grid.axes(0, 1, title=title, y="relative distance", ylim=(1e-5, 3), **shared)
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


def mixer(plant: Plant, mix: Mixture, best: Design, white: float, reveal: bool) -> Figure:
    """A `mix` for `plant`, scored against the `best` design and the value of `white` noise.

    With `reveal`, the best spectrum is marked.
    """
    grid = Grid(1, 3, height=190, widths=(2.3, 1, 1.2), gap=0.09)
    axes = frequency_axes(grid, 0, 0, title="Your spectrum", y="per cent", ylim=(0, 105))
    ticks = ["0", "0.2π", "0.4π", "0.6π", "0.8π", "π"]
    axes.xaxis.update(tickvals=best.frequencies[::2], ticktext=ticks)
    omega = np.linspace(0, np.pi, 201)
    gains_behind(axes, omega, np.linalg.norm(plant.frequency_response(omega), axis=1))
    payoff = 100 * mix.payoff / max(mix.payoff.max(), 1e-300)
    helps = theme.faded(theme.GREEN, 0.45)
    axes.bars(best.frequencies, payoff, "would help", helps, width=0.2, offset=-0.1)
    axes.bars(
        best.frequencies, 100 * mix.shares, "your power", theme.PURPLE, width=0.1, offset=-0.05
    )
    if reveal:
        percent = 100 * best.spectrum.sum(axis=1) / best.power
        axes.points(best.frequencies, percent, "an optimum", theme.INK, size=9, symbol="diamond")

    axes = grid.axes(0, 1, title="Score", x="% of the optimum", y="", xlim=(0, 140))
    scores = 100 * np.array([best.bound, white, mix.value]) / best.bound
    axes.xaxis.update(tickvals=[0, 50, 100])
    axes.yaxis.update(type="category", showgrid=False)
    axes.bars(
        scores,
        ["best", "white", "yours"],
        orientation="h",
        marker=dict(color=[theme.BLUE, theme.STRATEGY["white"], theme.PURPLE]),
        text=[f"{score:.0f}%" for score in scores],
        textposition="auto",
    )

    reach = 4.7 * np.sqrt(best.power)
    axes = grid.axes(0, 2, title="Two periods", x="sample t", y="input u", ylim=(-reach, reach))
    u = np.tile(mix.signal.reshape(best.k, -1), (2, 1))
    names = [f"input {i + 1}" for i in range(plant.n_u)] if plant.n_u > 1 else [""]
    signals.channels(axes, np.arange(len(u), dtype=float), u, names, held=True)
    return grid.figure
