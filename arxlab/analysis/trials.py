"""Lab 08's experiments, on simulated plants where the truth is known."""

import tempfile
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, lru_cache
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from arxlab.algorithm import Learner
from arxlab.ols import PoorDataError
from arxlab.practice.estimation.fitting import fit_record, lag_matrices
from arxlab.practice.estimation.validation import Validation, validate
from arxlab.practice.logs.record import Record
from arxlab.practice.rigs.driver import TemperatureLab
from arxlab.strategies import binary_sequence
from arxlab.support.guards import FloatArray
from arxlab.system import ARX, Plant

DT = 10.0
STEP_SAMPLES = 60  # ten minutes, in which a step response all but settles
WARMUP, T0, K0 = 40, 90, 30
RACE_SAMPLES = WARMUP + T0 + 3 * T0
_RACE_MARKS = np.arange(70, RACE_SAMPLES + 1, 30)
_NOISE_MARKS = 200 * 4 ** np.arange(4)


def play(u: ArrayLike, rng: int = 0, exact: bool = False) -> Record:
    """The simulator's record under the heater powers `u`. `rng` and `exact` set its sensors."""
    with TemperatureLab(dt=DT, rng=rng, exact=exact) as rig:
        rig.apply(u)
        return rig.record


def log_of(u: ArrayLike) -> bytes:
    """The log file that the simulator writes under the heater powers `u`."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "log.csv")
        with TemperatureLab(path, dt=DT, rng=0) as rig:
            rig.apply(u)
        return path.read_bytes()


@cache
def true_model() -> ARX:
    """The simulator is linear with four states, so without noise it is an ARX of order 2."""
    u = np.random.default_rng(0).uniform(0, 100, (60, 2))
    return ARX(*lag_matrices(fit_record(play(u, exact=True), p=2, q=2).model))


def prbs(samples: int, hold: int, rng: int = 0, swing: float = 50) -> FloatArray:
    """So many `samples` of 50 ± `swing` per cent on both heaters, each bit for `hold` samples.

    `rng` chooses where the maximum-length sequence starts.
    """
    return 50 + swing * binary_sequence(samples, 2, hold, np.random.default_rng(rng))


def step_response(model: Plant) -> FloatArray:
    """The rise of `model`'s temperatures as each heater goes fully on, (heater, time, sensor)."""
    steps = [np.tile(100 * heater, (STEP_SAMPLES, 1)) for heater in np.eye(2)]
    return np.array([model.simulate(step, noise=False) for step in steps])


def step_error(model: Plant) -> float:
    """The root-mean-square error of the four step responses of `model`, in °C."""
    return float(np.sqrt(np.mean((step_response(model) - _true_steps()) ** 2)))


@cache
def _true_steps() -> FloatArray:
    return step_response(true_model())


@dataclass(frozen=True, eq=False)
class Trial:
    """One experiment, with the λ_min and the `step_error` of a fit after so many `samples`."""

    record: Record
    samples: FloatArray
    lambda_min: FloatArray
    error: FloatArray

    @classmethod
    def of(cls, record: Record, order: int, marks: ArrayLike) -> "Trial":
        """Fit p = q = `order` to the first samples of `record`, for each number in `marks`."""
        lengths = np.asarray(marks)
        scores = np.tile([0.0, np.inf], (len(lengths), 1))
        for row, length in zip(scores, lengths, strict=True):
            with suppress(PoorDataError):  # a slow PRBS may not have switched yet
                fit = fit_record(record[:length], order, order)
                row[:] = fit.lambda_min, step_error(fit.model)
        return cls(record, lengths.astype(float), scores[:, 0], scores[:, 1])

    @property
    def swing(self) -> float:
        """The root-mean-square distance of a heater from 50%."""
        return float(np.sqrt(np.mean((self.record.u - 50) ** 2)))


