"""`from_control` and `to_control`, against python-control's own responses."""

import pickle
import re

import control
import numpy as np
import pytest
from numpy.testing import assert_allclose

import arxlab as ax
from arxlab.practice import to_control
from tests.practice.simulated import MIMO, running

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
        (control.tf([1], np.poly([1, 1, 1.002]), 1), {}, "unstable.*1.002"),
        (control.tf([1], np.poly([1.0001, 0.9999]), 1), {}, "unstable"),
        (1 / (s * (s - 1) * (s - 2)), dict(dt=0.1), "unstable"),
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


@pytest.mark.filterwarnings("ignore::scipy.signal.BadCoefficients")
@pytest.mark.parametrize("form", [control.tf, control.ss])
@pytest.mark.parametrize(("order", "dt"), [(3, 0.1), (3, 5), (4, 0.5)])
def test_a_discretised_chain_of_integrators_is_not_taken_for_unstable(form, order, dt):
    G = 1 / s**order
    plant = ax.from_control(form(control.c2d(G, dt)))
    assert_same_steps(plant.step_response(50), control_steps(G, dt * np.arange(50)), 1e-6)
    e = ax.next_experiment(plant, 40, (-1, 1), ax.goals.step_response(10), sigma=0.1)
    assert 0 < e.error < e.error_before


def test_a_fit_and_a_converted_plant_keep_their_names_period_and_direct_term():
    record = running(MIMO, 0, sigma=0.01)
    y = record.y + record.u @ [[2, 0], [0, 0]]
    record = ax.Record(record.u, y, ("valve", "pump.speed"), ("level", "T (°C)"), dt=2)
    fit = ax.fit_record(record, 2, 1, (0, 3), direct=True)
    G = to_control(fit)
    assert (G.input_labels, G.output_labels) == (["valve", "pump_speed"], ["level", "T (°C)"])
    steps = MIMO.step_response(20) + np.diag([2, 0])
    assert_allclose(control_steps(G, 2 * np.arange(20)), steps, atol=0.02)
    again = to_control(ax.from_control(G, delay=2))
    assert (again.input_labels, again.output_labels) == (G.input_labels, G.output_labels)


def remedy(call, pattern):
    """The code that the error of `call` suggests, by the first group of a `pattern`."""
    with pytest.raises(ValueError, match=pattern) as caught:
        call()
    return re.search(pattern, str(caught.value))[1]


@pytest.mark.parametrize(
    ("G", "C"),
    [
        (1 / (s - 1), 3),
        (control.tf([[[1], [2]]], [[[1, -1], [1, 1]]]), control.tf([[[3]], [[0]]], [[[1]], [[1]]])),
        (control.ss([[1, 0.5], [0, -1]], np.eye(2), np.eye(2), 0), 3 * np.eye(2)),
    ],
)
def test_the_loop_that_is_suggested_for_an_unstable_system_is_accepted(G, C):
    code = remedy(lambda: ax.from_control(G, 0.1), r"(control\.feedback.*\)), with")
    loop = eval(code, dict(control=control, np=np, G=G, C=C))
    assert ax.from_control(loop, 0.1).step_response(200)[-1, 0, 0] == pytest.approx(1.5)


def planned(controller, n):
    plant = ax.from_control(control.ss(-np.eye(n), np.eye(n), np.eye(n), 0), 0.5)
    options = dict(controller=controller, setpoint_limits=(-1, 1), sigma=0.01)
    return ax.next_experiment(plant, 20, (-99, 99), ax.goals.steady_gain(), **options)


PI = 0.5 + 0.2 / s


@pytest.mark.filterwarnings("ignore::scipy.signal.BadCoefficients")  # c2d of a zero entry
@pytest.mark.parametrize(
    "controller",
    [PI, control.append(PI, PI), control.append(control.ss(PI), control.ss(PI))],
    ids=["one channel", "transfer functions", "state space"],
)
def test_the_discrete_controller_that_is_suggested_is_accepted(controller):
    n = controller.ninputs
    code = remedy(lambda: planned(controller, n), r"is continuous.*for example (.*)\.$")
    e = planned(eval(code, dict(control=control, controller=controller)), n)
    assert_allclose(e.u[0] - e.u0, (0.5 + 0.2 * 0.25) * (e.r[0] - e.r0), atol=1e-9)


@pytest.mark.parametrize("n", [1, 2])
def test_the_example_of_a_controller_is_accepted(n):
    code = remedy(lambda: planned(abs, n), r"such as (.*)\.$")
    e = planned(eval(code, dict(control=control, np=np, dt=0.5)), n)
    assert_allclose(e.u[0] - e.u0, 1.1 * (e.r[0] - e.r0), atol=1e-9)


def test_an_ideal_pid_is_told_to_filter_its_derivative():
    code = remedy(lambda: planned(PI + 0.1 * s, 1), r"filter the derivative: write (.*) for")
    filtered = PI + eval(code, dict(Kd=0.1, Tf=0.5, s=s))
    assert planned(control.c2d(filtered, 0.5, "tustin"), 1).samples == 20


@pytest.mark.parametrize("form", [control.tf, control.ss])
def test_a_dynamic_system_without_a_time_base_is_refused(form):
    G = form(control.tf([0.5], [1, -0.5], None))
    assert G.dt is None
    for name, call in ("G", lambda: ax.from_control(G, 0.5)), ("controller", lambda: planned(G, 1)):
        with pytest.raises(ValueError, match=rf"{name} has dt = None.*set {name}\.dt"):
            call()
    G.dt = 0.5
    assert_allclose(ax.from_control(G).theta, [[0.5, 0.5]])
    assert planned(G, 1).samples == planned(control.tf(2, 1), 1).samples == 20
