"""Logs of plants that no linear model fits exactly, simulated from textbook physics.

Each function takes a random generator. The plants have disturbances that are not logged, and many
of the logs hold only a few steps.
"""

import numpy as np
from scipy.signal import lfilter

from arxlab.practice import Record, validate


def steps(rng, samples, n_u, hold, low, high):
    """Inputs that jump to a random level, about once in `hold` samples."""
    u = np.zeros((samples, n_u))
    for column in u.T:
        t = 0
        while t < samples:
            column[t:] = rng.uniform(low, high)
            t += int(np.ceil(hold * rng.uniform(0.5, 1.5)))
    return u


def drift(rng, samples, count, tau):
    """So many slow disturbances, each with the standard deviation 1."""
    pole = np.exp(-1 / tau)
    return lfilter([np.sqrt(1 - pole**2)], [1, -pole], rng.standard_normal((samples, count)), 0)


def states(slope, x, u, disturbances, dt, substeps=1):
    """The state at each sample under dx/dt = slope(x, u, disturbance), by Euler's method."""
    path = []
    for u_t, d_t in zip(u, disturbances, strict=True):
        path.append(x)
        for _ in range(substeps):
            x = x + dt / substeps * slope(x, u_t, d_t)
    return np.array(path)


def measured(rng, u, y, low=0.005, high=0.05):
    """The log, with sensor noise between these shares of each output's standard deviation."""
    share = np.exp(rng.uniform(np.log(low), np.log(high)))
    return Record(u, y + share * y.std(axis=0) * rng.standard_normal(y.shape))


def heaters(rng):
    """Two heaters that radiate and share a power supply, each with a sensor. They start cold."""
    dt, samples = [(1, 600), (3, 200), (3, 400)][rng.integers(3)]
    u = steps(rng, samples, 2, rng.uniform(70, 180) / dt, 0, 100)
    u[: rng.choice([0, 10])] = 0
    gain, contact = rng.uniform([0.004, 0.002], [0.006, 0.003]), rng.uniform(0.001, 0.003)
    sensor_lag, droop = rng.uniform(12, 30), rng.uniform(0, 0.15)

    def slope(x, u, draught):
        heater, sensor = x[:2], x[2:]
        radiated = 2e-11 * ((heater + 293) ** 4 - 293**4)
        heating = gain * u * (1 - droop * u.sum() / 200) + contact * (heater[::-1] - heater)
        cooling = 0.004 * (1 + 0.04 * draught) * heater + radiated
        return np.append(heating - cooling, (heater - sensor) / sensor_lag)

    x = states(slope, np.zeros(4), u, drift(rng, samples, 2, 60 / dt), dt)
    return measured(rng, u, 20 + x[:, 2:], 0.004, 0.02)


def four_tanks(rng):
    """Johansson's process, in which each outflow goes with the square root of a level."""
    samples = rng.choice([300, 600])
    u = steps(rng, samples, 2, rng.choice([10, 30, 60]), 2, 4)
    split = rng.uniform(0.55, 0.75, 2)

    def slope(level, u, leak):
        out = np.array([0.11, 0.08, 0.11, 0.08]) * np.sqrt(level.clip(0))
        pumped = 0.11 * u * (1 + 0.01 * leak)
        return np.append(split * pumped + out[2:], ((1 - split) * pumped)[::-1]) - out

    x = states(slope, np.array([10, 15, 1.5, 2]), u, drift(rng, samples, 2, 30), 5)
    return measured(rng, u, x[:, :2])


def reactor(rng):
    """A stirred tank with an exothermic reaction: from coolant flow to concentration and heat."""
    samples = rng.choice([400, 1000])
    u = steps(rng, samples, 1, rng.choice([8, 20, 40]), 94, 106)

    def slope(x, coolant, feed):
        reaction = 7.2e10 * x[0] * np.exp(-1e4 / x[1])
        cooling = 0.01 * coolant[0] * (1 - np.exp(-700 / coolant[0])) * (x[1] - 350)
        heating = 350 + 0.1 * feed[0] - x[1] + 200 * reaction
        return np.array([1 - x[0] - reaction, heating - cooling])

    x = states(slope, np.array([0.088, 441.2]), u, drift(rng, samples, 1, 50), 0.1, 10)
    return measured(rng, u, x)


def exchanger(rng):
    """A pipe of eight cells in steam: from the flow and the steam's temperature to the outlet's."""
    samples = rng.choice([400, 1000])
    hold = rng.choice([3, 15, 50])
    u = np.hstack([steps(rng, samples, 1, hold, 0.3, 0.7), steps(rng, samples, 1, 50, 95, 105)])

    def slope(x, u, inlet):
        water, wall = x[:8], x[8:]
        carried = u[0] * (np.append(60 + 0.3 * inlet, water[:-1]) - water)
        return np.append(carried + 0.1 * (wall - water), 0.05 * (u[1] + water - 2 * wall))

    x = states(slope, np.repeat([75.0, 87.0], 8), u, drift(rng, samples, 1, 100), 1, 2)
    return measured(rng, u, x[:, 7:8])


