"""What lab 04 says about its panels, and the hints of its exercises."""

import re
from decimal import Decimal

import cvxpy as cp
import numpy as np
import pytest
from scipy.special import logsumexp

import arxlab as ax
from arxlab.commands import labs_folder
from arxlab.lessons import lab04
from arxlab.lessons.lab04.one_sine import rotor
from arxlab.lessons.lab04.three_sines import Landscape
from arxlab.ui import check


def plotted(panel, name, key="y", **values):
    panel.set(**values)
    if panel.button:
        panel.run()
    return named(panel, name, key)


def named(panel, name, key="y"):
    traces = [trace for trace in panel.drawing.figure["data"] if trace["name"] == name]
    return [np.array([v for v in trace[key] if v is not None]) for trace in traces]


def test_the_labs_own_value_touches_its_ceiling():
    text = (labs_folder() / "04_hidden_convexity.ipynb").read_text("utf-8")
    guess, bound, value = map(int, re.findall(r"(?:v vᵀ|solver's W|signal α): +(\d+)", text))
    assert guess > bound == value


def test_mirror_starts_end_on_other_peaks_but_the_same_shares():
    panel = lab04.landscape()
    disc, triangle = plotted(panel, "your search", "x", a1=0.2)
    mirror_disc, mirror_triangle = plotted(panel, "your search", "x", a1=-0.2)
    assert disc[-1] == pytest.approx(-mirror_disc[-1], abs=1e-3) and abs(disc[-1]) > 0.5
    assert triangle[-1] == pytest.approx(mirror_triangle[-1], abs=1e-3)


def test_a_silent_sine_never_wakes():
    panel = lab04.landscape()
    assert not plotted(panel, "your search", "x", a1=0)[0].any()
    assert "to 63%" in panel.drawing.caption
    panel.set(a1=0.05)
    assert "to 100%" in panel.drawing.caption


def test_the_summit_of_the_papers_slice_is_on_a_ridge():
    plant, sines = ax.plants.paper(), lab04.panels.SLICES["paper"]
    prior = ax.white_gramian(plant, 10) / 4
    F = ax.regressor_response(plant, 12)
    summit = Landscape.of(plant, 12, 100, prior, sines).summit
    parts = [np.outer(F[l, :, i], F[l, :, i].conj()).real for l, i in sines]
    first, second = np.linalg.eigvalsh(prior + 100 * np.tensordot(summit, parts, 1))[:2]
    assert second < 1.1 * first


def test_half_of_the_starts_are_trapped_and_the_turn_decides_which_half():
    panel = lab04.trap()
    assert "to 53% of the bound" in panel.drawing.caption
    for values, end, trapped in [
        (dict(phase=-170), -90, True),
        (dict(phase=-10), -90, True),
        (dict(phase=10), 90, False),
        (dict(spin=0), -90, False),
        (dict(spin=-45), -90, False),
        (dict(spin=-45, phase=10), 90, True),
    ]:
        panel.apply(values)
        assert named(panel, "your search", "x")[0][-1] == pytest.approx(end, abs=0.1)
        assert ("trapped" in panel.drawing.caption) == trapped


def test_only_the_way_through_signals_has_a_valley():
    panel = lab04.trap()
    (signals,), (matrices,) = named(panel, "through signals"), named(panel, "through matrices")
    assert signals.min() < 1e-6 and matrices.min() == matrices[0] == pytest.approx(53, abs=0.5)


def test_the_lower_peak_pushes_the_rotor_its_own_way_round():
    turn = 2 * np.pi * np.arange(200)[:, None] / 8
    lower, higher = (
        rotor(np.pi / 4).simulate(np.cos(turn + np.array([0, phase])), noise=False)[-1]
        for phase in (-np.pi / 2, np.pi / 2)
    )
    assert np.linalg.norm(lower) > 10 * np.linalg.norm(higher)


