"""Plots against frequency, from 0 to π."""

from typing import Any

import numpy as np

from arxlab.support.guards import FloatArray
from arxlab.ui import theme
from arxlab.ui.grid import Axes, Grid


def frequency_axes(grid: Grid, row: int, column: int, **options: Any) -> Axes:
    """Start the plot of `grid` at `row` and `column`. The `options` go to `Grid.axes`."""
    label = "frequency ω (radians per sample)"
    axes = grid.axes(row, column, x=label, xlim=(-0.1, np.pi + 0.1), **options)
    axes.xaxis.update(tickvals=np.linspace(0, np.pi, 5), ticktext=["0", "π/4", "π/2", "3π/4", "π"])
    return axes


def gains_behind(axes: Axes, omega: FloatArray, gains: FloatArray) -> None:
    """Dot the `gains`, (frequencies, n_u), at each `omega` on a second y axis of `axes`."""
    right = axes.twin("amplification (dotted)", log=True)
    for i, gain in enumerate(gains.T):
        right.line(omega, gain, colour=theme.channel_colour(i), width=1.5, dash="dot")
