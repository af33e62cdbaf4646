"""Many fits at once, against one fit at a time and against closed forms."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import arxlab as ax
from arxlab.analysis.repeated_fits import PROBES, probe, repeat_fits, resonator


def test_a_resonator_has_the_poles_asked_for():
    poles = resonator(0.8, 1.1, [1], 0.3).poles
    assert_allclose(np.sort_complex(poles), 0.8 * np.exp([-1.1j, 1.1j]))


@pytest.mark.parametrize("kind", PROBES)
def test_the_recorded_part_of_a_probe_has_exactly_the_power_asked_for(kind):
    u = probe(kind, 37, gamma=3, settle=20)
    assert len(u) == 57
    assert np.mean(u[20:] ** 2) == pytest.approx(9)


def test_probes_have_the_spectra_that_their_names_say():
    def lines(kind):
        spectrum = np.abs(np.fft.rfft(probe(kind, 60, omega=2 * np.pi * 9 / 60)))
        return np.flatnonzero(spectrum > 1e-9).tolist()

    assert [lines(kind) for kind in ("constant", "one sine", "two sines")] == [[0], [9], [3, 9]]
    prbs = probe("PRBS", 5000)
    assert set(prbs) == {-1, 1}
    assert max(abs(prbs[lag:] @ prbs[:-lag]) / 5000 for lag in range(1, 10)) < 0.05


@pytest.mark.parametrize(("p", "q"), [(1, 1), (3, 2), (1, 3)])
def test_each_run_is_what_simulate_and_identify_give(p, q):
    plant = ax.plants.random(1, 1, p, q, rng=0)
    plant = ax.ARX(plant.A, plant.B, noise_cov=0.3**2)
    u, start, omega = probe("white", 80, rng=5), 10 - max(p, q), np.linspace(0, np.pi, 7)
    fits = repeat_fits(plant, u, runs=3, rng=1, settle=10)
    singles = [
        ax.identify(u[start:], plant.simulate(u, noise=w)[start:], p, q)
        for w in np.random.default_rng(1).standard_normal((3, 80))
    ]
    assert_allclose(fits.estimates, [fit.model.theta[0] for fit in singles])
    assert_allclose(fits.information, np.mean([fit.information for fit in singles], axis=0))
    assert_allclose(fits.regressors[0].T @ fits.regressors[0], singles[0].information)
    assert_allclose(
        fits.gains(omega, 1)[0], abs(singles[0].model.frequency_response(omega)).ravel()
    )


def test_a_long_experiment_scatters_as_theory_says():
    fits = repeat_fits(ax.ARX([0.8], [0.5], 0.25), probe("white", 2000, settle=200), 2000, rng=1)
    assert_allclose(fits.information / 2000, np.diag([0.5 / 0.36, 1]), atol=0.08)
    assert fits.measured_spread == pytest.approx(fits.predicted_spread, rel=0.05)
    assert fits.rms_error == pytest.approx(0.5 * np.sqrt(sum(1 / fits.eigenvalues)), rel=0.05)
    assert fits.ellipse().contains(fits.errors).mean() == pytest.approx(0.95, abs=0.02)


def test_one_sine_explores_two_directions():
    fits = repeat_fits(ax.plants.ljung(), probe("one sine", 100, settle=200), 5, rng=1)
    assert np.count_nonzero(fits.input_eigenvalues) == 2


def test_a_constant_input_is_refused():
    with pytest.raises(ax.PoorDataError, match="collinear"):
        repeat_fits(ax.plants.ljung(), np.ones(300), 5, rng=0)
