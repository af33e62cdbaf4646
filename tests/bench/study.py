"""The paper's study: against the textbook's solves alone, on two cores, and ten times as large."""

import multiprocessing
import threading
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress

import cvxpy as cp
import psutil

import arxlab as ax
from tests.bench.timing import row, timed, timed_textbook

STRATEGIES = ["white", "eigenvector", "time-sharing"]
SETTINGS = dict(gamma=10, T0=200, k0=10, episodes=3, warmup=50)
SAMPLED = 10


def study(runs=200, **changes):
    arguments = SETTINGS | dict(rng=0, progress=False) | changes
    return timed(ax.compare, ax.plants.paper(), STRATEGIES, runs, **arguments)[0]


def textbook_seconds_a_run():
    """The baseline's time on the very problems that one run solves, averaged over a few runs."""
    seconds = []
    for seed in range(SAMPLED):
        for strategy in STRATEGIES[1:]:
            run = ax.learn(ax.plants.paper(), strategy=strategy, rng=seed, **SETTINGS)
            for episode in run.episodes:
                fit = ax.identify(run.u[: episode.start], run.y[: episode.start], 2, 1)
                energy = 50 * 200 * 3**episode.index
                with suppress(cp.SolverError):  # unscaled, it fails now and then: that counts as 0
                    seconds.append(timed_textbook(fit.model, episode.k, energy, fit.information)[0])
    return sum(seconds) / SAMPLED


def watched_study(runs):
    """The seconds and the peak resident megabytes of a study, for a process of its own."""
    study(2)
    process, done, readings = psutil.Process(), threading.Event(), []

    def watch():
        while not done.wait(0.2):
            readings.append(process.memory_info().rss)

    watcher = threading.Thread(target=watch)
    watcher.start()
    seconds = study(runs)
    done.set()
    watcher.join()
    return seconds, max(readings) / 1e6


def main():
    def line(work, seconds, baseline, ratio, target):
        row(work, f"{seconds:.1f} s", f"{baseline:.1f} s", f"{ratio:.1f}x", target)

    row("the paper's study", "arxlab", "baseline", "ratio", "target")
    study(2)
    one, solves = study(), 200 * textbook_seconds_a_run()
    line(f"200 runs / textbook solves (from {SAMPLED} runs)", one, solves, solves / one, "20x")
    cold, warm = study(n_jobs=2), study(n_jobs=2)
    line("two cores, starting the workers / one core", cold, one, one / cold, "1.7x")
    line("two cores, workers running / one core", warm, one, one / warm, "1.7x")
    longer = study(T0=2000, warmup=500)
    line("ten times the samples / the study", longer, one, longer / one, "at most 12x")
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        more, megabytes = pool.submit(watched_study, 2000).result()
    line("ten times the runs / the study", more, one, more / one, "at most 12x")
    row("peak memory of 2,000 runs", f"{megabytes:.0f} MB", "", "", "under 500 MB")
