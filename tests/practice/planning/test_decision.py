"""The trial of a model on held-out data, and the decision that follows."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import arxlab as ax
from arxlab.analysis.races import resonance
from arxlab.practice import Record, best_fit, fit_record, goals, next_experiment
from arxlab.practice.estimation import diagnostics
from arxlab.practice.estimation.feedback import Feedback
from arxlab.practice.planning.decision import decide, doubts, plan_and_decide
from arxlab.practice.planning.trial import try_model, try_on
from arxlab.strategies import binary_sequence
from tests.practice.simulated import LAG, bits, rms, running
from tests.practice.under_feedback import motor_log
from tests.practice.unseen import Process, advised, fit_as_advised
from tests.practice.valve import SLOW_VALVE, valve_log

pytestmark = pytest.mark.filterwarnings("ignore::arxlab.practice.FitWarning")


def fitted(record):
    return fit_record(record, 2, 2, noise="sensor")


@pytest.fixture(scope="module")
def parts():
    fit = fitted(running(LAG, 0, 200, sigma=0.05))
    return fit, next_experiment(fit, 60, (-1, 1), goals.steady_gain(), u0=-1), try_model(fit)


@pytest.mark.slow
def test_the_model_that_is_tried_is_of_the_same_kind_and_has_not_seen_the_data():
    first, last = (running(LAG, seed, 100) for seed in (0, 1))
    trial = try_model(best_fit([first, last]))
    assert trial.held_out and "the last log" in trial.scope
    assert_array_equal(
        trial.validation.free_run, ax.practice.validate(best_fit(first), last).free_run
    )


def test_data_that_were_fitted_are_never_called_held_out(parts):
    fit, _, trial = parts
    assert trial.held_out and len(trial.validation.record) == 60
    assert try_on(fit, running(LAG, 1, 100)).held_out
    u = np.repeat([0.0, 1.0], [10, 190])
    step_test = fitted(
        Record(u, LAG.simulate(u, noise=False) + 0.005 * np.sin(np.arange(200) ** 2)[:, None])
    )
    for trial in try_on(fit, fit.record[150:]), try_model(step_test):
        assert not trial.held_out
        assert "held" not in str(trial) and "flatters" in str(trial)


@pytest.mark.parametrize("kind", ["sensor", "equation"])
def test_the_expected_miss_is_the_usual_one(kind):
    trials = [
        try_on(
            fit_record(running(LAG, seed, 150, kind, 0.02), 2, 2, noise=kind),
            running(LAG, seed + 100, 200, kind, 0.02, hold=15),
        )
        for seed in range(10)
    ]
    misses, expected = [t.miss for t in trials], [t.expected_miss for t in trials]
    assert_allclose(rms(misses, 0), rms(expected, 0), rtol=0.25)


def test_a_prbs_is_advised_when_it_is_nearly_as_good(parts):
    fit, e, trial = parts
    decision = decide(fit, replace(e, prbs_error=1.11 * e.error), trial)
    assert (decision.action, decision.headline) == ("plan", "Play this plan.")
    assert "'u1' at -1" in decision.start and "per unit of 'u1'" in decision.error_unit
    decision = decide(fit, replace(e, prbs_error=1.09 * e.error, prbs_hold=7), trial)
    assert decision.action == "prbs" and "'u1' from -1 to 1" in decision.headline
    assert "7 samples" in decision.headline


def test_a_plan_that_drives_a_resonance_far_beyond_its_log_needs_output_limits():
    fit = fitted(running(resonance(), 0, 300, hold=1))
    for limits, action in (None, "prbs"), ((-50, 50), "plan"):
        options = dict(samples=300, limits=(-1, 1), output_limits=limits)
        e, decision = plan_and_decide(fit, try_model(fit), **options)
        assert decision.action == action and e.y.max() > 2.5 * fit.record.y.max()


def test_an_integrator_is_kept_near_its_logged_outputs():
    fit = fit_record(running(ax.ARX(1, 0.05), 0, 200, sigma=0.01, hold=1), 1, 1, noise="sensor")
    options, trial = dict(samples=600, limits=(-1, 1)), try_model(fit)
    y = fit.record.y
    free = next_experiment(fit, **options)
    assert (
        np.ptp(free.prbs.cumsum() / 20) > 5 * np.ptp(y)
        and decide(fit, free, trial).action != "plan"
    )
    e, decision = plan_and_decide(fit, trial, **options)
    assert decision.action != "distrust" and decision.warnings[-1].kind == "outputs limited"
    for each in e, e.as_prbs():
        assert np.abs(each.y - (y.min() + y.max()) / 2).max() < 2 * np.ptp(y)


def test_a_large_uncertainty_is_no_excuse(parts):
    fit, e, trial = parts
    poor = replace(trial.validation, free_run_fit=np.array([-290.0]))
    for experiment, tried, reason in (
        (e, replace(trial, validation=poor, expected_miss=100 * trial.miss), "poor (-290.0%)"),
        (e, try_on(fit, fit.record), "no unseen data"),
        (replace(e, margin=e.margin + 1), trial, "large beside its range"),
    ):
        decision = decide(fit, experiment, tried)
        assert decision.action == "distrust" and reason in decision.reasons[0]


def test_a_miss_on_held_out_data_widens_the_errors_and_the_margins(parts):
    fit, e, trial = parts
    missed = replace(trial, widening=np.array([1.8]))
    wide = next_experiment(fit, 60, (-1, 1), goals.steady_gain(), u0=-1, trial=missed)
    assert_allclose([wide.error, wide.prbs_error], [1.8 * e.error, 1.8 * e.prbs_error], rtol=1e-3)
    assert_allclose(wide.margin, 1.8 * e.margin, rtol=0.02)
    assert decide(fit, e, missed).reasons == decide(fit, wide, missed).reasons


@pytest.mark.slow
def test_a_plain_plan_is_widened_too_if_the_residuals_show_a_change():
    first, last = running(LAG, 0, 200, sigma=0.05), running(LAG, 1, 200, sigma=0.05)
    same, changed = (fitted([first, replace(last, y=factor * last.y)]) for factor in (1, 1.6))
    assert next_experiment(same, 60, (-1, 1)).widened == 1
    e, trial = next_experiment(changed, 60, (-1, 1)), try_model(changed)
    assert e.widened == trial.widening > 1.5
    assert e.error == next_experiment(changed, 60, (-1, 1), trial=trial).error
    planner = ax.Planner(1, 1, 2, 2, 60, (-1, 1), earlier=changed.record, rng=0)
    planner.ask()
    assert planner.stages[0].error == pytest.approx(e.error, rel=0.1)


@pytest.mark.slow
@pytest.mark.parametrize("actuator", ["linear", "square law", "saturating"])
def test_a_plan_beyond_the_logs_is_a_test_and_its_error_holds_for_the_advised_fit(actuator):
    plant, rng = Process((12, 3), 5, 100, actuator, knee=50), np.random.default_rng(0)
    first = plant.log(20 + 20 * bits(rng, 400, hold=5), rng)
    fit = best_fit(first)
    decision, e, _ = advised(fit, try_model(fit))
    assert decision.headline.startswith("Play this plan. It tests a wider range")
    assert "fit the new log alone" in decision.reasons[1] and set(e.u[:, 0]) == {0, 80}
    log = plant.log(e.u, rng, e.u0)
    assert e.check(log).passed == (actuator == "linear")
    after = fit_as_advised(first, log, e)
    assert len(after.record) == (800 if actuator == "linear" else 400)
    assert plant.error(after.model, after.record.u) < 3 * e.error


def test_the_input_for_a_model_that_is_not_trusted_stays_inside_the_logs(parts):
    fit, _, trial = parts
    for tried, most in (trial, 3), (try_on(fit, fit.record), 1):
        e, _ = plan_and_decide(fit, tried, samples=60, limits=(-9, 9))
        assert np.abs(e.prbs).max() == most


def test_the_first_part_is_held_out_if_the_output_rests_at_the_end():
    u = np.vstack([bits(np.random.default_rng(0), 100), np.zeros((100, 1))])
    noise = 0.01 * np.random.default_rng(1).standard_normal(u.shape)
    trial = try_model(fitted(Record(u, LAG.simulate(u, noise=False) + noise)))
    assert trial.held_out and "the first 30%" in trial.scope


def test_a_plant_that_has_changed_is_not_trusted(parts):
    first, last = running(LAG, 0, 200, sigma=0.05), running(LAG, 1, 200, sigma=0.05)
    for factor, distrusted in (1, False), (1.6, True):
        fit = fitted([first, replace(last, y=factor * last.y)])
        decision = decide(fit, parts[1], try_model(fit))
        assert (decision.action == "distrust") == distrusted
    assert "The free run misses 'y1'" in decision.reasons[0]
    trial = try_model(fit)
    margin = next_experiment(fit, 60, (-1, 1), output_limits=(-9, 9)).margin
    assert 3 * trial.miss < 1.01 * margin.mean() < 6 * trial.miss


def test_an_integrator_under_feedback_is_trusted_although_a_load_makes_its_free_run_drift():
    rng = np.random.default_rng(5)
    fit = best_fit(motor_log(0.5 * binary_sequence(600, 1, 10, rng), rng), progress=False)
    trial = try_model(fit, progress=False)
    drifted = replace(trial.validation, free_run_fit=np.array([20.0]))
    assert not doubts(fit, replace(trial, validation=drifted))
    wrong = replace(drifted, free_run=2 * drifted.free_run)
    assert "poor" in doubts(fit, replace(trial, validation=wrong))[0]


def test_a_slow_valve_is_named_with_its_rate(parts):
    rng = np.random.default_rng(0)
    fit = fitted(valve_log("two lags", bits(rng, 300, hold=3), SLOW_VALVE, rng))
    decision = decide(fit, parts[1], try_model(fit))
    assert decision.action == "distrust"
    assert "'valve' could change by only about 0.2 per sample" in str(decision)


def test_the_serious_notes_of_a_fit_end_the_trust_and_others_are_only_repeated(parts):
    fit, e, trial = parts
    clipped = replace(fit.record, y=fit.record.y.clip(-0.2, 0.2))

    def feedback(excited):
        fields = dict.fromkeys(Feedback._fields) | dict(name="u1", excited=excited)
        return diagnostics.feedback_notes([Feedback(**fields)])

    for notes, distrusted in (
        (feedback(excited=False), True),
        ([diagnostics.OUTPUT_LEADS], True),
        (diagnostics.saturation_notes(clipped, clipped.y), True),
        (diagnostics.poor_fit_notes(clipped, clipped.y), True),
        (feedback(excited=True), False),
        ([diagnostics.DIRECT_TERM], False),
    ):
        decision = decide(replace(fit, notes=tuple(notes)), replace(e, notes=tuple(notes)), trial)
        assert (decision.action == "distrust") == distrusted
        assert decision.warnings == tuple(notes)
