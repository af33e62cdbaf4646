"""What lab 05 says about its panels, and the hints of its exercises."""

import re
from fractions import Fraction

import numpy as np
import pytest

import arxlab as ax
from arxlab.lessons import lab05, lab06, lab07
from arxlab.lessons.lab05.true_scores import review_episodes
from arxlab.ui import Impossible, check
from tests.lessons.answers import answers

NAMES = "white noise", "oracle", "Algorithm 1"


@answers("05.episodes", 1)
def test_a_rough_model_designs_better_than_white_noise(answer):
    first = answer.at("episode 1")
    answer.says("already good", first.y("Algorithm 1", 2) > 1.5 * first.y("white noise", 2))


@pytest.mark.claims
@answers("05.episodes", 2)
def test_information_keeps_its_order_over_the_seeds_and_the_error_does_not(answer):
    winners = set()
    for seed in range(21):
        shown = answer.at(seed=seed)
        white, oracle, ours = (shown.y(name)[-1] for name in NAMES)
        answer.says("within 10%", abs(ours / oracle - 1))
        answer.says("more than 1.6 times", ours / white)
        winners.add(min(NAMES, key=lambda name: shown.y(name, 1)[-1]))
    answer.says("even white noise has the smallest error", len(winners) == 3)


@answers("05.episodes", 3)
def test_the_rate_depends_on_gamma_and_not_on_the_length(answer):
    short, long, weak = (answer.at(name) for name in (None, "T₀ = 200", "halve γ"))
    assert weak.values["gamma"] == long.values["gamma"] / 2
    answer.says("less than 15%", abs(long.cell("Algorithm 1") / short.cell("Algorithm 1") - 1))
    answer.says("about 30%", weak.cell("Algorithm 1") / long.cell("Algorithm 1"))
    assert weak.cell("Algorithm 1") / long.cell("Algorithm 1") > 0.28


@pytest.mark.claims
@answers("05.episodes", 4)
def test_the_tanks_design_is_good_with_another_spectrum(answer):
    review = review_episodes(ax.learn(ax.plants.quadruple_tank(), 1, 20, 10, 4, rng=0))[3]
    shared = np.minimum(review.applied.spectrum, review.ideal.spectrum).sum() / review.ideal.power
    answer.says("With seed 0", answer.at("quadruple tank").values["seed"])
    answer.says("quite different", shared < 0.6)
    shown = answer.at("quadruple tank")
    ours, white = shown.y("Algorithm 1", 2), shown.y("white noise", 2)
    answer.says("more than 90%", [ours[2] / 100, review.reached])
    answer.says("better than the first design", white[0] > ours[0])
    answer.says("almost as good", abs(white[2] / ours[2] - 1) < 0.05)


@pytest.mark.claims
@answers("05.dither", 1)
def test_dither_costs_information_under_a_good_design(answer):
    shown = answer.at("try six shares")
    rate, error = shown.y("mean", 0), shown.y("mean", 1)
    answer.says("largest with little or no dither", rate.argmax() >= 4)
    answer.says("about 83%", abs(rate[2] / rate.max() - 5 / 6) < 0.03)
    assert error.argmin() in (2, 3)
    bars = shown.traces("mean")[1]["error_y"]["array"]
    answer.says("The error bars overlap", (error - bars)[1:].max() < (error + bars)[1:].min())


@pytest.mark.claims
@answers("05.dither", 2)
def test_dither_protects_against_a_bad_design(answer):
    rate = answer.at("k₀ = 1 and T₀ = 20").y("mean")
    answer.says("less than 50%", rate[-1] / rate[0])
    answer.says("at least 50%", rate[2] / rate[0])


def expected_errors(shares, seed):
    """The mean of ‖θ̂ − θ‖ that one run's M implies for each share: that of ‖noise · M^(−1/2)‖."""
    plant, errors = ax.plants.paper(), []
    noise = np.random.default_rng([seed, 1]).standard_normal((2000, plant.n_y, plant.n_x))  # σ = 1
    for share in shares:
        run = ax.learn(plant, 10, share=share, rng=seed)
        eigenvalues = np.linalg.eigvalsh(ax.identify(run.u, run.y, plant.p, plant.q).information)
        errors.append(np.linalg.norm(noise / np.sqrt(eigenvalues), 2, axis=(1, 2)).mean())
    return errors


@pytest.mark.claims
@answers("05.dither", 1)
def test_without_dither_the_design_still_wins_but_by_half_as_much(answer):
    # The errors of 1,000 runs give the savings 1.47 (1.40 to 1.54) and 1.20 (1.13 to 1.28). Nearly
    # all their scatter is noise. With that averaged out, one run's saving scatters by 0.047 and the
    # mean of 16 by 0.012, so the tolerance is five standard errors.
    white, half, full = np.mean([expected_errors((0, 0.5, 1), seed) for seed in range(16)], axis=0)
    answer.says("about 1.5 times", abs((white / half) ** 2 - 1.47) < 0.06)
    answer.says("about 1.2 times", abs((white / full) ** 2 - 1.20) < 0.06)


