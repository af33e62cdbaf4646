"""The choice of a model, on each kind of record that defeats plain least squares."""

import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.signal import lfilter

import arxlab as ax
from arxlab.lessons.lab09.feedback_fits import loop_record
from arxlab.practice import FitWarning, Record, best_fit, steady_output, validate
from arxlab.practice.estimation.delays import likely_delays
from tests.practice.estimation.hard_logs import reacting_inputs
from tests.practice.simulated import LAG, MIMO, bits, closed_loop, joined, noise_of, running

pytestmark = pytest.mark.filterwarnings("error")
slow = pytest.mark.slow


def gain(fit):
    return (steady_output(fit, 1) - steady_output(fit, 0))[0]


@slow
@pytest.mark.parametrize("kind", ["equation", "sensor", "coloured"])
def test_the_noise_the_orders_and_the_delays_are_found(kind):
    fit = best_fit(running(MIMO, 0, 600, kind, hold=2, u0=5, y0=20))
    assert (fit.noise, fit.model.p, fit.model.q, fit.model.delay) == (kind, 2, 1, (0, 3))
    assert fit.tried[0][:4] == (kind, 2, 1, (0, 3))
    assert {each.noise for each in fit.tried} > {"equation"}
    assert "held-out" not in repr(fit) + repr(fit.details())


@slow
def test_a_slow_plant_with_a_noisy_sensor():
    plant = ax.ARX([1.885, -0.8865], 0.0009)
    u = 20 + 20 * bits(np.random.default_rng(1), 300, hold=40)
    noise = 0.15 * np.random.default_rng(0).standard_normal((300, 1))
    record = Record(u, 21 + plant.simulate(u, noise=False) + noise)
    fit = best_fit(record)
    assert_allclose(gain(fit), 0.6, rtol=0.03)
    assert validate(fit, record).free_run_fit[0] > 95


@slow
@pytest.mark.parametrize("delay", [15, 70])
def test_a_long_delay_is_found_unasked(delay):
    fit = best_fit(running(ax.ARX(0.9, 0.2, delay=delay), 0, 300, sigma=0.02, hold=10))
    assert fit.model.delay == (delay,)
    assert_allclose(gain(fit), 2, rtol=0.01)


def test_a_periodic_input_does_not_add_its_period_to_the_delay():
    u = np.tile(np.repeat([1.0, -1.0], 12), 25)
    y = ax.ARX(0.8, 0.2, noise_cov=1e-4, delay=6).simulate(u, 0)
    assert likely_delays(Record(u, y)).item() == 6


@slow
@pytest.mark.parametrize(("at", "delay"), [(1, 0), (1, 6), (10, 0), (45, 3), (75, 0)])
def test_a_single_step_test(at, delay):
    u = 50.0 * (np.arange(100) >= at)
    y = 21 + ax.ARX(0.94, 0.04, delay=delay).simulate(u, noise=False)[:, 0]
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Nothing could be held out")
        fit = best_fit(Record(u, y + 0.05 * np.random.default_rng(at).standard_normal(100)))
    assert_allclose(fit.model.spectral_radius, 0.94, atol=0.002)
    assert_allclose(gain(fit), 2 / 3, rtol=0.02)


@slow
@pytest.mark.parametrize("smooth", [False, True])
def test_a_direct_term_is_fitted_and_named(smooth):
    rng = np.random.default_rng(0)
    u = lfilter([1], [1, -1.8, 0.81], rng.standard_normal(300)) if smooth else bits(rng, 300)[:, 0]
    y = u + lfilter([0, 0.3], [1, -0.8], u) + 0.01 * rng.standard_normal(300)
    with pytest.warns(FitWarning, match="direct term"):
        fit = best_fit(Record(u, y))
    assert fit.model.is_stable
    assert_allclose([fit.direct[0, 0], gain(fit)], [1, 2.5], rtol=0.01)


@slow
@pytest.mark.parametrize("seed", range(4))
def test_the_model_is_stable_whatever_the_record(seed):
    rng = np.random.default_rng(seed)
    u = bits(rng, [12, 40, 150, 150][seed], hold=2)
    y = [rng.standard_normal(len(u)), np.cumsum(u), np.sin(0.3 * np.arange(len(u)))][seed % 3]
    with warnings.catch_warnings(action="ignore", category=FitWarning):
        assert best_fit(Record(u, y + 0.01 * rng.standard_normal(len(u)))).model.is_stable


