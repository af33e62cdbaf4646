"""How long a run of Algorithm 1 is, and whether it keeps within the size limits."""

from __future__ import annotations

from collections.abc import Callable

from arxlab.support import guards

Growth = Callable[[int, int], tuple[int, int]]
"""The next episode's length and period, from those of the last."""


def episode_ends(T0: int, k0: int, episodes: int, warmup: int, grow: Growth) -> tuple[int, ...]:
    """The samples up to each of the `episodes`' ends, after a `warmup`, from `T0` and `k0` on."""
    T_i, k_i = guards.integer("T0", T0, 1), guards.integer("k0", k0, 1)
    ends = [guards.integer("warmup", warmup, 0)]
    for _ in range(guards.integer("episodes", episodes, 1, 1000)):
        ends.append(ends[-1] + T_i)
        if ends[-1] > guards.MAX_SAMPLES:
            raise ValueError(
                f"T0 = {T0} and episodes = {episodes} make {ends[-1]:,} samples or more, past the "
                f"limit of {guards.MAX_SAMPLES:,}: lower one of them."
            )
        if k_i > guards.MAX_PERIOD:
            raise ValueError(
                f"k0 = {k0} and episodes = {episodes} reach the period {k_i:,}, past the limit of "
                f"{guards.MAX_PERIOD:,}: lower one of them."
            )
        T_i, k_i = grow(T_i, k_i)
    return tuple(ends[1:])
