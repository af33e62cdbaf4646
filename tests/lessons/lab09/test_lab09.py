"""Lab 09: its mathematics by other routes, the checks, and the claims that its prose makes."""

import control
import numpy as np
import pytest
from numpy.testing import assert_allclose

import arxlab as ax
from arxlab.analysis import races
from arxlab.lessons import lab09
from arxlab.lessons.lab09 import closed_loop, feedback_fits, goal_spectra
from arxlab.practice import FitWarning, Record, best_fit, fit_record, goals, next_experiment
from arxlab.ui import check
from tests.lessons.notebooks import run

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning")

LJUNG, RESONANCE, STEP = ax.plants.ljung(), races.resonance(), goals.step_response(60)
BAND = goals.frequency_response(0.25, 0.35)


def test_the_loop_and_its_limit_are_those_of_python_control():
    plant = ax.ARX([1.5, -0.7], [1, 0.5], delay=2)
    G = control.tf([1, 0.5], [1, -1.5, 0.7, 0, 0], dt=1)
    K = closed_loop.controller(plant, 0.5)
    assert_allclose(2 * K.item(), control.stability_margins(G, method="poly")[0], rtol=1e-4)
    theirs = control.step_response(control.feedback(K.item() * G), np.arange(40)).outputs
    assert_allclose(closed_loop.loop_steps(plant, K, 40)[:, 0, 0], theirs, atol=1e-9)


def test_a_loop_with_unlike_delays_is_what_stepping_it_gives():
    base = ax.plants.random(3, 2, rng=0)
    plant = ax.ARX(base.A, base.B, delay=(0, 2))
    K, u = closed_loop.controller(plant, 0.7), np.zeros((20, 2))
    for t in range(20):
        u[t] = K @ ([0, 1, 0] - plant.simulate(u, noise=False)[t])
    ours = closed_loop.loop_steps(plant, K, 20)[:, :, 1]
    assert_allclose(ours, plant.simulate(u, noise=False), atol=1e-12)


@pytest.mark.claims
def test_the_weight_predicts_the_error_of_real_fits_with_correlated_outputs():
    base = ax.plants.random(2, 2, p=1, rng=1)
    plant, rng = ax.ARX(base.A, base.B, [[0.04, 0.05], [0.05, 0.09]]), np.random.default_rng(0)
    misses = [
        STEP(ax.identify(u, plant.simulate(u, rng), 1, 1).model) - STEP(plant)
        for u in rng.normal(size=(400, 500, 2))
    ]
    M = 500 * ax.white_gramian(plant, np.sqrt(2))
    predicted = goal_spectra.rms_error(goal_spectra.row_weight(plant, STEP), M)
    assert_allclose(np.sqrt(np.mean(np.square(misses))), predicted, rtol=0.1)


def test_the_bound_for_sensor_noise_is_that_of_a_numerical_jacobian():
    u, theta = np.random.default_rng(0).normal(size=80), RESONANCE.theta[0]
    outputs = [
        ax.ARX(*np.split(theta + 1e-8 * v, 2)).simulate(u, noise=False)[:, 0]
        for v in np.vstack([np.zeros(4), np.eye(4)])
    ]
    Psi = (outputs[1:] - outputs[0]).T / 1e-8 / 0.1
    expected = np.sqrt(np.trace(goals.weight(RESONANCE, BAND) @ np.linalg.inv(Psi.T @ Psi)))
    assert_allclose(goal_spectra.sensor_error(RESONANCE, 0.1, u, BAND), expected, rtol=1e-4)


def test_the_purpose_panel_opens_with_a_live_slider_and_its_questions_name_their_goal():
    panel = lab09.purpose().ask("09.purpose")
    assert not panel.controls["centre"].disabled
    assert all("goal" in each for asked in panel.questions for each in asked.settings.values())


@pytest.mark.parametrize("name", ["purpose", "race"])
def test_questions_about_a_preset_are_hidden_for_a_plant_of_your_own(name):
    build = getattr(lab09, name)
    assert build().ask(f"09.{name}").questions
    assert not build(plant=ax.ARX(0.5, 1, 0.01)).ask(f"09.{name}").questions