@slow
def test_gaps_and_a_record_without_noise():
    parts = [running(LAG, seed, n, sigma=0, hold=2) for seed, n in enumerate([70, 2, 70, 60])]
    done = []
    fit = best_fit(joined(*parts), progress=lambda *step: done.append(step))
    assert_allclose(fit.model.theta, LAG.theta, atol=1e-6)
    assert done == sorted(done) and done[-1] == (100, 100)


@slow
def test_many_short_stretches_do_not_pass_for_predictable_noise():
    record = running(LAG, 0, 180, sigma=0.02)
    with warnings.catch_warnings(action="ignore", category=FitWarning):
        fit = best_fit(Record(record.u, record.y, gaps=tuple(range(12, 180, 12))))
    assert_allclose(fit.noise_model.variance**0.5, 0.02, rtol=0.2)


@slow
def test_a_glitch_is_named():
    record = running(LAG, 0, 200, sigma=0.02)
    with pytest.warns(FitWarning, match="Sample 100 of 'y1'"):
        best_fit(Record(record.u, record.y + 2 * np.eye(200, 1, -100)))


def proportional(y, state, t, rng):
    return -1.5 * y + 0.3 * rng.standard_normal()


def fixed_set_point(y, state, t, rng):
    state["sum"] += y
    return -1.5 * y - 0.2 * state["sum"]


def stepped_set_point(y, state, t, rng):
    state["r"] = rng.choice([-2, 2]) if t % 40 == 0 else state["r"]
    state["sum"] += state["r"] - y
    return 1.5 * (state["r"] - y) + 0.2 * state["sum"]


def thermostat(y, state, t, rng):
    state["r"] = float(y < 0.7 or (state["r"] and y < 1.3))
    return state["r"]


@pytest.mark.parametrize("law", [proportional, fixed_set_point, stepped_set_point, thermostat])
def test_feedback_is_noticed(law):
    assert [reacting_inputs(closed_loop(seed, law)) for seed in range(5)] == [["u1"]] * 5


@slow
def test_feedback_is_a_warning_and_is_not_taken_for_a_direct_term():
    with pytest.warns(FitWarning) as caught:
        fit = best_fit(closed_loop(0, proportional, 300))
    assert "follow the output through feedback" in str(caught[0].message)
    assert not fit.direct.any()
    with pytest.raises(ValueError, match=r"collinear.*feedback"):
        best_fit(closed_loop(0, lambda y, *_: -1.5 * y))


@slow
@pytest.mark.parametrize("seed", range(4))
def test_faint_signs_of_feedback_outweigh_a_direct_term(seed):
    with pytest.warns(FitWarning) as caught:
        fit = best_fit(loop_record(K=2, size=0.1, rng=seed, samples=300))
    assert "follow the output through feedback" in str(caught[0].message)
    assert not fit.direct.any()


@pytest.mark.parametrize("kind", ["equation", "sensor", "coloured"])
def test_no_open_loop_input_is_taken_for_feedback(kind):
    t = np.arange(400)
    for seed in range(5):
        rng = np.random.default_rng(seed)
        smooth = lfilter([0.05], [1, -1.8, 0.81], rng.standard_normal(400))
        for u in (
            bits(rng, 400)[:, 0],
            np.sign(np.sin(t / 7)),
            np.sin(t / 9),
            1.0 * (t > 30),
            smooth,
        ):
            y = LAG.simulate(u, noise=False) + noise_of(kind, LAG, rng, 400, 0.03 * seed)
            assert reacting_inputs(Record(u, y + seed % 2 * u[:, None])) == []


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda r: r.u, "record is a ndarray"),
        (lambda r: r[:3], "too few samples"),
        (lambda r: Record(0 * r.u + 5, r.y, ("Q2",)), "'Q2' stayed constant"),
        (lambda r: Record(r.u, 0 * r.y), "check the sensor"),
    ],
)
def test_bad_records_are_named(change, message):
    with pytest.raises(ValueError, match=message):
        best_fit(change(running(LAG, 0)))
