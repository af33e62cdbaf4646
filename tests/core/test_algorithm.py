import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import arxlab as ax
from arxlab import sdp
from tests.core.reference import regressors

PAPER = ax.plants.paper()


def learner(**changes):
    return ax.Learner(**dict(n_y=2, n_u=2, p=2, q=1, gamma=10, T0=40, k0=6, rng=0) | changes)


def drive(student, stop, piece=None, plant=PAPER):
    """Run on to `stop` samples, with noise that depends only on the time."""
    w = np.random.default_rng(5).normal(size=(stop, plant.n_y))
    while student.samples < stop:
        t, u = student.samples, student.ask(piece)[: stop - student.samples]
        student.tell(u, plant.simulate(u, noise=w[t : t + len(u)], past=(student.u, student.y)))
    return student


@pytest.mark.parametrize("warmup", [0, 50])
def test_episodes_triple_and_periods_double(warmup):
    run = ax.learn(PAPER, 10, warmup=warmup, rng=0)
    assert [(e.length, e.k) for e in run.episodes] == [(200, 10), (600, 20), (1800, 40)]
    assert [e.design is not None for e in run.episodes] == [warmup > 0, True, True]
    assert len(run.u) == len(run.y) == warmup + 2600
    x = regressors(run.u, run.y, 2, 1)
    assert run.episodes[-1].lambda_min == pytest.approx(np.linalg.eigvalsh(x.T @ x)[0])


def test_an_episode_plays_the_design_for_the_data_so_far_plus_dither():
    run = ax.learn(PAPER, 10, share=0.8, rng=0)
    fit = ax.identify(run.u[:800], run.y[:800], 2, 1)
    expected = ax.design(fit.model, 40, 80, 1800, fit.information)
    assert_allclose(run.episodes[2].design.certificate, expected.certificate, rtol=1e-6)
    dither = run.u[800:] - np.tile(run.episodes[2].design.signal, (45, 1))
    assert_allclose(np.cov(dither.T), 10 * np.eye(2), atol=1)


def test_anticipating_predicts_the_information_at_the_episodes_end():
    plant = ax.plants.random(rng=1)
    episode = ax.learn(plant, 1, 3000, 10, 2, strategy="anticipating", rng=0).episodes[1]
    reached = np.linalg.cholesky(episode.fit.information)
    whitened = np.linalg.solve(reached, np.linalg.solve(reached, episode.design.information).T)
    assert_allclose(np.linalg.eigvalsh(whitened), 1, atol=0.12)
    student = drive(learner(strategy="anticipating", limits=(-9, 9)), 160)
    assert student.episodes[1].design.gap < 0.1


@pytest.mark.claims
@pytest.mark.parametrize("seed", [1, 6, 7])
def test_anticipating_does_not_lose_where_algorithm_1_does(seed):
    names = ["white", "certified", "anticipating"]
    study = ax.compare(ax.plants.random(rng=seed), names, 8, gamma=1, rng=0, every=2600)
    white, certified, anticipating = (study.lambda_min[name][:, -1].mean() for name in names)
    assert certified < 0.93 * white and anticipating > 0.97 * white


def test_the_oracle_plans_with_the_true_plant():
    run = ax.learn(PAPER, 10, T0=20, episodes=2, strategy="oracle", rng=0)
    expected = ax.design(PAPER, 20, 50, 60, run.episodes[0].fit.information)
    assert run.episodes[1].design.value == pytest.approx(expected.value)


@pytest.mark.parametrize("strategy", ax.strategies.NAMES)
def test_a_seed_repeats_a_run_and_fixes_the_noise_for_every_strategy(strategy):
    run, again, other = (ax.learn(PAPER, 10, 30, strategy=strategy, rng=seed) for seed in (3, 3, 4))
    assert_array_equal(run.y, again.y)
    assert not np.array_equal(run.u, other.u)
    white = ax.learn(PAPER, 10, 30, strategy="white", rng=3)
    noise = [r.y - PAPER.simulate(r.u, noise=False) for r in (run, white)]
    assert_allclose(*noise, atol=1e-9)
    assert_array_equal(run.u[:30], white.u[:30])


@pytest.mark.parametrize("strategy", ["certified", "time-sharing"])
def test_energy_stays_in_budget_when_episodes_end_within_a_period(strategy):
    run = ax.learn(PAPER, 10, T0=7, k0=23, warmup=30, strategy=strategy, share=1, rng=0)
    assert 0 < np.sum(run.u[30:] ** 2) <= 100 * 91 * (1 + 1e-12)


def test_time_sharing_plays_the_convex_optimum_weakest_first():
    run = ax.learn(PAPER, 10, 200, 10, 3, 50, "time-sharing", 0, share=1)
    assert [e.length for e in run.episodes] == [400, 1200, 1000]
    fit, weak, strong = ax.identify(run.u[:50], run.y[:50], 2, 1), run.u[50:60], run.u[250:260]
    assert np.sum(weak**2) < np.sum(strong**2)
    gramian = (ax.signal_gramian(fit.model, weak) + ax.signal_gramian(fit.model, strong)) / 2
    bound = ax.design(fit.model, 10, 100, 200, fit.information).bound
    assert ax.score(fit.information + 200 * gramian) == pytest.approx(bound, rel=2e-4)


