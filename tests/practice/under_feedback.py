"""Plants with their controller running, simulated sample by sample."""

import numpy as np
from scipy.signal import cont2discrete, lfilter

import arxlab as ax
from arxlab.practice import Record

DT, GAIN = 0.02, 0.5
_b, _a, _ = cont2discrete(([20], [0.1, 1, 0]), DT)
MOTOR = ax.ARX(-_a[1:], _b[0, 1:])
"""The angle of a motor, 20 / (s (0.1 s + 1))."""


def run_loop(plant, controller, r, sensor=0.0, equation=0.0, load=0.0, direct=0.0):
    """u and y from rest under u = C (r − y), for a gain or a state-space `controller`.

    `sensor`, `equation` and `load` are added to the reading, the equation and the input.
    """
    if not hasattr(controller, "A"):
        D = np.atleast_2d(controller)
        A, B, C = np.zeros((0, 0)), np.zeros((0, plant.n_y)), np.zeros((plant.n_u, 0))
    else:
        A, B, C, D = controller.A, controller.B, controller.C, controller.D
    (A_lags, B_lags), start = plant.lag_matrices, plant.structure.memory
    T, x, channels = len(r), np.zeros(len(A)), np.arange(plant.n_u)
    sensor, equation = (np.broadcast_to(each, (T, plant.n_y)) for each in (sensor, equation))
    load, direct = np.broadcast_to(load, (T, plant.n_u)), np.full(D.T.shape, direct)
    z, felt = np.zeros((start + T, plant.n_y)), np.zeros((start + T, plant.n_u))
    u, y = np.zeros((T, plant.n_u)), np.zeros((T, plant.n_y))
    at_once, delay = np.linalg.inv(np.eye(plant.n_u) + D @ direct), np.array(plant.delay)
    for t in range(T):
        now = start + t
        z[now] = equation[t] + sum(A_i @ z[now - i] for i, A_i in enumerate(A_lags, 1))
        z[now] += sum(B_i @ felt[now - i - delay, channels] for i, B_i in enumerate(B_lags, 1))
        u[t] = at_once @ (C @ x + D @ (r[t] - z[now] - sensor[t]))
        y[t] = z[now] + direct @ u[t] + sensor[t]
        x, felt[now] = A @ x + B @ (r[t] - y[t]), u[t] + load[t]
    return u, y


def motor_log(r, rng, r0=0.0):
    """The motor under its gain, with a slow load and a noisy sensor. It had rested under `r0`."""
    r = np.vstack([np.full((100, 1), r0), r])
    load = lfilter([0.01], [1, -0.9], rng.standard_normal(r.shape), axis=0)
    u, y = run_loop(MOTOR, GAIN, r, sensor=0.005 * rng.standard_normal(r.shape), load=load)
    return Record(u[100:], y[100:], dt=DT)
