"""`best_fit` on random plants that it was not tuned on, against a subspace method.

They have up to 4 × 4 channels with their own delays, and some have direct terms, slow disturbances
and gaps. The error is the rms over 100 samples of the step response. The subspace method is
nfoursid's. It is told the true order. In hindsight, it gets the best of four orders and two
horizons, as judged by the true plant.
"""

import warnings

import numpy as np
from joblib import Parallel, delayed

from arxlab.practice import best_fit, goals
from tests.bench.choice import subspace_step
from tests.bench.timing import cpu_timed
from tests.practice.estimation.random_plants import HORIZON, random_case
from tests.practice.simulated import rms

SEEDS = range(1000, 1200)
STEP = goals.step_response(HORIZON)


def measured(seed):
    """The worst miss in standard errors, the coverage, three errors, and the ratio of CPU times."""
    warnings.simplefilter("ignore")
    case = random_case(seed)
    seconds, fit = cpu_timed(best_fit, case.record, progress=False)
    scores = np.abs(STEP(fit.model) - case.step) / (goals.stderr(fit, STEP) + 1e-9)
    channels = case.step[0].size
    runs = [
        cpu_timed(subspace_step, case.record, order, block_rows)
        for order in (case.order, channels, 2 * channels, 4 * channels)
        for block_rows in (40, 20)
    ]
    errors = [np.nan_to_num(rms(step, case.step), nan=np.inf) for _, step in runs]
    own, time_ratio = rms(STEP(fit.model), case.step), seconds / runs[0][0]
    return scores.max(), np.mean(scores[1:] < 1.96), own, errors[0], min(errors), time_ratio


def main():
    print(__doc__)
    runs = np.array(Parallel(-1)(delayed(measured)(seed) for seed in SEEDS))
    worst, covered, own, told, hindsight, time_ratio = runs.T
    print(f"{len(SEEDS)} plants")
    print(f"wrong somewhere by over 5 standard errors: {np.mean(worst > 5):.1%}")
    print(f"inside the 95% bands: {covered.mean():.1%}")
    for name, subspace in ("told the order", told), ("in hindsight", hindsight):
        print(f"error at most the subspace method's, {name}: {np.mean(own <= subspace):.1%}")
        print(f"    median ratio: {np.median(own / subspace):.2f}")
    print(f"CPU time over one subspace fit's, median: {np.median(time_ratio):.0f}")
