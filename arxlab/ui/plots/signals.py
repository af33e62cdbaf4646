"""Signals against time, however long and however many."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from arxlab.support.guards import FloatArray
from arxlab.ui import theme
from arxlab.ui.grid import Axes, Grid

POINTS = 1600
"""A longer trace is thinned out."""
STRIP = 84
"""The height in pixels of one of `strips`, with its name."""
_DASHES = ("solid", "dash", "dot", "dashdot")


def style(channel: int) -> dict[str, Any]:
    """The colour and dash of the 0-based `channel`. Dashes begin when the colours run out."""
    dash = _DASHES[channel // len(theme.CHANNEL) % len(_DASHES)]
    return dict(colour=theme.channel_colour(channel), dash=dash)


def kept(y: FloatArray, points: int = POINTS) -> NDArray[np.intp]:
    """The samples of `y` to draw: about `points` of them, with every peak and both ends."""
    known = np.flatnonzero(np.isfinite(y))
    if len(known) <= points:
        return known
    # The lowest and highest of each bucket draw the same picture as all its samples would.
    size = -(-2 * len(known) // points)
    buckets = np.pad(known, (0, -len(known) % size), "edge").reshape(-1, size)
    rows, values = np.arange(len(buckets)), y[buckets]
    peaks = buckets[rows, values.argmin(axis=1)], buckets[rows, values.argmax(axis=1)]
    return np.unique(np.concatenate([known[[0, -1]], *peaks]))


def thinned(
    t: FloatArray, y: FloatArray, gaps: Sequence[int] = ()
) -> tuple[NDArray[Any], NDArray[Any]]:
    """The samples of `y` at times `t` that are `kept`, with a break before each of the `gaps`."""
    at = kept(y)
    if not len(gaps):
        return t[at], y[at]
    breaks = np.unique(np.searchsorted(at, gaps))
    x, z = (np.insert(values[at].astype(object), breaks, np.array(None)) for values in (t, y))
    return x, z


def curve(
    axes: Axes,
    x: FloatArray,
    y: FloatArray,
    name: str,
    spread: FloatArray | None = None,
    colour: str = theme.BLUE,
    dash: str = "solid",
) -> None:
    """Draw `y` against `x` on `axes`, within ± `spread`, with this `name`, `colour` and `dash`."""
    at = kept(y)
    axes.line(x[at], y[at], name, colour, dash=dash)
    if spread is not None:
        axes.band(x[at], (y - spread)[at], (y + spread)[at], name, colour)


def channels(
    axes: Axes, t: FloatArray, z: FloatArray, names: Sequence[str], *, held: bool = False
) -> None:
    """Draw each column of `z` against `t`, under its label in `names`. Inputs are `held`."""
    for j, name in enumerate(names):
        axes.line(*thinned(t, z[:, j]), name, width=1.5, held=held, **style(j))


def strips(grid: Grid, axes: Axes, names: Sequence[str], kinds: Sequence[str]) -> list[Axes]:
    """Cut the `axes` of a `grid` into strips over one x axis, the first on top.

    Each channel needs a scale of its own, since units differ. A strip is headed by its label in
    `names`, and its entry of `kinds` stands on its y axis.
    """
    across, (bottom, top) = list(axes.xaxis["domain"]), axes.yaxis["domain"]
    cut = [*(axes.twin("") for _ in names[1:]), axes]
    axes.xaxis["domain"] = across
    pitch = (top - bottom) / len(cut)
    for j, (strip, name, kind) in enumerate(zip(cut, names, kinds, strict=True)):
        low = bottom + (len(cut) - 1 - j) * pitch
        for key in "overlaying", "side", "showgrid":
            strip.yaxis.pop(key, None)
        strip.yaxis.update(domain=[low, low + 0.72 * pitch], title=dict(text=kind), nticks=4)
        place = dict(x=across[0], y=low + 0.72 * pitch, xref="paper", yref="paper")
        grid.layout["annotations"].append(
            dict(text=name, showarrow=False, xanchor="left", yanchor="bottom") | place
        )
    return cut
