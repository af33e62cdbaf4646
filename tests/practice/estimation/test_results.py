"""What a fit prints, what its model does with the noise, and several logs at once."""

import re

import numpy as np
import pytest
from numpy.testing import assert_allclose

import arxlab as ax
from arxlab.fit.description import with_error
from arxlab.fit.noise import Noise, Whitener
from arxlab.practice import FitWarning, Record, best_fit, choose_orders, fit_record, validate
from tests.practice.estimation.hard_logs import open_loop, sampled
from tests.practice.simulated import LAG, MIMO, joined, running

pytestmark = pytest.mark.filterwarnings("error")


def printed(fit, name):
    """The value and the standard error that follow `name`."""
    return [float(each) for each in re.search(rf"{name} (\S+) ± ([\d.e-]+)", repr(fit)).groups()]


@pytest.mark.slow
def test_printed_figures_are_in_the_units_of_the_log_and_their_errors_are_true():
    omega = 2 * np.pi * 0.5  # 3 / ((0.8 s + 1) (s²/ω² + 0.2 s/ω + 1)), sampled every 0.1 s
    b, a = sampled([3], np.polymul([0.8, 1], [omega**-2, 0.2 / omega, 1]), 0.1)
    truth = {"gain": 3, "time constant": 0.8, "resonance": 0.5, "damping ratio": 0.1}
    scores = []
    for seed in range(10):
        log = open_loop(np.append([0, 0], b), a, seed, 400, 5, 0.1).record
        record = Record(log.u, log.y, ("drive",), ("angle",), dt=0.1)
        fit = fit_record(record, 3, 3, delay=2, noise="sensor")
        figures = np.array([printed(fit, name) for name in truth])
        scores.append((figures[:, 0] - list(truth.values())) / figures[:, 1])
    assert_allclose(np.sqrt(np.mean(np.square(scores), axis=0)), 1, atol=0.6)
    assert repr(fit).splitlines()[1].split()[:4] == ["drive", "→", "angle", "gain"]
    assert "delay 0.2 s (2 samples)" in repr(fit)


def test_each_channel_has_its_own_modes_and_the_matrices_come_on_request():
    plant = ax.ARX(np.diag([0.9, 0.5]), [[0.1, 0], [0, -1.0]])
    fit = fit_record(running(plant, 0, sigma=1e-4), 1, 1, noise="sensor")
    first, *_, last = re.split(r"u\d → y\d", repr(fit))[1:]
    assert re.findall(r"constant (\d\.\d\d)", first) == ["9.49"]
    assert re.findall(r"constant (\d\.\d\d)", last) == ["1.44"]
    assert "A1" in repr(fit.details())
    assert "A1" not in repr(fit)


@pytest.mark.parametrize(("allowed", "words"), [(False, "none allowed for"), (True, "for: about")])
def test_a_fit_says_whether_it_trusts_its_orders(allowed, words):
    assert words in repr(fit_record(running(LAG, 0), 2, 2, noise="sensor", model_error=allowed))


@pytest.mark.parametrize(
    ("value", "stderr", "text"),
    [
        (1.23456, 0.0123, "1.235 ± 0.012"),
        (1234, 678, "1230 ± 680"),
        (2e-7, 1e-8, "2e-07 ± 1e-08"),
    ],
)
def test_a_value_is_rounded_to_its_error(value, stderr, text):
    assert with_error(value, stderr) == text


@pytest.mark.parametrize("noise", ["sensor", "coloured"])
def test_a_sensor_noise_model_simulates_the_noise_of_its_log(noise):
    record = running(LAG, 0, 3000, noise)
    model = fit_record(record, 2, 2, noise=noise).model
    in_log = (record.y - LAG.simulate(record.u, noise=False))[100:, 0]
    simulated = (model.simulate(record.u, 1) - model.simulate(record.u, noise=False))[:, 0]
    assert_allclose(simulated.std(), in_log.std(), rtol=0.15)
    assert_allclose(*(np.corrcoef(v[1:], v[:-1])[0, 1] for v in (simulated, in_log)), atol=0.07)


def test_the_tools_of_the_paper_warn_of_sensor_noise_and_take_its_size():
    model = fit_record(running(LAG, 0), 2, 2, noise="sensor").model
    for tool in ax.gain, lambda plant, gamma: ax.design(plant, k=10):
        with pytest.warns(FitWarning, match="noise is on the sensor"):
            tool(model, 1)
    with pytest.warns(FitWarning):
        plant = model.with_equation_noise()
    assert_allclose(plant.simulate(np.zeros(20_000), 0).std(), 0.1, rtol=0.15)


def test_colouring_undoes_whitening():
    noise = Noise(np.array([[0.9, 0.2], [-0.4, 0.0]]), np.zeros(2), np.array([[2, 0.5], [0.5, 1]]))
    w = np.random.default_rng(0).standard_normal((30, 2))
    assert_allclose(Whitener(noise, np.arange(30))(noise.colour(w)[None])[0], w, atol=1e-12)


def test_a_list_of_logs_is_one_record_with_gaps():
    logs = [running(MIMO, seed, 120) for seed in range(2)]
    whole, form = joined(*logs), dict(p=2, q=1, delay=(0, 3))
    fit = fit_record(logs, **form, noise="sensor")
    assert_allclose(fit.model.theta, fit_record(whole, **form, noise="sensor").model.theta)
    assert_allclose(validate(fit, logs).free_run, validate(fit, whole).free_run)
    assert choose_orders(logs, 2, 1, 0).best() == choose_orders(whole, 2, 1, 0).best()


@pytest.mark.slow
def test_best_fit_takes_a_list_of_logs():
    fit = best_fit([running(ax.ARX(0.8, 0.4), seed, 80) for seed in range(2)])
    assert fit.record.gaps == (80,)
    assert_allclose(printed(fit, "gain")[0], 2, rtol=0.05)
    with pytest.raises(ValueError, match="empty"):
        best_fit([])


@pytest.mark.parametrize(
    ("A", "words"),
    [(1.0, "integrates at 0.5"), (1.05, "unstable"), (0.0, "gain 0.5"), (-0.8, "resonance")],
)
def test_a_model_without_noise_or_a_steady_state_prints_too(A, words):
    u = np.random.default_rng(0).standard_normal(60)
    assert words in repr(fit_record(Record(u, ax.ARX(A, 0.5).simulate(u, noise=False)), 1, 1))


def test_two_almost_equal_lags_are_not_called_a_resonance():
    pole = np.exp(-1 / 14 + 0.001j)
    plant = ax.ARX([2 * pole.real, -(abs(pole) ** 2)], [0.01], noise_cov=1e-18)
    u = np.random.default_rng(0).standard_normal(300)
    text = repr(fit_record(Record(u, plant.simulate(u, rng=0)), 2, 1))
    assert "double time constant 14.0" in text and "resonance" not in text


def test_a_pair_of_poles_without_a_peak_is_not_called_a_resonance():
    pole = np.exp(0.1 * (-0.8 + 0.6j))
    plant = ax.ARX([2 * pole.real, -(abs(pole) ** 2)], [0.01], noise_cov=1e-18)
    u = np.random.default_rng(0).standard_normal(300)
    text = repr(fit_record(Record(u, plant.simulate(u, rng=0)), 2, 1))
    assert "damping ratio 0.8" in text and "resonance" not in text
