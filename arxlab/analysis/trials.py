"""Logs of two simulated plants whose truth is known: the Temperature Control Lab, and a pipe."""

import tempfile
from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from arxlab.practice.estimation.fitting import fit_record
from arxlab.practice.logs.record import Record
from arxlab.practice.rigs.driver import TemperatureLab
from arxlab.strategies import binary_sequence
from arxlab.support.guards import FloatArray
from arxlab.system import ARX, Plant

DT = 10.0
STEP_SAMPLES = 60  # ten minutes, in which a step response almost settles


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
    A, B = fit_record(play(u, exact=True), p=2, q=2, noise="equation").model.lag_matrices
    return ARX(A, B)


def prbs(samples: int, hold: int, rng: int = 0, swing: float = 50) -> FloatArray:
    """A PRBS of 50 ± `swing` per cent, (`samples`, 2), that keeps each bit for `hold` samples.

    `rng` chooses where the maximum-length sequence starts.
    """
    return 50 + swing * binary_sequence(samples, 2, hold, np.random.default_rng(rng))


def step_errors(model: Plant) -> FloatArray:
    """`model` minus the truth as each heater goes fully on, in °C, (time, sensor, heater)."""
    return 100 * (model.step_response(STEP_SAMPLES) - _true_steps())


def step_error(model: Plant) -> float:
    """The root-mean-square error of the four step responses of `model`, in °C."""
    return float(np.sqrt(np.mean(step_errors(model) ** 2)))


@cache
def _true_steps() -> FloatArray:
    return true_model().step_response(STEP_SAMPLES)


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