def motor(rng):
    """The speed of a motor with dry friction and drag."""
    samples = rng.choice([300, 1000])
    u = steps(rng, samples, 1, rng.choice([5, 25, 60]), rng.choice([-1, 0]), 1)
    friction, drag = rng.uniform(0.02, 0.15), rng.uniform(0, 0.5)

    def slope(x, volts, load):
        current, speed = x
        braking = friction * np.tanh(20 * speed) + drag * speed * abs(speed) + 0.01 * load[0]
        return np.array([(volts[0] - current - 0.5 * speed) / 2, (current - braking) / 10])

    return measured(rng, u, states(slope, np.zeros(2), u, drift(rng, samples, 1, 20), 1, 4)[:, 1:])


def house(rng):
    """Hourly, from the heating and the outside temperature. The sunshine is not logged."""
    samples = rng.choice([400, 800])
    day = np.sin(2 * np.pi * np.arange(samples) / 24)[:, None]
    outside = 5 + 3 * day + 3 * drift(rng, samples, 1, 70)
    sunshine = day.clip(0) * (1 + drift(rng, samples, 1, 24)).clip(0)
    u = np.hstack([steps(rng, samples, 1, rng.choice([6, 24]), 0, 8), outside])

    def slope(x, u, sun):
        room, wall, radiator = x
        heating = 0.4 * np.sign(radiator - room) * abs(radiator - room) ** 1.3
        into_room = heating + sun[0] + 0.8 * (wall - room) + 0.1 * (u[1] - room)
        into_wall = 0.8 * (room - wall) + 0.2 * (u[1] - wall)
        return np.array([into_room / 4, into_wall / 40, u[0] - heating])

    return measured(rng, u, states(slope, np.array([20.0, 17, 25]), u, sunshine, 1, 4)[:, :1])


def furnace(rng):
    """A radiating bar of twelve cells, with three burners and five sensors."""
    samples = rng.choice([500, 900])
    u = steps(rng, samples, 3, rng.choice([4, 15, 50]), 0.6, 1.4)
    burners = np.exp(-((np.arange(12)[:, None] - [1, 6, 10]) ** 2) / 4)
    conduction = rng.uniform(0.03, 0.2)

    def slope(x, u, fuel):
        conducted = conduction * np.diff(np.pad(x, 1, "edge"), 2)
        return conducted + 0.006 * (burners @ (u * (1 + 0.03 * fuel)) - x**4)

    x = states(slope, np.ones(12), u, drift(rng, samples, 3, 40), 1)
    return measured(rng, u, x[:, [0, 3, 5, 8, 11]])


def network(rng):
    """Up to 5 × 3 channels through shared states that saturate, with strong disturbances."""
    n_u, n_y, n, samples = rng.integers(2, 6), rng.integers(1, 4), 6, rng.choice([200, 500, 1200])
    u = drift(rng, samples, n_u, rng.choice([1, 5, 20]))
    u = u + rng.uniform(0, 1) * u[:, :1]  # measured inputs often move together
    lags, coupling = np.geomspace(1.5, rng.uniform(8, 60), n), 0.3 * rng.standard_normal((n, n))
    B, C = rng.standard_normal((n, n_u)) / np.sqrt(n_u), rng.standard_normal((n_y, n))
    size = rng.uniform(0.05, 0.5)

    def slope(x, u, disturbance):
        return (coupling @ np.tanh(x) - x + B @ u + size * disturbance) / lags

    x = states(slope, np.zeros(n), u, drift(rng, samples, n, 10), 1)
    return measured(rng, u, x @ C.T, 0.02, 0.3)


def flexible_arm(rng):
    """Two masses on springs that harden."""
    samples = rng.choice([500, 1000])
    u = drift(rng, samples, 1, rng.choice([0.5, 3]))
    hardening, damping = rng.uniform(0, 0.02), rng.uniform(0.03, 0.1)

    def slope(x, force, _):
        stretch = x[0] - x[1]
        spring = 0.3 * stretch * (1 + hardening * stretch**2)
        forces = np.array([0.2 * force[0] - spring - 0.1 * x[0], spring])
        return np.append(x[2:], forces - damping * x[2:])

    return measured(rng, u, states(slope, np.zeros(4), u, u, 1, 40)[:, 1:2])


def share_missed(simulated, log):
    """The rms error of a `simulated` output on the last 30% of `log`, over its spread there."""
    held_out = log.split(0.3)[1].y
    errors = held_out - simulated[-len(held_out) :]
    return np.mean(np.sqrt(np.mean(errors**2, axis=0)) / held_out.std(axis=0))


def held_out_error(fit, log):
    """The same for the free run of `fit` from the start of `log`."""
    return share_missed(validate(fit, log).free_run, log)


PLANTS = heaters, four_tanks, reactor, exchanger, motor, house, furnace, network, flexible_arm
