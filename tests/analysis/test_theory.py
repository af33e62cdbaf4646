import numpy as np
import pytest

import arxlab as ax


@pytest.mark.parametrize(
    ("name", "E", "A"),
    [
        ("paper", 2.51, 1.45),
        ("slow", 24.1, 22.9),
        ("ljung", 1.09, 1.00),
        ("flexible_transmission", 2.30, 1.39),
    ],
)
def test_gains_from_an_independent_implementation(name, E, A):
    build, gamma = ax.plants.PRESETS[name]
    assert [float(f"{ax.gain(build(), gamma, c):.3g}") for c in "EA"] == [E, A]


def test_gain_of_a_scalar_state_space_plant():
    noise = white = 1 / (1 - 0.9**2)
    expected = (noise + 4 / 0.1**2) / (noise + 4 * white)
    assert ax.gain(ax.StateSpace(0.9, 1), 2) == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("plant", [ax.plants.paper(), ax.ARX([1.98, -0.9801], 1), ax.ARX(0, 3)])
def test_beta_is_the_supremum(plant):
    step = plant.extended.A / (0.5 + plant.spectral_radius / 2)
    norms = [np.linalg.norm(np.linalg.matrix_power(step, k), 2) for k in range(1500)]
    assert ax.beta(plant) == pytest.approx(max(norms))


def test_theorem_1_for_a_scalar_plant():
    T, gramian = np.array([100, 10_000]), (1 - 0.25**4) / 0.75
    result = ax.error_bound(ax.StateSpace(0.5, 1), 2, T, 4, delta=0.1, C=3, C_gramian=5)
    terms = np.log(10) + 1 + np.log(5 * 4 * T / 0.25 / (5 * gramian) + 1)
    assert result.bound == pytest.approx(3 * np.sqrt(terms / (T * (gramian + 16))), rel=1e-5)
