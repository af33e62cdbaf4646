"""Fitting, choosing orders and validating, against planted models and plain loops."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import arxlab as ax
from arxlab.practice import Record, choose_orders, fit_record, steady_output, validate

pytestmark = pytest.mark.filterwarnings("error")

PAPER = ax.plants.paper()
PLANT = ax.ARX(PAPER.A, [[[1, 0.3], [0, 2]]], noise_cov=0.04 * np.eye(2), delay=2)
U0, Y0 = np.array([50.0, -20.0]), np.array([300.0, 21.0])


def measured(plant=PLANT, samples=600, seed=0, noise=True):
    rng = np.random.default_rng(seed)
    u = rng.normal(size=(samples, 2))
    return Record(U0 + u, Y0 + plant.simulate(u, rng, noise=noise), ("Q1", "Q2"), ("T1", "T2"))


def test_a_planted_model_and_its_operating_point_are_recovered():
    fit = fit_record(measured(noise=False), 2, 1, delay=2)
    assert_allclose(fit.model.theta, PLANT.theta, atol=1e-9)
    assert_allclose(steady_output(fit, U0), Y0)


def test_nothing_is_predicted_across_a_gap():
    a, b = measured(noise=False, samples=40), measured(noise=False, samples=40, seed=1)
    u, y = np.vstack([a.u, b.u]), np.vstack([a.y, b.y])
    record = Record(u, y, gaps=(40,))
    fit = fit_record(record, 2, 1, 2)
    assert_allclose(fit.model.theta, PLANT.theta, atol=1e-9)
    result = validate(fit, record)
    assert_allclose(result.free_run_fit, 100)
    assert np.flatnonzero(np.isnan(result.one_step[:, 0])).tolist() == [0, 1, 2, 40, 41, 42]
    assert validate(fit, Record(u, y)).one_step_fit.max() < 99


def test_an_input_that_never_moves_is_named():
    rows = [f"{t},{20 + np.sin(t / 9):.2f},{t % 7},{t % 5},0.0" for t in range(200)]
    log = "\r\r\n".join(["Time,T1,T2,Q1,Q2", *rows]).encode()
    record = ax.read_record(log, ["Q1", "Q2"], ["T1", "T2"])
    for attempt in lambda: fit_record(record, 2, 2), lambda: choose_orders(record):
        with pytest.raises(ValueError, match=r"^The input 'Q2' .* never excited"):
            attempt()


def test_both_predictions_agree_with_a_plain_loop():
    fit, record = fit_record(measured(), 2, 1, 2), measured(seed=1, samples=80)
    (A1, A2), (B1,), u, y = fit.model.A, fit.model.B, record.u, record.y
    one_step, free = y.copy(), y.copy()
    for t in range(3, 80):
        one_step[t] = A1 @ y[t - 1] + A2 @ y[t - 2] + B1 @ u[t - 3] + fit.offset
        free[t] = A1 @ free[t - 1] + A2 @ free[t - 2] + B1 @ u[t - 3] + fit.offset
    result = validate(fit, record)
    assert_allclose(result.one_step[3:], one_step[3:])
    assert_allclose(result.free_run[3:], free[3:])
    for found, guess in (
        (result.one_step_fit, one_step[3:]),
        (result.free_run_fit, free[3:]),
        (result.naive_fit, y[2:-1]),
    ):
        assert_allclose(found, 100 - 100 * np.sqrt(((y[3:] - guess) ** 2).mean(0) / y[3:].var(0)))


def test_a_missing_delay_shows_at_its_lag_and_input():
    plant = ax.ARX(0.5, [[[1.0, 1.0]]], noise_cov=0.01, delay=(0, 4))
    u = np.random.default_rng(0).normal(size=(2000, 2))
    record = Record(u, plant.simulate(u, 0))
    result = validate(fit_record(record, 1, 1), record)
    peak = np.unravel_index(result.cross_correlation.argmax(), result.cross_correlation.shape)
    assert peak == (5, 0, 1)
    assert result.cross_correlation[peak] > 0.95
    assert choose_orders(record, 1, 1, [0, 4, (0, 4), (4, 0)]).best().delay == (0, 4)


@pytest.mark.parametrize("pole", [0.0, 0.8])
@pytest.mark.slow
def test_chance_correlations_leave_their_bands_once_in_a_hundred(pole):
    """The residual is independent of a slow input, and for the second pole is slow itself."""
    rng, smooth = np.random.default_rng(0), ax.ARX(0.8, 1)
    u = rng.normal(size=50)
    fit = ax.identify(u, ax.ARX(0.3, 1).simulate(u, noise=False), 1, 1)
    auto, cross = [], []
    for _ in range(300):
        u = smooth.simulate(rng.normal(size=800), noise=False)
        e = ax.ARX(pole, 0).simulate(u, rng)
        result = validate(fit, Record(u, ax.ARX(0.3, 1).simulate(u, noise=e)))
        auto.append(np.abs(result.autocorrelation[1:]) > result.autocorrelation_band)
        cross.append(np.abs(result.cross_correlation) > result.cross_correlation_band)
    assert 0.003 < np.mean(cross) < 0.025
    assert np.mean(auto) > 0.3 if pole else 0.005 < np.mean(auto) < 0.015


def test_a_runaway_model_scores_minus_infinity():
    u = np.random.default_rng(0).normal(size=3000)
    fit = ax.identify(u[:20], ax.ARX(2, 1).simulate(u[:20], noise=False), 1, 1)
    assert validate(fit, Record(u, u)).free_run_fit[0] == -np.inf


@pytest.mark.parametrize("seed", range(3))
def test_bic_finds_the_planted_orders(seed):
    orders = choose_orders(measured(seed=seed), range(1, 5), range(1, 5))
    best = orders.best("bic")
    assert (best.p, best.q, best.delay) == (2, 1, 2)
    assert orders.best("free-run").free_run_fit == max(c.free_run_fit for c in orders.candidates)


def test_criteria_use_the_same_rows_and_the_textbook_formula():
    record = measured(samples=200)
    small = choose_orders(record, [1, 5], 1, 0).candidates[0]
    X = np.hstack([record.y[4:139], record.u[4:139], np.ones((135, 1))])  # t = 5 … 139
    E = record.y[5:140] - X @ np.linalg.lstsq(X, record.y[5:140])[0]
    misfit = 135 * np.log(np.linalg.det(E.T @ E / 135))
    assert_allclose([small.aic, small.bic], [misfit + 2 * 10, misfit + np.log(135) * 10])


def test_averaging_keeps_the_plant_causal_and_the_gaps():
    plant = ax.ARX(0.9, 0.1)
    u = np.append(np.zeros(3), np.repeat(np.random.default_rng(0).normal(size=50), 4))
    record = Record(u, plant.simulate(u, noise=False), dt=0.5)
    slow = record.averaged(4)
    fit = fit_record(slow, 1, 2)
    assert slow.dt == 2
    assert_allclose(fit.model.poles, 0.9**4)
    assert_allclose(steady_output(fit, 1), 1)
    t = np.arange(12.0)
    broken = Record(t, t, gaps=(7,)).averaged(2)
    assert (broken.y[:, 0].tolist(), broken.gaps) == ([0.5, 2.5, 4.5, 7.5, 9.5], (3,))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda r: fit_record(r.u, 1, 1), "record is a ndarray"),
        (lambda r: validate(PLANT, r), "fit is a ARX"),
        (lambda r: validate(fit_record(r, 2, 2), r[:3]), "too few samples"),
        (lambda r: validate(fit_record(r, 2, 2), Record(r.u, r.y[:, 0])), "1 outputs"),
        (lambda r: choose_orders(r, p=[]), "p is empty"),
        (lambda r: choose_orders(r, p=range(1, 10**12)), "candidates"),
        (lambda r: choose_orders(r, held_out=1), "held_out"),
        (lambda r: choose_orders(r[:18]), "smaller held_out"),
        (lambda r: choose_orders(r, 1, 1, 0).best("r2"), "'bic'"),
        (lambda r: r.averaged(400), "leaves nothing"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(ValueError, match=message):
        call(measured())
