"""How the time of `design` grows with n_x, up to the limit."""

import numpy as np

import arxlab as ax
from tests.bench.design import fresh_prior
from tests.bench.timing import cpu_timed, row


def main():
    row("design at k = 160 (second call)", "CPU time", "gap", "ratio", "(to the first row)")
    rng, first = np.random.default_rng(0), None
    sizes = [(2, 2, 1), (2, 3, 3), (2, 5, 5), (2, 10, 10), (2, 15, 15), (10, 3, 3)]
    for n, p, q in sizes:
        plant = ax.plants.random(n, n, p, q, rng=0)
        for _ in range(2):
            seconds, result = cpu_timed(ax.design, plant, 160, 1, 100, fresh_prior(plant, 1, rng))
        first = first or seconds
        work = f"n_x = {plant.n_x}, n_u = {n}"
        row(work, f"{seconds:.3f} s", f"{result.gap:.3%}", f"{seconds / first:.0f}x")
