from concurrent.futures import ThreadPoolExecutor

import clarabel
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import arxlab as ax
from arxlab.solvers.relaxation import SETTINGS
from tests.bench.textbook import textbook_optimum
from tests.core.reference import phi, random_plant, rescaled, simulated_gramian, with_claims

PAPER = ax.plants.paper()
PRIOR = 50 * ax.white_gramian(PAPER, 10)


@pytest.mark.parametrize(
    ("prior", "energy", "criterion", "k", "expected"),
    [
        (None, 1, "E", 10, 0.170910),
        (None, 1, "E", 20, 0.183278),
        (None, 1, "E", 40, 0.183278),
        (PRIOR, 10_000, "E", 10, 2470.871),
        (PRIOR, 10_000, "E", 20, 2731.056),
        (PRIOR, 10_000, "E", 40, 2781.773),
        (PRIOR, 10_000, "E", 640, 2786.997),
        (PRIOR, 10_000, "A", 20, 6517.4),
        (PRIOR, 10_000, "D", 20, 25859),
    ],
)
def test_values_from_an_independent_implementation(prior, energy, criterion, k, expected):
    d = ax.design(PAPER, k, 1, energy, prior, criterion)
    assert d.value == pytest.approx(expected, rel=2e-4)
    assert d.bound == pytest.approx(expected, rel=2e-4)


@pytest.mark.parametrize("seed", with_claims(range(100), always=20))
@pytest.mark.slow
def test_certified_meets_its_bound_and_a_simulation_agrees(seed):
    plant, criterion = random_plant(seed), "EEEAD"[seed % 5]
    # With up to 18 regressors, A and D can need more than 11 frequencies for a signal to match.
    k = [20, 21, 45, 128][seed % 4] + (0 if criterion == "E" else 20)
    prior = 30 * ax.white_gramian(plant, 1) * (seed % 3 == 0)
    d = ax.design(plant, k, 2, 100, prior, criterion)
    M = prior + 100 * simulated_gramian(plant, d.signal)
    assert d.signal.shape == (k, plant.n_u) and d.signal.dtype == float
    assert np.mean(np.sum(d.signal**2, axis=1)) == pytest.approx(2)
    assert d.value == pytest.approx(phi(M, criterion), rel=1e-5)
    assert_allclose(d.information, M, atol=1e-7 * M.max())
    assert 0.99 <= d.value / d.certificate.max() <= 1 + 1e-9


@pytest.mark.filterwarnings("ignore::UserWarning")  # CVXPY's remarks on the textbook model
@pytest.mark.parametrize("criterion", "EAD")
@pytest.mark.parametrize(("n_u", "k"), [(1, 7), (2, 6), (3, 5), (4, 4), (1, 60)])
@pytest.mark.slow
def test_bound_is_the_optimum_of_the_textbook_sdp(n_u, k, criterion):
    plant = ax.plants.random(2, n_u, 1, 1, rng=k)
    prior = ax.noise_gramian(plant)
    expected = textbook_optimum(plant, k, 3, prior, criterion)
    assert ax.design(plant, k, 3, 1, prior, criterion).bound == pytest.approx(expected, rel=3e-4)


@pytest.mark.parametrize("method", ["certified", "eigenvector", "local"])
def test_every_method_reports_what_its_signal_reaches(method):
    d = ax.design(PAPER, 21, method=method)
    assert d.value == pytest.approx(phi(simulated_gramian(PAPER, d.signal), "E"))
    assert d.gap > 0.1 if method == "eigenvector" else d.gap < 1e-3
    assert d.spectrum.sum() == pytest.approx(1)


def test_a_true_gap_is_reported():
    # A constant input has one direction, and two inputs need two.
    d = ax.design(ax.ARX(0.5, [[1, 1]]), 1, prior=np.diag([1000, 0, 0]))
    assert d.bound == pytest.approx(0.499, abs=1e-3)
    assert d.value == pytest.approx(0, abs=1e-9)


def test_power_goes_only_where_the_certificate_touches():
    d = ax.design(PAPER, 40, 100, 100, PRIOR)
    assert_allclose(d.certificate[d.spectrum.sum(axis=1) > 0.1], d.bound, rtol=2e-4)
    assert np.mean(d.certificate < (1 - 1e-3) * d.bound) > 0.5


