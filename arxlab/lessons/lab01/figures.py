"""The figures of lab 01: a plant's response, and the scatter of its least-squares fits."""

from collections.abc import Mapping, Sequence

import numpy as np

from arxlab.analysis.repeated_fits import RepeatedFits
from arxlab.support.guards import ComplexArray, FloatArray
from arxlab.ui import theme
from arxlab.ui.frequency_axes import frequency_axes
from arxlab.ui.grid import Axes, Figure, Grid

_STYLE = {
    "white": (theme.STRATEGY["white"], "circle"),
    "PRBS": (theme.STRATEGY["prbs"], "square-open"),
    "two sines": (theme.SKY, "diamond"),
    "one sine": (theme.RED, "triangle-up"),
    "constant": (theme.PINK, "x"),
}


def response(
    poles: ComplexArray,
    omega: FloatArray,
    gain: FloatArray,
    u: FloatArray,
    clean: FloatArray,
    y: FloatArray,
    applied: Sequence[float],
) -> Figure:
    """A plant's `poles`, its `gain` at each `omega`, and its outputs `clean` and `y` for `u`.

    The frequencies `applied` are marked on the gain.
    """
    grid = Grid(1, 3, height=230, widths=(1, 1.4, 2.2), gap=0.08)
    box = (-1.1, 1.1)
    axes = grid.axes(0, 0, title="Poles", x="real part", y="imaginary part", xlim=box, ylim=box)
    axes.yaxis["scaleanchor"] = "x"
    angle = np.linspace(0, 2 * np.pi, 80)
    axes.line(np.cos(angle), np.sin(angle), "unit circle", theme.GREY, width=1)
    axes.points(poles.real, poles.imag, colour=theme.BLUE, size=10, symbol="x")

    title = "Gain"
    axes = frequency_axes(grid, 0, 1, title=title, y="gain |G|", ylog=True, ylim=(0.04, 100))
    axes.yaxis["dtick"] = 1
    axes.line(omega, gain, "gain", theme.BLUE)
    axes.line([abs(np.angle(poles[0]))] * 2, [0.04, 100], "pole angle", theme.GREY, dash="dot")
    if applied:
        axes.points(
            applied, np.interp(applied, omega, gain), "input's frequency", theme.RED, size=9
        )

    t, reach = np.arange(len(u)), max(2.5, 1.05 * np.abs([u, clean, y]).max())
    axes = grid.axes(
        0, 2, title="Simulation from rest", x="sample t", y="u and y", ylim=(-reach, reach)
    )
    axes.line(t, u, "input u", theme.GREY, width=1.2, held=True)
    axes.line(t, clean, "y without noise", theme.INK, width=1.2, dash="dot")
    axes.line(t, y, "output y", theme.BLUE)
    return grid.figure


def scatter(fits: RepeatedFits) -> Figure:
    """Some regressors, beside the errors of all the `fits` of a first-order plant."""
    grid = Grid(1, 2, height=310)
    x, ellipse = fits.regressors[:20].reshape(-1, 2)[:200], fits.ellipse()
    reach = max(6.0, 1.05 * np.abs(x).max())
    title = f"{len(x)} regressors"
    axes = _square(grid, 0, title, "y<sub>t−1</sub>", "u<sub>t−1</sub>", reach)
    axes.points(x[:, 0], x[:, 1], "x<sub>t</sub>", theme.faded(theme.PURPLE, 0.75), size=4)
    _direction(axes, fits.weakest, reach, "weakest direction")

    reach = max(0.35, 1.05 * np.abs([*ellipse.outline(), *fits.errors]).max())
    title = f"The errors of {len(fits.errors)} estimates"
    axes = _square(grid, 1, title, "error in a", "error in b", reach)
    (a, b), (edge_a, edge_b) = fits.errors.T, ellipse.outline().T
    axes.points(a, b, "one fit", theme.faded(theme.BLUE, 0.55), size=4)
    axes.line(edge_a, edge_b, "95% ellipse", theme.INK, width=1.5)
    _direction(axes, fits.weakest, reach, "")
    return grid.figure


