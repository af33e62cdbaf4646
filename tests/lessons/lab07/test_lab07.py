"""What lab 07 says about its panels, and the hints of its exercises."""

import cvxpy as cp
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import minimize

from arxlab.ui import check
from tests.lessons.answers import answers


def bars(shown):
    """The heights of the bars, by the first letter of their name."""
    return {
        trace["name"][0]: trace["y"] for trace in shown.figure["data"] if trace["type"] == "bar"
    }


def scores(shown):
    return np.array([row[1:] for row in shown.table[1:]], dtype=float)


@answers("07.criteria", 1)
def test_each_input_wins_its_column_and_d_loses_to_white_noise_by_e(answer):
    shown = answer.at("the first settings")
    spectra, table = bars(shown), scores(shown)
    answer.says("the best in its own column", table.argmax(axis=0) == [0, 1, 2])
    answer.says("worse than white noise", table[2, 0] < 1)
    answer.says("A lies between", spectra["E"][0] < spectra["A"][0] < spectra["D"][0])


@answers("07.criteria", 2)
def test_the_poles_sign_mirrors_the_spectra(answer):
    before, after = answer.at(), answer.at("a = −0.9")
    for name, mirrored in bars(after).items():
        answer.says("mirrored", np.abs(mirrored[::-1] - bars(before)[name]) < 0.5)
    answer.says("The scores stay the same", np.abs(scores(after) - scores(before)) < 0.011)


@answers("07.criteria", 3)
def test_only_d_ignores_the_units(answer):
    before, after = bars(answer.at()), bars(answer.at("by 10"))
    assert_allclose(after["D"], before["D"], atol=0.1)
    assert all(np.abs(after[name] - before[name]).max() > 5 for name in "EA")
    answer.says("no better than white noise", scores(answer.at("by 10"))[:2, :2] < 1.01)
    heights = [answer.at(name).y("white noise").max() for name in (None, "by 10")]
    answer.says("10 times as large", heights[1] / heights[0])


@pytest.mark.claims
@answers("07.errors", 1)
def test_on_ljungs_plant_e_has_a_larger_error_than_white_noise(answer):
    found = bars(answer.at("ljung"))
    answer.says("about equal", abs(found["A"][1] - found["w"][1]) < 3)
    answer.says("slightly *worse*", found["E"][1] > found["w"][1])
    answer.says("shortens the longest axis", found["E"][0] < found["w"][0])
    assert max(found, key=lambda n: found[n][0]) == min(found, key=lambda n: found[n][2]) == "D"


@pytest.mark.claims
@answers("07.errors", 2)
def test_on_the_papers_plant_a_short_longest_axis_is_not_a_small_error(answer):
    found = bars(answer.at("paper"))
    assert found["E"][0] < 100 * 2 / 3 and found["A"][0] > found["E"][0]
    answer.says("less than 10%", 1 - found["E"][1] / 100)
    answer.says("about 17%", abs(found["A"][1] - 100 * 5 / 6) < 3)


def over_binary(shown, *ways):
    assert shown.cell("binary") == 1
    return np.array([shown.cell(way) for way in ways])


@pytest.mark.claims
@answers("07.peaks", 1)
def test_phases_matter(answer):
    shown = answer.at("the limit 1.5")
    answer.says("less than 50%", over_binary(shown, "aligned"))
    answer.says("about 2 times", over_binary(shown, "chosen"))
    assert shown.cell("chosen") == round(
        np.interp(1.5, shown.x("chosen", 1), shown.y("chosen", 1)), 2
    )


@pytest.mark.claims
@answers("07.peaks", 2)
def test_at_the_limit_1_a_nearly_binary_search_doubles_the_information_of_binary_noise(answer):
    belt, slow = answer.at("the limit 1"), answer.at("slow")
    answer.says("within 10%", np.abs(over_binary(belt, "chosen", "clipped") - 1))
    assert belt.cell("chosen") < belt.cell("clipped")
    assert 1.85 < belt.cell("searched") < belt.cell("upper bound")
    answer.says("about 2 times", over_binary(belt, "searched"))
    answer.says("more than 90%", belt.cell("searched") / belt.cell("upper bound"))
    signal = np.abs(belt.y("searched"))
    answer.says("nearly binary", signal.max() <= 1 and np.mean(signal > 0.99) > 0.85)
    answer.says("more than 10 times", over_binary(slow, "chosen", "clipped"))
    answer.says("more than 20 times", over_binary(slow, "searched"))


@pytest.mark.claims
@answers("07.peaks", 3)
def test_a_short_period_loses_to_binary_noise_whatever_the_search(answer):
    short = answer.at("the limit 1 and k = 20")
    assert over_binary(short, "searched") < 1
    answer.says("less than 10%", over_binary(short, "upper bound") - 1)
    answer.says("more than 2 times", over_binary(answer.at("k = 80"), "searched") > 2.1)


