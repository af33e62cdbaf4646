"""Checks that data can tell the parameters apart. Each error names the channels at fault."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from arxlab.support.guards import FloatArray


class PoorDataError(ValueError):
    """The data cannot tell the parameters apart: too short, or not exciting enough."""


class Channel(NamedTuple):
    """The signal behind a regressor."""

    kind: str
    """Either "input" or "output"."""
    name: str


def require_varying(varies: NDArray[np.bool_], channels: Sequence[Channel]) -> None:
    """Refuse data in which some regressor never `varies`."""
    if constant := _chosen(channels, ~varies):
        remedy = "vary it" if constant[0].kind == "input" else "check the sensor"
        raise PoorDataError(
            f"The {_listed(constant)} stayed constant, so it was never excited: {remedy}, or leave "
            "it out."
        )


def require_independent(X: FloatArray, channels: Sequence[Channel]) -> None:
    """Refuse regressors `X` whose columns are collinear."""
    _, singular, axes = np.linalg.svd(X / np.linalg.norm(X, axis=0).clip(1e-300))
    unexcited = axes[singular < 1e-10 * singular[0]]
    if len(unexcited) == 0:
        return
    collinear = _chosen(channels, np.linalg.norm(unexcited, axis=0) > 1e-4)
    if collinear[0].kind == "output":
        remedy = "lower p or q, drop a repeated output, or use a richer input"
    elif len(collinear) > 1:
        remedy = "drive each input with a rich signal of its own, or leave one out"
    else:
        remedy = "it holds too few frequencies, so add some or lower q"
    raise PoorDataError(
        f"The past samples of {_listed(collinear)} are collinear, so their effects cannot be told "
        f"apart: {remedy}."
    )


def _chosen(channels: Sequence[Channel], chosen: Iterable[bool]) -> list[Channel]:
    """The `channels` behind the `chosen` regressors, each once."""
    return list(dict.fromkeys(compress(channels, chosen)))


def _listed(channels: Sequence[Channel]) -> str:
    return " and ".join(f"{channel.kind} {channel.name}" for channel in channels)
