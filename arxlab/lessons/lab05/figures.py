"""The figures of lab 05: one run episode by episode, the share of dither, and Theorem 1."""

from collections.abc import Mapping

import numpy as np

from arxlab.analysis.curves import LearningCurve
from arxlab.analysis.study import Study
from arxlab.analysis.theory import ErrorBound
from arxlab.episodes import Episode, Run
from arxlab.lessons.lab05.theorem_terms import Rates, Transient
from arxlab.lessons.lab05.true_scores import Review
from arxlab.support.guards import FloatArray
from arxlab.ui import theme
from arxlab.ui.frequency_axes import frequency_axes
from arxlab.ui.grid import Axes, Figure, Grid
from arxlab.ui.plots import design

_NAMES = {"white": "white noise", "oracle": "oracle", "certified": "Algorithm 1"}
_RATE = "λ<sub>min</sub> / T"


def episodes(
    run: Run, shown: Episode, curves: Mapping[str, LearningCurve], reviews: Mapping[int, Review]
) -> Figure:
    """A `run` beside the `curves` of all strategies, and the `reviews` of the episode `shown`."""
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
        width = 5 if strategy == "oracle" else 2  # Algorithm 1 often lies on top of the oracle
        rate.line(curve.samples, curve.lambda_min / curve.samples, name, colour, width=width)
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

    spectrum = frequency_axes(grid, 1, 0, title="Spectrum", y="designed power (%)")
    designs = [each for review in reviews.values() for each in (review.applied, review.ideal)]
    tallest = max((d.spectrum.sum(axis=1).max() / d.power for d in designs), default=1)
    spectrum.yaxis["range"] = [0, 63 if tallest < 0.6 else 105]
    _spectra(spectrum, reviews.get(shown.index))
    worth = grid.axes(
        1, 1, title="Value of each design", x="episode", y="% of the ideal", ylim=(0, 108)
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


def _spectra(axes: Axes, review: Review | None) -> None:
    """The applied spectrum as bars, and the ideal one as marks."""
    if review is None:
        axes.line([0, np.pi], [0, 0], colour=theme.GREY, width=1)
        axes.note(np.pi / 2, 30, "No design: white noise")
        return
    design.spectrum(axes, review.applied)
    ideal = review.ideal.spectrum.sum(axis=1) / review.ideal.power
    used, colour = ideal > design.USED, theme.INK
    axes.points(review.ideal.frequencies[used], 100 * ideal[used], "ideal", colour, symbol="x")


def dither(studies: Mapping[float, Study]) -> Figure:
    """The final information and error of the `studies`, one for each designed share of power."""
    grid = Grid(1, 2, height=230, legend="shared")
    shares, x = list(studies), "designed share of the power"
    rates = [s.lambda_min["certified"][:, -1] / s.samples[-1] for s in studies.values()]
    errors = [s.errors["certified"][:, -1] for s in studies.values()]
    plots = [
        (np.array(rates), "Information: higher is better", _RATE),
        (np.array(errors), "Error: lower is better", "error in θ"),
    ]
    for column, (ends, title, y) in enumerate(plots):
        axes = grid.axes(0, column, title=title, x=x, y=y, xlim=(-0.03, 1.03))
        axes.yaxis["rangemode"] = "tozero"
        mean = ends.mean(axis=1)
        standard_error = ends.std(axis=1, ddof=1) / np.sqrt(ends.shape[1])
        low, high = np.quantile(ends, [0.25, 0.75], axis=1)
        axes.band(shares, low, high, "25% to 75% of the runs")
        whiskers = dict(array=2 * standard_error, color=theme.BLUE, thickness=1.2)
        axes.line(shares, mean, "mean", mode="lines+markers", error_y=whiskers)
        axes.line([0, 1], mean[[0, 0]], "white noise", theme.GREY, dash="dash")
    return grid.figure


def terms(decay: Transient, best: Rates) -> Figure:
    """A transient's `decay` under its envelope, and the weakest directions of the `best` input."""
    grid = Grid(1, 2, height=250)
    y, top = "growth of the state", (0, 1.08 * decay.beta)
    left = grid.axes(0, 0, title="β: how much a transient grows", x="samples t", y=y, ylim=top)
    left.line(decay.t, decay.norms, "worst case", theme.PURPLE)
    left.line(decay.t, decay.envelope, "envelope", theme.INK, width=1.5, dash="dash")
    left.points([0], [decay.beta], "β", theme.INK, size=9, cliponaxis=False)

    index, rate = np.arange(1, len(best.white) + 1)[:6], best.noise[0] + best.signal[0]
    x, y = "direction, weakest first", "rate (tall bars are cut off)"
    right = grid.axes(0, 1, title="λ*: the lowest rate", x=x, y=y, ylim=(0, 3 * rate))
    right.xaxis.update(dtick=1, range=[0.5, len(index) + 0.5])
    grid.layout["barmode"] = "stack"
    right.bars(index, best.noise[:6], "noise", theme.ORANGE)
    right.bars(index, best.signal[:6], "input", theme.STRATEGY["oracle"])
    right.points(index, best.white[:6], "white input", theme.INK, size=8, symbol="x")
    right.line(right.xaxis["range"], [rate, rate], "λ*", theme.INK, width=1.5, dash="dash")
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

    terms = grid.axes(0, 1, title="The terms of the numerator", x="samples T", y="size", xlog=True)
    for name, colour, size in (
        ("log(1/δ)", theme.PINK, np.full(len(T), bound.confidence)),
        ("n<sub>x</sub>", theme.OLIVE, np.full(len(T), bound.dimension)),
        ("log det", theme.PURPLE, bound.log_det),
    ):
        terms.line(T, size, name, colour, width=1, stackgroup="terms")
    return grid.figure