@pytest.mark.claims
def test_the_prose_on_the_plans_of_the_notebook():
    found, _ = run("09", {})
    assert np.abs(found["free"].y).max() > 15 and found["free"].notes
    plan, log = found["loop_plan"], found["second_log"]
    assert np.abs(log.u).max() <= 2 and np.abs(plan.r).max() <= 1
    jumps = np.abs(np.diff(plan.r[:, 0]))
    assert jumps.max() < 1.5 and np.mean(jumps < 0.01) > 0.6
    assert goals.error(found["final_fit"], STEP) == pytest.approx(plan.error, rel=0.25)


def test_a_plant_without_steady_gain_has_no_loop_and_says_so():
    panel = lab09.purpose(plant=ax.ARX(0.5, [1, -1]))
    assert panel.error is None
    panel.set(goal="loop")
    assert "no steady gain" in panel.drawing.caption


@pytest.fixture(scope="module")
def first_fit():
    rng = np.random.default_rng(1)
    u = np.repeat(rng.choice([-1.0, 1.0], 34), 3)[:100]
    y = RESONANCE.simulate(u, noise=False) + 0.1 * rng.standard_normal((100, 1))
    return fit_record(Record(u, y), 2, 2, noise="sensor")


@pytest.mark.claims
def test_the_prose_on_how_long_to_measure(first_fit):
    assert_allclose(2 * np.pi / np.angle(RESONANCE.poles).max(), 21, atol=0.1)
    with pytest.warns(FitWarning, match="outside the log's range"):
        short, medium, long = (
            next_experiment(first_fit, limits=(-1, 1), goal=STEP, target=target)
            for target in (1e-3, 5e-4, 2.5e-4)
        )
    assert medium.samples / short.samples < long.samples / medium.samples < 4
    assert np.abs(RESONANCE.simulate(short.u[:300], noise=False)).max() > 15


def ratio(scenario, holds, runs):
    """The best PRBS's median error over the planner's, and the planner's, on seeds of our own."""
    planned, *rivals = np.median(
        [scenario.race(1000 + seed, holds) for seed in range(runs)], axis=0
    )
    return min(rivals) / planned, planned


@pytest.mark.claims
def test_the_claims_on_the_race_hold_for_other_seeds():
    quiet, noisy = (ratio(races.Scenario(RESONANCE, sigma), (6, 12), 25)[0] for sigma in (0.1, 3.0))
    assert 2.3 < quiet < 4.5
    assert noisy < 0.85 * quiet
    still, drifting = (ratio(races.temperature_lab(drift), (24,), 9) for drift in (0, 0.3))
    assert 0.9 < still[0] < 1.8
    assert 0.6 < drifting[0] < 1.4 and drifting[1] > 10 * still[1]


@pytest.mark.claims
def test_the_claims_on_feedback_hold_for_other_seeds():
    def fits(K, size, noise):
        return feedback_fits.estimates(K, size, noise, range(100, 140))

    with pytest.raises(ax.PoorDataError, match="collinear"):
        fit_record(feedback_fits.loop_record(2, 0, 0), 1, 1)
    closed, opened = fits(2, 0.1, "equation"), fits(0, 0.1, "equation")
    assert closed[:, 0].std() > 2.5 * opened[:, 0].std()
    assert (closed @ [1, -2]).std() < closed[:, 0].std() / 2
    assert_allclose(closed.mean(axis=0), [0.8, 0.2], atol=0.03)
    assert fits(0, 0.1, "sensor")[:, 0].std() > 2 * opened[:, 0].std()
    assert np.median(fits(2, 0.1, "sensor")[:, 1]) < 0
    assert_allclose(fits(0, 1, "sensor").mean(axis=0), [0.8, 0.2], atol=0.005)
    assert fits(0, 1, "sensor")[:, 0].std() > fits(0, 1, "equation")[:, 0].std()
    assert_allclose(fits(2, 1, "sensor")[:, 1].mean(), 0.16, atol=0.01)
    assert_allclose(fits(2, 10, "sensor").mean(axis=0), [0.8, 0.2], atol=0.003)
    with pytest.warns(FitWarning):
        assert "feedback" in best_fit(feedback_fits.loop_record(2, 0.1, 0, 300)).notes[0]


OMEGA, TIME = np.linspace(0.05, 1.5, 30), np.arange(300)


def weight(J, power=2):
    return lambda a, b, sigma: sigma**power * np.outer(J(a, b), J(a, b))


