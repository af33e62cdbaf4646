import itertools

import cvxpy as cp
import numpy as np
import pytest
from numpy.testing import assert_allclose

import arxlab as ax
from arxlab.solvers import within_limits
from tests.bench.textbook import textbook_optimum
from tests.core.reference import phi, random_plant, simulated_gramian


def circular_gramians(plant, signals):
    """Mean x xᵀ for a stack of periods, from the state's periodic solution and no spectrum."""
    A, B, _ = plant.extended
    k = signals.shape[1]
    x = np.zeros((len(signals), plant.n_x))
    for t in range(k):
        x = x @ A.T + signals[:, t] @ B.T
    x, total = np.linalg.solve(np.eye(plant.n_x) - np.linalg.matrix_power(A, k), x.T).T, 0
    for t in range(k):
        total = total + x[:, :, None] * x[:, None] / k
        x = x @ A.T + signals[:, t] @ B.T
    return total


@pytest.mark.parametrize("criterion", "EAD")
@pytest.mark.parametrize("name", ax.plants.PRESETS)
def test_every_preset_reaches_nine_tenths_of_the_bound(name, criterion):
    plant = ax.plants.PRESETS[name].build()
    prior = ax.noise_gramian(plant)
    d = ax.design(plant, 60, plant.n_u, 1, prior, criterion, limits=(-1, 1))
    assert d.peak <= 1
    assert d.value == pytest.approx(
        phi(prior + simulated_gramian(plant, d.signal), criterion), 1e-5
    )
    assert 0.9 <= d.value / d.certificate.max() <= 1 + 1e-9


@pytest.mark.filterwarnings("ignore::UserWarning")  # CVXPY's remarks on the textbook model
@pytest.mark.parametrize("criterion", "EAD")
@pytest.mark.parametrize("power", [2, 50])
def test_the_bound_is_the_optimum_with_each_inputs_power_capped(power, criterion):
    plant, reach = ax.plants.random(2, 2, 1, 1, rng=3), np.array([0.3, 2])
    prior = ax.noise_gramian(plant)
    d = ax.design(plant, 6, power, 1, prior, criterion, limits=(-reach, reach))
    expected = textbook_optimum(plant, 6, power, prior, criterion, each=reach**2 / power)
    assert d.bound == pytest.approx(expected, rel=3e-4)
    assert d.bound < 0.95 * ax.design(plant, 6, power, 1, prior, criterion).bound


@pytest.mark.parametrize("zero_mean", [False, True])
@pytest.mark.parametrize("seed", range(9))
@pytest.mark.slow
def test_no_signal_on_a_grid_passes_the_bound_or_beats_the_search(seed, zero_mean):
    rng, criterion = np.random.default_rng(seed), "EAD"[seed % 3]
    plant, power = ax.plants.random(1, 1, 1, 2, 0.9, rng=rng), [1.2, 3, 100][seed // 3]
    levels = np.arange(-1, 4) * rng.choice([-1, 1])
    signals = np.array(list(itertools.product(levels, repeat=6)), dtype=float)[:, :, None]
    allowed = np.mean(signals**2, axis=(1, 2)) <= power
    allowed &= (signals.sum(axis=(1, 2)) == 0) | (not zero_mean)
    prior = 0.01 * np.eye(3)
    eigenvalues = np.linalg.eigvalsh(prior + circular_gramians(plant, signals[allowed]))
    best = phi(
        np.diag(
            max(eigenvalues, key={"E": min, "A": lambda e: -sum(1 / e), "D": np.prod}[criterion])
        ),
        criterion,
    )
    limits = levels.min(), levels.max()
    d = ax.design(plant, 6, power, 1, prior, criterion, limits=limits, zero_mean=zero_mean)
    assert best <= d.certificate.max() * (1 + 1e-9)
    assert d.value >= 0.98 * best


@pytest.mark.parametrize("seed", range(12))
def test_limits_power_and_mean_hold_on_random_plants(seed):
    rng, plant, zero_mean = np.random.default_rng(seed), random_plant(seed), seed % 2 == 0
    units = 10 ** rng.uniform(-2, 2, plant.n_u)
    plant, (low, high) = (
        ax.ARX(plant.A, plant.B / units),
        units * rng.uniform(0.2, 1, (2, plant.n_u)),
    )
    power = [None, low @ high / 2, low @ high / 5][seed % 3]
    prior, criterion = ax.noise_gramian(plant), "EADA"[seed // 3]
    d = ax.design(plant, 45, power, 1, prior, criterion, limits=(-low, high), zero_mean=zero_mean)
    assert (d.signal >= -low).all() and (d.signal <= high).all()
    assert d.power <= (power or np.inf) * (1 + 1e-12)
    assert not zero_mean or np.abs(d.signal.mean(axis=0) / units).max() < 1e-12
    M = prior + circular_gramians(plant, d.signal[None])[0]
    assert d.value == pytest.approx(phi(M, criterion), rel=1e-5)
    assert 0.85 <= d.value / d.certificate.max() <= 1 + 1e-9


def test_a_lopsided_range_is_not_taken_for_its_longer_side():
    # Between −1 and 9, the variance is 25 at most, and 9 about a mean of zero.
    plant, weight = ax.ARX(0, 1e-3, noise_cov=1), np.diag([0, 1])
    options = dict(prior=np.diag([1, 0]), criterion="A", weight=weight, limits=(-1, 9))
    assert ax.design(plant, 20, None, zero_mean=True, **options).value == pytest.approx(
        18, rel=0.01
    )
    alternating = ax.design(ax.StateSpace(-0.9, 0.1), 20, None, limits=(-1, 9))
    assert alternating.value == pytest.approx(25 + 16 * (0.1 / 1.9) ** 2)
    assert alternating.gap < 0.01


@pytest.mark.parametrize("criterion", "EAD")
@pytest.mark.parametrize("power", [None, 5000.5, 10_001])
def test_inputs_in_unlike_units_both_use_their_range(power, criterion):
    reach, plant = np.array([1, 100]), ax.ARX(0.8, [[0.5, 0.005]], 0.02**2)
    u = reach * np.random.default_rng(0).choice([-1, 1], (200, 2))
    fit = ax.identify(u, plant.simulate(u, rng=0), 1, 1)
    d = ax.design(
        fit.model,
        60,
        power,
        600,
        fit.information,
        criterion,
        limits=(-reach, reach),
        zero_mean=True,
    )
    assert_allclose(np.abs(d.signal).max(axis=0), reach, rtol=0.1)
    assert (d.signal.std(axis=0) > 0.6 * reach).all() and d.gap < 0.02


@pytest.mark.parametrize("zero_mean", [False, True])
@pytest.mark.parametrize("power", [0.5, 100])
def test_the_projection_is_the_nearest_allowed_signal(power, zero_mean):
    low, high = np.array([-0.2, -3]), np.array([0.7, 1])
    allowed = within_limits.Allowed((low, high), power, zero_mean)
    z = 2 * np.random.default_rng(0).normal(0.3, size=(3, 2, 11))
    u = cp.Variable((11, 2))
    rules = [u >= low[None], u <= high[None], cp.sum_squares(u) <= 11 * power]
    rules += [cp.sum(u, axis=0) == 0] * zero_mean
    distance = cp.sum_squares(u @ np.diag(1 / allowed.unit) - z[1].T)
    cp.Problem(cp.Minimize(distance), rules).solve(solver=cp.CLARABEL, canon_backend="SCIPY")
    assert_allclose(allowed.signal(allowed.nearest(z)[1]), u.value, atol=1e-3)
