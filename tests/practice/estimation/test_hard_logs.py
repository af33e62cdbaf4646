"""`best_fit` on each kind of log that defeats a simple rule, against the plant that made it."""

import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.signal import chirp, lfilter

from arxlab.practice import (
    FitWarning,
    Record,
    best_fit,
    fit_record,
    goals,
    next_experiment,
    steady_output,
    validate,
)
from arxlab.practice.estimation.spikes import without_spikes
from arxlab.practice.estimation.timing import output_leads_input
from arxlab.strategies import binary_sequence
from tests.core.reference import with_claims
from tests.practice import inexact
from tests.practice.estimation import hard_logs as logs
from tests.practice.estimation.hard_logs import reacting_inputs
from tests.practice.simulated import LAG, MIMO, bits, rms, running
from tests.practice.under_feedback import motor_log

slow, claims = pytest.mark.slow, pytest.mark.claims


def fitted(record):
    with warnings.catch_warnings(action="ignore", category=FitWarning):
        return best_fit(record, progress=False)


def gain(fit):
    return (steady_output(fit, 1) - steady_output(fit, 0))[0]


def noted(fit, words):
    return any(words in note for note in fit.notes)


def lag_log(seed=0, samples=400):
    """A first-order plant with the gain 2."""
    u = bits(np.random.default_rng(seed), samples, hold=25)[:, 0]
    noise = 0.02 * np.random.default_rng([seed, 1]).standard_normal(samples)
    return u, lfilter([0, 0.3], [1, -0.85], u) + noise


KINDS = {
    "empty cells": lambda seed: logs.with_empty_cells(logs.slow(seed), seed, 0.05),
    "empty cells, equation noise": lambda seed: logs.with_empty_cells(
        logs.resonance(seed, 1000, "equation", 0.03), seed, 0.05
    ),
    "long": lambda seed: logs.slow(seed, 13_000),
    "integrator": logs.integrator,
    "feedback": lambda seed: logs.motor_under_feedback(seed, 600),
}


@claims
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.filterwarnings("ignore:A pole is held")
def test_the_error_is_near_that_of_the_right_form(kind):
    cases = [KINDS[kind](seed) for seed in range(3)]
    chosen = [case.error(fitted(case.record)) for case in cases]
    right = [case.error(case.right_form()) for case in cases]
    assert np.linalg.norm(chosen) < 2 * np.linalg.norm(right)


@claims
def test_a_coloured_noise_does_not_end_the_search_for_two_outputs():
    rng, step = np.random.default_rng(16), goals.step_response(60)  # order 2 fails here, 3 does not
    plant = inexact.wood_berry(rng)
    first = plant.record(binary_sequence(150, 2, 3, rng), rng)
    with warnings.catch_warnings(action="ignore", category=FitWarning):
        e = next_experiment(fitted(first), 300, (-1, 1), step, rng=16, progress=False)
    fit = fitted([first, plant.record(e.u, np.random.default_rng([16, 1]))])
    assert rms(step(fit.model), plant.step(60)) < 3 * e.error


@claims
@pytest.mark.parametrize("seed", [41, 49])  # here a noise model first imitates the second mode
def test_a_coloured_noise_does_not_hide_a_mode(seed):
    rng, step = np.random.default_rng(seed), goals.step_response(60)
    plant = inexact.belt(rng)
    first = plant.record(binary_sequence(150, 1, 3, rng), rng)
    e = next_experiment(fitted(first), 300, (-1, 1), step, rng=seed, progress=False)
    fit = fitted([first, plant.record(e.u, np.random.default_rng([seed, 1]))])
    assert rms(step(fit.model), plant.step(60)) < 0.012


@slow
def test_gaps_do_not_raise_the_order_or_colour_the_noise():
    fit = fitted(logs.with_empty_cells(logs.slow(2, 2000), 2, 0.05).record)
    assert fit.tried[0][:2] == ("sensor", 2)


@slow
def test_an_integrator_keeps_its_slope():
    case = logs.integrator(0, 400)
    fit = fitted(case.record)
    assert_allclose(fit.model.step_response(50)[49, 0, 0], case.step[49], rtol=0.01)
    assert "integrates at 0.0" in repr(fit)


@slow
@pytest.mark.parametrize("seed", with_claims(range(6), always=1))
def test_one_step_with_friction_gives_its_gain(seed):
    record, final = logs.step_with_friction(seed)
    assert_allclose(gain(fitted(record)), final, rtol=0.2)


@slow
def test_a_silent_end_does_not_choose_the_model():
    t = np.arange(500)
    u = np.where(t < 320, chirp(t, 0.01, 320, 0.14), 0)
    modes = [logs.sampled([size * w**2], [1, 0.08 * w, w**2]) for size, w in [(1, 0.3), (0.3, 0.6)]]
    z = sum(lfilter(b, a, u) for b, a in modes)
    record = Record(u, z + 0.1 * np.random.default_rng(0).standard_normal(500))
    fit = fitted(record)
    assert fit.tried[0].p == 4
    right = validate(fit_record(record, 4, 4, noise="sensor"), record)
    assert validate(fit, record).free_run_fit[0] > right.free_run_fit[0] - 1


