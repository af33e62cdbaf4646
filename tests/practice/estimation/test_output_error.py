"""Fits for noise on the sensor, against planted models, a general solver and repeated runs."""

import control
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import toeplitz
from scipy.optimize import least_squares
from scipy.signal import lfilter

import arxlab as ax
from arxlab.fit.noise import Noise, Whitener
from arxlab.lessons.lab09.feedback_fits import loop_record
from arxlab.practice import (
    FitWarning,
    Record,
    choose_orders,
    covariance_of,
    fit_record,
    steady_output,
    to_control,
    validate,
)
from arxlab.practice.estimation import descent
from tests.practice.simulated import LAG, MIMO, bits, joined, running

pytestmark = pytest.mark.filterwarnings("error")
U0, Y0 = np.array([50.0, -20.0]), np.array([300.0, 21.0])


@pytest.mark.parametrize("noise", ["sensor", "coloured"])
def test_a_planted_model_is_recovered_across_delays_offsets_and_gaps(noise):
    parts = [running(MIMO, seed, n, sigma=0, u0=U0, y0=Y0) for seed, n in enumerate([60, 3, 50])]
    record = joined(*parts)
    fit = fit_record(record, 2, 1, (0, 3), noise=noise)
    assert_allclose(fit.model.theta, MIMO.theta, atol=1e-7)
    assert_allclose(steady_output(fit, U0), Y0)
    assert_allclose(validate(fit, record).free_run_fit, 100, atol=1e-4)
    assert_allclose(fit.state, record.y[:-3:-1])


def test_estimate_and_covariance_agree_with_a_general_solver():
    record = running(LAG, 0, 200, u0=3, y0=20)
    u, y = record.u[:, 0], record.y[:, 0]

    def residuals(x):
        z = np.append(x[5:], np.zeros(198))
        for t in range(2, 200):
            z[t] = x[0] * z[t - 1] + x[1] * z[t - 2] + x[2] * u[t - 1] + x[3] * u[t - 2] + x[4]
        return y - z

    found = least_squares(residuals, [*LAG.theta[0], 0.68, y[0], y[1]], x_scale="jac", xtol=1e-14)
    covariance = np.linalg.inv(found.jac.T @ found.jac) * 2 * found.cost / (200 - 7)
    fit = fit_record(record, 2, 2, noise="sensor")
    assert (np.abs(fit.model.theta[0] - found.x[:4]) < 0.1 * fit.stderr[0]).all()
    assert_allclose(covariance_of(fit), covariance[:4, :4], rtol=0.02)


@pytest.mark.slow
@pytest.mark.parametrize("noise", ["sensor", "coloured"])
def test_intervals_cover_the_truth(noise):
    inside = []
    for seed in range(40):
        parts = [running(MIMO, [seed, i], 200, noise, 0.3, u0=U0, y0=Y0) for i in range(2)]
        fit = fit_record(joined(*parts), 2, 1, (0, 3), noise=noise)
        inside.append(np.abs(fit.model.theta - MIMO.theta) < 1.96 * fit.stderr)
    assert 0.90 < np.mean(inside) < 0.98


def test_least_squares_is_biased_where_output_error_is_not():
    record = running(LAG, 0, 3000, hold=20)
    plain, right = (fit_record(record, 2, 2, noise=noise) for noise in ("equation", "sensor"))
    assert (np.abs(plain.model.theta - LAG.theta) / plain.stderr).max() > 20
    assert (np.abs(right.model.theta - LAG.theta) / right.stderr).max() < 3


def test_the_noise_model_is_found_and_whitens_the_residuals():
    record = running(LAG, 0, 3000, "coloured")
    fit = fit_record(record, 2, 2, noise="coloured")
    assert_allclose(fit.noise_model.coefficients[:, 0], [1.1, -0.28], atol=0.05)
    assert_allclose(fit.noise_cov, 0.05**2, rtol=0.1)
    result, white = (
        validate(fit, record),
        validate(fit_record(record, 2, 2, noise="sensor"), record),
    )
    assert np.abs(result.autocorrelation[1:]).max() < 1.5 * result.autocorrelation_band
    assert white.autocorrelation[1, 0] > 0.8


@pytest.mark.parametrize(("reflections", "c"), [([0.9, -0.4, 0.3], 0.0), ([0.97], 0.8)])
def test_whitening_is_exact_from_the_first_sample(reflections, c):
    noise = Noise(np.array(reflections)[:, None], np.array([c]), np.array([[2.0]]))
    impulse = 2**0.5 * lfilter([1, -c], [1, *-noise.coefficients[:, 0]], np.eye(1, 2000)[0])
    covariance = toeplitz([impulse[lag:] @ impulse[: 2000 - lag] for lag in range(8)])
    W = Whitener(noise, np.arange(8))(np.eye(8)[:, :, None])[:, :, 0].T
    assert_allclose(W @ covariance @ W.T, np.eye(8), atol=1e-9)
    assert_allclose(noise.variance, covariance[0, 0])
    assert_allclose(W @ noise.colour(np.arange(8.0)[:, None])[:, 0], np.arange(8), atol=1e-9)


def test_units_do_not_matter():
    record, scale = running(MIMO, 0), np.array([1e6, 1e-5])
    fits = [
        fit_record(r, 2, 1, (0, 3), noise="sensor")
        for r in (record, Record(record.u * scale[::-1], record.y * scale))
    ]
    factor = scale[:, None] / np.concatenate([scale, scale, scale[::-1]])
    assert_allclose(fits[1].model.theta / factor, fits[0].model.theta, atol=1e-5)
    assert_allclose(fits[1].stderr / factor, fits[0].stderr, rtol=1e-3)


