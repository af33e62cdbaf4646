"""Why Algorithm 1 loses to a PRBS on lab 08's rig: its assumptions, given up one at a time."""

from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

from arxlab.algorithm import Learner
from arxlab.analysis import trials
from arxlab.analysis.races import temperature_lab
from arxlab.practice import Record, TemperatureLab, goals

CHANGES = ("none", "the fit", "the range", "the information", "the goal")
"""What each stage changes from the one before it."""


class Result(NamedTuple):
    """One run's `record`, and the `error` of the fitted step responses in °C."""

    record: Record
    error: float


@lru_cache(maxsize=500)
def staged(stage: int, seed: int) -> Result:
    """A run with the first `stage` of the `CHANGES` made, under the noise of this `seed`.

    0. Algorithm 1 and least squares.
    1. The same data, fitted by output error.
    2. No dither, and all the power that the limits allow.
    3. `Planner`, which counts the information of that fit, with θ still as its goal.
    4. The same, with the step response as its goal.
    """
    track = temperature_lab(noise="sensor" if stage else "equation")
    if stage < 2:
        record = trials.race(2, "E", 50, 1, seed)["designed"].record
    elif stage == 2:
        schedule = trials.T0, trials.K0, trials.WARMUP
        learner = Learner(2, 2, 2, 2, 100, *schedule, rng=seed, share=1, u0=50, limits=(0, 100))
        with TemperatureLab(dt=trials.DT, rng=seed) as rig:
            record = rig.run(learner, track.samples)
    else:
        record = replace(track, goal=goals.parameters() if stage == 3 else track.goal).planned(seed)
    return Result(record, track.error(record))


@lru_cache(maxsize=500)
def rival(hold: int, noise: str, seed: int) -> Result:
    """A run of the PRBS with this `hold`, fitted for this kind of `noise`, under the `seed`."""
    track = temperature_lab(noise=noise)
    record = track.prbs(hold, seed)
    return Result(record, track.error(record))
