"""Lab 09's folded answers, against what each panel draws."""

import numpy as np
import pytest

import arxlab as ax
from arxlab.lessons.lab09 import closed_loop
from arxlab.lessons.lab09.feedback_fits import loop_record
from tests.lessons.answers import answers

SAMPLES, ERROR = "relative number of samples", "rms error of the goal"
RATIO = "PRBS / Planner"


def power(drawn, low, high):
    """The share of the power between two frequencies."""
    omega, percent = drawn.x("input 1"), drawn.y("input 1")
    return np.nansum(percent[(low <= omega) & (omega <= high)]) / 100


@answers("09.purpose", 1)
def test_a_step_response_wants_a_constant(answer):
    drawn = answer.at("the step response")
    assert np.angle(ax.plants.ljung().poles).max() == pytest.approx(0.45, abs=0.02)
    answer.says("More than 80%", power(drawn, 0, 0))
    answer.says(
        "The rest goes to the resonance", power(drawn, 0, 0) + power(drawn, 0.4, 0.6) > 0.97
    )
    white = drawn.cell("white noise", SAMPLES)
    answer.says("about 3 times", white)
    answer.says("even worse", drawn.cell("for λ_min", SAMPLES) > white)


@answers("09.purpose", 2)
def test_the_power_is_near_the_band_but_not_always_inside(answer):
    low, high = answer.at("a band around the resonance"), answer.at("a high band")
    answer.says("more than 70%", power(low, 0.2, 0.6))
    answer.says("about 2.8 times", low.cell("white noise", SAMPLES))
    answer.says("just *below*", power(high, 1.8, 2.2) > 0.6)
    assert np.all(np.diff(np.abs(ax.plants.ljung().frequency_response([2, 2.4]).ravel())) < 0)
    answer.says("about 1.25 times", high.cell("white noise", SAMPLES))


@answers("09.purpose", 3)
def test_a_fast_loop_wants_its_own_oscillation(answer):
    answer.says("from ω = 0", power(answer.at("10%"), 0, 0) > 0.5)
    answer.says("frequencies near ω = 1", power(answer.at("90%"), 0.85, 1.2) > 0.85)
    plant = ax.plants.ljung()
    loop = ax.ARX(*closed_loop.loop_lags(plant, closed_loop.controller(plant, 0.9)))
    answer.says("where this loop oscillates", abs(np.angle(loop.poles).max() - 1) < 0.15)
    answer.says("1 + GK is nearly zero", loop.spectral_radius > 0.95)


@answers("09.purpose", 4)
def test_the_certificate_proves_the_optimum(answer):
    drawn = answer.at("the step response")
    assert power(drawn, 1.5, 1.65) < 0.002
    answer.says("below its maximum", np.interp(np.pi / 2, drawn.x("c(ω)"), drawn.y("c(ω)")) < 99)
    equal = drawn.cell("for the goal", ERROR) == drawn.cell("lower bound", ERROR)
    answer.says("equals the lower bound", equal)


@pytest.mark.claims
@answers("09.race", 1)
def test_planning_wins_on_the_resonance(answer):
    drawn = answer.at("on the resonance")
    answer.says("hold is 12", drawn.cell("best hold"))
    answer.says("more than 2 times", drawn.cell(RATIO))


@pytest.mark.claims
@answers("09.race", 2)
def test_planning_wins_little_on_the_rig(answer):
    answer.says("less than 2 times", answer.at("the rig of lab 08").cell(RATIO))


@pytest.mark.claims
@answers("09.race", 3)
def test_a_drift_removes_the_advantage(answer):
    still, drifting = answer.at(plant="the_rig"), answer.at("let the room temperature drift")
    low, high = map(float, drifting.table[1][-1].split(" to "))
    answer.says("the interval contains 1", low <= 1 <= high)
    columns = "Planner's error", "its error"
    answer.says("more than 10 times", [drifting.cell(each) / still.cell(each) for each in columns])


@pytest.mark.claims
@answers("09.race", 4)
def test_much_noise_reduces_the_advantage(answer):
    noisy, quiet = answer.at("30 times as large"), answer.at()
    answer.says("smaller than before", noisy.cell(RATIO) < quiet.cell(RATIO))


@answers("09.feedback", 1)
def test_feedback_alone_gives_no_fit(answer):
    drawn = answer.at("no signal is added")
    answer.says("on one line", np.allclose(drawn.y("a sample"), -2 * drawn.x("a sample")))
    answer.says("refuses to fit", len(drawn.x("least squares")) == 0)


@pytest.mark.slow
@answers("09.feedback", 2)
def test_a_weak_signal_leaves_one_direction_uncertain(answer):
    closed, opened = answer.at("a weak signal"), answer.at("an open loop")
    a, b = closed.x("least squares"), closed.y("least squares")
    answer.says("along the dashed line", np.std(a - 2 * b) < np.std(a) / 2)
    column = "standard deviation of a"
    answer.says(
        "about 3 times", closed.cell(column, "least squares") / opened.cell(column, "least squares")
    )
    answer.says("no bias", np.allclose([a.mean(), b.mean()], [0.8, 0.2], atol=0.03))


@pytest.mark.claims
@answers("09.feedback", 2)
def test_output_error_misses_in_the_open_loop_only_because_the_log_is_short(answer):
    answer.says("also misses", answer.at("an open loop").cell("mean of b", "output error") < 0.15)

    def b_from_long_logs(K):
        logs = [loop_record(K, 0.1, seed, samples=100_000) for seed in range(3)]
        return np.mean([ax.fit_record(log, 1, 1, noise="sensor").model.B.item() for log in logs])

    answer.says("would remove that error", abs(b_from_long_logs(K=0) - 0.2) < 0.02)
    answer.says("not the one with feedback", b_from_long_logs(K=2) < 0)


@pytest.mark.slow
@answers("09.feedback", 3)
def test_feedback_gives_output_error_a_bias(answer):
    opened, closed = (
        answer.at(button).cell("mean of b", "output error")
        for button in ("without feedback", "with feedback")
    )
    answer.says("no bias", abs(opened - 0.2) < 0.005)
    answer.says("about 18%", 1 - closed / 0.2)


@answers("09.feedback", 4)
def test_a_strong_signal_removes_the_bias(answer):
    drawn = answer.at("a strong signal")
    for fit in "least squares", "output error":
        means = [drawn.cell(f"mean of {name}", fit) for name in "ab"]
        answer.says("within 1%", np.abs(np.divide(means, [0.8, 0.2]) - 1))
