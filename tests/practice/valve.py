"""Two experiments on a plant behind a valve, which may have a rate limit."""

import warnings

import numpy as np

import arxlab as ax
from arxlab.practice import FitWarning, Record, best_fit, goals, next_experiment
from arxlab.strategies import binary_sequence
from tests.practice.simulated import LAG

PLANTS = {
    "two lags": (LAG, 0.05),
    "resonance": (ax.ARX([1.8546, -0.9418], [0.0438, 0.0429]), 0.1),
    "lag and delay": (ax.ARX(0.92, 0.16, delay=3), 0.1),
}
SLOW_VALVE = 0.2  # per sample, which is 10% of the range from −1 to 1


def valve_log(name, u, max_step, rng):
    """The log of the command `u`, and of the output that the valve's real position causes."""
    plant, sigma = PLANTS[name]
    position = np.zeros((len(u) + 1, 1))
    for t, wanted in enumerate(u):
        position[t + 1] = position[t] + np.clip(wanted - position[t], -max_step, max_step)
    y = plant.simulate(position[1:], noise=False) + sigma * rng.standard_normal((len(u), 1))
    return Record(u, y, ("valve",), ("level",))


def checked_plan(name, seed, max_step):
    """The check of a plan that knows nothing of the valve's `max_step`."""
    rng = np.random.default_rng(seed)
    first = valve_log(name, binary_sequence(150, 1, (3, 6, 12)[seed % 3], rng), max_step, rng)
    with warnings.catch_warnings(action="ignore", category=FitWarning):
        fit = best_fit(first, progress=False)
        e = next_experiment(fit, 300, (-1, 1), goals.step_response(60), rng=seed, progress=False)
    return e.check(valve_log(name, e.u, max_step, rng))
