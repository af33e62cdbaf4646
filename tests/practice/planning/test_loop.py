"""Plans with the controller running, against a simulation of the loop and against refits."""

import pickle
from dataclasses import replace

import control
import numpy as np
import pytest
from numpy.testing import assert_allclose

import arxlab as ax
from arxlab.fit.model import OutputErrorModel
from arxlab.fit.noise import Noise
from arxlab.practice import Record, fit_record, goals, next_experiment, steady_output
from arxlab.practice.planning.loop_information import as_slow_as
from arxlab.state_space import model_from
from tests.practice.simulated import LAG, MIMO, bits, joined, noise_of, rms, running
from tests.practice.under_feedback import DT, GAIN, MOTOR, motor_log, run_loop

pytestmark = pytest.mark.filterwarnings("ignore::arxlab.practice.FitWarning")
STEP, KINDS = goals.step_response(30), ["equation", "sensor", "coloured"]
PI = control.ss(control.tf([1.5, -1.35], [1, -1], True))
PI_2 = control.ss(np.eye(2), 0.03 * np.eye(2), np.diag([1, -1]), np.diag([0.2, -0.1]), True)
WIDE = (-100, 100)


def fitted(plant=LAG, noise="sensor", samples=200, sigma=0.05, model_error=False, **levels):
    record = running(plant, 0, samples, noise, sigma, **levels)
    return fit_record(record, plant.p, plant.q, plant.delay, noise=noise, model_error=model_error)


def planned(fit, controller=PI, samples=80, limits=WIDE, setpoint_limits=(-1, 1), **options):
    return next_experiment(
        fit,
        samples,
        limits,
        STEP,
        controller=controller,
        setpoint_limits=setpoint_limits,
        **options,
    )


@pytest.fixture(scope="module")
def fit():
    return fitted()


def after_a_rest(e, model, controller, offset, **options):
    """The loop's noise-free u and y under the plan `e`."""
    r = np.vstack([np.tile(e.r0, (600, 1)), e.r])
    return np.hstack(run_loop(model, controller, r, equation=offset, **options))[600:]


def assert_predicts(e, fit, controller):
    simulated = after_a_rest(e, fit.model, controller, fit.offset, direct=fit.direct)
    assert_allclose(np.hstack([e.u, e.y]), simulated, atol=1e-6)


@pytest.mark.parametrize(("plant", "controller"), [(LAG, 2.0), (LAG, PI), (MIMO, PI_2)])
def test_the_prediction_is_the_simulated_loop(plant, controller):
    fit = fitted(plant, u0=3, y0=1)
    e = planned(fit, controller, setpoint_limits=(0, 3), r0=0.5, extrapolate=np.inf)
    assert_predicts(e, fit, controller)
    assert e.r.min() == 0 and e.r.max() == 3
    assert e.floor <= e.error <= e.prbs_error < e.error_before


def test_one_controller_may_drive_two_inputs_and_meet_a_direct_term():
    fit = fitted(ax.ARX(0.8, [[[0.2, 0.1]]], delay=(0, 2)))
    fit = replace(
        fit, model=OutputErrorModel.of(fit.model, np.array([[0.1, 0.3]]), fit.noise_model)
    )
    e = planned(fit, [1.0, 0.5])
    assert e.r.shape == (80, 1) and e.u.shape == (80, 2)
    assert_predicts(e, fit, [[1.0], [0.5]])


def test_a_matrix_of_transfer_functions_has_no_hidden_integrators():
    tops = [[[0.2, -0.17], [0.01, 0]], [[0.01, 0], [-0.1, 0.07]]]
    gains = np.array([[0.03, 0.01], [0.01, -0.03]])
    same = control.ss(np.eye(2), gains, np.eye(2), [[0.2, 0.01], [0.01, -0.1]], True)
    fit = fitted(MIMO)
    assert_predicts(planned(fit, control.tf(tops, [[[1, -1]] * 2] * 2, True), 40), fit, same)


