"""β(𝒜) and λ* taken apart, against free motions and closed forms."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import arxlab as ax
from arxlab.lessons.lab05.theorem_terms import rates, transient


@pytest.mark.parametrize("name", ax.plants.PRESETS)
def test_the_envelope_just_touches_the_transient(name):
    decay = transient(ax.plants.PRESETS[name].build())
    assert (decay.norms / decay.envelope).max() == pytest.approx(1)
    assert decay.envelope[0] == decay.beta and decay.envelope[-1] < 0.06 * decay.beta


def test_the_transient_is_the_worst_of_simulated_free_motions():
    plant, rng, sizes = ax.ARX([0.5], [3]), np.random.default_rng(0), []
    for angle in rng.uniform(0, np.pi, 200):
        past = [np.sin(angle)], [np.cos(angle)]
        sizes.append(np.abs(plant.simulate(np.zeros(4), noise=False, past=past)[:, 0]))
    assert_allclose(transient(plant).norms[1:5], np.max(sizes, axis=0), rtol=1e-3)


def test_two_separate_states_get_the_closed_form_rates():
    # The noise gives 1 / (1 − a²), and the inputs have the power gains 100 and 4.
    found = rates(ax.StateSpace(np.diag([0.9, -0.5]), np.eye(2)), 0.5, 200)
    assert_allclose(found.noise, [1 / 0.75, 1 / 0.19], rtol=1e-3)
    assert_allclose(found.signal, [4 * 0.25, 0], atol=1e-3)
    assert_allclose(found.white, np.array([1 / 0.75, 1 / 0.19]) * (1 + 0.25 / 2), rtol=1e-6)


@pytest.mark.parametrize("name", ax.plants.PRESETS)
def test_the_lowest_rate_is_theorem_1s(name):
    build, gamma = ax.plants.PRESETS[name]
    found, bound = rates(build(), gamma, 40), ax.error_bound(build(), gamma, 1, 40)
    assert found.noise[0] + found.signal[0] == pytest.approx(bound.excitation, rel=2e-3)
