"""Whether a fit's standard errors are true, by repeating an experiment on lab 08's rig."""

import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from arxlab.analysis import trials
from arxlab.gramian import noise_gramian
from arxlab.practice import FitWarning, Record, fit_record
from arxlab.support.guards import FloatArray
from arxlab.system import ARX

SIGMA = 0.1
"""By how much any of the `DISTURBANCES` moves a reading, in °C."""
DISTURBANCES = ("sensor", "drift", "equation")
_ROOM_POLE, _ROOM_SHARE = 0.95, 0.8  # the drift's pole, and its share of the variance
_SETTLING, _HOLD = 200, 6


@dataclass(frozen=True, eq=False)
class Outcomes:
    """T1 in the ten minutes after Q1 goes fully on, by the fit of each run: (runs, time), in °C."""

    miss: FloatArray
    """The fit's response minus the true one."""
    stderr: FloatArray
    """The standard error that the fit gives for its response."""

    @property
    def covered(self) -> FloatArray:
        """The share of the runs whose 95% interval holds the truth, at each time."""
        return np.asarray(np.mean(np.abs(self.miss) <= 1.96 * self.stderr, axis=0))


def disturbed_record(disturbance: str, samples: int, rng: int) -> Record:
    """The rig's model for `samples` steps, with a binary input and a `disturbance` from `rng`."""
    generator, plant = np.random.default_rng([rng, samples]), trials.true_model()
    u = np.repeat(generator.choice([0.0, 100.0], (samples, 2)), _HOLD, axis=0)[:samples]
    white, other = generator.standard_normal((2, _SETTLING + samples, 2))
    noise, rest = white, np.zeros_like(white)
    if disturbance == "drift":
        room = ARX(_ROOM_POLE * np.eye(2), np.zeros((2, 2))).simulate(rest, noise=other)
        noise = np.sqrt(1 - _ROOM_SHARE) * white + np.sqrt(_ROOM_SHARE * (1 - _ROOM_POLE**2)) * room
    elif disturbance == "equation":
        output_variance = noise_gramian(plant)[:2, :2].trace() / 2
        noise = plant.simulate(rest, noise=white) / np.sqrt(output_variance)
    return Record(u, 21 + plant.simulate(u, noise=False) + SIGMA * noise[_SETTLING:])


@lru_cache(maxsize=2000)
def one_run(disturbance: str, noise: str, samples: int, rng: int) -> FloatArray:
    """A row of each field of `Outcomes`, for a fit with this `noise` to one `disturbed_record`.

    `disturbance`, `samples` and `rng` are that record's.
    """
    with warnings.catch_warnings(action="ignore", category=FitWarning):
        fit = fit_record(disturbed_record(disturbance, samples, rng), 2, 2, noise=noise)
    miss = trials.step_errors(fit.model)
    stderr = 100 * np.linalg.norm(fit.errors.step(trials.STEP_SAMPLES), axis=0)
    return np.array([miss[1:, 0, 0], stderr[1:, 0, 0]])  # the step's own sample shows nothing


def outcomes(disturbance: str, noise: str, samples: int, seeds: Iterable[int]) -> Outcomes:
    """`one_run` with this `disturbance`, `noise` and `samples`, for each of the `seeds`."""
    return Outcomes(*np.stack([one_run(disturbance, noise, samples, s) for s in seeds], axis=1))
