"""The figures of lab 04: the landscape, the race, and what Theorem 2's rounding loses."""

from collections.abc import Mapping, Sequence

import numpy as np

from arxlab.analysis.landscape import Landscape
from arxlab.analysis.race import Race, rank_split
from arxlab.guards import FloatArray
from arxlab.optimal_input import Design
from arxlab.ui import theme
from arxlab.ui.figures.frequency_axes import frequency_axes
from arxlab.ui.grid import Figure, Grid

LEVELS = (0.3, 0.45, 0.6, 0.7, 0.8, 0.9, 0.97)
"""The fractions of the summit's height at which the landscape's shade deepens."""
_COLOURS = {"plain": theme.OLIVE, "smoothed": theme.STRATEGY["local"]}
_SYMBOLS = {"plain": "x", "smoothed": "circle"}
_NUDGE = {"plain": -0.17, "smoothed": 0.17}  # so that equal results do not hide each other
_FLOOR = 1e-3  # per cent; a smaller gap is drawn at this size


def landscape(hills: Landscape, yours: FloatArray, others: Sequence[FloatArray]) -> Figure:
    """The `hills` over amplitudes and over shares, with `yours` and `others` as search paths."""
    grid = Grid(1, 2, height=340, legend="shared")
    edge = (-1.05, 1.05)
    disc = grid.axes(
        0, 0, title="Over amplitudes: four peaks", x="amplitude a₁", y="amplitude a₂", equal=True
    )
    triangle = grid.axes(
        0, 1, title="Over shares of power: one", x="share s₁ = a₁²", y="share s₂ = a₂²", equal=True
    )
    for axes, limits in (disc, edge), (triangle, (-0.025, 1.025)):
        for axis in axes.xaxis, axes.yaxis:
            axis.update(range=limits, constrain="domain", constraintoward="left", showgrid=False)
        axes.yaxis["constraintoward"] = "top"

    shade = dict(fill="toself", fillcolor=theme.faded(theme.BLUE, 0.16), hoverinfo="skip")
    for level in LEVELS:
        mirrored = [curve.round(3).T for curve in hills.amplitude_contours(level)]
        disc.lines(
            [(x, y) for x, y in mirrored], "stronger blue: larger λ<sub>min</sub>", width=0, **shade
        )
        triangle.lines([tuple(hills.contour(level).round(3).T[:2])], width=0, **shade)
    angle = np.linspace(0, 2 * np.pi, 121)
    disc.line(np.cos(angle), np.sin(angle), colour=theme.GREY, width=1)
    triangle.line([0, 1, 0, 0], [0, 0, 1, 0], colour=theme.GREY, width=1)

    for axes, power in (disc, 1), (triangle, 2):
        for paths, name, colour, width in (
            (others, "other searches", theme.INK, 1),
            ([yours], "your search", theme.RED, 2.5),
        ):
            seen = [path[:, :2] ** power for path in paths]
            axes.lines([(p[:, 0], p[:, 1]) for p in seen], name, colour, width=width)
            starts, ends = (np.array([p[i] for p in seen]).T for i in (0, -1))
            axes.points(starts[0], starts[1], "start", colour, size=8, symbol="circle-open")
            axes.points(ends[0], ends[1], "end", colour, size=8)
    return grid.figure


def race(result: Race) -> Figure:
    """What each start of a race's `result` reached, and how long it took."""
    grid = Grid(1, 2, height=270, legend="shared")
    values = grid.axes(
        0,
        0,
        title="How high did each start climb?",
        x="start",
        y="λ<sub>min</sub> (% of the bound)",
    )
    costs = grid.axes(
        0,
        1,
        title="How close, and how fast?",
        x="time (ms)",
        y="gap to the bound (%)",
        xlog=True,
        ylog=True,
        ylim=(_FLOOR / 2, 200),
    )
    costs.yaxis.update(tickvals=[_FLOOR, 0.01, 0.1, 1, 10, 100])
    costs.yaxis.update(ticktext=["≤ 0.001", "0.01", "0.1", "1", "10", "100"])
    lowest = 100 * min(result.reached(name).min() for name in result.values)
    depth = max(100 - lowest, 2)
    values.yaxis["range"] = [100 - 1.15 * depth, 100 + 0.1 * depth]

    starts = np.arange(1, len(result.values["plain"]) + 1)
    ends, gap = [0.5, starts[-1] + 0.5], 100 * result.certified.gap
    values.line(ends, [100, 100], "the SDP's bound", theme.INK, width=1.5)
    certified = "SDP and polish", theme.STRATEGY["certified"]
    values.line(ends, [100 - gap] * 2, *certified, dash="dash")
    for name, colour in _COLOURS.items():
        percent, label = 100 * result.reached(name), f"{name} search"
        values.points(starts + _NUDGE[name], percent, label, colour, size=8, symbol=_SYMBOLS[name])
        times, gaps = 1000 * result.seconds[name], (100 - percent).clip(_FLOOR)
        costs.points(times, gaps, label, colour, size=8, symbol=_SYMBOLS[name])
    time = 1000 * result.certified_seconds
    costs.points([time], [max(gap, _FLOOR)], *certified, size=15, symbol="star")
    return grid.figure


def rounding(designs: Mapping[str, Design]) -> Figure:
    """The ranks of the SDP's solution, and what the `designs` by each method make of it."""
    grid = Grid(1, 2, height=240, widths=(3, 2))
    grid.layout["barmode"] = "stack"
    best = designs["eigenvector"]
    spectrum = frequency_axes(grid, 0, 0, title="The SDP's solution", y="share of power (%)")
    top, rest = rank_split(best)
    width = min(0.15, 5 / best.k)
    spectrum.bars(best.frequencies, 100 * top, "along the top eigenvector", theme.GREY, width=width)
    spectrum.bars(best.frequencies, 100 * rest, "along the other", theme.RED, width=width)

    values = grid.axes(
        0, 1, title="What a real signal reaches", x="method", y="% of the bound", ylim=(0, 112)
    )
    values.xaxis["type"] = "category"
    for method, result in designs.items():
        percent = 100 * (1 - result.gap)
        values.bars([method], [percent], colour=theme.STRATEGY[method], width=0.55)
        values.add("scatter", x=[method], y=[106], text=[f"{percent:.1f}%"], mode="text")
    values.hline(100, theme.INK, "solid")
    return grid.figure