def _square(grid: Grid, column: int, title: str, x: str, y: str, reach: float) -> Axes:
    box = (-reach, reach)
    return grid.axes(0, column, title=title, x=x, y=y, xlim=box, ylim=box, equal=True)


def _direction(axes: Axes, v: FloatArray, reach: float, name: str) -> None:
    x, y = np.outer(v, [-2 * reach, 2 * reach])
    axes.line(x, y, name, theme.RED, width=1.2, dash="dash")


def blind_spots(
    fits: RepeatedFits, omega: FloatArray, gain: FloatArray, applied: Sequence[float]
) -> Figure:
    """The information of the `fits`, and their gains at each `omega` beside the true `gain`.

    `applied` lists the frequencies in the input, if it has only a few.
    """
    grid = Grid(1, 2, height=260, widths=(1, 1.3))
    title, floor = "Information in each direction", 1e-4
    x, y = "eigenvalue of M, smallest first", "eigenvalue"
    axes = grid.axes(0, 0, title=title, x=x, y=y, ylog=True, ylim=(floor, 1e8))
    index = np.arange(1, fits.plant.n_x + 1)
    axes.xaxis.update(tickvals=index, range=[0.5, index[-1] + 0.5])
    axes.yaxis.update(dtick=2, tickformat="")
    axes.bars(index, fits.input_eigenvalues, "input alone", theme.PURPLE)
    axes.bars(index, fits.eigenvalues, "input and noise", theme.ORANGE)
    for i in index[fits.input_eigenvalues == 0]:
        axes.note(i - 0.2, floor, "<b>0</b>", theme.PURPLE, yanchor="bottom")

    title = "Gains of the fitted models"
    axes = frequency_axes(grid, 0, 1, title=title, y="gain |G|", ylog=True, ylim=(0.02, 50))
    axes.yaxis["dtick"] = 1
    curves = [(omega, each.round(4)) for each in fits.gains(omega, 20)]
    axes.lines(curves, f"{len(curves)} fits", theme.faded(theme.BLUE, 0.55), width=1)
    axes.line(omega, gain, "true plant", theme.INK, width=1.5)
    if applied:
        rules = [([each, each], [0.02, 50]) for each in applied]
        axes.lines(rules, "input's frequency", theme.RED, width=1.2, dash="dash")
    return grid.figure


def error_law(gammas: FloatArray, sweeps: Mapping[str, Sequence[RepeatedFits]]) -> Figure:
    """The error for each input of the `sweeps`, against its `gammas` and against λ_min."""
    grid = Grid(1, 2, height=260, legend="shared")
    left, right = (
        grid.axes(0, i, title=title, x=x, y="rms error in θ", xlog=True, ylog=True)
        for i, (title, x) in enumerate(
            [("Against the input's size", "γ"), ("Against the information", "λ<sub>min</sub>(M)")]
        )
    )
    for kind, sweep in sweeps.items():
        colour, symbol = _STYLE[kind]
        errors = [fits.rms_error for fits in sweep]
        marker = dict(color=colour, symbol=symbol, size=8)
        left.line(gammas, errors, kind, colour, width=1.5, mode="lines+markers", marker=marker)
        right.points(
            [fits.eigenvalues[0] for fits in sweep], errors, kind, colour, size=8, symbol=symbol
        )
    every = sorted((f for sweep in sweeps.values() for f in sweep), key=lambda f: f.eigenvalues[0])
    ends = every[0], every[-1]
    law = [f.eigenvalues[0] for f in ends], [f.predicted_spread for f in ends]
    right.line(*law, "σ / √λ<sub>min</sub>", theme.INK, width=1.2, dash="dash")
    for axis in left.xaxis, left.yaxis, right.xaxis, right.yaxis:
        axis["dtick"] = 1
    right.xaxis["tickformat"] = ""
    return grid.figure
