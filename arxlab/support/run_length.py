"""Whether a run of Algorithm 1 keeps within the size limits."""

from arxlab.support import guards


def total_samples(T0: int, k0: int, episodes: int, warmup: int) -> int:
    """The samples in a `warmup` and all `episodes` from `T0` and `k0`, if within the limits."""
    T0, warmup = guards.integer("T0", T0, 1), guards.integer("warmup", warmup, 0)
    k0, episodes = guards.integer("k0", k0, 1), guards.integer("episodes", episodes, 1, 20)
    total = warmup + T0 * (3**episodes - 1) // 2
    k = k0 * 2 ** (episodes - 1)
    if total > guards.MAX_SAMPLES:
        raise ValueError(
            f"T0 = {T0} and episodes = {episodes} make {total:,} samples, past the limit of "
            f"{guards.MAX_SAMPLES:,}: lower one of them."
        )
    if k > guards.MAX_PERIOD:
        raise ValueError(
            f"k0 = {k0} and episodes = {episodes} end on the period {k:,}, past the limit of "
            f"{guards.MAX_PERIOD:,}: lower one of them."
        )
    return int(total)
