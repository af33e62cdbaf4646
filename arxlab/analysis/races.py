"""`Planner` against PRBS under one estimator, on simulated plants where the truth is known."""

import warnings
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np
from scipy.linalg import expm

from arxlab.analysis import trials
from arxlab.fit.model import FitWarning
from arxlab.practice.estimation.fitting import fit_record
from arxlab.practice.logs.record import Record
from arxlab.practice.planning import goals
from arxlab.practice.planning.planner import Planner
from arxlab.practice.rigs.driver import TemperatureLab
from arxlab.strategies import binary_sequence
from arxlab.support.guards import FloatArray
from arxlab.support.poor_data import PoorDataError
from arxlab.system import ARX, Plant

HOLDS = (1, 3, 6, 12, 24, 48)
_DRIFT_POLE = 0.99


@dataclass(frozen=True, eq=False)
class Scenario:
    """The dynamics of a `plant`, read by sensors with white noise of the size `sigma`.

    `drift` is the rms of a slow disturbance on each output. Every input has `samples` samples
    within the `limits`, every fit takes the `noise` to be of this kind, and the `goal` judges.
    """

    plant: ARX
    sigma: float
    drift: float = 0.0
    limits: tuple[float, float] = (-1.0, 1.0)
    goal: goals.Goal = field(default_factory=lambda: goals.step_response(trials.STEP_SAMPLES))
    samples: int = 400
    noise: str = "sensor"

    def planned(self, seed: int) -> Record:
        """The record of a `Planner` that knows only the orders, under the noise of this `seed`."""
        plant = self.plant
        planner = Planner(
            n_y=plant.n_y,
            n_u=plant.n_u,
            p=plant.p,
            q=plant.q,
            samples=self.samples,
            limits=self.limits,
            goal=self.goal,
            rng=seed,
            noise=self.noise,
            delay=plant.delay,
        )
        with warnings.catch_warnings(action="ignore", category=FitWarning):
            while len(u := planner.ask()):
                planner.tell(u, self.measured(np.vstack([planner.u, u]), seed)[-len(u) :])
        return Record(planner.u, planner.y)

    def prbs(self, hold: int, seed: int) -> Record:
        """The record of a PRBS between the limits with this `hold`, under the same noise."""
        bits = binary_sequence(self.samples, self.plant.n_u, hold, np.random.default_rng(seed))
        u = np.where(bits > 0, self.limits[1], self.limits[0])
        return Record(u, self.measured(u, seed))

    def measured(self, u: FloatArray, seed: int) -> FloatArray:
        """The readings under the input `u` from rest. A `seed` fixes the noise of each sample."""
        w = np.random.default_rng([seed, 1]).standard_normal((len(u), self.plant.n_y))
        return (
            self.plant.simulate(u, noise=False) + self.sigma * w + self._disturbance(len(u), seed)
        )

    def error(self, record: Record) -> float:
        """The goal's true rms error after a fit to `record`; inf where there is no fit."""
        plant = self.plant
        try:
            with warnings.catch_warnings(action="ignore", category=FitWarning):
                fit = fit_record(record, plant.p, plant.q, plant.delay, noise=self.noise)
        except PoorDataError:
            return np.inf
        return self.error_of(fit.model)

    def error_of(self, model: Plant) -> float:
        """The goal's true rms error for `model`."""
        difference = np.subtract(self.goal(model), self.goal(self.plant))
        return float(np.sqrt(np.mean(np.abs(difference) ** 2)))

    def race(self, seed: int, holds: Iterable[int] = HOLDS) -> FloatArray:
        """The errors under one `seed`: the planner's, and then that of each of the `holds`."""
        records = [self.planned(seed), *(self.prbs(hold, seed) for hold in holds)]
        return np.array([self.error(record) for record in records])

    def _disturbance(self, samples: int, seed: int) -> FloatArray:
        n_y = self.plant.n_y
        w = np.random.default_rng([seed, 2]).standard_normal((samples, n_y))
        w[1:] *= np.sqrt(1 - _DRIFT_POLE**2)
        slow = ARX([_DRIFT_POLE * np.eye(n_y)], np.zeros((n_y, 1)))
        return self.drift * slow.simulate(np.zeros(samples), noise=w)


class _RigScenario(Scenario):
    def measured(self, u: FloatArray, seed: int) -> FloatArray:
        with TemperatureLab(dt=trials.DT, rng=seed) as rig:
            return rig.apply(u) + self._disturbance(len(u), seed)


def temperature_lab(drift: float = 0.0, noise: str = "sensor") -> Scenario:
    """Lab 08's simulated rig with its own sensors, judged in °C on steps from 0 to 100%."""
    goal = goals.step_response(trials.STEP_SAMPLES, size=100)
    return _RigScenario(trials.true_model(), 0.0, drift, (0.0, 100.0), goal, noise=noise)


def resonance(omega: float = 0.3, zeta: float = 0.02) -> ARX:
    """A sampled resonance of unit gain at `omega` rad/sample, with the damping `zeta`."""
    sampled = expm(np.array([[0, 1, 0], [-(omega**2), -2 * zeta * omega, omega**2], [0, 0, 0]]))
    (a, b, first), (c, d, second) = sampled[:2]
    return ARX([a + d, b * c - a * d], [first, b * second - d * first])
