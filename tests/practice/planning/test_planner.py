"""The loop of fit and plan: what it wins, and that it survives crashes and failures."""

import pickle
import warnings
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import arxlab as ax
from arxlab.analysis import races, trials
from arxlab.practice import FitWarning, Planner, TemperatureLab, goals
from tests.bench.races import scenarios
from tests.practice.simulated import LAG, running

pytestmark = pytest.mark.filterwarnings("error", "ignore:A pole is held")
SCENARIO = races.Scenario(LAG, 0.05)


def planner_for(**changes):
    return Planner(**dict(n_y=1, n_u=1, p=2, q=2, samples=200, limits=(-1, 1), rng=0) | changes)


def drive(planner, piece=None, scenario=SCENARIO):
    while len(u := planner.ask(piece)):
        planner.tell(u, scenario.measured(np.vstack([planner.u, u]), 0)[-len(u) :])
    return planner


@pytest.mark.slow
def test_it_beats_every_prbs_on_a_resonance():
    errors = np.array([scenarios()["resonance"].race(seed) for seed in range(12)])
    planned, *others = np.sqrt(np.mean(errors**2, axis=0))
    assert min(others) > 2 * planned


def test_the_resonance_is_the_sampled_oscillator():
    t, damped = np.arange(50), 0.3 * np.sqrt(1 - 0.02**2)
    exact = 1 - np.exp(-0.006 * t) * (np.cos(damped * t) + 0.006 / damped * np.sin(damped * t))
    assert np.allclose(goals.step_response(50)(races.resonance())[:, 0, 0], exact)


@pytest.mark.slow
def test_it_drives_the_rig_and_resumes_from_its_log(tmp_path):
    def planner():
        return Planner(2, 2, 2, 2, 400, (0, 100), goals.step_response(60), rng=0)

    with TemperatureLab(rng=0) as rig:
        unbroken = rig.run(first := planner(), 400)
    assert trials.step_error(first.model) < 0.03
    for samples in 100, 400:
        with TemperatureLab(tmp_path / "run.csv", rng=0) as rig:
            resumed = rig.run(second := planner(), samples)
    assert resumed.gaps == second.fit.record.gaps == (100,)
    assert_array_equal(resumed.u[:160], unbroken.u[:160])  # later plans have other data
    assert trials.step_error(second.model) < 0.03


@pytest.mark.slow
@pytest.mark.parametrize("crash", [10, 40, 95])
def test_a_resumed_run_has_the_inputs_of_an_unbroken_one(crash):
    whole, resumed = drive(planner_for()), planner_for()
    resumed.tell(whole.u[:crash], whole.y[:crash])
    assert_array_equal(drive(resumed, 17).u, whole.u)
    assert len(whole.u) == 200 and np.abs(whole.u).max() == 1


def test_an_earlier_record_replaces_the_first_prbs():
    planner = drive(planner_for(samples=60, earlier=running(LAG, 0, 100, sigma=0.05)))
    assert all(stage.error for stage in planner.stages)
    assert (len(planner.fit.record), planner.fit.record.gaps) == (160, (100,))


def test_earlier_logs_are_joined_by_name():
    first = replace(running(LAG, 0, 100, sigma=0.05), gaps=(30,), input_names=("valve",), dt=2)
    second = replace(running(LAG, 1, 50, sigma=0.05), input_names=("valve",), dt=2)
    record = planner_for(earlier=[first, second]).fit.record
    assert (len(record), record.gaps, record.input_names, record.dt) == (
        150,
        (30, 100),
        ("valve",),
        2,
    )
    with pytest.raises(ValueError, match=r"earlier\[1\] has the sampling period 4"):
        planner_for(earlier=[first, replace(second, dt=4)])
    assert len(planner_for(earlier=(first.u, first.y)).fit.record) == 100


def test_an_earlier_log_may_have_another_level():
    earlier = running(LAG, 0, 100, sigma=0.05)
    with warnings.catch_warnings(action="ignore", category=FitWarning):
        fit = drive(planner_for(samples=100, earlier=replace(earlier, y=earlier.y + 7))).fit
    assert SCENARIO.error_of(fit.model) < 0.05


@pytest.mark.parametrize("goal", [None, lambda model: [np.nan]], ids=["plan", "PRBS"])
def test_the_first_stage_stays_near_the_earlier_log(goal):
    earlier = running(LAG, 0, 100, sigma=0.05)
    with warnings.catch_warnings(action="ignore", category=FitWarning):
        assert planner_for(limits=(0, 100), earlier=earlier, goal=goal).ask().max() == 3


@pytest.mark.slow
def test_without_orders_it_chooses_them():
    delayed = races.Scenario(ax.ARX([1.5, -0.7], 0.2, delay=4), 0.05)
    planner = drive(planner_for(p=None, q=None, goal=delayed.goal), scenario=delayed)
    assert all(stage.error for stage in planner.stages[1:])
    assert delayed.error_of(planner.model) < 0.02


def test_a_pickled_planner_goes_on_alike():
    planner = planner_for(samples=90, goal=goals.step_response(30))
    for piece in None, 10:
        u = planner.ask(piece)
        planner.tell(u, SCENARIO.measured(np.vstack([planner.u, u]), 0)[-len(u) :])
    copy = pickle.loads(pickle.dumps(planner))
    assert_array_equal(drive(copy).u, drive(planner).u)


@pytest.mark.parametrize("fault", ["goal", "sensor"])
def test_a_failure_costs_no_sample(fault):
    planner = planner_for(samples=100, goal=lambda model: [np.nan])
    dead = races.Scenario(ax.ARX(0, 0), 0)
    with pytest.warns(FitWarning, match="PRBS, for lack of a plan"):
        drive(planner, scenario=dead if fault == "sensor" else SCENARIO)
    assert planner.samples == 100 and set(planner.u[:, 0]) == {-1, 1}
    assert ("NaN" if fault == "goal" else "check the sensor") in planner.notes[0]
    assert planner.notes[0].endswith(repr(planner).splitlines()[-1].split("–")[1].strip())


@pytest.mark.slow
def test_the_outputs_stay_within_their_limits():
    planner = planner_for(output_limits=(-0.5, 0.5), max_delay=5)
    drive(planner, scenario=races.Scenario(LAG, 0.01))
    assert 0.3 < np.abs(planner.y).max() < 0.5 and planner.stages[-1].error


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (dict(samples=30), "too few.*first 40"),
        (dict(limits=(1, 0)), "wrong way round"),
        (dict(max_delay=-1), "max_delay"),
        (dict(goal=3), "no function"),
        (dict(noise="pink"), "'sensor'"),
        (dict(earlier="log.csv"), "no log"),
        (dict(earlier=[]), "empty list"),
        (dict(p=None), "both orders"),
        (dict(p=None, q=None, delay=2), "leave out delay"),
        (dict(u0=[0, 0]), "u0"),
    ],
)
def test_bad_arguments_are_named(changes, message):
    with pytest.raises(ValueError, match=message):
        planner_for(**changes)
