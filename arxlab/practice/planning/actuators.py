"""What a real actuator allows: a largest change per sample, and a shortest time between changes."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from arxlab.support import guards
from arxlab.support.guards import FloatArray
from arxlab.support.limits import Range
from arxlab.support.notes import say
from arxlab.support.remedies import called

_LEAST_TRAVEL = 1e-3  # of an input's range, over the whole experiment


@dataclass(frozen=True, eq=False)
class ActuatorRules:
    """Each input changes by `max_step` at most, and then stays for `min_hold` samples at least."""

    max_step: FloatArray
    """One per input, in its own units. Infinite for an input that may jump."""
    min_hold: NDArray[np.intp]

    @property
    def forbid_nothing(self) -> bool:
        """Whether every input may jump at every sample."""
        return bool(np.isinf(self.max_step).all() and (self.min_hold == 1).all())

    def require_reach(self, start: FloatArray, limits: Range, names: tuple[str, ...]) -> None:
        """Refuse a `start` from which the first step cannot reach the `limits`."""
        low, high = limits
        for j in np.flatnonzero(np.abs(start - start.clip(low, high)) > self.max_step):
            raise ValueError(
                f"{names[j]!r} starts at {start[j]:g}, which is more than {called('max_step')} = "
                f"{self.max_step[j]:g} outside its limits here, {low[j]:g} to {high[j]:g}. "
                f"Widen the limits, or {called('extrapolate')} if the logs have narrowed them. Or "
                f"bring the plant within them first, and give that input as {called('u0')}."
            )

    def waits(self, past: FloatArray) -> NDArray[np.intp]:
        """For how many more samples each input must stay, after the inputs `past`, (T, n_u)."""
        waits = np.zeros_like(self.min_hold)
        for j, hold in enumerate(self.min_hold):
            newest_first = past[::-1, j][:hold]
            differs = newest_first != newest_first[0]
            if differs.any():
                waits[j] = hold - differs.argmax()
        return waits

    def travel_time(self, distance: FloatArray) -> int:
        """The number of samples in which every input can cover its `distance`."""
        return int((np.ceil(distance / self.max_step).clip(1) * self.min_hold).max())

    def regular_times(self, waits: NDArray[np.intp], samples: int) -> NDArray[np.bool_]:
        """Whether each input may change at each sample, (samples, n_u), at even intervals."""
        since = np.arange(samples)[:, None] - waits
        return np.asarray(self.any_time(waits, samples) & (since % self.min_hold == 0))

    def any_time(self, waits: NDArray[np.intp], samples: int) -> NDArray[np.bool_]:
        """The same for every sample after the `waits` that leaves time for a whole hold."""
        t = np.arange(samples)[:, None]
        return np.asarray((t >= waits) & (t + self.min_hold <= samples))

    def follow(
        self, wanted: FloatArray, previous: FloatArray, times: NDArray[np.bool_]
    ) -> FloatArray:
        """The input that goes from `previous` towards `wanted`, (T, n_u), as fast as it may.

        It changes only where `times` is true. The rules hold exactly, whatever the rounding.
        """
        if self.forbid_nothing:
            return wanted
        u = np.empty_like(wanted)
        for j, (step, hold) in enumerate(zip(self.max_step, self.min_hold, strict=True)):
            u[:, j] = levels_towards(
                wanted[:, j], times[:, j], float(previous[j]), float(step), hold
            )
        return u


def checked_rules(
    max_step: ArrayLike | None,
    min_hold: ArrayLike | None,
    samples: int,
    limits: Range,
    names: tuple[str, ...],
) -> ActuatorRules:
    """The rules of the inputs `names`, if they leave room to move in `samples` samples."""
    step_name, hold_name = called("max_step"), called("min_hold")
    steps = [_checked_step(step) for step in _each(step_name, max_step, len(names))]
    holds = [
        1 if hold is None else guards.integer(hold_name, hold, 1)
        for hold in _each(hold_name, min_hold, len(names))
    ]
    for name, step, hold, width in zip(names, steps, holds, limits[1] - limits[0], strict=True):
        if hold > 1 and samples < 2 * hold:
            raise ValueError(
                f"{hold_name} = {hold} leaves {name!r} no room to move twice in {samples} samples: "
                f"lower {hold_name}, which counts samples, or plan more samples."
            )
        travel = step * (samples // hold)
        if travel < _LEAST_TRAVEL * width:
            raise ValueError(
                f"{step_name} = {step:g} leaves {name!r} no room to move: in {samples} samples it "
                f"covers {travel:.3g} of a range of {width:g}. Raise {step_name}, which is in the "
                "input's units per sample, or plan more samples."
            )
    return ActuatorRules(np.array(steps), np.array(holds))


def levels_towards(
    wanted: FloatArray, times: NDArray[np.bool_], level: float, step: float, hold: int
) -> list[float]:
    """The levels of one actuator, from `level` towards `wanted`, by its `step` and `hold`."""
    levels, free_from = [], 0
    for t, (target, may_change) in enumerate(zip(wanted.tolist(), times.tolist(), strict=True)):
        if may_change and target != level and t >= free_from:
            moved = min(max(target, level - step), level + step)
            while abs(moved - level) > step:
                moved = math.nextafter(moved, level)
            level, free_from = moved, t + hold
        levels.append(level)
    return levels


def _each(name: str, given: ArrayLike | None, count: int) -> list[object]:
    """One value for each of `count` inputs."""
    values = np.atleast_1d(np.array(given, dtype=object))
    if values.shape not in ((1,), (count,)):
        raise ValueError(
            f"{name} has shape {values.shape}: give one number, or one per input ({count})."
        )
    return list(np.broadcast_to(values, count))


def _checked_step(step: object) -> float:
    if step is None or step == math.inf:
        return math.inf
    if step == 0:
        raise ValueError(
            f"{called('max_step')} = 0 leaves the input no room to move: give its largest change "
            "per sample, "
            + say("or None", terminal="or none", workbench="or leave it empty")
            + " if it may jump."
        )
    return guards.number(called("max_step"), step)
