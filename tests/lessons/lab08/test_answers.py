"""Lab 08's folded answers, against what each panel draws."""

import re

import numpy as np
import pytest

from arxlab.lessons import lab08
from arxlab.lessons.lab08.coverage import outcomes
from arxlab.lessons.lab08.dropped_assumptions import staged
from tests.lessons.answers import answers

STEP = "step error (°C)"


def stated(drawn, words):
    """The number that follows these `words` in the caption."""
    return float(re.search(rf"{words} ([\d.]*\d)", drawn.caption)[1])


def lag_1(drawn):
    """The residual's autocorrelation at lag 1, in units of the band."""
    (bars,) = [trace for trace in drawn.figure["data"] if trace["type"] == "bar"]
    return bars["y"][0] / drawn.y("99% of chance").max()


@pytest.mark.slow
@answers("08.workbench", 1)
def test_a_good_one_step_fit_proves_little(answer):
    drawn = answer.at("least squares, p = q = 1")
    assert stated(drawn, "the one-step fit") > 90
    answer.says("more than 80%", stated(drawn, "the last reading scores") / 100)
    measured = np.interp(drawn.x("free run"), drawn.x("measured"), drawn.y("measured"))
    answer.says("more than 3 °C", np.nanmax(np.abs(drawn.y("free run") - measured)))
    answer.says("not white", abs(lag_1(drawn)) > 1)


@pytest.mark.slow
@answers("08.workbench", 2)
def test_order_2_leaves_a_correlation(answer):
    drawn = answer.at("p = q = 2")
    answer.says("order 2", drawn.values["p"])
    answer.says("more than 95%", stated(drawn, "T1, the free-run fit is") / 100)
    answer.says("at lag 1 is negative, and outside", lag_1(drawn) < -1)


@pytest.mark.claims
@answers("08.workbench", 3)
def test_best_fit_finds_the_sensor_noise(answer):
    drawn = answer.at("let best_fit choose")
    answer.says("p = 2", drawn.cell("p", "sensor noise (chosen)"))
    answer.says("at lag 1 is now inside", abs(lag_1(drawn)) < 1)
    answer.says("higher orders", drawn.cell("p", "least squares") > 2)
    equal = np.allclose(drawn.y("one step"), drawn.y("free run"), equal_nan=True)
    answer.says("two predictions are now equal", equal)


@pytest.mark.claims
@answers("08.workbench", 4)
def test_the_goal_sets_how_often_the_input_switches(answer):
    both = answer.at("step response"), answer.at("parameters")
    slow, fast = (np.sum(np.abs(np.diff(each.figure["data"][0]["y"])) > 50) for each in both)
    answer.says("for minutes", 300 * 10 / slow > 120)
    answer.says("more than 2 times", fast / slow)
    ratios = [stated(each, "PRBS would leave") / stated(each, r"from [\d.]+ to") for each in both]
    answer.says("less than 1.5 times", ratios)


@answers("08.noise", 1, lab08.sensor_noise)
def test_only_sensor_noise_leaves_a_bias(answer):
    drawn = answer.at()
    equation, sensor = drawn.y("noise in the equation"), drawn.y("noise on the sensor")
    answer.says("in proportion to 1/√T", 4 < equation[0] / equation[-1] < 16)
    answer.says("about 0.3 °C", sensor[-2:])


@answers("08.noise", 2, lab08.sensor_noise)
def test_high_orders_reduce_the_bias(answer):
    low, high = answer.at(), answer.at("p = q = 6")
    name = "noise on the sensor"
    answer.says("more than 10 times", low.y(name)[-1] / high.y(name)[-1])
    answer.says("closer to white", np.abs(high.y(name, 2)).max() < np.abs(low.y(name, 2)).max() / 3)
    answer.says("3 times as many", high.values["order"] / low.values["order"])


@pytest.mark.slow
@answers("08.error_bars", 1)
def test_standard_errors_do_not_show_a_bias(answer):
    short, long = answer.at("400 samples"), answer.at("25,600 samples")
    answer.says("more than 85%", short.cell("lowest coverage"))
    ratio = long.cell("true error (°C)") / long.cell("predicted error (°C)")
    answer.says("more than 2.5 times", ratio)
    answer.says("less than 40%", long.cell("mean coverage"))
    found = outcomes("sensor", "equation", 25_600, range(40))
    answer.says(
        "much wider than the spread", found.stderr.mean() > 3 * found.miss.std(axis=0).mean()
    )


