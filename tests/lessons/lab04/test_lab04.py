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
from tests.lessons.answers import answers


def test_the_labs_own_value_reaches_its_bound():
    text = (labs_folder() / "04_hidden_convexity.ipynb").read_text("utf-8")
    guess, bound, value = map(int, re.findall(r"(?:v vᵀ|solver's W|signal α): +(\d+)", text))
    assert guess > bound == value


@answers("04.landscape", 1)
def test_mirror_starts_end_on_other_maxima_but_the_same_shares(answer):
    first, other = answer.at(), answer.at("another quadrant")
    disc, triangle = (first.x("your search", plot)[-2] for plot in (0, 1))  # a gap ends each path
    answer.says("another maximum", abs(disc + other.x("your search", 0)[-2]) < 1e-3 and disc > 0.5)
    answer.says("the same point", abs(triangle - other.x("your search", 1)[-2]) < 1e-3)


def reached(shown):
    return int(re.search(r"to (\d+)% of the", shown.caption)[1]) / 100


@answers("04.landscape", 2)
def test_a_sine_of_amplitude_zero_is_never_switched_on(answer):
    answer.says("stays on the line", not answer.at("α₁ = 0").x("your search")[:-1].any())
    answer.says("stops at 63%", reached(answer.at("α₁ = 0")))
    answer.says("reaches 100%", reached(answer.at("α₁ = 0.05")))


@answers("04.landscape", 3)
def test_the_maximum_of_the_papers_slice_is_on_a_ridge(answer):
    plant, sines = ax.plants.paper(), lab04.panels.SLICES["paper"]
    prior = ax.white_gramian(plant, 10) / 4
    F = ax.regressor_response(plant, 12)
    best_shares = Landscape(plant, 12, 100, prior, sines).best_shares
    parts = [np.outer(F[l, :, i], F[l, :, i].conj()).real for l, i in sines]
    first, second = np.linalg.eigvalsh(prior + 100 * np.tensordot(best_shares, parts, 1))[:2]
    answer.says("nearly equal", second < 1.1 * first)
    assert answer.at("paper").cell("s₃") == round(best_shares[2], 2) < 0.1  # near the long edge


def assert_ends(shown, phase, lower):
    assert shown.x("your search")[-2] == pytest.approx(phase, abs=0.1)
    assert ("only a local maximum" in shown.caption) == lower


@answers("04.trap", 1)
def test_a_start_with_a_negative_phase_ends_at_the_lower_maximum(answer):
    for shown in answer.at(), answer.at("ψ = −170°"), answer.at("ψ = −10°"):
        assert_ends(shown, -90, lower=True)
        answer.says("ends at the lower maximum", reached(shown) == 0.53)
    assert_ends(answer.at("ψ = 10°"), 90, lower=False)
    answer.says("λ_min is zero", answer.at().figure["data"][0]["z"][:, [0, 24, 48]] == 0)


@answers("04.trap", 2)
def test_the_rotation_decides_which_maximum_is_lower(answer):
    assert_ends(answer.at("no rotation"), -90, lower=False)
    assert_ends(answer.at("the opposite rotation"), -90, lower=False)
    assert_ends(answer.at("the opposite rotation", phase=10), 90, lower=True)
    left, right = answer.at("no rotation").y("through signals")[[0, -1]]
    answer.says("equally high", abs(left - right) < 0.01)


@answers("04.trap", 3)
def test_only_the_path_through_signals_falls_to_zero(answer):
    shown = answer.at("the lower maximum")
    matrices = shown.y("through matrices")
    answer.says("useless", shown.y("through signals").min() < 1e-6)
    answer.says("never worse", matrices.min() == matrices[0] == pytest.approx(53, abs=0.5))


def test_the_lower_peak_pushes_the_rotor_its_own_way_round():
    turn = 2 * np.pi * np.arange(200)[:, None] / 8
    lower, higher = (
        rotor(np.pi / 4).simulate(np.cos(turn + np.array([0, phase])), noise=False)[-1]
        for phase in (-np.pi / 2, np.pi / 2)
    )
    assert np.linalg.norm(lower) > 10 * np.linalg.norm(higher)


@pytest.mark.claims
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


@pytest.mark.claims
@answers("04.race", 1)
def test_a_short_period_has_lower_maxima(answer):
    shown = answer.at("the first settings")
    answer.says("seed 0", shown.values["seed"])
    smoothed = shown.y("smoothed search") / 100
    answer.says("end at 73%", smoothed[smoothed < 0.8])
    answer.says("the others at 94%", smoothed[smoothed >= 0.8])
    assert 0.1 < np.mean(smoothed < 0.8) < 0.45
    answer.says("also reaches 94%", shown.y("SDP and search") / 100)


