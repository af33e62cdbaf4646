"""Algorithm 1's timetable, and the record of what each episode did."""

from dataclasses import dataclass
from itertools import count

from arxlab.ols import Fit, least_squares
from arxlab.optimal_input import Design
from arxlab.support import guards
from arxlab.support.guards import FloatArray
from arxlab.support.summary import Summary
from arxlab.system import Plant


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
    slots = [Slot(-1, 0, min(warmup, stop_at), k0, warmup, white=True)] if warmup else []
    for i in count():
        start = slots[-1].stop if slots else 0
        if start == stop_at:
            break
        white, T_i, k_i = start == 0 and not has_data, 3**i * T0, min(2**i * k0, guards.MAX_PERIOD)
        stop = min(start + T_i * (1 if white else turns), stop_at)
        slots.append(Slot(i, start, stop, k_i, T_i, white))
    return slots


def total_samples(T0: int, k0: int, episodes: int, warmup: int) -> int:
    """The samples in a `warmup` and so many `episodes` from `T0` and `k0`, if within the limits."""
    T0, warmup = guards.integer("T0", T0, 1), guards.integer("warmup", warmup, 0)
    k0, episodes = guards.integer("k0", k0, 1), guards.integer("episodes", episodes, 1, 20)
    total, k = warmup + T0 * (3**episodes - 1) // 2, k0 * 2 ** (episodes - 1)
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


@dataclass(frozen=True, repr=False, eq=False)
class Episode(Summary):
    """What one episode played, and what was known at its end."""

    index: int
    start: int
    length: int
    k: int
    design: Design | None
    """The periodic signal behind the input, if there was one."""
    fit: Fit | None
    """Least squares on all data up to the episode's end, unless they were too poor."""
    power: float
    """Mean ‖u_t − u0‖² of the input really applied."""
    power_lost: float
    """The fraction of the planned power that the limits cost."""
    note: str
    """Why the episode was not designed from the estimate as it stood, if so."""

    @property
    def estimate(self) -> Plant | None:
        """The model at the episode's end."""
        return self.fit.model if self.fit else None

    @property
    def lambda_min(self) -> float:
        """λ_min(Σ x xᵀ) at the episode's end; 0 where there is no estimate."""
        return self.fit.lambda_min if self.fit else 0.0

    def _rows(self) -> list[tuple[str, ...]]:
        return list(zip(_COLUMNS, self._cells(), strict=True))

    def _cells(self) -> tuple[str, ...]:
        lost = f" (limits cost {self.power_lost:.0%})" if self.power_lost >= 0.005 else ""
        gap = f"{self.design.gap:.1%}" if self.design else "–"
        counts = map(str, (self.index, self.length, self.k))
        return *counts, f"{self.power:.3g}{lost}", gap, f"{self.lambda_min:.3g}", self.note


_COLUMNS = ("episode", "samples", "k", "power", "gap", "λ_min", "note")


@dataclass(frozen=True, repr=False, eq=False)
class Run(Summary):
    """One simulated experiment: the true plant, all data, and each episode's record."""

    plant: Plant
    strategy: str
    u: FloatArray
    y: FloatArray
    episodes: tuple[Episode, ...]

    @property
    def fit(self) -> Fit:
        """Least squares on all the data. If they are too poor, a ValueError says why."""
        return self.episodes[-1].fit or least_squares(self.plant.structure, [(self.u, self.y)])

    @property
    def model(self) -> Plant:
        """The final estimate: `fit.model`."""
        return self.fit.model

    def _rows(self) -> list[tuple[str, ...]]:
        return [("strategy", self.strategy), _COLUMNS, *(e._cells() for e in self.episodes)]
