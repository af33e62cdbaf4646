"""Lab 08: the checks, and the claims that its prose makes."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import OptimizeResult, minimize
from scipy.signal import lfilter

import arxlab as ax
from arxlab.analysis import trials
from arxlab.lessons import lab08
from arxlab.lessons.lab08 import coverage, dropped_assumptions
from arxlab.practice import (
    Planner,
    Record,
    TemperatureLab,
    best_fit,
    choose_orders,
    fit_record,
    goals,
    next_experiment,
    validate,
)
from arxlab.ui import check

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning")

LOG = trials.log_of(trials.prbs(300, hold=6))
RECORD = ax.read_record(LOG, ["Q1", "Q2"], ["T1", "T2"])


def test_the_prose_on_validation():
    fitting, held_out = RECORD.split()
    first, second = (validate(fit_record(fitting, n, n), held_out) for n in (1, 2))
    assert 88 < first.one_step_fit[0] < 92
    assert first.naive_fit[0] > 80
    assert np.nanmax(np.abs(first.free_run - held_out.y)[:, 0]) > 3
    assert first.autocorrelation[1, 0] > first.autocorrelation_band
    assert first.cross_correlation[:, 0, 0].max() > first.cross_correlation_band[0, 0]
    assert second.free_run_fit[0] > 95
    assert second.autocorrelation[1, 0] < -1.5 * second.autocorrelation_band
    assert min(choose_orders(RECORD).best(by).p for by in ("aic", "bic")) > 2


@pytest.mark.slow
def test_the_prose_on_best_fit_and_the_next_input():
    fitting, held_out = RECORD.split()
    fit = best_fit(fitting)
    assert (fit.noise, fit.model.p, fit.model.q) == ("sensor", 2, 2)
    assert next(each for each in fit.tried if each.noise == "equation").p > 2
    result = validate(fit, held_out)
    assert abs(result.autocorrelation[1, 0]) < result.autocorrelation_band
    assert_allclose(result.one_step_fit, result.free_run_fit, atol=0.05)

    fit = fit_record(RECORD, 2, 2, noise="sensor")
    slow, quick = (
        next_experiment(fit, 300, (0, 100), goal)
        for goal in (goals.step_response(71), goals.parameters())
    )
    switches = [np.sum(np.abs(np.diff(each.u, axis=0)) > 50) for each in (slow, quick)]
    assert switches[0] < 30 < switches[1] / 3
    assert slow.prbs_hold > 5 * quick.prbs_hold
    for each in slow, quick:
        assert each.prbs_error < 1.3 * each.error
        assert np.mean(np.abs(each.u - 50) > 49) > 0.9


def test_the_prose_on_the_simulator():
    u = trials.prbs(300, hold=6)
    exact = trials.play(u, exact=True).y
    assert_allclose(21 + trials.true_model().simulate(u, noise=False), exact, atol=1e-5)
    assert_allclose((RECORD.y - exact).std(), 0.1, rtol=0.1)
    assert_allclose(-trials.DT / np.log(trials.true_model().spectral_radius), 140, rtol=0.01)


@pytest.mark.slow
def test_the_prose_on_sensor_noise():
    low, high = trials.noise_effects(0.1, 2), trials.noise_effects(0.1, 6)
    equation, sensor = low["equation"].error, low["sensor"].error
    assert low["sensor"].samples[-1] == 64 * low["sensor"].samples[0]
    assert 4 < equation[0] / equation[-1] < 16
    assert sensor[-1] > 0.9 * sensor[-2]
    assert high["sensor"].error[-1] < sensor[-1] / 10
    before, after = (np.abs(e["sensor"].validation.autocorrelation[1:]).max() for e in (low, high))
    assert after < before / 3


@pytest.mark.slow
def test_the_prose_on_standard_errors():
    def found(disturbance, noise, samples=400, runs=40):
        result = coverage.outcomes(disturbance, noise, samples, range(1000, 1000 + runs))
        missed, claimed = (np.sqrt(np.mean(z**2)) for z in (result.miss, result.stderr))
        return missed, claimed, result.covered

    biased, _, covered = found("sensor", "equation")
    assert covered.min() > 0.85
    assert found("sensor", "equation", 3200)[2][:10].min() < 0.3
    missed, claimed, covered = found("sensor", "sensor", runs=100)
    assert missed < biased / 10
    assert 0.8 < claimed / missed < 1.25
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


@pytest.mark.slow
def test_the_prose_on_the_causes():
    def median(run, *arguments):
        return np.median([run(*arguments, seed).error for seed in range(lab08.panels.RUNS)])

    first, fitted, ranged, counted, aimed = (
        median(dropped_assumptions.staged, stage) for stage in range(5)
    )
    prbs = median(dropped_assumptions.rival, 24, "sensor")
    assert (
        14 < first / fitted < 35
        and 14 < median(dropped_assumptions.rival, 24, "equation") / prbs < 35
    )
    assert fitted > 3 * prbs
    assert ranged > 0.8 * fitted
    assert prbs < counted and 3 < ranged / counted < 5
    assert 2.3 < counted / aimed < 4
    assert 0.65 < aimed / prbs < 0.95
    assert median(dropped_assumptions.rival, 1, "sensor") > 3 * aimed
    before, after = (dropped_assumptions.staged(stage, 0).record for stage in (1, 2))
    assert fit_record(after, 2, 2).lambda_min > 1.2 * fit_record(before, 2, 2).lambda_min


@pytest.mark.slow
def test_the_prose_on_the_race():
    panel = lab08.race()

    def scores(**settings):
        """Rows: Algorithm 1, full PRBS, equal PRBS."""
        panel.set(**dict(order=2, criterion="E", hold=6) | settings)
        panel.run()
        columns = zip(*panel.drawing.table[1:], strict=True)
        return [np.array(c, float) for j, c in enumerate(columns) if j not in (0, 4)]

    swing, information, error, in_theta = scores()
    assert swing[0] == swing[2]
    assert 1.7 < (swing[1] / swing[0]) ** 2 < 2.4
    assert information[1] > information[0] > 1.3 * information[2]
    assert in_theta[0] < in_theta[2]
    assert error[0] > 2.5 * error[1:].max()
    quick = scores(hold=1)[2]
    assert 0.7 < quick[2] / quick[0] < 1.5


def test_the_formula_for_the_bias_agrees_with_a_long_fit():
    def simulated(a, b, sigma):
        u, v = np.random.default_rng(0).normal(size=(2, 400_000))
        y = ax.ARX(a, b).simulate(u, noise=False)[:, 0] + sigma * v
        return fit_record(Record(u, y), 1, 1).model.A[0, 0, 0]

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
    "least squares": ("pipe", fit_record(PIPE, 1, 1, 7)),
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
    ("pipe", fit_record(PIPE, 2, 2, 3), "takes time"),
    ("pipe", fit_record(PIPE, 2, 2, 8), "is below −1000%."),
    ("pipe", fit_record(PIPE, 1, 8), "p + q = 9"),
    ("resume", experiment(u0=50), "fixed rng"),
    ("resume", experiment(fresh=True, u0=50, rng=0), "not replace it"),
    ("resume", experiment(rng=0), "operating point"),
]


@pytest.mark.parametrize(("exercise", "answer", "hint"), MISTAKES, ids=[m[2] for m in MISTAKES])
def test_a_typical_mistake_gets_its_hint(exercise, answer, hint):
    verdict = check(f"08.{exercise}", answer)
    assert verdict.status == "wrong"
    assert hint in verdict.message
