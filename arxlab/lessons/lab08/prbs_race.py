"""Algorithm 1 against PRBS on lab 08's rig, with all fits by least squares."""

from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from typing import Self

import numpy as np

from arxlab.analysis import trials
from arxlab.learner import Learner
from arxlab.practice import Record, TemperatureLab, fit_record
from arxlab.support.guards import FloatArray
from arxlab.support.poor_data import PoorDataError

WARMUP, T0, K0 = 40, 90, 30
RACE_SAMPLES = WARMUP + T0 + 3 * T0
_LENGTHS = np.arange(70, RACE_SAMPLES + 1, 30)


@dataclass(frozen=True, eq=False)
class Trial:
    """One experiment, with the λ_min and the step error of a fit to its first `samples`."""

    record: Record
    samples: FloatArray
    lambda_min: FloatArray
    error: FloatArray

    @classmethod
    def of(cls, record: Record, order: int) -> Self:
        """Fit p = q = `order` to longer and longer parts of `record`."""
        lambda_min, error = np.zeros(len(_LENGTHS)), np.full(len(_LENGTHS), np.inf)
        for i, length in enumerate(_LENGTHS):
            with suppress(PoorDataError):  # a slow PRBS may not have switched yet
                fit = fit_record(record[:length], order, order, noise="equation")
                lambda_min[i], error[i] = fit.lambda_min, trials.step_error(fit.model)
        return cls(record, _LENGTHS.astype(float), lambda_min, error)

    @property
    def swing(self) -> float:
        """The root-mean-square distance of a heater from 50%."""
        return float(np.sqrt(np.mean((self.record.u - 50) ** 2)))


def race(order: int, criterion: str, swing: float, hold: int, rng: int) -> dict[str, Trial]:
    """Algorithm 1 and two PRBS, all within 0 to 100%, with the sensor noise of the seed `rng`.

    The model has p = q = `order`. Algorithm 1 designs by `criterion` and asks for this `swing` on
    each heater. A PRBS keeps each bit for `hold` samples: "full" switches between the limits, and
    "equal" has the power that Algorithm 1 really used.
    """
    results = {"designed": designed(order, criterion, swing, rng)}
    for name, size in ("full", 50), ("equal", results["designed"].swing):
        u = trials.prbs(RACE_SAMPLES, hold, rng, size)
        results[name] = Trial.of(trials.play(u, rng), order)
    return results


@lru_cache(maxsize=100)
def designed(order: int, criterion: str, swing: float, rng: int) -> Trial:
    """The trial of Algorithm 1 in a `race` with this `order`, `criterion`, `swing` and `rng`."""
    record = run_algorithm_1(order, swing * np.sqrt(2), rng, criterion=criterion)
    return Trial.of(record, order)


def run_algorithm_1(
    order: int, gamma: float, rng: int, criterion: str = "E", share: float = 0.5
) -> Record:
    """The rig's record under Algorithm 1. The arguments are those of `Learner`."""
    learner = Learner(
        n_y=2,
        n_u=2,
        p=order,
        q=order,
        gamma=gamma,
        T0=T0,
        k0=K0,
        warmup=WARMUP,
        rng=rng,
        criterion=criterion,
        share=share,
        u0=50,
        limits=(0, 100),
    )
    with TemperatureLab(dt=trials.DT, rng=rng) as rig:
        return rig.run(learner, RACE_SAMPLES)


def parameter_error(record: Record) -> float:
    """‖θ̂ − θ‖₂ for a fit to `record` with p = q = 2, the only orders at which θ is unique."""
    theta = fit_record(record, 2, 2, noise="equation").model.theta
    return float(np.linalg.norm(theta - trials.true_model().theta, 2))


def median_curves(runs: list[Trial]) -> tuple[FloatArray, FloatArray]:
    """The median over `runs` of λ_min, and of the error, after each number of samples."""
    lambda_min, error = np.median([(each.lambda_min, each.error) for each in runs], axis=0)
    return lambda_min, error
