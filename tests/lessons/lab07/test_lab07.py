"""What lab 07 says about its panels, and the hints of its exercises."""

import cvxpy as cp
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import minimize

from arxlab.lessons import lab07
from arxlab.ui import check


def bars(panel, **values):
    panel.set(**values)
    if panel.button:
        panel.run()
    traces = panel.drawing.figure["data"]
    return {trace["name"][0]: trace["y"] for trace in traces if trace["type"] == "bar"}


def scores(panel):
    return np.array([row[1:] for row in panel.drawing.table[1:]], dtype=float)


def test_each_input_wins_its_column_and_d_loses_to_white_noise_by_e():
    panel = lab07.criteria()
    spectra, table = bars(panel), scores(panel)
    assert table.argmax(axis=0).tolist() == [0, 1, 2] and table[2, 0] < 1
    assert spectra["E"][0] < spectra["A"][0] < spectra["D"][0]


def test_the_poles_sign_mirrors_the_spectra():
    panel = lab07.criteria()
    spectra, table = bars(panel), scores(panel)
    for name, mirrored in bars(panel, a=-0.9).items():
        assert_allclose(mirrored[::-1], spectra[name], atol=0.5)
    assert_allclose(scores(panel), table, atol=0.011)


def test_only_d_ignores_the_units():
    panel = lab07.criteria()
    before, after = bars(panel), bars(panel, scale=10)
    assert_allclose(after["D"], before["D"], atol=0.1)
    assert all(np.abs(after[name] - before[name]).max() > 5 for name in "EA")


@pytest.mark.slow
def test_on_ljungs_plant_e_has_a_larger_error_than_white_noise():
    found = bars(lab07.errors())
    assert found["A"][1] == pytest.approx(found["w"][1], abs=3) and found["E"][1] > found["w"][1]
    assert max(found, key=lambda n: found[n][0]) == min(found, key=lambda n: found[n][2]) == "D"


@pytest.mark.slow
def test_on_the_papers_plant_a_short_longest_axis_is_not_a_small_error():
    found = bars(lab07.errors(), plant="paper")
    assert found["E"][0] < 100 * 2 / 3 and found["E"][1] > 90
    assert found["A"][0] > found["E"][0] and found["A"][1] == pytest.approx(100 * 5 / 6, abs=3)


@pytest.fixture(scope="module")
def peaks():
    """One panel, which keeps its searches for phases. `worth` resets its controls."""
    return lab07.peaks()


def worth(panel, **values):
    panel.apply(values)
    curves = [trace for trace in panel.drawing.figure["data"] if trace["xaxis"] == "x2"]
    found = {c["name"]: np.interp(panel.values["limit"], c["x"], c["y"]) for c in curves}
    return found | {"bound": float(panel.drawing.caption.split()[-1].rstrip("."))}


@pytest.mark.slow
def test_phases_matter_and_binary_noise_rivals_them_under_a_tight_limit(peaks):
    loose, tight = worth(peaks), worth(peaks, limit=1)
    assert loose["aligned"] < 0.5 and loose["chosen"] == pytest.approx(2, abs=0.25)
    assert tight["chosen"] < tight["clipped"] < 1.25 and tight["binary"] == pytest.approx(1)
    assert worth(peaks, limit=1, plant="slow")["chosen"] > 10


@pytest.mark.slow
def test_at_the_limit_1_a_nearly_binary_search_doubles_the_information_of_binary_noise(peaks):
    found = worth(peaks, limit=1)
    assert 1.85 < found["searched"] < found["bound"] < found["searched"] / 0.9
    signal = peaks.drawing.figure["data"][2]["y"]
    assert np.abs(signal).max() <= 1 and np.mean(np.abs(signal) > 0.99) > 0.85
    assert worth(peaks, limit=1, plant="slow")["searched"] > 20


@pytest.mark.slow
def test_a_short_period_loses_to_binary_noise_whatever_the_search(peaks):
    found = worth(peaks, limit=1, k=20)
    assert found["searched"] < found["binary"] and found["bound"] < 1.1
    assert worth(peaks, limit=1, k=80)["searched"] > 2.1


def test_an_easier_state_gets_less_power_except_under_d():
    panel = lab07.state_space()
    before, after = bars(panel), bars(panel, a1=0.95)
    assert all(after[name][0] < before[name][0] for name in "EA")
    assert after["D"][0] == pytest.approx(50, abs=1)


def test_equal_poles_tilt_the_ellipses_of_a_and_d():
    panel = lab07.state_space()
    panel.set(a1=0.95, a2=0.95)
    tilt = [abs(np.corrcoef(t["x"], t["y"])[0, 1]) for t in panel.drawing.figure["data"][1:4]]
    assert tilt[0] < 0.1 and 0.5 < tilt[1] < tilt[2]


ROUND, MIDDLE, THIN = np.diag([4, 4]), np.diag([3, 12]), np.diag([1, 100])
HARMONICS = np.arange(1, 13)


@pytest.mark.parametrize(
    ("exercise", "answers", "hint"),
    [
        ("disagreement", (ROUND, MIDDLE, [[1, 2], [2, 1]]), "positive eigenvalues"),
        ("disagreement", (ROUND, ROUND, ROUND), "round ellipse"),
        ("disagreement", (ROUND, np.diag([2, 9]), THIN), "between the others"),
        ("disagreement", (ROUND, MIDDLE, np.diag([1, 20])), "the product"),
        ("a_share", (lambda g1, g2: g2 / (g1 + g2),), "E's"),
        ("a_share", (lambda g1, g2: 0.5,), "D's"),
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
