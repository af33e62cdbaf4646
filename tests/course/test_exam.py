"""Every bold number of the worked answers, found again by the library, a search or a simulation."""

import re

import cvxpy as cp
import numpy as np
import pytest
from scipy.optimize import minimize_scalar
from scipy.signal import lfilter

import arxlab as ax
from arxlab.commands import labs_folder

PROBLEMS, ANSWERS = (
    (labs_folder() / f"assignments/exam/{name}.md").read_text("utf-8")
    for name in ("problems", "answers")
)
LAG = ax.ARX([0.5], [0.5], noise_cov=0)
LONG = 2_000_000
# The relative error of the problems that are simulated.
SAMPLING = dict.fromkeys(["6.1", "8.1", "8.2", "9.2", "10.1", "10.2"], 0.005)


def sections(text):
    return dict(re.findall(r"^### Problem (\d+\.\d): (.*?)(?=^##|\Z)", text, re.M | re.S))


def smallest(M):
    return np.linalg.eigvalsh(M)[0]


def argmin(function, low=0, high=1):
    return minimize_scalar(function, bounds=(low, high), options={"xatol": 1e-9}).x


def normal(*shape):
    return np.random.default_rng(0).standard_normal(shape)


def of_period_2(alpha_0, alpha_1):
    return smallest(ax.signal_gramian(LAG, [alpha_0 + alpha_1, alpha_0 - alpha_1]))


def problem_0_1():
    def samples(error, wanted):
        return argmin(lambda T: abs(error * np.sqrt(1000 / T) - wanted), 1, 1e5)

    weak, strong = (smallest(ax.white_gramian(LAG, gamma)) for gamma in (1, 2))
    needs = samples(0.06, 0.05), samples(0.06, 0.01), samples(0.05, 0.01)
    return *needs, 0.05 * np.sqrt(weak / strong)


def problem_0_2():
    plant = ax.ARX([0.9], [0.1])
    powers = [ax.signal_gramian(plant, u)[0, 0] for u in ([1.0], [1.0, -1.0])]
    settled = plant.simulate(np.ones(400), noise=False)[-1, 0]
    return ax.input_gramian(plant)[0, 0], *powers, settled - 0.5 * settled


def problem_1_1():
    fit = ax.identify([1, -1, 1, 1, 0], [0, 1, 0, 1, 1], 1, 1)
    return *fit.information.diagonal(), *fit.model.theta[0], fit.noise_cov[0, 0], *fit.stderr[0]


def two_taps(correlation):
    """M for each sample of an input with this correlation, from a sine that has it."""
    angle = np.arccos(correlation) * np.arange(2) + np.arange(8)[:, None] * np.pi / 4
    return 2 * np.cos(angle).T @ np.cos(angle) / 8


def problem_1_2():
    def bound(v, correlation):
        return 0.5 * np.sqrt(v @ np.linalg.solve(100 * two_taps(correlation), v))

    bounds = [bound(np.array(v), 0.8) for v in ([1, 0], [1, 1], [1, -1])]
    return *np.linalg.eigvalsh(100 * two_taps(0.8))[::-1], *bounds, bound(np.ones(2), 0)


def problem_2_1():
    plant = ax.ARX([0.5], [1], 0.25)
    a, b = 0.25 * np.linalg.inv(ax.white_gramian(plant, 1)).diagonal()
    gramians = ax.input_gramian(plant).diagonal(), ax.noise_gramian(plant).diagonal()
    return *np.concatenate(gramians), b / 0.01**2, 0.01 * np.sqrt(a / b)


def problem_2_2():
    sine = np.sqrt(2) * np.cos(np.pi * np.arange(4) / 2)
    gramian, larger = (ax.signal_gramian(ax.ARX([0.5], B), sine) for B in ([1], [1, 0]))
    return *gramian[np.triu_indices(2)], smallest(gramian), np.linalg.matrix_rank(larger, 1e-9)


def problem_3_1():
    best = ax.design(LAG, k=2)
    signal = best.signal[:, 0] * np.sign(best.signal.sum())
    return best.value, *sorted(signal, reverse=True), smallest(ax.input_gramian(LAG))


def problem_3_2():
    F = ax.regressor_response(LAG, 200)[:, :, 0]
    c = abs(F @ [3, -1]) ** 2 / 10
    assert c == pytest.approx(ax.design(LAG, k=50).value, rel=1e-3)
    return max(abs(F[:, 0]) ** 2), c.max()


def problem_4_1():
    ends = [of_period_2(np.sqrt(s), np.sqrt(1 - s)) for s in (0.1, 0.7)]
    return of_period_2(0.4**0.5, -(0.6**0.5)), of_period_2(0.4**0.5, 0), *ends, np.mean(ends)


