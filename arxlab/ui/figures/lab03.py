"""The figures of lab 03: the optimal input, its certificate, and where it falls short."""

from collections.abc import Mapping
from itertools import cycle

import numpy as np
from numpy.typing import ArrayLike

from arxlab.guards import FloatArray
from arxlab.optimal_input import Design
from arxlab.ui import theme
from arxlab.ui.figures.frequency_axes import frequency_axes, gains_behind
from arxlab.ui.grid import Figure, Grid

_USED = 0.002  # of the power; a smaller share is the solver's rounding
_OTHERS = (theme.PINK, theme.OLIVE, theme.SKY)


def optimum(
    best: Design, omega: FloatArray, gains: FloatArray, ours: FloatArray, white: FloatArray
) -> Figure:
    """The `best` input's spectrum, waveform and certificate, and the information that results.

    `gains` is the plant's gain from each input at each `omega`. `ours` and `white` are the
    eigenvalues of the information after this input, and after white noise in its place.
    """
    grid = Grid(2, 2, height=165, widths=(1.35, 1), gap=0.12)
    spectrum = frequency_axes(
        grid, 0, 0, title="Where the power goes", y="power (%)", ylim=(0, 105)
    )
    spectrum.yaxis["dtick"] = 25
    gains_behind(spectrum, omega, gains)
    waveform = grid.axes(0, 1, title="The input", x="sample t", y="input u")
    shares, t = best.spectrum / best.power, np.arange(max(best.k, 40) + 1)
    used = shares.sum(axis=1) > _USED
    percent, width = 100 * shares[used], min(0.08, 5 / best.k)
    below = np.cumsum(percent, axis=1) - percent
    for i in range(shares.shape[1]):
        style = f"input {i + 1}", theme.channel_colour(i)
        stack = dict(base=below[:, i], width=width, offset=-width / 2)
        spectrum.bars(best.frequencies[used], percent[:, i], *style, **stack)
        waveform.line(t, best.signal[t % best.k, i], *style, width=1.5, held=True)

    curve = 100 * best.certificate / best.bound
    depth = max(100 - curve.min(), 10)
    limits = (100 - 1.08 * depth, 100 + 0.1 * depth)
    axes = frequency_axes(grid, 1, 0, title="The certificate", y="c(ω) (% of bound)", ylim=limits)
    axes.xaxis["domain"] = spectrum.xaxis["domain"]
    axes.line([-1, 4], [100, 100], "bound", theme.INK, width=1, dash="dash")
    axes.line(
        best.frequencies, curve, "c(ω)", theme.BLUE, mode="lines+markers", marker=dict(size=4)
    )
    axes.points(best.frequencies[used], curve[used], "gets power", theme.RED, size=8)

    x = "eigenvalue of M, smallest first"
    axes = grid.axes(1, 1, title="What it buys", x=x, y="eigenvalue", ylog=True)
    index = np.arange(1, len(ours) + 1)
    axes.xaxis.update(tickvals=index, range=[0.5, index[-1] + 0.5])
    axes.yaxis.update(dtick=1, tickformat="")
    axes.points(index, white, "white noise", theme.STRATEGY["white"], size=9, symbol="square")
    axes.points(index, ours, "designed", theme.STRATEGY["certified"], size=9)
    return grid.figure


def ceilings(omega: FloatArray, curves: Mapping[str, ArrayLike], value: float) -> Figure:
    """Named `curves` c(ω) at each `omega`, and the last close up, against an input's `value`."""
    grid = Grid(1, 2, height=240, legend="shared")
    whole = frequency_axes(grid, 0, 0, title="Each curve's top is a ceiling", y="c(ω)")
    close = frequency_axes(grid, 0, 1, title="The blue curve, close up", y="c(ω)")
    whole.yaxis["rangemode"] = "tozero"
    *others, last = curves
    for name, colour in zip(others, cycle(_OTHERS)):
        whole.line(omega, curves[name], theme.literal(name), colour, mode="lines+markers")
    for axes in whole, close:
        axes.line(omega, curves[last], theme.literal(last), theme.BLUE, mode="lines+markers")
        axes.line([-1, 4], [value, value], "reached by our input", theme.INK, width=1, dash="dash")
    return grid.figure


def wrong_model(angles: FloatArray, assumed: float, curves: Mapping[str, ArrayLike]) -> Figure:
    """Named `curves` of λ_min, for true pole `angles` round the one `assumed`."""
    grid = Grid(height=260)
    axes = grid.axes(
        title="One design, played on plants that differ from its model",
        x="true pole angle (× π)",
        y="λ<sub>min</sub>, relative to white noise",
    )
    axes.yaxis["rangemode"] = "tozero"
    for (name, curve), colour in zip(curves.items(), cycle([theme.BLUE, *_OTHERS])):
        axes.line(angles / np.pi, curve, theme.literal(name), colour, width=2.5)
    axes.line(angles[[0, -1]] / np.pi, [1, 1], "white noise", theme.STRATEGY["white"], dash="dash")
    axes.vline(assumed / np.pi)
    axes.note(assumed / np.pi, 0, " the model's angle", xanchor="left", yanchor="bottom")
    return grid.figure
