"""`best_fit` against least squares with BIC, a subspace method, and the right form.

Each figure is the rms error of 100 samples of the step response, in thousandths, as the rms over
the seeds. The subspace method is nfoursid's, and is told the true order. It takes no gaps, so it
gets the longest stretch, and at most 10,000 samples: its memory grows with their square.
"""

import tracemalloc
import warnings
from functools import partial

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from nfoursid.nfoursid import NFourSID

from arxlab.practice import best_fit, choose_orders, fit_record
from tests.bench.timing import cpu_timed
from tests.practice.estimation import hard_logs as logs
from tests.practice.simulated import rms

BLOCK_ROWS = 20


def with_empty_cells(samples, share, seed):
    return logs.with_empty_cells(logs.slow(seed, samples), seed, share)


def with_spikes(seed):
    return logs.with_spikes(logs.resonance(seed), seed, 0.03)[0]


KINDS = {  # a function of the seed, and the number of seeds
    "resonance, 500 samples": (logs.resonance, 30),
    "the same, equation noise": (partial(logs.resonance, noise="equation", sigma=0.03), 30),
    "the same, coloured noise": (partial(logs.resonance, noise="coloured", sigma=0.05), 30),
    "the same, 3% spikes": (with_spikes, 30),
    "slow, 1,000 samples": (logs.slow, 30),
    "slow, 10,000 samples": (partial(logs.slow, samples=10_000), 10),
    "slow, 50,000 samples": (partial(logs.slow, samples=50_000), 5),
    "slow, 1,000, 2% empty": (partial(with_empty_cells, 1000, 0.02), 30),
    "slow, 10,000, 5% empty": (partial(with_empty_cells, 10_000, 0.05), 10),
    "integrator, 1,000 samples": (logs.integrator, 30),
    "motor under feedback, 1,000": (logs.motor_under_feedback, 30),
}


def least_squares_error(case):
    best = choose_orders(case.record).best("bic")
    return case.error(fit_record(case.record, best.p, best.q, best.delay, noise="equation"))


def subspace_model(record, order, block_rows=BLOCK_ROWS):
    """nfoursid's model of the deviations from the means."""
    record = record[max(record.stretches(), key=lambda part: part.stop - part.start)][:10_000]
    names = [*record.input_names], [*record.output_names]
    table = pd.DataFrame(np.hstack([record.u, record.y]), columns=names[0] + names[1])
    block_rows = min(block_rows, len(table) // (5 * len(table.columns)))
    method = NFourSID(table - table.mean(), names[1], names[0], block_rows)
    method.subspace_identification()
    return method.system_identification(rank=min(order, (block_rows - 1) * len(names[1])))[0]


def subspace_step(record, order, block_rows=BLOCK_ROWS):
    """Its step response, (HORIZON, n_y, n_u)."""
    model = subspace_model(record, order, block_rows)
    x, step = np.zeros_like(model.b), []
    for _ in range(logs.HORIZON):
        step.append(model.c @ x + model.d)
        x = model.a @ x + model.b
    return np.array(step)


def subspace_error(case):
    return rms(subspace_step(case.record, case.form[0])[:, 0, 0], case.step)


def peak_memory(record):
    tracemalloc.start()
    best_fit(record, progress=False)
    most = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return most


def errors_and_seconds(make, seed):
    warnings.simplefilter("ignore")
    case = make(seed)
    seconds, fit = cpu_timed(best_fit, case.record, progress=False)
    own = [case.error(each) for each in (case.right_form(), fit, fit.model_error.trusting)]
    return [*own, least_squares_error(case), subspace_error(case), seconds]


def main():
    warnings.simplefilter("ignore")
    print(__doc__)
    columns = "seeds", "right form", "best_fit", "trusting", "least sq.", "subspace", "CPU s"
    print(f"{'log':<30}", *(f"{name:>10}" for name in columns))
    for name, (make, seeds) in KINDS.items():
        runs = np.array(Parallel(-1)(delayed(errors_and_seconds)(make, s) for s in range(seeds)))
        figures, seconds = 1000 * np.sqrt(np.mean(runs[:, :-1] ** 2, axis=0)), runs[:, -1].mean()
        print(f"{name:<30}", *(f"{x:>10.3g}" for x in (seeds, *figures, seconds)), flush=True)

    short, long = (logs.slow(0, samples).record for samples in (3000, 30_000))
    time_ratio = cpu_timed(best_fit, long)[0] / cpu_timed(best_fit, short)[0]
    print(f"\nFrom 3,000 to 30,000 samples: {time_ratio:.1f} times the time,", end=" ")
    print(f"{peak_memory(long) / peak_memory(short):.1f} times the memory")
