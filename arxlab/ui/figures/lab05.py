"""The figures of lab 05: one run episode by episode, the share of dither, and Theorem 1."""

from collections.abc import Mapping

import numpy as np

from arxlab.analysis.curves import LearningCurve
from arxlab.analysis.hindsight import Review
from arxlab.analysis.study import Study
from arxlab.analysis.theory import ErrorBound
from arxlab.episodes import Episode, Run
from arxlab.guards import FloatArray
from arxlab.ui import theme
from arxlab.ui.figures.frequency_axes import frequency_axes
from arxlab.ui.grid import Axes, Figure, Grid

_NAMES = {"white": "white noise", "oracle": "oracle", "certified": "Algorithm 1"}
_RATE = "λ<sub>min</sub> / T"


def episodes(
    run: Run, shown: Episode, curves: Mapping[str, LearningCurve], reviews: Mapping[int, Review]
) -> Figure:
    """A `run` beside the `curves` of its rivals, and the `reviews` of the episode `shown`."""
    grid = Grid(2, 2, height=170)
    span = curves["white"].samples[[0, -1]].tolist()
    rate = grid.axes(
        0, 0, title="Rate of information", x="samples T", y=_RATE, xlog=True, xlim=span
    )
    rate.yaxis["rangemode"] = "tozero"
    error = grid.axes(
        0, 1, title="Error", x="samples T", y="error in θ", xlog=True, ylog=True, xlim=span
    )
    for strategy, name in _NAMES.items():
        curve, colour = curves[strategy], theme.STRATEGY[strategy]
        known = np.isfinite(curve.error)
        rate.line(curve.samples, curve.lambda_min / curve.samples, name, colour)
        error.line(curve.samples[known], curve.error[known], name, colour, width=1.5)
    for axes, x, y in (rate, "x", "y"), (error, "x2", "y2"):
        axes.xaxis["tickvals"] = [e.start + e.length for e in run.episodes]
        for episode in run.episodes[1:]:
            axes.vline(episode.start)
        where = dict(xref=x, x0=max(shown.start, span[0]), x1=shown.start + shown.length)
        style = dict(fillcolor=theme.faded(theme.BLUE, 0.12), line=dict(width=0), layer="below")
        grid.layout["shapes"].append(
            dict(type="rect", yref=f"{y} domain", y0=0, y1=1) | where | style
        )

    title = f"Episode {shown.index}: spectrum, k = {shown.k}"
    spectrum = frequency_axes(grid, 1, 0, title=title, y="designed power (%)")
    designs = [each for review in reviews.values() for each in (review.played, review.ideal)]
    tallest = max((d.spectrum.sum(axis=1).max() / d.power for d in designs), default=1)
    _spectra(spectrum, reviews.get(shown.index), top=60 if tallest < 0.6 else 100)
    worth = grid.axes(
        1, 1, title="Each design on the true plant", x="episode", y="% of the ideal", ylim=(0, 108)
    )
    worth.xaxis.update(range=[0.5, len(run.episodes) - 0.5], dtick=1)
    for name, colour, offset, values in (
        ("white noise", theme.GREY, -0.3, [review.white for review in reviews.values()]),
        ("Algorithm 1", theme.BLUE, 0, [review.reached for review in reviews.values()]),
    ):
        worth.bars(list(reviews), 100 * np.array(values), name, colour, width=0.3, offset=offset)
    if not reviews:
        worth.note(len(run.episodes) / 2, 62, "No episode was designed")
    worth.hline(100, theme.STRATEGY["oracle"], "solid")
    return grid.figure


def _spectra(axes: Axes, review: Review | None, top: int) -> None:
    """The played spectrum upwards, and the ideal one as its mirror image, to `top` per cent."""
    ticks = list(range(-top, top + 1, top // 2))
    axes.yaxis.update(
        range=[-1.05 * top, 1.05 * top], tickvals=ticks, ticktext=[str(abs(t)) for t in ticks]
    )
    axes.hline(0, dash="solid")
    if review is None:
        axes.line([0, np.pi], [0, 0], colour=theme.GREY, width=1)
        axes.note(np.pi / 2, top / 4, "No design: this episode is white noise")
        return
    axes.note(np.pi, 0.85 * top, "played: from the estimate", xanchor="right")
    axes.note(np.pi, -0.85 * top, "ideal: from the true plant", xanchor="right")
    for sign, design in (1, review.played), (-1, review.ideal):
        percent = sign * 100 * design.spectrum / design.power
        used, below = np.abs(percent.sum(axis=1)) > 0.05, np.cumsum(percent, axis=1) - percent
        for i, column in enumerate(percent[used].T):
            stack = dict(base=below[used, i], width=0.07, offset=-0.035)
            colour = theme.channel_colour(i)
            axes.bars(design.frequencies[used], column, f"input {i + 1}", colour, **stack)


def dither(studies: Mapping[float, Study]) -> Figure:
    """The final information and error of the `studies`, one for each designed share of power."""
    grid = Grid(1, 2, height=230, legend="shared")
    shares, x = list(studies), "designed share of the power"
    for column, (quantity, title, y) in enumerate(
        [
            ("lambda_min", "Information: higher is better", _RATE),
            ("errors", "Error: lower is better", "error in θ"),
        ]
    ):
        axes = grid.axes(0, column, title=title, x=x, y=y, xlim=(-0.03, 1.03))
        axes.yaxis["rangemode"] = "tozero"
        ends = np.array([np.array(s.band("certified", quantity))[:, -1] for s in studies.values()])
        mean, low, high = ends.T / (studies[0].samples[-1] if column == 0 else 1)
        axes.band(shares, low, high, "25% to 75% of the runs")
        axes.line(shares, mean, "mean", mode="lines+markers")
        axes.line([0, 1], mean[[0, 0]], "white noise", theme.GREY, dash="dash")
    return grid.figure


def theorem(bound: ErrorBound, median: FloatArray, worst: FloatArray, C: float) -> Figure:
    """A `bound` with C = 1 and with this `C`, over the `median` and `worst` (90%) errors."""
    grid = Grid(1, 2, height=260, widths=(3, 2))
    T = bound.T
    errors = grid.axes(
        0, 0, title="The bound and the runs", x="samples T", y="error in θ", xlog=True, ylog=True
    )
    errors.line(T, bound.bound, "C = 1", theme.INK, dash="dot", width=1.5)
    errors.line(T, C * bound.bound, f"C = {C:.2g}", theme.INK, width=1.5)
    errors.line(T, worst, "90% of runs lie below", theme.BLUE)
    errors.line(T, median, "median", theme.BLUE, dash="dash", width=1.5)

    terms = grid.axes(0, 1, title="The terms under the root", x="samples T", y="size", xlog=True)
    for name, colour, size in (
        ("log(1/δ)", theme.PINK, np.full(len(T), bound.confidence)),
        ("n<sub>x</sub>", theme.OLIVE, np.full(len(T), bound.dimension)),
        ("log det", theme.PURPLE, bound.log_det),
    ):
        terms.line(T, size, name, colour, width=1, stackgroup="terms")
    return grid.figure
