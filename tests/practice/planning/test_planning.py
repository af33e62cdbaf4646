"""Planned experiments, against refits, brute force, a dense SDP and the true plant."""

import warnings
from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.signal import lfilter

import arxlab as ax
from arxlab.practice import (
    Record,
    best_fit,
    export_input,
    fit_record,
    goals,
    next_experiment,
    steady_output,
    validate,
)
from arxlab.practice.estimation.validation import simulated
from arxlab.practice.planning.actuators import checked_rules
from arxlab.practice.planning.information import Information
from arxlab.practice.planning.initial_condition import InitialCondition
from arxlab.practice.planning.problem import PlanningProblem
from arxlab.support.limits import checked_range
from tests.practice.estimation.random_plants import random_case
from tests.practice.simulated import LAG, MIMO, bits, joined, noise_of, rms, running

pytestmark = pytest.mark.filterwarnings("error", "ignore:A pole is held")
STEP = goals.step_response(40)
KINDS = ["equation", "sensor", "coloured"]


def fitted(plant=LAG, noise="sensor", samples=150, seed=0, sigma=0.05):
    record = running(plant, seed, samples, noise, sigma)
    return fit_record(record, plant.p, plant.q, plant.delay, noise=noise)


def problem_for(fit, goal=STEP, limits=(-1, 1), output_limits=None, u0=None, **options):
    limits = checked_range("limits", limits, fit.model.n_u)
    start = InitialCondition.of(fit, limits, None, u0, options.get("follow_on", False))
    steps, holds = options.get("max_step"), options.get("min_hold")
    rules = checked_rules(steps, holds, 1000, limits, fit.input_names)
    if output_limits is not None:
        output_limits = checked_range("output_limits", output_limits, 1, True)
    return PlanningProblem(fit, goal, limits, start, rules, output_limits)


def information_of(fit, samples, follow_on=False):
    return Information(problem_for(fit, follow_on=follow_on), samples)


@pytest.fixture(scope="module")
def fit():
    return fitted()


def test_the_shipped_goals_against_closed_forms():
    plant, t = ax.ARX(0.8, [[[0.4, 1.0]]], delay=(0, 2)), np.arange(10)
    expected = [2 * (1 - 0.8**t), 3 * 5 * (1 - 0.8 ** (t - 2).clip(0))]
    assert_allclose(goals.step_response(10, [1, 3])(plant)[:, 0].T, expected, atol=1e-12)
    assert_allclose(goals.steady_gain()(plant), [[2, 5]])
    band = goals.frequency_response(0, 2, points=1, dt=0.5)(plant)
    assert_allclose(band[0, 0, 0], 0.4 / (np.exp(0.5j) - 0.8))
    J = np.array([0.4 / 0.2**2, 1 / 0.2])  # of b / (1 − a)
    assert_allclose(goals.weight(ax.ARX(0.8, 0.4), goals.steady_gain()), np.outer(J, J), rtol=1e-6)


@pytest.mark.parametrize("noise", KINDS)
def test_the_parameters_have_the_fits_own_stderr(noise):
    fit = fitted(MIMO, noise)
    assert_allclose(goals.stderr(fit, goals.parameters()), fit.stderr, rtol=1e-5)


@pytest.mark.parametrize("follow_on", [False, True])
@pytest.mark.parametrize("noise", KINDS)
@pytest.mark.slow
def test_the_prediction_is_the_stderr_of_a_refit(noise, follow_on):
    rng = np.random.default_rng(0)
    before, v = bits(rng, 500, 2), noise_of(noise, MIMO, rng, 1000, 0.05)
    past = Record(before, MIMO.simulate(before, noise=False) + v[:500])
    fit = fit_record(past, 2, 1, (0, 3), noise=noise)
    e = next_experiment(fit, 500, (-3, 3), STEP, follow_on=follow_on)
    if follow_on:
        u = np.vstack([before, e.u])
        record = Record(u, MIMO.simulate(u, noise=False) + v)
    else:
        record = joined(past, Record(e.u, MIMO.simulate(e.u, noise=False) + v[500:]))
    refit = fit_record(record, 2, 1, (0, 3), noise=noise)
    assert_allclose(e.error, goals.error(refit, STEP), rtol=0.12)
    assert_allclose(e.error_before, goals.error(fit, STEP))
    assert e.floor < e.error < e.prbs_error < e.error_before
    assert np.abs(e.u).max() <= 3
    assert np.mean(np.abs(record.y[500:] - e.y) < e.margin) > 0.99