@pytest.mark.parametrize("noise", KINDS)
def test_the_margins_match_a_simulation_of_each_error_and_of_the_noise(noise):
    fit = fitted(noise=noise)
    e, (errors,), h = planned(fit, samples=60), fit.errors.parts, 1e-5

    def run(theta, offset):
        model = model_from(fit.model.structure, fit.model.theta + theta, fit.model.noise_cov)
        return after_a_rest(e, model, PI, fit.offset + offset)

    # The errors are of a model of u − `errors.u0`, whose output is y less some level.
    (term,), offsets = errors.terms, errors.term_errors[0][:, fit.model.n_x]
    A_at_1 = 1 - fit.model.A.sum()
    level = steady_output(fit, errors.u0) - term.constant / A_at_1
    offsets = offsets - fit.errors.theta @ np.repeat([level, errors.u0], 2)
    pairs = zip(fit.errors.theta, offsets, strict=True)
    changes = [(run(h * theta, h * c) - run(-h * theta, -h * c)) / (2 * h) for theta, c in pairs]
    pulse = np.sqrt(fit.noise_model.cov) * np.eye(600, 1)
    for t in range(1, 600):
        for lag, coefficient in enumerate(fit.noise_model.coefficients[:t], start=1):
            pulse[t] += coefficient * pulse[t - lag]
    where = {"equation" if noise == "equation" else "sensor": pulse}
    from_noise = np.hstack(run_loop(fit.model, PI, np.zeros((600, 1)), **where))
    expected = 3 * np.linalg.norm(changes, axis=0) + 3 * np.linalg.norm(from_noise, axis=0)
    assert_allclose(np.hstack([e.u_margin, e.margin]), expected, rtol=1e-4)


def noisy_log(plant, controller, r, noise, rng, sigma=0.05):
    r = np.vstack([np.zeros((100, plant.n_y)), r])
    v = noise_of(noise, plant, rng, len(r), sigma)  # any kind of noise can be added at the sensor
    u, y = run_loop(plant, controller, r, sensor=v)
    return Record(u[100:], y[100:])


@pytest.mark.slow
@pytest.mark.parametrize("noise", KINDS)
def test_the_predicted_error_is_the_stderr_of_a_refit(noise):
    fit = fitted(MIMO, noise, 500)
    e = planned(fit, PI_2, 500, setpoint_limits=(-10, 10), r0=0)
    record = noisy_log(MIMO, PI_2, e.r, noise, np.random.default_rng(1))
    refit = fit_record(joined(fit.record, record), 2, 1, (0, 3), noise=noise)
    assert_allclose(e.error, goals.error(refit, STEP), rtol=0.12)
    assert e.error < 0.6 * e.error_before


@pytest.mark.slow
@pytest.mark.parametrize("noise", ["equation", "sensor"])
def test_noise_that_is_fed_back_counts_as_information(noise):
    plant = ax.ARX(0.8, 0.2, delay=1)
    fit = fitted(plant, noise, 400, sigma=0.2)
    band = goals.frequency_response(1, 3)
    e = next_experiment(fit, 15000, WIDE, band, controller=PI, setpoint_limits=(-1e-6, 1e-6))
    record = noisy_log(plant, PI, e.r, noise, np.random.default_rng(1), sigma=0.2)
    refit = fit_record(joined(fit.record, record), 1, 1, 1, noise=noise)
    assert_allclose(e.error, goals.error(refit, band), rtol=0.15)
    assert e.error < 0.7 * e.error_before


