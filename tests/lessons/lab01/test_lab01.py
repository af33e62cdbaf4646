"""Lab 01: what its text says the panels show, and the hints of its exercises."""

import re

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from scipy.optimize import minimize

import arxlab as ax
from arxlab.analysis.repeated_fits import SETTLE, probe, repeat_fits
from arxlab.lessons import lab01
from arxlab.ui import Impossible, check
from arxlab.ui.captions import rounded
from tests.lessons.answers import answers


def ellipse(shown):
    return np.array([shown.x("95% ellipse"), shown.y("95% ellipse")])


def test_numbers_in_captions():
    shown = [rounded(x) for x in (12804.0, 17.0, -0.0, -0.81234, 0.00123456)]
    assert shown == ["12,800", "17", "0", "−0.812", "0.00123"]


@answers("01.response", 1)
def test_the_response_follows_the_poles(answer):
    on, off = answer.at("φ = 0.2π"), answer.at("φ = 0.6π")
    answer.says("less than 10%", off.y("y without noise").std() / on.y("y without noise").std())
    mark = "input's frequency"
    assert [on.x(mark)[0], off.x(mark)[0]] == pytest.approx([0.2 * np.pi] * 2, rel=1e-3)
    assert on.y(mark)[0] == pytest.approx(on.y("gain").max(), rel=0.01)
    assert off.y(mark)[0] < 0.1 * on.y(mark)[0]


@answers("01.response", 2)
def test_slow_poles_amplify_the_noise_visibly(answer):
    fast, slow = answer.at("ρ = 0.7"), answer.at("ρ = 0.98")
    small, large = (np.std(d.y("output y") - d.y("y without noise")) for d in (fast, slow))
    answer.says("more than doubles", large > 2 * small)
    tops = [d.figure["layout"]["yaxis3"]["range"][1] for d in (fast, slow)]
    assert large / tops[1] - small / tops[0] > 0.15


@answers("01.scatter", 1)
def test_how_the_ellipse_scales(answer):
    short, long = answer.at("T = 100"), answer.at("T = 400")
    answer.says("four times the samples", long.values["T"] == 4 * short.values["T"])
    answer.says("about 4 times", long.cell("λ_min") / short.cell("λ_min"))
    size = ellipse(short).max(axis=1)
    answer.says("about 50%", np.abs(ellipse(long).max(axis=1) / size - 0.5) < 0.07)
    a, b = ellipse(answer.at("double σ")).max(axis=1) / size
    answer.says("doubles the error in b", abs(b - 2) < 0.05)
    answer.says("less than 35%", a - 1)


@answers("01.scatter", 2)
def test_a_larger_constant_input_makes_the_ellipse_thinner_but_no_shorter(answer):
    small, large = (np.hypot(*ellipse(answer.at(name))) for name in answer.question.settings)
    answer.says("not shorter", abs(large.max() / small.max() - 1) < 0.05)
    answer.says("thinner", large.min() < small.min() / 3)


@answers("01.scatter", 3)
def test_the_ellipse_fails_for_a_short_poor_experiment(answer):
    inside = "errors inside the ellipse"
    answer.says("only 78%", answer.at("constant input").cell(inside))
    answer.says("only 93%", answer.at("white noise").cell(inside))
    answer.says("reaches 88%", answer.at("T = 800").cell(inside))
    answer.says("not centred", answer.at("constant input").y("one fit").mean() > 0.1)


@pytest.mark.claims
@pytest.mark.parametrize(
    ("kind", "T", "held"), [("white", 100, 0.92), ("constant", 100, 0.77), ("constant", 800, 0.92)]
)
def test_the_ellipses_coverage_with_ten_times_the_runs(kind, T, held):
    fits = repeat_fits(ax.ARX([0.9], [0.5], 0.25), probe(kind, T, settle=SETTLE), 3000, rng=2)
    assert fits.ellipse().contains(fits.errors).mean() == pytest.approx(held, abs=0.02)


@pytest.mark.claims
def test_the_errors_of_the_sines_with_ten_times_the_runs():
    def error(kind, gamma):
        u = probe(kind, 200, gamma, 0.4 * np.pi, rng=7, settle=SETTLE)
        return repeat_fits(ax.plants.ljung(), u, 2000, rng=8).rms_error

    assert error("one sine", 10) / error("white", 10) == pytest.approx(9, abs=0.5)
    assert error("one sine", 30) / error("one sine", 1) == pytest.approx(0.75, abs=0.03)
    assert 27 < error("two sines", 1) / error("two sines", 30) < 30


def test_the_mean_information_is_the_fisher_information():
    # By its definition, that is the covariance of the log-likelihood's gradient at the truth.
    plant, u = ax.ARX([0.9], [0.5], 0.25), probe("white", 30, settle=1)
    fits = repeat_fits(plant, u, 20_000, rng=1, settle=1)
    gradients = (fits.errors[:, None] @ fits.regressors.mT @ fits.regressors)[:, 0] / 0.25
    assert np.cov(gradients.T) == pytest.approx(fits.information / 0.25, rel=0.04, abs=4)


@answers("01.blind_spots", 1)
def test_power_cannot_replace_a_missing_frequency(answer):
    one, loud_one, two, loud_two = (answer.at(name) for name in answer.question.settings)
    error, M = "rms error of 200 fits", "input and noise"
    answer.says("less than 30%", 1 - loud_one.cell(error) / one.cell(error))
    assert one.cell(error) / loud_one.cell(error) < 1.4
    answer.says("more than 25 times", two.cell(error) / loud_two.cell(error))
    answer.says("all four eigenvalues grow", loud_two.y(M) > 100 * two.y(M))
    answer.says("grows very little", loud_one.y(M)[0] < 1.5 * one.y(M)[0])


