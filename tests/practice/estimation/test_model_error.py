"""A fit that allows for model error, against dense Gaussian formulas and simulated plants."""

import numpy as np
import pytest
from arxlab.practice.estimation.model_error.posterior import Posterior
from arxlab.practice.estimation.model_error.prior import SIZES, Prior
from arxlab.practice.estimation.model_error.regression import Regression
from numpy.testing import assert_allclose

import arxlab as ax
from arxlab.practice import Record, fit_record, goals, steady_output, validate
from arxlab.practice.estimation.model_error import allow_model_error
from tests.practice import inexact
from tests.practice.simulated import LAG, bits, joined, rms, running

pytestmark = pytest.mark.filterwarnings("ignore::arxlab.practice.FitWarning")
STEP = goals.step_response(60)


def allowing(record, *orders, **options):
    return allow_model_error(fit_record(record, *orders, **options))


def test_the_posterior_is_that_of_the_regression_written_out():
    rng = np.random.default_rng(0)
    record = inexact.rod(rng).record(bits(rng, 120, hold=4), rng)
    fit = fit_record(record, 1, 1, offset=False)
    prior, u, y = Prior.of(fit), record.u[:, 0], record.y[:, 0]
    posterior = Posterior(Regression(fit).triangle(prior), prior)

    # y_t = a y_{t−1} + b u_{t−1} + (1 − a q⁻¹) Δ(q) u_t + e_t, all in units of the noise.
    sigma, a = np.sqrt(fit.noise_model.cov[0, 0]), fit.model.A[0, 0, 0]
    added = np.array([np.convolve([0, *shape], u)[:120] for shape in prior.shapes[0]]).T
    Phi = prior.scale[0, 0] * (added[1:] - a * added[:-1]) / sigma
    X, Y = np.column_stack([y[:-1], u[:-1]]) / sigma, y[1:] / sigma
    odds, means = [], []
    for root in prior.roots:
        for c in SIZES:
            K = c**2 * root @ root.T
            W = np.linalg.inv(np.eye(119) + Phi @ K @ Phi.T)
            theta = np.linalg.solve(X.T @ W @ X, X.T @ W @ Y)
            left = Y - X @ theta
            volume = np.linalg.det(W) / np.linalg.det(X.T @ W @ X)
            odds.append(np.sqrt(volume) * (left @ W @ left / 117) ** (-117 / 2))
            means.append(np.append(theta - fit.model.theta, K @ Phi.T @ W @ left))
    assert_allclose(np.hstack(posterior.mean())[0], np.average(means, 0, odds), atol=1e-7)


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
    for seed in range(8):
        rng = np.random.default_rng(seed)
        truth = plant(rng)
        fit = allowing(log(truth, rng), *orders, noise="sensor", **options)
        misses = [rms(STEP(f.model), truth.step(60)) for f in (fit, fit.model_error.trusting)]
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
    return fit, fit.model_error.trusting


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
    assert fit.model is fit.model_error.trusting.model
    assert_allclose(STEP(fit.model), STEP(LAG), atol=1e-8)
    assert goals.error(fit, STEP) < 1e-3


def test_an_input_with_no_effect_on_an_output_is_not_claimed_to_have_none():
    plant = ax.ARX([np.diag([0.8, 0.5])], [np.eye(2)])
    fit = allowing(running(plant, 0), 1, 1, noise="sensor")
    assert (np.linalg.norm(fit.model_error.impulse, axis=(0, 1)) > 1e-4).all()


def test_an_integrator_whose_pole_is_held_at_the_edge_stays_as_good():
    tank = ax.ARX([1.0], [0.05])
    fits = [allowing(running(tank, seed), 1, 1, noise="sensor") for seed in range(6)]
    assert any(fit.model_error.trusting.model.spectral_radius > 1 - 2e-6 for fit in fits)
    misses = [[rms(STEP(f.model), STEP(tank)) for f in pair(fit)] for fit in fits]
    allowed, trusting = np.linalg.norm(misses, axis=0)
    assert allowed < 1.5 * trusting