def test_the_noise_in_the_equation_counts_as_excitation():
    plant = ax.ARX(0.9, 0.01)
    fit = fitted(plant, "equation", 2000, sigma=1)
    problem = problem_for(fit, lambda model: model.A, follow_on=True)
    variance = (1 - fit.model.A[0, 0, 0] ** 2) / 6000  # of an autoregression's coefficient
    assert_allclose(Information(problem, 4000).error(np.zeros((1, 4000))), variance**0.5, rtol=0.03)


@pytest.mark.slow
@pytest.mark.parametrize("noise", KINDS)
def test_the_predicted_error_is_the_measured_one(noise):
    plant, predicted, measured = ax.ARX([1.2, -0.5], [0.3, 0.1]), [], []
    for seed in range(40):
        fit = fitted(plant, noise, seed=seed)
        e = next_experiment(fit, 150, (-1, 1), STEP)
        y = plant.simulate(e.u, noise=False) + noise_of(
            noise, plant, np.random.default_rng([1, seed]), 150, 0.05
        )
        refit = fit_record(joined(fit.record, Record(e.u, y)), 2, 2, noise=noise)
        predicted.append(e.error)
        measured.append(rms(STEP(refit.model), STEP(plant)))
    assert_allclose(rms(predicted, 0), rms(measured, 0), rtol=0.25)


@pytest.mark.parametrize("noise", KINDS)
def test_the_gradient_against_differences(noise):
    information, rng = information_of(fitted(MIMO, noise), 40, True), np.random.default_rng(0)
    V, step = rng.standard_normal((2, 2, 2, 40))
    up, down = (information.loss(V + h * step)[0] for h in (1e-6, -1e-6))
    assert_allclose(np.sum(information.loss(V)[1]() * step), (up - down) / 2e-6, rtol=1e-5)


@pytest.mark.parametrize("follow_on", [False, True])
def test_no_input_passes_the_floor(follow_on):
    fit = fitted(ax.ARX(0.7, 0.3), samples=15)
    e = next_experiment(fit, 10, (-1, 1), STEP, follow_on=follow_on)
    information = information_of(fit, 10, follow_on)
    best = min(information.error(np.array([v])) for v in product([-1.0, 1.0], repeat=10))
    assert 0.8 * best < e.floor <= best
    assert e.error < 1.05 * best


@pytest.mark.slow
def test_the_floor_lies_just_under_the_dense_relaxation():
    import cvxpy as cp

    fit = fitted(samples=40)
    information = information_of(fit, 24, True)
    psi = np.array([information.psi.free, *map(information.psi.forced, np.eye(24)[:, None])])
    U = cp.Variable((25, 25), PSD=True)
    columns = psi[:, 0, :, 0].transpose(2, 0, 1)
    M = information.prior[0] + sum(column.T @ U @ column for column in columns)
    wanted = information.weight_root[0] / np.linalg.norm(information.weight_root)
    problem = cp.Problem(cp.Minimize(cp.matrix_frac(wanted, M)), [cp.diag(U) <= 1, U[0, 0] == 1])
    optimum = problem.solve(cp.CLARABEL) ** 0.5 * np.linalg.norm(information.weight_root)
    assert 0.85 * optimum < next_experiment(fit, 24, (-1, 1), STEP, follow_on=True).floor <= optimum


