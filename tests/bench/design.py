"""`design`, with its certificate, against the textbook SDP on the same problems."""

import numpy as np

import arxlab as ax
from tests.bench.timing import cpu_timed, row, timed_textbook


def fresh_prior(plant, gamma, rng):
    """50·G, moved by a few percent so that no stored answer can help."""
    root = np.linalg.cholesky(50 * ax.white_gramian(plant, gamma))
    root = root @ (np.eye(plant.n_x) + 0.02 * rng.standard_normal(root.shape))
    return root @ root.T


def race(work, plant, gamma, k, criterion, solves, target):
    rng = np.random.default_rng(0)
    ours, theirs = [], []
    for _ in range(solves):
        prior = fresh_prior(plant, gamma, rng)
        seconds, result = cpu_timed(ax.design, plant, k, gamma**2, 100, prior, criterion)
        baseline, optimum = timed_textbook(plant, k, 100 * gamma**2, prior, criterion)
        if abs(result.value / optimum - 1) > 1.1e-3:
            raise SystemExit(f"{work}: design gave {result.value}, the baseline {optimum}")
        ours.append(seconds)
        theirs.append(baseline)
    ours, theirs = np.mean(ours), np.mean(theirs)
    row(work, f"{1e3 * ours:.1f} ms", f"{1e3 * theirs:.0f} ms", f"{theirs / ours:.0f}x", target)


def main():
    paper = ax.plants.paper()
    ax.design(paper, 10, solver="cvxpy")  # pays for the imports
    row("design, CPU time (mean over new priors)", "arxlab", "textbook", "ratio", "target")
    for k, solves, target in (40, 6, "30x"), (160, 3, "50x"), (640, 2, "300x"):
        race(f"E, paper's plant, k = {k}", paper, 10, k, "E", solves, target)
    medium = ax.plants.random(3, 3, 2, 2, rng=0)
    for criterion in "EAD":
        race(f"{criterion}, n_x = 12, n_u = 3, k = 160", medium, 1, 160, criterion, 2, "10x")
    large = ax.plants.random(2, 2, 6, 6, rng=0)
    race("E, n_x = 24, n_u = 2, k = 160", large, 1, 160, "E", 1, "10x")