@answers("07.state_space", 1)
def test_an_easier_state_gets_less_power_except_under_d(answer):
    before, after = bars(answer.at()), bars(answer.at("to 0.95"))
    answer.says("E and A give it less", [after[name][0] < before[name][0] for name in "EA"])
    answer.says("about 50%", abs(after["D"][0] - 50) < 1)


@answers("07.state_space", 2)
def test_equal_poles_tilt_the_ellipses_of_a_and_d(answer):
    ellipses = answer.at("both poles at 0.95").figure["data"][1:4]
    E, A, D = (abs(np.corrcoef(each["x"], each["y"])[0, 1]) for each in ellipses)
    answer.says("keep its circle", E < 0.1)
    answer.says("their errors are correlated", 0.5 < A < D)


ROUND, MIDDLE, THIN = np.diag([4, 4]), np.diag([3, 12]), np.diag([1, 100])
HARMONICS = np.arange(1, 13)


@pytest.mark.parametrize(
    ("exercise", "answers", "hint"),
    [
        ("disagreement", (ROUND, MIDDLE, [[1, 2], [2, 1]]), "positive eigenvalues"),
        ("disagreement", (ROUND, ROUND, ROUND), "round ellipse"),
        ("disagreement", (ROUND, np.diag([2, 9]), THIN), "between the others"),
        ("disagreement", (ROUND, MIDDLE, np.diag([1, 20])), "the product"),
        ("a_share", (lambda g1, g2: g2 / (g1 + g2),), "best for E"),
        ("a_share", (lambda g1, g2: 0.5,), "best for D"),
        ("a_share", (lambda g1, g2: g1**0.5 / (g1**0.5 + g2**0.5),), "input 2"),
        ("a_share", (lambda g1, g2: (g2 / g1) ** 0.5,), "Minimise"),
        ("a_share", (lambda g1, g2: 100 / (1 + (g1 / g2) ** 0.5),), "percentage"),
        ("phases", (np.pi * HARMONICS**2 / 256,), "one whole period"),
        ("phases", (np.pi * HARMONICS**2 / 12 + np.pi / 2,), "The sweep is right"),
        ("phases", (np.pi / 4 - np.pi * HARMONICS**2 / 12,), "The sweep is right"),
        ("phases", (np.zeros(12),), "equal steps"),
        ("phases", (np.pi * HARMONICS,), "equal steps"),
        ("phases", (180 * HARMONICS**2 / 12,), "degrees"),
        ("phases", (np.random.default_rng(0).uniform(0, 6, 12),), "square of ℓ"),
        ("phases", (np.zeros(10),), "shape"),
    ],
)
def test_a_wrong_answer_gets_its_hint(exercise, answers, hint):
    verdict = check(f"07.{exercise}", *answers)
    assert verdict.status == "wrong" and hint in verdict.message


def on_a_grid(points):
    s = np.linspace(0, 1, points)[1:-1]
    return lambda g1, g2: s[np.argmin(1 / (s * g1) + 1 / (g2 - s * g2))]


def by_scipy(g1, g2):
    return minimize(lambda s: 1 / (s * g1) + 1 / (g2 - s * g2), [0.5], bounds=[(0.01, 0.99)]).x


def by_cvxpy(g1, g2):
    s = cp.Variable()
    cp.Problem(cp.Minimize(cp.inv_pos(s * g1) + cp.inv_pos(g2 - s * g2))).solve("SCS")
    return s.value


def best_of_random_phases():
    tried = np.random.default_rng(0).uniform(0, 2 * np.pi, (5000, 12))
    waves = np.exp(1j * tried) @ np.exp(2j * np.pi * np.outer(HARMONICS, np.arange(256)) / 256)
    return tried[np.abs(waves.real).max(axis=1).argmin()]


@pytest.mark.parametrize(
    ("exercise", "answers"),
    [
        ("a_share", (on_a_grid(101),)),
        ("a_share", (on_a_grid(50),)),
        ("a_share", (by_scipy,)),
        ("a_share", (by_cvxpy,)),
        ("phases", (np.pi * HARMONICS * (HARMONICS - 1) / 12,)),
        ("phases", (-np.pi * HARMONICS * (HARMONICS + 1) / 12,)),
        ("phases", (np.pi * (HARMONICS[:, None] - 1) ** 2 / 12,)),
        ("phases", (best_of_random_phases(),)),
        ("disagreement", (ROUND, [[7.5, 4.5], [4.5, 7.5]], THIN)),
        ("disagreement", (1e-9 * ROUND, 1e-9 * MIDDLE, 1e-9 * THIN)),
    ],
)
def test_other_valid_methods_pass(exercise, answers):
    verdict = check(f"07.{exercise}", *answers)
    assert verdict.passed, verdict