def test_the_input_follows_the_goal(fit):
    def closed_loop(model):
        G = model.frequency_response(np.linspace(0.01, 1, 50))[:, 0, 0]
        return 8 * G / (1 + 8 * G)

    chosen = [goals.steady_gain(), closed_loop, goals.frequency_response(1.5, 2)]
    plans = [next_experiment(fit, 300, (-1, 1), goal) for goal in chosen]
    switches = [np.sum(np.diff(np.sign(e.u[:, 0])) != 0) for e in plans]
    assert 3 * switches[0] < switches[1] < switches[2]
    assert plans[1].goal == "closed_loop"


def test_each_input_uses_its_own_range():
    record = running(ax.ARX(0.8, [[[0.3, 0.3]]]), 0, 200, sigma=0.02)
    fit = fit_record(Record(record.u * [1, 100] + [0, 500], record.y), 1, 1, noise="sensor")
    for goal in None, STEP:
        u = next_experiment(fit, 200, ([-1, 400], [1, 600]), goal).u
        assert (u.min(axis=0).tolist(), u.max(axis=0).tolist()) == ([-1, 400], [1, 600])
        assert (np.abs(u - [0, 500]).mean(axis=0) > [0.9, 90]).all()


@pytest.mark.parametrize(("noise", "pole"), [("equation", 1.00005), ("sensor", 1)])
def test_an_integrator_gets_a_plan(noise, pole):
    rng = np.random.default_rng(0)
    u = bits(rng, 200)
    y = 7 + ax.ARX(pole, 0.1).simulate(u, noise=False) + 0.003 * rng.standard_normal((200, 1))
    fit = fit_record(Record(u, y), 1, 1, noise=noise)
    e = next_experiment(fit, 200, (-1, 1), STEP, output_limits=(y[-1] - 2, y[-1] + 2))
    assert e.error < min(e.prbs_error, 0.8 * e.error_before)
    rise = lfilter([0, 0.1], [1, -pole], e.u[:, 0])
    assert (
        1.5 < np.abs(rise).max() < (2.02 if noise == "equation" else 2)
    )  # least squares is biased


@pytest.mark.slow
def test_a_target_gives_about_the_shortest_experiment(fit):
    target = goals.error(fit, STEP) / 3
    e = next_experiment(fit, limits=(-1, 1), goal=STEP, target=target)
    assert e.error <= target < next_experiment(fit, int(0.9 * e.samples), (-1, 1), STEP).error
    met = next_experiment(fit, 300, (-1, 1), STEP, target=4 * target)
    assert met.samples < 10 and "already" in met.notes[0]


@pytest.mark.slow
@pytest.mark.parametrize("limits", [(-0.4, 0.4), (None, -0.3), (0.3, 0.8)])
def test_the_true_plant_stays_within_the_output_limits(limits):
    low, high = checked_range("limits", limits, 1, True)
    for seed in range(3):
        fit = fitted(samples=50, seed=seed, sigma=0.02)
        e = next_experiment(fit, 150, (-1, 1), output_limits=limits, extrapolate=np.inf)
        y = LAG.simulate(np.vstack([np.tile(e.u0, (200, 1)), e.u]), noise=False)[200:]
        assert (low <= np.minimum(y, e.y - e.margin)).all()
        assert (np.maximum(y, e.y + e.margin) <= high).all()
        assert (e.y + e.margin).max() > high - 0.05  # and the room is used
        assert e.error < e.prbs_error


def test_a_start_outside_the_output_limits_is_steered_back(fit):
    e = next_experiment(fit, 100, (-1, 1), STEP, u0=1, output_limits=(-0.5, 0.5))
    assert "starts outside" in e.notes[0]
    assert e.y[0, 0] > 0.9 and np.abs(e.y[15:]).max() < 0.5


