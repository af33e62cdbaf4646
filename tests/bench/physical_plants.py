"""`best_fit` on nonlinear plants with disturbances, against a subspace method.

Each fits the first 70% of a log, and simulates all of it. The figure is the free-run fit on the
rest, as the median over the seeds. The subspace method is nfoursid's. It tries seven orders and two
horizons, and takes the one that simulates the fitted part best. These seeds were not tuned on.
"""

import warnings

import numpy as np
from joblib import Parallel, delayed
from scipy.signal import dlsim

from arxlab.practice import best_fit
from tests.bench.choice import subspace_model
from tests.practice.estimation.physical_plants import PLANTS, held_out_error, share_missed

SEEDS = range(100, 115)


def subspace_run(first, log, order, block_rows):
    """The free run of a subspace model of the `first` part, with the best state and level."""
    model = subspace_model(first, order, block_rows)
    system = model.a, model.b, model.c, model.d, 1
    run = dlsim(system, log.u - first.u.mean(axis=0))[1] + first.y.mean(axis=0)
    free = np.array([dlsim(system, 0 * log.u, x0=x0)[1] for x0 in np.eye(len(model.a))])
    if not np.abs([run, *free]).max() < 1e30:
        return np.full_like(run, np.inf)
    free = np.concatenate([free, np.eye(run.shape[1])[:, None].repeat(len(run), axis=1)])
    seen = free[:, : len(first)].reshape(len(free), -1).T
    state = np.linalg.lstsq(seen, (first.y - run[: len(first)]).ravel())[0]
    return run + np.tensordot(state, free, 1)


def measured(plant, seed):
    warnings.simplefilter("ignore")
    log = plant(np.random.default_rng(seed))
    first = log.split(0.3)[0]
    runs = [subspace_run(first, log, n, rows) for n in (1, 2, 3, 4, 6, 8, 10) for rows in (10, 20)]
    best = min(runs, key=lambda run: np.linalg.norm((first.y - run[: len(first)]) / first.y.std(0)))
    return held_out_error(best_fit(first, progress=False), log), share_missed(best, log)


def main():
    print(__doc__)
    print(f"{'':<16}best_fit  subspace")
    everything = []
    for plant in PLANTS:
        errors = Parallel(-1)(delayed(measured)(plant, seed) for seed in SEEDS)
        own, subspace = 1 - np.median(errors, axis=0)
        print(f"{plant.__name__:<16}{own:8.0%}{subspace:10.0%}", flush=True)
        everything += errors
    own, subspace = np.transpose(everything)
    ratio = np.exp(np.mean(np.log(own / subspace)))
    print(f"Of {len(own)} logs, best_fit is better on {np.mean(own < subspace):.0%}.")
    print(f"Its error is {ratio:.2f} times the subspace method's, as the geometric mean.")
