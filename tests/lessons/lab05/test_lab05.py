"""What lab 05 says about its panels, and the hints of its exercises."""

import re
from fractions import Fraction

import numpy as np
import pytest

import arxlab as ax
from arxlab.lessons import lab05, lab06, lab07
from arxlab.lessons.lab05.true_scores import review_episodes
from arxlab.ui import Impossible, check


def plotted(panel, **values):
    """The y data of the panel's traces: a list for each name, in the order of the plots."""
    panel.set(**values)
    if panel.button:
        panel.run()
    found = {}
    for trace in panel.drawing.figure["data"]:
        found.setdefault(trace["name"], []).append(np.asarray(trace["y"]))
    return found


def test_a_rough_model_designs_well_and_the_designs_improve():
    found = plotted(lab05.episodes())
    ours, white = found["Algorithm 1"][2], found["white noise"][2]
    assert 87 < ours[0] < 95 and ours[2] > 98 and (ours > 1.5 * white).all()


@pytest.mark.slow
def test_information_keeps_its_order_over_the_seeds_and_the_error_does_not():
    panel, winners = lab05.episodes(), set()
    for seed in range(21):
        found = plotted(panel, seed=seed)
        names = "white noise", "oracle", "Algorithm 1"
        white, oracle, ours = (found[name][0][-1] for name in names)
        assert ours == pytest.approx(oracle, rel=0.1) and ours > 1.6 * white
        winners.add(min(names, key=lambda name: found[name][1][-1]))
    assert len(winners) == 3


def test_the_rate_depends_on_gamma_and_not_on_the_length():
    panel = lab05.episodes()
    short, long, quiet = (
        plotted(panel, **values)["Algorithm 1"][0][-1]
        for values in ({}, dict(T0=200), dict(gamma=5))
    )
    assert long == pytest.approx(short, rel=0.12)
    assert 0.28 < quiet / long < 0.36


@pytest.mark.slow
def test_the_tanks_design_is_good_with_another_spectrum():
    review = review_episodes(ax.learn(ax.plants.quadruple_tank(), 1, 20, 10, 4, rng=0))[3]
    shared = np.minimum(review.played.spectrum, review.ideal.spectrum).sum() / review.ideal.power
    assert review.reached > 0.9 and shared < 0.6
    found = plotted(lab05.episodes(), plant="quadruple_tank", gamma=1)
    ours, white = found["Algorithm 1"][2], found["white noise"][2]
    assert white[0] > ours[0] and white[2] == pytest.approx(ours[2], rel=0.05)


@pytest.mark.slow
def test_dither_costs_information_under_a_good_design_and_insures_a_bad_one():
    panel = lab05.dither()
    rate, error = plotted(panel)["mean"]
    assert rate.argmax() >= 4 and 1 - rate[2] / rate.max() == pytest.approx(1 / 6, abs=0.03)
    assert error.argmin() in (2, 3)
    doubt = panel.drawing.figure["data"][-2]["error_y"]["array"]
    assert (error - doubt)[1:].max() < (error + doubt)[1:].min()  # too few runs to rank them
    rate, _ = plotted(panel, k0=1, T0=20)["mean"]
    assert rate[-1] < rate[0] / 2 < rate[2]


def expected_errors(shares, seed):
    """The mean of ‖θ̂ − θ‖ that one run's M implies for each share: that of ‖luck · M^(−1/2)‖."""
    plant, errors = ax.plants.paper(), []
    luck = np.random.default_rng([seed, 1]).standard_normal((2000, plant.n_y, plant.n_x))  # σ = 1
    for share in shares:
        run = ax.learn(plant, 10, share=share, rng=seed)
        eigenvalues = np.linalg.eigvalsh(ax.identify(run.u, run.y, plant.p, plant.q).information)
        errors.append(np.linalg.norm(luck / np.sqrt(eigenvalues), 2, axis=(1, 2)).mean())
    return errors