@pytest.mark.claims
@answers("08.error_bars", 2)
def test_output_error_has_correct_bands(answer):
    before, after = answer.at(), answer.at("the output-error method")
    true = after.cell("true error (°C)")
    answer.says("more than 10 times", before.cell("true error (°C)") / true)
    answer.says("centred on zero", abs(np.nanmean(after.y("one run"))) < true / 2)
    answer.says("about 90%", after.cell("mean coverage"))


@pytest.mark.claims
@answers("08.error_bars", 3)
def test_a_drift_needs_coloured_noise(answer):
    white, coloured = answer.at("output error"), answer.at("coloured noise")
    true = white.cell("true error (°C)")
    answer.says("more than 3 times", true / white.cell("predicted error (°C)"))
    answer.says("less than 50%", white.cell("mean coverage"))
    answer.says("almost the same", 0.8 < coloured.cell("true error (°C)") / true < 1.2)
    answer.says("about 80%", coloured.cell("mean coverage"))


@pytest.mark.claims
@answers("08.error_bars", 4)
def test_noise_in_the_equation_needs_least_squares(answer):
    right, wrong = answer.at("least squares"), answer.at("output error")
    answer.says("more accurate", right.cell("true error (°C)") < wrong.cell("true error (°C)"))
    answer.says("about 90%", right.cell("mean coverage"))
    answer.says("less than 50%", wrong.cell("mean coverage"))


def over_prbs(drawn, column, power="equal"):
    return drawn.cell(column, "Algorithm 1") / drawn.cell(column, f"PRBS, {power} power")


@pytest.mark.claims
@answers("08.race", 1)
def test_algorithm_1_has_more_information_and_a_worse_step_response(answer):
    drawn = answer.at("run the rig")
    assert over_prbs(drawn, "swing (%)") == 1
    assert 1.7 < over_prbs(drawn, "swing (%)", "full") ** -2 < 2  # "nearly twice the power"
    answer.says("more than 1.3 times", over_prbs(drawn, "λ_min"))
    answer.says("error in θ is smaller", over_prbs(drawn, "error in θ") < 1)
    answer.says("more than 2 times", [over_prbs(drawn, STEP, each) for each in ("equal", "full")])


@pytest.mark.claims
@answers("08.race", 2)
def test_a_fast_prbs_loses_its_advantage(answer):
    answer.says("similar", 1 / 1.5 < over_prbs(answer.at("a hold of 1"), STEP) < 1.5)


def errors(drawn):
    """The median error of the design at each stage, and that of the PRBS."""
    return drawn.y("designed"), drawn.y("PRBS")


@pytest.mark.claims
@answers("08.causes", 1)
def test_the_fit_helps_both_inputs(answer):
    designed, prbs = errors(answer.at("Change the estimator"))
    answer.says("more than 10 times", designed[0] / designed[1])
    answer.says("also gains", prbs[0] > 10 * prbs[1])
    answer.says("more than 3 times", designed[1] / prbs[1])


@pytest.mark.claims
@answers("08.causes", 2)
def test_more_power_does_not_help(answer):
    designed, _ = errors(answer.at("use the whole range"))
    answer.says("does not fall", designed[2] > 0.8 * designed[1])
    before, after = (np.median([staged(s, seed).error for seed in range(20)]) for s in (1, 2))
    answer.says("over many runs it even grows", after > before)


@pytest.mark.claims
@answers("08.causes", 3)
def test_the_right_information_helps(answer):
    designed, prbs = errors(answer.at("the information of output error"))
    answer.says("more than 2 times", designed[2] / designed[3])
    answer.says("still better", prbs[3] < designed[3])


@pytest.mark.claims
@answers("08.causes", 4)
def test_the_right_goal_reaches_the_best_prbs(answer):
    designed, prbs = errors(answer.at("design for the step response"))
    answer.says("more than 2 times", designed[3] / designed[4])
    answer.says("a little below", 0.6 < designed[4] / prbs[4] < 1)
    answer.says("more than 3 times", errors(answer.at("a hold of 1"))[1][4] / designed[4])
