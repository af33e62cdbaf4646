"""Lab 08: the checks, and the claims that its prose makes."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import OptimizeResult, minimize
from scipy.signal import lfilter

import arxlab as ax
from arxlab.analysis import trials
from arxlab.lessons.lab08 import coverage, dropped_assumptions, noise_effects, prbs_race
from arxlab.practice import (
    Planner,
    Record,
    TemperatureLab,
    fit_record,
    validate,
)
from arxlab.ui import check
from tests.lessons.notebooks import run

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning")

LOG = trials.log_of(trials.prbs(300, hold=6))
OTHER_SEEDS = range(100, 112)  # the panels use 0 to 4
RECORD = ax.read_record(LOG, ["Q1", "Q2"], ["T1", "T2"])


def test_the_prose_on_the_simulator():
    u = trials.prbs(300, hold=6)
    exact = trials.play(u, exact=True).y
    assert_allclose(21 + trials.true_model().simulate(u, noise=False), exact, atol=1e-5)
    assert_allclose((RECORD.y - exact).std(), 0.1, rtol=0.1)
    assert_allclose(-trials.DT / np.log(trials.true_model().spectral_radius), 140, rtol=0.01)


@pytest.mark.parametrize(("sigma", "order"), [(0.01, 6), (0.1, 2), (1, 3)])
def test_the_fits_from_stored_sums_are_those_of_least_squares(sigma, order):
    u, y, noises = noise_effects.long_run(0)
    skipped = noise_effects.HIGHEST_ORDER - order
    for kind, effect in noise_effects.noise_effects(sigma, order, runs=1).items():
        record = Record(u, y + sigma * noises[kind])
        parts = [record[skipped:stop] for stop in noise_effects.SAMPLES]
        fits = [fit_record(part, order, order, noise="equation") for part in parts]
        assert_allclose(effect.error, [trials.step_error(fit.model) for fit in fits], rtol=1e-3)
        expected = validate(fits[-1], record, noise_effects.LAGS).autocorrelation[1:, 0]
        assert_allclose(effect.autocorrelation, expected, atol=2e-3)


@pytest.mark.claims
def test_the_cells_follow_a_log_of_your_own():
    changes = {
        "trials.log_of(trials.prbs(300, hold=6))": "trials.pipe_log()",
        '["Q1", "Q2"], ["T1", "T2"]': '"Ventil", "Auslauf"',
        "limits = (0, 100)": "limits = (20, 60)",
    }
    found, _ = run("08", changes)
    assert found["fit"].tried[0].delay == (7,)
    u = found["experiment"].u
    assert u.shape == (300, 1) and (u.min(), u.max()) == pytest.approx((20, 60))


@pytest.mark.claims
def test_the_claims_on_standard_errors_hold_for_other_seeds():
    def found(disturbance, noise, samples=400, runs=40):
        result = coverage.outcomes(disturbance, noise, samples, range(1000, 1000 + runs))
        true, predicted = (np.sqrt(np.mean(z**2)) for z in (result.miss, result.stderr))
        return true, predicted, result.covered

    biased, _, covered = found("sensor", "equation")
    assert covered.min() > 0.85
    true, predicted, covered = found("sensor", "equation", 25_600)
    assert true > 2.5 * predicted and covered.mean() < 0.4
    true, predicted, covered = found("sensor", "sensor", runs=100)
    assert true < biased / 10
    assert 0.8 < predicted / true < 1.25
    assert 0.9 <= covered.mean() <= 0.98
    white, coloured = found("drift", "sensor"), found("drift", "coloured")
    assert white[1] < white[0] / 3 and white[2].mean() < 0.5
    assert 0.7 * white[0] < coloured[0] < 1.05 * white[0] and coloured[2].mean() > 0.8
    right, wrong = found("equation", "equation"), found("equation", "sensor")
    assert right[0] < wrong[0] and right[2].mean() > 0.88 and wrong[2].mean() < 0.6


@pytest.mark.parametrize("disturbance", coverage.DISTURBANCES)
def test_each_disturbance_is_as_large_as_the_prose_says(disturbance):
    record = coverage.disturbed_record(disturbance, 20_000, 0)
    noise = record.y - 21 - trials.true_model().simulate(record.u, noise=False)
    assert_allclose(noise.std(), 0.1, rtol=0.06)


def typical(values):
    """The geometric mean, which varies less between sets of seeds than the median does."""
    return np.exp(np.mean(np.log(values), axis=0))


@pytest.mark.claims
def test_the_claims_on_the_causes_hold_for_other_seeds():
    def error(function, *arguments):
        return typical([function(*arguments, seed).error for seed in OTHER_SEEDS])

    start, fit, whole_range, information, goal = (
        error(dropped_assumptions.staged, stage) for stage in range(5)
    )
    prbs = error(dropped_assumptions.rival, 24, "sensor")
    assert start > 10 * fit and error(dropped_assumptions.rival, 24, "equation") > 10 * prbs
    assert fit > 3 * prbs
    assert 1 / 1.5 < whole_range / fit < 1.5
    assert whole_range > 2 * information and information > prbs
    assert information > 2 * goal and 1 / 1.4 < goal / prbs < 1.4
    assert error(dropped_assumptions.rival, 1, "sensor") > 3 * goal


@pytest.mark.claims
def test_the_claims_on_the_race_hold_for_other_seeds():
    def scores(name, hold):
        runs = [prbs_race.race(2, "E", 50, hold, seed)[name] for seed in OTHER_SEEDS]
        rows = [(r.lambda_min[-1], r.error[-1], prbs_race.parameter_error(r.record)) for r in runs]
        return typical(rows)

    lambda_min, error, in_theta = scores("designed", 6) / scores("equal", 6)
    assert lambda_min > 1.3 and error > 2 and in_theta < 1
    assert scores("designed", 6)[1] > 2 * scores("full", 6)[1]
    assert 1 / 1.5 < scores("designed", 1)[1] / scores("equal", 1)[1] < 1.5


@pytest.mark.claims
@pytest.mark.filterwarnings("ignore::arxlab.practice.FitWarning")
def test_no_small_model_of_the_pipe_passes_without_a_delay():
    for p, q in (1, 1), (1, 2), (1, 3), (2, 1), (2, 2), (3, 1):
        assert "takes time" in check("08.pipe", fit_record(PIPE, p, q)).message


def test_the_formula_for_the_bias_agrees_with_a_long_fit():
    def simulated(a, b, sigma):
        u, v = np.random.default_rng(0).normal(size=(2, 400_000))
        y = ax.ARX(a, b).simulate(u, noise=False)[:, 0] + sigma * v
        return fit_record(Record(u, y), 1, 1, noise="equation").model.A[0, 0, 0]

    assert check("08.biased_pole", simulated).passed


def stepping(rule):
    def function(a, b, c, u, y):
        result = [y[0]]
        for t in range(1, len(y)):
            result.append(rule(a, b, c, u, y, t, result[-1]))
        return result

    return function


def experiment(fresh=False, **options):
    def function(path, samples):
        if fresh:
            path.unlink(missing_ok=True)
        with TemperatureLab(path) as rig:
            return rig.run(ax.Learner(2, 2, 2, 2, 30, **options), samples)

    return function


def fitted(noise):
    return lambda u, y: fit_record(Record(u, y), 1, 1, noise=noise).model.theta


def by_simplex(u, y):
    return minimize(
        lambda x: np.sum((y - lfilter([0, x[1]], [1, -np.clip(x[0], -1, 1)], u)) ** 2),
        [0.5, 0.1],
        method="Nelder-Mead",
    ).x.tolist()


def by_instruments(u, y):
    Z = np.column_stack([u[:-2], u[1:-1]])
    return tuple(np.linalg.solve(Z.T @ np.column_stack([y, u])[1:-1], Z.T @ y[2:]))


def planned(path, samples):
    with TemperatureLab(path) as rig:
        return rig.run(Planner(2, 2, 2, 2, 400, (0, 100), rng=0), samples)


PIPE = trials.pipe_record(0)
ROUTES = {
    "fit_record": ("output_error", fitted("sensor")),
    "simplex": ("output_error", by_simplex),
    "instruments": ("output_error", by_instruments),
    "least squares": ("pipe", fit_record(PIPE, 1, 1, 7, noise="equation")),
    "a wider window": ("pipe", fit_record(PIPE, 1, 3, 6, noise="sensor")),
    "identify": ("pipe", ax.identify(PIPE.u, PIPE.y, 1, 1, delay=7, offset=True)),
    "Planner": ("resume", planned),
}


@pytest.mark.parametrize("route", ROUTES)
def test_any_correct_route_passes(route):
    verdict = check(f"08.{ROUTES[route][0]}", ROUTES[route][1])
    assert verdict.passed, verdict


MISTAKES = [
    ("free_run", stepping(lambda a, b, c, u, y, t, _: a * y[t - 1] + b * u[t - 1] + c), "one-step"),
    ("free_run", stepping(lambda a, b, c, u, y, t, last: a * last + b * u[t] + c), "later"),
    ("free_run", stepping(lambda a, b, c, u, y, t, last: a * last + b * u[t - 1]), "constant"),
    ("biased_pole", lambda a, b, sigma: a, "true pole"),
    ("biased_pole", lambda a, b, sigma: a * b**2 / (b**2 + sigma**2), "more than b²"),
    ("output_error", fitted("equation"), "biased estimate"),
    ("output_error", lambda u, y: by_simplex(u, y)[::-1], "a first"),
    ("output_error", lambda u, y: by_simplex(np.roll(u, -1), y), "u[t - 1]"),
    ("output_error", lambda u, y: OptimizeResult(x=by_simplex(u, y)), "its .x"),
    ("pipe", fit_record(PIPE, 2, 2, 3, noise="equation"), "takes time"),
    ("pipe", fit_record(PIPE, 2, 2, 8, noise="equation"), "is below −1000%."),
    ("pipe", fit_record(PIPE, 1, 8, noise="equation"), "p + q = 9"),
    ("resume", experiment(u0=50), "fixed rng"),
    ("resume", experiment(fresh=True, u0=50, rng=0), "not replace it"),
    ("resume", experiment(rng=0), "operating point"),
]


@pytest.mark.parametrize(("exercise", "answer", "hint"), MISTAKES, ids=[m[2] for m in MISTAKES])
def test_a_typical_mistake_gets_its_hint(exercise, answer, hint):
    verdict = check(f"08.{exercise}", answer)
    assert verdict.status == "wrong"
    assert hint in verdict.message
