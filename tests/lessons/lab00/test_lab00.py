"""What the first lab's prose claims, and its exercise's hints."""

from functools import partial

import numpy as np
import pytest

import arxlab as ax
from arxlab.lessons import lab00
from arxlab.ui import check
from tests.lessons import notebooks
from tests.lessons.answers import answers, drawn


def lead(shown, name="Algorithm 1"):
    """The final information and error of the curves `name`, each over that of white noise."""
    return np.array([shown.y(name, i)[-1] / shown.y("white noise", i)[-1] for i in (0, 1)])


def test_the_curves_end_on_a_direct_least_squares_fit():
    run = ax.learn(ax.plants.paper(), gamma=10, rng=0)
    X = np.hstack([run.y[1:-1], run.y[:-2], run.u[1:-1]])
    theta = np.linalg.lstsq(X, run.y[2:])[0].T
    information, error = drawn(lab00.tour).traces("Algorithm 1")
    assert information["y"][-1] == pytest.approx(np.linalg.eigvalsh(X.T @ X)[0])
    assert error["y"][-1] == pytest.approx(np.linalg.norm(theta - run.plant.theta, 2))


@answers("00.tour", 1)
def test_the_strong_input_gets_most_power_only_when_gamma_is_large(answer):
    large, small = answer.at("γ = 10"), answer.at("γ = 1")
    assert large.y("input 2").sum() > 70
    answer.says("about 50%", [small.y(f"input {i}").sum() / 100 for i in (1, 2)])
    answer.says("no advantage", abs(lead(small)[0] - 1) < 0.07)
    first, second = (np.linalg.eigh(ax.white_gramian(ax.plants.paper(), g))[1] for g in (10, 1))
    answer.says("the smallest signal is output 1", np.sum(first[[0, 2], 0] ** 2) > 0.9)
    answer.says("the two inputs themselves", np.sum(second[4:, :2] ** 2, axis=0) > 0.9)


@pytest.mark.claims
@answers("00.tour", 2)
def test_a_coarse_grid_loses_to_white_noise_and_a_very_fine_one_adds_little(answer):
    coarse = answer.at("k₀ = 1")
    answer.says("0, π/2 and π", set(coarse.x("input 1") / np.pi) <= {0, 0.5, 1})
    answer.says("less information than white noise", lead(coarse)[0] < 1)
    for seed in range(21):
        fine, usual = (lead(answer.at(k0, seed=seed))[0] for k0 in ("k₀ = 40", "k₀ = 10"))
        answer.says("less than 15%", abs(fine / usual - 1))


@pytest.mark.slow
@answers("00.tour", 3)
def test_the_lead_in_information_is_steady_but_the_error_is_not(answer):
    information, error = np.transpose([lead(answer.at(seed=seed)) for seed in range(21)])
    answer.says("about 2 times", np.abs(information - 2) < 0.3)
    answer.says("only in about 70%", abs(np.mean(error < 1) - 0.7) < 0.2)  # of only 21 runs


@answers("00.tour", 4)
def test_design_helps_on_the_slow_plant_and_not_on_ljung(answer):
    answer.says("more than 10 times", lead(answer.at("slow"))[0])
    answer.says("less than 10%", abs(lead(answer.at("ljung"))[0] - 1))


@pytest.mark.claims
def test_algorithm_1_wins_about_seven_runs_of_ten():
    study = ax.compare(ax.plants.paper(), runs=100, gamma=10, rng=1, every=3000, progress=False)
    wins = study.errors["certified"][:, -1] < study.errors["white"][:, -1]
    assert wins.mean() == pytest.approx(0.7, abs=0.1)