def test_prbs_is_binary_and_white():
    u = ax.learn(PAPER, 10, strategy="prbs", rng=0).u[800:]
    assert_allclose(np.abs(u), np.sqrt(50))
    assert_allclose(np.corrcoef(np.hstack([u[1:], u[:-1]]).T), np.eye(4), atol=0.08)


def test_too_little_data_gives_a_white_episode():
    run = ax.learn(PAPER, 10, T0=3, rng=0)
    assert run.episodes[0].estimate is None
    assert run.episodes[1].design is None and "too few samples" in run.episodes[1].note
    assert run.episodes[2].design is not None
    with pytest.raises(ax.PoorDataError, match="too few samples"):
        _ = ax.learn(PAPER, 10, T0=3, episodes=1).model


def test_an_unstable_estimate_is_planned_with_its_poles_drawn_in():
    student = drive(learner(n_y=1, n_u=1, p=1), 160, plant=ax.ARX(1.05, 1))
    assert not student.episodes[0].estimate.is_stable
    assert "unstable" in student.episodes[1].note and student.episodes[1].design.gap < 1e-3


def test_a_solver_failure_warns_and_the_run_goes_on(monkeypatch):
    def fail(_):
        raise ax.SolverError("Clarabel failed")

    monkeypatch.setattr(sdp, "solve", fail)
    with pytest.warns(RuntimeWarning, match="Clarabel failed"):
        run = ax.learn(PAPER, 10, episodes=2, rng=0)
    assert len(run.u) == 800 and "Clarabel failed" in run.episodes[1].note


def test_pieces_and_a_restart_change_nothing():
    whole = drive(learner(), 300)
    assert_allclose(drive(learner(), 300, piece=7).u, whole.u, atol=1e-6)
    resumed = learner()
    resumed.tell(whole.u[:100], whole.y[:100])
    assert_array_equal(resumed.ask(), whole.u[100:160])


def test_it_learns_from_the_input_really_applied():
    student = learner()
    u = student.ask().clip(-2, 2)
    student.tell(u, PAPER.simulate(u, noise=False))
    assert_allclose(student.model.theta, PAPER.theta, atol=1e-9)


@pytest.mark.parametrize("y", [np.ones((4, 2)), np.ones((5, 3)), np.full((5, 2), np.nan)])
def test_a_refused_tell_changes_nothing(y):
    student, untouched = drive(learner(), 50), drive(learner(), 50)
    with pytest.raises(ValueError, match="y"):
        student.tell(np.ones((5, 2)), y, after_gap=True)
    assert_array_equal(drive(student, 200).u, drive(untouched, 200).u)


def test_no_regressor_spans_a_gap_or_the_end_of_an_earlier_log():
    u = np.random.default_rng(0).normal(size=(90, 2))
    y = PAPER.simulate(u, noise=False)
    student = learner(earlier=(u[60:], y[60:]))
    student.tell(u[:10], y[:10])
    student.tell(u[30:50], y[30:50], after_gap=True)
    assert_allclose(student.model.theta, PAPER.theta, atol=1e-9)
    assert student.fit.samples == 28 + 8 + 18
    broken = ax.Record(np.vstack([u[60:], u[:20]]), np.vstack([y[60:], y[:20]]), gaps=(30,))
    assert_allclose(learner(earlier=broken).model.theta, PAPER.theta, atol=1e-9)
    assert drive(learner(earlier=(u, y)), 40).episodes[0].design is not None


@pytest.mark.parametrize("strategy", ["certified", "white", "prbs", "time-sharing"])
def test_limits_around_an_operating_point_hold_with_dither(strategy):
    student = drive(learner(u0=[50, 20], limits=([45, 0], [60, 100]), strategy=strategy), 520)
    assert (student.u >= [45, 0]).all() and (student.u <= [60, 100]).all()
    assert_allclose(student.model.theta, PAPER.theta, atol=0.25)
    last = student.episodes[-1]
    assert last.power_lost > 0.02
    if strategy != "time-sharing":  # which is cut short, and so spends less
        assert last.power == pytest.approx(100 * (1 - last.power_lost), rel=0.15)


def test_a_state_space_plant_is_learned_by_the_same_code():
    plant = ax.StateSpace([[0.95, 0.1], [0, 0.8]], [0, 1], 0.01 * np.eye(2))
    designed, white = (ax.learn(plant, 1, strategy=s, rng=0) for s in ("certified", "white"))
    assert_allclose(designed.model.A, plant.A, atol=0.01)
    assert designed.fit.lambda_min > 1.5 * white.fit.lambda_min
