"""Reviews of episodes, and the constant fitted to Theorem 1."""

from dataclasses import replace

import numpy as np
import pytest

import arxlab as ax
from arxlab.lessons.lab05.true_scores import error_quantile, review_episodes, smallest_constant


@pytest.mark.parametrize("warmup", [0, 30])
def test_the_oracle_is_ideal(warmup):
    run = ax.learn(ax.plants.paper(), 10, 30, 10, 3, warmup, "oracle", rng=0)
    reviews = review_episodes(run)
    assert list(reviews) == [0, 1, 2][not warmup :]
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


def test_the_smallest_constant_just_covers_the_quantile():
    plant = ax.plants.ljung()
    study = ax.compare(plant, ["white"], 20, gamma=1, T0=20, rng=0, every=50, progress=False)
    worst = error_quantile(study, "white", 0.9)
    assert ((study.errors["white"] <= worst).sum(axis=0) == 18).all()
    bound = ax.error_bound(plant, 1, study.samples, 20, C=7)
    fitted = replace(bound, C=smallest_constant(bound, worst))
    assert (worst / fitted.bound).max() == pytest.approx(1)
    with pytest.raises(ValueError, match="errors has shape"):
        smallest_constant(bound, worst[1:])
