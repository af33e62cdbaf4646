"""The figures of lab 08: a log, its validation, the next input, and the simulator's lessons."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from arxlab.guards import FloatArray
from arxlab.optimal_input import Design
from arxlab.practice import Record, Validation
from arxlab.practice.trials import DT, NoiseEffect, Trial
from arxlab.ui import theme
from arxlab.ui.grid import Axes, Figure, Grid

_POINTS = 1500  # a longer trace is thinned out
_NOISES = {"equation": ("in the equation", theme.GREEN), "sensor": ("on the sensor", theme.RED)}
RACERS = {
    "designed": ("Algorithm 1", theme.STRATEGY["certified"], "solid"),
    "full": ("PRBS, limit to limit", theme.STRATEGY["prbs"], "solid"),
    "equal": ("PRBS, Algorithm 1's power", theme.STRATEGY["prbs"], "dot"),
}


def _label(name: str) -> str:
    return theme.literal(name if len(name) <= 24 else f"{name[:15]}…{name[-8:]}")


def _clock(record: Record) -> tuple[FloatArray, str]:
    if record.time is None:
        return np.arange(len(record), dtype=float), "sample"
    return record.time, "time (s)"


def _thinned(x: FloatArray, y: FloatArray) -> tuple[FloatArray, FloatArray]:
    known = np.flatnonzero(np.isfinite(y))
    known = known[:: len(known) // _POINTS + 1]
    return x[known], y[known]


def _channels(axes: Axes, t: FloatArray, z: FloatArray, names: Sequence[str], held: bool) -> None:
    for j, name in enumerate(names):
        colour = theme.channel_colour(j)
        axes.line(*_thinned(t, z[:, j]), _label(name), colour, width=1.5, held=held)


def log(record: Record, cut: int) -> Figure:
    """The chosen columns of `record`, which is held out from the sample `cut` on."""
    grid = Grid(2, 1, height=140)
    t, clock = _clock(record)
    inputs = grid.axes(0, title="What was applied", x=clock, y="input")
    outputs = grid.axes(1, title="What was measured", x=clock, y="output")
    _channels(inputs, t, record.u, record.input_names, held=True)
    _channels(outputs, t, record.y, record.output_names, held=False)
    for axes in inputs, outputs:
        axes.vline(float(t[min(cut, len(t) - 1)]), theme.INK)
    return grid.figure


def validation(result: Validation, output: int) -> Figure:
    """The predictions and the residual's correlations in `result`, for one `output`."""
    grid, record = Grid(2, 2, height=140), result.record
    (t, clock), y = _clock(record), record.y[:, output]
    margin = 0.3 * float(np.ptp(y)) or 1.0  # the measurement sets the scale, not a runaway model
    axes = grid.axes(
        title="Does it predict data that it has not seen?",
        x=clock,
        y=_label(record.output_names[output]),
        ylim=(y.min() - margin, y.max() + margin),
        span=2,
    )
    axes.points(*_thinned(t, y), "measured", theme.INK, size=4)
    axes.line(*_thinned(t, result.one_step[:, output]), "one step", theme.SKY, width=1.5)
    axes.line(*_thinned(t, result.free_run[:, output]), "free run", theme.RED)

    style: dict[str, Any] = dict(x="lag (samples)", y="correlation", ylim=(-1, 1))
    axes = grid.axes(1, 0, title="Is the residual white?", **style)
    band = result.autocorrelation_band
    axes.bars(result.lags[1:], result.autocorrelation[1:, output], "with its own past", theme.SKY)
    axes.band(result.lags[[0, -1]], -band, band, "99% band", theme.GREY)
    axes = grid.axes(1, 1, title="Is any input left in it?", **style)
    for j, name in enumerate(record.input_names):
        colour, band = theme.channel_colour(j), result.cross_correlation_band[output, j]
        axes.points(
            result.lags, result.cross_correlation[:, output, j], _label(name), colour, size=5
        )
        for side in -band, band:
            axes.hline(float(side), colour)
    return grid.figure


def next_input(design: Design, u: FloatArray, record: Record) -> Figure:
    """One period `u` of the `design` in the units of `record`, and its spectrum."""
    grid = Grid(1, 2, height=220, widths=(3, 2), legend="shared")
    clock = "time (s)" if record.dt else "sample"
    axes = grid.axes(0, 0, title="One period of the next input", x=clock, y="input")
    _channels(
        axes, np.arange(len(u), dtype=float) * (record.dt or 1), u, record.input_names, held=True
    )
    axes = grid.axes(0, 1, title="Its spectrum", x="frequency (radians a sample)", y="power (%)")
    axes.xaxis["range"] = [-0.08, np.pi + 0.08]
    grid.layout["barmode"] = "stack"
    for j, name in enumerate(record.input_names):
        percent = 100 * design.spectrum[:, j] / design.power
        axes.bars(design.frequencies, percent, _label(name), theme.channel_colour(j), width=0.05)
    return grid.figure


def sensor_noise(effects: Mapping[str, NoiseEffect], misses: Mapping[str, FloatArray]) -> Figure:
    """The `effects` of each kind of noise, and by how much its model `misses` a step response."""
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
        0, 2, title="Is the residual white?", x="lag (samples)", y="correlation", ylim=(-0.8, 0.8)
    )
    for kind, effect in effects.items():
        name, colour = f"noise {_NOISES[kind][0]}", _NOISES[kind][1]
        error.line(effect.samples, effect.error, name, colour, mode="lines+markers")
        step.line(DT * np.arange(len(misses[kind])), misses[kind], name, colour)
        auto.bars(
            effect.validation.lags[1:], effect.validation.autocorrelation[1:, 0], name, colour
        )
    error.xaxis["tickvals"] = effect.samples.tolist()
    step.hline(0)
    return grid.figure


def race(
    first: Mapping[str, Trial], medians: Mapping[str, tuple[FloatArray, FloatArray]]
) -> Figure:
    """The input of each strategy's `first` run, and the `medians` of its λ_min and error."""
    grid = Grid(2, 2, height=150, legend="shared")
    played = grid.axes(title="Heater 1 at the end of the first run", x="sample", y="Q1 (%)", span=2)
    information = grid.axes(
        1, 0, title="Information: higher is better", x="samples", y="λ<sub>min</sub>"
    )
    information.yaxis["rangemode"] = "tozero"
    error = grid.axes(
        1, 1, title="Error: lower is better", x="samples", y="step-response error (°C)", ylog=True
    )
    for key, (name, colour, dash) in RACERS.items():
        samples, (lambda_min, errors) = first[key].samples, medians[key]
        information.line(samples, lambda_min, name, colour, dash=dash)
        error.line(*_thinned(samples, errors), name, colour, dash=dash)
    for key in "full", "designed":
        u = first[key].record.u[:, 0]
        played.line(np.arange(len(u))[-100:], u[-100:], *RACERS[key][:2], width=1.5, held=True)
    return grid.figure