def race(order: int, criterion: str, swing: float, hold: int, rng: int) -> dict[str, Trial]:
    """Algorithm 1 beside PRBS, all within 0 to 100%, with the sensor noise of the seed `rng`.

    The model has p = q = `order`. Algorithm 1 designs by `criterion` and asks for this `swing` on
    each heater. PRBS keeps each bit for `hold` samples: "full" switches between the limits, and
    "equal" has the power that Algorithm 1 really spent.
    """
    trials = {"designed": _closed_loop(order, criterion, swing, rng)}
    for name, size in ("full", 50), ("equal", trials["designed"].swing):
        trials[name] = Trial.of(play(prbs(RACE_SAMPLES, hold, rng, size), rng), order, _RACE_MARKS)
    return trials


@lru_cache(maxsize=100)
def _closed_loop(order: int, criterion: str, swing: float, rng: int) -> Trial:
    learner = Learner(
        *(2, 2, order, order, swing * np.sqrt(2), T0, K0, WARMUP),
        rng=rng,
        criterion=criterion,
        u0=50,
        limits=(0, 100),
    )
    with TemperatureLab(dt=DT, rng=rng) as rig:
        return Trial.of(rig.run(learner, RACE_SAMPLES), order, _RACE_MARKS)


def parameter_error(record: Record) -> float:
    """‖θ̂ − θ‖₂ for a fit to `record` with p = q = 2, the only orders at which θ is unique."""
    return float(np.linalg.norm(fit_record(record, 2, 2).model.theta - true_model().theta, 2))


def median_curves(trials: list[Trial]) -> tuple[FloatArray, FloatArray]:
    """The median over `trials` of λ_min, and of the error, after each number of samples."""
    lambda_min, error = np.median([(each.lambda_min, each.error) for each in trials], axis=0)
    return lambda_min, error


@dataclass(frozen=True, eq=False)
class NoiseEffect:
    """What one kind of noise does: the median error after so many `samples`, and the last fit."""

    samples: FloatArray
    error: FloatArray
    model: Plant
    validation: Validation


def noise_effects(sigma: float, order: int, runs: int = 3) -> dict[str, NoiseEffect]:
    """Fits of p = q = `order`, over some `runs`, with noise on the "sensor" or in the "equation".

    Either way the noise moves the measured temperatures by `sigma`, in root mean square.
    """
    effects = {}
    for kind in "equation", "sensor":
        trials = []
        for run in range(runs):
            u, clean, noises = _long_run(run)
            trials.append(Trial.of(Record(u, clean + sigma * noises[kind]), order, _NOISE_MARKS))
        record = trials[0].record
        fit = fit_record(record, order, order)
        error = median_curves(trials)[1]
        effects[kind] = NoiseEffect(trials[0].samples, error, fit.model, validate(fit, record, 10))
    return effects


@cache
def _long_run(seed: int) -> tuple[FloatArray, FloatArray, dict[str, FloatArray]]:
    rng, samples = np.random.default_rng(seed), int(_NOISE_MARKS[-1])
    u = np.repeat(rng.choice([-50.0, 50.0], (samples // 5, 2)), 5, axis=0)
    white = rng.standard_normal((samples, 2))
    filtered = true_model().simulate(np.zeros_like(u), noise=white)
    noises = {"sensor": white, "equation": filtered / filtered.std()}
    return u, true_model().simulate(u, noise=False), noises


def pipe_record(rng: int) -> Record:
    """A valve, and the temperature at the far end of a pipe, drawn from the seed `rng`."""
    generator = np.random.default_rng(rng)
    u = np.repeat(generator.uniform(-20, 20, 100), 4)
    y = ARX(0.7, 0.09, noise_cov=0.05**2, delay=7).simulate(u, generator)
    return Record(
        40 + u, 55 + y, ("Ventil [%]",), ("Auslauf [°C]",), np.arange(0, 800, 2, dtype=float), 2.0
    )


def pipe_log() -> bytes:
    """A record of the pipe, as a spreadsheet in German would save it."""
    record = pipe_record(rng=0)
    lines = ["Rohrleitung 3", "", ";".join(["Zeit [s]", *record.output_names, *record.input_names])]
    for t, (y, u) in enumerate(np.hstack([record.y, record.u])):
        lines.append(f"{2 * t};{y:.2f};{u:.1f}".replace(".", ","))
    return "\r\n".join(lines).encode("utf-8-sig")
