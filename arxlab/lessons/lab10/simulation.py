"""The plant of lab 10, which has a hidden mode, and the inputs that are planned for it."""

from __future__ import annotations

import warnings
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from arxlab.analysis.races import resonance
from arxlab.fit import Fit
from arxlab.fit.model import FitWarning
from arxlab.practice.estimation.fitting import fit_record
from arxlab.practice.logs.record import Record
from arxlab.practice.planning import goals
from arxlab.practice.planning.experiment import Experiment, next_experiment
from arxlab.strategies import binary_sequence
from arxlab.support import guards
from arxlab.support.guards import ComplexArray, FloatArray, Seed
from arxlab.system import ARX, Plant

SIZE, SIGMA = 0.02, 0.1
SAMPLES, STEP_SAMPLES = 300, 60
GOAL = goals.step_response(STEP_SAMPLES)
HIDDEN_FREQUENCY = 0.7

_MAIN = resonance(0.3, 0.02)
_SLOW_POLE = np.exp(-1 / 15)
HIDDEN_MODES = {
    "resonance": resonance(HIDDEN_FREQUENCY, 0.02),
    "slow": ARX([_SLOW_POLE], [1 - _SLOW_POLE]),
}
"""Each has the steady gain 1."""


@dataclass(frozen=True)
class Beam:
    """A resonance, plus `size` times a hidden mode of this `kind`, read by a noisy sensor."""

    size: float = SIZE
    kind: str = "resonance"

    def __post_init__(self) -> None:
        guards.number("size", self.size, -10, 10)
        guards.option("kind", self.kind, tuple(HIDDEN_MODES))

    def measure(self, u: ArrayLike, rng: Seed = 0) -> Record:
        """The log of one experiment with the input `u`, from rest. `rng` seeds the noise."""
        hidden = HIDDEN_MODES[self.kind].simulate(u, noise=False)
        y = _MAIN.simulate(u, noise=False) + self.size * hidden
        noise = SIGMA * guards.generator(rng).standard_normal(y.shape)
        return Record(np.asarray(u, float).reshape(y.shape), y + noise)

    def frequency_response(self, omega: FloatArray) -> ComplexArray:
        """G(e^{jω}) at each `omega`, (ω,)."""
        hidden = HIDDEN_MODES[self.kind].frequency_response(omega)
        return (_MAIN.frequency_response(omega) + self.size * hidden)[:, 0, 0]

    def step_errors(self, model: Plant) -> FloatArray:
        """The step response of `model` minus the true one, (samples,)."""
        hidden = HIDDEN_MODES[self.kind].step_response(STEP_SAMPLES)
        truth = _MAIN.step_response(STEP_SAMPLES) + self.size * hidden
        return (model.step_response(STEP_SAMPLES) - truth)[:, 0, 0]

    def true_error(self, model: Plant) -> float:
        """The root-mean-square error of the step response of `model`."""
        return float(np.sqrt(np.mean(self.step_errors(model) ** 2)))


def first_input(rng: Seed = 0) -> FloatArray:
    """The input of the first experiment: 150 samples of a PRBS that holds each bit for 9."""
    return binary_sequence(150, 1, 9, guards.generator(rng))


@cache
def first_fit(seed: int, cautious: bool = False) -> Fit:
    """The model of order 2 from a first experiment with this `seed`. It may be `cautious`."""
    log = Beam().measure(first_input(seed), seed)
    return fit_record(log, p=2, q=2, noise="sensor", offset=False, model_error=cautious)


@cache
def plan(seed: int, cautious: bool) -> Experiment:
    """The plan that follows `first_fit(seed)`. A `cautious` one allows for model error."""
    fit = first_fit(seed, cautious)
    # The warning is that the output leaves the range of the first log. This plant is linear.
    with warnings.catch_warnings(action="ignore", category=FitWarning):
        return next_experiment(fit, SAMPLES, (-1, 1), GOAL, progress=False)


def with_dither(u: FloatArray, share: float, rng: np.random.Generator) -> FloatArray:
    """The binary input `u`, with this `share` of its power turned into white noise.

    Each sample is kept with the probability κ, and is otherwise a random ±1. The result is κ u
    plus white noise, so the part that follows `u` has the power κ².
    """
    kept = rng.random(u.shape) < np.sqrt(1 - share)
    return np.where(kept, u, rng.choice([-1.0, 1.0], u.shape))