@pytest.mark.slow
def test_without_dither_the_design_still_wins_but_by_half_as_much():
    # The errors of 1,000 runs give the savings 1.47 (1.40 to 1.54) and 1.20 (1.13 to 1.28). Nearly
    # all their scatter is luck. With that averaged out, one run's saving scatters by 0.047 and the
    # mean of 16 by 0.012, so the tolerance is five standard errors.
    white, half, full = np.mean([expected_errors((0, 0.5, 1), seed) for seed in range(16)], axis=0)
    assert (white / half) ** 2 == pytest.approx(1.47, abs=0.06)
    assert (white / full) ** 2 == pytest.approx(1.20, abs=0.06)


@pytest.mark.slow
def test_the_first_design_is_typically_good_and_the_third_nearly_ideal():
    runs = (ax.learn(ax.plants.paper(), 10, 20, 10, 4, rng=seed) for seed in range(100, 140))
    first, _, third = np.transpose(
        [[r.reached for r in review_episodes(run).values()] for run in runs]
    )
    assert np.median(first) == pytest.approx(0.9, abs=0.03) and np.median(third) > 0.98
    assert 0 < np.mean(first < 0.7) < 0.12


def test_what_beta_and_the_best_rate_are_made_of():
    panel = lab05.terms()
    found = {name: lines[0] for name, lines in plotted(panel).items()}
    rates, white = found["noise"] + found["input"], found["white input"]
    assert 6.5 < found["worst case"].max() < 7 < found["β"][0]
    assert rates[:3] == pytest.approx(found["λ*"][0], rel=5e-3) and rates[3] > 2 * rates[0]
    assert rates[0] / white[0] == pytest.approx(2.5, abs=0.05) and (rates < white)[1:3].all()
    assert (found["noise"] < 0.1 * rates)[:3].all()
    found = {name: lines[0] for name, lines in plotted(panel, gamma=1).items()}
    assert found["input"][:2] == pytest.approx(found["white input"][:2], rel=2e-3)
    assert found["noise"][:2] == pytest.approx(0, abs=1e-3) and "λ* = 0.5," in panel.drawing.caption
    assert plotted(panel, plant="slow")["β"][0] == pytest.approx(1)


def test_the_papers_own_input_has_a_slightly_lower_rate():
    plant = ax.plants.paper()
    without_prior = ax.design(plant, 80, 100).information
    assert round(ax.score(ax.noise_gramian(plant, 80) + without_prior)) == 18


@pytest.mark.slow
def test_the_fitted_constant_absorbs_the_size_of_the_noise():
    panel, constants = lab05.theorem(), []
    for values in {}, dict(plant="slow", gamma=1):
        found = plotted(panel, **values)
        constants.append(float(re.search(r"C = ([\d.]+\d)", panel.drawing.caption)[1]))
        (bound,), (median,) = found["C = 1"], found["median"]
        assert median[0] / median[-1] > bound[0] / bound[-1]
    assert 2.5 < 1 / constants[0] < 3.5 and constants[0] > 100 * constants[1]


@pytest.mark.parametrize("build", [lab05.dither, lab05.theorem, lab06.two_plants, lab07.errors])
def test_errors_are_not_compared_on_a_plant_without_noise(build):
    panel = build(plant=ax.ARX([0.5], [1], 0))
    panel.run()
    assert isinstance(panel.error, Impossible) and "noise_cov" in panel.drawing.caption


def test_the_input_size_starts_at_that_of_your_own_plant():
    for build in lab05.episodes, lab05.terms, lab05.theorem:
        assert build(plant=(ax.plants.ljung(), 300)).values["gamma"] == 300


def rate(noise=1, dither=1, split=True, exponent=2, together=True):
    def answer(plant, signal, gamma, share):
        power = gamma**exponent
        parts = [
            noise * ax.noise_gramian(plant),
            dither * (1 - share) * power / plant.n_u**split * ax.input_gramian(plant),
            share * power * ax.signal_gramian(plant, signal),
        ]
        return ax.score(sum(parts)) if together else sum(map(ax.score, parts))

    return answer


