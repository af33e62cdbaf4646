"""How much any input could save, and whether the saving's interval covers a direct simulation."""

import numpy as np

import arxlab as ax

PLANTS, DIRECT_RUNS = 20, 600


def long_run_savings(plant, gamma):
    """The saving in the mean ‖θ̂ − θ‖₂ for the E-optimal, the A-optimal and the best input."""
    draws = np.random.default_rng(0).standard_normal((20_000, plant.n_y, plant.n_x))
    noise = np.linalg.cholesky(plant.noise_cov) @ draws  # θ̂ − θ is this times (T M)^(−½)

    def error_and_weight(M):
        """The mean error, and the weight for which criterion A has its slope at M."""
        squares, axes = np.linalg.eigh(noise @ np.linalg.inv(M) @ noise.mT)
        errors, worst = np.sqrt(squares[:, -1]), (axes[:, :, -1:].mT @ noise)[:, 0]
        return errors.mean(), (worst / errors[:, None]).T @ worst

    def best(**options):
        return ax.design(plant, 640, gamma**2, prior=ax.noise_gramian(plant), **options).information

    M = best(criterion="A")
    for _ in range(12):
        M = (M + best(weight=error_and_weight(M)[1])) / 2
    white = error_and_weight(ax.white_gramian(plant, gamma))[0]
    return [(white / error_and_weight(each)[0]) ** 2 for each in (best(), best(criterion="A"), M)]


def slow_plant(seed):
    """A random plant whose slowest pole is between 0.8 and 0.9995, with a steady gain near 1."""
    rng = np.random.default_rng([7, seed])
    n_y, n_u, p = rng.integers(1, 3, size=3)
    if seed % 2:  # a single lag has the largest savings
        n_y, n_u, p = 1, 1, 1
    distance = np.geomspace(0.2, 0.0005, PLANTS)[seed]
    plant = ax.plants.random(n_y, n_u, p, 1, 1 - distance, rng)
    return ax.ARX(plant.A, 2 * distance * plant.B, (2 * distance) ** 2 * np.eye(n_y))


def direct_saving(plant, most):
    """The saving from many other runs, without `Study.saving`: where the means first cross."""
    settings = dict(gamma=1, rng=1, progress=False)
    target = ax.compare(plant, ["certified"], DIRECT_RUNS, every=2600, **settings).band("certified")
    T = round(2600 * most)
    long = dict(T0=T, episodes=1, every=T // 150)
    white = ax.compare(plant, ["white"], DIRECT_RUNS, **long, **settings)
    reached = white.samples[white.band("white").mean <= target.mean[-1]]
    return reached[0] / 2600 if len(reached) else np.inf


def main():
    print(f"{'long-run saving of the input for':<36}{'E':>8}{'A':>8}{'the error':>11}")
    for name, (build, gamma) in ax.plants.PRESETS.items():
        E, A, best = long_run_savings(build(), gamma)
        print(f"{name:<36}{E:>8.2f}{A:>8.2f}{best:>11.2f}", flush=True)

    print(f"\n{'slowest pole':<14}{'direct':>8}  from 100 runs")
    covered = 0
    for seed in range(PLANTS):
        plant = slow_plant(seed)
        study = ax.compare(plant, runs=100, gamma=1, rng=0, every=100, progress=False)
        saving = study.saving("certified")
        direct = direct_saving(plant, min(1.3 * saving.high, saving.limit))
        covered += saving.low <= direct <= saving.high
        print(f"{plant.spectral_radius:<14.4f}{direct:>8.2f}  {saving.in_words()}", flush=True)
    print(f"The interval covers the direct simulation on {covered} of {PLANTS} plants.")