def slopes(a, b):
    return np.array([b / (1 - a) ** 2, 1 / (1 - a)])


def loop(formula):
    K = 0.2 + 0.02 / (1 - np.exp(-1j * OMEGA))
    return lambda model: formula(model.frequency_response(OMEGA)[:, 0, 0] * K)


def by_control(model):
    G = control.tf(model.B.ravel(), [1, *-model.A.ravel(), *[0] * model.delay[0]], dt=1)
    return control.feedback(G * control.tf([0.22, -0.2], [1, -1], dt=1))(np.exp(1j * OMEGA))


ROUTES = {
    "goals.weight": (
        "weight",
        lambda a, b, sigma: sigma**2 * goals.weight(ax.ARX(a, b), goals.steady_gain()),
    ),
    "lists": ("weight", lambda a, b, sigma: weight(slopes)(a, b, sigma).tolist()),
    "rounded up": ("samples", lambda T, e, goal, r: int(np.ceil(T * (e**2 / goal**2 - 1) / r**2))),
    "python-control": ("loop", by_control),
    "with its axes": ("loop", loop(lambda L: (1 - 1 / (1 + L))[:, None, None])),
    "two sines": ("gentle", (np.sin(0.29 * TIME) + np.sin(0.31 * TIME)) / 2),
}
MISTAKES = [
    ("weight", weight(slopes, 0), "noise is missing"),
    ("weight", weight(slopes, 1), "σ², not σ"),
    ("weight", weight(lambda a, b: slopes(a, b)[::-1]), "comes first"),
    ("weight", weight(lambda a, b: slopes(a, b) * [-1, 1]), "sign"),
    ("weight", lambda a, b, sigma: slopes(a, b) @ slopes(a, b), "outer"),
    ("samples", lambda T, e, goal, r: T * (e**2 / goal**2 - 1), "worth more"),
    ("samples", lambda T, e, goal, r: T * (e**2 / goal**2 - 1) / r, "its square"),
    ("samples", lambda T, e, goal, r: T * (e / goal / r) ** 2, "still count"),
    ("loop", lambda model: loop(lambda L: L / (1 + L))(LJUNG), "same numbers"),
    ("loop", lambda model: model.frequency_response(OMEGA) * OMEGA, "broadcasts"),
    ("loop", loop(lambda L: L), "open loop"),
    ("loop", loop(lambda L: 1 / (1 + L)), "disturbance"),
    ("loop", loop(lambda L: abs(L / (1 + L))), "phase"),
    ("gentle", np.sin(0.3 * TIME), "reaches 2"),
    ("gentle", 0.45 * np.sin(0.3 * TIME), "both sides"),
    ("gentle", 2 * np.ones(300), "beyond ±1."),
    ("gentle", np.zeros(300), "must vary"),
    ("gentle", races.Scenario(RESONANCE, 0.1, samples=300).prbs(1, 0).u, "more power"),
]


@pytest.mark.parametrize("route", ROUTES)
def test_any_correct_route_passes(route):
    verdict = check(f"09.{ROUTES[route][0]}", ROUTES[route][1])
    assert verdict.passed, verdict


def test_a_whole_experiment_from_another_first_fit_passes(first_fit):
    planned = next_experiment(first_fit, 300, (-1, 1), BAND, output_limits=(-10, 10), rng=5)
    assert check("09.gentle", planned).passed


def test_a_typical_prbs_leaves_what_the_exercise_says():
    scenario = races.Scenario(RESONANCE, 0.1, samples=300)
    for hold in races.HOLDS:
        inputs = [scenario.prbs(hold, seed).u for seed in range(15)]
        gentle = [u / max(1, np.abs(RESONANCE.simulate(u, noise=False)).max() / 10) for u in inputs]
        assert (
            np.median([goal_spectra.sensor_error(RESONANCE, 0.1, u, BAND) for u in gentle]) > 0.05
        )


@pytest.mark.parametrize(("exercise", "answer", "hint"), MISTAKES, ids=[m[2] for m in MISTAKES])
def test_a_typical_mistake_gets_its_hint(exercise, answer, hint):
    verdict = check(f"09.{exercise}", answer)
    assert verdict.status == "wrong"
    assert hint in verdict.message