@pytest.mark.claims
@answers("04.race", 2)
def test_a_long_period_has_no_lower_maxima(answer):
    shown = answer.at("k = 40")
    answer.says("seed 0", shown.values["seed"])
    plain, smoothed = shown.y("plain search"), shown.y("smoothed search")
    answer.says("within 1%", 1 - np.array([plain, smoothed]) / 100)
    answer.says("gets closer", plain.mean() < smoothed.min() <= 100)
    assert "optimal" in shown.caption


@pytest.mark.claims
@answers("04.race", 3)
def test_three_inputs_need_many_starts_only_at_the_short_period(answer):
    answer.says("seed 0", answer.at("k = 10").values["seed"])
    answer.says("more than 10%", np.ptp(answer.at("k = 10").y("smoothed search")) / 100)
    answer.says("within 0.1%", 1 - answer.at("k = 20").y("smoothed search") / 100)


def gaps(shown):
    """The red bars' share of the power, and the gap of each method."""
    bars = [trace for trace in shown.figure["data"][2:] if trace["type"] == "bar"]
    gap = {bar["x"][0]: 1 - bar["y"][0] / 100 for bar in bars}
    assert gap["certified"] < 1e-3
    return shown.y("along the others").sum() / 100, gap["eigenvector"]


@answers("04.rounding", 1)
def test_past_data_make_the_rank_one(answer):
    red, gap = gaps(answer.at("no past data"))
    answer.says("more than 20%", gap)
    answer.says("the red bars are small", 1e-3 < red < 0.2)
    answer.says("They disappear", max(gaps(answer.at("50 past samples"))) < 1e-3)


@answers("04.rounding", 2)
def test_with_one_input_the_eigenvector_is_exact(answer):
    answer.says("No.", max(gaps(answer.at("flexible transmission"))) < 1e-3)


def soft(values, tau, total=np.mean):
    return values.min() * total((values / values.min()) ** (-1 / tau)) ** -tau


def top(S):
    return np.linalg.eigh(S)[1][:, -1]


TURN = 2 * np.pi * np.arange(8) / 8


@pytest.mark.parametrize(
    ("exercise", "answer", "hint"),
    [
        ("soft_minimum", lambda v, tau: np.mean(v ** (-1 / tau)) ** -tau, "underflows"),
        ("soft_minimum", lambda v, tau: v.min(), "ordinary minimum"),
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
        ("top_direction", lambda S: np.linalg.eigh(S)[1][:, 0], "smallest eigenvalue"),
        ("top_direction", lambda S: np.linalg.eigh(S)[1][-1], "columns"),
        ("top_direction", lambda S: top(S).conj(), "conjugate"),
        ("top_direction", lambda S: top(S).real, "imaginary"),
        ("top_direction", lambda S: top(S) * np.linalg.norm(S, 2) ** 0.5, "sum of all eigenvalues"),
        ("top_direction", lambda S: top(S) * S.trace(), "not its length"),
        ("close_the_gap", np.ones((2, 4)), "one row per sample"),
        ("close_the_gap", [[1, 1], [1, -1]], "at most 1"),
        ("close_the_gap", [[0.7, 0.7], [-0.7, -0.7]], "proportional"),
        ("close_the_gap", [[1j, 0], [0, 1]], "real"),
        ("close_the_gap", np.eye(2) / 2, "Raise it to 1"),
        ("close_the_gap", [[1, 0], [0.6, 0.8]], "equal power"),
        ("close_the_gap", [[0.8, 0.6], [0.6, 0.8]], "mean of zero"),
        ("close_the_gap", [[0.4, 0.3], [0.3, 0.4]], "mean of zero"),
        ("close_the_gap", np.zeros((2, 2)), "is zero"),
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


@pytest.mark.claims
def test_on_three_lags_the_eigenvector_mostly_loses_to_white_noise_but_the_relaxation_is_tight():
    lags = ax.StateSpace(np.diag([0.95, 0.5, 0.1]), np.eye(3))
    names = ["white", "eigenvector"]
    study = ax.compare(lags, names, 200, gamma=3, rng=1, every=2600, max_saving=1, progress=False)
    white, top = (study.lambda_min[name][:, -1] for name in names)
    assert np.mean(top < white) > 0.6
    for strategy, gap in ("eigenvector", 0.7), ("certified", 0):
        runs = (ax.learn(lags, 3, strategy=strategy, rng=seed) for seed in range(100, 111))
        gaps = [episode.design.gap for run in runs for episode in run.episodes[1:]]
        assert np.median(gaps) == pytest.approx(gap, abs=0.05)
