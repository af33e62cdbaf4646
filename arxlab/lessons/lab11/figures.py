"""The figures of lab 11. A cost comes as a fraction of the least cost, and is drawn in per cent."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from arxlab.analysis.study import Study
from arxlab.optimal_input import Design
from arxlab.support.guards import FloatArray
from arxlab.system import Plant
from arxlab.ui import Figure, Grid, theme
from arxlab.ui.frequency_axes import frequency_axes

COLOURS = {
    "white noise": theme.GREY,
    "Algorithm 1": theme.BLUE,
    "criterion E": theme.BLUE,
    "task-optimal": theme.RED,
}
_EXCESS = "excess cost (%)"


def controller(plant: Plant, gains: Mapping[str, FloatArray]) -> Figure:
    """The first output and input after one push of the noise, under each of three `gains`."""
    A, B_u, B_w = plant.extended
    grid, t = Grid(1, 2, height=230, legend="shared"), np.arange(40)
    y = grid.axes(0, 0, title="The output after one push of the noise", x="sample t", y="output y")
    u = grid.axes(0, 1, title="What the controller does", x="sample t", y="input u")
    styles = (theme.GREY, "solid"), (theme.INK, "dot"), (theme.BLUE, "solid")
    for (name, K), (colour, dash) in zip(gains.items(), styles, strict=True):
        # Row t is x_{t+1}, which holds y_t and u_t.
        x = np.array([np.linalg.matrix_power(A - B_u @ K, i) @ B_w[:, 0] for i in t])
        y.line(t, x[:, 0], name, colour, dash=dash)
        u.line(t, x @ B_u[:, 0], name, colour, dash=dash, held=True)
    return grid.figure


def weighted(excess: FloatArray, plain: FloatArray, quadratic: FloatArray) -> Figure:
    """Each model's `excess` cost against its `plain` squared error, and its `quadratic` form."""
    grid = Grid(1, 2, height=230)
    axes: dict[str, Any] = dict(y=_EXCESS, xlog=True, ylog=True)
    left = grid.axes(0, 0, title="The plain error", x="‖θ̂ − θ‖²", **axes)
    left.points(plain, 100 * excess, "one model", theme.BLUE, size=6)
    right = grid.axes(0, 1, title="The weighted error", x="weighted error (%)", **axes)
    right.points(100 * quadratic, 100 * excess, "one model", theme.BLUE, size=6)
    ends = [100 * quadratic.min(), 100 * quadratic.max()]
    right.line(ends, ends, "equal", theme.INK, width=1, dash="dot")
    return grid.figure


def spectrum(plant: Plant, K: FloatArray, best: Design, excesses: Mapping[str, float]) -> Figure:
    """What the controller `K` changes, the `best` input's spectrum, and each input's excess."""
    A, B_u, B_w = plant.extended
    grid, omega = Grid(1, 3), np.linspace(0, np.pi, 200)
    noise = frequency_axes(grid, 0, 0, title="Noise at the output", y="amplitude", ylog=True)
    z = np.exp(1j * omega)[:, None, None] * np.eye(plant.n_x)
    for name, loop, colour in ("no control", A, theme.GREY), ("LQR", A - B_u @ K, theme.INK):
        response = np.linalg.solve(z - loop, B_w[None])[:, : plant.n_y]
        noise.line(omega, np.linalg.norm(response, axis=(1, 2)), name, colour)

    power = frequency_axes(grid, 0, 1, title="Task-optimal input", y="power (%)", ylim=(0, 100))
    for i, shares in enumerate(100 * best.spectrum.T / best.power):
        power.bars(best.frequencies, shares, f"input {i + 1}", theme.channel_colour(i))
    grid.layout["barmode"] = "stack"

    bars = grid.axes(0, 2, title="Predicted", x="", y=_EXCESS)
    for name, excess in excesses.items():
        bars.bars([name], [100 * excess], colour=COLOURS[name])
    bars.xaxis["type"] = "category"
    return grid.figure


def race(study: Study) -> Figure:
    """The mean excess cost of the stable loops in a `study`, and its information per sample."""
    grid, T = Grid(1, 2, height=220, legend="shared"), study.samples
    axes: dict[str, Any] = dict(x="samples T", xlog=True, ylog=True)
    cost = grid.axes(0, 0, title="The controller: lower is better", y=_EXCESS, **axes)
    information = grid.axes(
        0, 1, title="The paper's criterion: higher is better", y="λ<sub>min</sub> / T", **axes
    )
    for name, errors in study.errors.items():
        mean = np.ma.masked_invalid(errors).mean(axis=0)
        known = ~np.ma.getmaskarray(mean)
        cost.line(T[known], 100 * mean.data[known], name, COLOURS[name], mode="lines+markers")
        information.line(T, study.lambda_min[name].mean(axis=0) / T, name, COLOURS[name])
    for each in cost, information:
        each.xaxis["tickvals"] = T
    return grid.figure
