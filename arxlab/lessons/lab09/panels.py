"""The panels of lab 09: the spectrum for a goal, Planner against PRBS, and feedback."""

from __future__ import annotations

from dataclasses import replace
from functools import lru_cache

import numpy as np

from arxlab.analysis import races, trials
from arxlab.lessons.lab09 import closed_loop, feedback_fits, figures, goal_spectra
from arxlab.plants import Preset
from arxlab.practice import goals
from arxlab.support.guards import FloatArray
from arxlab.system import ARX, Plant
from arxlab.ui import (
    Chosen,
    Drawing,
    Impossible,
    Panel,
    PlantLike,
    choice,
    plant_chooser,
    slider,
    steps,
)
from arxlab.ui.captions import rounded
from arxlab.ui.progress import ReportProgress, counted

RUNS = 9
HALF_BAND = 0.2
_OMEGA = np.linspace(0, np.pi, 158)
_RIG = "the_rig"


def purpose(plant: PlantLike = None) -> Panel:
    """The best spectrum for a goal, on a preset or on your own `plant`."""
    wanted = {"step response": "step", "a band": "band", "a control loop": "loop"}
    controls = dict(
        plant=plant_chooser(plant, among=["ljung", "flexible_transmission", "paper", "slow"]),
        goal=choice("Goal", wanted, "band"),
        centre=slider("Band's centre ω", 0.2, 2.9, 1.4, 0.1, hint="The band is 0.4 wide."),
        gain=slider("Loop gain (%)", 10, 90, 50, 10, hint="At 100%, the loop is unstable."),
    )

    def draw(plant: Chosen, goal: str, centre: float, gain: int) -> Drawing:
        controls["centre"].disabled = goal != "band"
        controls["gain"].disabled = goal != "loop"
        return _draw_purpose(plant, goal, (centre - HALF_BAND, centre + HALF_BAND), gain / 100)

    return Panel("What is the model for?", controls, draw)


def _draw_purpose(plant: Chosen, kind: str, band: tuple[float, float], share: float) -> Drawing:
    system, response = plant.system, None
    if kind == "band":
        goal = goals.frequency_response(max(band[0], 0), band[1], 30)
    elif kind == "loop":
        K = closed_loop.controller(system, share)
        goal = goal_spectra.loop_goal(K)
    else:
        goal = goals.step_response(goal_spectra.STEP)
    if kind != "band":
        response = np.reshape(goal(system), (goal_spectra.STEP, -1))
    found = goal_spectra.Purpose.of(system, plant.gamma, goal)
    errors = [*found.errors, found.floor]
    table = [
        ["input", "for the goal", "white noise", "for λ_min", "lower bound"],
        ["rms error of the goal", *map(rounded, errors)],
        ["relative number of samples", *(f"{(error / errors[0]) ** 2:.2f}" for error in errors)],
    ]
    caption = f"Each input has {goal_spectra.SAMPLES:,} samples, and the same power."
    if kind == "loop" and K.size == 1:
        caption += f" The controller has K = {rounded(K.item())}."
    gains = np.linalg.norm(system.frequency_response(_OMEGA), axis=1)
    gains = gains.clip(1e-6 * gains.max())
    return Drawing(figures.purpose(found, _OMEGA, gains, response, band), caption, table)


def race(plant: PlantLike = None) -> Panel:
    """`Planner` against six PRBS holds. Your own `plant` gets its noise on the sensor."""
    among = {
        "resonance": Preset(lambda: _with_noise(races.resonance()), 1.0),
        _RIG: Preset(lambda: _with_noise(trials.true_model()), 50.0),
    }
    controls = dict(
        plant=plant_chooser(plant, among=among),
        louder=steps(
            "Noise (times)", [1, 3, 10, 30], 1, hint="Relative to the sensor's usual noise."
        ),
        drift=steps(
            "Drift (times)", [0, 1, 3, 10], 0, hint="A slow disturbance, in the same unit."
        ),
    )
    return Panel(
        "Does planning beat the best PRBS?", controls, _draw_race, button="Run the comparison"
    )


def _with_noise(plant: Plant) -> ARX:
    A, B = plant.lag_matrices
    return ARX(A, B, noise_cov=0.1**2 * np.eye(plant.n_y))


