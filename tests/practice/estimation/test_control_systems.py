"""`from_control`, against python-control's own responses."""

import pickle

import control
import numpy as np
import pytest
from numpy.testing import assert_allclose

import arxlab as ax
from arxlab.practice import to_control

s = control.tf("s")
WOOD_BERRY = control.tf(
    [[[12.8], [-18.9]], [[6.6], [-19.4]]], [[[16.7, 1], [21, 1]], [[10.9, 1], [14.4, 1]]]
)


def control_steps(G, times):
    """python-control's step response, channel by channel, (times, n_y, n_u)."""
    rows = [
        [control.step_response(G[i, j], times).outputs for j in range(G.ninputs)]
        for i in range(G.noutputs)
    ]
    return np.transpose(rows, (2, 0, 1))


def assert_same_steps(found, wanted, tolerance=1e-7):
    size = np.abs(wanted).max(axis=0) + 1e-6 * np.abs(wanted).max()
    assert_allclose(found / size, wanted / size, atol=tolerance)


def random_system(seed, n, n_y, n_u):
    rng = np.random.default_rng(seed)
    A = rng.standard_normal((n, n))
    A -= (np.linalg.eigvals(A).real.max() + 0.3) * np.eye(n)
    return control.ss(A, rng.standard_normal((n, n_u)), rng.standard_normal((n_y, n)), 0)


@pytest.mark.parametrize(
    ("G", "dt", "orders"),
    [
        (2 / (10 * s + 1), 1, (1, 1)),
        ((1 - 3 * s) / (s**2 + 0.04 * s + 1), 0.3, (2, 2)),
        (1 / (s * (s + 1)), 0.1, (2, 2)),
        (1 / s**2, 0.1, (2, 2)),
        (1 / (s + 1) ** 5, 0.1, (5, 5)),
        ((s + 2) / ((s + 2) * (s + 1)), 0.1, (1, 1)),
        (1e-9 / ((1e-5 * s + 1) * (1e-4 * s + 1) * (1e-3 * s + 1)), 1e-5, (3, 3)),
        (1e7 / ((3600 * s + 1) * (600 * s + 1) * (100 * s + 1)), 60, (3, 3)),
        (1 / ((1000 * s + 1) * (0.001 * s + 1)), 5, (1, 2)),
        (WOOD_BERRY, 1, (2, 2)),
        (control.tf([[[1], [2]]], [[[1, 1, 0], [1, 1, 0]]]), 0.2, (2, 2)),
        (control.tf([[[1], [0]], [[1e-6], [1e6]]], [[[1, 1], [1]], [[2, 1], [3, 1]]]), 0.5, (2, 2)),
        (random_system(0, 6, 3, 2), 0.2, (2, 2)),
        (random_system(1, 7, 2, 3), 0.2, (4, 4)),
        (random_system(2, 24, 6, 2), 0.2, (4, 4)),
    ],
)
def test_a_continuous_system_keeps_its_step_response_with_few_regressors(G, dt, orders):
    plant = ax.from_control(G, dt)
    assert_same_steps(plant.step_response(200), control_steps(G, dt * np.arange(200)))
    assert (plant.p, plant.q) == orders


@pytest.mark.parametrize("delay", [0.7, [2, 0.25], [[1, 3], [7, 3]], [[0.1, 3.3], [6.95, 0]]])
def test_any_dead_time_shifts_the_step_response(delay):
    fine = control_steps(WOOD_BERRY, 0.05 * np.arange(1200))
    for (i, j), lag in np.ndenumerate(np.broadcast_to(delay, (2, 2))):
        fine[:, i, j] = np.pad(fine[:, i, j], (round(lag / 0.05), 0))[:1200]
    assert_same_steps(ax.from_control(WOOD_BERRY, 1, delay=delay).step_response(60), fine[::20])


def test_dead_time_costs_no_regressors():
    G = control.tf([0.5], [1, -0.9] + [0] * 80, 2)
    for plant, delay in (ax.from_control(G), 80), (ax.from_control(G, delay=6), 83):
        assert (plant.delay, plant.dt) == ((delay,), 2)
        assert_allclose(plant.theta, [[0.9, 0.5]])
    gain = ax.from_control(control.tf(3, 1), 0.5, delay=1.2)
    assert_allclose(gain.step_response(5).ravel(), [0, 0, 0, 3, 3])


@pytest.mark.parametrize("name", ax.plants.PRESETS)
def test_a_preset_comes_back_from_python_control(name):
    plant = getattr(ax.plants, name)()
    back = ax.from_control(to_control(plant))
    assert_same_steps(back.step_response(100), plant.step_response(100))
    assert back.p <= plant.p


def test_the_result_goes_where_a_plant_does_and_keeps_its_period_and_names():
    G = control.tf([2], [10, 3, 1], inputs="valve", outputs="level")
    plant = pickle.loads(pickle.dumps(ax.from_control(G, 0.5, noise_cov=0.01)))
    assert ax.design(plant, k=20).gap < 1e-3
    assert_allclose(ax.learn(plant, 30, 200, 10, 1, rng=0).model.theta, plant.theta, atol=0.1)
    assert (plant.input_names, plant.output_names) == (("valve",), ("level",))
    assert to_control(plant).dt == 0.5


@pytest.mark.parametrize(
    ("G", "options", "message"),
    [
        (1 / (s + 1), {}, "dt is needed"),
        (1 / (s + 1), dict(dt=-1), "dt = -1"),
        (s**2 / (s + 1), dict(dt=1), "improper"),
        (control.tf([1, 0, 0], [1, 0.5], 1), {}, "improper"),
        ((s + 2) / (s + 1), dict(dt=0.1), "direct term.*delay=0.1"),
        (1 / (s - 2000), dict(dt=1), "unstable.*2000.*feedback"),
        (control.tf([1], [1, -1.01], 1), {}, "unstable"),
        (control.tf([1], [1, -0.5], 1), dict(dt=2), "leave dt out"),
        (control.tf([1], [1, -0.5], 1), dict(delay=0.5), "multiple of its period"),
        (1 / (s + 1), dict(dt=1, delay=-1), "delay must be from 0"),
        (WOOD_BERRY, dict(dt=1, delay=[1, 2, 3]), "2 × 2 matrix"),
        (WOOD_BERRY, dict(dt=0.1, delay=[[1, 3], [7, 3]]), "regressors"),
        (1 / (s + 1) ** 8, dict(dt=0.001), "longer dt"),
        (0 * s, dict(dt=1), "G is zero"),
        ([[1], [1, 1]], dict(dt=1), "G is a list"),
        (control.frd([1, 2], [1, 2]), dict(dt=1), "FrequencyResponseData"),
    ],
)
def test_bad_input_is_refused_with_a_remedy(G, options, message):
    with pytest.raises(ValueError, match=message):
        ax.from_control(G, **options)


@pytest.mark.parametrize("G", [1 / (s + 1), control.ss(-1, 1, 1, 0)])
def test_a_system_that_is_given_directly_is_sent_to_from_control(G):
    for call in lambda: ax.design(G, k=10), lambda: ax.learn(G, 1), lambda: to_control(G):
        with pytest.raises(ValueError, match=r"ax\.from_control"):
            call()