@pytest.mark.parametrize("criterion", "EAD")
@pytest.mark.parametrize("units", [(1e6, 1e-6), (1e-5, 1e-5), (1e8, 1)])
def test_badly_scaled_plants(units, criterion):
    plant = rescaled(PAPER, units)
    d = ax.design(plant, 40, criterion=criterion)
    # The simulation is done in the plain units, where inverting the Gramian is safe.
    scale, M = np.r_[units, units, 1, 1], simulated_gramian(PAPER, d.signal)
    inverse = np.linalg.inv(M) / np.outer(scale, scale)
    expected = {
        "E": 1 / np.linalg.norm(inverse, 2),
        "A": 6 / inverse.trace(),
        "D": (np.linalg.det(M) * scale.prod() ** 2) ** (1 / 6),
    }
    assert d.value == pytest.approx(expected[criterion], rel=1e-4)
    assert 0.99 <= d.value / d.certificate.max() <= 1 + 1e-6


@pytest.mark.parametrize("criterion", "EAD")
def test_the_dual_matrix_gives_the_certificate(criterion):
    d = ax.design(PAPER, 20, 4, 100, PRIOR, criterion)
    F = ax.regressor_response(PAPER, 20)
    gains = np.linalg.eigvalsh(F.conj().transpose(0, 2, 1) @ d.dual @ F)[:, -1]
    assert_allclose(np.sum(d.dual * PRIOR) + 400 * gains, d.certificate, rtol=1e-9)
    for X in np.random.default_rng(0).normal(size=(20, 6, 9)):
        assert phi(X @ X.T, criterion) <= np.sum(d.dual * (X @ X.T))


def test_a_scalar_state_space_plant_takes_all_power_at_its_peak():
    d = ax.design(ax.StateSpace(-0.8, 2), 10, power=3)
    assert d.value == pytest.approx(3 * (2 / 0.2) ** 2, rel=1e-5)
    assert d.spectrum[-1, 0] == pytest.approx(3, rel=1e-5)


def test_state_space_design_agrees_with_a_simulation():
    plant = ax.StateSpace([[0.9, 0.2, 0], [0, 0.7, 0.3], [0, -0.3, 0.7]], [[0, 1], [0, 0], [1, 0]])
    d = ax.design(plant, 20)
    assert d.value == pytest.approx(phi(simulated_gramian(plant, d.signal), "E"))
    assert d.gap < 1e-3


def test_the_route_for_large_problems_gives_the_same_optimum(monkeypatch):
    monkeypatch.setattr("arxlab.solvers.relaxation._LARGEST_CONIC", 0)
    d = ax.design(PAPER, 640, 100, 100, PRIOR)
    assert d.value == pytest.approx(2786.997, rel=1e-3) and d.gap < 2e-3


def test_an_answer_depends_on_no_earlier_or_concurrent_solve():
    def signal(scale):
        return ax.design(PAPER, 40, 100, 100, scale * PRIOR).signal

    scales = [1, 9, 0.1] * 6
    with ThreadPoolExecutor(3) as pool:
        assert_array_equal(list(pool.map(signal, scales)), [signal(s) for s in scales[:3]] * 6)


def test_a_solver_failure_is_raised(monkeypatch):
    def fail(*_, **__):
        raise RuntimeError("no progress")

    monkeypatch.setattr(clarabel, "DefaultSolver", fail)
    with pytest.raises(ax.SolverError, match="no progress"):
        ax.design(PAPER, 20)


def test_a_solve_cut_short_warns_and_its_bound_still_holds(monkeypatch):
    monkeypatch.setitem(SETTINGS, "tol_gap_abs", 0.3)
    monkeypatch.setitem(SETTINGS, "tol_feas", 0.3)
    with pytest.warns(RuntimeWarning, match="short of its bound"):
        d = ax.design(PAPER, 20, 100, 100, PRIOR, method="eigenvector")
    assert d.value < 2731.056 < d.bound


@pytest.mark.slow
def test_the_default_leaves_a_lower_peak_beside_the_convex_optimum():
    plant = ax.plants.quadruple_tank()
    problem = plant, 6, 1, 1, ax.noise_gramian(plant)
    summit = max(ax.design(*problem, method="local", rng=seed).value for seed in range(4))
    for seed in range(4):
        assert ax.design(*problem, rng=seed).value == pytest.approx(summit, rel=1e-3)
