"""Logs of the kinds that defeat a simple choice of model, each with its true step response."""

from typing import NamedTuple

import numpy as np
from scipy.signal import cont2discrete, lfilter

from arxlab.practice import Record, fit_record
from arxlab.practice.estimation.feedback import SURE, feedback_evidence
from tests.practice.simulated import bits, rms

HORIZON = 100


class Case(NamedTuple):
    """A log, the plant's step response, and the arguments of `fit_record` for the right form."""

    record: Record
    step: np.ndarray
    form: tuple[int, int, str]

    def error(self, fit):
        """The rms error of the step response of `fit`."""
        return rms(fit.model.step_response(HORIZON)[:, 0, 0], self.step)

    def right_form(self):
        p, q, noise = self.form
        return fit_record(self.record, p, q, noise=noise)


def reacting_inputs(record):
    """The names of the inputs that surely follow an output."""
    return [each.name for each in feedback_evidence(record) if each.score > SURE]


def sampled(numerator, denominator, dt=1):
    b, a, _ = cont2discrete((numerator, denominator), dt)
    return b[0], a


def open_loop(b, a, seed, samples, hold, sigma, noise="sensor"):
    """The plant b / a, which has been running before the log begins."""
    rng = np.random.default_rng(seed)
    u, e = bits(rng, samples + 200, hold=hold)[:, 0], sigma * rng.standard_normal(samples + 200)
    colour = {"sensor": [1], "coloured": [1, -0.9], "equation": a}[noise]
    y = lfilter(b, a, u) + lfilter([1], colour, e)
    form = len(a) - 1, len(b) - 1, noise
    return Case(Record(u[200:], y[200:]), lfilter(b, a, np.ones(HORIZON)), form)


def slow(seed, samples=1000):
    """Poles at 0.98 and 0.9, and white noise on the sensor."""
    return open_loop([0, 0.001, 0.001], [1, -1.88, 0.882], seed, samples, hold=20, sigma=0.05)


def resonance(seed, samples=500, noise="sensor", sigma=0.1):
    return open_loop(*sampled([0.09], [1, 0.06, 0.09]), seed, samples, 3, sigma, noise)


def integrator(seed, samples=1000):
    return open_loop([0, 0.05], [1, -1], seed, samples, hold=10, sigma=0.05)


def with_empty_cells(case, seed, share):
    """`case` without a `share` of its rows, as `read_record` leaves it."""
    record = case.record
    kept = np.flatnonzero(np.random.default_rng([seed, 1]).random(len(record)) > share)
    gaps = tuple((np.flatnonzero(np.diff(kept) > 1) + 1).tolist())
    return case._replace(record=Record(record.u[kept], record.y[kept], gaps=gaps))


def with_spikes(case, seed, share, sizes=(0.8, 5)):
    """`case` with spikes in a `share` of its readings, and the samples that have them."""
    rng, y = np.random.default_rng([seed, 2]), case.record.y.copy()
    where = np.sort(rng.choice(len(y), round(share * len(y)), replace=False))
    y[where, 0] += rng.choice([-1, 1], len(where)) * rng.uniform(*sizes, len(where))
    return case._replace(record=Record(case.record.u, y)), where


def motor_under_feedback(seed, samples=1000):
    """20 / (s (0.1 s + 1)) under u = 0.5 (set point − y), with a load and a noisy sensor."""
    rng, (b, a) = np.random.default_rng(seed), sampled([20], [0.1, 1, 0], 0.02)
    set_point = 0.5 * bits(rng, samples, hold=25)[:, 0]
    load = lfilter([0.01], [1, -0.95], rng.standard_normal(samples))
    disturbance = lfilter(b, a, load) + 0.002 * rng.standard_normal(samples)
    y = lfilter(0.5 * b, a + 0.5 * b, set_point) + lfilter(a, a + 0.5 * b, disturbance)
    record = Record(0.5 * (set_point - y), y, dt=0.02)
    return Case(record, lfilter(b, a, np.ones(HORIZON)), (2, 2, "coloured"))


def step_with_friction(seed):
    """One step from rest on a pendulum with dry friction and an encoder, and its final gain."""
    rng = np.random.default_rng(seed)
    samples = int(rng.choice([300, 500]))
    omega, zeta = 2 * np.pi * rng.uniform(2.5, 8) / samples, rng.uniform(0.02, 0.25)
    friction, lag = rng.uniform(0.01, 0.12), rng.uniform(1, 10)
    u = 1.0 * (np.arange(samples) >= rng.uniform(0.02, 0.12) * samples)
    angle, x, speed, torque = [], 0.0, 0.0, 0.0
    for drive in np.repeat(
        [*u, *np.ones(4 * samples)], 10
    ):  # ten steps of Euler's method per sample
        angle.append(x)
        torque += 0.1 * (drive - torque) / lag
        force = torque - np.sin(0.4 * x) / 0.4
        if speed or abs(force) > friction:
            force -= friction * np.sign(speed or force)
            new = speed + 0.1 * (omega**2 * force - 2 * zeta * omega * speed)
            speed = 0.0 if new * speed < 0 else new
            x += 0.1 * speed
    y = 36 * np.array(angle[::10])
    readings, count = y[:samples] + rng.choice([0, 0.02, 0.2]) * rng.standard_normal(samples), 0.088
    return Record(40 * u, count * np.round(readings / count) - 80), y[-samples:].mean() / 40
