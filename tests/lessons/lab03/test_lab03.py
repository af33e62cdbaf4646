"""Lab 03: what its text says the panel shows, and the hints of its exercises."""

import cvxpy as cp
import numpy as np
import pytest

import arxlab as ax
from arxlab.lessons import lab03
from arxlab.ui import Impossible, check
from tests.lessons.answers import answers, drawn

PAPER = ax.plants.paper()
PRIOR = 500 * ax.white_gramian(PAPER, 10)


def by_name(drawing):
    data = drawing.figure["data"]
    named = {trace["name"]: trace for trace in data}
    named["curve"] = drawing.traces("c(ω)")[0]
    return named | {"bars": [trace for trace in data if trace["type"] == "bar"]}


def shown(**values):
    return by_name(drawn(lab03.optimum, **values))


def value(traces):
    return traces["designed"]["y"][0]


def advantage(traces):
    return value(traces) / traces["white noise"]["y"][0]


@pytest.mark.parametrize("plant", ax.plants.PRESETS)
@pytest.mark.parametrize("past", [500, 8000])
def test_the_certificate_touches_the_bound_under_every_bar(plant, past):
    traces = shown(plant=plant, past=past, k=40)
    assert traces["gets power"]["x"] == pytest.approx(traces["bars"][0]["x"])
    assert traces["gets power"]["y"] == pytest.approx(100, abs=0.05)
    assert sum(bar["y"].sum() for bar in traces["bars"]) == pytest.approx(100, abs=1)


@answers("03.optimum", 1)
def test_the_strong_input_excites_the_weak_output(answer):
    traces = by_name(answer.at("the first settings"))
    assert 8 < traces["bars"][0]["y"].sum() < 13
    weakest = np.linalg.eigh(PRIOR)[1][:, 0]
    answer.says("past values of output 1", weakest[0] ** 2 + weakest[2] ** 2 > 0.9)
    gains = np.abs(PAPER.frequency_response(traces["bars"][0]["x"]))
    assert (gains[:, 0, 1] > gains[:, 0, 0]).all()
    ours, white = traces["designed"]["y"], traces["white noise"]["y"]
    assert white[0] < ours[0] == pytest.approx(ours[1], rel=1e-3) and ours[1] < white[1]


@answers("03.optimum", 2)
def test_only_the_ratio_of_new_energy_to_past_matters(answer):
    answer.says("only 1 frequency", len(answer.at("32,000 past samples").x("gets power")))
    small, large = (by_name(answer.at(name)) for name in ("γ = 10 after 500", "γ = 20 after 2,000"))
    answer.says("4 times as large", value(large) / value(small))
    assert value(large) == pytest.approx(4 * value(small), rel=1e-4)
    assert large["bars"][1]["y"] == pytest.approx(small["bars"][1]["y"], abs=0.1)


@answers("03.optimum", 3)
def test_what_the_period_does(answer):
    coarse, twelve, thirteen, fine = (by_name(answer.at(name)) for name in answer.question.settings)
    answer.says("k = 13 is worse", value(thirteen) < value(twelve) <= value(shown(k=24)))
    answer.says("worse than white noise", advantage(coarse) < 1)
    answer.says("less than 0.5%", fine["curve"]["y"].max() / 100 - 1)
    assert value(fine) / value(shown()) == pytest.approx(1.02, abs=0.005)
    assert (np.diff(fine["gets power"]["x"]) > 0.1).sum() == 1


def test_the_curves_peak_bounds_every_period():
    traces, fine = shown(), shown(k=80)
    assert value(traces) == pytest.approx(27_310, abs=5)
    assert value(fine) == pytest.approx(27_854, abs=5)
    peak = traces["curve"]["y"].max() / 100 * value(traces)
    assert peak == pytest.approx(28_442, rel=5e-4)
    assert all(ax.design(PAPER, k, 100, 1000, PRIOR).value < peak for k in (17, 57, 160))
    assert fine["curve"]["y"].max() < 100.5
    assert shown(k=4)["curve"]["y"].max() > 150


def test_a_plant_of_your_own_is_drawn_at_its_own_input_size():
    mine = ax.plants.random(n_y=3, n_u=2, p=1, rng=2)
    data = lab03.optimum(plant=(mine, 70)).drawing.figure["data"]
    best = ax.design(mine, 20, 70**2, 1000, 500 * ax.white_gramian(mine, 70))
    assert value({trace["name"]: trace for trace in data}) == pytest.approx(best.value)


@pytest.mark.parametrize("plant", ax.plants.PRESETS)
def test_the_eigenvalues_axis_is_labelled_with_powers_of_ten(plant):
    drawing = drawn(lab03.optimum, plant=plant)
    axis, values = drawing.figure["layout"]["yaxis5"], np.log10(drawing.y("designed"))
    assert 2 <= len(axis["ticktext"]) <= 4 and all("10<sup>" in text for text in axis["ticktext"])
    assert axis["range"][0] < values.min() and values.max() < axis["range"][1]


@answers("03.optimum", 4)
def test_flat_certificates(answer):
    ljung, slow = by_name(answer.at("ljung")), by_name(answer.at("slow"))
    assert min(ljung["c(ω)"]["y"].min(), slow["c(ω)"]["y"].min()) > 99.9
    answer.says("within 1%", 1 <= advantage(ljung) < 1.01)
    answer.says("more than 40 times", advantage(slow))


