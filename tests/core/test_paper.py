"""The equations that are in the five files are right, and are the code that runs."""

import re
import sys
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import arxlab as ax
from arxlab import gramian, multisine, ols, sdp, system
from arxlab.algorithm import algorithm_1
from tests.core.reference import hard_case, random_plant, rescaled

PAPER = ax.plants.paper()
pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")


def functions_run(work):
    """The functions of arxlab that `work` calls, as "module.name"."""
    called = set()

    def watch(frame, event, _):
        module = frame.f_globals.get("__name__", "")
        if event == "call" and module.startswith("arxlab."):
            called.add(f"{module.removeprefix('arxlab.')}.{frame.f_code.co_name}")

    sys.setprofile(watch)
    try:
        work()
    finally:
        sys.setprofile(None)
    return called


def test_the_first_example_of_the_readme_runs_the_equations_own_functions():
    readme = (Path(__file__).parents[2] / "README.md").read_text("utf-8")
    example = re.search(r"```python\n(.*?)```", readme, re.DOTALL)[1]
    assert functions_run(lambda: exec(example.partition("figure =")[0], {})) >= {
        *("system.output", "system.regressor", "system.extended_system"),
        *("ols.estimate", "ols.information", "gramian.responses", "sdp.top_eigenvectors"),
        *("algorithm.next_sizes", "algorithm.episode_input", "algorithm.white_noise"),
    }
    assert "gramian.finite_gramian" in functions_run(lambda: ax.white_gramian(PAPER, 10))


def by_equation_1(plant, T, seed):
    """u, y and w, of which the first three samples are a past at rest."""
    rng = np.random.default_rng(seed)
    u, w = rng.normal(size=(T, plant.n_u)), rng.normal(size=(T, plant.n_y))
    u[:3], w[:3] = 0, 0
    y = np.zeros_like(w)
    for t in range(3, T):
        y[t] = w[t]
        y[t] += sum(A_i @ y[t - i] for i, A_i in enumerate(plant.A, start=1))
        y[t] += sum(B_j @ u[t - j] for j, B_j in enumerate(plant.B, start=1))
        assert_allclose(system.output(t, plant.A, plant.B, u, y, w[t]), y[t], atol=1e-10)
    return u, y, w


@pytest.mark.parametrize("seed", range(4))
def test_equations_1_to_7_agree_with_each_other_and_with_a_plain_loop(seed):
    plant = random_plant(seed)
    u, y, w = by_equation_1(plant, 80, seed)
    assert_allclose(plant.simulate(u, noise=w), y, atol=1e-10)

    first = plant.structure.memory
    X = np.array([system.regressor(t, u, y, plant.p, plant.q) for t in range(first, len(y))])
    assert_allclose(plant.structure.regressors(u, y)[0], X)
    u_t, y_t, w_t = u[first:], y[first:], w[first:]
    extended = system.extended_system(plant.theta, plant.p, plant.n_u, np.eye(plant.n_y))
    for t in range(len(X) - 1):
        assert_allclose(system.regression(plant.theta, X[t], w_t[t]), y_t[t], atol=1e-10)  # (2)
        assert_allclose(extended.step(X[t], u_t[t], w_t[t]), X[t + 1], atol=1e-10)  # (6)

    theta, fit = ols.estimate(X, y_t), ax.identify(u, y, plant.p, plant.q)
    assert_allclose(X.T @ (y_t - X @ theta.T), 0, atol=1e-8)  # (3): the gradient is zero
    assert_allclose(theta - plant.theta, ols.estimation_error(X, w_t), atol=1e-9)  # (5)
    assert_allclose(fit.model.theta, theta, atol=1e-9)
    assert_allclose(fit.information, ols.information(X), atol=1e-8)


def test_one_sample_at_a_time_is_the_same_simulation():
    plant = ax.ARX([0.9, -0.2], [[[1, 2]], [[0.5, -1]]], delay=[3, 0])
    u, w = np.hsplit(np.random.default_rng(0).normal(size=(12, 3)), [2])
    y = plant.simulate(u, noise=w)
    for t in range(12):
        assert_allclose(plant.simulate(u[[t]], noise=w[[t]], past=(u[:t], y[:t])), y[[t]])


@pytest.mark.parametrize("k", [5, 8])
def test_equations_8_to_10_as_the_paper_writes_them(k):
    plant = random_plant(k)
    A, B_u, _ = plant.extended
    for t in 0, 1, k, 5 * k:
        effects = np.hstack([0 * B_u] + [np.linalg.matrix_power(A, s) @ B_u for s in range(t)])
        assert_allclose(gramian.finite_gramian(A, B_u, t), effects @ effects.T, 0, 1e-9)
    omega = multisine.frequencies(k)
    newest_output = plant.frequency_response(omega) * np.exp(-1j * omega)[:, None, None]
    assert_allclose(gramian.responses(A, B_u, k)[:, : plant.n_y], newest_output, atol=1e-10)

    period = np.random.default_rng(k).normal(size=(k, plant.n_u))
    two_sided = 0
    for l, u_l in enumerate(np.fft.fft(period, axis=0)):
        x_l = np.linalg.solve(np.exp(2j * np.pi * l / k) * np.eye(len(A)) - A, B_u @ u_l)
        two_sided += np.outer(x_l, x_l.conj()) / k**2
    assert_allclose(ax.signal_gramian(plant, period), two_sided, atol=1e-10)


