"""Rough models, and real plants whose gains, time constants and delays are 10 to 30% off them."""

import warnings

import control
import numpy as np

import arxlab as ax
from arxlab.practice import FitWarning, Record, best_fit, goals, next_experiment
from arxlab.strategies import binary_sequence
from tests.practice.simulated import rms

s = control.tf("s")
STEP, SAMPLES = goals.step_response(60), 300


def mode(omega, zeta):
    return omega**2 / (s**2 + 2 * zeta * omega * s + omega**2)


# Each takes a function that gives the next factor, and returns a plant and its sensor's noise.
MODELS = {
    "lags and a delay": lambda off: (
        ax.from_control(2 * off() / (12 * off() * s + 1) / (3 * off() * s + 1), 1, delay=3 * off()),
        0.05,
    ),
    "resonance": lambda off: (ax.from_control(off() * mode(0.3 * off(), 0.05 * off()), 1), 0.1),
    "lag and resonance": lambda off: (
        ax.from_control(off() * mode(0.6 * off(), 0.1 * off()) / (6 * off() * s + 1), 1),
        0.05,
    ),
    "integrator": lambda off: (ax.from_control(0.05 * off() / s / (4 * off() * s + 1), 1), 0.05),
}


def first_plan(name):
    model, sigma = MODELS[name](lambda: 1)
    return next_experiment(model, SAMPLES, (-1, 1), STEP, sigma=sigma, progress=False)


def real_log(name, seed, u):
    """A real plant and its log under `u`. For one seed, every input meets the same of both."""
    rng = np.random.default_rng(seed)
    plant, sigma = MODELS[name](lambda: 1 + rng.choice([-1, 1]) * rng.uniform(0.1, 0.3))
    y = plant.simulate(u, noise=False) + sigma * rng.standard_normal((len(u), 1))
    return plant, Record(u, y, dt=1)


def measured_error(name, seed, u):
    plant, record = real_log(name, seed, u)
    with warnings.catch_warnings(action="ignore", category=FitWarning):
        return rms(STEP(best_fit(record, progress=False).model), STEP(plant))


def prbs(seed, hold):
    return binary_sequence(SAMPLES, 1, hold, np.random.default_rng([seed, 2]))
