"""Every result, goal and planner survives pickling, and so can go to joblib or Dask."""

import pickle
import warnings
from functools import cache

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import arxlab as ax
from arxlab import practice
from arxlab.practice import goals
from tests.practice.simulated import running

PLANT = ax.ARX(0.8, 0.3, 0.01)
RECORD = running(PLANT, 0, 100, sigma=0.05)
LOG = b"Time,u,y\n0,1,2\n1,3,4\n2,5,6\n"
GOALS = [
    goals.step_response(8),
    goals.frequency_response(),
    goals.steady_gain(),
    goals.parameters(),
]


@cache
def run():
    return ax.learn(PLANT, 1, T0=30, episodes=1, rng=0)


@cache
def best():
    return practice.best_fit(RECORD)


@cache
def study():
    return ax.compare(PLANT, ["white", "prbs"], 3, gamma=1, T0=30, episodes=1, rng=0)


def planned(goal):
    return practice.next_experiment(best(), 20, (-1, 1), goal, output_limits=(-9, 9), rng=0)


RESULTS = {
    "ARX": lambda: PLANT,
    "StateSpace": lambda: ax.StateSpace([[0.5]], [[1.0]]),
    "Fit": lambda: ax.identify(RECORD.u, RECORD.y, 1, 1),
    "Design": lambda: ax.design(PLANT, 6),
    "Run": run,
    "Episode": lambda: run().episodes[0],
    "LearningCurve": lambda: ax.learning_curve(run()),
    "Study": study,
    "saving": lambda: study().saving("prbs"),
    "error bound": lambda: ax.error_bound(PLANT, 1, 1000, 10),
    "Table": lambda: practice.read_table(LOG),
    "Record": lambda: ax.read_record(LOG, "u", "y"),
    "best fit": best,
    "sensor fit": lambda: practice.fit_record(RECORD, 1, 1, noise="sensor"),
    "coloured fit": lambda: practice.fit_record(RECORD, 1, 1, noise="coloured"),
    "Validation": lambda: practice.validate(best(), RECORD),
    "Orders": lambda: practice.choose_orders(RECORD),
    "Experiment": lambda: planned(GOALS[0]),
}


@pytest.fixture(autouse=True)
def quiet():
    with warnings.catch_warnings(action="ignore", category=practice.FitWarning):
        yield


def copied(thing):
    return pickle.loads(pickle.dumps(thing))


@pytest.mark.parametrize("kind", RESULTS)
def test_a_result_prints_the_same_after_pickling(kind):
    result = RESULTS[kind]()
    printed = repr(result)  # first, so that whatever it computes and keeps is pickled too
    twin = copied(result)
    assert type(twin) is type(result) and repr(twin) == printed


def test_a_pickled_fit_and_goal_give_the_same_errors():
    for goal in GOALS:
        assert_array_equal(goals.stderr(copied(best()), copied(goal)), goals.stderr(best(), goal))


@pytest.mark.parametrize(
    "make",
    [
        lambda: ax.Learner(1, 1, 1, 1, 1, T0=30, warmup=20, rng=0),
        lambda: practice.Planner(1, 1, 1, 1, 200, (-1, 1), GOALS[0], rng=0),
    ],
    ids=["Learner", "Planner"],
)
def test_a_planner_goes_on_alike_after_pickling(make):
    planner = make()
    while planner.samples < 90:
        u = planner.ask(25)
        y = PLANT.simulate(np.vstack([planner.u, u]), rng=0)[-len(u) :]
        planner.tell(u, y)
    twin = copied(planner)
    assert_array_equal(twin.ask(30), planner.ask(30))
