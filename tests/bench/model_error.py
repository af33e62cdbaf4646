"""The README's route on plants of unknown orders: are its predictions true, and does it pay?

150 samples of PRBS held for 3, `best_fit`, 300 planned samples within ±1, and a fit to both logs.
Set SEEDS in the environment for a shorter run.
"""

import os
import time
import warnings

import numpy as np
from joblib import Parallel, delayed

from arxlab.practice import FitWarning, best_fit, goals, next_experiment
from arxlab.strategies import binary_sequence
from tests.practice.inexact import PLANTS
from tests.practice.simulated import rms

SEEDS = int(os.environ.get("SEEDS", "100"))
HOLDS = (1, 3, 6, 12, 24, 48)
RACED = ("two modes", "creep", "belt", "random modes", "rod", "exact")
STEP, BAND = goals.step_response(60), goals.frequency_response(0.9, 1.3)


def first_log(name, seed):
    rng = np.random.default_rng(seed)
    plant = PLANTS[name](rng)
    return plant, plant.record(binary_sequence(150, plant.n_u, 3, rng), rng)


def refitted(name, seed, u, model_error=True):
    """The fit to the first log and the response to `u`. Every input meets the same noise."""
    plant, first = first_log(name, seed)
    second = plant.record(u, np.random.default_rng([seed, 1]))
    return plant, best_fit([first, second], progress=False, model_error=model_error)


def planned(name, seed, goal=STEP, model_error=True):
    """The predicted and the measured error, and the share of the step response inside its bands."""
    with warnings.catch_warnings(action="ignore", category=FitWarning):
        fit = best_fit(first_log(name, seed)[1], progress=False, model_error=model_error)
        e = next_experiment(fit, 300, (-1, 1), goal, rng=seed, progress=False)
        plant, fit = refitted(name, seed, e.u, model_error)
    truth = plant.step(60) if goal.name == STEP.name else plant.frequency_response(goal.omega)
    inside = np.abs(STEP(fit.model) - plant.step(60)) <= 1.96 * goals.stderr(fit, STEP) + 1e-9
    return e.error, rms(goal(fit.model), truth), inside[1:].mean()


def prbs(name, seed, hold):
    u = binary_sequence(300, 1, hold, np.random.default_rng([seed, 2]))
    with warnings.catch_warnings(action="ignore", category=FitWarning):
        plant, fit = refitted(name, seed, u)
    return rms(STEP(fit.model), plant.step(60))


def over_seeds(function, name, *arguments):
    return np.array(Parallel(-1)(delayed(function)(name, s, *arguments) for s in range(SEEDS)))


def row(label, results):
    predicted, measured = rms(results[:, 0], 0), rms(results[:, 1], 0)
    figures = f"{1e3 * predicted:10.1f}{1e3 * measured:10.1f}{measured / predicted:8.2f}"
    print(f"{label:<32}{figures}{results[:, 2].mean():10.0%}", end="")


def cost():
    """The CPU time of a fit and of a plan that allow for model error, over that without."""
    seconds = np.zeros((2, 2))
    for name in RACED:
        for seed in range(3):
            for i, model_error in enumerate([False, True]):
                start = time.process_time()
                fit = best_fit(first_log(name, seed)[1], progress=False, model_error=model_error)
                fitted = time.process_time()
                next_experiment(fit, 300, (-1, 1), STEP, progress=False)
                seconds[i] += fitted - start, time.process_time() - fitted
    fit, plan = seconds[1] / seconds[0]
    print(f"Allowing for model error takes {fit:.2f} times as long to fit, {plan:.2f} to plan.")


def main():
    print(f"rms error in thousandths, {SEEDS} seeds")
    print(f"{'':<32} predicted  measured   ratio  coverage   best PRBS")
    for name in PLANTS:
        row(name, over_seeds(planned, name))
        if name in RACED:
            error, hold = min((rms(over_seeds(prbs, name, hold), 0), hold) for hold in HOLDS)
            print(f"{1e3 * error:8.1f} (hold {hold})", end="")
        print(flush=True)
    for name in "two modes", "random modes":
        row(f"{name}, narrow band", over_seeds(planned, name, BAND))
        print(flush=True)
    for name in "two modes", "creep", "exact":
        row(f"{name}, orders trusted", over_seeds(planned, name, STEP, False))
        print(flush=True)
    with warnings.catch_warnings(action="ignore", category=FitWarning):
        cost()