def test_under_a_gain_the_colour_of_the_noise_is_not_taken_for_information():
    # With u = −y and no set point, the log shows only H / (1 + G). Here that has the pole of H and
    # that of the loop, and the zero of G's pole, so less is learnt than if H were known.
    fit = fitted(ax.ARX(0.8, 0.2), "coloured", 400, sigma=0.2)
    e = planned(fit, 2.0, 4000, setpoint_limits=(-1e-6, 1e-6))

    z = np.exp(-1j * np.linspace(0, np.pi, 2000))
    (a, b), noise = fit.model.theta[0], fit.noise_model.coefficients[:, 0]
    G, lags = b * z / (1 - a * z), z ** np.arange(1, len(noise) + 1)[:, None]
    to_input = -2 / (1 + 2 * G)
    psi = np.vstack([[G * z, z] / (1 - a * z) * to_input, lags / (1 - noise @ lags)])
    M = 4000 * (psi @ psi.conj().T).real / len(z)
    theta_errors = fit.errors.theta[:, 0]
    M[:2, :2] += np.linalg.inv(theta_errors.T @ theta_errors)
    H = goals.weight(fit.model, STEP)
    assert_allclose(e.error**2, np.sum(H * np.linalg.inv(M)[:2, :2]), rtol=0.03)
    assert e.error**2 > 1.2 * np.sum(H * np.linalg.inv(M[:2, :2]))


@pytest.mark.slow
def test_every_limit_holds_with_its_margin():
    options = dict(limits=(-1, 1.5), output_limits=(None, 0.8), max_step=0.9, min_hold=3)
    e = planned(fitted(model_error=True), samples=100, extrapolate=1, **options)
    assert (e.u - e.u_margin).min() >= -1 and 1.3 < (e.u + e.u_margin).max() <= 1.5
    assert (e.y + e.margin).max() <= 0.8 and e.error <= e.prbs_error
    assert np.diff(np.flatnonzero(np.diff(e.r[:, 0], prepend=e.r0))).min() >= 3
    record = noisy_log(LAG, PI, e.r, "sensor", np.random.default_rng(0))
    assert 0.45 < np.abs(np.diff(record.u[:, 0], prepend=e.u0)).max() < 0.9
    assert record.u.min() > -1 and record.u.max() < 1.5 and record.y.max() < 0.8


@pytest.mark.slow
@pytest.mark.parametrize("model_error", [False, True])
def test_an_integrating_motor_keeps_its_actuator_in_range(model_error):
    rng = np.random.default_rng(0)
    first = motor_log(0.5 * bits(rng, 600, hold=10), rng)
    fit = fit_record(first, 2, 2, noise="coloured", model_error=model_error)
    e = planned(fit, GAIN, 300, (-0.7, 0.7))
    second = motor_log(e.r, rng, e.r0)
    assert 0.55 < np.abs(second.u).max() < 0.7
    assert np.mean(np.abs(second.y - e.y) < e.margin) > 0.98 and e.check(second).passed
    refit = fit_record(joined(first, second), 2, 2, noise="coloured")
    assert rms(STEP(refit.model), STEP(MOTOR)) < 3 * e.error < 3 * e.error_before


def test_a_drift_is_made_as_slow_as_the_plant():
    noise = Noise(np.array([[0.95, 0.5], [0.3, 0], [-0.1, 0]]), np.zeros(2), np.eye(2))
    before, after = (
        np.sort(np.roots(np.append(1, -each.coefficients[:, 0])))
        for each in (noise, as_slow_as(noise, 0.999))
    )
    assert_allclose(after, [*before[:2], 0.999])
    assert_allclose(as_slow_as(noise, 0.999).reflections[:, 1], [0.5, 0, 0])
    assert_allclose(as_slow_as(noise, 0.9).reflections, noise.reflections)
    pair = Noise(np.array([[1.94 / 1.9425], [-0.9425]]), np.zeros(1), np.eye(1))  # 0.97 ± 0.04 j
    assert_allclose(as_slow_as(pair, 0.999).coefficients[:, 0], [1.94, -0.999 * 0.941])


def test_a_gain_can_follow_on_from_a_record():
    rng = np.random.default_rng(0)
    r = bits(rng, 200)
    record = Record(*run_loop(LAG, 2.0, r, sensor=1e-6 * bits(rng, 200, hold=1)))
    fit = fit_record(record, 2, 2, noise="equation")
    e = planned(fit, 2.0, follow_on=True, min_hold=4)
    assert_allclose(e.r[:3], r[-3:], atol=1e-6)
    assert_allclose(e.u, run_loop(LAG, 2.0, np.vstack([r, e.r]))[0][200:], atol=1e-4)
    assert e.r0 is None and e.u0 is None


