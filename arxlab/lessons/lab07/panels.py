"""The panels of lab 07: criteria E, A and D, peak limits, and a measured state."""

from __future__ import annotations

from functools import cache

import numpy as np

from arxlab.lessons.lab07 import figures
from arxlab.lessons.lab07.criterion_scores import Rivals
from arxlab.lessons.lab07.saturation import Saturation, Searched, search_within, under_limits
from arxlab.solvers.problem import CRITERIA
from arxlab.state_space import StateSpace
from arxlab.system import ARX
from arxlab.ui import Chosen, Drawing, Panel, PlantLike, plant_chooser, slider, steps
from arxlab.ui.progress import ReportProgress
from arxlab.ui.refusals import require_noise

_SAMPLES, _PERIOD, _NOISE = 1000, 24, 0.1
_LIMITS = np.linspace(0.5, 4, 36)


def criteria() -> Panel:
    """The three optimal inputs for y_t = a y_{t−1} + b u_{t−1} + noise."""
    units = {f"× {scale:g}": scale for scale in (0.1, 0.2, 0.5, 1, 2, 5, 10)}
    controls = dict(
        a=slider("Pole a", -0.95, 0.95, 0.9, 0.05),
        b=slider("Input gain b", 0.1, 1, 0.3, 0.05),
        scale=steps("Measured y", units, 1, hint="The same plant, measured in other units."),
    )
    return Panel("Which ellipse is the smallest?", controls, _draw_criteria)


def _draw_criteria(a: float, b: float, scale: float) -> Drawing:
    rivals = Rivals(ARX([a], [scale * b], (scale * _NOISE) ** 2), 1, _PERIOD)
    caption = "The table scores each input by each criterion, relative to white noise."
    table = [["input", *(f"scored by {criterion}" for criterion in CRITERIA)]]
    for name in CRITERIA:
        table.append([figures.NAMES[name], *(f"{rivals.gain(name, c):.2f}" for c in CRITERIA)])
    return Drawing(figures.criteria(rivals, _SAMPLES), caption, table)


def _own_gains(rivals: Rivals) -> list[list[str]]:
    """A table of each optimal input's score by its own criterion, over that of white noise."""
    return [
        ["", *(figures.NAMES[criterion] for criterion in CRITERIA)],
        ["own score / white noise's", *(f"{rivals.gain(c, c):.2f}" for c in CRITERIA)],
    ]


def errors(plant: PlantLike = None) -> Panel:
    """The scatter of many fits of a `plant` under each input, beside its prediction."""
    controls = dict(
        plant=plant_chooser(plant, value="ljung"),
        runs=steps("Runs", [50, 200, 500, 1000], 500, hint="Fits for each input."),
        seed=slider("Seed", 0, 20, 0, hint="Another seed repeats the fits with new noise."),
    )
    return Panel("Do the errors follow the theory?", controls, _draw_errors, button="Run the fits")


def _draw_errors(plant: Chosen, runs: int, seed: int, progress: ReportProgress) -> Drawing:
    require_noise(plant)
    rivals, samples = Rivals(plant.system, plant.gamma, 40), 2 * _SAMPLES
    measured = rivals.measured_errors(samples, runs, seed, progress)
    predicted = {name: rivals.predicted_errors(name, samples) for name in measured}
    caption = (
        f"The bars show {runs:,} fits of {samples:,} samples each. In theory, an error shrinks by "
        "the square root of the ratio in the table."
    )
    return Drawing(figures.errors(predicted, measured), caption, _own_gains(rivals))


def peaks(plant: PlantLike = None) -> Panel:
    """The E-optimal input for a `plant` under a limit on its peak, in several ways."""
    controls = dict(
        limit=slider("Peak limit", 0.5, 4, 1.5, 0.1, hint="As a multiple of the RMS value γ/√n_u."),
        k=steps("Period k", [20, 40, 80], 40),
        plant=plant_chooser(plant, value="flexible_transmission"),
    )

    @cache  # the search for phases does not depend on the limit
    def solved(plant: Chosen, k: int) -> Saturation:
        return under_limits(plant.system, plant.gamma, k, _LIMITS)

    def draw(limit: float, k: int, plant: Chosen) -> Drawing:
        result = solved(plant, k)
        at = np.abs(_LIMITS - limit).argmin()
        if np.abs(result.chosen).max() <= limit:  # `design` would only choose these phases again
            found = Searched(result.chosen, result.gains["chosen"][at], result.bound)
        else:
            found = search_within(plant.system, plant.gamma, k, limit)
        gains = {way: each[at] for way, each in result.gains.items()}
        gains |= {"searched": found.gain, "upper bound": found.bound}
        caption = (
            "The table gives λ_min at the dashed limit, relative to white noise without a limit."
        )
        table = [list(gains), [f"{gain:.2f}" for gain in gains.values()]]
        return Drawing(figures.peaks(result, limit, found), caption, table)

    return Panel("How much information does a peak limit cost?", controls, draw)


def state_space() -> Panel:
    """The three optimal inputs for two measured states, each with its own pole and input."""
    controls = dict(
        a1=slider("Pole of x₁", -0.95, 0.95, 0.9, 0.05),
        a2=slider("Pole of x₂", -0.95, 0.95, -0.5, 0.05),
    )
    return Panel("Which input should get the power?", controls, _draw_state_space)


def _draw_state_space(a1: float, a2: float) -> Drawing:
    plant = StateSpace(np.diag([a1, a2]), np.eye(2), _NOISE**2 * np.eye(2))
    rivals = Rivals(plant, 1, _PERIOD)
    shares = [f"{design.spectrum[:, 0].sum():.0%}" for design in rivals.designs.values()]
    table = [*_own_gains(rivals), ["share of input 1", *shares]]
    caption = "Each optimal input is scored by its own criterion."
    return Drawing(figures.state_space(rivals, _SAMPLES), caption, table)
