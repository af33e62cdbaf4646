"""Plans for a slow valve, and for a motor under its controller: are they true, and do they pay?

Each route is a first log of PRBS, `best_fit`, 300 planned samples, and `best_fit` of all the logs.
The rivals are PRBS of several holds, within the same limits and with the same noise.
Set SEEDS in the environment for a shorter run.
"""

import os
import warnings

import numpy as np
from joblib import Parallel, delayed

from arxlab.practice import FitWarning, best_fit, goals, next_experiment
from arxlab.strategies import binary_sequence
from tests.bench.timing import cpu_timed
from tests.practice.simulated import rms
from tests.practice.under_feedback import GAIN, MOTOR, motor_log, run_loop
from tests.practice.valve import PLANTS, SLOW_VALVE, valve_log

SEEDS = int(os.environ.get("SEEDS", "100"))
STEP, HOLDS = goals.step_response(60), (6, 12, 24, 48)
VALVE_PLANT, MOTOR_LIMIT = "resonance", 0.7
UNDER_FEEDBACK = dict(limits=(-MOTOR_LIMIT, MOTOR_LIMIT), controller=GAIN, setpoint_limits=(-1, 1))


def ramped(bits):
    """The PRBS `bits` as the valve can follow them, from 0."""
    u = np.zeros((len(bits) + 1, 1))
    for t, bit in enumerate(bits):
        u[t + 1] = u[t] + np.clip(bit - u[t], -SLOW_VALVE, SLOW_VALVE)
    return u[1:]


def first_valve_log(seed):
    rng = np.random.default_rng(seed)
    return valve_log(VALVE_PLANT, ramped(binary_sequence(150, 1, 5, rng)), SLOW_VALVE, rng)


def first_motor_log(seed):
    rng = np.random.default_rng(seed)
    return motor_log(0.5 * binary_sequence(600, 1, 10, rng), rng)


def rival_bits(*seed):
    return [binary_sequence(300, 1, hold, np.random.default_rng([*seed, 9])) for hold in HOLDS]


def fit_and_error(logs, plant):
    fit = best_fit(logs, progress=False)
    return fit, rms(STEP(fit.model), STEP(plant))


def valve(seed):
    """The error before, as predicted, as measured, and after each rival."""
    plant, first = PLANTS[VALVE_PLANT][0], first_valve_log(seed)
    fit, before = fit_and_error(first, plant)
    e = next_experiment(fit, 300, (-1, 1), STEP, max_step=SLOW_VALVE, rng=seed, progress=False)
    errors = [before, e.error]
    for u in e.u, *map(ramped, rival_bits(seed)):
        second = valve_log(VALVE_PLANT, u, SLOW_VALVE, np.random.default_rng([seed, 1]))
        errors.append(fit_and_error([first, second], plant)[1])
    return errors


def motor(seed):
    """For each of two rounds: the share of samples beyond the limits, and then as for `valve`.

    None if a plan is refused, as for a model that the controller does not stabilise.
    """
    logs, rounds = [first_motor_log(seed)], []
    fit, error = fit_and_error(logs, MOTOR)
    for number in 1, 2:
        try:
            e = next_experiment(fit, 300, goal=STEP, rng=seed, progress=False, **UNDER_FEEDBACK)
        except ValueError as refusal:
            print(f"Seed {seed}, round {number}: {refusal}", flush=True)
            return None
        rivals = []
        for bits in rival_bits(seed, number):
            # A rival may drive the true actuator as far as the plan expects to.
            size = min(np.abs(e.u).max() / np.abs(run_loop(MOTOR, GAIN, bits)[0]).max(), 1)
            log = motor_log(size * bits, np.random.default_rng([seed, number]))
            rivals.append(fit_and_error([*logs, log], MOTOR)[1])
        logs.append(motor_log(e.r, np.random.default_rng([seed, number]), e.r0))
        before, (fit, error) = error, fit_and_error(logs, MOTOR)
        rounds.append([np.mean(np.abs(logs[-1].u) > MOTOR_LIMIT), before, e.error, error, *rivals])
    return rounds


def quietly(function, *arguments):
    with warnings.catch_warnings(action="ignore", category=FitWarning):
        return function(*arguments)


def over_seeds(function):
    runs = Parallel(-1)(delayed(quietly)(function, seed) for seed in range(SEEDS))
    return np.array([run for run in runs if run is not None])


def row(label, errors):
    before, predicted, measured, *rivals = 1e3 * np.sqrt(np.mean(errors**2, axis=0))
    best = f"{min(rivals):9.1f} (hold {HOLDS[np.argmin(rivals)]})"
    figures = f"{before:8.1f}{predicted:11.1f}{measured:10.1f}{measured / predicted:7.2f}"
    print(f"{label:<16}{figures}{1e3 * np.median(errors[:, 2]):8.1f}{best}", flush=True)


def cost():
    """The CPU time of each kind of plan, over that of a plain plan for the same fit."""
    cases = {
        "max_step": (first_valve_log, dict(max_step=SLOW_VALVE)),
        "min_hold": (first_valve_log, dict(min_hold=3)),
        "both": (first_valve_log, dict(max_step=SLOW_VALVE, min_hold=3)),
        "controller": (first_motor_log, UNDER_FEEDBACK),
    }
    for label, (first_log, options) in cases.items():
        seconds, plain = np.zeros(2), dict(samples=300, limits=(-1, 1), goal=STEP, progress=False)
        for seed in range(4):
            fit = best_fit(first_log(seed), progress=False)
            seconds += [cpu_timed(next_experiment, fit, **o)[0] for o in (plain, plain | options)]
        print(f"A plan with {label} takes {seconds[1] / seconds[0]:.1f} times as long (target: 5).")


def main():
    print(f"rms error in thousandths, {SEEDS} seeds")
    print(f"{'':<16}  before  predicted  measured  ratio  median   best PRBS")
    row("valve", over_seeds(valve))
    rounds = over_seeds(motor)
    row("motor, round 1", rounds[:, 0, 1:])
    row("motor, round 2", rounds[:, 1, 1:])
    beyond = rounds[..., 0]
    print(f"The motor's input is beyond its limits in {beyond.mean():.3%} of the samples,", end=" ")
    print(f"and in {beyond.max():.1%} of those of the worst run.")
    quietly(cost)
