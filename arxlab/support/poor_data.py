"""Checks that data can tell the parameters apart. Each error names the channels at fault."""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from arxlab.support.guards import FloatArray


class PoorDataError(ValueError):
    """The data cannot tell the parameters apart: too short, or not exciting enough."""


def require_varying(varies: NDArray[np.bool_], channels: Sequence[str]) -> None:
    if not varies.all():
        constant = _listed(channels, ~varies)
        remedy = "vary it" if constant.startswith("input") else "check the sensor"
        raise PoorDataError(
            f"The {constant} stayed constant, so it was never excited: {remedy}, or leave it out."
        )


def require_independent(X: FloatArray, channels: Sequence[str]) -> None:
    _, singular, axes = np.linalg.svd(X / np.linalg.norm(X, axis=0).clip(1e-300))
    unexcited = axes[singular < 1e-10 * singular[0]]
    if len(unexcited) == 0:
        return
    collinear = _listed(channels, np.linalg.norm(unexcited, axis=0) > 1e-4)
    if collinear.startswith("output"):
        remedy = "lower p or q, drop a repeated output, or use a richer input"
    elif " and input " in collinear:
        remedy = "drive each input with a rich signal of its own, or leave one out"
    else:
        remedy = "it holds too few frequencies, so add some or lower q"
    raise PoorDataError(
        f"The past samples of {collinear} are collinear, so their effects cannot be told apart: "
        f"{remedy}."
    )


def _listed(channels: Sequence[str], chosen: Iterable[bool]) -> str:
    """The names of the `channels` behind the `chosen` regressors, each once."""
    names = [name for name, is_chosen in zip(channels, chosen, strict=True) if is_chosen]
    return " and ".join(dict.fromkeys(names))
