"""What a design says about other periods, and about a start from rest."""

import cvxpy as cp
import numpy as np
import pytest

import arxlab as ax
from tests.core.reference import random_plant


def resonator(radius):
    return ax.ARX([2 * radius * np.cos(0.06), -(radius**2)], [0.001], 1e-6)


def best_stationary(plant, gamma):
    """λ_min of the best stationary input, from an SDP in the covariance of (x, u), with no grid."""
    A, B, _ = plant.extended
    n, white = plant.n_x, ax.white_gramian(plant, gamma)
    L = np.linalg.cholesky(white)  # in these coordinates, white noise gives the identity
    to_white = np.linalg.inv(L)
    step = to_white @ np.hstack([A @ L, gamma * B])
    joint, least = cp.Variable((n + plant.n_u,) * 2, PSD=True), cp.Variable()
    M = joint[:n, :n] + to_white @ ax.noise_gramian(plant) @ to_white.T
    constraints = [joint[:n, :n] == step @ joint @ step.T, cp.trace(joint[n:, n:]) <= 1]
    constraints.append(M >> least * ax.score(white) * to_white @ to_white.T)
    return cp.Problem(cp.Maximize(least), constraints).solve(solver="CLARABEL")


@pytest.mark.slow
@pytest.mark.parametrize(
    "plant", [resonator(0.995), resonator(0.999), *map(random_plant, range(4))]
)
def test_the_gain_covers_every_period(plant):
    assert ax.gain(plant, 1) == pytest.approx(best_stationary(plant, 1), rel=2e-3)


@pytest.mark.parametrize("options", [{}, dict(criterion="A"), dict(limits=(-1, 3))])
def test_the_suggested_period_closes_the_gap_that_a_short_one_hides(options):
    plant = resonator(0.995)
    arguments = dict(prior=ax.noise_gramian(plant), **options)
    d = ax.design(plant, 20, **arguments)
    assert d.gap < 0.01 and d.gap_any_period > 0.85 and f"k = {d.good_period} " in repr(d)
    better = ax.design(plant, d.good_period, **arguments)
    assert 0.99 * d.bound_any_period <= better.bound <= 1.001 * d.bound_any_period
    assert "better period" not in repr(better)


def test_a_run_suggests_a_first_period_that_teaches_far_more():
    run = ax.learn(resonator(0.995), 1, rng=0)
    k0 = run.episodes[-1].design.good_period
    assert f"k0 = {k0} " in repr(run)
    assert ax.learn(run.plant, 1, k0=k0, rng=0).fit.lambda_min > 10 * run.fit.lambda_min


@pytest.mark.parametrize("delay", [0, 3])
def test_the_value_from_rest_is_that_of_a_plain_loop(delay):
    d = ax.design(ax.ARX([0.998], [0.001], delay=delay), 20, 1, 600, np.eye(2))
    y, M = 0.0, np.eye(2)
    for t in range(600):
        u = d.signal[(t - delay) % 20, 0] if t >= delay else 0
        M, y = M + np.outer([y, u], [y, u]), 0.998 * y + 0.001 * u
    assert d.value_from_rest == pytest.approx(np.linalg.eigvalsh(M)[0])
    assert d.value_from_rest < d.value / 2 and f"{d.value_from_rest:.4g} from rest" in repr(d)
