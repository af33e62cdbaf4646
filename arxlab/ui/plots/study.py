"""The paper's figure: the mean error of each strategy in a Monte Carlo study."""

from typing import Any

import numpy as np

from arxlab.analysis.study import Study
from arxlab.ui import theme
from arxlab.ui.grid import Axes, Figure, Grid
from arxlab.ui.plots.labels import shown

_SKIPPED = 0.03  # of the samples: the first estimates are so poor that they would set the scale


def figure(study: Study) -> Figure:
    """The mean error of each strategy of a `study`, in a band that holds half of the runs."""
    grid = Grid(height=360)
    title = f"Mean error over {study.runs:,} runs, with 25% to 75% bands"
    if study.interrupted:
        title += " (the study was interrupted)"
    error_bands(grid, study, title)
    return grid.figure


def error_bands(grid: Grid, study: Study, title: str, row: int = 0, column: int = 0) -> Axes:
    """Draw the errors of a `study` under a `title`, at this `row` and `column` of a `grid`."""
    total = int(study.samples[-1])
    axes = grid.axes(
        row,
        column,
        title=title,
        x="samples T (dotted: an episode ends)",
        y="your own error" if study.settings.get("error") else "error in θ (spectral norm)",
        xlim=(0, total),
        ylog=True,
    )
    grid.layout["margin"]["l"] = 78  # small errors make long tick labels
    colours = theme.strategy_colours(study.strategies)
    bands = {name: study.band(name) for name in study.strategies}
    late = study.samples >= _SKIPPED * total
    drawn = {name: late & np.isfinite(band.mean) for name, band in bands.items()}
    for name, (_, low, high) in bands.items():
        at, fill = drawn[name], theme.faded(colours[name], 0.14)
        style: dict[str, Any] = dict(fillcolor=fill, showlegend=False)
        axes.band(study.samples[at], low[at], high[at], label(name), colours[name], **style)
    for name, band in bands.items():
        at, style = drawn[name], dict(dash=dash(name), showlegend=True)
        axes.line(study.samples[at], band.mean[at], label(name), colours[name], **style)
    for end in study.episode_ends[:-1]:
        axes.vline(end)
    return axes


def label(strategy: str) -> str:
    """What a legend calls the `strategy` of this name."""
    return "white noise" if strategy == "white" else shown([strategy], 40)[0]


def dash(strategy: str) -> str:
    """The line style of a `strategy`. Time-sharing is dashed, since it often overlaps another."""
    return "dash" if strategy == "time-sharing" else "solid"