@answers("01.blind_spots", 2)
def test_a_constant_input_is_refused_in_a_sentence(answer):
    shown = answer.at("constant input")
    assert isinstance(shown.error, Impossible) and "stayed constant" in shown.caption
    answer.says("asks you to vary the input", "vary it" in shown.caption)


def test_the_error_follows_lambda_min():
    data = lab01.error_law().drawing.figure["data"]
    left = {trace["name"]: np.array(trace["y"]) for trace in data if trace["xaxis"] == "x"}
    assert 8.5 < left["one sine"][4] / left["white"][4] < 10  # at γ = 10
    assert left["PRBS"] == pytest.approx(left["white"], rel=0.1)
    for trace in data:
        if trace["mode"] == "markers":
            ratio = trace["y"] * np.sqrt(trace["x"])
            assert ratio.min() > 1 and ratio.max() < 2


def rows(u, y, p, q, shift=0, order=1):
    lags = [(y, range(1, p + 1)[::order]), (u, range(1, q + 1)[::order])]
    times = range(max(p, q), len(y))
    return np.array([[z[t - i + shift] for z, each in lags for i in each] for t in times])


def direction(M, index=0):
    return np.linalg.svd(M)[0][:, -1 - index]


def smallest(M):
    return np.linalg.eigvalsh(M)[0]


def sine(fraction, size=2**0.5):
    return size * np.cos(fraction * np.pi * np.arange(400))


def windows(u, y, p, q):
    y, u = (sliding_window_view(z[:-1], max(p, q))[:, ::-1] for z in (y, u))
    return np.hstack([y[:, :p], u[:, :q]])


def searched(M, sigma):
    covariance = sigma**2 * np.linalg.inv(M)
    found = minimize(lambda v: -np.log(v @ covariance @ v / (v @ v)), np.ones(len(M)))
    return (found.x / np.linalg.norm(found.x)).round(4), np.exp(-found.fun / 2).round(4)


def designed():
    plant = ax.ARX([-0.95], [0.02], 0.01**2)
    return np.resize(ax.design(plant, 40, prior=ax.noise_gramian(plant)).signal, 400)


def test_white_noise_scores_about_one_in_the_last_exercise():
    messages = [check("01.beat_white", probe("white", 400, rng=s)).message for s in range(2, 42)]
    ratios = [float(re.search(r"is ([\d.]+) times", message)[1]) for message in messages]
    assert np.mean(ratios) == pytest.approx(1, abs=0.15)


@pytest.mark.parametrize(
    ("exercise", "answer"),
    [
        ("regressors", lambda *given: rows(*given).tolist()),
        ("weakest", lambda M, s: (-direction(M), s * np.linalg.norm(np.linalg.inv(M), 2) ** 0.5)),
        ("regressors", lambda *given: tuple(map(tuple, rows(*given)))),
        ("regressors", windows),
        ("weakest", searched),
        ("samples", 10_000),
        ("beat_white", sine(0.984)),  # its power is 1.02, since it ends in mid-period
        ("beat_white", designed()),
        ("beat_white", np.sign(sine(0.985))),
        ("beat_white", sine(0.975)[:, None]),
    ],
)
def test_other_methods_pass(exercise, answer):
    verdict = check(f"01.{exercise}", answer)
    assert verdict.passed, verdict


@pytest.mark.parametrize(
    ("exercise", "answer", "hint"),
    [
        ("regressors", lambda *given: rows(*given, shift=1), "off by one"),
        ("regressors", lambda *given: rows(*given, order=-1), "old to new"),
        ("regressors", lambda *given: rows(*given).T, "Transpose"),
        ("regressors", lambda *given: (rows(*given), 0), "alone"),
        ("regressors", lambda u, y, p, q: rows(y, u, q, p), "outputs before"),
        ("regressors", lambda u, y, p, q: np.zeros((len(y), p + q)), "too few past values"),
        ("regressors", lambda u, y, p, q: rows(u, y, 2, 2), "p = 3"),
        ("weakest", lambda M, s: (direction(M, len(M) - 1), 1), "best excited"),
        ("weakest", lambda M, s: (np.linalg.eigh(M)[1][0], 1), "columns"),
        ("weakest", lambda M, s: (2 * direction(M), 1), "length 1"),
        ("weakest", lambda M, s: (direction(M), s**2 / smallest(M)), "variance"),
        ("weakest", lambda M, s: (direction(M), smallest(M) ** -0.5), "σ is missing"),
        ("samples", 2500, "λ_min that you need"),
        ("samples", 1414, "1/√T"),
        ("samples", 9800, "total"),
        ("samples", 5000, "in proportion"),
        ("beat_white", sine(0.98, 2), "scale the input down"),
        ("beat_white", sine(0.98, 0.5), "scale it up"),
        ("beat_white", sine(1, 1), "on a line"),
        ("beat_white", sine(0.995), "further from π"),
        ("beat_white", sine(0.1, 0.5), "gain largest"),
        ("beat_white", sine(0.98, 1.5), "scale the input down"),
        ("weakest", lambda M, s: (np.eye(len(M))[0], 1), "single parameter"),
        ("beat_white", sine(0.1), "gain largest"),
        ("beat_white", sine(0.9), "closer to π"),
        ("beat_white", np.zeros(400), "excites nothing"),
    ],
)
def test_typical_mistakes_get_their_hint(exercise, answer, hint):
    verdict = check(f"01.{exercise}", answer)
    assert verdict.status == "wrong" and hint in verdict.message, verdict
