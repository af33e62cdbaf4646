"""When each episode of Algorithm 1 runs."""

from dataclasses import dataclass
from itertools import count

from arxlab.algorithm import next_sizes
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
    """The episodes from `T0` and `k0` by Algorithm 1's line 5, up to `stop_at` samples."""
    T0, k0 = guards.integer("T0", T0, 1), guards.integer("k0", k0, 1, guards.MAX_PERIOD)
    warmup, stop_at = guards.integer("warmup", warmup, 0), guards.integer("stop_at", stop_at, 1)
    slots = []
    if warmup:
        slots.append(Slot(-1, start=0, stop=min(warmup, stop_at), k=k0, turn=warmup, white=True))
    T_i, k_i = T0, k0
    for i in count():
        start = slots[-1].stop if slots else 0
        if start == stop_at:
            break
        white = start == 0 and not has_data
        length = T_i if white else turns * T_i
        stop = min(start + length, stop_at)
        slots.append(Slot(i, start, stop, min(k_i, guards.MAX_PERIOD), T_i, white))
        T_i, k_i = next_sizes(T_i, k_i)
    return slots
