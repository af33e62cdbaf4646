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


def traces(build, **values):
    panel = build()
    panel.set(**values)
    return {trace["name"]: trace for trace in panel.drawing.figure["data"]}


def quoted(build, pattern, **values):
    panel = build()
    panel.set(**values)
    return float(re.search(pattern, panel.drawing.caption)[1].replace(",", ""))


def ellipse(**values):
    trace = traces(lab01.scatter, **values)["95% ellipse"]
    return np.array([trace["x"], trace["y"]])


def test_numbers_in_captions():
    shown = [rounded(x) for x in (12804.0, 17.0, -0.0, -0.81234, 0.00123456)]
    assert shown == ["12,800", "17", "0", "−0.812", "0.00123"]


def test_the_response_follows_the_poles():
    on, off, sharp = (
        traces(lab01.response, **values)
        for values in ({}, dict(angle=0.6), dict(angle=0.6, radius=0.98))
    )
    assert np.std(off["y without noise"]["y"]) < 0.1 * np.std(on["y without noise"]["y"])
    marks = [each["frequency played"] for each in (on, off)]
    assert [mark["x"][0] for mark in marks] == pytest.approx([0.2 * np.pi] * 2, rel=1e-3)
    assert marks[0]["y"][0] == pytest.approx(max(on["gain"]["y"]), rel=0.01)
    assert marks[1]["y"][0] < 0.1 * marks[0]["y"][0]
    noise = [np.std(each["output y"]["y"] - each["y without noise"]["y"]) for each in (off, sharp)]
    assert noise[1] > 1.5 * noise[0]


def test_how_the_ellipse_scales():
    size = ellipse().max(axis=1)
    assert ellipse(T=400).max(axis=1) / size == pytest.approx([0.5, 0.5], abs=0.07)
    a, b = ellipse(sigma=1.0).max(axis=1) / size
    assert a < 1.35 and b == pytest.approx(2, abs=0.05)


def test_more_of_a_constant_input_makes_the_ellipse_thinner_but_no_shorter():
    small, large = (np.hypot(*ellipse(kind="constant", gamma=gamma)) for gamma in (1, 4))
    assert large.max() == pytest.approx(small.max(), rel=0.05)
    assert large.min() < small.min() / 3


def test_the_ellipse_fails_for_a_short_poor_experiment():
    held = r"holds (\d+)%"
    assert quoted(lab01.scatter, held) >= 92
    short, long = (quoted(lab01.scatter, held, kind="constant", T=T) for T in (100, 800))
    assert 75 <= short <= 85 < long


@pytest.mark.parametrize(
    ("kind", "T", "held"), [("white", 100, 0.92), ("constant", 100, 0.77), ("constant", 800, 0.92)]
)
def test_the_ellipses_coverage_with_ten_times_the_runs(kind, T, held):
    fits = repeat_fits(ax.ARX([0.9], [0.5], 0.25), probe(kind, T, settle=SETTLE), 3000, rng=2)
    assert fits.ellipse().contains(fits.errors).mean() == pytest.approx(held, abs=0.02)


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


def test_power_cannot_replace_a_missing_frequency():
    def improvement(kind):
        errors = [
            quoted(lab01.blind_spots, r"fits is ([\d.]+)\.$", kind=kind, gamma=gamma)
            for gamma in (1, 30)
        ]
        return errors[0] / errors[1]

    assert improvement("one sine") < 1.4
    assert improvement("two sines") > 25


def test_a_constant_input_is_refused_in_a_sentence():
    panel = lab01.blind_spots()
    panel.set(kind="constant")
    assert isinstance(panel.error, Impossible) and "stayed constant" in panel.drawing.caption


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
        ("beat_white", sine(0.984)),  # its power is 1.02, since it stops in mid-swing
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
        ("regressors", lambda u, y, p, q: np.zeros((len(y), p + q)), "no complete past"),
        ("regressors", lambda u, y, p, q: rows(u, y, 2, 2), "p = 3"),
        ("weakest", lambda M, s: (direction(M, len(M) - 1), 1), "best explored"),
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
        ("beat_white", np.zeros(400), "explores nothing"),
    ],
)
def test_typical_mistakes_get_their_hint(exercise, answer, hint):
    verdict = check(f"01.{exercise}", answer)
    assert verdict.status == "wrong" and hint in verdict.message, verdict
