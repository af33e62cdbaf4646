"""The figure of a plant: its step and frequency responses."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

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


def steps(plant: Plant, samples: int) -> FloatArray:
    """So many `samples` of the response of `plant` to a unit step, (samples, n_y, n_u)."""
    inputs = (np.tile(unit, (samples, 1)) for unit in np.eye(plant.n_u))
    return np.stack([plant.simulate(u, noise=False) for u in inputs], axis=2)


def frequencies(plant: Plant) -> FloatArray:
    """A logarithmic grid from below the slowest pole of `plant` to π, with its resonances."""
    poles = plant.poles[np.abs(plant.poles) > 1e-3]
    corners = np.abs(np.log(poles))
    low = np.clip(corners[corners > 1e-6].min(initial=1) / 10, 1e-5, 0.03)
    peaks = np.angle(poles[np.abs(poles) > 0.9])
    omega = np.union1d(np.geomspace(low, np.pi, 240), peaks[peaks > low])
    return np.asarray(omega * (1 - 1e-6))  # just beside any pole on the unit circle


def figure(
    plant: Plant,
    labels: Labels | None = None,
    spread: Spread | None = None,
    direct: FloatArray | float = 0.0,
    outputs: Sequence[int] = (),
) -> Figure:
    """The step response, gain and phase of each output of a `plant`, under these `labels`.

    With a `spread`, at the plant's `horizon` and `frequencies`, each curve lies in a band. A
    `direct` term, (n_y, n_u), adds to the responses. `outputs` picks some of the outputs.
    """
    labels = labels or Labels.of(plant.n_u, plant.n_y)
    step, omega = steps(plant, horizon(plant)) + direct, frequencies(plant)
    G = plant.frequency_response(omega) + direct
    (t, time), rate = labels.clock(len(step)), omega / (labels.dt or 1)
    frequency = "frequency (rad/s)" if labels.dt else "frequency (radians a sample)"

    rows = [(i, inputs) for i in outputs or range(plant.n_y) for inputs in _drawn_together(step)]
    grid = Grid(len(rows), 3, height=210 if len(rows) == 1 else 150, gap=0.1, legend="shared")
    for row, (i, inputs) in enumerate(rows):
        output = labels.outputs[i]
        titles = ["Step response", "Gain", "Phase"] if row == 0 else ["", "", ""]
        if row == 0 and spread:
            titles[0] += ", with 95% bands"
        bode: dict[str, Any] = dict(x=frequency, xlog=True, xlim=rate[[0, -1]])
        rise = grid.axes(row, 0, title=titles[0], x=time, y=output, xlim=(t[0], t[-1]))
        gain = grid.axes(row, 1, title=titles[1], y="gain", ylog=True, **bode)
        phase = grid.axes(row, 2, title=titles[2], y="phase (°)", **bode)
        for j in inputs:
            name, path = f"from {labels.inputs[j]}", (slice(None), i, j)
            wide = [s[path] for s in vars(spread).values()] if spread else [None] * 3
            signals.curve(rise, t, step[path], name, wide[0], **signals.style(j))
            if np.abs(G[path]).max() > 1e-13 * np.abs(G[:, i]).max():  # else there is no path
                gain_curve(gain, rate, G[path], name, wide[1], **signals.style(j))
                degrees = np.degrees(np.unwrap(np.angle(G[path])))
                signals.curve(phase, rate, degrees, name, wide[2], **signals.style(j))
    return grid.figure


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
