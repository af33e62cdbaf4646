"""Planner against the best of six PRBS holds, under the same estimator and the same noise."""

import numpy as np
from joblib import Parallel, delayed

from arxlab import plants
from arxlab.analysis.races import HOLDS, Scenario, resonance, temperature_lab

SEEDS = 200


def scenarios():
    """The races of the manual, by name. In the last four, design helps little or not at all."""
    flexible = plants.flexible_transmission()
    return {
        "Temperature Control Lab": temperature_lab(),
        "flexible transmission": Scenario(flexible, 0.1),
        "resonance": Scenario(resonance(), 0.1),
        "quadruple tank": Scenario(plants.quadruple_tank(), 0.02),
        "flexible transmission, tenfold noise": Scenario(flexible, 1.0),
        "the Lab in a drifting room": temperature_lab(0.3),
        "the same, with coloured noise fitted": temperature_lab(0.3, "coloured"),
    }


def race(name, seed):
    return scenarios()[name].race(seed)


def ratio(errors):
    medians = np.median(errors, axis=0)
    return medians[1:].min() / medians[0]


def main():
    print(f"Median error of the step response, 400 samples, {SEEDS} seeds")
    print(f"{'plant':<40}{'Planner':>10}{'best PRBS':>11}{'hold':>6}   ratio (95% interval)")
    rng = np.random.default_rng(0)
    for name in scenarios():
        errors = np.array(Parallel(-1)(delayed(race)(name, seed) for seed in range(SEEDS)))
        planned, *held = np.median(errors, axis=0)
        resampled = [ratio(rng.choice(errors, SEEDS)) for _ in range(1000)]
        low, high = np.quantile(resampled, [0.025, 0.975])
        print(
            f"{name:<40}{planned:>10.3g}{min(held):>11.3g}{HOLDS[np.argmin(held)]:>6}   "
            f"{ratio(errors):.2f} ({low:.2f} to {high:.2f})",
            flush=True,
        )
