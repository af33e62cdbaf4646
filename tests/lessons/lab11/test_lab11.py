"""Lab 11: its LQR and weight by other routes, its answers, its prose, and its checks' hints."""

import control
import numpy as np
import pytest
from numpy.testing import assert_allclose

import arxlab as ax
from arxlab.lessons import lab11
from arxlab.lessons.lab11 import lqr
from arxlab.lessons.lab11.panels import RESONATOR, strategies
from arxlab.ui import Impossible, check
from tests.lessons.answers import answers, drawn
from tests.lessons.notebooks import run

SEEDS = range(21)
MIXED = ax.ARX(*ax.plants.random(n_y=2, n_u=2, rng=3).lag_matrices, [[1, 0.6], [0.6, 2]])


def test_the_gain_is_python_controls_and_the_cost_is_that_of_a_simulated_loop():
    A, B_u, B_w = MIXED.extended
    K = lqr.gain(MIXED, 3)
    assert_allclose(K, control.dlqr(A, B_u, np.diag([1, 1, 0, 0, 0, 0]), 3 * np.eye(2))[0])
    rng, x = np.random.default_rng(0), np.zeros((6, 100_000))
    for _ in range(30):
        x = (A - B_u @ K) @ x + B_w @ rng.standard_normal((2, x.shape[1]))
    simulated = ((x[:2] ** 2).sum(axis=0) + 3 * ((K @ x) ** 2).sum(axis=0)).mean()
    assert lqr.cost(MIXED, K, 3) == pytest.approx(simulated, rel=0.02)


def test_the_curvature_gives_the_excess_of_a_small_error():
    error = 1e-5 * np.random.default_rng(0).standard_normal((2, 6))
    theta = (MIXED.theta + error).reshape(2, 3, 2).swapaxes(0, 1)
    excess = lqr.Excess(MIXED, 3)
    quadratic = np.einsum("ia,iajb,jb->", error, lqr.curvature(MIXED, 3), error)
    assert excess(ax.ARX(theta[:2], theta[2:])) * excess.least == pytest.approx(quadratic, rel=1e-3)


@pytest.mark.slow
def test_the_weight_predicts_the_mean_excess_with_correlated_noise():
    excess, rng = lqr.Excess(MIXED, 3), np.random.default_rng(0)
    inputs = rng.standard_normal((400, 2000, 2))
    found = [excess(ax.identify(u, MIXED.simulate(u, rng), 2, 1).model) for u in inputs]
    M = 2000 * ax.white_gramian(MIXED, np.sqrt(2))
    predicted = np.trace(np.linalg.solve(M, lqr.weight(MIXED, 3))) / excess.least
    assert np.mean(found) == pytest.approx(predicted, rel=0.12)


def test_a_model_that_nothing_stabilises_costs_without_limit():
    assert lqr.Excess(RESONATOR, 1)(ax.ARX([2, 0], [0, 0])) == np.inf


@pytest.mark.parametrize(
    ("plant", "words"),
    [(ax.ARX([0.5], [1], delay=2), "leading zeros"), (ax.ARX([0.5], [1], 0), "no noise")],
)
def test_a_plant_without_an_lqr_to_learn_gets_a_sentence(plant, words):
    panel = lab11.spectrum(plant)
    assert isinstance(panel.error, Impossible) and words in panel.drawing.caption


def excess_of(drawn, name="LQR for the model"):
    return drawn.cell(name, "excess")


def needs(drawn, name):
    return drawn.cell(name, "samples needed")


def test_the_plotted_output_and_input_obey_the_plant_and_the_controller():
    shown, name = drawn(lab11.controller), "LQR for the plant"
    y, u = shown.y(name, 0), shown.y(name, 1)
    push = np.eye(len(u), 1)
    assert_allclose(y, RESONATOR.simulate(u, noise=push)[:, 0], atol=1e-5)
    X, _ = RESONATOR.structure.regressors(u[:, None], y[:, None])
    assert_allclose(u[2:], -X @ lqr.gain(RESONATOR, 1)[0], atol=1e-5)


@answers("11.controller", 1)
def test_a_rough_model_gives_a_useful_controller(answer):
    short, long = (
        np.array([excess_of(answer.at(button, seed=seed)) for seed in SEEDS])
        for button in ("20 samples", "200 samples")
    )
    answer.says("the excess cost is 67%", excess_of(answer.at(), "no control"))
    answer.says("better than that for every seed", short < 0.67)
    answer.says("depends strongly on the seed", short.max() > 100 * short.min())
    answer.says("less than 3% for every seed", long)


@answers("11.controller", 2)
def test_the_same_model_is_too_poor_for_an_expensive_input(answer):
    answer.says("only 1.9%", excess_of(answer.at("expensive"), "no control"))
    answer.says("more than 100%", excess_of(answer.at("expensive")))


@answers("11.weighted", 1)
def test_only_the_weighted_error_predicts_the_cost(answer):
    answer.says("less than 0.5", answer.at("cheap").cell("plain error"))
    answer.says("more than 0.99", answer.at("cheap").cell("weighted error"))


