"""How close Theorem 2's eigenvector and the certified method come to the bound."""

import numpy as np

import arxlab as ax
from tests.core.reference import random_plant


def line(work, gaps):
    over = np.sum(np.array(gaps) > 0.01)
    print(
        f"{work:<46}{over:>4} of {len(gaps)}{np.median(gaps):>10.1%}{max(gaps):>10.1%}", flush=True
    )


def main():
    print(f"{'gap to the bound':<46}{'over 1%':>11}{'median':>10}{'worst':>10}")
    plants = [plant for plant in map(random_plant, range(1000, 1400)) if plant.n_u > 1]
    for past in 0, 50:
        for method in "eigenvector", "certified":
            gaps = [
                ax.design(plant, 20, 1, 100, past * ax.white_gramian(plant, 1), method=method).gap
                for plant in plants
            ]
            line(f"random plants, {past} past samples, {method}", gaps)
    paper = ax.plants.paper()
    runs = [ax.learn(paper, 10, warmup=50, strategy="eigenvector", rng=seed) for seed in range(200)]
    line("the paper's experiment, eigenvector", [e.design.gap for r in runs for e in r.episodes])
