"""Delays, direct terms, tests from rest and levels, and error bars for what a log cannot tell."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.signal import chirp, lfilter

from arxlab.practice import Record, best_fit, fit_record, goals, validate
from tests.core.reference import with_claims
from tests.practice.estimation.hard_logs import open_loop, sampled
from tests.practice.estimation.random_plants import HORIZON, random_case
from tests.practice.simulated import LAG, bits, joined, rms, running

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::arxlab.practice.FitWarning")]


def lag(u, tau, delay=0):
    a = np.exp(-1 / tau)
    return lfilter(np.append(np.zeros(delay + 1), 1 - a), [1, -a], u)


def misses(fit, step):
    """The errors of the step response, and their stated standard errors."""
    goal = goals.step_response(len(step))
    error = goal(fit.model) - np.reshape(step, (len(step), fit.model.n_y, -1))
    return error, goals.stderr(fit, goal)


@pytest.mark.parametrize("seed", with_claims(range(4), always=1))
def test_each_channel_has_its_own_delay(seed):
    rng = np.random.default_rng(seed)
    u, delays, gains = bits(rng, 800, 2, hold=8), [[2, 30], [25, 1]], [[1, 0.6], [-0.6, 1]]
    y = [sum(gains[i][j] * lag(u[:, j], 6 + 3 * i, delays[i][j]) for j in (0, 1)) for i in (0, 1)]
    fit = best_fit(Record(u, np.transpose(y) + 0.05 * rng.standard_normal((800, 2))))
    step = fit.model.step_response(200)
    assert_allclose(step[-1], gains, atol=0.03)
    assert_allclose(np.argmax(np.abs(step) > 0.03, axis=0) - 1, delays)


@pytest.mark.parametrize("seed", with_claims(range(8), always=2))
def test_a_direct_term_is_part_of_the_model_and_the_goals(seed):
    case = open_loop(*sampled([9, 1], [10, 1]), seed, 400, hold=10, sigma=0.05)
    fit = best_fit(case.record)
    assert_allclose(fit.direct, 0.9, atol=0.03)
    assert_allclose(goals.step_response(100)(fit.model)[:, 0, 0], case.step, atol=0.04)


@pytest.mark.parametrize("seed", with_claims(range(4), always=1))
def test_stretches_that_start_at_their_step(seed):
    rng, steps = np.random.default_rng(seed), [np.full(100, volts) for volts in (3.0, 6, -4, 9)]
    tests = [Record(u, 0.48 * lag(u, 4) + 0.02 * rng.standard_normal(100)) for u in steps]
    step = best_fit(joined(*tests)).model.step_response(100)[:, 0, 0]
    assert_allclose(step[-1], 0.48, rtol=0.05)
    assert step.min() > -0.1 and step.max() < 0.55


@pytest.mark.parametrize("seed", with_claims(range(3), always=1))
def test_ramps_and_steps_from_rest_on_a_motor_with_friction_and_held_readings(seed):
    rng, ramp, step = np.random.default_rng(seed), np.linspace(0, 4, 400), np.full(200, 6.0)
    tests = []
    for u in ramp, -ramp, step, -step:
        y = 0.5 * lag(np.sign(u) * (np.abs(u) - 0.5).clip(0), 16)
        y = (y + 0.01 * rng.standard_normal(len(u)))[::10].repeat(10)
        tests.append(Record(u, y))
    step = best_fit(joined(*tests)).model.step_response(150)[:, 0, 0]
    assert_allclose(step[-1], 0.46, rtol=0.07)
    assert step.min() > -0.05 and step.max() < 0.5


@pytest.mark.parametrize("seed", with_claims(range(4), always=1))
def test_one_early_step_on_each_of_two_inputs(seed):
    u = 1.0 * (np.arange(400)[:, None] >= [20, 45])
    y = lag(u[:, 0], 12, delay=7) - 0.5 * lag(u[:, 1], 30)
    fit = best_fit(Record(u, y + 0.01 * np.random.default_rng(seed).standard_normal(400)))
    assert_allclose(fit.model.step_response(300)[-1, 0], [1, -0.5], atol=0.1)


@pytest.mark.parametrize("slope", [0, 8e-5])
def test_repeated_pulses_on_a_battery(slope):
    u = np.tile(np.repeat([0.0, -2, 0], [30, 40, 80]), 8)
    y = 3.7 + 0.03 * u + 0.02 * lag(u, 20) + slope * np.cumsum(u)
    fit = best_fit(Record(u, y + 3e-4 * np.random.default_rng(0).standard_normal(len(u))))
    truth = 0.03 + 0.02 * lag(np.ones(200), 20) + slope * np.arange(1, 201)
    assert_allclose(fit.model.step_response(200)[:, 0, 0], truth, atol=1e-3)
    assert ("integrates" in repr(fit)) == bool(slope)


@pytest.mark.parametrize("seed", with_claims(range(4), always=1))
def test_a_tank_with_two_flows_has_one_integrator(seed):
    rng = np.random.default_rng(seed)
    u = 3 + bits(rng, 500, 2, hold=15)
    level = np.cumsum(0.05 * lag(u[:, 0], 6, delay=20) - 0.05 * lag(u[:, 1], 2))
    record = Record(u, level + 0.02 * rng.standard_normal(500))
    fit = best_fit(record)
    assert np.sum(np.abs(fit.model.poles) > 0.995) == 1
    assert_allclose(np.diff(fit.model.step_response(80), axis=0)[-1, 0], [0.05, -0.05], rtol=0.03)
    assert validate(fit, record).free_run_fit[0] > 90


@pytest.mark.claims
def test_a_drift_is_not_taken_for_a_faint_integrator():
    t = np.arange(800)
    u = np.where(t < 560, chirp(t, 0.01, 560, 0.12), 0)
    z = lfilter(*sampled([0.09], [1, 0.03, 0.09]), u)
    for seed in range(12):
        drift = lfilter([0.03], [1, -0.99], np.random.default_rng(seed).standard_normal(800))
        assert "integrates" not in repr(best_fit(Record(u, z + drift)))


def test_stated_orders_get_the_right_kind_of_noise():
    for kind in "sensor", "equation":
        fit = fit_record(running(LAG, 0, 1000, kind, hold=10), 2, 2)
        assert fit.noise == kind
        assert (np.abs(fit.model.theta - LAG.theta) < 3 * fit.stderr).all()


@pytest.mark.parametrize("fit", [best_fit, lambda logs: fit_record(logs, 2, 2)])
def test_each_log_has_its_own_level(fit):
    logs = [running(LAG, seed, 200, sigma=0.02, y0=y0) for seed, y0 in enumerate([20, 27])]
    fitted = fit(logs)
    assert rms(fitted.model.step_response(60), LAG.step_response(60)) < 0.02
    assert "level moved" in [note.kind for note in fitted.notes]


def test_an_angle_that_wraps():
    u = 3 + 2 * bits(np.random.default_rng(0), 600)[:, 0]
    angle = np.cumsum(0.5 * lag(u, 5)) + 0.05 * np.random.default_rng(1).standard_normal(600)
    step = best_fit(Record(u, angle % 360)).model.step_response(100)[:, 0, 0]
    assert_allclose(step[-1] - step[-2], 0.5, rtol=0.01)


def test_every_mode_that_shapes_the_response_is_printed():
    rng, modes = np.random.default_rng(0), {6: 1, 14: 0.3, 22: 0.2, 33: 0.15}
    u, y = rng.standard_normal(2000), 0.01 * rng.standard_normal(2000)
    for hertz, size in modes.items():
        w = 2 * np.pi * hertz
        y += lfilter(*sampled([size * w**2], [1, 0.04 * w, w**2], 0.01), u)
    text = repr(best_fit(Record(u, y, dt=0.01)))
    printed = [float(each.split()[0]) for each in text.split("resonance ")[1:]]
    assert_allclose(sorted(printed), list(modes), rtol=0.01)


def hidden_slow_lag(rng):
    u = bits(rng, 600, hold=5)[:, 0]
    response = lambda u: 0.5 * lag(u, 2) + 0.5 * lag(u, 600)  # noqa: E731
    return Record(u, response(u) + 0.05 * rng.standard_normal(600)), response(np.ones(600))


def coarse_sensor(rng):
    u = 0.3 * bits(rng, 600, hold=40)[:, 0]
    y = rng.random() + lag(u, 8) + 0.005 * rng.standard_normal(600)
    return Record(u, 0.1 * np.round(y / 0.1)), lag(np.ones(60), 8)


def drifting_integrator(rng):
    u = bits(rng, 600, hold=10)[:, 0]
    y = lfilter([0, 0.05], [1, -1], u) + np.cumsum(0.005 * rng.standard_normal(600))
    return Record(u, y + 0.05 * rng.standard_normal(600)), 0.05 * np.arange(60)


@pytest.mark.claims
@pytest.mark.parametrize("log", [hidden_slow_lag, coarse_sensor, drifting_integrator])
def test_the_error_bars_cover_what_a_log_cannot_tell(log):
    scores = []
    for seed in range(20):
        record, step = log(np.random.default_rng(seed))
        error, stderr = misses(best_fit(record), step)
        scores.append(np.linalg.norm(error) / np.linalg.norm(stderr))
    assert max(scores) < 4, np.round(scores, 1)
    assert rms(scores, 0) < 1.5, np.round(scores, 1)


@pytest.mark.claims
def test_the_error_bars_of_random_plants():
    cases = [random_case(seed) for seed in range(500, 520)]
    scores = [np.divide(*misses(best_fit(case.record), case.step[:HORIZON])) for case in cases]
    assert np.mean([np.mean(np.abs(each[1:]) < 1.96) for each in scores]) > 0.88
    assert sum(np.abs(each[1:]).max() > 5 for each in scores) <= 1


def test_stretches_that_are_too_short_for_an_initial_state_get_least_squares():
    rng = np.random.default_rng(0)
    u = bits(rng, 120, hold=1)[:, 0]
    fit = best_fit(Record(u, lag(u, 3) + 1e-3 * rng.standard_normal(120), gaps=range(2, 120, 2)))
    assert_allclose(fit.model.step_response(20)[:, 0, 0], lag(np.ones(20), 3), atol=0.01)


def test_too_many_channels_are_refused_by_that_cause():
    with pytest.raises(ValueError, match="too many channels"):
        best_fit(Record(*np.random.default_rng(0).standard_normal((2, 1000, 31))))
