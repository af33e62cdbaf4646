"""The figures of lab 04: two objectives, local search against the SDP, and Theorem 2."""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from arxlab.lessons.lab04.local_starts import Race, rank_split
from arxlab.lessons.lab04.one_sine import OneSine
from arxlab.lessons.lab04.three_sines import Landscape
from arxlab.optimal_input import Design
from arxlab.support.guards import FloatArray
from arxlab.ui import theme
from arxlab.ui.frequency_axes import frequency_axes
from arxlab.ui.grid import Axes, Figure, Grid

LEVELS = (0.15, 0.35, 0.55, 0.7, 0.85, 0.96)
"""The contours, as fractions of the way from a landscape's lowest point to its highest."""
_SHADE, _SHADED = 0.12, "darker blue: larger λ<sub>min</sub>"
_COLOURS = {"plain": theme.OLIVE, "smoothed": theme.STRATEGY["local"]}
_SYMBOLS = {"plain": "x", "smoothed": "circle"}
_NUDGE = {"plain": -0.17, "smoothed": 0.17}  # so that equal results do not hide each other
_FLOOR = 1e-3  # per cent; a smaller gap is drawn at this size


def landscape(objective: Landscape, yours: FloatArray, others: Sequence[FloatArray]) -> Figure:
    """The `objective` over amplitudes and over shares, with the paths `yours` and `others`."""
    grid = Grid(1, 2, height=340, legend="shared")
    disc = grid.axes(0, 0, title="Over amplitudes", x="amplitude α₁", y="amplitude α₂", equal=True)
    triangle = grid.axes(
        0, 1, title="Over shares of power", x="share s₁ = α₁²", y="share s₂ = α₂²", equal=True
    )
    for axes, limits in (disc, (-1.05, 1.05)), (triangle, (-0.025, 1.025)):
        for axis in axes.xaxis, axes.yaxis:
            axis.update(range=limits, constrain="domain", constraintoward="left", showgrid=False)
        axes.yaxis["constraintoward"] = "top"

    fill = theme.faded(theme.BLUE, _SHADE)
    shade: dict[str, Any] = dict(fill="toself", fillcolor=fill, hoverinfo="skip", width=0)
    outlines = []
    for contour in _contours(objective):
        disc.lines(_mirrored([contour]), _SHADED, **shade)
        triangle.lines([tuple(contour.round(3).T[:2])], **shade)
        outlines += _within_triangle(contour)
    # Shades alone run together on a dark page, so each has an outline.
    disc.lines(_mirrored(outlines), width=1.2, hoverinfo="skip")
    triangle.lines([tuple(piece.round(3).T[:2]) for piece in outlines], width=1.2, hoverinfo="skip")
    angle = np.linspace(0, 2 * np.pi, 121)
    disc.line(np.cos(angle), np.sin(angle), colour=theme.GREY, width=1)
    triangle.line([0, 1, 0, 0], [0, 0, 1, 0], colour=theme.GREY, width=1)
    for axes, power in (disc, 1), (triangle, 2):
        _searches(axes, [path**power for path in others], "other searches", theme.INK, 1)
        _searches(axes, [yours**power], "your search", theme.RED, 2.5)
    return grid.figure


@lru_cache(maxsize=8)  # the sliders move only the search
def _contours(objective: Landscape) -> list[FloatArray]:
    levels = objective.floor + (1 - objective.floor) * np.array(LEVELS)
    return [objective.contour(level) for level in levels]


def _mirrored(curves: Sequence[FloatArray]) -> list[tuple[FloatArray, FloatArray]]:
    """The `curves` of shares as amplitudes, for each choice of signs."""
    roots = [np.sqrt(curve).round(3).T for curve in curves]
    return [(i * root[0], j * root[1]) for root in roots for i in (1, -1) for j in (1, -1)]


