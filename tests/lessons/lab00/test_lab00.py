"""What the first lab's prose claims, and its exercise's hints."""

import re
from functools import cache

import numpy as np
import pytest

import arxlab as ax
from arxlab.lessons import lab00
from arxlab.ui import check


@cache
def drawn(**values):
    panel = lab00.tour()
    panel.set(**values)
    return panel.drawing.figure["data"]


def traces(name, **values):
    return [trace for trace in drawn(**values) if trace["name"] == name]


def lead(**values):
    """Algorithm 1's final information and error, each over that of white noise."""
    pairs = zip(traces("Algorithm 1", **values), traces("white noise", **values), strict=True)
    return [ours["y"][-1] / white["y"][-1] for ours, white in pairs]


def test_the_curves_end_on_a_direct_least_squares_fit():
    run = ax.learn(ax.plants.paper(), gamma=10, rng=0)
    X = np.hstack([run.y[1:-1], run.y[:-2], run.u[1:-1]])
    theta = np.linalg.lstsq(X, run.y[2:])[0].T
    information, error = traces("Algorithm 1")
    assert information["y"][-1] == pytest.approx(np.linalg.eigvalsh(X.T @ X)[0])
    assert error["y"][-1] == pytest.approx(np.linalg.norm(theta - run.plant.theta, 2))


def test_the_strong_input_gets_most_power_only_when_gamma_is_large():
    assert traces("input 2")[0]["y"].sum() > 70
    assert 40 < traces("input 2", gamma=1)[0]["y"].sum() < 60
    assert lead(gamma=1)[0] == pytest.approx(1, abs=0.07)


def test_a_coarse_grid_loses_to_white_noise_and_a_very_fine_one_adds_little():
    assert set(traces("input 1", k0=1)[0]["x"] / np.pi) <= {0, 0.5, 1}
    assert lead(k0=1)[0] < 1
    assert lead(k0=40)[0] == pytest.approx(lead(k0=10)[0], rel=0.1)


@pytest.mark.slow
def test_the_lead_in_information_is_steady_but_the_error_is_luck():
    information, error = np.transpose([lead(seed=seed) for seed in range(8)])
    assert information == pytest.approx(2, rel=0.15)
    assert error.min() < 1 < error.max()


def test_design_pays_on_the_slow_plant_and_not_on_ljung():
    assert lead(gamma=1, plant="slow")[0] > 10
    assert lead(gamma=1, plant="ljung")[0] == pytest.approx(1, abs=0.1)


@pytest.mark.slow
def test_algorithm_1_wins_about_seven_runs_of_ten():
    study = ax.compare(ax.plants.paper(), runs=100, gamma=10, rng=1, every=3000, progress=False)
    wins = study.errors["certified"][:, -1] < study.errors["white"][:, -1]
    assert wins.mean() == pytest.approx(0.7, abs=0.1)


@pytest.mark.slow
def test_algorithm_1_can_lose_and_anticipating_mends_that():
    mine = ax.plants.random(n_y=2, n_u=2, rng=1)
    assert [ax.gain(mine, 1, criterion) for criterion in "EA"] == pytest.approx([1, 1], abs=0.1)
    panel = lab00.tour(plant=mine)

    def information(**values):
        panel.apply(values)
        return float(re.search(r"has ([\d.]+) times", panel.drawing.caption)[1])

    for seed in range(3):
        assert information(seed=seed) < 0.95 < information(seed=seed, anticipate=True) < 1.1


def test_a_plant_of_your_own_is_drawn_at_its_own_input_size():
    mine = ax.plants.random(n_y=3, n_u=2, p=1, rng=2)
    panel = lab00.tour(plant=(mine, 70))
    run = ax.learn(mine, 70, rng=0)
    information = next(t for t in panel.drawing.figure["data"] if t["name"] == "Algorithm 1")
    assert information["y"][-1] == pytest.approx(run.fit.lambda_min)


@pytest.mark.parametrize(
    ("a", "b", "sigma", "advice", "mended"),
    [
        (0.5, 0.01, 0.001, "Move a pole", (0.95, 0.01, 0.001)),
        (0.95, 0.01, 1, "lower noise_cov", (0.95, 0.01, 0.001)),
        (0.95, 1, 0.001, "make B smaller.", (0.95, 0.01, 0.001)),
        (-0.95, 1, 1, "B smaller, and the noise smaller still", (-0.95, 0.01, 0.001)),
        (0.95, 0, 0, "B = 0", (0.95, 0.01, 0)),
    ],
)
def test_the_hint_names_only_what_must_change(a, b, sigma, advice, mended):
    message = check("00.plant", ax.ARX([a], [b], sigma**2)).message
    assert advice in message
    assert ("B smaller" in message) == (b == 1)
    a, b, sigma = mended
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