@slow
@pytest.mark.parametrize("end", ["quiet", "changed"])
def test_the_end_of_a_log_does_not_hide_a_poor_fit(end):
    u, y = lag_log(samples=240)
    if end == "quiet":  # the plant responds to the input's square
        u = np.random.default_rng(0).standard_normal(240) * (np.arange(240) < 160)
        y = lfilter([0, 1], [1, -0.5], u**2) + 0.01 * y
    else:
        y[170:] *= -0.2
    assert noted(fitted(Record(u, y)), "No candidate predicts 'y1'")


@pytest.mark.parametrize("share", [0.001, 0.01, 0.04])
@pytest.mark.parametrize("kind", [logs.slow, logs.resonance])
def test_every_spike_is_found_and_replaced(kind, share):
    clean = kind(0, 1000)
    spoiled, where = logs.with_spikes(clean, 0, share, sizes=(1.5, 20))
    repaired, spikes = without_spikes(spoiled.record, np.zeros((1, 1), int), allow_direct=True)
    assert [spike.sample for spike in spikes] == where.tolist()
    assert [spike.reading for spike in spikes] == spoiled.record.y[where, 0].tolist()
    assert rms(repaired.y[where], clean.record.y[where]) < 0.25


@slow
def test_spikes_are_named_and_do_not_steer_the_fit():
    clean = logs.resonance(0, 300)
    spoiled, where = logs.with_spikes(clean, 0, 5 / 300, sizes=(2, 5))
    fit, expected = fitted(spoiled.record), fitted(clean.record)
    assert noted(fit, f"Samples {', '.join(map(str, where))} of 'y1'")
    assert fit.tried[0][:4] == expected.tried[0][:4]
    assert (np.abs(fit.model.theta - expected.model.theta) < expected.stderr).all()


def test_steps_rounding_and_saturation_are_no_spikes():
    u, y = lag_log()
    records = [
        *(logs.step_with_friction(seed)[0] for seed in range(4)),
        *(running(MIMO, 0, kind=kind, hold=1) for kind in ("equation", "sensor", "coloured")),
        running(LAG, 0, sigma=0),
        Record(u, y + 3 * (np.arange(400) > 210)),
        Record(u, np.round(2 * y) / 2),
        Record(u, y.clip(-1.5, 1.5)),
    ]
    for record in records:
        delays = np.zeros((record.y.shape[1], record.u.shape[1]), int)
        assert without_spikes(record, delays, allow_direct=True)[1] == ()


@slow
def test_a_saturated_sensor_is_named():
    u, y = lag_log(samples=200)
    assert noted(fitted(Record(u, y.clip(max=1.5))), "'y1' stays at exactly 1.5")


@slow
def test_an_input_that_is_logged_late_is_named():
    u, y = lag_log(samples=300)
    assert noted(fitted(Record(u[:-3], y[3:])), "output leads the input")


def test_timing_is_faulted_only_where_it_is_wrong():
    for seed in range(5):
        u, y = lag_log(seed)
        for rows_late in range(4):
            record = Record(u[: 400 - rows_late], y[rows_late:])
            assert output_leads_input(record, (0,)) == (rows_late > 1)


@slow
def test_a_hum_does_not_spoil_the_gain():
    t = np.arange(480)
    u = np.where(t % 80 < 40, 0.4, -0.4)
    y = lfilter([0, 0.18], [1, -0.82], u) + 0.002 * np.sin(0.314 * t)
    fit = fitted(Record(u, y + 5e-4 * np.random.default_rng(0).standard_normal(480)))
    assert_allclose(gain(fit), 1, rtol=0.005)
    assert fit.notes == ()


@slow
def test_under_feedback_a_moving_set_point_is_not_asked_for():
    fit = fitted(logs.motor_under_feedback(0, 300).record)
    assert noted(fit, "through feedback")
    assert not noted(fit, "add a")


@slow
@pytest.mark.parametrize("seed", [30, 75])  # an undamped mode fits well in these
def test_under_feedback_spare_poles_do_not_imitate_a_load(seed):
    rng = np.random.default_rng(seed)
    fit = fitted(motor_log(0.5 * binary_sequence(600, 1, 10, rng), rng))
    assert_allclose(np.sort(fit.model_error.trusting.model.poles), [np.exp(-0.2), 1], atol=0.02)


@slow
@pytest.mark.parametrize("hold", [1, 7, 50])
def test_a_long_open_loop_log_is_not_taken_for_feedback(hold):
    record = logs.open_loop([0, 0.002], [1, -1.88, 0.882], hold, 30_000, hold, 0.05).record
    assert reacting_inputs(record) == []
    assert reacting_inputs(Record(record.u, np.tanh(record.y))) == []


def test_feedback_is_still_noticed_in_a_long_log():
    assert reacting_inputs(logs.motor_under_feedback(0, 30_000).record) == ["u1"]


@pytest.mark.parametrize("fit", [best_fit, lambda record: fit_record(record, 1, 1)])
def test_a_log_that_begins_at_its_step_is_told_what_to_add(fit):
    with pytest.raises(ValueError, match="add a row from before the step"):
        fit(Record(np.ones(50), 1 - 0.9 ** np.arange(50)))
