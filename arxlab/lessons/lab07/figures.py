"""The figures of lab 07: three criteria side by side, and an input under a peak limit."""

from collections.abc import Mapping

import numpy as np

from arxlab.lessons.lab07.criterion_scores import Rivals
from arxlab.lessons.lab07.saturation import Saturation, Searched
from arxlab.support.guards import FloatArray
from arxlab.ui import theme
from arxlab.ui.frequency_axes import frequency_axes
from arxlab.ui.grid import Figure, Grid

NAMES = {"white": "white noise", "E": "E-optimal", "A": "A-optimal", "D": "D-optimal"}
_COLOURS = {"white": theme.STRATEGY["white"], **theme.CRITERION}
_DASHES = {"white": "dot", "E": "solid", "A": "solid", "D": "dash"}
_SIZES = ["longest axis (E)", "root mean square (A)", "geometric mean (D)"]
WAYS = {
    "aligned": ("aligned", theme.RED),
    "chosen": ("chosen", theme.BLUE),
    "clipped": ("clipped", theme.PURPLE),
    "binary": ("binary", theme.STRATEGY["prbs"]),
}


def _with_ellipses(rivals: Rivals, samples: int, x: str, y: str) -> Grid:
    """A grid of two plots, the first of them filled with the error ellipses."""
    grid = Grid(1, 2, height=290, legend="shared")
    grid.layout["margin"]["l"] = 78  # small errors make long tick labels
    title = f"95% of errors after {samples:,} samples"
    outlines = {name: rivals.ellipse(name, samples).outline() for name in NAMES}
    # The limits move in steps of √2, so that the axes mostly hold still.
    reach = 1.05 * np.abs([*outlines.values()]).max(axis=(0, 1))
    xlim, ylim = ((-end, end) for end in 2 ** (np.ceil(2 * np.log2(reach)) / 2))
    x, y = f"error in {x}", f"error in {y}"
    axes = grid.axes(0, 0, title=title, x=x, y=y, xlim=xlim, ylim=ylim, equal=True)
    for name, outline in outlines.items():
        axes.line(outline[:, 0], outline[:, 1], NAMES[name], _COLOURS[name], dash=_DASHES[name])
    return grid


def criteria(rivals: Rivals, samples: int) -> Figure:
    """The error ellipses of the `rivals` after `samples` samples, and their spectra."""
    grid = _with_ellipses(rivals, samples, "a", "b")
    axes = frequency_axes(grid, 0, 1, title="Spectra", y="share of power (%)", ylim=(0, 100))
    axes.xaxis["range"] = [-0.15, np.pi + 0.15]
    for name, design in rivals.designs.items():
        percent = 100 * design.spectrum.sum(axis=1) / design.power
        axes.bars(design.frequencies, percent, NAMES[name], _COLOURS[name])
    return grid.figure


def state_space(rivals: Rivals, samples: int) -> Figure:
    """The ellipses of the `rivals` for θ's first row after `samples`, and their power split."""
    grid = _with_ellipses(rivals, samples, "θ₁₁", "θ₁₂")
    axes = grid.axes(
        0, 1, title="Which input gets the power", x="input", y="share of power (%)", ylim=(0, 100)
    )
    axes.xaxis["type"] = "category"
    for name, design in rivals.designs.items():
        percent = 100 * design.spectrum.sum(axis=0) / design.power
        axes.bars(["u₁ drives x₁", "u₂ drives x₂"], percent, NAMES[name], _COLOURS[name])
    return grid.figure


def errors(predicted: Mapping[str, FloatArray], measured: Mapping[str, FloatArray]) -> Figure:
    """Three sizes of error for each input: `measured` as bars, and `predicted` as marks."""
    grid = Grid(height=260)
    axes = grid.axes(
        title="Size of the errors: lower is better",
        x="measure of the error",
        y="% of white noise's prediction",
    )
    axes.xaxis.update(tickvals=[0, 1, 2], ticktext=_SIZES, showgrid=False, range=[-0.5, 2.5])
    marks = []
    for i, (name, label) in enumerate(NAMES.items()):
        x, unit = np.arange(3) + 0.2 * (i - 1.5), predicted["white"] / 100
        axes.bars(x, measured[name] / unit, label, _COLOURS[name], width=0.18, offset=-0.09)
        marks += [
            ([at - 0.09, at + 0.09], [y, y])
            for at, y in zip(x, predicted[name] / unit, strict=True)
        ]
    axes.lines(marks, "predicted", theme.INK, width=2.5)
    return grid.figure


def peaks(result: Saturation, limit: float, found: Searched) -> Figure:
    """The waveforms of a `result` and the one `found` within a `limit`, and their information."""
    grid = Grid(1, 2, height=260, widths=(1.2, 1), legend="shared")
    wave = grid.axes(
        0,
        0,
        title="The signals, before any scaling",
        x="one period of each",
        y="strongest input / RMS value",
    )
    strongest = (result.chosen**2).sum(axis=0).argmax()
    k = len(result.chosen)
    t = np.arange(k + 1) - k // 2  # the aligned peak goes in the middle
    signals = [
        (result.aligned, *WAYS["aligned"]),
        (result.chosen, *WAYS["chosen"]),
        (found.signal, "searched", theme.GREEN),
    ]
    middles = [0, 1.1, 2.2]  # side by side, since staircases on top of each other cannot be read
    for middle, (signal, name, colour) in zip(middles, signals, strict=True):
        wave.line(middle + t / k, signal[t % k, strongest], name, colour, width=1.5, held=True)
    wave.xaxis.update(tickvals=middles, ticktext=[name for _, name, _ in signals], showgrid=False)
    wave.hline(limit, theme.INK, "dash")
    wave.hline(-limit, theme.INK, "dash")

    information = grid.axes(
        0,
        1,
        title="Information against the limit",
        x="peak limit / RMS value",
        y="λ<sub>min</sub>, relative to white noise",
        xlim=(result.limits[0] - 0.1, result.limits[-1] + 0.1),
    )
    information.yaxis["rangemode"] = "tozero"
    for way, (name, colour) in WAYS.items():
        dash = "dot" if way == "clipped" else "solid"
        information.line(result.limits, result.gains[way], name, colour, dash=dash)
    information.points([limit], [found.gain], "searched", theme.GREEN, size=14, symbol="star")
    information.vline(limit, theme.INK, "dash")
    return grid.figure