def test_theorem_2_keeps_each_frequencys_power_and_its_strongest_direction():
    v, weak = np.array([1, 1j]) / np.sqrt(2), np.array([1, -1j]) / np.sqrt(2)
    S = 0.6 * np.outer(v, v.conj()) + 0.4 * np.outer(weak, weak.conj())
    a, silent = sdp.top_eigenvectors(np.array([S, 0 * S]))
    assert_allclose(np.outer(a, a.conj()), np.outer(v, v.conj()), atol=1e-12)
    assert not silent.any()


@pytest.mark.parametrize("plant", [ax.plants.ljung(), PAPER], ids=["one input", "two"])
def test_opt_input_is_the_design_by_theorem_2(plant):
    (A, B_u, _), prior = plant.extended, 200 * ax.white_gramian(plant, 10)
    signal = sdp.opt_input(A, B_u, 12, 50, 600, prior)
    d = ax.design(plant, 12, 50, 600, prior, method="eigenvector")
    assert np.mean(np.sum(signal**2, axis=1)) == pytest.approx(50, rel=1e-5)
    value = sdp.objective(multisine.analyse(signal), gramian.responses(A, B_u, 12), 600, prior)
    assert value == pytest.approx(d.value, rel=1e-4)


def test_the_dual_of_the_convex_problem_proves_its_optimum():
    plant = random_plant(3)
    F, prior = ax.regressor_response(plant, 16), ax.noise_gramian(plant)
    S, W = sdp.convex_problem(F, 2, prior)
    gains = np.linalg.eigvalsh(F.conj().swapaxes(1, 2) @ W @ F)
    reached = ax.score(prior + 2 * ax.periodic_gramian(F, S))
    assert np.trace(W @ prior) + 2 * gains.max() == pytest.approx(reached, rel=1e-4)


@pytest.mark.parametrize(
    "arguments",
    [
        dict(),
        dict(power=50, horizon=600, prior=200 * ax.white_gramian(PAPER, 10)),
        dict(plant=ax.ARX([1.5, -0.7], [1, 0.5], delay=2), zero_mean=True),
        dict(plant=ax.StateSpace([[0.9, 0.3], [0, 0.5]], [0, 1])),
        dict(criterion="A"),
        dict(criterion="D"),
        dict(plant=ax.plants.ljung(), limits=(-0.5, 0.5)),
        dict(plant=rescaled(PAPER, [1e-6, 1e6])),
    ],
)
def test_design_by_cvxpy_is_the_same_design(arguments):
    arguments = dict(plant=PAPER, k=20) | arguments
    fast, found = ax.design(**arguments), []
    called = functions_run(lambda: found.append(ax.design(**arguments, solver="cvxpy")))
    assert "sdp.convex_problem" in called
    (d,) = found
    assert d.bound == pytest.approx(fast.bound, rel=3e-4)
    assert d.value == pytest.approx(fast.value, rel=3e-3)
    assert np.trace(d.dual @ d.information) >= d.value * (1 - 1e-6)


@pytest.mark.slow
def test_design_by_cvxpy_has_the_same_bound_on_hard_plants():
    for seed in range(0, 24, 4):
        case = hard_case(seed) | dict(method="eigenvector")
        bound = ax.design(**case, solver="cvxpy").bound
        assert bound == pytest.approx(ax.design(**case).bound, rel=1e-3), seed


class LearnsDraws(np.random.Generator):
    """Gives `algorithm_1`, which draws input and noise in turn, the numbers that `learn` meets."""

    def __init__(self, seed):
        super().__init__(np.random.PCG64(seed))
        self.seed, self.draws = int(self.integers(2**63)), 0

    def standard_normal(self, size):
        episode, is_noise = divmod(self.draws, 2)
        self.draws += 1
        if is_noise:
            return super().standard_normal(size)
        return np.random.default_rng([self.seed, episode + 1]).standard_normal(size)


@pytest.mark.parametrize("plant", [ax.ARX(0.9, 0.1), PAPER], ids=["one input", "two"])
def test_learn_is_algorithm_1(plant):
    theta = algorithm_1(plant, 10, 50, 6, 3, LearnsDraws(0))
    run = ax.learn(plant, 10, 50, 6, 3, strategy="eigenvector", rng=0)
    assert_allclose(theta, run.model.theta, atol=1e-10)
