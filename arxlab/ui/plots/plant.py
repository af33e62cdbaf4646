"""The figure of a plant: its step and frequency responses."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np

from arxlab.support.guards import ComplexArray, FloatArray
from arxlab.system import Plant
from arxlab.ui import theme
from arxlab.ui.grid import Axes, Figure, Grid
from arxlab.ui.plots import signals
from arxlab.ui.plots.labels import Labels

_LONGEST_STEP = 5000
_DEPTH = 1e-4  # a band on a gain ends this far below its curve, where it would reach zero
_UNLIKE = 100  # inputs whose effects differ more than this are drawn apart


@dataclass(frozen=True, eq=False)
class Spread:
    """Half the width of a band round a plant's responses, each shaped as its response is."""

    step: FloatArray
    gain: FloatArray
    phase: FloatArray
    """In degrees."""


def horizon(plant: Plant) -> int:
    """Enough samples for a step response of `plant` to settle, or to show that it does not."""
    rate, wait = abs(np.log(max(plant.spectral_radius, 1e-3))), plant.structure.memory
    if plant.spectral_radius > 1.001:
        return wait + int(np.clip(4 / rate, 3, 200))
    return wait + (200 if rate < 1e-6 else int(np.clip(5 / rate, 15, _LONGEST_STEP)))


def frequencies(plant: Plant) -> FloatArray:
    """A logarithmic grid from below the slowest pole of `plant` to π, with its resonances."""
    poles = plant.poles[np.abs(plant.poles) > 1e-3]
    corners = np.abs(np.log(poles))
    low = np.clip(corners[corners > 1e-6].min(initial=1) / 10, 1e-5, 0.03)
    peaks = np.angle(poles[np.abs(poles) > 0.9])
    omega = np.union1d(np.geomspace(low, np.pi, 240), peaks[peaks > low])
    return np.asarray(omega * (1 - 1e-6))  # just beside any pole on the unit circle


@dataclass(frozen=True, eq=False)
class Responses:
    """A model's `step` response and its frequency response `G`, with any `spread` around them."""

    step: FloatArray
    G: ComplexArray
    spread: Spread | None = None

    @classmethod
    def of(cls, plant: Plant, samples: int, omega: FloatArray) -> Self:
        """Those of `plant`, for `samples` samples and at each `omega`."""
        return cls(plant.step_response(samples), plant.frequency_response(omega))


class Curve(NamedTuple):
    """The channel of `responses` from one `input`, with its name and its line's style."""

    responses: Responses
    input: int
    name: str
    style: dict[str, Any]


class Row(NamedTuple):
    """The `curves` of one `output` that share a row of plots, and the `label` of its y axis."""

    output: int
    label: str
    curves: list[Curve]


def figure(plant: Plant, labels: Labels) -> Figure:
    """The step response, gain and phase of each output of a `plant`, under these `labels`."""
    omega = frequencies(plant)
    return by_output(Responses.of(plant, horizon(plant), omega), omega, labels)


def by_output(
    responses: Responses, omega: FloatArray, labels: Labels, outputs: Sequence[int] = ()
) -> Figure:
    """One model's `responses` at `omega`, with a row for each of the `outputs` (all)."""
    rows = []
    for i in outputs or range(len(labels.outputs)):
        for inputs in _drawn_together(responses.step):
            curves = [
                Curve(responses, j, f"from {labels.inputs[j]}", signals.style(j)) for j in inputs
            ]
            rows.append(Row(i, labels.outputs[i], curves))
    return rows_figure(rows, omega, labels)


def rows_figure(rows: Sequence[Row], omega: FloatArray, labels: Labels) -> Figure:
    """The step response, gain and phase of the curves in `rows`, which are known at `omega`."""
    models = [curve.responses for curve in rows[0].curves]
    (t, time), rate = labels.clock(len(models[0].step)), omega / (labels.dt or 1)
    per = "s" if labels.time_unit == "s" else "time unit"
    frequency = f"frequency (rad/{per})" if labels.dt else "frequency (rad/sample)"
    bode: dict[str, Any] = dict(x=frequency, xlog=True, xlim=rate[[0, -1]])
    titles = ["Step response", "Gain", "Phase"]
    if any(model.spread for model in models):
        titles[0] += ", with 95% bands"

    grid = Grid(len(rows), 3, height=210 if len(rows) == 1 else 150, gap=0.1, legend="shared")
    for row, (i, label, curves) in enumerate(rows):
        rise = grid.axes(row, 0, title=titles[0], x=time, y=label, xlim=(t[0], t[-1]))
        gain = grid.axes(row, 1, title=titles[1], y="gain", ylog=True, **bode)
        phase = grid.axes(row, 2, title=titles[2], y="phase (°)", **bode)
        titles = ["", "", ""]
        for responses, j, name, style in curves:
            step, G = responses.step[:, i, j], responses.G[:, i, j]
            step_band = gain_band = phase_band = None
            if spread := responses.spread:
                step_band, gain_band = spread.step[:, i, j], spread.gain[:, i, j]
                phase_band = spread.phase[:, i, j]
            signals.curve(rise, t, step, name, step_band, **style)
            if np.abs(G).max() > 1e-13 * np.abs(responses.G[:, i]).max():  # else there is no path
                gain_curve(gain, rate, G, name, gain_band, **style)
                signals.curve(phase, rate, _degrees(G), name, phase_band, **style)
    return grid.figure


def _degrees(G: ComplexArray) -> FloatArray:
    """The phase of `G`. It starts near −180°, never +180°, so that like models lie together."""
    degrees = np.degrees(np.unwrap(np.angle(G)))
    return np.asarray(degrees - 360 if degrees[0] > 135 else degrees)


def gain_curve(
    axes: Axes,
    x: FloatArray,
    G: ComplexArray,
    name: str,
    spread: FloatArray | None = None,
    colour: str = theme.BLUE,
    dash: str = "solid",
) -> None:
    """`signals.curve` for the modulus of `G`, with the same arguments, on logarithmic `axes`.

    The curves and the bands' tops set the scale, since a band may reach down to zero.
    """
    gain = np.abs(G).clip(1e-9 * np.abs(G).max())
    axes.line(x, gain, name, colour, dash=dash)
    top = gain if spread is None else gain + spread
    if spread is not None:
        axes.band(x, np.maximum(gain - spread, _DEPTH * gain.min()), top, name, colour)
    low, high = axes.yaxis.get("range", (np.inf, -np.inf))
    axes.yaxis["range"] = [
        min(low, float(np.log10(gain.min())) - 0.2),
        max(high, float(np.log10(top.max())) + 0.2),
    ]


def _drawn_together(step: FloatArray) -> list[list[int]]:
    """The inputs that share a plot: all, unless one's `step` response would flatten another's."""
    size = np.abs(step).max(axis=0)
    share = (size / size.max(axis=1, keepdims=True).clip(1e-300)).max(axis=0)
    inputs = list(range(len(share)))
    return [[j] for j in inputs] if ((share > 0) & (share < 1 / _UNLIKE)).any() else [inputs]
