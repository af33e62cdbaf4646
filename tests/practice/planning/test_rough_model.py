"""A first experiment, planned from a model without a log."""

import control
import numpy as np
import pytest
from numpy.testing import assert_allclose

import arxlab as ax
from arxlab.practice import fit_record, goals, next_experiment
from tests.practice import rough
from tests.practice.simulated import LAG, MIMO, rms, running

SECOND_ORDER = ax.from_control(control.tf(2, [20, 9, 1], inputs="valve", outputs="level"), 0.5)


def test_the_plan_keeps_the_models_period_names_and_response():
    e = next_experiment(SECOND_ORDER, 100, (0, 10), sigma=0.1, u0=0)
    assert e.export().startswith('"Time (s)","valve"')
    assert (e.dt, e.output_names, e.model_error) == (0.5, ("level",), True)
    assert_allclose(e.y, SECOND_ORDER.simulate(e.u, noise=False), atol=1e-9)
    assert e.floor <= e.error <= e.prbs_error < e.error_before
    assert "20% off" in str(e)


def test_the_error_before_is_the_roughness_and_the_error_after_follows_the_noise():
    def plan(**options):
        return next_experiment(SECOND_ORDER, 200, (-1, 1), goals.steady_gain(), **options)

    usual, fine, quiet = plan(sigma=0.1), plan(sigma=0.1, roughness=0.05), plan(sigma=0.01)
    assert 0.5 < usual.error_before / (0.2 * 2) < 2
    assert_allclose(fine.error_before, usual.error_before / 4, rtol=0.05)
    assert fine.margin.mean() < usual.margin.mean() / 2
    assert_allclose(quiet.error, usual.error / 10, rtol=0.4)


def test_units_do_not_change_the_predicted_error():
    scaled = ax.ARX(LAG.A, 1e6 * LAG.B)
    one = next_experiment(LAG, 80, (-1, 1), sigma=0.1)
    other = next_experiment(scaled, 80, (-1e-3, 1e-3), sigma=100)
    assert_allclose(
        [other.error, other.error_before], [1e3 * one.error, 1e3 * one.error_before], 0.02
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("plant", "options"),
    [
        (MIMO, dict(samples=80, sigma=[0.1, 0.3], max_step=0.5)),
        (ax.StateSpace([[0.5, 1], [0, 0.3]], [[0], [1]]), dict(samples=50, sigma=0.1)),
        (ax.ARX(1, 0.1), dict(samples=80, sigma=0.05, output_limits=(-3, 3))),
        (LAG, dict(target=0.04, sigma=0.1)),
        (ax.ARX(0.8, 0.5), dict(samples=60, sigma=0.1, goal=goals.parameters())),
    ],
)
def test_any_plant_goal_and_limit_can_be_planned_for(plant, options):
    e = next_experiment(plant, limits=(-1, 1), **options)
    assert 0 < e.error < e.error_before / 3
    assert np.abs(e.y).max() < options.get("output_limits", (0, np.inf))[1]


@pytest.mark.slow
@pytest.mark.parametrize("name", rough.MODELS)
def test_a_plant_that_is_10_to_30_percent_off_stays_within_the_margin(name):
    e = rough.first_plan(name)
    outside = [np.abs(rough.real_log(name, seed, e.u)[1].y - e.y) > e.margin for seed in range(10)]
    assert np.mean(outside) < 0.01


@pytest.mark.claims
def test_the_predicted_error_holds_for_a_plant_that_is_off():
    name = "lags and a delay"
    e = rough.first_plan(name)
    measured = rms([rough.measured_error(name, seed, e.u) for seed in range(15)], 0)
    assert 0.6 < measured / e.error < 1.4


@pytest.mark.parametrize(
    ("plant", "options", "message"),
    [
        (LAG, {}, "sigma=0.1"),
        (LAG, dict(sigma=0), "one positive number"),
        (LAG, dict(sigma=[1, 2]), "one positive number"),
        (LAG, dict(sigma=1, roughness=20), "roughness = 20"),
        (LAG, dict(sigma=1, follow_on=True), "follow_on needs"),
        (ax.ARX(1.01, 1), dict(sigma=1), "unstable"),
        (control.tf(1, [1, 1]), dict(sigma=1), "from_control"),
        ("log.csv", {}, "fit is a str"),
        (fit_record(running(LAG, 0, 50), 2, 2), dict(sigma=1), "leave them out"),
    ],
)
def test_bad_input_is_refused_with_a_remedy(plant, options, message):
    with pytest.raises(ValueError, match=message):
        next_experiment(plant, 100, (-1, 1), **options)