@pytest.mark.claims
@answers("00.tour", 5)
def test_algorithm_1_can_lose_information_and_anticipating_does_not(answer):
    plant = ax.plants.random(n_y=2, n_u=2, rng=1)
    answer.says("No input can do better", ax.gain(plant, 1) < 1.01)
    assert ax.gain(plant, 1, "A") == pytest.approx(1, abs=0.1)
    plain = np.array([lead(answer.at("no gain", seed=seed)) for seed in range(21)])
    variant = [lead(answer.at("Anticipate", seed=seed), "anticipating")[0] for seed in range(21)]
    answer.says("about 85%", plain[:, 0])
    answer.says("about 100%", variant)
    assert plain[:3, 0].max() < 0.95 < min(variant[:3])
    answer.says("vary too much", plain[:, 1].min() < 0.8 and plain[:, 1].max() > 1.25)


MINE = ax.ARX(A=[1.2, -0.5], B=[0.1, 0.05], noise_cov=0.05**2)


@pytest.mark.claims
@answers("00.own", 1, lab00.tour)
def test_one_run_tells_the_information_only_on_a_plant_that_settles(answer):
    def spreads(plant):
        build = partial(lab00.tour, plant=plant)
        leads = np.array([lead(drawn(build, seed=seed)) for seed in range(21)])
        return leads.max(axis=0) / leads.min(axis=0)

    (information, error), slow = spreads(MINE), ax.ARX([0.999], [0.001], 0.01**2)
    answer.says("more than 10 times", error)
    answer.says("less than 20%", information - 1)
    answer.says("a pole at 0.999", slow.spectral_radius)
    answer.says("more than 50 times", spreads(slow)[0])


def test_the_example_of_your_own_plant_gains_a_little():
    assert round(lead(drawn(partial(lab00.tour, plant=MINE)))[0], 1) == 1.3


def test_the_lab_follows_a_change_of_your_plant():
    changes = {"A=[1.2, -0.5], B=[0.1, 0.05]": "A=[-0.95], B=[0.01]"}
    variables, (_, own) = notebooks.run("00", changes)
    assert own.controls["plant"].chosen.system is variables["mine"]
    assert variables["mine"].p == 1 and len(own.questions) == 1


def test_a_plant_of_your_own_is_drawn_at_its_own_input_size():
    mine = ax.plants.random(n_y=3, n_u=2, p=1, rng=2)
    panel = lab00.tour(plant=(mine, 70))
    run = ax.learn(mine, 70, rng=0)
    information = next(t for t in panel.drawing.figure["data"] if t["name"] == "Algorithm 1")
    assert information["y"][-1] == pytest.approx(run.fit.lambda_min)


@pytest.mark.parametrize(
    ("a", "b", "sigma", "advice", "fixed"),
    [
        (0.5, 0.01, 0.001, "Move a pole", (0.95, 0.01, 0.001)),
        (0.95, 0.01, 1, "a lower noise_cov", (0.95, 0.01, 0.001)),
        (0.95, 1, 0.001, "make B smaller.", (0.95, 0.01, 0.001)),
        (-0.95, 1, 1, "B smaller, and make the noise even smaller", (-0.95, 0.01, 0.001)),
        (0.95, 0, 0, "B = 0", (0.95, 0.01, 0)),
    ],
)
def test_the_hint_names_only_what_must_change(a, b, sigma, advice, fixed):
    message = check("00.plant", ax.ARX([a], [b], sigma**2)).message
    assert advice in message
    assert ("B smaller" in message) == (b == 1)
    a, b, sigma = fixed
    assert check("00.plant", ax.ARX([a], [b], sigma**2)).passed


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        (0.95, "Give a plant"),
        (ax.ARX(A=[1.0], B=[1]), "inside the unit circle"),
        (ax.plants.ljung(), "The gain is 1.09"),
        (ax.plants.slow(), "Correct"),
        (ax.ARX(A=[1.4, -0.98], B=[0.01], noise_cov=0), "Correct"),
        (ax.ARX(A=[-0.95], B=[0.01], noise_cov=0.001**2), "Correct"),
    ],
)
def test_the_exercise_answers(answer, words):
    assert words in repr(check("00.plant", answer))
