"""Lab 10: its answers, its prose and its checks, and its story on plans of other seeds."""

import numpy as np
import pytest
from scipy.signal import lfilter

from arxlab.lessons import lab10
from arxlab.lessons.lab10 import runs, simulation
from arxlab.lessons.lab10.simulation import Beam
from arxlab.practice import fit_record, validate
from arxlab.ui import check
from tests.lessons.answers import answers, drawn
from tests.lessons.notebooks import run

OUTSIDE = "autocorrelations outside their band"
SEEDS = range(21)
CHIRP = np.sign(np.sin(np.cumsum(np.linspace(0.55, 0.85, 300))))


def gain_ratio(drawn, omega):
    model, plant = (np.interp(omega, drawn.x(name), drawn.y(name)) for name in ("model", "plant"))
    return model / plant


def power(drawn, low, high):
    """The share of the second input's power between two frequencies."""
    omega, spectrum = drawn.x("input"), drawn.y("input")
    inside = (low <= omega) & (omega <= high)
    return spectrum[inside].sum() * omega[1] / np.pi


@pytest.mark.slow
@answers("10.hidden_mode", 1)
def test_only_the_true_error_follows_the_hidden_mode(answer):
    none, large = answer.at("no hidden mode"), answer.at("0.04")
    answer.says("less than 2.5 times", none.cell("true / predicted"))
    answer.says("about 0.043", large.cell("true error"))
    answer.says("still about 0.0012", [each.cell("predicted error") for each in (none, large)])
    answer.says("more than 98%", [each.cell("free-run fit") for each in (none, large)])


@pytest.mark.slow
@answers("10.hidden_mode", 2)
def test_the_model_is_right_where_the_input_has_power(answer):
    drawn = answer.at("δ = 0.02")
    answer.says("near ω = 0.3, where the input has its power", power(drawn, 0.2, 0.4) > 0.7)
    answer.says("within 1%", abs(gain_ratio(drawn, 0.3) - 1))
    answer.says("little power there", power(drawn, 0, 0.1) < 0.03)
    answer.says("more than 1.5% too small", 1 - gain_ratio(drawn, 0))
    answer.says("around a negative value", drawn.y("error").mean() < -0.015)


@pytest.mark.slow
@answers("10.hidden_mode", 3)
def test_only_another_input_fails_the_model(answer):
    answer.says("at most 2 of the 20", answer.at("the planned input").cell(OUTSIDE))
    answer.says("at least 5", answer.at("validate with white noise").cell(OUTSIDE))


@pytest.mark.slow
@answers("10.hidden_mode", 4)
def test_the_correlation_with_a_white_input_is_the_hidden_modes_impulse_response(answer):
    def last_plot(button):
        drawn = answer.at(button)
        values = np.array(drawn.figure["data"][-1]["y"])
        return values, np.sum(np.abs(values) > drawn.y("99% band", 1).max())

    values, outside = last_plot("Validate with white noise")
    answer.says("about 9 samples", 512 / np.argmax(np.abs(np.fft.rfft(values, 512))))
    impulse = simulation.HIDDEN_MODES["resonance"].simulate(np.eye(21)[0], noise=False)[:, 0]
    answer.says("impulse response of the hidden mode", np.corrcoef(values, impulse)[0, 1] > 0.7)
    answer.says("2π/9 ≈ 0.7", round(2 * np.pi / 9, 1) == simulation.HIDDEN_FREQUENCY)
    answer.says("More than 4 bars", outside)
    answer.says("fewer bars", last_plot("no hidden mode")[1] < 4)


def over_the_seeds(answer, button, column):
    return np.array([answer.at(button, seed=seed).cell(column) for seed in SEEDS])