@pytest.mark.parametrize(
    ("exercise", "answer", "hint"),
    [
        ("last_share", lambda n: 2 / 3, "limit"),
        ("last_share", lambda n: 200 * 3 ** (n - 1) / (3**n - 1), "percentage"),
        ("last_share", lambda n: 2 * 3**n / (3 ** (n + 1) - 1), "count from 0"),
        ("last_share", lambda n: 2 ** (n - 1) / (2**n - 1), "triples"),
        ("last_share", lambda n: 1 / n, "divide the last"),
        ("last_share", lambda n: 2 / (3**n - 1), "first episode"),
        ("last_share", lambda n: 2 * 3 ** (n - 1) / (3**n - 3), "white episode"),
        ("draw_in", lambda A, c: [c ** (len(A) - i) * a for i, a in enumerate(A)], "wrong way"),
        ("draw_in", lambda A, c: c * A, "only when p = 1"),
        ("draw_in", lambda A, c: [c**i * a for i, a in enumerate(A)], "not 0"),
        ("draw_in", lambda A, c: [a / c**i for i, a in enumerate(A, 1)], "outwards"),
        ("draw_in", lambda A, c: A, "by hand"),
        ("steady_rate", rate(noise=0), "process noise"),
        ("steady_rate", rate(dither=0), "dither is missing"),
        ("steady_rate", rate(split=False), "split"),
        ("steady_rate", rate(exponent=1), "not γ"),
        ("steady_rate", rate(together=False), "matrices first"),
        ("steady_rate", rate(noise=2), "Weight each"),
        ("steady_rate", lambda plant, *_: ax.noise_gramian(plant), "return its λ_min"),
        ("steady_rate", lambda p, u, g, s: rate()(p, u / s**0.5, g, s), "only its share"),
        ("steady_rate", lambda p, u, g, s: rate(dither=1 - s)(p, u * s**0.5, g, s), "not square"),
    ],
)
def test_a_wrong_answer_gets_its_hint(exercise, answer, hint):
    verdict = check(f"05.{exercise}", answer)
    assert verdict.status == "wrong" and hint in verdict.message


def by_simulation(plant, signal, gamma, share):
    rng = np.random.default_rng(0)
    u = np.tile(signal, (8000, 1)) * gamma * share**0.5
    u += rng.standard_normal(u.shape) * gamma * ((1 - share) / plant.n_u) ** 0.5
    return ax.identify(u, plant.simulate(u, rng), plant.p, plant.q).lambda_min / len(u)


def by_white_gramian(plant, signal, gamma, share):
    played = ax.signal_gramian(plant, gamma * share**0.5 * signal)
    return np.linalg.svd(played + ax.white_gramian(plant, gamma * (1 - share) ** 0.5))[1][-1]


@pytest.mark.parametrize(
    ("exercise", "answer"),
    [
        ("last_share", lambda n: 1 / sum(3.0**-i for i in range(n))),
        ("last_share", lambda n: Fraction(2 * 3 ** (n - 1), 3**n - 1)),
        ("last_share", lambda n: round(2 / (3 - 3 ** (1 - n)), 3)),
        ("draw_in", lambda A, c: [c**i * a.T for i, a in enumerate(A, 1)]),
        ("draw_in", lambda A, c: A * np.cumprod([c] * len(A))[:, None, None]),
        ("draw_in", lambda A, c: ax.ARX(A, np.ones((1, A.shape[1], 1))).damped(c)),
        ("steady_rate", rate()),
        ("steady_rate", by_white_gramian),
        ("steady_rate", by_simulation),
    ],
)
def test_other_valid_methods_pass(exercise, answer):
    verdict = check(f"05.{exercise}", answer)
    assert verdict.passed, verdict
