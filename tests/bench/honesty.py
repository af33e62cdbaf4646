"""Whether stderr and the predicted error are true, over repeated simulated experiments."""

import warnings

import numpy as np

import arxlab as ax
from arxlab.analysis import trials
from arxlab.analysis.races import resonance
from arxlab.practice import FitWarning, Record, fit_record, goals, next_experiment
from tests.practice.simulated import MIMO, joined, noise_of, rms, running

SEEDS = 100
STEP = goals.step_response(60)


def trial(plant, sigma, noise, seed):
    """Which intervals cover the truth after 300 samples, and both errors after 300 more."""
    record = running(plant, seed, 300, noise, sigma)
    fit = fit_record(record, plant.p, plant.q, plant.delay, noise=noise)
    e = next_experiment(fit, 300, (-1, 1), STEP)
    v = noise_of(noise, plant, np.random.default_rng([seed, 1]), 300, sigma)
    both = joined(record, Record(e.u, plant.simulate(e.u, noise=False) + v))
    refit = fit_record(both, plant.p, plant.q, plant.delay, noise=noise)
    covered = np.mean(np.abs(fit.model.theta - plant.theta) < 1.96 * fit.stderr)
    return covered, e.error, rms(STEP(refit.model), STEP(plant))


def main():
    plants = {
        "two by two, with a delay": (MIMO, 0.2),
        "the Lab's dynamics": (trials.true_model(), 0.002),
        "flexible transmission": (ax.plants.flexible_transmission(), 0.1),
        "resonance": (resonance(), 0.1),
    }
    print(f"{SEEDS} seeds{'':<19}noise     95% intervals cover   predicted / measured rms error")
    with warnings.catch_warnings(action="ignore", category=FitWarning):
        for name, (plant, sigma) in plants.items():
            for noise in "sensor", "coloured":
                trials_ = [trial(plant, sigma, noise, seed) for seed in range(SEEDS)]
                covered, predicted, measured = np.transpose(trials_)
                ratio = rms(predicted, 0) / rms(measured, 0)
                print(f"{name:<28}{noise:<10}{covered.mean():>19.1%}{ratio:>33.2f}", flush=True)
