"""The figures of lab 08: what the simulated rig shows about noise, error bars and design."""

from collections.abc import Mapping, Sequence

import numpy as np

from arxlab.analysis.trials import DT, step_errors
from arxlab.lessons.lab08.coverage import Outcomes
from arxlab.lessons.lab08.dropped_assumptions import CHANGES, Result
from arxlab.lessons.lab08.noise_effects import LAGS, SAMPLES, NoiseEffect
from arxlab.lessons.lab08.prbs_race import Trial
from arxlab.support.guards import FloatArray
from arxlab.ui import theme
from arxlab.ui.grid import Figure, Grid
from arxlab.ui.plots import signals

NOISES = {"equation": ("in the equation", theme.GREEN), "sensor": ("on the sensor", theme.RED)}
RACERS = {
    "designed": ("Algorithm 1", theme.STRATEGY["certified"], "solid"),
    "full": ("PRBS, full power", theme.STRATEGY["prbs"], "solid"),
    "equal": ("PRBS, equal power", theme.STRATEGY["prbs"], "dot"),
}


def sensor_noise(effects: Mapping[str, NoiseEffect]) -> Figure:
    """The `effects` of each kind of noise on the error, a step response and the residual."""
    grid = Grid(1, 3, height=220, gap=0.1, legend="shared")
    error = grid.axes(
        0,
        0,
        title="Do more data help?",
        x="samples",
        y="step-response error (°C)",
        xlog=True,
        ylog=True,
        ylim=(2e-4, 30),
    )
    step = grid.axes(0, 1, title="T1 after a step in Q1", x="time (s)", y="model − truth (°C)")
    auto = grid.axes(
        0,
        2,
        title="Is the residual white?",
        x="lag (samples)",
        y="autocorrelation",
        ylim=(-0.8, 0.8),
    )
    for kind, effect in effects.items():
        name, colour = f"noise {NOISES[kind][0]}", NOISES[kind][1]
        error.line(SAMPLES, effect.error, name, colour, mode="lines+markers")
        miss = step_errors(effect.model)[:, 0, 0]
        step.line(DT * np.arange(len(miss)), miss, name, colour)
        auto.bars(np.arange(1, LAGS + 1), effect.autocorrelation, name, colour)
    error.xaxis["tickvals"] = SAMPLES.tolist()
    step.hline(0)
    return grid.figure


def race(
    first: Mapping[str, Trial], medians: Mapping[str, tuple[FloatArray, FloatArray]]
) -> Figure:
    """The input of each strategy's `first` run, and the `medians` of its λ_min and error."""
    grid = Grid(1, 3, height=220, gap=0.09, legend="shared")
    applied = grid.axes(title="The end of the first run", x="sample", y="Q1 (%)")
    information = grid.axes(0, 1, title="Information", x="samples", y="λ<sub>min</sub>")
    information.yaxis["rangemode"] = "tozero"
    error = grid.axes(0, 2, title="Error", x="samples", y="step-response error (°C)", ylog=True)
    for key, (name, colour, dash) in RACERS.items():
        samples, (lambda_min, errors) = first[key].samples, medians[key]
        information.line(samples, lambda_min, name, colour, dash=dash)
        error.line(*signals.thinned(samples, errors), name, colour, dash=dash)
    for key in "full", "designed":
        u = first[key].record.u[:, 0]
        applied.line(np.arange(len(u))[-60:], u[-60:], *RACERS[key][:2], width=1.5, held=True)
    return grid.figure


def error_bars(found: Outcomes) -> Figure:
    """How each run that was `found` misses the step response, and how often its interval holds."""
    grid = Grid(1, 2, height=240, widths=(3, 2))
    t, claimed = DT * np.arange(1, len(found.covered) + 1), 1.96 * np.median(found.stderr, axis=0)
    axes = grid.axes(0, 0, title="T1 after a step in Q1", x="time (s)", y="model − truth (°C)")
    axes.band(t, -claimed, claimed, "predicted 95% band", theme.GREY)
    axes.lines(((t, miss) for miss in found.miss), "one run", theme.faded(theme.BLUE, 0.7), width=1)
    axes.hline(0, theme.INK)
    axes = grid.axes(
        0, 1, title="Truth inside the interval", x="time (s)", y="runs (%)", ylim=(-3, 103)
    )
    axes.line(t[[0, -1]], [95, 95], "predicted", theme.INK, width=1, dash="dash")
    axes.line(t, 100 * found.covered, "measured", theme.BLUE)
    return grid.figure


def causes(ours: Sequence[Sequence[Result]], rivals: Sequence[Sequence[Result]]) -> Figure:
    """The runs of each stage, `ours` and the PRBS `rivals`, and the input of the last stage."""
    grid = Grid(1, 3, height=240, widths=(1.9, 1, 1), gap=0.07, legend="shared")
    axes = grid.axes(
        title="One change at a time",
        x="what was changed last",
        y="step-response error (°C)",
        ylog=True,
        xlim=(-0.4, len(CHANGES) - 0.6),
        ylim=(0.004, 6),
    )
    axes.xaxis.update(tickvals=list(range(len(CHANGES))), tickangle=0)
    axes.xaxis["ticktext"] = [change.replace(" ", "<br>") for change in CHANGES]
    racers = ("designed", theme.BLUE, ours), ("PRBS", RACERS["full"][1], rivals)
    for (name, colour, stages), side in zip(racers, (-0.06, 0.06), strict=True):
        errors = np.array([[run.error for run in runs] for runs in stages])
        x, known = np.arange(len(errors)) + side, np.isfinite(errors)
        axes.line(x, np.median(errors, axis=1), name, colour, mode="lines+markers")
        axes.points(x[known.nonzero()[0]], errors[known], name, theme.faded(colour, 0.5), size=5)

    for column, (name, colour, stages) in enumerate(racers, 1):
        axes = grid.axes(0, column, title=f"One {name} input", x="sample", y="Q1 (%)")
        u = stages[-1][0].record.u[:, 0]
        axes.line(np.arange(len(u)), u, name, colour, width=1.2, held=True)
    return grid.figure
