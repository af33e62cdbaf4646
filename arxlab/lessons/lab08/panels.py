"""The panels of lab 08: your own log, sensor noise, standard errors, and the race with PRBS."""

import numpy as np

from arxlab.analysis import trials
from arxlab.analysis.races import HOLDS
from arxlab.lessons.lab08 import coverage as repeats
from arxlab.lessons.lab08 import dropped_assumptions as stages
from arxlab.lessons.lab08 import figures
from arxlab.ui import Drawing, Panel, choice, log_slider, slider, steps
from arxlab.ui.captions import rounded
from arxlab.ui.panel import Progress
from arxlab.ui.workbench import Workbench

RUNS = 5
REPEATS = 40


def workbench() -> Panel:
    """Upload a log or take the simulator's, choose its columns, fit, validate, and plan."""
    return Workbench().panel


def sensor_noise() -> Panel:
    """The same amount of noise, once where ARX assumes it and once on the sensor."""
    controls = dict(
        sigma=log_slider("Noise σ (°C)", 0.01, 1, 0.1, hint="The simulator's own is about 0.1."),
        order=slider("Orders p = q", 2, 6, 2, hint="Without noise, 2 is exact."),
    )
    return Panel("Does it matter where the noise enters?", controls, _draw_noise)


def _draw_noise(sigma: float, order: int) -> Drawing:
    effects = trials.noise_effects(sigma, order)
    truth = trials.step_response(trials.true_model())
    misses = {kind: (trials.step_response(e.model) - truth)[0, :, 0] for kind, e in effects.items()}
    sensor, equation = effects["sensor"], effects["equation"]
    caption = (
        f"From {sensor.samples[0]:,.0f} to {sensor.samples[-1]:,.0f} samples, the error goes from "
        f"{equation.error[0]:.2g} to {equation.error[-1]:.2g} °C with noise in the equation, and "
        f"from {sensor.error[0]:.2g} to {sensor.error[-1]:.2g} °C with noise on the sensor "
        "(medians of 3 runs). The other two plots show one fit to all the samples."
    )
    return Drawing(figures.sensor_noise(effects, misses), caption)


def error_bars() -> Panel:
    """The same experiment again and again: do the fits scatter as their standard errors say?"""
    places = {"on the sensor": "sensor", "sensor and drift": "drift", "in the equation": "equation"}
    kinds = {"least squares": "equation", "output error": "sensor", "coloured noise": "coloured"}
    controls = dict(
        disturbance=choice("The noise is", places, hint="A drift is a slowly changing room."),
        noise=choice("Model", kinds, hint="fit_record's noise: equation, sensor or coloured."),
        samples=steps("Samples T", [200, 400, 800, 1600, 3200], 400),
    )
    title = "Are the standard errors true?"
    return Panel(title, controls, _draw_error_bars, button=f"Fit {REPEATS} runs")


def _draw_error_bars(disturbance: str, noise: str, samples: int, progress: Progress) -> Drawing:
    for done in range(1, REPEATS + 1):  # each run is remembered
        found = repeats.outcomes(disturbance, noise, samples, range(done))
        progress(done, REPEATS)
    missed, claimed = (rounded(np.sqrt(np.mean(z**2)), 2) for z in (found.miss, found.stderr))
    caption = (
        f"In root mean square the fits miss by {missed} °C, and claim to miss by {claimed} °C. "
        f"Their 95% intervals hold the truth {found.covered.mean():.0%} of the time, and at the "
        f"worst moment in {found.covered.min():.0%} of the runs. All have p = q = 2."
    )
    return Drawing(figures.error_bars(found), caption)


def race() -> Panel:
    """Algorithm 1 drives the simulator, beside PRBS within the same limits."""
    controls = dict(
        order=slider("Orders p = q", 2, 6, 2),
        criterion=choice("Criterion", ["E", "A", "D"], hint="E is the paper's λ_min."),
        swing=slider("Swing asked (%)", 10, 70, 50, 10, hint="Algorithm 1's γ / √2."),
        hold=steps("PRBS hold", [1, 3, 6, 10, 20], 6, hint="Samples that each bit lasts."),
    )
    return Panel("Does design beat PRBS on this rig?", controls, _draw_race, button="Run the rig")


def _draw_race(order: int, criterion: str, swing: int, hold: int, progress: Progress) -> Drawing:
    runs = []
    for seed in range(RUNS):
        runs.append(trials.race(order, criterion, swing, hold, seed))
        progress(seed + 1, RUNS)
    medians = {key: trials.median_curves([run[key] for run in runs]) for key in figures.RACERS}
    table = [["Input", "swing played (%)", "λ_min", "step error (°C)", "its range over runs"]]
    for key, (name, _, _) in figures.RACERS.items():
        played = np.median([run[key].swing for run in runs])
        lambda_min, error = (curve[-1] for curve in medians[key])
        errors = [run[key].error[-1] for run in runs]
        spread = f"{min(errors):.2g} to {max(errors):.2g}"
        table.append([name, f"{played:.0f}", f"{lambda_min:.3g}", f"{error:.2g}", spread])
        if order == 2:
            in_theta = np.median([trials.parameter_error(run[key].record) for run in runs])
            table[-1].append(f"{in_theta:.2g}")
    table[0] += ["error in θ"] * (order == 2)
    caption = (
        f"Medians of {RUNS} runs of {trials.RACE_SAMPLES} samples, all within 0 to 100%. The swing "
        "is a heater's root-mean-square distance from 50%."
    )
    return Drawing(figures.race(runs[0], medians), caption, table)


def causes() -> Panel:
    """Algorithm 1's assumptions are given up one at a time, until design beats the PRBS."""
    controls = dict(
        changes=slider("Changes made", 0, len(stages.CHANGES) - 1, 1),
        hold=steps("PRBS hold", HOLDS, 24, hint="Samples that each bit lasts. 24 is the best."),
    )
    return Panel("Why does Algorithm 1 lose?", controls, _draw_causes, button="Run the rig")


def _draw_causes(changes: int, hold: int, progress: Progress) -> Drawing:
    ours: list[list[stages.Result]] = []
    rivals = []
    for stage in range(changes + 1):
        noise = "sensor" if stage else "equation"
        rivals.append([stages.rival(hold, noise, seed) for seed in range(RUNS)])
        ours.append([])
        for seed in range(RUNS):
            ours[-1].append(stages.staged(stage, seed))
            progress(stage * RUNS + seed + 1, (changes + 1) * RUNS)
    *errors, prbs = (rounded(np.median([r.error for r in runs]), 2) for runs in (*ours, rivals[-1]))
    caption = (
        f"The median error of {RUNS} runs is {' → '.join(errors)} °C. With the same fit, the PRBS "
        f"has {prbs} °C. Dots are single runs of {trials.RACE_SAMPLES} samples."
    )
    return Drawing(figures.causes(ours, rivals), caption)
