"""The panels of lab 08: your own log, sensor noise, standard errors, and the race with PRBS."""

from __future__ import annotations

import numpy as np

from arxlab.analysis.races import HOLDS
from arxlab.lessons.lab08 import coverage, figures, noise_effects, prbs_race
from arxlab.lessons.lab08 import dropped_assumptions as stages
from arxlab.ui import Drawing, Panel, choice, log_slider, slider, steps
from arxlab.ui.captions import rounded
from arxlab.ui.progress import ReportProgress, counted, part
from arxlab.ui.workbench import Workbench

RUNS = 5
REPEATS = 40


def workbench() -> Panel:
    """Upload a log or take the simulator's, choose its columns, fit, validate, and plan."""
    return Workbench()


def sensor_noise() -> Panel:
    """The same amount of noise, once where ARX assumes it and once on the sensor."""
    controls = dict(
        sigma=log_slider("Noise σ (°C)", 0.01, 1, 0.1, hint="The simulator's own is about 0.1."),
        order=slider("Orders p = q", 2, noise_effects.HIGHEST_ORDER, 2, hint="The plant has 2."),
    )
    return Panel("Does it matter where the noise enters?", controls, _draw_noise)


def _draw_noise(sigma: float, order: int) -> Drawing:
    effects = noise_effects.noise_effects(sigma, order)
    table = [["noise", *(f"after {samples:,} samples" for samples in noise_effects.SAMPLES)]]
    for kind, effect in effects.items():
        table.append([figures.NOISES[kind][0], *(rounded(error, 2) for error in effect.error)])
    caption = "The table and the left plot show the step-response error in °C (median of 3 runs)."
    return Drawing(figures.sensor_noise(effects), caption, table)


def error_bars() -> Panel:
    """The same experiment again and again: do the fits scatter as their standard errors say?"""
    places = {"on the sensor": "sensor", "sensor and drift": "drift", "in the equation": "equation"}
    kinds = {"least squares": "equation", "output error": "sensor", "coloured noise": "coloured"}
    controls = dict(
        disturbance=choice("The noise is", places, hint="A drift is a slowly changing room."),
        noise=choice("Estimator", kinds, hint="fit_record's noise: equation, sensor or coloured."),
        samples=steps("Samples T", [200, 400, 1600, 6400, 25_600], 400),
    )
    title = "Are the standard errors correct?"
    return Panel(title, controls, _draw_error_bars, button=f"Fit {REPEATS} runs")


def _draw_error_bars(
    disturbance: str, noise: str, samples: int, progress: ReportProgress
) -> Drawing:
    found = coverage.outcomes(disturbance, noise, samples, counted(range(REPEATS), progress))
    columns = {
        "true error (°C)": rounded(np.sqrt(np.mean(found.miss**2)), 2),
        "predicted error (°C)": rounded(np.sqrt(np.mean(found.stderr**2)), 2),
        "mean coverage": f"{found.covered.mean():.0%}",
        "lowest coverage": f"{found.covered.min():.0%}",
    }
    caption = "The coverage is the share of the runs whose 95% interval contains the truth."
    return Drawing(figures.error_bars(found), caption, [list(columns), list(columns.values())])


def race() -> Panel:
    """Algorithm 1 drives the simulator, beside PRBS within the same limits."""
    controls = dict(
        order=slider("Orders p = q", 2, 6, 2),
        criterion=choice("Criterion", ["E", "A", "D"], hint="E is the paper's λ_min."),
        swing=slider("Swing asked (%)", 10, 70, 50, 10, hint="Algorithm 1's γ / √2."),
        hold=steps("PRBS hold", [1, 3, 6, 10, 20], 6, hint="The number of samples per bit."),
    )
    return Panel("Does design beat PRBS on this rig?", controls, _draw_race, button="Run the rig")


def _draw_race(
    order: int, criterion: str, swing: int, hold: int, progress: ReportProgress
) -> Drawing:
    seeds = counted(range(RUNS), progress)
    runs = [prbs_race.race(order, criterion, swing, hold, seed) for seed in seeds]
    medians = {key: prbs_race.median_curves([run[key] for run in runs]) for key in figures.RACERS}
    table = [["input", "swing (%)", "λ_min", "step error (°C)", "its range"]]
    if order == 2:
        table[0].append("error in θ")
    for key, (name, _, _) in figures.RACERS.items():
        applied = np.median([run[key].swing for run in runs])
        lambda_min, error = (curve[-1] for curve in medians[key])
        errors = [run[key].error[-1] for run in runs]
        span = f"{min(errors):.2g} to {max(errors):.2g}"
        table.append([name, f"{applied:.0f}", rounded(lambda_min), f"{error:.2g}", span])
        if order == 2:
            in_theta = np.median([prbs_race.parameter_error(run[key].record) for run in runs])
            table[-1].append(f"{in_theta:.2g}")
    caption = f"Medians of {RUNS} runs. The swing is the rms distance of a heater from 50%."
    return Drawing(figures.race(runs[0], medians), caption, table)


def causes() -> Panel:
    """Algorithm 1's assumptions are given up one at a time, until design beats the PRBS."""
    controls = dict(
        changes=slider("Changes made", 0, len(stages.CHANGES) - 1, 1),
        hold=steps("PRBS hold", HOLDS, 24, hint="The number of samples per bit."),
    )
    return Panel("Why is Algorithm 1 worse here?", controls, _draw_causes, button="Run the rig")


def _draw_causes(changes: int, hold: int, progress: ReportProgress) -> Drawing:
    ours, rivals = [], []
    for stage in range(changes + 1):
        noise = "equation" if stage == 0 else "sensor"
        rivals.append([stages.rival(hold, noise, seed) for seed in range(RUNS)])
        bar = part(progress, stage / (changes + 1), (stage + 1) / (changes + 1))
        ours.append([stages.staged(stage, seed) for seed in counted(range(RUNS), bar)])
    table = [["last change", *stages.CHANGES[: changes + 1]]]
    for name, results in ("designed", ours), ("PRBS", rivals):
        medians = [np.median([run.error for run in runs]) for runs in results]
        table.append([name, *(rounded(median, 2) for median in medians)])
    caption = f"Step-response errors in °C. Each is the median of {RUNS} runs, shown as dots."
    return Drawing(figures.causes(ours, rivals), caption, table)