def problem_4_2():
    def solve(prior):
        S = cp.Variable((2, 2), PSD=True)
        problem = cp.Problem(cp.Maximize(cp.lambda_min(prior + F @ S @ F)), [cp.trace(S) == 1])
        return problem.solve(solver=cp.CLARABEL), S.value

    F = np.diag([1.0, 2.0])
    value, S = solve(np.zeros((2, 2)))
    top = F @ np.linalg.eigh(S)[1][:, -1]
    return *S.diagonal(), value, smallest(np.outer(top, top)), solve(np.diag([0.0, 1.0]))[0]


def problem_5_1():
    run = ax.learn(ax.plants.ljung(), 1, T0=100, k0=10, episodes=4, strategy="white", rng=0)
    first, *later = (episode.length for episode in run.episodes)
    guarantees = [
        0.2 * first + sum(later) * (0.2 * dither + rate * (1 - dither))
        for dither in (0.5, 0)
        for rate in (0, 1)
    ]
    return run.episodes[-1].k, len(run.u), 100 * later[-1] / len(run.u), *guarantees


def problem_5_2():
    model = ax.ARX([1.5, -1.21], [1])
    radius = model.spectral_radius
    return radius, np.angle(model.poles).max(), *model.damped(0.99 / radius).A.ravel()


def problem_6_1():
    def interval(correlation):  # over many studies, each with its two means
        first, other = normal(2, 400_000)
        second = correlation * first + np.sqrt(1 - correlation**2) * other
        savings = ((0.06 + 0.0018 * first) / (0.05 + 0.0015 * second)) ** 2
        return np.log(savings).std(), *np.quantile(savings, [0.025, 0.975])

    return (0.06 / 0.05) ** 2, *interval(0), *interval(0.5)


def problem_6_2():
    plant = ax.ARX(ax.plants.paper().A, ax.plants.paper().B, np.zeros((2, 2)))
    level = abs(ax.learn(ax.plants.paper(), 10, episodes=2, strategy="prbs", rng=0).u[-1, 0])
    power = 2 * (10 / 2) ** 2
    fair, unfair = (smallest(ax.white_gramian(plant, gamma)) for gamma in (10, power**0.5))
    return ax.white_gramian(plant, 10)[-1, -1], level, power, 1.44 * fair / unfair


def problem_7_1():
    def best(gain):
        return [argmin(lambda s, c=c: -ax.score(np.diag([s, gain * (1 - s)]), c)) for c in "EAD"]

    return *best(4), *(100 * min(s, 4 * (1 - s)) for s in best(4)), *best(1)


def problem_7_2():
    angle = 2 * np.pi * np.arange(4000) / 4000
    fundamental = 2 * abs(np.fft.rfft(np.sign(np.sin(angle + 1e-4)))[1] / 4000) ** 2
    u = np.cos(np.outer(angle, [1, 2, 5, 7])).sum(axis=1)
    power = np.mean(u**2) / u.max() ** 2
    return np.mean(np.sin(angle) ** 2), fundamental, power**-0.5, power, 1.6**-2, 1.6**-2 / power


def problem_8_1():
    (u, noise), b = normal(2, LONG), np.sqrt(1 - 0.9**2)
    a_hat, b_hat = ax.identify(u, lfilter([0, b], [1, -0.9], u) + 0.5 * noise, 1, 1).model.theta[0]
    return a_hat, b_hat / b, b_hat / (1 - a_hat) / (b / 0.1)


def problem_8_2():
    def fit(y, predicted):
        return 100 * (1 - np.linalg.norm(y - predicted) / np.linalg.norm(y - y.mean()))

    u, noise = normal(2, LONG)
    y = lfilter([np.sqrt(1 - 0.99**2)], [1, -0.99], u)
    return fit(y[1:], y[:-1]), fit(y, y / 2), fit(y + np.sqrt(0.04 / 0.96) * noise, y)


def problem_9_1():
    def error(J, correlation):
        return np.trace(J @ np.linalg.solve(two_taps(correlation), J.T)) / len(J)

    results = []
    for J in np.ones((1, 2)), np.tril(np.ones((2, 2))):
        best = argmin(lambda correlation, J=J: error(J, correlation), -0.9999, 0.9999)
        results += [best, error(J, 0) / error(J, best)]
    return *results, np.ceil(error(J, best) / 0.05**2)


