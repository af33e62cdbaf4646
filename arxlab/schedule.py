"""When each episode of Algorithm 1 runs."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from itertools import count

from arxlab.algorithm import next_sizes
from arxlab.support import guards
from arxlab.support.run_length import Growth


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


def growth(T_growth: float, k_growth: float) -> Growth:
    """Algorithm 1's line 5, with the factors `T_growth` and `k_growth` in place of 3 and 2."""
    return partial(
        next_sizes,
        T_growth=guards.number("T_growth", T_growth, 1, 1000),
        k_growth=guards.number("k_growth", k_growth, 1, 1000),
    )


@dataclass(frozen=True)
class Schedule:
    """The episodes from `T0` and `k0` on, up to `stop_at` samples. Loop over it to get them."""

    T0: int
    k0: int
    warmup: int
    stop_at: int
    grow: Growth
    turns: int
    has_data: bool

    def __iter__(self) -> Iterator[Slot]:
        start, T_i, k_i = min(self.warmup, self.stop_at), self.T0, self.k0
        if start:
            yield Slot(-1, start=0, stop=start, k=k_i, turn=self.warmup, white=True)
        for i in count():
            if start == self.stop_at:
                break
            white = start == 0 and not self.has_data
            stop = min(start + (T_i if white else self.turns * T_i), self.stop_at)
            yield Slot(i, start, stop, k_i, T_i, white)
            T_i, k_i = self.grow(T_i, k_i)
            start, k_i = stop, min(k_i, guards.MAX_PERIOD)
