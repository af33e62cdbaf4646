"""A fit that allows for model error, against dense Gaussian formulas and simulated plants."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import arxlab as ax
from arxlab.practice import Record, fit_record, goals, steady_output, validate
from arxlab.practice.estimation.posterior import Posterior, sizes_from
from tests.practice import inexact
from tests.practice.simulated import LAG, bits, joined, rms, running

pytestmark = pytest.mark.filterwarnings("ignore::arxlab.practice.FitWarning")
STEP = goals.step_response(60)


def allowing(record, *orders, **options):
    return fit_record(record, *orders, model_error=True, **options)


def test_the_posterior_is_that_of_the_regression_written_out():
    rng = np.random.default_rng(0)
    X, Phi, roots = (rng.standard_normal(shape) for shape in ((40, 2), (40, 5), (3, 5, 5)))
    Y = X @ [1, -2] + 0.2 * Phi @ rng.standard_normal(5) + rng.standard_normal(40)
    R = np.linalg.qr(np.column_stack([X, Phi, Y]), mode="r")
    posterior = Posterior(R, [roots], [sizes_from(0)], degrees=38)

    odds, means = [], []
    for root in roots:
        for c in sizes_from(0):
            K = c**2 * root @ root.T
            W = np.linalg.inv(np.eye(40) + Phi @ K @ Phi.T)
            theta = np.linalg.solve(X.T @ W @ X, X.T @ W @ Y)
            left = Y - X @ theta
            volume = np.linalg.det(W) / np.linalg.det(X.T @ W @ X)
            odds.append(np.sqrt(volume) * (left @ W @ left / 38) ** (-38 / 2))
            means.append(np.append(theta, K @ Phi.T @ W @ left))
    assert_allclose(posterior.mean, np.average(means, 0, odds), atol=1e-9)


def two_logs(plant, rng):
    first, second = (bits(rng, n, plant.n_u, hold) for n, hold in ((150, 3), (300, 12)))
    return joined(plant.record(first, rng), plant.record(second, rng))


def from_rest(plant, rng):
    return plant.record(np.vstack([np.zeros((3, 1)), bits(rng, 400, hold=12)]), rng)


def with_holes(plant, rng):
    record = plant.record(bits(rng, 900, hold=12), rng, settle=200)
    kept = np.flatnonzero(rng.random(700) > 0.03)
    gaps = tuple((np.flatnonzero(np.diff(kept) > 1) + 1).tolist())
    return Record(record.u[kept], record.y[kept], gaps=gaps)


@pytest.mark.claims
@pytest.mark.parametrize(
    ("plant", "log", "orders", "options"),
    [
        (inexact.creep, two_logs, (2, 2), {}),
        (inexact.creep, from_rest, (2, 2), dict(at_rest=True)),
        (inexact.creep, with_holes, (2, 2), {}),
        (inexact.rod, two_logs, (1, 1), {}),
        (inexact.wood_berry, two_logs, (2, 3, (1, 3)), {}),
    ],
)
def test_too_low_an_order_is_corrected_and_its_error_is_known(plant, log, orders, options):
    results = []
    for seed in range(12):
        rng = np.random.default_rng(seed)
        truth = plant(rng)
        fit = allowing(log(truth, rng), *orders, noise="sensor", **options)
        misses = [rms(STEP(f.model), truth.step(60)) for f in (fit, fit.trusting)]
        results.append([*misses, goals.error(fit, STEP)])
    corrected, trusting, claimed = np.sqrt(np.mean(np.square(results), axis=0))
    assert corrected < 0.5 * trusting
    assert 0.55 < corrected / claimed < 1.5


@pytest.mark.parametrize("noise", ["sensor", "coloured", "equation"])
def test_a_model_of_the_right_orders_is_usually_kept_with_wider_error_bars(noise):
    fits = [allowing(running(LAG, seed, kind=noise), 2, 2, noise=noise) for seed in range(5)]
    kept = [fit for fit in fits if np.array_equal(*(f.model.theta for f in pair(fit)))]
    assert len(kept) >= 4
    ratios = [np.divide(*(goals.error(f, STEP) for f in pair(fit))) for fit in kept]
    assert min(ratios) > (1 if noise == "sensor" else 0.99)  # slow noise hides a small Δ


def pair(fit):
    return fit, fit.trusting


def test_units_and_the_operating_point_do_not_matter():
    rng = np.random.default_rng(0)
    record = two_logs(inexact.creep(rng), rng)
    scaled = Record(50 + 1e-3 * record.u, 1e6 + 1e4 * record.y, gaps=record.gaps)
    fit, other = (allowing(each, 2, 2, noise="sensor") for each in (record, scaled))
    assert fit.model.p > 2
    assert_allclose(STEP(other.model) / 1e7, STEP(fit.model), atol=2e-4)
    assert goals.error(other, STEP) / 1e7 == pytest.approx(goals.error(fit, STEP), rel=1e-2)
    assert steady_output(other, 50)[0] == pytest.approx(1e6, abs=200)
    assert validate(other, scaled).free_run_fit > validate(pair(other)[1], scaled).free_run_fit


def test_a_record_without_noise_keeps_its_model():
    fit = allowing(running(LAG, 0, sigma=0), 2, 2, noise="sensor")
    assert_allclose(fit.model.theta, fit.trusting.model.theta)
    assert_allclose(STEP(fit.model), STEP(LAG), atol=1e-8)
    assert goals.error(fit, STEP) < 1e-3


def test_an_input_with_no_effect_on_an_output_is_not_claimed_to_have_none():
    plant = ax.ARX([np.diag([0.8, 0.5])], [np.eye(2)])
    fit = allowing(running(plant, 0), 1, 1, noise="sensor")
    assert (goals.stderr(fit, STEP)[-1] > 1e-4).all()


def test_an_integrator_whose_pole_is_held_at_the_edge_stays_as_good():
    tank = ax.ARX([1.0], [0.05])
    fits = [allowing(running(tank, seed), 1, 1, noise="sensor") for seed in range(6)]
    assert any(fit.trusting.model.spectral_radius > 1 - 2e-6 for fit in fits)
    misses = [[rms(STEP(f.model), STEP(tank)) for f in pair(fit)] for fit in fits]
    allowed, trusting = np.linalg.norm(misses, axis=0)
    assert allowed < 1.5 * trusting
