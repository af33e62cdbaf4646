"""Planner under output limits: a gentle start, backing off, and a warning where that fails."""

import warnings

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import arxlab as ax
from arxlab.analysis.races import Scenario, resonance
from arxlab.practice import FitWarning, Planner, TemperatureLab, goals
from tests.practice.planning.test_planner import drive, planner_for
from tests.practice.simulated import LAG, bits
from tests.practice.unseen import Process, driven

pytestmark = pytest.mark.filterwarnings(
    "error", "ignore:A pole is held", "ignore:.*for lack of a plan"
)
SLOW = ax.ARX([1.94, -0.9405], 0.01)  # time constants of 100 and 20 samples, and a gain of 20
PLANTS = {
    "slow": (SLOW, (0, 1), (None, 1)),
    "dead time": (ax.ARX(0.8, 1.0, delay=10), (-1, 1), (-1, 1)),
    "integrator": (ax.ARX(1, 0.2), (-1, 1), (-1, 1)),
    "resonance": (resonance(), (-1, 1), (-1, 1)),
    "negative gain": (ax.ARX(0.9, -2.0), (0, 1), (-1, None)),
}


def no_goal(model):
    """A goal that fails, so that no plan ever replaces the PRBS."""
    return [np.nan]


class Changing(Scenario):
    """A plant whose gain triples from sample 120 on."""

    def measured(self, u, seed):
        return super().measured(u * np.where(np.arange(len(u)) < 120, 1, 3)[:, None], seed)


@pytest.mark.parametrize("name", PLANTS)
def test_without_any_model_the_prbs_uses_the_room_and_stays_inside(name):
    plant, limits, output_limits = PLANTS[name]
    options = dict(limits=limits, output_limits=output_limits, goal=no_goal)
    planner = planner_for(p=1, q=1, samples=300, **options)
    drive(planner, scenario=Scenario(plant, 0.02))
    assert 0.3 < np.abs(planner.y).max() < 1


@pytest.mark.slow
@pytest.mark.parametrize("dt", [2, 10, 30])
def test_the_rig_stays_below_its_limit(dt):
    planner = Planner(
        2, 2, 2, 2, 150, (0, 100), goals.step_response(60), 0, output_limits=(None, 35)
    )
    with TemperatureLab(dt=dt, rng=0) as rig:
        rig.run(planner, 150)
    assert 25 < planner.y.max() <= 35


@pytest.mark.parametrize("actuator", ["linear", "square law"])
@pytest.mark.parametrize("orders", [dict(p=2, q=2), dict(p=2, q=2, delay=30)], ids=str)
def test_a_long_dead_time_does_not_take_the_output_past_its_limit(actuator, orders):
    plant = Process((20, 5), delay=30, rise=100, actuator=actuator)
    planner = driven(plant, 40, np.random.default_rng(0), **orders)
    assert 27 < plant.output(planner.u).max() < 40
    if "delay" not in orders:  # the model is then poor
        assert all(stage.error is None for stage in planner.stages)


def test_the_plan_from_an_earlier_log_starts_where_the_plant_rests():
    plant, rng = Process((10, 2), delay=0, rise=100), np.random.default_rng(0)
    earlier = plant.log(20 + 20 * bits(rng, 200, hold=8), rng)
    planner = driven(plant, 50, rng, p=2, q=2, samples=60, earlier=earlier)
    assert np.abs(planner.stages[0].y - planner.y[: planner.stages[0].stop]).max() < 0.5
    assert plant.output(planner.u).max() < 50


def test_the_prbs_grows_from_u0_and_waits_out_the_dead_time():
    planner = planner_for(limits=(0, 100), u0=30, output_limits=(None, 5), max_delay=20)
    while planner.samples < 99:
        u = planner.ask()
        planner.tell(u, np.zeros_like(u))
    shares = np.where(planner.u > 30, (planner.u - 30) / 70, (30 - planner.u) / 30)[:, 0]
    assert np.unique(shares.round(9)).tolist() == [0.02, 0.06, 0.18]
    assert shares[:33].max() < 0.03 and shares[:66].max() < 0.07


def test_the_prbs_does_not_grow_while_the_input_stands_still():
    planner = planner_for(samples=400, output_limits=(None, 5))
    planner.tell(np.zeros(390), np.zeros(390))
    assert 0 < np.abs(planner.ask()).max() < 0.2


def test_it_backs_off_near_a_limit_and_warns_once_beyond_it():
    planner = planner_for(u0=0.25, output_limits=(None, 10))
    planner.tell(np.zeros(6), [0, 0, 0, 7, 7, 7])
    assert (planner.ask() == 0.25).all()
    with pytest.warns(FitWarning, match="At sample 7, 'y1' read 11") as caught:
        planner.tell(np.zeros(3), [9, 11, 12])
    planner.tell([0], [13])
    assert len(caught) == 1 and planner.samples == 10
    assert "read 11" in planner.notes[0] and "read 11" in repr(planner)


@pytest.mark.slow
def test_a_plan_is_stopped_when_the_plant_changes_and_a_resumed_run_agrees():
    def new():
        return planner_for(samples=200, output_limits=(-0.5, 0.5), max_delay=0)

    changing = Changing(LAG, 0.01)
    with pytest.warns(FitWarning, match="outside its output_limits"):
        whole = drive(new(), scenario=changing)
    stopped = next(stage for stage in whole.stages if stage.note.startswith("Backing off"))
    assert 120 < stopped.start < 135 and not whole.u[stopped.start : stopped.stop].any()
    resumed = new()
    with warnings.catch_warnings(action="ignore", category=FitWarning):
        resumed.tell(whole.u[: stopped.start + 4], whole.y[: stopped.start + 4])
        assert_array_equal(drive(resumed, 2, changing).u, whole.u)


def test_u0_outside_the_limits_gets_a_note():
    planner = planner_for(u0=3, output_limits=(-1, 1))
    assert "u0 = 3 is outside" in planner.notes[0] and np.abs(planner.ask()).max() <= 1