@answers("11.weighted", 2)
def test_large_errors_leave_the_taylor_series(answer):
    drawn = answer.at("20 samples")
    answer.says("2 models", 60 - len(drawn.x("one model")))
    answer.says("Only roughly", 0.8 < drawn.cell("weighted error") < 0.95)


@answers("11.spectrum", 1)
def test_the_power_follows_the_price(answer):
    cheap, expensive = answer.at("cheap"), answer.at("expensive")
    nearest = np.argsort(abs(expensive.x("input 1") - np.angle(RESONATOR.poles).max()))[:2]
    answer.says("more than 75%", expensive.y("input 1")[nearest].sum() / 100)
    answer.says("The rest goes to π", expensive.y("input 1")[[*nearest, -1]].sum() > 98)
    answer.says("about 7 times", needs(expensive, "white noise"))
    answer.says("is broad", cheap.y("input 1").max() < 30)
    answer.says("less than 1.1 times", needs(cheap, "white noise"))


@answers("11.spectrum", 2)
def test_criterion_e_can_lose_to_white_noise(answer):
    white, paper = (needs(answer.at("cheap"), name) for name in ("white noise", "criterion E"))
    answer.says("about 1.5 times", paper)
    answer.says("more than white noise", paper > white)


@answers("11.spectrum", 3)
def test_the_saving_depends_on_the_plant(answer):
    answer.says("2.1 times", needs(answer.at("paper"), "white noise"))
    answer.says("more than 90 times", needs(answer.at("slow"), "white noise"))
    answer.says("All the power", answer.at("slow").y("input 1")[0] > 99)


def final_rates(drawn):
    """λ_min / T of white noise, Algorithm 1 and the task-optimal strategy."""
    return [drawn.y(name, 1)[-1] for name in strategies(1)]


@pytest.mark.claims
@answers("11.race", 1)
def test_most_of_the_advantage_remains(answer):
    assert round(needs(drawn(lab11.spectrum, price=10), "white noise"), 1) == 5.5
    race = answer.at("Run the race")
    white, algorithm = needs(race, "white noise"), needs(race, "Algorithm 1")
    answer.says("more than 4 times", white)
    answer.says("between the two", 1 < algorithm < white)
    answer.says("the most information", np.argmax(final_rates(race)) == 1)


@pytest.mark.claims
@answers("11.race", 2)
def test_the_best_controller_comes_from_the_least_information(answer):
    drawn = answer.at("ljung")
    white, algorithm, task = final_rates(drawn)
    answer.says("less than 70%", task / white)
    answer.says("more than 1.2 times", needs(drawn, "Algorithm 1"))
    answer.says("The answer to both", algorithm > white and needs(drawn, "white noise") > 1)


@pytest.mark.claims
def test_the_notebooks_code_agrees_with_the_panels_and_with_its_prose(monkeypatch):
    monkeypatch.setattr("arxlab.ui.Panel.run", lambda self: None)
    v, _ = run("11", {"default_rng(0)": "default_rng(7)"})
    assert_allclose(v["weight"](RESONATOR, 10), lqr.weight(RESONATOR, 10), rtol=1e-3)
    values, vectors = np.linalg.eigh(v["H"])
    assert 200 < values[-1] / values[0] < 1000
    for sign in 1, -1:
        theta = RESONATOR.theta[0] + 0.1 * sign * vectors[:, -1]
        assert v["excess"](ax.ARX(theta[:2], theta[2:]), 1) > 0.2
    assert v["designed"] < v["white"] / 3
    assert v["target"] < v["results"].mean() < 1.3 * v["target"]
    assert np.mean(v["results"] > v["target"]) == pytest.approx(0.4, abs=0.06)


@pytest.mark.parametrize(
    ("exercise", "answer", "hint"),
    [
        ("scalar_cost", lambda a, b, K, R: 1 / (1 - (a - b * K) ** 2), "y² alone"),
        ("scalar_cost", lambda a, b, K, R: (1 + R * K**2) / (1 - (a + b * K) ** 2), "a − bK"),
        ("scalar_cost", lambda a, b, K, R: (1 + R * K**2) / (1 - (a - b * K) ** 2), "np.inf"),
        ("scalar_cost", lambda a, b, K, R: np.inf if a + b * K >= 1 else 1, "is stable"),
        ("same_controller", RESONATOR.theta, "Go further"),
        ("same_controller", [1.6, -0.9, 0.1, 0.05], "smallest"),
        ("same_controller", [2, 0, 0, 0], "no stable loop"),
        ("least_energy", lambda h, g, target: h / g / target, "above the target"),
        ("least_energy", lambda h, g, target: len(h) * h / g / target, "is enough"),
    ],
)
def test_a_typical_mistake_gets_its_hint(exercise, answer, hint):
    verdict = check(f"11.{exercise}", answer)
    assert verdict.status == "wrong" and hint in verdict.message