@pytest.mark.slow
@answers("10.dither", 1)
def test_dither_needs_a_larger_model(answer):
    kept = answer.at("50% dither, but keep the order at 2")
    answer.says("more than 0.018", kept.cell("true error"))
    chosen = answer.at("let BIC choose")
    answer.says("order 2 cannot", kept.cell("order") == 2)
    answer.says("chooses order 4", chosen.cell("order"))
    answer.says("less than 0.011", chosen.cell("true error"))
    ratios = over_the_seeds(answer, "let BIC choose", "true / predicted")
    answer.says("about right", 0.7 < ratios.mean() < 1.3)


@pytest.mark.claims
@answers("10.dither", 2)
def test_bic_needs_dither(answer):
    def found(button):
        return sum(answer.at(button, seed=seed).cell("order") == 4 for seed in range(10))

    answer.says("only some of the seeds", 0 < found("no dither") < 6)
    answer.says("nearly all", found("50% dither") >= 9)


@pytest.mark.slow
@answers("10.dither", 3)
def test_a_very_small_mode_stays_hidden(answer):
    order, true, ratio = (
        over_the_seeds(answer, "δ = 0.005", column)
        for column in ("order", "true error", "true / predicted")
    )
    answer.says("order 2 with nearly every seed", np.mean(order == 2) > 0.85)
    answer.says("less than 0.009", true)
    answer.says("with order 2, it is more than 2 times", ratio[order == 2] > 2)


@pytest.mark.slow
@answers("10.allowance", 1)
def test_the_allowance_in_the_fit_widens_the_band(answer):
    before, after = answer.at("order 2 without the allowance"), answer.at("in the fit only")
    answer.says("more than 0.008", after.cell("true error"))
    answer.says("more than 4 times", after.cell("predicted error") / before.cell("predicted error"))
    answer.says("much wider", after.y("95% band").max() > 3 * before.y("95% band").max())
    without, allowed = (
        over_the_seeds(answer, each, "true error") for each in answer.question.settings
    )
    answer.says("With some seeds it gets better", np.any(allowed < 0.8 * without))
    answer.says("with others it does not change", np.any(allowed == without))


@pytest.mark.slow
@answers("10.allowance", 2)
def test_the_cautious_plan_measures_low_frequencies(answer):
    drawn = answer.at("in the plan and the fit")
    answer.says("peak at the resonance", power(drawn, 0.25, 0.35) > 2 * power(drawn, 0.4, 0.5))
    answer.says("much power to low frequencies", power(drawn, 0, 0.15) > 0.3)
    order, true, predicted = (
        over_the_seeds(answer, "in the plan and the fit", column)
        for column in ("order", "true error", "predicted error")
    )
    found = order == 4
    answer.says("choose order 4", found.mean() > 0.6)
    answer.says("less than 0.01,", true[found])
    answer.says("below the predicted error", true[found].mean() < predicted[found].mean())
    answer.says("the true error is larger", np.all(true[~found] > true[found].mean()))


@pytest.mark.claims
@answers("10.comparison", 1)
def test_protection_gains_with_the_mode_and_loses_without(answer):
    drawn = answer.at("Run the methods")
    hidden, exact = (
        np.array([drawn.cell(column, method) for method in runs.METHODS])
        for column in ("hidden: true", "none: true")
    )
    answer.says("more than 2.5 times", hidden[0] / hidden[1])
    answer.says("more than 1.5 times", hidden[0] / hidden[2])
    answer.says("about 1.5 times", exact[1] / exact[0])
    answer.says("more than 1.8 times", exact[2] / exact[0])
    answer.says("more than 1.2 times", drawn.cell("none: predicted", "allowance") / exact[2])


@pytest.mark.claims
@answers("10.comparison", 2)
def test_dither_misses_a_slow_mode(answer):
    drawn = answer.at("a slow mode with δ = 0.04")
    true = drawn.cell("hidden: true", "dither")
    answer.says("more than 0.025", true)
    answer.says("more than 3 times", true / drawn.cell("hidden: predicted", "dither"))
    answer.says("less than 0.012", drawn.cell("hidden: true", "allowance"))


