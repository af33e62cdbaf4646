"""Why Algorithm 1 loses to a PRBS on lab 08's rig: its assumptions, given up one at a time."""

from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

from arxlab.analysis.races import temperature_lab
from arxlab.lessons.lab08 import prbs_race
from arxlab.practice import Record, goals

CHANGES = ("none", "the estimator", "the range", "the information", "the goal")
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
    scenario = temperature_lab(noise="equation" if stage == 0 else "sensor")
    if stage < 2:
        record = prbs_race.designed(2, "E", 50, seed).record
    elif stage == 2:
        record = prbs_race.run_algorithm_1(order=2, gamma=100, rng=seed, share=1)
    elif stage == 3:
        record = replace(scenario, goal=goals.parameters()).planned(seed)
    else:
        record = scenario.planned(seed)
    return Result(record, scenario.error(record))


@lru_cache(maxsize=500)
def rival(hold: int, noise: str, seed: int) -> Result:
    """A run of the PRBS with this `hold`, fitted for this kind of `noise`, under the `seed`."""
    scenario = temperature_lab(noise=noise)
    record = scenario.prbs(hold, seed)
    return Result(record, scenario.error(record))