def _within_triangle(contour: FloatArray) -> list[FloatArray]:
    """The pieces of a `contour` that do not merely follow the edge of the triangle."""
    on_edge = contour.min(axis=1) < 1e-9
    pieces = np.split(contour, 1 + np.flatnonzero(on_edge[:-1] & on_edge[1:]))
    return [piece for piece in pieces if len(piece) > 1]


def _searches(
    axes: Axes, paths: Sequence[FloatArray], name: str, colour: str, width: float
) -> None:
    axes.lines([(path[:, 0], path[:, 1]) for path in paths], name, colour, width=width)
    starts, ends = (np.array([path[i] for path in paths]).T for i in (0, -1))
    axes.points(starts[0], starts[1], "start", colour, size=8, symbol="circle-open")
    axes.points(ends[0], ends[1], "end", colour, size=8)


def trap(sine: OneSine, yours: FloatArray, peaks: FloatArray) -> Figure:
    """The map of one `sine` with the search `yours`, and two ways between its two `peaks`."""
    grid = Grid(1, 2, height=300, widths=(3, 2))
    in_degrees = np.array([180 / np.pi, 1])
    x, y = "phase ψ of input 2 (degrees)", "input 2's share s"
    chart = grid.axes(0, 0, title="Over signals", x=x, y=y, xlim=(-180, 180), ylim=(0, 1))
    chart.xaxis.update(dtick=90, showgrid=False)
    chart.yaxis["showgrid"] = False
    phases, shares, heights = sine.grid
    chart.add(
        "contour",
        x=np.degrees(phases),
        y=shares,
        z=(100 * heights).round(1),
        contours=dict(start=10, end=90, size=10),
        colorscale=[[0, theme.faded(theme.BLUE, 0)], [1, theme.faded(theme.BLUE, 0.2)]],
        line=dict(color=theme.BLUE, width=1.2),
        showscale=False,
        hovertemplate="%{z:.0f}% of the bound<extra></extra>",
    )
    way: dict[str, Any] = dict(colour=theme.INK, width=1.5, dash="dash")
    labels = [f"{height:.0%}" for height in sine.heights(peaks)]
    style: dict[str, Any] = dict(text=labels, textposition="top center", textfont=dict(size=14))
    style["marker"] = dict(size=12, opacity=0)  # lifts each label off the search's end
    chart.line(np.degrees(peaks[:, 0]), peaks[:, 1], mode="lines+markers+text", **style, **way)
    _searches(chart, [yours * in_degrees], "your search", theme.RED, 2.5)

    x, y = "from the left maximum to the right one", "λ<sub>min</sub> (% of the bound)"
    cut = grid.axes(0, 1, title="Between the two maxima", x=x, y=y, xlim=(0, 1), ylim=(0, 105))
    along = np.linspace(0, 1, 61)
    signals, matrices = sine.crossings(peaks[0], peaks[1], along)
    cut.line(along, 100 * signals, "through signals", **way)
    cut.line(along, 100 * matrices, "through matrices", theme.BLUE, width=2.5)
    return grid.figure


def race(result: Race) -> Figure:
    """What each start of a race's `result` reached, and how long it took."""
    grid = Grid(1, 2, height=270, legend="shared")
    values = grid.axes(
        0,
        0,
        title="The result of each start",
        x="start",
        y="λ<sub>min</sub> (% of the bound)",
    )
    costs = grid.axes(
        0,
        1,
        title="Gap and computing time",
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
    certified = "SDP and search", theme.STRATEGY["certified"]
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
    spectrum.bars(best.frequencies, 100 * rest, "along the others", theme.RED, width=width)

    values = grid.axes(
        0, 1, title="The value of each signal", x="method", y="% of the bound", ylim=(0, 112)
    )
    values.xaxis["type"] = "category"
    for method, result in designs.items():
        percent = 100 * (1 - result.gap)
        values.bars([method], [percent], colour=theme.STRATEGY[method], width=0.55)
        values.add("scatter", x=[method], y=[106], text=[f"{percent:.1f}%"], mode="text")
    values.hline(100, theme.INK, "solid")
    return grid.figure
