"""What a plan says of its own limits, its units, and that it can be pickled."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from arxlab.analysis.races import resonance
from arxlab.practice import FitWarning, Record, fit_record, goals, next_experiment
from tests.practice.simulated import LAG, MIMO, running

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture(scope="module")
def fit():
    return fit_record(running(LAG, 0, 200, sigma=0.02), 2, 2, noise="sensor")


def test_a_plan_repeats_the_warnings_of_its_fit(fit):
    assert next_experiment(fit, 40, (-1, 1)).notes == ()
    e = next_experiment(replace(fit, notes=("The sensor saturates.",)), 40, (-1, 1))
    assert e.notes == ("The sensor saturates.",) and "saturates" in repr(e)


def test_an_output_far_outside_the_log_is_warned_of_unless_it_has_limits():
    fit = fit_record(running(resonance(), 0, 80, hold=1), 2, 2, noise="sensor")
    with pytest.warns(FitWarning, match="range: the predicted output 'y1'.*Set output limits"):
        next_experiment(fit, 300, (-1, 1))
    assert next_experiment(fit, 60, (-1, 1), output_limits=(-3, 3)).notes == ()


def test_u0_outside_the_limits_gets_a_note(fit):
    assert next_experiment(fit, 40, (-1, 1), u0=1).notes == ()
    assert "u0 = 1.5 is outside" in next_experiment(fit, 40, (-1, 1), u0=1.5).notes[0]


def test_the_default_goal_does_not_depend_on_the_outputs_units():
    record = running(MIMO, 0, 200)

    def plan(factors):
        fit = fit_record(Record(record.u, record.y * factors), 2, 1, (0, 3), noise="sensor")
        return next_experiment(fit, 60, (-1, 1))

    plain, second, first = plan([1, 1]), plan([1, 1e5]), plan([1e3, 1])
    assert_allclose([second.u, first.u], [plain.u, plain.u], atol=0.01)
    assert_allclose([second.error, first.error / 1e3], plain.error, rtol=1e-3)
    assert "the units of 'y1'" in repr(first)


@pytest.mark.parametrize(
    "goal",
    [
        goals.step_response(9, 2),
        goals.frequency_response(),
        goals.steady_gain(),
        goals.parameters(),
    ],
    ids=repr,
)
def test_the_goals_survive_pickling(goal):
    copy = pickle.loads(pickle.dumps(goal))
    assert repr(copy) == repr(goal)
    assert np.array_equal(copy(MIMO), goal(MIMO))


def test_an_experiment_survives_pickling(fit):
    e = next_experiment(fit, 40, (-1, 1))
    copy = pickle.loads(pickle.dumps(e))
    assert_array_equal(copy.u, e.u)
    assert repr(copy) == repr(e)
