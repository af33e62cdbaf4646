"""A first experiment from a rough model, and the check of a plan afterwards.

Set SEEDS in the environment for a shorter run.
"""

import os

import numpy as np
from joblib import Parallel, delayed

from tests.practice import rough, valve
from tests.practice.simulated import rms

SEEDS = int(os.environ.get("SEEDS", "100"))


def over_seeds(function):
    return Parallel(-1)(delayed(function)(seed) for seed in range(SEEDS))


def first_plan(name):
    """The predicted error, and those measured after the plan and after the best PRBS."""
    e = rough.first_plan(name)
    planned = over_seeds(lambda seed: rough.measured_error(name, seed, e.u))
    prbs = over_seeds(lambda seed: rough.measured_error(name, seed, rough.prbs(seed, e.prbs_hold)))
    passed = [e.check(rough.real_log(name, seed, e.u)[1]).passed for seed in range(SEEDS)]
    errors = 1e3 * np.array([e.error, rms(planned, 0), rms(prbs, 0)])
    print(f"{name:<20}", *(f"{error:9.1f}" for error in errors), f"{np.mean(passed):12.0%}")


def flagged(name, max_step):
    """The share of checks that fail, and the share that do by the margin alone."""
    checks = over_seeds(lambda seed: valve.checked_plan(name, seed, max_step))
    return 1 - np.mean([[check.passed, check.within_margin] for check in checks], axis=0)


def main():
    print(f"A real plant 10 to 30% off its model: rms error in thousandths, {SEEDS} seeds")
    print(f"{'':<20} predicted  measured      PRBS check passes")
    for name in rough.MODELS:
        first_plan(name)
    print("\nShare of plans that e.check flags (in brackets: by the margin alone)")
    print(f"{'':<20}    slow valve        linear")
    for name in valve.PLANTS:
        shares = (flagged(name, max_step) for max_step in (valve.SLOW_VALVE, np.inf))
        print(
            f"{name:<20}", *(f"{all_:6.0%} ({margin:4.0%})" for all_, margin in shares), flush=True
        )
