"""A direct term counts once in the goals, the plans and the pages, against closed forms."""

import json
import re
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.signal import lfilter

from arxlab.practice import (
    Record,
    best_fit,
    fit_record,
    goals,
    next_experiment,
    steady_output,
    validate,
)
from arxlab.practice.planning.problem import stabilised
from arxlab.practice.planning.trial import try_on
from arxlab.ui import theme
from arxlab.ui.report import report
from arxlab.ui.workbench.figures import within_limits
from tests.practice.simulated import bits, joined, rms

pytestmark = pytest.mark.filterwarnings("ignore::arxlab.practice.FitWarning")
SIGMA, STEP = 0.01, goals.step_response(30)
TRUE_STEP = 1 - 0.4 * 0.8 ** np.arange(30)


def output(u, u0=0.0):
    """Of 0.6 + 0.08 / (q − 0.8), which has the gain 1, after a rest under `u0`."""
    return 20 + u0 + 0.6 * (u - u0) + lfilter([0, 0.08], [1, -0.8], u - u0, axis=0)


def log(u, seed, u0=0.0):
    return Record(u, output(u, u0) + SIGMA * np.random.default_rng(seed).standard_normal(u.shape))


@pytest.fixture(scope="module", params=["stated orders", "model error", "best_fit"])
def fit(request):
    record = log(3 + bits(np.random.default_rng(0), 300), 1)[50:]
    if request.param == "best_fit":
        return best_fit(record)
    return fit_record(record, 1, 1, direct=True, model_error=request.param == "model error")


def test_the_model_and_every_goal_have_it(fit):
    band = goals.frequency_response(1, 3, 4)

    def simulated_step(model):
        return model.simulate(np.ones(30), noise=False)

    for goal, truth in (
        (STEP, TRUE_STEP),
        (simulated_step, TRUE_STEP),
        (goals.steady_gain(), 1),
        (band, 0.6 + 0.08 / (np.exp(1j * band.omega) - 0.8)),
    ):
        assert_allclose(np.ravel(goal(fit.model)), truth, atol=0.005)
        stderr = goals.stderr(fit, goal)
        assert 1e-4 < stderr.min() and stderr.max() < 0.005
        assert_allclose(goals.stderr(fit, lambda model, goal=goal: goal(model)), stderr, rtol=1e-3)
    assert_allclose(
        goals.stderr(fit, simulated_step).ravel(), goals.stderr(fit, STEP).ravel(), 1e-3
    )
    assert steady_output(fit, 7) == pytest.approx(27, abs=0.02)
    assert validate(fit, log(3 + bits(np.random.default_rng(2), 200), 3)).free_run_fit > 97


@pytest.mark.parametrize("start", [dict(u0=2.5), dict(follow_on=True)], ids=str)
def test_a_plan_predicts_the_plant_and_keeps_it_within_its_limit(fit, start):
    e = next_experiment(fit, 80, (2, 4), STEP, output_limits=(None, 23.9), **start)
    past = fit.record.u if e.u0 is None else np.tile(e.u0, (200, 1))
    y = output(np.vstack([past, e.u]))[-80:]
    assert_allclose(e.y, y, atol=0.01)
    assert 23 < y.max() < 23.9


def test_the_predicted_error_is_that_of_a_refit():
    first = log(bits(np.random.default_rng(0), 200, hold=40), 1)
    fit = fit_record(first, 1, 1, noise="sensor", direct=True)

    def first_sample(model):
        return model.step_response(2)[0]

    e = next_experiment(fit, 400, (-1, 1), first_sample)
    refit = fit_record(joined(first, log(e.u, 2)), 1, 1, noise="sensor", direct=True)
    assert e.error == pytest.approx(goals.error(refit, first_sample), rel=0.1)
    assert e.error < e.error_before / 3 and rms(refit.direct, 0.6) < 3 * e.error


def test_a_plan_under_a_gain_predicts_the_loop(fit):
    e = next_experiment(fit, 60, (-99, 99), STEP, controller=0.5, setpoint_limits=(28, 30), r0=29)
    # With G = (0.6 − 0.4 / q) / (1 − 0.8 / q), the input is 0.5 / (1 + 0.5 G) times r − 20.
    u = 3 + lfilter([0.5, -0.4], [1.3, -1], e.r - 29, axis=0)
    assert_allclose(np.hstack([e.u, e.y]), np.hstack([u, output(u, 3)]), atol=0.01)


def test_a_model_that_is_moved_onto_the_unit_circle_keeps_it(fit):
    stable = stabilised(replace(fit, model=fit.model.damped(1.0001 / fit.model.spectral_radius)))
    assert stable.model.spectral_radius == pytest.approx(1)
    assert stable.direct == fit.direct and stable.noise == fit.noise


def test_the_report_and_the_workbench_draw_it(fit):
    e = next_experiment(fit, 60, (2, 4), STEP, u0=2.5)
    page = report(fit.record, fit, try_on(fit, log(e.u, 2, u0=2.5)), e)
    assert re.search(r"gain (1\.00|0\.99)", page) and re.search(r"direct term 0\.(60|59)", page)
    model = json.loads(re.findall(r'application/json">(.*?)</script>', page)[1])
    step = next(trace["y"] for trace in model["data"] if trace.get("name") == "from u1")
    assert_allclose(step[:10], TRUE_STEP[:10], atol=0.005)
    traces = within_limits(e, fit)["data"]
    before = [t["y"][0] for t in traces if t.get("line", {}).get("color") == theme.GREY]
    assert_allclose(before, [2.5, 22.5], atol=0.01)


def test_beside_an_integrator_another_output_starts_in_its_steady_state():
    rng = np.random.default_rng(0)
    u = 3 + np.hstack([bits(rng, 400), bits(rng, 400, hold=9)])
    level = lfilter([0, 0.05], [1, -1], u[:, :1] - 3.2, axis=0)
    fit = best_fit(Record(u, np.hstack([level, output(u[:, 1:])]) + rng.normal(0, SIGMA, u.shape)))
    e = next_experiment(fit, 60, (2, 4), STEP)
    assert_allclose(e.u0, [3.2, 3], atol=0.02)
    assert_allclose(e.y[:, 1:], output(e.u[:, 1:], e.u0[1]), atol=0.02)
