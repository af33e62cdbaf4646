"""`best_fit` on random plants that it was not tuned on, against a subspace method.

They have up to 4 × 4 channels with their own delays, and some have direct terms, slow disturbances
and gaps. The error is the rms over 100 samples of the step response. The subspace method is
nfoursid's. It gets the best of four orders and two horizons, as judged by the true plant.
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
    """The worst miss in standard errors, the coverage, both errors, and both CPU times."""
    warnings.simplefilter("ignore")
    case = random_case(seed)
    seconds, fit = cpu_timed(best_fit, case.record, progress=False)
    scores = np.abs(STEP(fit.model) - case.step) / (goals.stderr(fit, STEP) + 1e-9)
    channels = case.step[0].size
    runs = [
        cpu_timed(subspace_step, case.record, order, block_rows)
        for order in (channels, 2 * channels, 4 * channels, case.order)
        for block_rows in (20, 40)
    ]
    error, its_seconds = min((np.nan_to_num(rms(s, case.step), nan=np.inf), t) for t, s in runs)
    own = rms(STEP(fit.model), case.step)
    return scores.max(), np.mean(scores[1:] < 1.96), own, error, seconds, its_seconds


def main():
    print(__doc__)
    runs = np.array(Parallel(-1)(delayed(measured)(seed) for seed in SEEDS))
    worst, covered, own, subspace, seconds, its_seconds = runs.T
    print(f"{len(SEEDS)} plants")
    print(f"wrong somewhere by over 5 standard errors  {np.mean(worst > 5):.1%}")
    print(f"inside the 95% bands                       {covered.mean():.1%}")
    print(f"error at most the subspace method's        {np.mean(own <= subspace):.1%}")
    print(f"error over the subspace method's, median   {np.median(own / subspace):.2f}")
    print(f"CPU time over one subspace fit's, median   {np.median(seconds / its_seconds):.0f}")
