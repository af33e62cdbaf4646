"""Plans for actuators with a largest step and a shortest hold, against brute force and SLSQP."""

import pickle
from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import LinearConstraint, minimize

import arxlab as ax
from arxlab.practice import Planner, Record, fit_record, goals, next_experiment
from arxlab.practice.planning.information import Information
from arxlab.practice.planning.moves import regular_moves
from arxlab.practice.planning.plan import best_prbs, plan_input, unwatched
from tests.practice.planning.test_planning import problem_for
from tests.practice.simulated import LAG, MIMO, running

pytestmark = pytest.mark.filterwarnings("ignore::arxlab.practice.FitWarning")
STEP = goals.step_response(40)
RINGING = ax.ARX([1.9, -0.988], [0.05, 0.04])  # with a period of 21 samples


def fitted(plant, samples=150):
    return fit_record(running(plant, 0, samples), plant.p, plant.q, plant.delay, noise="sensor")


@pytest.fixture(scope="module")
def fit():
    return fitted(LAG)


def assert_obeys(past, u, max_step=None, min_hold=None):
    """`u` moves, and does so within the rules after the inputs `past`."""
    n_u, past = u.shape[1], np.atleast_2d(past)
    changes = np.diff(np.vstack([past, u]), axis=0)
    new = len(past) - 1
    for j, column in enumerate(changes.T):
        step, hold = np.broadcast_to(max_step, n_u)[j], np.broadcast_to(min_hold, n_u)[j]
        times = np.flatnonzero(column)
        assert np.abs(column[new:]).max() <= (step or np.inf) and (times >= new).any()
        assert (np.diff(times)[times[1:] >= new] >= (hold or 1)).all()


RULES = [dict(max_step=0.07), dict(min_hold=7), dict(max_step=0.3, min_hold=4)]


@pytest.mark.parametrize("rules", RULES, ids=str)
@pytest.mark.parametrize(
    "options",
    [
        dict(u0=0.7),
        dict(follow_on=True),
        pytest.param(dict(u0=0.1, output_limits=(-0.6, 0.7)), marks=pytest.mark.slow),
        pytest.param(dict(follow_on=True, output_limits=(-0.6, 0.7)), marks=pytest.mark.slow),
    ],
    ids=str,
)
def test_the_rules_hold_exactly(rules, options):
    fit = fitted(LAG, 147)  # the last change was 2 samples ago
    e = next_experiment(fit, 120, (-1.1, 1.3), STEP, **rules, **options)
    assert_obeys(fit.record.u if e.u0 is None else e.u0, e.u, **rules)
    assert e.u.min() >= -1.1 and e.u.max() <= 1.3
    assert e.floor < e.error <= e.prbs_error < e.error_before
    if "output_limits" in options:
        assert (e.y + e.margin)[60:].max() <= 0.7 and (e.y - e.margin)[60:].min() >= -0.6
    # The prediction is for the input that is handed out.
    past = fit.record.u if e.u0 is None else np.full((200, 1), e.u0)
    y = fit.model.simulate(np.vstack([past, e.u]), noise=False)[-120:]
    assert np.ptp(y - e.y) < 1e-3


def test_each_input_has_its_own_rules_with_model_error_too():
    fit = fit_record(fitted(MIMO).record, 2, 1, (0, 3), noise="sensor", model_error=True)
    rules = dict(max_step=[0.25, None], min_hold=[1, 6])
    e = next_experiment(fit, 80, (-1, 1), STEP, **rules)
    assert_obeys(e.u0, e.u, **rules)
    assert np.abs(np.diff(e.u[:, 1])).max() == 2 and e.trusting_error < e.error
    assert "largest step" in str(e) and e.min_hold.tolist() == [1, 6]


def test_a_small_step_far_from_zero_survives_rounding():
    fit = fit_record(running(LAG, 0, 150, u0=1e7), 2, 2, noise="sensor")
    e = next_experiment(fit, 80, (1e7 - 1, 1e7 + 1), STEP, max_step=0.1, min_hold=2)
    assert_obeys(e.u0, e.u, 0.1, 2)


def test_rules_that_forbid_nothing_change_nothing(fit):
    plain = next_experiment(fit, 60, (-1, 1), STEP)
    assert_array_equal(next_experiment(fit, 60, (-1, 1), STEP, min_hold=1).u, plain.u)
    assert plain.max_step is None and plain.min_hold is None


@pytest.mark.slow
def test_a_slower_actuator_needs_longer_for_a_target(fit):
    target = goals.error(fit, STEP) / 2
    plain = next_experiment(fit, None, (-1, 1), STEP, target=target)
    slow = next_experiment(fit, None, (-1, 1), STEP, target=target, max_step=0.05, min_hold=2)
    assert slow.error <= target and slow.samples > plain.samples
    assert_obeys(slow.u0, slow.u, 0.05, 2)


def test_a_hold_keeps_the_rhythm_of_a_resonance():
    fit = fitted(RINGING)
    plain, held = (next_experiment(fit, 200, (-1, 1), STEP, min_hold=hold) for hold in (1, 8))
    assert held.error < 1.05 * plain.error


def test_the_projection_against_slsqp(fit):
    moves = regular_moves(problem_for(fit, max_step=0.15, u0=0.5), 40)
    wanted = 2 * np.sin(np.arange(40) / 4) + np.random.default_rng(0).standard_normal(40)
    first = np.eye(40)[0] * 0.5
    steps = LinearConstraint(np.eye(40) - np.eye(40, k=-1), first - 0.15, first + 0.15)
    exact = minimize(
        lambda x: (np.sum((x - wanted) ** 2), 2 * (x - wanted)),
        np.full(40, 0.5),
        jac=True,
        method="SLSQP",
        bounds=[(-1, 1)] * 40,
        constraints=steps,
    )
    for _ in range(10):  # each call goes on from the last
        nearest = moves.nearest(wanted[None])
    assert_allclose(nearest[0], exact.x, atol=5e-3)


