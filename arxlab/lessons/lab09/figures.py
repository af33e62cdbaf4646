"""The figures of lab 09: the spectrum for a goal, the race with PRBS, and fits under feedback."""

from collections.abc import Mapping, Sequence

import numpy as np

from arxlab.lessons.lab09.feedback_fits import GAIN, POLE
from arxlab.lessons.lab09.goal_spectra import Purpose
from arxlab.practice import Experiment, Record
from arxlab.support.guards import FloatArray
from arxlab.ui import theme
from arxlab.ui.frequency_axes import frequency_axes, gains_behind
from arxlab.ui.grid import Figure, Grid
from arxlab.ui.plots import design
from arxlab.ui.plots.experiment import PLANNED

ESTIMATORS = {"equation": ("least squares", theme.GREEN), "sensor": ("output error", theme.RED)}
_PRBS = theme.STRATEGY["prbs"]


def purpose(
    found: Purpose,
    omega: FloatArray,
    gains: FloatArray,
    response: FloatArray | None,
    band: Sequence[float],
) -> Figure:
    """The spectrum and the certificate of the design that was `found`, beside its goal.

    `gains` is the plant's gain from each input at each `omega`. The goal is a step `response`,
    (samples, curves), or else the frequency response over the `band`.
    """
    grid = Grid(1, 3, height=210, widths=(1.35, 1, 1), gap=0.08)
    axes = frequency_axes(grid, 0, 0, title="Where the power goes", y="power (%)", ylim=(0, 105))
    axes.yaxis["dtick"] = 25
    design.spectrum(axes, found.design)
    gains_behind(axes, omega, gains)
    certificate = frequency_axes(grid, 0, 1, title="The certificate", y="c(ω) (% of peak)")
    design.certificate(certificate, found.design)

    if response is None:
        axes = frequency_axes(grid, 0, 2, title="The goal", y="gain", ylog=True)
        inside = (band[0] <= omega) & (omega <= band[1])
        axes.lines(((omega, gain) for gain in gains.T), "plant", theme.GREY, width=1)
        axes.lines(((omega[inside], g[inside]) for g in gains.T), "wanted", PLANNED, width=3)
    else:
        axes = grid.axes(0, 2, title="The goal", x="sample t", y="step response")
        axes.lines(((np.arange(len(y)), y) for y in response.T), "wanted", PLANNED)
    return grid.figure


def race(errors: FloatArray, holds: Sequence[int], records: Sequence[Record]) -> Figure:
    """The `errors`, (runs, 1 + holds), of the planner and of a PRBS with each of the `holds`.

    `records` are a run of the planner, and one of the best PRBS.
    """
    grid = Grid(1, 3, height=240, widths=(1.2, 1, 1), gap=0.07, legend="shared")
    axes = grid.axes(
        title="The error of each run", x="PRBS hold", y="step-response error", ylog=True
    )
    axes.xaxis.update(tickvals=list(range(-1, len(holds))), ticktext=["plan", *map(str, holds)])
    x, medians = np.arange(-1, len(holds)), np.median(errors, axis=0)
    for name, colour, part in ("Planner", PLANNED, slice(1)), ("PRBS", _PRBS, slice(1, None)):
        runs, known = np.isfinite(errors[:, part]), np.isfinite(medians[part])
        axes.line(x[part][known], medians[part][known], name, colour, mode="lines+markers")
        faded = theme.faded(colour, 0.45)
        axes.points(x[part][runs.nonzero()[1]], errors[:, part][runs], name, faded, size=5)
    if np.isfinite(medians[0]):
        axes.hline(float(medians[0]), PLANNED)

    shown = zip(["Planner's input", "The best PRBS"], records, (PLANNED, _PRBS), strict=True)
    for column, (title, record, colour) in enumerate(shown, 1):
        axes = grid.axes(0, column, title=title, x="sample", y="input")
        axes.line(np.arange(len(record)), record.u[:, 0], colour=colour, width=1.2, held=True)
    return grid.figure


def set_point(plan: Experiment) -> Figure:
    """The set point of a `plan` under feedback, and the input that it is predicted to cause."""
    if plan.r is None or plan.u_margin is None:
        raise ValueError("plan has no set point: give next_experiment a controller.")
    grid, t = Grid(1, 2, height=220), np.arange(plan.samples)
    axes = grid.axes(title="The planned set point", x="sample", y="r")
    axes.line(t, plan.r[:, 0], colour=PLANNED, width=1.4, held=True)
    axes = grid.axes(0, 1, title="The predicted input (dotted: limits)", x="sample", y="u")
    u, margin = plan.u[:, 0], plan.u_margin[:, 0]
    axes.band(t, u - margin, u + margin, "margin", theme.BLUE)
    axes.line(t, u, colour=theme.BLUE, width=1.4)
    for limit in plan.limits:
        axes.line(t[[0, -1]], [limit[0]] * 2, colour=theme.INK, width=1.2, dash="dot")
    return grid.figure


def feedback(K: float, record: Record, estimates: Mapping[str, FloatArray]) -> Figure:
    """A `record` taken under the gain `K`, and each estimator's `estimates` of (a, b)."""
    grid = Grid(1, 2, height=250, legend="shared")
    axes = grid.axes(0, 0, title="The two regressors", x="output y", y="input u")
    axes.points(record.y[:120, 0], record.u[:120, 0], "a sample", theme.GREY, size=4)
    axes = grid.axes(
        0,
        1,
        title="The fits to eight records",
        x="estimate of a",
        y="estimate of b",
        xlim=(0.3, 1.3),
        ylim=(-0.05, 0.4),
    )
    b = np.array([-0.05, 0.4])
    axes.line(POLE + K * (b - GAIN), b, "the same a − bK", theme.GREY, width=1, dash="dash")
    for noise, (name, colour) in ESTIMATORS.items():
        a, b = estimates.get(noise, np.zeros((0, 2))).T
        axes.points(a.clip(0.31, 1.29), b.clip(-0.04, 0.39), name, theme.faded(colour, 0.75))
    axes.points([POLE], [GAIN], "truth", theme.INK, size=11, symbol="cross-thin")
    grid.figure["data"][-1]["marker"]["line"] = dict(width=1.5, color=theme.INK)
    return grid.figure
