"""A study with a weight, an error or a criterion of the user's."""

from functools import partial

import cvxpy as cp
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


OWN = {
    "E": (cp.lambda_min, lambda value, n_x: value),
    "A": (lambda M: -cp.tr_inv(M), lambda value, n_x: -n_x / value),
    "D": (cp.log_det, lambda value, n_x: np.exp(value / n_x)),
}


@pytest.mark.slow
@pytest.mark.parametrize("limits", [None, (-8, 8)])
@pytest.mark.parametrize("plant", [PAPER, ax.ARX([1.99, -0.9901], [1])], ids=["paper", "slow"])
@pytest.mark.parametrize("name", OWN)
def test_a_built_in_criterion_written_in_cvxpy_has_the_same_optimum(name, plant, limits):
    function, converted = OWN[name]
    built_in, own = (
        ax.design(plant, 60, 100, 600, criterion=each, limits=limits) for each in (name, function)
    )
    assert converted(own.bound, plant.n_x) == pytest.approx(built_in.bound, rel=1e-3)
    assert converted(own.value, plant.n_x) == pytest.approx(ax.score(own.information, name))
    assert own.gap == pytest.approx(built_in.gap, abs=0.02)
    curve = next(trace.y for trace in ax.plot(own).data if trace.name == "c(ω)")
    assert 0 <= min(curve) < max(curve) == pytest.approx(100)


@pytest.mark.slow
@pytest.mark.parametrize(
    "criterion",
    [lambda M: cp.lambda_sum_smallest(M, 2), lambda M: cp.lambda_min(M) + 1e3 * cp.log_det(M)],
)
def test_a_new_criterion_bounds_and_beats_the_built_in_designs(criterion):
    d = ax.design(PAPER, 20, 100, 600, criterion=criterion)
    assert d.gap < 1e-3
    for name in "EAD":
        M = ax.design(PAPER, 20, 100, 600, criterion=name).information
        assert criterion(cp.Constant((M + M.T) / 2)).value < d.value <= d.bound


@pytest.mark.slow
def test_a_criterion_reaches_every_designed_strategy_of_a_study():
    names = ["certified", "time-sharing"]
    own, built_in = small(names, criterion=cp.log_det), small(names, criterion="D")
    for name in names:
        assert_allclose(own.lambda_min[name][:, -1], built_in.lambda_min[name][:, -1], rtol=0.2)


def off_diagonal(M):
    return M[0, 1]


@pytest.mark.parametrize(
    ("criterion", "message"),
    [
        (cp.tr_inv, "'tr_inv' is not concave"),
        (np.linalg.det, "'det' fails on a CVXPY matrix"),
        (cp.diag, "'diag' must return one"),
        (off_diagonal, "'off_diagonal' does not rise"),
    ],
)
def test_a_bad_criterion_is_refused_by_name(criterion, message):
    for call in partial(ax.design, PAPER, 10), partial(ax.learn, PAPER, 10), small:
        with pytest.raises(ValueError, match=message):
            call(criterion=criterion)


def test_the_growth_factors_set_the_episodes():
    run = ax.learn(PAPER, 10, T0=40, k0=8, episodes=4, rng=0, T_growth=1.5, k_growth=1)
    assert [(e.length, e.k) for e in run.episodes] == [(40, 8), (60, 8), (90, 8), (135, 8)]
    assert small(["white"], episodes=30, T_growth=1, k_growth=1).episode_ends[-2:] == (1740, 1800)


def test_strategies_that_design_nothing_run_on_an_integrator():
    integrator, names = ax.ARX([1.0], [0.1]), ["white", "prbs", ax.strategies.white]
    study = ax.compare(integrator, dict(enumerate(names)), 3, gamma=1, rng=0, progress=False)
    assert all(errors[:, -1].max() < 0.1 for errors in study.errors.values())
    for plant, strategy in (integrator, "certified"), (ax.ARX([1.01], [1]), "white"):
        with pytest.raises(ValueError, match="unstable"):
            ax.learn(plant, 1, strategy=strategy)