@pytest.mark.claims
@answers("05.episodes", 1)
def test_the_first_design_is_good_and_the_third_nearly_ideal_with_every_seed(answer):
    reached = [answer.at("episode 3", seed=seed).y("Algorithm 1", 2) / 100 for seed in range(21)]
    first, _, third = np.transpose(reached)
    answer.says("more than 85%", first)
    answer.says("more than 94%", third)


@answers("05.terms", 1)
def test_beta_measures_growth_and_not_duration(answer):
    paper = answer.at("paper's plant")
    assert 6.5 < paper.y("worst case").max() < 7 < paper.y("β")[0]
    answer.says("multiplied by 5", ax.plants.paper().B[0, 1, 1])
    answer.says("grown to 6.8", paper.y("worst case")[2])
    assert paper.y("worst case").argmax() == 2
    answer.says("β is 1", np.isclose(answer.at("slow").y("β"), 1))


@answers("05.terms", 2)
def test_the_design_makes_the_weakest_directions_equal(answer):
    shown = answer.at("paper's plant")
    rates, white = shown.y("noise") + shown.y("input"), shown.y("white input")
    assert rates[:3] == pytest.approx(shown.y("λ*")[0], rel=5e-3) and rates[3] > 2 * rates[0]
    answer.says("2.5 times", rates[0] / white[0])
    answer.says("lower than their crosses", (rates < white)[1:3])
    answer.says("not from the noise", (shown.y("noise") < 0.1 * rates)[:3])


@answers("05.terms", 3)
def test_the_noise_cannot_excite_the_inputs(answer):
    shown = answer.at("γ = 1")
    assert shown.y("input")[:2] == pytest.approx(shown.y("white input")[:2], rel=2e-3)
    answer.says("none of it", np.abs(shown.y("noise")[:2]) < 1e-3)
    answer.says("λ* is 0.5", shown.cell("λ*") == shown.cell("rate of white noise") == 0.5)


def test_the_papers_own_input_has_a_slightly_lower_rate():
    plant = ax.plants.paper()
    without_prior = ax.design(plant, 80, 100).information
    assert round(ax.score(ax.noise_gramian(plant, 80) + without_prior)) == 18


def constant(shown):
    bound, median = shown.y("C = 1"), shown.y("median")
    assert median[0] / median[-1] > bound[0] / bound[-1]  # the errors fall faster than the bound
    return float(re.search(r"C = ([\d.]+\d)", shown.caption)[1])


@pytest.mark.claims
@answers("05.theorem", 1)
def test_the_bound_is_too_high(answer):
    answer.says("about 3 times", 2.5 < 1 / constant(answer.at("Run the simulations")) < 3.5)


@pytest.mark.claims
@answers("05.theorem", 2)
def test_the_fitted_constant_contains_the_size_of_the_noise(answer):
    answer.says("more than 100 times", constant(answer.at()) / constant(answer.at("slow")))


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
        (
            "scale_poles",
            lambda A, c: [c ** (len(A) - i) * a for i, a in enumerate(A)],
            "wrong order",
        ),
        ("scale_poles", lambda A, c: c * A, "only when p = 1"),
        ("scale_poles", lambda A, c: [c**i * a for i, a in enumerate(A)], "not 0"),
        ("scale_poles", lambda A, c: [a / c**i for i, a in enumerate(A, 1)], "outwards"),
        ("scale_poles", lambda A, c: A, "by hand"),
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
    applied = ax.signal_gramian(plant, gamma * share**0.5 * signal)
    return np.linalg.svd(applied + ax.white_gramian(plant, gamma * (1 - share) ** 0.5))[1][-1]


@pytest.mark.parametrize(
    ("exercise", "answer"),
    [
        ("last_share", lambda n: 1 / sum(3.0**-i for i in range(n))),
        ("last_share", lambda n: Fraction(2 * 3 ** (n - 1), 3**n - 1)),
        ("last_share", lambda n: round(2 / (3 - 3 ** (1 - n)), 3)),
        ("scale_poles", lambda A, c: [c**i * a.T for i, a in enumerate(A, 1)]),
        ("scale_poles", lambda A, c: A * np.cumprod([c] * len(A))[:, None, None]),
        ("scale_poles", lambda A, c: ax.ARX(A, np.ones((1, A.shape[1], 1))).damped(c)),
        ("steady_rate", rate()),
        ("steady_rate", by_white_gramian),
        ("steady_rate", by_simulation),
    ],
)
def test_other_valid_methods_pass(exercise, answer):
    verdict = check(f"05.{exercise}", answer)
    assert verdict.passed, verdict