def problem_9_2():
    loop = ax.ARX([0.8 - 0.5 * 0.6], [0.5])
    (w, r), quiet = normal(2, LONG), ax.noise_gramian(loop)[0, 0]
    y = loop.simulate(0.5 * r, noise=w)[:, 0]
    fit = ax.identify(0.5 * r - 0.6 * y, y, 1, 1)
    assert fit.model.theta[0] == pytest.approx([0.8, 0.5], abs=0.01)
    alone = loop.simulate(0 * r, noise=w)[:, 0]
    growth = 100 * (ax.white_gramian(loop, 0.5)[0, 0] / quiet - 1)
    a = alone[1:] @ alone[:-1] / (alone @ alone)
    return loop.spectral_radius, a, growth, *fit.stderr[0, ::-1] * np.sqrt(LONG / 400)


def problem_10_1():
    def regressors(u):
        return np.column_stack([u[1:], u[:-1]])

    alternating, white = (-1.0) ** np.arange(LONG), normal(LONG)
    inputs = alternating, white, (alternating + white) / np.sqrt(2)
    X, X_white, X_dither = map(regressors, inputs)
    b, b_dither = (x[:, 0] @ x @ [1, 0.2] / (x[:, 0] @ x[:, 0]) for x in (X, X_dither))
    stderr = 0.5 / np.linalg.norm(X[:400, 0])
    same, other, dithered = (
        0.25 + np.var(x @ [1 - estimate, 0.2])
        for x, estimate in ((X, b), (X_white, b), (X_dither, b_dither))
    )
    bic = 400 * np.log(dithered / 0.25) - np.log(400)
    return b, stderr, (1.2 - b) / stderr, same, other, b_dither, dithered, bic


def problem_10_2():
    b_error, delta_error, prior_draw = 0.1 * normal(3, LONG)

    def error(kappa, delta):
        return np.mean((b_error + kappa * (delta + delta_error) - delta) ** 2)

    equal = argmin(lambda delta: abs(error(0, delta) - error(1, delta)))
    kappa = argmin(lambda kappa: error(kappa, prior_draw))
    cases = [error(weight, delta) for delta in (0, 0.3) for weight in (0.5, 0)]
    return error(1, 0), equal, kappa, error(kappa, prior_draw), *cases


def problem_11_1():
    def cost(K):
        return ax.noise_gramian(ax.ARX([0.8 - 0.5 * K], [1]))[0, 0]

    best = argmin(cost, 0, 3)
    edge = argmin(lambda b: abs(ax.ARX([0.8 - 0.5 * 0.8 / b], [1]).spectral_radius - 1), 0.1, 0.4)
    v, loop = np.array([1, -best]), np.array([[1, 0], [-best, 1]])  # (y, u) from (y, dither)
    white = ax.white_gramian(ax.ARX([0.8], [0.5]), 1)
    closed = loop @ ax.white_gramian(ax.ARX([0.8 - 0.5 * best], [0.5]), 1e-3) @ loop.T
    means = [v @ np.linalg.solve(400 * M, v) for M in (white, closed)]
    return best, cost(best), cost(1.2 / 0.5), edge, *means


def problem_11_2():
    def total(share):
        return np.trace(np.linalg.solve(np.diag([4 * share, 1 - share]), np.diag([1, 0.04]))) / 0.01

    for_e, best = argmin(lambda share: -smallest(np.diag([4 * share, 1 - share]))), argmin(total)
    return total(0.5), total(for_e), total(best), best * total(best)


def test_each_lab_has_two_problems_with_an_answer_to_every_part():
    problems, answers = sections(PROBLEMS), sections(ANSWERS)
    assert list(problems) == list(answers) == [f"{lab}.{i}" for lab in range(12) for i in (1, 2)]
    for number, problem in problems.items():
        assert problem.splitlines()[0] == answers[number].splitlines()[0]
        assert re.findall(r"^\d\. ", problem, re.M) == re.findall(r"^\d\. ", answers[number], re.M)
    assert "**" not in PROBLEMS


@pytest.mark.parametrize(
    "number",
    [pytest.param(n, marks=[pytest.mark.slow] * (n in SAMPLING)) for n in sections(ANSWERS)],
)
def test_the_answers_numbers(number):
    stated = re.findall(r"\*\*(.+?)\*\*", sections(ANSWERS)[number].replace("−", "-"))
    found = globals()[f"problem_{number.replace('.', '_')}"]()
    for text, value in zip(stated, found, strict=True):
        # A number is rounded to its last digit, and one with a single digit is exact.
        rounding = 0.5 * 10.0 ** -len(text.partition(".")[2]) if len(text.strip("-0.")) > 1 else 0
        slack = 1e-9 + SAMPLING.get(number, 5e-4) * abs(float(text))
        assert value == pytest.approx(float(text), abs=rounding + slack), text
