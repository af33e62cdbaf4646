"""Reviews of episodes against simulation."""

import numpy as np
import pytest

import arxlab as ax
from arxlab.lessons.lab05.true_scores import review_episodes


def test_the_oracle_is_ideal():
    run = ax.learn(ax.plants.paper(), 10, 30, 10, 3, strategy="oracle", rng=0)
    reviews = review_episodes(run)
    assert list(reviews) == [1, 2]
    for review in reviews.values():
        assert review.reached == pytest.approx(1, abs=2e-3)
        assert review.ideal.bound == pytest.approx(review.applied.bound, rel=1e-3)


def test_a_review_matches_simulations_of_the_true_plant():
    plant = ax.plants.paper()
    run = ax.learn(plant, 10, 20, 10, 2, rng=2)
    review, prior = review_episodes(run)[1], run.episodes[0].fit.information
    white = 5 * np.random.default_rng(0).standard_normal((100_000, 2))
    for u, fraction in (
        (np.tile(review.applied.signal, (500, 1)), review.reached),
        (white, review.white),
    ):
        X, _ = plant.structure.regressors(u, plant.simulate(u, noise=False))
        value = np.linalg.eigvalsh(prior + 60 * X.T @ X / len(X))[0]
        assert value / review.ideal.bound == pytest.approx(fraction, rel=0.02)
    assert review.white < review.reached < 0.99


def test_white_noise_has_nothing_to_review():
    assert review_episodes(ax.learn(ax.plants.ljung(), 1, 20, strategy="white", rng=0)) == {}
