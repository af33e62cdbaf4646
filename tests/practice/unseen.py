"""Random process plants with dead time, whose actuator may follow a square law or saturate."""

import warnings
from typing import NamedTuple

import numpy as np
from scipy.signal import lfilter

from arxlab.practice import FitWarning, Planner, Record, best_fit, goals, try_model
from arxlab.practice.planning.decision import plan_and_decide
from arxlab.strategies import binary_sequence
from tests.practice.simulated import rms

AMBIENT, LIMITS, SAMPLES = 20.0, (0, 100), 400
STEP = goals.step_response(150)
ACTUATORS = ("linear", "square law", "saturating")


class Process(NamedTuple):
    """Two `lags` and a `delay` behind an actuator, which give a `rise` at full input."""

    lags: tuple[float, float]
    delay: int
    rise: float
    actuator: str = "linear"
    knee: float = 100.0
    """The input at which a saturating actuator stops."""
    sigma: float = 0.1

    @classmethod
    def random(cls, rng, actuator):
        slow = np.exp(rng.uniform(np.log(5), np.log(100)))
        lags, delay = (slow, slow * rng.uniform(0.05, 0.5)), int(rng.integers(41))
        rise, knee, sigma = rng.uniform(40, 150), rng.uniform(25, 60), rng.uniform(0.05, 0.25)
        return cls(lags, delay, rise, actuator, knee, sigma)

    def effect(self, u):
        """The steady rise of the output under the input `u`."""
        shares = u / 100, (u / 100) ** 2, np.minimum(u / self.knee, 1)
        return self.rise * shares[ACTUATORS.index(self.actuator)]

    def filter(self):
        poles = np.exp(-1 / np.array(self.lags))
        return np.append(np.zeros(self.delay + 1), np.prod(1 - poles)), np.poly(poles)

    def output(self, u, u0=0.0):
        """The true output, from rest under `u0`."""
        change = lfilter(*self.filter(), self.effect(u) - self.effect(u0), axis=0)
        return AMBIENT + self.effect(u0) + change

    def log(self, u, rng, u0=0.0):
        return Record(u, self.output(u, u0) + self.sigma * rng.standard_normal(u.shape))

    def error(self, model, u):
        """The error of `STEP`, against the straight line that fits the actuator best over `u`."""
        slope = np.polyfit(u[:, 0], self.effect(u[:, 0]), 1)[0]
        return rms(STEP(model).ravel(), slope * lfilter(*self.filter(), np.ones(150)))

    def first_log(self, rng):
        """Two levels or random ones, from zero up to a cautious top, for six response times."""
        hold = round(rng.uniform(0.3, 1) * self.lags[0]) + 2
        samples = int(max(SAMPLES, 6 * (sum(self.lags) + self.delay)))
        u = (binary_sequence(samples, 1, hold, rng) + 1) / 2
        if rng.random() < 0.5:
            u = np.repeat(rng.uniform(0, 1, (samples // hold + 1, 1)), hold, axis=0)[:samples]
        return self.log(rng.uniform(25, 50) * u, rng)

    def loop_log(self, rng):
        """A log under a PI controller, tuned by Skogestad's rule, with set-point steps."""
        lost = self.delay + 1 + self.lags[1]
        gain, reset = self.lags[0] / (self.rise / 100 * 2 * lost), min(self.lags[0], 8 * lost)
        samples = int(max(SAMPLES, 12 * lost))  # about six steps, at least
        holds = rng.integers(int(lost) + 5, int(3 * lost) + 6, samples)
        r = 0.1 * self.rise * np.repeat((-1) ** np.arange(samples), holds)[:samples]
        noise = self.sigma * rng.standard_normal(samples)
        b, a = self.filter()
        b, c, d = b * self.rise / 100, gain * np.array([1 + 1 / reset, -1]), [1, -1]
        closed = np.polynomial.polynomial.polyadd(np.convolve(a, d), np.convolve(b, c))
        u = 50 + lfilter(np.convolve(a, c), closed, r - noise)
        return Record(u, self.output(u, 50.0) + noise)


def quietly(function, *arguments, **options):
    with warnings.catch_warnings(action="ignore", category=FitWarning):
        return function(*arguments, **options)


def advised(fit, trial, **options):
    """The decision with its default settings, and the experiment that it recommends."""
    options = dict(samples=SAMPLES, limits=LIMITS, goal=STEP, progress=False) | options
    e, decision = quietly(plan_and_decide, fit, trial, **options)
    return decision, e, e if decision.action == "plan" else e.as_prbs()


def fit_as_advised(first, log, e):
    """The fit after the experiment `e`: to both logs, unless the check says to fit `log` alone."""
    alone = any(note.kind == "not linear" for note in e.check(log).notes)
    return quietly(best_fit, log if alone else [first, log], progress=False)


def fitted(logs):
    fit = quietly(best_fit, logs, progress=False)
    return fit, try_model(fit, progress=False)


def driven(plant, limit, rng, **options):
    """A `Planner` that has run on `plant` from rest, under this upper `limit`."""
    options = dict(p=None, q=None, samples=SAMPLES, limits=LIMITS, goal=STEP) | options
    planner = Planner(1, 1, output_limits=limit and (None, limit), rng=rng, **options)
    noise = plant.sigma * rng.standard_normal((options["samples"], 1))
    while len(u := quietly(planner.ask)):
        y = plant.output(np.vstack([planner.u, u]))
        quietly(planner.tell, u, (y + noise[: len(y)])[-len(u) :])
    return planner
