"""The figures of lab 06: how a saving is read, its uncertainty, and the energy used."""

from collections.abc import Mapping, Sequence

import numpy as np

from arxlab.analysis.saving import Saving
from arxlab.analysis.study import Study
from arxlab.ui import theme
from arxlab.ui.grid import Figure, Grid
from arxlab.ui.plots.study import dash, error_bands, label

_ERROR = "mean error in θ"


def saving(first: Study, savings: Sequence[Saving]) -> Figure:
    """How the `first` study's saving is read from its curves, beside the `savings` of them all."""
    grid = Grid(1, 2, height=260)
    strategy, ratio, end = savings[0].strategy, savings[0].ratio, int(first.samples[-1])
    colour, target = theme.STRATEGY[strategy], first.band(strategy).mean[-1]
    late, stop = first.samples >= end / 4, max(2.1, 1.1 * ratio) * end
    highest = np.nanmax([first.band(name).mean[late] for name in ("white", strategy)])
    reading = grid.axes(
        0,
        0,
        title="The saving in study 1",
        x="samples T",
        y=_ERROR,
        xlim=(end / 4, stop),
        ylim=(0, 1.1 * highest),
    )
    for name in "white", strategy:
        mean = first.band(name).mean
        reading.line(first.samples[late], mean[late], label(name), theme.STRATEGY[name])
    T, errors = first.whole_curves("white")
    reading.line(T[end <= T], errors[:, end <= T].mean(axis=0), "run on", theme.GREY, dash="dot")
    reading.line([end, ratio * end], [target] * 2, colour=theme.INK, mode="lines+markers")
    reading.note(end * (1 + ratio) / 2, target, f"× {savings[0].in_words()[0]}", yshift=-14)

    spread = grid.axes(
        0,
        1,
        title=f"Studies of {first.runs} runs",
        x="study",
        y="saving",
        xlim=(0.5, 8.5),
        ylim=(0, 1.15 * max(2, *map(_top, savings))),
    )
    spread.xaxis["dtick"] = 1
    low, middle, high = np.transpose([(s.low, s.ratio, _top(s)) for s in savings])
    bars = dict(array=high - middle, arrayminus=middle - low, symmetric=False, color=colour)
    spread.line([0.5, 8.5], [1, 1], colour=theme.GREY, width=1.5)
    spread.line([0.5, 8.5], [1.5, 1.5], "the paper's 1.5", theme.INK, width=1.2, dash="dash")
    limit = min(savings[0].limit, 1e6)  # an interval is cut off here
    spread.line([0.5, 8.5], [limit, limit], "run on to here", theme.GREY, dash="dot")
    spread.points(1 + np.arange(len(savings)), middle, "saving and interval", colour, error_y=bars)
    return grid.figure


def _top(saving: Saving) -> float:
    """Where the bar of an interval ends. Beyond its limit, nothing was simulated."""
    return min(saving.high, saving.limit)


def energy(study: Study) -> Figure:
    """The power that each strategy of a `study` spent, and its error against its energy."""
    grid = Grid(1, 2, height=240, legend="shared")
    power = grid.axes(0, 0, title="Mean power so far", x="samples T", y="energy so far / T")
    power.yaxis["rangemode"] = "tozero"
    error = grid.axes(
        0, 1, title="Error against energy", x="energy Σ ‖u‖²", y=_ERROR, xlog=True, ylog=True
    )
    late = study.samples >= study.episode_ends[0]
    for name, colour in theme.strategy_colours(study.strategies).items():
        spent, mean = study.band(name, "energy").mean, study.band(name).mean
        power.line(study.samples, spent / study.samples, label(name), colour, dash=dash(name))
        error.line(spent[late], mean[late], label(name), colour, dash=dash(name))
    error.xaxis["tickformat"] = "~s"
    return grid.figure


def side_by_side(studies: Sequence[tuple[str, Study]]) -> Figure:
    """The errors of each of the `studies`, under its title."""
    grid = Grid(1, len(studies), height=250)
    for column, (title, study) in enumerate(studies):
        error_bands(grid, study, title, 0, column)
    return grid.figure


def contest(study: Study, savings: Mapping[str, Saving]) -> Figure:
    """The errors of a `study`, beside the `savings` of its strategies over white noise."""
    grid = Grid(1, 2, height=250, widths=(3, 2), legend="shared")
    error_bands(grid, study, f"Mean error over {study.runs} runs")
    axes = grid.axes(
        0,
        1,
        title="Saving, with its 95% interval",
        x="strategy",
        y="saving",
    )
    axes.xaxis["type"], axes.yaxis["rangemode"] = "category", "tozero"
    colours = theme.strategy_colours(study.strategies)
    for name, s in savings.items():
        bars = dict(array=[_top(s) - s.ratio], arrayminus=[s.ratio - s.low], color=theme.INK)
        style = dict(error_y=bars | dict(symmetric=False), width=0.55, offset=-0.275)
        axes.bars([label(name)], [s.ratio], "", colours[name], **style)
    axes.hline(1, dash="solid")
    return grid.figure