@lru_cache(maxsize=32)
def scenario_of(plant: Chosen, louder: float, drift: float) -> races.Scenario:
    """The race on `plant`. The noise is `louder` times its own, and the drift `drift` times."""
    system = plant.system
    sigma = float(np.sqrt(system.noise_cov.diagonal().mean()))
    if plant.name == _RIG and louder == 1:
        return races.temperature_lab(drift * sigma)
    A, B = system.lag_matrices
    model = ARX(A, B, delay=system.structure.delay)
    scenario = races.Scenario(model, louder * sigma, drift * sigma, (-plant.gamma, plant.gamma))
    if plant.name == _RIG:
        rig = races.temperature_lab()
        return replace(scenario, limits=rig.limits, goal=rig.goal)
    return scenario


@lru_cache(maxsize=500)
def _raced(scenario: races.Scenario, seed: int) -> FloatArray:
    return scenario.race(seed)


def _draw_race(plant: Chosen, louder: float, drift: float, progress: ReportProgress) -> Drawing:
    scenario = scenario_of(plant, louder, drift)
    errors = np.array([_raced(scenario, seed) for seed in counted(range(RUNS), progress)])
    planned, *by_hold = np.median(errors, axis=0)
    best = int(np.argmin(by_hold))
    if not np.isfinite([planned, by_hold[best]]).all():
        raise Impossible(
            f"{scenario.samples} samples cannot identify this plant: lower its orders."
        )
    least, most = _ratio_interval(errors[:, [0, 1 + best]])
    columns = {
        "Planner's error": rounded(planned, 2),
        "best hold": str(races.HOLDS[best]),
        "its error": rounded(by_hold[best], 2),
        "PRBS / Planner": f"{by_hold[best] / planned:.1f}",
        "95% interval": f"{least:.1f} to {most:.1f}",
    }
    caption = f"The errors are medians of {RUNS} runs of {scenario.samples} samples."
    records = scenario.planned(0), scenario.prbs(races.HOLDS[best], 0)
    figure = figures.race(errors, races.HOLDS, records)
    return Drawing(figure, caption, [list(columns), list(columns.values())])


def _ratio_interval(errors: FloatArray) -> FloatArray:
    """A 95% bootstrap interval for the ratio of the medians of two columns of `errors`."""
    redrawn = np.random.default_rng(0).choice(errors.clip(max=1e100), (1000, len(errors)))
    first, second = np.median(redrawn, axis=1).T
    return np.asarray(np.quantile(second / first, [0.025, 0.975]))


def feedback() -> Panel:
    """Fits to records that were taken while a controller was running."""
    sizes = [0, 0.03, 0.1, 0.3, 0.5, 1, 2, 3, 10]
    controls = dict(
        K=slider("Controller gain K", 0, 4, 2.0, 0.5, hint="0 is an open loop."),
        size=steps("Added signal v", sizes, 1, hint="A random binary signal of this size."),
    )
    return Panel("What does feedback do to a fit?", controls, _draw_feedback)


def _draw_feedback(K: float, size: float) -> Drawing:
    record = feedback_fits.loop_record(K, size, 0)
    if size == 0:
        caption = "No fit: u is a multiple of y, so all plants on the dashed line fit equally well."
        if K == 0:
            caption = "No fit: without a controller and an added signal, the input is always zero."
        return Drawing(figures.feedback(K, record, {}), caption)

    estimates = {noise: feedback_fits.estimates(K, size, noise) for noise in figures.ESTIMATORS}
    table = [
        ["fit", "mean of a", "standard deviation of a", "mean of b", "standard deviation of b"]
    ]
    for noise, (name, _) in figures.ESTIMATORS.items():
        row = [name]
        for values in estimates[noise].T:
            row += [rounded(values.mean()), rounded(values.std(ddof=1), 2)]
        table.append(row)
    caption = (
        f"The truth is a = {feedback_fits.POLE} and b = {feedback_fits.GAIN}. An estimate outside "
        "the plot is drawn at its edge."
    )
    return Drawing(figures.feedback(K, record, estimates), caption, table)
