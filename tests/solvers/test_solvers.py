"""The Newton solver and the direct call of Clarabel, against the CVXPY form."""

import subprocess
import sys
from dataclasses import replace

import clarabel
import cvxpy as cp
import numpy as np
import pytest
from numpy.testing import assert_allclose

import arxlab as ax
from arxlab import sdp
from arxlab.solvers import by_cvxpy, newton, relaxation, within_limits
from arxlab.solvers.newton_step import Step, triangle
from arxlab.solvers.problem import DesignProblem
from tests.core.reference import hard_case, with_claims

PAPER = ax.plants.paper()


class PanicException(BaseException):
    """What PyO3 raises when Rust code panics."""


def problem_of(plant, k, horizon, prior, criterion, weight):
    return DesignProblem.of(plant, k, horizon, prior, criterion, weight=weight)


@pytest.mark.slow
@pytest.mark.parametrize("first", with_claims(range(0, 200, 20), always=1))
def test_newton_agrees_with_clarabel_on_hard_plants(first, monkeypatch):
    for seed in range(first, first + 20):
        problem = problem_of(**hard_case(seed))
        expected = by_cvxpy.solve(problem)
        for largest in relaxation._LARGEST_CONIC, 0:
            with monkeypatch.context() as patch:
                patch.setattr(relaxation, "_LARGEST_CONIC", largest)
                found = sdp.solve(problem)
            assert found.value == pytest.approx(expected.value, rel=1e-3), seed
            assert found.certificate.max() == pytest.approx(expected.value, rel=1e-3), seed
            assert expected.value <= found.certificate.max() * (1 + 1e-8), seed
        d = ax.design(**hard_case(seed), method="certified" if seed % 5 == 0 else "eigenvector")
        assert d.value <= min(d.certificate.max(), expected.certificate.max()) * (1 + 1e-8), seed


@pytest.mark.parametrize("criterion", "EAD")
def test_newton_agrees_with_clarabel_under_several_budgets(criterion):
    costs = within_limits.costs((np.array([-0.2, -3]), np.array([1, 0.5])), 2, 80, False)
    problem = DesignProblem.of(PAPER, 80, 2, ax.noise_gramian(PAPER), criterion, costs=costs)
    found = sdp.solve(problem)
    assert found.value == pytest.approx(by_cvxpy.solve(problem).value, rel=3e-4)
    assert found.certificate.max() == pytest.approx(found.value, rel=3e-4)
    assert problem.spent(found.factors).max() == pytest.approx(1)


@pytest.mark.parametrize(
    ("bins", "n_x", "n_u"), [(9, 3, 2), (2, 3, 4), (3, 7, 3), (70, 20, 2), (4, 5, 1)]
)
def test_a_step_solves_its_equations_on_either_side(bins, n_x, n_u):
    rng = np.random.default_rng(0)

    def hermitian(*shape):
        X = rng.normal(size=(*shape, n_u, 2 * n_u)).view(complex)
        return X + X.conj().swapaxes(-1, -2)

    F, w = rng.normal(size=(bins, n_x, 2 * n_u)).view(complex), rng.random(n_x)
    budgets, b, pairs = hermitian(2, bins), hermitian(bins), triangle(n_x)
    c, weights = rng.normal(size=pairs.size + 2), np.sqrt((w + w[:, None]) / 2)
    change, moved, y = Step(F, w, budgets).solve(b, c)

    entries = pairs.vector(weights * ax.periodic_gramian(F, change))
    assert_allclose(moved, [*entries, *np.einsum("jlab,lba->j", budgets, change).real], atol=1e-8)
    assert_allclose(y, c - moved, atol=1e-8)
    back = F.conj().swapaxes(1, 2) @ (weights * pairs.matrix(y[:-2])) @ F
    assert_allclose(change, b + back + np.tensordot(y[-2:], budgets, 1), atol=1e-7)


@pytest.mark.parametrize("criterion", "EAD")
@pytest.mark.parametrize("steps", [0, 1])
def test_newton_cut_short_warns_and_its_bound_still_holds(steps, criterion, monkeypatch):
    plant = ax.plants.random(2, 2, 3, 2, rng=1)
    best = ax.design(plant, 30, criterion=criterion, method="local").value
    monkeypatch.setattr(newton, "STEPS", steps)
    with pytest.warns(RuntimeWarning, match="short of its bound"):
        d = ax.design(plant, 30, criterion=criterion, method="eigenvector")
    assert d.value < best < d.certificate.max()


def test_a_start_that_fails_is_a_solver_error():
    problem = DesignProblem.of(PAPER, 20, 1, criterion="D")
    with pytest.raises(ax.SolverError, match="give a prior"):
        sdp.solve(replace(problem, F=0 * problem.F))


def test_a_panic_in_clarabel_is_a_solver_error_and_a_run_goes_on(monkeypatch):
    def panic(*_):
        raise PanicException("Eigval error")

    monkeypatch.setattr(clarabel, "DefaultSolver", panic)
    with pytest.raises(ax.SolverError, match="Eigval error"):
        ax.design(PAPER, 20)
    with pytest.raises(ax.SolverError, match="Eigval error"):
        by_cvxpy.solve(DesignProblem.of(PAPER, 10, 1))
    with pytest.warns(RuntimeWarning, match="white noise.*Eigval error"):
        assert len(ax.learn(PAPER, 10, episodes=2, rng=0).u) == 800


def test_an_interrupt_in_clarabel_stays_an_interrupt(monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(clarabel, "DefaultSolver", interrupt)
    with pytest.raises(KeyboardInterrupt):
        ax.design(PAPER, 20)


def test_no_model_has_parameters_which_old_cvxpy_needs_gigabytes_for(monkeypatch):
    monkeypatch.setattr(cp, "Parameter", None)
    plant = ax.plants.random(3, 3, 3, 3, rng=0)
    d = ax.design(plant, 14, 1, 100, 50 * ax.white_gramian(plant, 1), method="eigenvector")
    problem = DesignProblem.of(plant, 14, 100, 50 * ax.white_gramian(plant, 1))
    assert by_cvxpy.solve(problem).value == pytest.approx(d.bound, rel=3e-4)


@pytest.mark.slow
def test_a_design_does_not_wait_for_cvxpy_to_load():
    code = "import sys, arxlab as ax; ax.design(ax.plants.paper(), 20); print(*sys.modules)"
    assert "cvxpy" not in subprocess.check_output([sys.executable, "-c", code], text=True).split()
