"""A study with a weight, an error or a criterion of the user's."""

from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import arxlab as ax

PAPER = ax.plants.paper()
ONLY_B = np.diag([0, 0, 0, 0, 1.0, 1.0])
small = partial(ax.compare, PAPER, runs=3, gamma=10, T0=60, episodes=2, rng=0, progress=False)


@pytest.mark.parametrize("plant", [PAPER, ax.StateSpace(np.diag([0.9, 0.5]), [1, 2])])
def test_an_own_error_gets_the_model_that_identify_fits(plant):
    run, seen = ax.learn(plant, 1, T0=30, episodes=2, rng=0), []
    curve = ax.learning_curve(run, [1, 40, 120], error=lambda m: seen.append(m) or len(seen))
    assert_array_equal(curve.error, [np.nan, 1, 2])
    s = plant.structure
    for T, model in zip([40, 120], seen, strict=True):
        fitted = ax.identify(run.u[:T], run.y[:T], s.p, 1, known_B=s.known_B).model
        assert_allclose(model.step_response(5), fitted.step_response(5), atol=1e-9)
        assert_allclose(model.noise_cov, fitted.noise_cov)
        assert model.spectral_radius == pytest.approx(fitted.spectral_radius)


def test_the_spectral_norm_as_an_own_error_gives_the_default_study():
    own = small(error=lambda model: np.linalg.norm(model.theta - PAPER.theta, 2))
    assert_allclose(own.errors["certified"], small().errors["certified"])


@pytest.mark.parametrize("error", ["E", lambda model: None, lambda model: model.theta])
def test_an_error_that_gives_no_number_is_refused(error):
    with pytest.raises(ValueError, match="error.*number"):
        small(error=error)


def test_a_weight_is_taken_at_each_episodes_estimate():
    seen = []
    run = ax.learn(PAPER, 10, T0=60, rng=0, weight=lambda model: seen.append(model) or ONLY_B)
    for model, before, episode in zip(seen, run.episodes[:-1], run.episodes[1:], strict=True):
        assert_array_equal(model.theta, before.estimate.theta)
        variance = np.trace(ONLY_B @ np.linalg.inv(episode.design.information))
        assert episode.design.value == pytest.approx(6 / variance)


def test_a_weight_serves_the_whole_study_or_one_strategy():
    names = ["certified", "time-sharing"]
    whole, plain = small(names, weight=ONLY_B), small(names)
    one = small({"certified": partial(ax.strategies.designed, weight=ONLY_B)})
    assert_array_equal(whole.errors["certified"], one.errors["certified"])
    for name in names:
        assert not np.allclose(whole.errors[name], plain.errors[name])
