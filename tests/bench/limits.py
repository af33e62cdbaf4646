"""How much of its bound `design` reaches within limits, and what "anticipating" gains."""

import numpy as np

import arxlab as ax

RUNS = 50


def shares(plant, criterion):
    """The value within ±1, over `bound` and over the bound for the same total power alone."""
    arguments = plant, 60, plant.n_u, 1, ax.noise_gramian(plant), criterion
    d = ax.design(*arguments, limits=(-1, 1))
    return d.value / d.bound, d.value / ax.design(*arguments).bound


def main():
    print(f"{'within ±1, k = 60: % for E, A, D':<36}{'of the bound':>16}{'of total power':>18}")
    for name, (build, _) in ax.plants.PRESETS.items():
        table = np.transpose([shares(build(), criterion) for criterion in "EAD"])
        own, total = (" ".join(f"{100 * share:>3.0f}" for share in line) for line in table)
        print(f"{name:<36}{own:>16}{total:>18}", flush=True)

    print(f"\n{f'λ_min over white noise, {RUNS} runs':<36}{'certified':>16}{'anticipating':>18}")
    cases = {name: (build(), gamma) for name, (build, gamma) in ax.plants.PRESETS.items()}
    cases |= {f"random(rng={seed})": (ax.plants.random(rng=seed), 1) for seed in (1, 6, 7)}
    for name, (plant, gamma) in cases.items():
        strategies = ["white", "certified", "anticipating"]
        study = ax.compare(plant, strategies, RUNS, gamma=gamma, rng=0, every=2600, progress=False)
        white, paper, anticipating = (study.lambda_min[each][:, -1].mean() for each in strategies)
        print(f"{name:<36}{paper / white:>16.2f}{anticipating / white:>18.2f}", flush=True)
