"""The panels of lab 09: the spectrum for a goal, Planner against PRBS, and feedback."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from arxlab.analysis import races, trials
from arxlab.lessons.lab09 import closed_loop, feedback_fits, figures, goal_spectra
from arxlab.plants import Preset
from arxlab.practice import goals
from arxlab.practice.estimation.fitting import lag_matrices
from arxlab.support.guards import FloatArray
from arxlab.system import ARX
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
from arxlab.ui.panel import Progress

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
        gain=slider("Loop gain (%)", 10, 90, 50, 10, hint="Of the gain that makes it unstable."),
    )

    def draw(plant: Chosen, goal: str, centre: float, gain: int) -> Drawing:
        controls["centre"].disabled, controls["gain"].disabled = goal != "band", goal != "loop"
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
    ours, white, _ = found.errors
    caption = (
        f"After {goal_spectra.SAMPLES:,} samples the goal's rms error is {rounded(ours)}. "
        f"No input of this power and period gets below {rounded(found.floor)}. "
        f"White noise needs about {(white / ours) ** 2:.1f} times the samples."
    )
    if kind == "loop" and K.size == 1:
        caption += f" The controller has K = {rounded(K.item())}."
    gains = np.linalg.norm(system.frequency_response(_OMEGA), axis=1)
    gains = gains.clip(1e-6 * gains.max())
    return Drawing(figures.purpose(found, _OMEGA, gains, response, band), caption)


def race(plant: PlantLike = None) -> Panel:
    """`Planner` against six PRBS holds. Your own `plant` gets its noise on the sensor."""
    quiet = 0.1**2
    among = {
        "resonance": Preset(lambda: ARX(races.resonance().A, races.resonance().B, quiet), 1.0),
        _RIG: Preset(lambda: ARX(*lag_matrices(trials.true_model()), quiet * np.eye(2)), 50.0),
    }
    controls = dict(
        plant=plant_chooser(plant, among=among),
        louder=steps("Noise (times)", [1, 3, 10, 30], 1, hint="Of the sensor's usual noise."),
        drift=steps("Drift (times)", [0, 1, 3, 10], 0, hint="Slow; of the sensor's usual noise."),
    )
    return Panel("Does planning beat the best PRBS?", controls, _draw_race, button="Race")


@lru_cache(maxsize=32)
def track_of(plant: Chosen, louder: float, drift: float) -> races.Track:
    """The race on `plant`, with its noise so many times `louder`, and a `drift` in that unit."""
    system = plant.system
    sigma = float(np.sqrt(system.noise_cov.diagonal().mean()))
    if plant.name == _RIG and louder == 1:
        return races.temperature_lab(drift * sigma)
    model = ARX(*lag_matrices(system), delay=system.structure.delay)
    track = races.Track(model, louder * sigma, drift * sigma, (-plant.gamma, plant.gamma))
    if plant.name == _RIG:
        rig = races.temperature_lab()
        return replace(track, limits=rig.limits, goal=rig.goal)
    return track


@lru_cache(maxsize=500)
def _raced(track: races.Track, seed: int) -> FloatArray:
    return track.race(seed)


def _draw_race(plant: Chosen, louder: float, drift: float, progress: Progress) -> Drawing:
    track, runs = track_of(plant, louder, drift), []
    for seed in range(RUNS):
        runs.append(_raced(track, seed))
        progress(seed + 1, RUNS)
    planned, *rivals = np.median(runs, axis=0)
    hold, (low, high) = races.HOLDS[int(np.argmin(rivals))], track.limits
    if not np.isfinite([planned, min(rivals)]).all():
        raise Impossible(f"{track.samples} samples cannot identify this plant: lower its orders.")
    least, most = _chance(np.array(runs)[:, [0, 1 + races.HOLDS.index(hold)]])
    caption = (
        f"The best PRBS (hold {hold}) has {min(rivals) / planned:.1f} times Planner's median error "
        f"of {rounded(planned, 2)}. With only {RUNS} runs, read that as {least:.1f} to {most:.1f}. "
        f"Each dot is {track.samples} samples within {rounded(low)} to {rounded(high)}, with the "
        "noise on the sensor."
    )
    records = track.planned(0), track.prbs(hold, 0)
    return Drawing(figures.race(np.array(runs), races.HOLDS, records), caption)


def _chance(errors: FloatArray) -> FloatArray:
    """A 95% bootstrap interval for the ratio of the medians of two columns of `errors`."""
    redrawn = np.random.default_rng(0).choice(errors.clip(max=1e100), (1000, len(errors)))
    first, second = np.median(redrawn, axis=1).T
    return np.asarray(np.quantile(second / first, [0.025, 0.975]))


def feedback() -> Panel:
    """Fits to records that were taken while a controller was running."""
    sizes = [0, 0.03, 0.1, 0.3, 0.5, 1, 2, 3, 10]
    controls = dict(
        K=slider("Controller gain K", 0, 4, 2.0, 0.5, hint="0 is an open loop."),
        size=steps("Added signal r", sizes, 1, hint="It is plus or minus this, at random."),
    )
    return Panel("What does feedback do to a fit?", controls, _draw_feedback)


def _draw_feedback(K: float, size: float) -> Drawing:
    record, estimates = feedback_fits.loop_record(K, size, 0), {}
    if size:
        estimates = {noise: feedback_fits.estimates(K, size, noise) for noise in figures.ESTIMATORS}
        told = (
            f"{name} gives {rounded(b.mean(), 2)} ± {rounded(b.std(ddof=1), 1)}"
            for noise, (name, _) in figures.ESTIMATORS.items()
            for b in [estimates[noise][:, 1]]
        )
        caption = (
            f"The true b is {feedback_fits.GAIN}. Over eight records of {feedback_fits.SAMPLES:,} "
            f"samples, {' and '.join(told)}. A fit beyond the plot is drawn at its edge."
        )
    elif K:
        caption = "u is a multiple of y, so every plant on the dashed line fits alike: no fit."
    else:
        caption = "With neither a controller nor a signal the input never moves: no fit."
    return Drawing(figures.feedback(K, record, estimates), caption)