def test_the_covariance_of_least_squares_is_the_textbook_one():
    record = running(MIMO, 0, kind="equation")
    for fit in fit_record(record, 2, 1, (0, 3)), ax.identify(record.u, record.y, 2, 1):
        expected = np.kron(fit.noise_cov, np.linalg.inv(fit.information))
        assert_allclose(covariance_of(fit), expected, rtol=1e-6)


def test_a_direct_term_reaches_every_consumer():
    plain = running(ax.ARX(0.8, 0.3), 0, sigma=0.001, hold=1, u0=2, y0=5)
    record = Record(plain.u, plain.y + plain.u, dt=0.5)
    fit = fit_record(record, 1, 1, noise="sensor", direct=True)
    assert_allclose(fit.direct, 1, atol=1e-3)
    assert_allclose([steady_output(fit, 2), steady_output(fit, 3)], [[7], [9.5]], atol=2e-3)
    assert_allclose(control.dcgain(to_control(fit)), 2.5, atol=2e-3)
    assert to_control(fit).dt == 0.5
    assert validate(fit, record).free_run_fit[0] > 99.8


def test_a_start_at_rest_pins_down_a_step_test():
    u = np.append(10, np.full(79, 60.0))
    y = 21 + ax.ARX(0.94, 0.04).simulate(u - 10, noise=False)[:, 0]
    record = Record(u, y + 0.05 * np.random.default_rng(0).standard_normal(80))
    free, resting = (fit_record(record, 1, 1, noise="sensor", at_rest=x) for x in (False, True))
    assert resting.stderr[0, 1] < 0.2 * free.stderr[0, 1]
    assert_allclose(
        [steady_output(resting, 10), steady_output(resting, 60)], [[21], [54.33]], atol=0.1
    )


def test_an_integrator_stays_stable_and_says_why():
    u = bits(np.random.default_rng(0), 300)
    with pytest.warns(FitWarning, match="edge of stability"):
        fit = fit_record(
            Record(u, ax.ARX(1.0005, 0.1).simulate(u, noise=False)), 1, 1, noise="sensor"
        )
    assert fit.model.is_stable
    assert_allclose(fit.model.theta, [[1, 0.1]], atol=0.01)


def test_a_fit_that_did_not_converge_says_so(monkeypatch):
    monkeypatch.setattr(descent, "STEPS", 1)
    monkeypatch.setattr(descent, "best_start", lambda *_, **__: (np.zeros((2, 1, 1)),))
    with pytest.warns(FitWarning, match="did not converge"):
        fit = fit_record(running(LAG, 0), 2, 2, noise="sensor")
    assert not fit.converged
    assert "did not converge" in repr(fit)


@pytest.mark.parametrize("noise", ["equation", "sensor"])
def test_another_sampling_period_is_named(noise):
    record = running(LAG, 0)
    fit = fit_record(Record(record.u, record.y, dt=3), 2, 2, noise=noise)
    with pytest.raises(ValueError, match=r"3 s apart.* 1 s apart"):
        validate(fit, Record(record.u, record.y, dt=1))
    assert validate(fit, Record(record.u, record.y, dt=3.003)).free_run_fit[0] > 50


def test_unstable_orders_are_passed_over_and_divergence_is_told_in_words():
    rng = np.random.default_rng(0)
    u = np.convolve(rng.standard_normal(411), np.hanning(12), "valid")
    y = lfilter([0.4], [1, -0.85], u)  # least squares stands in for the direct term with any poles
    record = Record(u, y + 1e-3 * rng.standard_normal(400))
    orders = choose_orders(record)
    unstable = min(orders.candidates, key=lambda each: each.bic)
    assert not unstable.stable
    for by in "aic", "bic", "one-step", "free-run":
        best = orders.best(by)
        assert fit_record(record, best.p, best.q, best.delay).model.is_stable
    runaway = validate(fit_record(record, unstable.p, unstable.q, unstable.delay), record)
    assert "diverges" in repr(runaway)
    assert "diverges" in repr(unstable)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda r: fit_record(r, 2, 2, noise="pink"), "'sensor'"),
        (lambda r: fit_record(r, 2, 2, noise="equation", direct=True), "needs noise"),
        (lambda r: fit_record(r[:6], 2, 2, noise="sensor"), "too few samples"),
        (lambda r: fit_record(r[:0], 2, 2, noise="sensor", at_rest=True), "too few samples"),
        (lambda r: fit_record(Record(0 * r.u, r.y), 1, 1, noise="coloured"), "stayed constant"),
        (lambda r: fit_record(Record(r.u, 0 * r.y), 1, 1, noise="sensor"), "check the sensor"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(ValueError, match=message):
        call(running(LAG, 0))


@pytest.mark.parametrize(("K", "seed"), [(0, 3), (0, 5), (2, 1), (2, 7)])
def test_strong_coloured_noise_does_not_trap_the_pole_at_one(K, seed):
    record = loop_record(K, 0.1, seed)
    u, y = record.u[:, 0], record.y[:, 0]

    def cost(a):
        X = [lfilter([0, 1], [1, -a], u), np.ones(len(y)), a ** np.arange(len(y))]
        return np.linalg.lstsq(np.transpose(X), y)[1][0]

    best = min(np.arange(-0.905, 1, 0.01), key=cost)
    found = fit_record(record, 1, 1, noise="sensor").model.A.item()
    assert found == pytest.approx(best, abs=0.03)
