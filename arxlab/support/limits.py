"""Limits on the channels of a signal."""

from typing import Any, TypeAlias

import numpy as np

from arxlab.support.guards import MAX_MAGNITUDE, FloatArray

Limits: TypeAlias = tuple[Any, Any]
"""(low, high) as a user gives them: each is one number for all channels, or one per channel."""
Range: TypeAlias = tuple[FloatArray, FloatArray]
"""(low, high) once checked: two arrays with one entry per channel."""


def checked_range(
    name: str,
    limits: Limits | None,
    count: int,
    open_ended: bool = False,
    *,
    around: FloatArray | float | None = None,
) -> Range:
    """The `limits` of `count` channels as a `Range`. Errors call the argument by its `name`.

    If `open_ended`, None or an infinity means that this side has no limit. An operating point
    given as `around` must lie strictly inside.
    """
    try:
        given_low, given_high = limits  # type: ignore[misc]
        low = _side(given_low, count, -np.inf)
        high = _side(given_high, count, np.inf)
    except (TypeError, ValueError):
        raise ValueError(
            f"{name} = {limits!r} is no range: give a pair (low, high). Each is one number, or a "
            f"list with one number per channel ({count})."
        ) from None

    both = np.array([low, high])
    finite = (np.abs(both) <= MAX_MAGNITUDE).all()
    if np.isnan(both).any() or not (finite or open_ended):
        raise ValueError(f"{name} = {limits!r} is not finite: give a number for every limit.")
    if not (low < high).all():
        j = int(np.argmin(low < high))
        fault = "the wrong way round" if low[j] > high[j] else "equal, which leaves no room"
        raise ValueError(
            f"{name} {low[j]:g} and {high[j]:g} are {fault}: give (low, high) with low below high. "
            "For several channels that is (all the lows, all the highs)."
        )
    if around is not None and not ((low < around) & (high > around)).all():
        raise ValueError(
            f"{name} run from {low} to {high}, which leaves no room on both sides of the operating "
            f"point {np.asarray(around)}: give (low, high) with that point strictly between them."
        )
    return low, high


def _side(given: Any, count: int, no_limit: float) -> FloatArray:
    if np.iscomplexobj(given):
        raise TypeError
    numbers = [no_limit if value is None else value for value in np.atleast_1d(given)]
    return np.broadcast_to(np.array(numbers, dtype=float), count).copy()
