"""The CPU time and memory of fitting and planning, against simpler and shorter work."""

import time
import tracemalloc
import warnings
from functools import partial

import numpy as np

import arxlab as ax
from arxlab.analysis import trials
from arxlab.practice import FitWarning, best_fit, choose_orders, fit_record, next_experiment
from tests.practice.simulated import running


def seconds(call, repeats):
    times = []
    for _ in range(repeats):
        start = time.process_time()
        call()
        times.append(time.process_time() - start)
    return np.median(times)


def peak(call):
    tracemalloc.start()
    call()
    most = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return most


def main():
    def record(samples):
        return running(trials.true_model(), 0, samples, sigma=0.002, hold=12)

    def fitting(samples, noise="sensor"):
        return partial(fit_record, record(samples), 2, 2, noise=noise)

    fit = fitting(100)()
    cases = [
        ("fit for sensor noise", 400, fitting, partial(fitting, noise="equation")),
        ("fit for coloured noise", 400, partial(fitting, noise="coloured"), fitting),
        ("next_experiment", 300, lambda n: partial(next_experiment, fit, n, (-1, 1)), fitting),
        (
            "best_fit",
            1000,
            lambda n: partial(best_fit, record(n)),
            lambda n: partial(choose_orders, record(n)),
        ),
    ]
    baselines = "least squares", "the sensor fit", "the sensor fit", "choose_orders"
    print("Two inputs and two outputs; the last two columns are for ten times the samples")
    print(f"{'work':<24}{'samples':>8}{'time':>10}   {'against':<24}{'time':>6}{'memory':>8}")
    with warnings.catch_warnings(action="ignore", category=FitWarning):
        for (work, samples, make, base), name in zip(cases, baselines, strict=True):
            short, long, repeats = make(samples), make(10 * samples), 1 if samples > 500 else 5
            taken = seconds(short, repeats)
            against = f"{taken / seconds(base(samples), repeats):.3g} × {name}"
            growth = f"{seconds(long, repeats) / taken:>6.1f}{peak(long) / peak(short):>8.1f}"
            print(
                f"{work:<24}{samples:>8}{1e3 * taken:>7.0f} ms   {against:<24}{growth}", flush=True
            )

        plant = ax.plants.random(4, 4, 2, 2, radius=0.95, rng=0)
        for noise in "sensor", "coloured":
            large, start = running(plant, 0, 10_000, noise, sigma=1), time.process_time()
            fit = best_fit(large)
            print(
                f"4 × 4, 10,000 samples, {noise}: best_fit {time.process_time() - start:.0f} s",
                end="",
            )
            for samples in 1000, 5000:
                taken = seconds(partial(next_experiment, fit, samples, (-1, 1)), 1)
                print(f", a plan of {samples:,} samples {taken:.1f} s", end="")
            print(f"\n  {fit.tried[0]}", flush=True)