@pytest.mark.parametrize(("max_step", "min_hold"), [(0.1, 1), (None, 4), (0.3, 2)])
def test_the_plan_and_the_floor_against_brute_force(max_step, min_hold):
    fit = fit_record(running(ax.ARX(-0.5, 1.0), 1, 60, hold=8), 1, 1, noise="equation")
    band = goals.frequency_response(2, 3, 3)
    e = next_experiment(fit, 10, (-1, 1), band, u0=0, max_step=max_step, min_hold=min_hold)
    information, best = Information(problem_for(fit, band, u0=0), 10), np.inf
    step = max_step or 2
    for changes in product([-step, step] if min_hold == 1 else [-step, 0, step], repeat=9):
        if (np.diff(np.flatnonzero(changes)) >= min_hold).all():
            v = np.zeros(11)
            for t, change in enumerate([*changes, 0]):
                v[t + 1] = min(max(v[t] + change, -1), 1)
            best = min(best, information.error(v[None, 1:]))
    assert e.floor < best and e.error < 1.1 * best


def test_the_floor_rises_for_a_slow_actuator():
    fit = fitted(RINGING)
    plain, slow = (next_experiment(fit, 200, (-1, 1), STEP, max_step=step) for step in (None, 0.03))
    assert plain.error < slow.floor < slow.error


@pytest.mark.parametrize("output_limits", [None, (-0.8, 0.8)])
@pytest.mark.parametrize("rules", RULES, ids=str)
def test_the_rival_obeys_the_rules_at_full_speed(fit, rules, output_limits):
    problem, rng = (
        problem_for(fit, u0=0, **rules, output_limits=output_limits),
        np.random.default_rng(0),
    )
    prbs = best_prbs(plan_input(problem, 100, rng), rng, unwatched)
    step = rules.get("max_step", 2)
    assert_obeys([0], prbs.v.T, step + 1e-12, rules.get("min_hold"))
    if output_limits is None:
        assert np.abs(np.diff(prbs.v)).max() == pytest.approx(step)
    else:  # and it uses all the room
        y, margin = Information(problem, 100).predicted_outputs(prbs.v)
        assert 0.75 < (np.abs(y) + margin).max() <= 0.8


def driven(planner, piece=None, told_noise=0.0):
    rng = np.random.default_rng(0)
    noise, asked = 0.02 * rng.standard_normal((1000, 1)), planner.u
    while len(u := planner.ask(piece)):
        asked = np.vstack([asked, u])
        y = LAG.simulate(asked, noise=False) + noise[: len(asked)]
        planner.tell(u + told_noise * rng.standard_normal(u.shape), y[-len(u) :])
    return asked


@pytest.mark.parametrize("rules", RULES, ids=str)
@pytest.mark.parametrize(
    "output_limits", [None, pytest.param((-0.7, 0.7), marks=pytest.mark.claims)]
)
def test_every_stage_of_a_planner_obeys_them_and_resumes(rules, output_limits):
    def new():
        limited = dict(output_limits=output_limits, max_delay=0)
        return Planner(
            1, 1, 2, 2, 130 if output_limits is None else 220, (-1, 1), STEP, 0, **limited, **rules
        )

    whole, resumed = new(), new()
    u = driven(whole)
    assert_obeys([0], u, **rules)
    assert whole.stages[-1].error is not None and np.ptp(u) > 0.3
    resumed.tell(whole.u[:85], whole.y[:85])
    assert_array_equal(driven(pickle.loads(pickle.dumps(resumed)), piece=2), u)


def test_a_measured_input_does_not_hold_a_planner_still():
    planner = Planner(
        1, 1, 2, 2, 60, (-1, 1), STEP, 0, output_limits=(-9, 9), min_hold=5, max_delay=0
    )
    assert np.ptp(driven(planner, told_noise=1e-4)[:40]) > 0.1


def test_a_planner_with_an_earlier_log_starts_from_u0():
    earlier = running(LAG, 0, 100)
    planner = Planner(1, 1, 2, 2, 60, (-1, 1), STEP, 0, earlier=earlier, u0=-1, max_step=0.1)
    assert_obeys([-1], planner.ask(), 0.1)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (dict(max_step=0), "no room to move"),
        (dict(max_step=1e-9), "no room to move: in 100 samples"),
        (dict(max_step=-1), "max_step = -1 is out of range"),
        (dict(max_step=np.nan), "max_step = nan"),
        (dict(max_step="slow"), "max_step must be a number"),
        (dict(max_step=[1, 2]), "one per input"),
        (dict(min_hold=0), "min_hold = 0 is out of range"),
        (dict(min_hold=2.5), "whole number"),
        (dict(min_hold=100), "no room to move twice"),
        (dict(max_step=0.1, u0=2), "more than max_step = 0.1 outside its limits"),
    ],
)
def test_bad_rules_are_refused(fit, options, message):
    with pytest.raises(ValueError, match=message):
        next_experiment(fit, 100, (-1, 1), **options)
    with pytest.raises(ValueError, match=message):
        Planner(1, 1, 2, 2, 100, (-1, 1), **options)


def test_a_record_that_ends_just_outside_the_limits_is_left_at_once(fit):
    record = Record(fit.record.u[:147], fit.record.y[:147])
    ended = fit_record(record, 2, 2, noise="sensor")
    e = next_experiment(ended, 60, (-0.9, 0.9), STEP, follow_on=True, max_step=0.2, min_hold=5)
    assert_obeys(record.u[-1], e.u, 0.2, 5)
    assert np.abs(e.u).max() <= 0.9
