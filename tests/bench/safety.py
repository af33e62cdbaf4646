"""Output limits and the decision, with default settings, on the plants of tests/practice/unseen.py.

The room is the distance from the output at zero input to its limit. Set SEEDS in the environment
for a shorter run, and FIRST for other plants: the defaults were developed on 1,000 to 1,149.

A curved actuator has no one step response. A model is compared with the straight line that fits the
actuator best over the inputs that the model was fitted to.
"""

import math
import os

import numpy as np
from joblib import Parallel, delayed

from arxlab.practice import best_fit
from tests.practice.unseen import (
    ACTUATORS,
    AMBIENT,
    Process,
    advised,
    driven,
    fit_as_advised,
    fitted,
    quietly,
)

SEEDS, FIRST = int(os.environ.get("SEEDS", "100")), int(os.environ.get("FIRST", "0"))


def played(plant, first, e, rng):
    """The true peak under `e`, and the error of the advised fit and of that to both logs."""
    log = plant.log(e.u, rng, e.u0)
    fits = fit_as_advised(first, log, e), quietly(best_fit, [first, log], progress=False)
    return plant.output(e.u, e.u0).max(), *(plant.error(fit.model, fit.record.u) for fit in fits)


def plans(seed):
    """One plant's figures for a plan from a first log. The limit is a little above that log."""
    rng = np.random.default_rng(seed)
    plant = Process.random(rng, ACTUATORS[seed % 3])
    first = plant.first_log(rng)
    room = rng.uniform(1, 1.5) * (first.y.max() - AMBIENT)
    limited, (fit, trial) = dict(output_limits=(None, AMBIENT + room)), fitted(first)
    figures = {}
    for name, options in dict(
        free={}, limited=limited, linear=limited | dict(extrapolate=math.inf)
    ).items():
        try:
            decision, plan, recommended = advised(fit, trial, **options)
        except ValueError:
            continue
        peak, error, of_both = played(plant, first, recommended, rng)
        plans_peak = plant.output(plan.u, plan.u0).max()
        figures[name] = dict(
            action=decision.action,
            used=(peak - AMBIENT) / room,
            plan_used=(plans_peak - AMBIENT) / room,
            error=error,
            ratio=error / recommended.error,
            ratio_of_both=of_both / recommended.error,
        )
    return figures


def planner(seed):
    """The share of its room that `Planner` uses, and its error over that without the limit."""
    rng = np.random.default_rng(seed)
    plant = Process.random(rng, ACTUATORS[seed % 3])
    room = rng.uniform(0.15, 0.6) * plant.rise
    orders = dict(p=2, q=2) if seed % 2 else {}  # stated orders are not told the dead time
    run = driven(plant, AMBIENT + room, rng, **orders)
    cost = math.nan
    if plant.actuator == "linear":
        runs = run, driven(plant, None, rng, **orders)
        errors = [plant.error(quietly(best_fit, each.fit.record).model, each.u) for each in runs]
        cost = errors[0] / errors[1]
    planned = any(stage.error is not None for stage in run.stages)
    return (plant.output(run.u).max() - AMBIENT) / room, planned, cost


def distrusted(seed):
    """Whether a linear plant is distrusted, from a log in open loop and from one in closed loop."""
    rng = np.random.default_rng(seed)
    plant = Process.random(rng, "linear")
    logs = plant.first_log(rng), plant.loop_log(rng)
    return [advised(*fitted(log))[0].action == "distrust" for log in logs]


def over_seeds(function):
    seeds = range(FIRST, FIRST + SEEDS)
    return Parallel(-1)(delayed(quietly)(function, seed) for seed in seeds)


def room_row(label, used):
    used = np.array(used)
    figures = f"{len(used):6}{np.sum(used > 1.03):10}{np.median(used):9.0%}{used.max():9.0%}"
    print(f"{label:<44}{figures}", flush=True)


def main():
    print(f"{SEEDS} plants. Share of the room that the true output uses (targets: 2% and over 50%)")
    print(f"{'':<44}  runs  over 103%   median  largest")
    runs = over_seeds(plans)
    for label, name, key in (
        ("the recommended input", "limited", "used"),
        ("the plan, recommended or not", "limited", "plan_used"),
        ("the recommended input, extrapolate=inf", "linear", "used"),
    ):
        room_row(label, [run[name][key] for run in runs if name in run])
    used, planned, costs = np.transpose(over_seeds(planner))
    room_row(f"Planner, which planned in {planned.sum():.0f} runs", used)

    linear = [run for seed, run in enumerate(runs, FIRST) if seed % 3 == 0 and len(run) == 3]
    cost = np.median([run["limited"]["error"] / run["linear"]["error"] for run in linear])
    print(f"On linear plants, the median error is {cost:.2f} times that with extrapolate=inf.")
    print(f"Planner's is {np.nanmedian(costs):.1f} times that without output limits.")
    for name, label in ("limited", "With"), ("free", "Without"):
        decided = [run[name] for run in runs if name in run]
        print(f"{label} the limit, runs whose error is over 3 times the predicted one (target: 5%)")
        for action in "plan", "prbs", "distrust":
            those = [each for each in decided if each["action"] == action]
            advised_fit, both = (
                sum(each[key] > 3 for each in those) for key in ("ratio", "ratio_of_both")
            )
            print(
                f"  {action:<10}{advised_fit:4} of {len(those)}; always fitting both logs, {both}"
            )
    opened, closed = np.sum(over_seeds(distrusted), axis=0)
    print(
        f"Linear plants distrusted (target: 5%): {opened} in open loop, {closed} under PI control."
    )