@pytest.mark.parametrize("offset", [False, True])
def test_a_plain_fit_and_a_perfect_one_get_a_plan(offset):
    record = running(LAG, 0, 100, "equation", sigma=0.0 if offset else 0.01, y0=3.0 * offset)
    e = next_experiment(ax.identify(record.u, record.y, 2, 2, offset=offset), 100, (-1, 1))
    assert 0 < e.floor < e.error < e.error_before < 0.1


def test_the_input_exports_with_or_without_a_period(fit, tmp_path):
    e = next_experiment(fit, 30, (-1, 1), STEP)
    assert e.export(tmp_path / "a.csv").startswith('"Sample","u1"\n0,')
    assert_allclose(ax.read_record(tmp_path / "a.csv", "u1", []).u, e.u, rtol=0)
    with pytest.raises(ValueError, match="overwrite=True"):
        e.export(tmp_path / "a.csv")
    timed = fit_record(Record(fit.record.u, fit.record.y, ("=Q",), dt=2), 2, 2)
    back = ax.read_record(export_input(next_experiment(timed, 30, (-1, 1))).encode(), "=Q", [])
    assert back.dt == 2


def unstable_fit():
    u = bits(np.random.default_rng(0), 60, hold=1)
    return fit_record(Record(u, ax.ARX(1.2, 1, 0.01).simulate(u, 0)), 1, 1, noise="equation")


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (dict(fit=LAG), "fit is a ARX"),
        (dict(fit=unstable_fit()), "unstable.*best_fit"),
        (dict(samples=2), "too few.*at least 6"),
        (dict(samples=None), "length, or a target"),
        (dict(samples=10**6), "plan 100,000 or fewer"),
        (dict(limits=(1, -1)), "wrong way round"),
        (dict(limits=(1, 1)), "no room"),
        (dict(limits=None), "give a pair"),
        (dict(limits=([0, 0], [1, 1])), "one number per channel"),
        (dict(limits=(0, np.inf)), "not finite"),
        (dict(output_limits=(2, -2)), "wrong way round"),
        (dict(extrapolate=-1), "extrapolate = -1 is out of range"),
        (dict(limits=(10, 20)), "too far from its range in the logs, -1 to 1"),
        (dict(trial=0.3), "give try_model"),
        (dict(output_limits=(5, 6)), "No input within -1 to 1 keeps 'y1'.*Widen"),
        (dict(output_limits=(-1e-4, 1e-4)), "margin.*record more"),
        (dict(target=1e-9), "cannot be reached in the 100 samples.*needs about"),
        (dict(target=1e-9, samples=None), "cannot be reached.*Raise the target"),
        (dict(target=-1), "positive"),
        (dict(goal="step"), "no function"),
        (dict(goal=goals.steady_gain), "call it"),
        (dict(goal=lambda model: 1 / 0), "failed.*ZeroDivisionError"),
        (dict(goal=lambda model: [np.nan]), "NaN"),
        (dict(goal=lambda model: None), "returned None"),
        (dict(goal=lambda model: 3.0), "does not change"),
        (dict(u0=0, follow_on=True), "one of them"),
    ],
)
def test_bad_arguments_are_named(fit, changes, message):
    with pytest.raises(ValueError, match=message):
        next_experiment(**dict(fit=fit, samples=100, limits=(-1, 1), goal=STEP) | changes)


@pytest.mark.slow
def test_a_model_with_many_poles_has_the_level_and_the_state_of_its_record():
    record = random_case(2, 1, 6, 900).record
    with warnings.catch_warnings(action="ignore", category=ax.practice.FitWarning):
        fit = best_fit(record[:-50])
    assert fit.model.p > 6
    assert steady_output(fit, 5) == pytest.approx(20, abs=0.05)
    assert validate(fit, fit.record).free_run_fit > fit.tried[0].free_run_fit - 1
    start = InitialCondition.after(fit)
    y = simulated(fit, record.u[-50:], (start.u, start.z)) + record.u[-50:] @ fit.direct.T
    assert rms(y, record.y[-50:]) < 1.5 * np.sqrt(fit.noise_model.variance)
