"""The figure of a design: its signal, spectrum and certificate, and the information it gives."""

from collections.abc import Sequence

import numpy as np

from arxlab.optimal_input import Design
from arxlab.support.guards import FloatArray
from arxlab.ui import theme
from arxlab.ui.frequency_axes import frequency_axes
from arxlab.ui.grid import Axes, Figure, Grid
from arxlab.ui.plots import signals
from arxlab.ui.plots.labels import Labels

USED = 0.002
"""A frequency with a smaller share of the power holds only the solver's rounding."""


def figure(design: Design, labels: Labels) -> Figure:
    """Four views of a `design`, with its inputs under these `labels`."""
    grid = Grid(2, 2, height=170)
    t, time = labels.clock(design.k + 1)
    axes = grid.axes(0, 0, title="One period of the input", x=time, y="input")
    signals.channels(
        axes, t, np.vstack([design.signal, design.signal[:1]]), labels.inputs, held=True
    )
    axes = frequency_axes(grid, 0, 1, title="Where the power goes", y="power (%)")
    spectrum(axes, design, labels.inputs)
    title = f"The certificate: {1 - design.gap:.1%} of the bound is reached"
    certificate(frequency_axes(grid, 1, 0, title=title, y="c(ω) (% of its peak)"), design)
    x = "eigenvalue of M, smallest first"
    axes = grid.axes(1, 1, title="The information that it gives", x=x, y="eigenvalue", ylog=True)
    eigenvalues(axes, np.linalg.eigvalsh(design.information).astype(float))
    return grid.figure


def spectrum(axes: Axes, design: Design, names: Sequence[str] = ()) -> None:
    """Stack each input's share of the power of a `design` on `axes`, under its label in `names`."""
    omega, shares = design.frequencies, design.spectrum / design.power
    used = shares.sum(axis=1) > min(USED, 0.05 * shares.sum(axis=1).max())
    percent, widths = 100 * shares[used], np.full(used.sum(), min(0.08, 5 / design.k))
    below = np.cumsum(percent, axis=1) - percent
    for j, name in enumerate(names or [f"input {j + 1}" for j in range(shares.shape[1])]):
        stack = dict(base=below[:, j], width=widths, offset=-widths / 2)
        axes.bars(omega[used], percent[:, j], name, theme.channel_colour(j), **stack)


def certificate(axes: Axes, design: Design) -> None:
    """Draw the certificate of a `design` on `axes`, in per cent of its peak."""
    height = design.certificate - design.origin
    omega, curve = design.frequencies, 100 * height / height.max()
    used = design.spectrum.sum(axis=1) > USED * design.power
    depth = max(100 - float(curve.min()), 10)
    axes.yaxis["range"] = [100 - 1.08 * depth, 100 + 0.1 * depth]
    axes.line([0, np.pi], [100, 100], "peak", theme.INK, width=1, dash="dash")
    mode = "lines+markers" if len(omega) < 60 else "lines"
    axes.line(omega, curve, "c(ω)", theme.BLUE, mode=mode, marker=dict(size=4))
    axes.points(omega[used], curve[used], "gets power", theme.RED, size=8)


def eigenvalues(
    axes: Axes, values: FloatArray, name: str = "", colour: str = theme.BLUE, symbol: str = "circle"
) -> None:
    """Mark the rising `values` on logarithmic `axes`, with this `name`, `colour` and `symbol`."""
    index = np.arange(1, len(values) + 1)
    axes.xaxis.update(tickvals=index[:: len(index) // 12 + 1], range=[0.5, len(index) + 0.5])
    axes.points(index, values.clip(1e-16 * values.max()), name, colour, size=9, symbol=symbol)
