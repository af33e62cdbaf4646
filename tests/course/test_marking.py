"""Each assignment's tests refuse typical mistakes with a fitting hint, and accept other methods."""

import re

import pytest

from tests.course.notebooks import NAMES, edit, points, run, source

pytestmark = pytest.mark.filterwarnings("ignore:Solution may be", "ignore:Initializing a Constant")

NORMAL_EQUATIONS = "def least_squares(X, Y): return np.linalg.solve(X.T @ X, X.T @ Y).T"
FLAT = "def solve_sdp(F, *_): n = F.shape[2]; return [np.eye(n) / n / len(F)] * len(F), None"
WHITE = (
    "algorithm_1 = lambda now: now.rng.normal(0, now.gamma / now.n_u**0.5, (now.length, now.n_u))"
)
BORROWED = "my_strategy = lambda now: arxlab.strategies.designed(now).u"
SIMULATED = """
def periodic_gramian(A, B_u, signal):
    x, xs = np.zeros(len(A)), []
    for u in np.tile(signal, (500 // len(signal), 1)):
        xs.append(x := A @ x + B_u @ u)
    return np.mean([np.outer(x, x) for x in xs[-len(signal):]], axis=0)
"""

# An edit as (cell, old, new), the tests to run, and a part of the hint that they give.
MISTAKES = [
    ("regressors", "y[m - i : T - i]", "y[m - i + 1 : T - i + 1]", "regressors", "x_2 is"),
    ("regressors", "in enumerate(delay)", "in enumerate(delay[::-1])", "dead_time", "its own"),
    ("least_squares", None, NORMAL_EQUATIONS, "conditioning", ""),
    ("standard_errors", "(n_r - n_x)", "n_r", "standard_errors", "n_r − n_x"),
    ("extended_system", "row - n_u]", "row - 1]", "extended_system", "move down"),
    ("periodic_gramian", "x_l.conj()", "x_l", "periodic_gramian", "conjugate"),
    ("periodic_gramian", "k**2", "k", "periodic_gramian", "divide by k²"),
    ("periodic_gramian", "exp(2j", "exp(-2j", "periodic_gramian", "the sign"),
    ("impostor", "Vh[-1]", "Vh[:, -1]", "impostor", "rows or in the columns"),
    ("diagnose", "X = X / lengths", "pass", "diagnose", "You said"),
    ("diagnose", None, "diagnose = lambda *_: 'sound'", "diagnose", "You said"),
    ("solve_sdp", "F[l].conj().T", "F[l].T", "sdp", ""),
    ("solve_sdp", "in S)) == 1", "in S)) == 1.1", "sdp", "sum to 1"),
    ("solve_sdp", '"hermitian"', '"symmetric"', "sdp", "complex"),
    ("solve_sdp", None, FLAT, "sdp", "of the optimum"),
    ("solve_sdp", "M = prior + ", "M = 0 * prior + ", "sdp sdp_with_prior", "prior"),
    ("top_amplitudes", "[:, -1]", "[:, 0]", "top_amplitudes", "top eigenvector"),
    ("top_amplitudes", "values.sum()", "values[-1]", "top_amplitudes", "whole trace"),
    ("synthesise", "weights[real_bins(k)] = 1", "pass", "synthesise", "√2"),
    ("synthesise", "exp(2j", "exp(-2j", "synthesise", "the sign"),
    ("certificate", "F_l.conj().T", "F_l.T", "certificate", "Fᴴ W F"),
    ("solve_sdp", "floor.dual_value.real", "np.eye(n_x) / n_x", "certificate tight_bound", "above"),
    (
        "failing_case",
        "10 * unreached @ unreached.T",
        "np.eye(plant.n_x)",
        "failing_case",
        "still reach",
    ),
    ("play", "np.sqrt(budget / spent)", "1", "play", "over budget"),
    ("stabilised", "g**i", "g", "stabilised", "different powers"),
    ("algorithm_1", "half / now.n_u", "half", "power_split", "variance"),
    ("algorithm_1", None, WHITE, "power_split", "period now.k"),
    ("algorithm_1", "prior=now.information", "prior=None", "power_split designed_part", "old data"),
    ("algorithm_1", "horizon=now.length", "horizon=now.k", "power_split designed_part", "how many"),
    ("run_episodes", "stabilised(fit.model)", "fit.model", "run_episodes", "unstable"),
    ("run_episodes", "gamma / np.sqrt(n_u)", "gamma", "run_episodes", "γ²/n_u"),
    ("my_strategy", None, BORROWED, "contest_adapts", "does not allow"),
]

OTHER_METHODS = [
    ("least_squares", None, NORMAL_EQUATIONS, "least_squares"),
    ("least_squares", "np.linalg.solve(R, Q.T @ Y)", "(np.linalg.pinv(X) @ Y)", "conditioning"),
    ("periodic_gramian", None, SIMULATED, "periodic_gramian"),
    ("impostor", "other[0] +=", "other[:] -= len(theta) ** -0.5 *", "impostor"),
    pytest.param(
        "solve_sdp",
        "cp.Maximize(tau), [floor, ",
        "cp.Maximize(cp.lambda_min((M + M.T) / 2)), [floor, tau == 0, ",
        "sdp",
        marks=pytest.mark.claims,
    ),
    pytest.param(
        "solve_sdp",
        " or n_u == 1",
        "",
        "sdp sdp_with_prior certificate tight_bound",
        marks=pytest.mark.claims,
    ),
    (
        "top_amplitudes",
        "* vectors",
        "* (-1 if l in real_bins(k) else 1j) * vectors",
        "top_amplitudes",
    ),
]


def marked(target, old, new, tests):
    notebook = next(n for n in map(source, NAMES) if target in [c.id for c in n.cells])
    edit(notebook, target, old, new)
    return run(notebook, [f"test_{test}" for test in tests.split()])


@pytest.mark.parametrize(("target", "old", "new", "tests", "hint"), MISTAKES)
@pytest.mark.slow
def test_a_mistake_fails_with_its_hint(target, old, new, tests, hint):
    # Without a hint named, the answer may break down before it can be judged.
    with pytest.raises(AssertionError, match=r"^Task \d \(.+\): \S") as error:
        marked(target, old, new, tests)
    assert hint in str(error.value)


@pytest.mark.parametrize(("target", "old", "new", "tests"), OTHER_METHODS)
@pytest.mark.slow
def test_another_valid_method_passes(target, old, new, tests):
    assert f"check_{tests.split()[0]}" in marked(target, old, new, tests)


@pytest.mark.parametrize("name", NAMES)
def test_the_table_of_points_adds_up_like_the_tests(name):
    notebook = source(name)
    table = re.findall(r"^\| \d \|.*\| (\d+) \|$", notebook.cells[0].source, re.M)
    headings = re.findall(
        r"^## \d.*\(([\d +]+) points", "\n".join(c.source for c in notebook.cells), re.M
    )
    parts = [[int(n) for n in heading.split("+")] for heading in headings]
    assert [sum(part) for part in parts] == [int(n) for n in table]
    assert [n for part in parts for n in part] == list(points(notebook).values())
