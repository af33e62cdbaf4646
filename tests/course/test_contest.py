"""Each mark of assignment 3's contest needs what it says, and the referee is fair."""

from functools import cache

import numpy as np
import pytest

import arxlab as ax
from tests.course.notebooks import CONTEST, ENTRIES, edit, grade, source

pytestmark = [pytest.mark.claims, pytest.mark.filterwarnings("ignore:The solver stopped")]

# The points of each entry, and the tests that it fails.
RESULTS = {
    "one line": (10, "remembers guards budget improves"),
    "Algorithm 1": (20, "budget improves"),
    "no past": (20, "remembers improves"),
    "no dither": (20, "guards improves"),
}


@cache
def entered(name):
    notebook = source(CONTEST)
    edit(notebook, "my_strategy", *ENTRIES[name])
    return grade(notebook, only="test_contest")


@pytest.mark.parametrize("name", ENTRIES)
def test_an_entry_loses_the_points_for_what_it_lacks(name):
    (earned, errors, _), (wanted, failed) = entered(name), RESULTS[name]
    assert list(errors) == [f"test_contest_{test}" for test in failed.split()]
    assert earned == wanted
    assert all(str(error).startswith("Task 5 (") for error in errors.values())


@pytest.fixture
def referee():
    return entered("Algorithm 1")[2]


def test_algorithm_1_earns_the_middle_marks_and_not_the_top(referee):
    assert 0.7 < referee["SCORES"]["round 1"] < 0.82
    # Half of its power is white noise and half is the oracle's, and λ_min is concave.
    assert 0.45 < referee["SCORES"]["round 2"] < 0.68
    assert 0.45 < referee["SCORES"]["round 3"]


def test_overspending_gains_nothing(referee):
    def loud(now):
        return 10 * ax.strategies.white(now)

    plants = referee["PRACTICE"]
    assert referee["contest_score"](loud, plants) == pytest.approx(0, abs=1e-9)
    assert referee["long_log_score"](loud, plants) == pytest.approx(0, abs=1e-9)
    assert referee["poor_log_score"](loud, plants) == pytest.approx(1)


def test_a_strategy_is_given_an_estimate_and_finds_no_contest_plant_among_the_variables(referee):
    plants, seen = referee["contest_plants"](referee["SEED"]), []

    def curious(now):
        seen.extend(vars(now).values())
        return ax.strategies.white(now)

    referee["contest_run"](curious, plants[0], 0)
    referee["long_log_score"](curious, plants[:1])
    for value in referee.values():
        seen.extend(value if isinstance(value, list) else [value])
    models = [value for value in seen if isinstance(value, ax.ARX)]
    assert len(models) > 3
    assert not any(np.array_equal(m.theta, plant.theta) for m in models for plant in plants)