@pytest.mark.slow
def test_inside_algorithm_1_the_eigenvector_is_mostly_exact_on_other_plants_too():
    inside, without = [], []
    for seed in range(1000, 1060):
        n_y, p, q = np.random.default_rng(seed).integers(1, 4, size=3)
        plant = ax.plants.random(n_y, 2, p, q, rng=seed)
        run = ax.learn(plant, 1, strategy="eigenvector", rng=seed)
        inside += [episode.design.gap for episode in run.episodes[1:]]
        without += [ax.design(plant, 20, method="eigenvector").gap]
    assert np.median(inside) < 0.01 and np.median(without) > 0.8
    assert 0.25 < np.mean(np.array(inside) > 0.1) < 0.45 and 0.4 < max(inside) < 0.6
    for seed in range(10):
        run = ax.learn(ax.plants.paper(), 10, warmup=50, strategy="eigenvector", rng=seed)
        assert max(episode.design.gap for episode in run.episodes) < 1e-3


@pytest.mark.slow
def test_a_short_period_has_lower_peaks_and_a_long_one_does_not():
    panel = lab04.race()
    smoothed, _ = plotted(panel, "smoothed search")
    assert set(smoothed.round()) == {73, 94} and 0.1 < np.mean(smoothed < 80) < 0.45
    assert named(panel, "SDP and polish")[0][0].round() == 94
    smoothed, _ = plotted(panel, "smoothed search", k=40, starts=4)
    plain, _ = named(panel, "plain search")
    assert 99 < plain.min() and plain.mean() < smoothed.min() <= 100
    assert "optimal" in panel.drawing.caption


@pytest.mark.slow
def test_three_inputs_need_many_starts_only_at_the_short_period():
    panel = lab04.race()
    smoothed, _ = plotted(panel, "smoothed search", plant="three_inputs", k=10, starts=8)
    assert np.ptp(smoothed) > 10
    assert plotted(panel, "smoothed search", k=20, starts=4)[0].min() > 99.9


@pytest.mark.parametrize(
    ("values", "exact"),
    [({}, False), (dict(past=50), True), (dict(plant="flexible_transmission"), True)],
)
def test_the_eigenvector_is_exact_when_the_rank_is_one(values, exact):
    panel = lab04.rounding()
    (other,) = plotted(panel, "along the other", **values)
    bars = {t["x"][0]: t["y"][0] for t in panel.drawing.figure["data"][2:] if t["type"] == "bar"}
    assert (other.sum() < 0.1) == exact
    assert bars["eigenvector"] > 99.9 if exact else bars["eigenvector"] < 80
    assert bars["certified"] > 99.9


def soft(values, tau, total=np.mean):
    return values.min() * total((values / values.min()) ** (-1 / tau)) ** -tau


def top(S):
    return np.linalg.eigh(S)[1][:, -1]


TURN = 2 * np.pi * np.arange(8) / 8