@pytest.mark.slow
def test_the_prose_and_that_the_panels_use_the_notebooks_plans():
    found, _ = run("10", {})
    beam, fit, plan = found["beam"], found["fit"], found["plan"]
    assert np.array_equal(plan.u, simulation.plan(0, False).u)
    assert np.array_equal(found["cautious_plan"].u, simulation.plan(0, True).u)
    assert plan.prbs_error > 2 * plan.error and found["cautious_plan"].error > 3 * plan.error
    assert beam.true_error(fit.model) > 10 * plan.error
    first = np.abs(np.exp(-0.7j * np.arange(150)) @ simulation.first_input()) ** 2 / 150
    assert first < 0.1  # white noise has 1
    test = validate(fit, beam.measure(CHIRP))
    assert np.sum(np.abs(test.autocorrelation[1:]) > test.autocorrelation_band) > 10


@pytest.mark.slow
def test_with_the_planned_input_even_a_correct_model_can_fail_the_correlation_with_the_input():
    outside = []
    for seed in SEEDS:
        shown = drawn(lab10.hidden_mode, size=0.0, seed=seed)
        values = np.abs(shown.figure["data"][-1]["y"])
        outside.append(np.sum(values > shown.y("99% band", 1).max()))
    assert max(outside) >= 5


@pytest.mark.claims
def test_the_story_holds_on_average_over_other_plans_and_other_noise():
    seeds = [(100 + i, 1 + i // 3) for i in range(24)]  # eight first logs, each with its plans

    def rms_errors(method, beam):
        fits = [runs.fit_by(method, beam, seed, plan_seed) for seed, plan_seed in seeds]
        return np.sqrt(np.mean(np.square([runs.errors_of(fit, beam) for fit in fits]), axis=0))

    beam, passed = Beam(), 0
    for seed, plan_seed in seeds:
        result = runs.run(beam, seed, dither=0.0, plan_seed=plan_seed)
        assert beam.true_error(result.order_2.model) > 10 * simulation.plan(plan_seed, False).error
        test = validate(result.order_2, beam.measure(result.u, seed))
        outside = np.sum(np.abs(test.autocorrelation[1:]) > test.autocorrelation_band)
        passed += test.free_run_fit[0] > 97 and outside <= 2
    assert passed >= 0.85 * len(seeds)

    hidden = {method: rms_errors(method, beam) for method in runs.METHODS}
    exact = {method: rms_errors(method, Beam(0.0)) for method in runs.METHODS}
    for method in "dither", "allowance":
        predicted, true = hidden[method]
        assert true < hidden["trusting"][1] / 2 and true < 1.6 * predicted
    assert exact["trusting"][1] < exact["dither"][1] < exact["allowance"][1]
    assert 2 < exact["allowance"][1] / exact["trusting"][1] < 4


@pytest.mark.claims
def test_rare_wrong_orders_lower_the_price_of_caution_over_many_runs():
    beam, seeds = Beam(0.0), [(100 + i, 1 + i // 30) for i in range(240)]
    fits = [[runs.fit_by(method, beam, *pair) for pair in seeds] for method in runs.METHODS]
    errors = np.array([[beam.true_error(fit.model) for fit in row] for row in fits])
    typical, rms = np.median(errors, axis=1), np.sqrt(np.mean(errors**2, axis=1))
    assert 0.025 < np.mean([fit.model.structure.p == 4 for fit in fits[0]]) < 0.08
    assert typical[2] / typical[0] == pytest.approx(2, rel=0.2)
    assert rms[1] / rms[0] < 1.1
    assert rms[2] / rms[0] == pytest.approx(1.5, rel=0.2)


@pytest.mark.slow
def test_the_quick_fit_is_that_of_fit_record_and_order_4_finds_the_hidden_mode():
    result = runs.run(Beam(0.04), 0, dither=0.5)
    thorough = fit_record(result.record, 2, 2, noise="sensor", offset=False)
    assert result.order_2.model.theta == pytest.approx(thorough.model.theta, abs=1e-5)
    frequencies = np.sort(np.abs(np.angle(result.order_4.model.poles)))
    assert frequencies == pytest.approx([0.3, 0.3, 0.7, 0.7], abs=0.01)


def test_the_beam_is_its_frequency_response_plus_noise():
    beam, t = Beam(0.05), np.arange(4000)
    y = beam.measure(np.cos(0.7 * t)).y[2000:, 0]
    steady = (beam.frequency_response(np.array([0.7])) * np.exp(0.7j * t[2000:])).real
    assert np.std(y - steady) == pytest.approx(0.1, rel=0.05)


def replaced(u, kept, rng):
    return np.where(rng.random(len(u)) < kept, u, rng.choice([-1.0, 1.0], len(u)))


def replaced_in_one_block(u, share, rng):
    return np.where(np.arange(len(u)) < len(u) * np.sqrt(1 - share), u, 1.0)


@pytest.mark.parametrize(
    ("exercise", "answer", "hint"),
    [
        ("limit_of_b", lambda d, w: 1, "takes a part"),
        ("limit_of_b", lambda d, w: 1 + d, "steady gain"),
        ("limit_of_b", lambda d, w: abs(1 + d * np.exp(1j * w)), "phase"),
        ("limit_of_b", lambda d, w: 1 + d * np.cos(w) / 2, "Divide"),
        ("limit_of_b", lambda d, w: 1 + d * np.sin(w), "equation"),
        ("with_dither", lambda u, s, rng: u + rng.normal(size=len(u)), "−1 or +1"),
        ("with_dither", lambda u, s, rng: replaced(u, 1 - s, rng), "κ², not κ"),
        ("with_dither", lambda u, s, rng: u, "1.00 u plus noise"),
        ("with_dither", replaced_in_one_block, "not white"),
        ("posterior", lambda m, s, c: (m, s), "ignores the prior"),
        ("posterior", lambda m, s, c: (m * s**2 / (s**2 + c**2), s), "exchanged"),
        ("posterior", lambda m, s, c: (m / (1 + s**2 / c**2), 1 / (s**-2 + c**-2)), "square root"),
        ("posterior", lambda m, s, c: (m / (1 + s**2 / c**2), s), "inverse variances"),
        ("revealing_input", np.ones(10), "300 samples"),
        ("revealing_input", 2 * CHIRP, "between −1 and +1"),
        ("revealing_input", 0.5 * CHIRP, "more power"),
        ("revealing_input", np.sign(np.sin(0.7 * np.arange(300))), "more evenly"),
        ("revealing_input", np.random.default_rng(0).choice([-1, 1], 300), "all the power"),
    ],
)
def test_a_wrong_answer_gets_its_hint(exercise, answer, hint):
    verdict = check(f"10.{exercise}", answer)
    assert verdict.status == "wrong" and hint in verdict.message


def simulated_limit(delta, omega):
    u = np.cos(omega * np.arange(5000))
    return lfilter([1, delta], [1], u) @ u / (u @ u)


def flipped(u, share, rng):
    return u * np.where(rng.random(len(u)) < (1 - np.sqrt(1 - share)) / 2, -1, 1)


def posterior_on_a_grid(measured, s, c):
    w = np.linspace(-10 * c, 10 * c, 2001)
    density = np.exp(-0.5 * (w / c) ** 2 - 0.5 * ((measured - w) / s) ** 2)
    mean = np.average(w, weights=density)
    return mean, np.sqrt(np.average((w - mean) ** 2, weights=density))


@pytest.mark.parametrize(
    ("exercise", "answer"),
    [
        ("limit_of_b", simulated_limit),
        ("with_dither", flipped),
        ("with_dither", simulation.with_dither),
        ("posterior", posterior_on_a_grid),
        ("revealing_input", np.sign(np.sin(np.cumsum(np.linspace(0.85, 0.5, 300))))[:, None]),
    ],
)
def test_other_valid_methods_pass(exercise, answer):
    verdict = check(f"10.{exercise}", answer)
    assert verdict.passed, verdict
