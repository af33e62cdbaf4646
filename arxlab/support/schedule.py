"""When each episode of Algorithm 1 runs, and whether a run keeps within the size limits."""

from dataclasses import dataclass
from itertools import count

from arxlab.support import guards


@dataclass(frozen=True)
class Slot:
    """When an episode runs. The warm-up has the index −1."""

    index: int
    start: int
    stop: int
    k: int
    turn: int
    """T_i. An episode is one turn long, unless it shares its time or the experiment ends."""
    white: bool

    @property
    def length(self) -> int:
        """The number of samples."""
        return self.stop - self.start


def schedule(T0: int, k0: int, warmup: int, stop_at: int, turns: int, has_data: bool) -> list[Slot]:
    """Line 5 of Algorithm 1, T_i = 3 T_{i−1} and k_i = 2 k_{i−1}, up to `stop_at` samples."""
    T0, k0 = guards.integer("T0", T0, 1), guards.integer("k0", k0, 1, guards.MAX_PERIOD)
    warmup, stop_at = guards.integer("warmup", warmup, 0), guards.integer("stop_at", stop_at, 1)
    slots = []
    if warmup:
        slots.append(Slot(-1, start=0, stop=min(warmup, stop_at), k=k0, turn=warmup, white=True))
    for i in count():
        start = slots[-1].stop if slots else 0
        if start == stop_at:
            break
        T_i = 3**i * T0
        k_i = min(2**i * k0, guards.MAX_PERIOD)
        white = start == 0 and not has_data
        length = T_i if white else turns * T_i
        stop = min(start + length, stop_at)
        slots.append(Slot(i, start, stop, k_i, T_i, white))
    return slots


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
