"""The race between local search and the SDP."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import arxlab as ax
from arxlab.lessons.lab04.local_starts import OPTIMISERS, race_optimisers, rank_split
from arxlab.solvers.local_search import random_start
from arxlab.solvers.problem import DesignProblem


def test_the_plain_optimiser_climbs_lambda_min_itself_and_gets_as_many_stages():
    problem = DesignProblem.of(ax.plants.paper(), 20, 1.0)
    start = random_start(problem, np.random.default_rng(0))
    for smoothing in OPTIMISERS["plain"]:
        log_value, _ = problem.smooth_log_value(problem.information(start), smoothing)
        assert np.exp(log_value) == pytest.approx(problem.value(start), rel=1e-8)
    assert len(OPTIMISERS["plain"]) == len(OPTIMISERS["smoothed"])


def test_all_three_reach_a_closed_form_optimum():
    # Two separate states with the power gains 100 and 4: the best λ_min is 100 · 4 / 104.
    plant, calls = ax.StateSpace(np.diag([0.9, -0.5]), np.eye(2)), []
    race = race_optimisers(plant, 4, 1, np.zeros((2, 2)), 3, 0, lambda *call: calls.append(call))
    assert race.certified.bound == pytest.approx(400 / 104, rel=1e-3)
    assert_allclose(race.values["smoothed"], 400 / 104, rtol=1e-3)
    assert_allclose(race.values["plain"].max(), 400 / 104, rtol=2e-2)
    assert max(race.reached(name).max() for name in OPTIMISERS) <= 1 + 1e-9
    assert calls == [(1, 3), (2, 3), (3, 3)]


@pytest.mark.slow
def test_the_seed_sets_the_starts():
    plant = ax.plants.paper()
    one, same, other = (
        race_optimisers(plant, 10, 1, np.eye(6), 1, seed, lambda *_: None).values["plain"]
        for seed in (0, 0, 1)
    )
    assert one == same != other


def test_the_split_by_rank():
    twins = ax.design(ax.ARX([0.5], [[[1, 1]]]), 1, prior=np.diag([1000, 0, 0]))
    assert_allclose(rank_split(twins), [[0.5], [0.5]], atol=0.01)
    top, rest = rank_split(ax.design(ax.plants.ljung(), 10))
    assert top.sum() == pytest.approx(1) and not rest.any()
