"""A plan that allows for model error, against a regression that is written out in full."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.signal import lfilter

import arxlab as ax
from arxlab.practice import Planner, Record, fit_record, goals, next_experiment
from tests.practice import inexact
from tests.practice.simulated import LAG, MIMO, bits, rms, running

pytestmark = pytest.mark.filterwarnings("ignore::arxlab.practice.FitWarning")
STEP = goals.step_response(40)


def allowing(record, *orders, **options):
    return fit_record(record, *orders, model_error=True, **options)


@pytest.fixture(scope="module")
def creeping():
    """A second-order fit to a plant that also creeps."""
    rng = np.random.default_rng(0)
    record = inexact.creep(rng).record(bits(rng, 400, hold=12), rng)
    return allowing(record, 2, 2, noise="sensor")


def changed_outputs(fit, u, h=1e-6):
    """How each error moves the output, by simulating a changed plant. `u` has a long past."""
    (errors,) = fit.errors.parts
    (term,), (edges, rises), u = errors.terms, errors.staircases[0], u - errors.u0
    impulses = np.repeat(rises[:, :, 0] / np.diff(edges), np.diff(edges), axis=1)

    def output(parameters, delta):
        A, B, constant, _ = np.split(parameters[:, 0], [term.p, term.n_x, term.n_x + 1])
        return lfilter([1], np.append(1, -A), lfilter(np.append(0, B), 1, u) + constant) + lfilter(
            delta, 1, u
        )

    pairs = zip(errors.term_errors[0], impulses, strict=True)
    moved = [output(term.parameters + h * change, h * delta) for change, delta in pairs]
    return (np.array(moved) - output(term.parameters, [0])) / h


def test_the_error_and_the_margin_match_a_simulation_of_each_error(creeping):
    e = next_experiment(creeping, 120, (-1, 2), STEP, u0=1.5)
    past = np.full(1500, 1.5)
    psi = changed_outputs(creeping, np.append(past, e.u))[:, -120:]
    sigma = np.sqrt(creeping.noise_model.cov[0, 0])
    assert_allclose(e.margin[:, 0], 3 * np.linalg.norm(psi, axis=0) + 3 * sigma, rtol=5e-3)

    at_rest, stepped = (changed_outputs(creeping, np.append(past, [u] * 40)) for u in (1.5, 2.5))
    J = (stepped - at_rest)[:, -40:]
    assert_allclose(goals.stderr(creeping, STEP)[:, 0, 0], np.linalg.norm(J, axis=0), atol=1e-5)

    # The next fit has to find the new log's initial state too.
    a = np.append(1, -creeping.trusting.model.A[:, 0, 0])
    states = np.linalg.qr(lfilter([1], a, np.eye(120, 2), axis=0))[0]
    seen = (psi - psi @ states @ states.T) / sigma
    covariance = np.linalg.inv(np.eye(len(psi)) + seen @ seen.T)
    assert e.error == pytest.approx(np.sqrt(np.trace(J.T @ covariance @ J) / 40), rel=2e-3)
    assert e.floor <= e.error <= e.prbs_error and e.trusting_error < e.error


def test_a_plan_that_follows_on_predicts_what_the_plant_does(creeping):
    rng = np.random.default_rng(0)
    e = next_experiment(creeping, 100, (-1, 1), STEP, follow_on=True)
    quiet = inexact.creep(rng)._replace(sigma=0)
    y = quiet.record(np.vstack([creeping.record.u, e.u]), rng).y[-100:]
    spread = (e.margin - 3 * np.sqrt(creeping.noise_model.cov[0, 0])) / 3
    assert 0.3 < rms((y - e.y) / spread, 0) < 2


def test_with_noise_in_the_equation_the_error_matches_a_regression():
    fit = allowing(running(LAG, 0, kind="equation", sigma=1e-4), 2, 2, noise="equation")
    e = next_experiment(fit, 100, (-1, 1), STEP)
    a = np.append(1, -fit.trusting.model.A[:, 0, 0])
    change = changed_outputs(fit, np.append(np.zeros(1500), e.u), h=1e-3)
    psi = lfilter(a, 1, change)[:, -98:] / np.sqrt(fit.noise_model.cov[0, 0])
    at_rest, stepped = (changed_outputs(fit, np.repeat([0, u], [1500, 40]), 1e-3) for u in (0, 1))
    J = (stepped - at_rest)[:, -40:]
    covariance = np.linalg.inv(np.eye(len(psi)) + psi @ psi.T)
    assert e.error == pytest.approx(np.sqrt(np.trace(J.T @ covariance @ J) / 40), rel=0.02)


def test_goals_and_bands_agree_for_several_channels_with_a_delay():
    fit = allowing(running(MIMO, 0), 2, 1, (0, 3), noise="sensor")
    # A user's own goal is differentiated by differences, and the built-in ones by formulas.
    for goal in STEP, lambda model: STEP(model):
        assert_allclose(
            goals.stderr(fit, goal),
            np.linalg.norm(fit.errors.step(40), axis=0),
            rtol=1e-3,
            atol=1e-6,
        )
    band = goals.frequency_response(0.2, 2, 5)
    along, across = fit.errors.of_gain_and_phase(band.omega, band(fit.model))
    together = np.hypot(along, across * np.abs(band(fit.model)))
    for goal in band, lambda model: band(model):
        assert_allclose(goals.stderr(fit, goal), together, rtol=1e-3)
    assert goals.error(fit, STEP) > goals.error(fit.model_error.trusting, STEP)


@pytest.mark.parametrize(
    "goal", [goals.parameters(), lambda model: model.theta[:, -1], lambda model: model.poles.sum()]
)
def test_a_goal_that_reads_the_parameters_is_about_the_model_that_the_user_sees(creeping, goal):
    assert creeping.model.p > 2
    assert goals.stderr(creeping, goal).shape == np.shape(goal(creeping.model))
    e = next_experiment(creeping, 60, (-1, 1), goal)
    assert e.error < e.error_before == pytest.approx(goals.error(creeping, goal))
    assert_allclose(goals.stderr(creeping, goals.parameters()), creeping.stderr, rtol=1e-4)


def test_a_goal_that_reads_many_slow_poles_is_not_lost_in_rounding():
    rng, taus = np.random.default_rng(0), [8, 12, 18, 25, 35, 50]
    poles = np.exp(-1 / np.array(taus))
    a = np.poly(poles)
    plant, u = ax.ARX(-a[1:], [a.sum()]), bits(rng, 3000, hold=100)
    fit = ax.identify(u, plant.simulate(u, noise=1e-10 * rng.standard_normal(u.shape)), 6, 1)
    by_hand = goals.stderr(fit, lambda model: model.B.sum() / (1 - model.A.sum()))
    assert by_hand == pytest.approx(goals.stderr(fit, goals.steady_gain()).item(), rel=0.01)


def test_a_plan_says_what_it_assumes(creeping):
    cautious, trusting = (
        next_experiment(fit, 80, (-1, 1), STEP) for fit in (creeping, creeping.model_error.trusting)
    )
    assert f"trusting its orders would promise {cautious.trusting_error:.3g}" in str(cautious)
    assert cautious.trusting_error == pytest.approx(trusting.error, rel=0.1)
    assert "exactly the model's orders" in str(trusting) and trusting.trusting_error is None
    assert pickle.loads(pickle.dumps(creeping)).model_error.size == creeping.model_error.size


@pytest.mark.slow
def test_a_target_and_output_limits_allow_for_it(creeping):
    fits = creeping, creeping.model_error.trusting
    cautious, trusting = (next_experiment(fit, None, (-1, 1), STEP, target=0.006) for fit in fits)
    assert cautious.error <= 0.006 and cautious.samples > 2 * trusting.samples
    e = next_experiment(creeping, 150, (-1, 1), STEP, output_limits=(-2, 2))
    rng = np.random.default_rng(1)
    assert 1 < np.abs(inexact.creep(rng).record(e.u, rng).y).max() < 2


def test_an_integrator_can_be_planned_for():
    tank = ax.ARX([1.0], [0.05])
    e = next_experiment(allowing(running(tank, 0), 1, 1, noise="sensor"), 100, (-1, 1), STEP)
    assert 0 < e.floor <= e.error < e.error_before < 0.05


@pytest.mark.parametrize(
    ("order", "asked", "allows"),
    [(2, None, False), (2, True, True), (None, None, True), (None, False, False)],
)
def test_a_planner_trusts_only_stated_orders_unless_told(order, asked, allows):
    earlier = running(LAG, 0, 120)
    planner = Planner(1, 1, order, order, 60, (-1, 1), STEP, 0, earlier=earlier, model_error=asked)
    assert len(planner.ask()) and isinstance(planner.fit.record, Record)
    assert (planner.fit.model_error is not None) == allows
