"""Limits on the inputs and the outputs."""

from typing import Any

import numpy as np

from arxlab.support import guards
from arxlab.support.guards import FloatArray

Range = tuple[FloatArray, FloatArray]
Limits = tuple[Any, Any]


def checked_range(name: str, limits: Limits | None, count: int, open_ended: bool = False) -> Range:
    """`limits` as (low, high) for `count` channels. If `open_ended`, None or inf is no limit."""
    try:
        sides = dict(zip((-np.inf, np.inf), limits, strict=True))  # type: ignore[arg-type]
        low, high = (
            np.array([none if x is None else x for x in np.atleast_1d(side)], dtype=float)
            for none, side in sides.items()
        )
        low, high = np.broadcast_to(low, count).copy(), np.broadcast_to(high, count).copy()
    except (TypeError, ValueError):
        raise ValueError(
            f"{name} = {limits!r} is no range: give a pair (low, high), each one number or a list "
            f"of {count}, one a channel."
        ) from None
    both = np.array([low, high])
    if np.isnan(both).any() or not (open_ended or (np.abs(both) < guards.MAX_MAGNITUDE).all()):
        raise ValueError(f"{name} = {limits!r} is not finite: give a number for every limit.")
    if not (low < high).all():
        j = int(np.argmin(low < high))
        fault = "the wrong way round" if low[j] > high[j] else "equal, which leaves no room"
        raise ValueError(
            f"{name} {low[j]:g} and {high[j]:g} are {fault}: give (low, high) with low below high. "
            "For several channels that is (all the lows, all the highs)."
        )
    return low, high