@pytest.mark.parametrize(
    ("exercise", "answer", "hint"),
    [
        ("soft_minimum", lambda v, tau: np.mean(v ** (-1 / tau)) ** -tau, "underflows"),
        ("soft_minimum", lambda v, tau: v.min(), "hard minimum"),
        ("soft_minimum", lambda v, tau: soft(v, tau, np.sum), "not the sum"),
        ("soft_minimum", lambda v, tau: np.log(soft(v, tau)), "logarithm"),
        ("soft_minimum", lambda v, tau: soft(v, -tau), "signs"),
        ("soft_minimum", lambda v, tau: soft(v, 1 / tau), "Raise each"),
        ("soft_minimum", lambda v, tau: soft(v / v.min(), tau), "multiply the result"),
        ("soft_minimum", lambda v, tau: 1 / soft(v, tau), "reciprocal"),
        ("top_direction", lambda S: np.linalg.eig(S)[1][:, 0] * S.trace() ** 0.5, "does not sort"),
        ("top_direction", lambda S: np.linalg.eigh(S)[1][:, 1], "middle"),
        ("top_direction", top, "Now give it the power"),
        ("top_direction", lambda S: S[:, 0], "not the top eigenvector"),
        ("top_direction", lambda S: np.linalg.eigh(S)[1][:, 0], "weakest"),
        ("top_direction", lambda S: np.linalg.eigh(S)[1][-1], "columns"),
        ("top_direction", lambda S: top(S).conj(), "conjugate"),
        ("top_direction", lambda S: top(S).real, "imaginary"),
        ("top_direction", lambda S: top(S) * np.linalg.norm(S, 2) ** 0.5, "thrown away"),
        ("top_direction", lambda S: top(S) * S.trace(), "not its length"),
        ("close_the_gap", np.ones((2, 4)), "one row a sample"),
        ("close_the_gap", [[1, 1], [1, -1]], "at most 1"),
        ("close_the_gap", [[0.7, 0.7], [-0.7, -0.7]], "in proportion"),
        ("close_the_gap", [[1j, 0], [0, 1]], "real"),
        ("close_the_gap", np.eye(2) / 2, "use all"),
        ("close_the_gap", [[1, 0], [0.6, 0.8]], "equal power"),
        ("close_the_gap", [[0.8, 0.6], [0.6, 0.8]], "mean of zero"),
        ("close_the_gap", [[0.4, 0.3], [0.3, 0.4]], "mean of zero"),
        ("close_the_gap", np.zeros((2, 2)), "silence"),
    ],
)
def test_a_wrong_answer_gets_its_hint(exercise, answer, hint):
    verdict = check(f"04.{exercise}", answer)
    assert verdict.status == "wrong" and hint in verdict.message


def by_decimals(values, h):
    return (sum(Decimal(v) ** Decimal(-1 / h) for v in values) / len(values)) ** Decimal(-h)


def by_power_iteration(S):
    v = np.ones(len(S))
    for _ in range(30):
        v = S @ v / np.linalg.norm(S @ v)
    return v * S.trace().real ** 0.5


def by_cvxpy(S):
    X = cp.Variable(S.shape, hermitian=True)
    cp.Problem(cp.Maximize(cp.real(cp.trace(S @ X))), [X >> 0, cp.real(cp.trace(X)) == 1]).solve()
    column = X.value[:, X.value.diagonal().real.argmax()]
    return column / np.linalg.norm(column) * S.trace() ** 0.5


def by_eig(S):
    strengths, directions = np.linalg.eig(S)
    return directions[:, [strengths.real.argmax()]] * strengths.sum() ** 0.5


TWINS = ax.design(ax.ARX([0.5], [[[1, 1]]]), 4, prior=np.diag([1000, 0, 0]))


@pytest.mark.parametrize(
    ("exercise", "answer"),
    [
        ("soft_minimum", lambda v, h: np.exp(-h * (logsumexp(-np.log(v) / h) - np.log(len(v))))),
        ("soft_minimum", lambda v, h: soft(v.astype(np.float32), h)),
        ("soft_minimum", by_decimals),
        ("top_direction", lambda S: 1j * np.linalg.svd(S)[0][:, 0] * S.trace() ** 0.5),
        ("top_direction", by_power_iteration),
        ("top_direction", by_cvxpy),
        ("top_direction", by_eig),
        ("close_the_gap", np.column_stack([np.cos(TURN), np.sin(TURN)])),
        ("close_the_gap", [[0.707, 0.707], [0.707, -0.707]]),
        ("close_the_gap", np.fft.ifft([[1, 1], [1, -1]], axis=0)),
        ("close_the_gap", TWINS.signal),
        ("close_the_gap", TWINS),
    ],
)
def test_other_valid_methods_pass(exercise, answer):
    verdict = check(f"04.{exercise}", answer)
    assert verdict.passed, verdict
