"""The reference as the chosen model: when it wins, and that its small form is true to it."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.signal import lfilter

from arxlab.practice import Record, best_fit, goals, next_experiment
from arxlab.practice.estimation import regularised
from arxlab.practice.estimation.forms import Data
from arxlab.practice.estimation.reference import reference_model
from tests.core.reference import with_claims
from tests.practice.estimation import physical_plants
from tests.practice.estimation.physical_plants import held_out_error
from tests.practice.estimation.test_structures import lag
from tests.practice.inexact import Truth, exact, impulse, mode
from tests.practice.simulated import bits, joined, rms

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::arxlab.practice.FitWarning")]


def is_regularised(fit):
    return fit.tried[0].kind == "regularised"


def test_the_small_form_has_the_response_of_the_long_model_in_few_poles():
    rng = np.random.default_rng(0)
    u = bits(rng, 800, 2, hold=5)
    y = lag(u[:, 0], 12, delay=9) + 0.5 * u[:, 1] - lag(u[:, 1], 3)
    data = Data.of(Record(u, 20 + y + 0.03 * rng.standard_normal(800)))
    reference = reference_model(data, np.array([9, 0]), direct=[0, 1])
    small = regularised.reduced(reference, data, data)

    b = np.zeros((2, 100))
    for (j, k), (coefficient,) in zip(reference.term.lags, reference.term.B, strict=True):
        b[j, k] = coefficient
    a = np.append(1, -reference.term.A.ravel())
    long_step = np.transpose([lfilter(each, a, np.ones(100)) for each in b])
    step = sum(term.step_response(100, 2) for term in small.terms)[:, 0]
    assert small.terms[0].p <= 4 and len(a) > 50
    assert_allclose(step, long_step, atol=0.03)
    assert_allclose(np.nanstd(small.free_run_errors), 0.03, rtol=0.15)


@pytest.mark.parametrize("seed", with_claims(range(6), always=2))
def test_a_plant_of_low_order_keeps_its_own_orders(seed):
    rng = np.random.default_rng(seed)
    assert not is_regularised(best_fit(exact(rng).record(bits(rng, 400, hold=3), rng)))


def test_a_plant_with_more_modes_than_the_search_tries():
    rng = np.random.default_rng(0)
    response = sum(impulse(mode(omega, 0.04)) for omega in np.linspace(0.3, 2.7, 8))
    plant = Truth(response[:, None, None], sigma=0.05)
    fit = best_fit(plant.record(bits(rng, 1500, hold=1), rng))
    assert is_regularised(fit) and fit.model.p >= 16
    assert rms(fit.model.step_response(100), plant.step(100)) < 0.01 * rms(plant.step(100), 0)


@pytest.mark.claims
@pytest.mark.parametrize(("plant", "most"), [("heaters", 0.45), ("furnace", 0.6)])
def test_a_few_steps_on_a_nonlinear_plant_predict_the_rest_of_the_log(plant, most):
    logs = [getattr(physical_plants, plant)(np.random.default_rng(seed)) for seed in range(5)]
    errors = [held_out_error(best_fit(log.split(0.3)[0]), log) for log in logs]
    assert np.median(errors) < most


def test_a_regularised_fit_serves_for_a_plan_and_has_the_level_of_the_last_log():
    logs = [physical_plants.furnace(np.random.default_rng(1)) for _ in range(2)]
    logs = [Record(log.u, log.y[:, 2] + shift) for log, shift in zip(logs, (0, 7), strict=True)]
    fit = pickle.loads(pickle.dumps(best_fit([logs[0][:400], logs[1][400:]])))
    assert is_regularised(fit)
    assert abs(fit.record.y.mean() - logs[1].y.mean()) < logs[1].y.std()
    goal = goals.step_response(60)
    assert next_experiment(fit, 300, (0.6, 1.4), goal).error < goals.error(fit, goal)


def test_a_periodic_distortion_is_not_learnt_by_heart():
    u = np.tile(np.repeat([0.0, 1], 20), 30)
    y = lag(u, 5)
    noise = 0.001 * np.random.default_rng(0).standard_normal(len(u))
    fit = best_fit(Record(u, y + 0.004 * np.sin(40 * y) + noise))
    assert_allclose(fit.model.step_response(60)[:, 0, 0], lag(np.ones(60), 5), atol=0.02)


def test_pulses_at_the_start_of_each_stretch_are_not_skipped():
    rng, u = np.random.default_rng(0), np.repeat([0.0, 1, -1, 0], [2, 8, 8, 150])
    y = 0.2 * u + lag(u, 6)
    logs = [Record(u, y + 0.01 * physical_plants.drift(rng, len(u), 1, 20)[:, 0]) for _ in range(6)]
    step = best_fit(joined(*logs)).model.step_response(40)[:, 0, 0]
    assert_allclose(step, 0.2 + lag(np.ones(40), 6), atol=0.05)


@pytest.mark.parametrize("seed", with_claims(range(4), always=1))
def test_a_measured_input_that_looks_like_feedback_keeps_its_direct_term(seed):
    rng = np.random.default_rng(seed)
    u = physical_plants.drift(rng, 2000, 1, 3)[:, 0]
    y = u + lag(u, 8) + 0.01 * rng.standard_normal(2000)
    fit = best_fit(Record(u + 0.3 * rng.standard_normal(2000), y))
    assert "feedback" in [note.kind for note in fit.notes]
    assert fit.direct.item() > 0.6
