"""A plan stays where the data are, and the true output within its limits."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import arxlab as ax
from arxlab.practice import fit_record, goals, next_experiment, try_model
from arxlab.practice.planning.curvature import Curvature
from arxlab.practice.planning.information import Information
from tests.practice.planning.test_planning import problem_for
from tests.practice.simulated import LAG, bits, running
from tests.practice.unseen import Process

pytestmark = pytest.mark.filterwarnings("ignore::arxlab.practice.FitWarning")
STEP = goals.step_response(40)


@pytest.fixture(scope="module")
def fit():
    return fit_record(running(LAG, 0, 200, sigma=0.02, u0=10), 2, 2, noise="sensor")


def heater(actuator):
    """A plant, and its fit to a log whose input is 0 or 40."""
    plant, rng = Process((20, 4), 0, 150, actuator, knee=28, sigma=0.05), np.random.default_rng(0)
    return plant, fit_record(plant.log(20 + 20 * bits(rng, 400, hold=8), rng), 2, 2, noise="sensor")


@pytest.mark.parametrize(
    ("options", "used"),
    [
        ({}, [7, 13]),
        (dict(extrapolate=0.25), [8.5, 11.5]),
        (dict(output_limits=(None, 50)), [9, 11]),
        (dict(extrapolate=np.inf), [0, 100]),
    ],
    ids=str,
)
def test_the_plan_its_start_its_prbs_and_its_floor_keep_to_the_narrowed_range(fit, options, used):
    e = next_experiment(fit, 80, (0, 100), STEP, **options)
    assert [e.u.min(), e.u.max()] == [e.prbs.min(), e.prbs.max()] == used
    assert np.ravel(e.limits).tolist() == [0, 100] and np.ravel(e.input_range).tolist() == used
    assert e.u0 == np.mean(used) and 0.7 * e.error < e.floor < e.error
    assert any(note.kind == "narrowed" for note in e.notes) == (used != [0, 100])


@pytest.mark.parametrize(
    ("actuator", "limit"), [("linear", 65), ("square law", 38), ("saturating", 130)]
)
def test_a_curved_actuator_stays_within_the_limit_and_the_prbs_is_a_real_one(actuator, limit):
    plant, fit = heater(actuator)
    e = next_experiment(fit, 200, (0, 100), STEP, output_limits=(None, limit))
    assert plant.output(e.u, e.u0).max() < limit and e.y.max() > 20 + (limit - 20) / 3
    assert plant.output(e.prbs, e.u0).max() < limit
    assert len(np.unique(e.prbs.round(9))) == 2 and np.ptp(e.prbs) > 10


def test_under_the_margin_for_curvature_short_pulses_beat_a_small_prbs():
    plant, fit = heater("square law")
    e = next_experiment(fit, 1000, (0, 100), STEP, output_limits=(None, 38))
    assert e.error < 0.8 * e.prbs_error and plant.output(e.u, e.u0).max() < 38


def test_the_margin_for_curvature_is_what_a_square_law_does_and_has_its_gradient():
    plant, fit = heater("square law")
    problem = problem_for(fit, STEP, (0, 40), output_limits=(None, 99), u0=10)
    information = Information(problem, 200)
    curvature = Curvature(information, information.bounded(), fit.record.u)
    v, direction = np.random.default_rng(0).uniform(-0.9, 0.9, (2, 1, 200))
    miss = information.outputs(v)[0] - plant.output(problem.unscaled(v), 10).T
    assert_allclose(curvature.margin(v) / 1.5, miss, atol=0.05)
    up, down = (curvature.margin(v + h * direction).sum() for h in (1e-6, -1e-6))
    slope = curvature.adjoint(v, np.ones((1, 200)))
    assert np.sum(slope * direction) == pytest.approx((up - down) / 2e-6, rel=1e-5)


def test_only_the_user_may_choose_a_start_inside_the_margin():
    fit = fit_record(running(ax.ARX(1, 0.05), 0, 200, sigma=0.05, hold=3), 1, 1, noise="sensor")
    trial = replace(try_model(fit), widening=np.array([5.0]))
    options = dict(output_limits=(None, fit.record.y[-1, 0] + 0.1), trial=trial)
    with pytest.raises(ValueError, match="too uncertain to find a safe start"):
        next_experiment(fit, 100, (-1, 1), **options)
    assert "steered back" in next_experiment(fit, 100, (-1, 1), u0=0, **options).notes[-1]


def test_the_margin_may_give_way_at_the_start_but_a_limit_never_does():
    fit = fit_record(running(LAG, 0, 147, sigma=0.02), 2, 2, noise="sensor")
    options = dict(follow_on=True, max_step=0.07, extrapolate=np.inf)
    start = next_experiment(fit, 120, (-1, 1), STEP, **options).y[0, 0]
    # The output is rising, and the slow actuator cannot stop it soon.
    with pytest.raises(ValueError, match="No input within"):
        next_experiment(fit, 120, (-1, 1), STEP, output_limits=(None, start + 0.1), **options)
    e = next_experiment(fit, 120, (-1, 1), STEP, output_limits=(None, 0.48), **options)
    assert e.y.max() <= 0.48 < (e.y + e.margin).max() and "starts outside" in e.notes[-1]
