"""The figures of lab 03: the optimal input, its certificate, and the effect of a wrong model."""

from collections.abc import Mapping
from itertools import cycle

import numpy as np
from numpy.typing import ArrayLike

from arxlab.analysis.excitation import eigenvalues
from arxlab.optimal_input import Design
from arxlab.support.guards import FloatArray
from arxlab.system import Plant
from arxlab.ui import theme
from arxlab.ui.captions import rounded
from arxlab.ui.frequency_axes import frequency_axes, gains_behind
from arxlab.ui.grid import Axes, Figure, Grid
from arxlab.ui.plots import design as design_plots
from arxlab.ui.plots import signals

_OTHERS = (theme.PINK, theme.OLIVE, theme.SKY)


def optimum(
    plant: Plant, best: Design, certificate: tuple[FloatArray, FloatArray], white: FloatArray
) -> Figure:
    """The `best` input for `plant`: its spectrum and waveform, and the information that results.

    `certificate` holds frequencies and c(ω) there. `white` holds the eigenvalues of the
    information after white noise in the place of this input.
    """
    grid = Grid(2, 2, height=165, widths=(1.35, 1), gap=0.12)
    axes = frequency_axes(grid, 0, 0, title="Spectrum", y="power (%)", ylim=(0, 105))
    omega = np.linspace(0, np.pi, 201)
    gains_behind(axes, omega, np.linalg.norm(plant.frequency_response(omega), axis=1))
    design_plots.spectrum(axes, best)
    domain = axes.xaxis["domain"]

    t, names = np.arange(max(best.k, 40) + 1), [f"input {i + 1}" for i in range(plant.n_u)]
    axes = grid.axes(0, 1, title="Waveform", x="sample t", y="input u")
    signals.channels(axes, t.astype(float), best.signal[t % best.k], names, held=True)

    omega, curve = certificate[0], 100 * certificate[1] / best.bound
    dots = 100 * best.certificate / best.bound
    depth = max(100 - curve.min(), 10)
    # A curve far above the bound would flatten the dots, which are the point of the plot.
    limits = (100 - 1.08 * depth, min(curve.max(), 250) + 0.1 * depth)
    axes = frequency_axes(grid, 1, 0, title="Certificate", y="c(ω), % of bound", ylim=limits)
    axes.xaxis["domain"] = domain
    axes.line([-1, 4], [100, 100], "bound", theme.INK, width=1, dash="dash")
    _dotted_curve(axes, (omega, curve), (best.frequencies, dots), "c(ω)", theme.BLUE, size=5)
    used = best.spectrum.sum(axis=1) > design_plots.USED * best.power
    axes.points(best.frequencies[used], dots[used], "gets power", theme.RED, size=8)

    x = "from smallest to largest"
    axes = grid.axes(1, 1, title="Eigenvalues of M", x=x, y="eigenvalue", ylog=True)
    _label_powers_of_ten(axes, np.concatenate([white, eigenvalues(best.information)]))
    design_plots.eigenvalues(axes, white, "white noise", theme.STRATEGY["white"], "square")
    design_plots.eigenvalues(axes, eigenvalues(best.information), "designed")
    return grid.figure


def _label_powers_of_ten(axes: Axes, values: FloatArray) -> None:
    """Fix the logarithmic y axis around the `values`, with at most four ticks such as 10⁴.

    On a short axis, plotly's own ticks can read 2 and 5, without their power of ten.
    """
    exponents = np.log10(values.clip(1e-16 * values.max()))
    low, high = exponents.min() - 0.25, exponents.max() + 0.25
    if high - low < 2:  # make room for two ticks
        low, high = np.floor(low), np.ceil(high) + 0.1
    first, last = int(np.ceil(low)), int(np.floor(high))
    ticks = range(first, last + 1, (last - first) // 4 + 1)
    axes.yaxis.update(
        range=[float(low), float(high)],
        tickvals=[10.0**tick for tick in ticks],
        ticktext=[f"10<sup>{rounded(tick)}</sup>" for tick in ticks],
    )


def ceilings(
    omega: FloatArray,
    curves: Mapping[str, ArrayLike],
    value: float,
    between: Mapping[str, ArrayLike] | None = None,
) -> Figure:
    """Named `curves` c(ω) at each `omega`, and the last close up, against an input's `value`.

    `between` holds the same curves on a finer, even grid from 0 to π.
    """
    grid = Grid(1, 2, height=240, legend="shared")
    whole = frequency_axes(grid, 0, 0, title="Each maximum is an upper bound", y="c(ω)")
    close = frequency_axes(grid, 0, 1, title="The blue curve, enlarged", y="c(ω)")
    whole.yaxis["rangemode"] = "tozero"
    *others, last = curves
    drawn = [(whole, name, colour) for name, colour in zip(others, cycle(_OTHERS))]
    for axes, name, colour in [*drawn, (whole, last, theme.BLUE), (close, last, theme.BLUE)]:
        line = dots = omega, curves[name]
        if between:
            line = np.linspace(0, np.pi, np.size(between[name])), between[name]
        _dotted_curve(axes, line, dots, theme.literal(name), colour, size=7)
    for axes in whole, close:
        axes.line([-1, 4], [value, value], "reached by our input", theme.INK, width=1, dash="dash")
    return grid.figure


def _dotted_curve(
    axes: Axes,
    line: tuple[ArrayLike, ArrayLike],
    dots: tuple[ArrayLike, ArrayLike],
    name: str,
    colour: str,
    size: float,
) -> None:
    axes.line(*line, name, colour, width=1.5)
    axes.points(*dots, name, colour, size=size)


def wrong_model(angles: FloatArray, assumed: float, curves: Mapping[str, ArrayLike]) -> Figure:
    """Named `curves` of λ_min, for true pole `angles` around the one `assumed`."""
    grid = Grid(height=260)
    axes = grid.axes(
        title="One design, applied to plants that differ from its model",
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