def test_the_default_start_leaves_the_actuator_room(fit):
    e = planned(fit, limits=(-1, 1), setpoint_limits=(0, 4), samples=40)
    assert 0 <= e.r0 < 0.8 and (e.u + e.u_margin).max() <= 1


@pytest.mark.slow
def test_a_target_is_reached_under_feedback(fit):
    target = goals.error(fit, STEP) / 2
    assert 0.9 * target < planned(fit, samples=None, target=target).error <= target


def test_the_set_point_is_printed_and_exported(fit, tmp_path):
    e = pickle.loads(pickle.dumps(planned(fit)))
    assert "y1 set point -1 to 1" in str(e)
    e.export(tmp_path / "r.csv")
    assert_allclose(np.loadtxt(tmp_path / "r.csv", delimiter=",", skiprows=1)[:, 1:], e.r)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (dict(controller=-2), "does not stabilise"),
        (dict(controller=200), "does not stabilise"),
        (dict(controller=0), "controller is zero"),
        (dict(controller=np.eye(2)), "size 2 × 2, but the plant needs 1 × 1"),
        (dict(controller=PI_2), "size 2 × 2"),
        (dict(controller=np.nan), "controller is nan"),
        (dict(controller=abs), "give a gain"),
        (dict(controller=control.tf([1, 1], [1, 0])), "continuous.*c2d"),
        (dict(controller=control.tf([1, -0.9], [1, -1], 0.1)), "period 0.1 s, but .* 0.02 s"),
        (dict(controller=control.tf([1, 0, 0], [1, -1], DT)), "is improper"),
        (dict(controller=None), "give its controller too"),
        (dict(setpoint_limits=None), "setpoint_limits is missing"),
        (dict(setpoint_limits=(1, -1)), "wrong way round"),
        (dict(u0=0), "give r0"),
        (dict(r0=[0, 1]), "one per output"),
        (dict(r0=0, follow_on=True), "give one of them"),
        (dict(follow_on=True), "controller's state"),
        (dict(min_hold=80), "no room"),
        (dict(limits=(2, 3)), "No set point within -1 to 1 keeps 'u1' within its limits"),
    ],
)
def test_bad_input_is_refused(fit, options, message):
    with pytest.raises(ValueError, match=message):
        planned(replace(fit, record=replace(fit.record, dt=DT)), **options)


@pytest.mark.slow
def test_an_unstable_plant_is_planned_for_through_its_loop():
    rng, omega = np.random.default_rng(0), np.linspace(0.02, 1, 50)
    plant = ax.ARX(1.05, 0.2)

    def log(r):
        return Record(r, run_loop(plant, 2.0, r, sensor=0.02 * rng.standard_normal(r.shape))[1])

    def plant_response(loop):
        T = loop.frequency_response(omega)[:, 0, 0]
        return T / (2 * (1 - T))

    first = log(bits(rng, 200))
    e = next_experiment(fit_record(first, 1, 1, noise="coloured"), 600, (-1, 1), plant_response)
    refit = fit_record(joined(first, log(e.u)), 1, 1, noise="coloured")
    truth = 0.2 / (np.exp(1j * omega) - 1.05)
    assert rms(plant_response(refit.model), truth) < 3 * e.error < 0.05 * rms(truth, 0)


@pytest.mark.slow
def test_a_first_experiment_can_be_planned_under_feedback():
    motor = ax.from_control(control.tf([20], [0.1, 1, 0]), DT)
    e = planned(motor, GAIN, limits=(-0.7, 0.7), sigma=0.005)
    u, y = run_loop(MOTOR, GAIN, e.r)
    assert_allclose(np.hstack([e.u, e.y]), np.hstack([u, y]), atol=1e-6)
    assert 0.2 < np.abs(u).max() < 0.7 and e.error < e.error_before / 5