@pytest.mark.parametrize("k", [2, 5])
def test_too_short_a_period_is_refused_in_a_sentence(k):
    panel = lab03.optimum()
    panel.set(k=k, past=0)
    assert isinstance(panel.error, Impossible) and "Raise k" in panel.drawing.caption


def cosines(amplitudes, k, ends=(), phase=0.0):
    l = np.arange(len(amplitudes))
    sizes = amplitudes * np.where(np.isin(l, ends), 1, np.sqrt(2))
    return np.cos(2 * np.pi * np.outer(np.arange(k), l) / k + phase * ~np.isin(l, ends)) @ sizes


def cut_down(rescale):
    shares = ax.design(PAPER, 20, 100, 1000, PRIOR).shares.copy()
    shares[:3] = 0
    return shares / np.einsum("lii->", shares).real if rescale else shares


def solved(solver, *, ban=True, prior=PRIOR, unit=1e5, hermitian=True):
    """The lab's SDP as a student would solve it: the S_ℓ, and the dual scaled to trace 1."""
    F, tau = ax.regressor_response(PAPER, 20), cp.Variable()
    S = [cp.Variable((2, 2), hermitian=hermitian, symmetric=not hermitian) for _ in F]
    M = prior / unit + 1e5 / unit * sum(cp.real(F[l] @ S[l] @ F[l].conj().T) for l in range(11))
    floor, power = M >> tau * np.eye(6), [cp.real(cp.trace(S_l) + 0j) for S_l in S]
    rules = [
        floor,
        sum(power) == 1,
        *(S_l >> 0 for S_l in S),
    ]
    if ban:
        rules.append(sum(power[:3]) == 0)
    cp.Problem(cp.Maximize(tau), rules).solve(solver=solver)
    return [S_l.value for S_l in S], floor.dual_value / floor.dual_value.trace()


@pytest.mark.slow
@pytest.mark.parametrize("solver", [None, cp.CLARABEL], ids=["default", "Clarabel"])
def test_any_solver_passes_at_its_usual_accuracy(solver):
    shares, W = solved(solver)[0], solved(solver, ban=False, prior=0 * PRIOR)[1]
    assert check("03.quiet", shares).passed and check("03.quiet", np.round(shares, 3)).passed
    assert check("03.ceiling", W).passed and check("03.ceiling", W.round(5) + 0j).passed


@pytest.mark.slow
def test_a_wrong_problem_gets_its_own_hint():
    for shares, hint in [
        (solved(cp.CLARABEL, hermitian=False)[0], "hermitian=True"),
        (solved(cp.CLARABEL, prior=0 * PRIOR)[0], "with its prior"),
        (np.conj(solved(cp.CLARABEL)[0]), "transposed"),
    ]:
        verdict = check("03.quiet", shares)
        assert verdict.status == "wrong" and hint in verdict.message, verdict


def by_fft(shares, k, gamma):
    halves = np.where(2 * np.arange(len(shares)) % k == 0, 1, 2)
    return np.fft.irfft(k * gamma * np.sqrt(shares / halves), k)


def test_other_methods_pass():
    weakest = np.linalg.eigh(PRIOR)[1][:, 0]
    verdicts = [
        check("03.signal", lambda s, k, g: cosines(g * np.sqrt(s), k, (0, k / 2), phase=1.0)),
        check("03.signal", by_fft),
        check("03.ceiling", np.outer(weakest, weakest)),
    ]
    assert all(verdict.passed for verdict in verdicts), verdicts


@pytest.mark.parametrize(
    ("exercise", "answer", "hint"),
    [
        ("signal", lambda s, k, g: cosines(g * s, k, (0, k / 2)), "square root"),
        ("signal", lambda s, k, g: cosines(g * np.sqrt(s), k, range(k)), "half the power"),
        ("signal", lambda s, k, g: cosines(g * np.sqrt(s), k), "ω = 0 and ω = π"),
        ("signal", lambda s, k, g: cosines(g * np.sqrt(s), k, (0, k // 2)), "odd k"),
        ("signal", lambda s, k, g: cosines(np.sqrt(s), k, (0, k / 2)), "should be γ²"),
        ("signal", lambda s, k, g: np.fft.ifft(np.sqrt(s), k), "complex"),
        ("signal", lambda s, k, g: by_fft(s, k, g) / k, "divide by k"),
        ("quiet", [None] * 11, "status"),
        ("quiet", [np.eye(2) / 16] * 8, "all eleven"),
        ("ceiling", np.eye(6), "trace"),
        ("ceiling", np.diag([-1, 0, 0, 0, 1, 1]), "negative"),
        ("ceiling", np.triu(np.ones((6, 6))) / 6, "symmetric"),
        ("ceiling", np.eye(6) / 6, "Weight on an output"),
        ("ceiling", np.diag([0, 0, 0, 0, 1, 0]), "the same weight"),
        ("quiet", np.tile(np.eye(2) / 22, (11, 1, 1)), "still below"),
        ("quiet", np.tile(np.eye(2), (11, 1, 1)), "budget"),
        ("quiet", np.tile(np.diag([1, -1]), (11, 1, 1)), "semidefinite"),
        ("quiet", [np.zeros((2, 2))] * 3 + [cp.Variable((2, 2))] * 8, ".value"),
        ("quiet", cut_down(rescale=False), "Use the rest"),
        ("quiet", cut_down(rescale=True), "solve again"),
    ],
)
def test_typical_mistakes_get_their_hint(exercise, answer, hint):
    verdict = check(f"03.{exercise}", answer)
    assert verdict.status == "wrong" and hint in verdict.message, verdict
