"""Planner against the best of six PRBS holds, under the same estimator and the same noise."""

import numpy as np
from joblib import Parallel, delayed

from arxlab.analysis.races import HOLDS, scenarios

SEEDS = 200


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
