"""The panels of lab 02: Gramians."""

from __future__ import annotations

from functools import lru_cache
from typing import Any

import ipywidgets as widgets
import numpy as np

from arxlab.analysis.excitation import best_splits, mixture, running_covariance, square_wave
from arxlab.analysis.repeated_fits import resonator
from arxlab.gramian import noise_gramian, white_gramian
from arxlab.lessons.lab02 import figures
from arxlab.optimal_input import Design, design
from arxlab.plants import PRESETS, Preset
from arxlab.solvers.problem import UnexcitableError, score
from arxlab.support.guards import ComplexArray
from arxlab.ui import (
    Chosen,
    Drawing,
    Impossible,
    Panel,
    PlantLike,
    plant_chooser,
    slider,
    steps,
    toggle,
)
from arxlab.ui.captions import rounded

_K = 20
_BINS = [f"weight{l}" for l in range(_K // 2 + 1)]
_PLANTS = {
    "resonator": Preset(lambda: resonator(0.9, np.pi / 4, [0.1, 0.05], 0.05), 1),
    "flexible transmission": PRESETS["flexible_transmission"],
    "slow": PRESETS["slow"],
}


def convergence() -> Panel:
    """The covariance of one long run under a square wave, as it approaches the Gramians."""
    controls = dict(
        sigma=steps("Noise σ", [0, 0.02, 0.05, 0.1, 0.2, 0.5], 0.2),
        radius=slider("Pole radius ρ", 0.5, 0.99, 0.9, 0.01, hint="The angle stays at π/4."),
        k=steps("Wave's period k", [8, 10, 12, 16, 20, 40], 8),
        seed=slider("Seed", 0, 20, 0, hint="Another seed repeats the run with new noise."),
    )
    return Panel("Does a real run reach the prediction?", controls, _draw_convergence)


def _draw_convergence(sigma: float, radius: float, k: int, seed: int) -> Drawing:
    plant = resonator(radius, np.pi / 4, [0.1, 0.05], sigma)
    run = running_covariance(plant, square_wave(k), 20_000, rng=seed)
    distances = [rounded(100 * run.distance(each)[-1], 2) for each in (run.total, run.periodic)]
    caption = (
        f"The table gives the distance of M / T from each prediction after {run.samples[-1]:,} "
        "samples."
    )
    table = [["input + noise", "input alone"], [f"{distance}%" for distance in distances]]
    return Drawing(figures.convergence(run), caption, table)


def mixer(plant: PlantLike = None) -> Panel:
    """A multisine with one slider for each frequency, scored against the optimum.

    `plant` is one of your own, or (plant, γ). With several inputs, you set each frequency's power,
    and it is split among them as the optimum would split it.
    """
    size = dict(height="90px", width="40px", overflow="visible")
    faders = {
        name: widgets.IntSlider(20, max=100, orientation="vertical", readout=False, layout=size)
        for name in _BINS
    }
    controls = dict(
        plant=plant_chooser(plant, among=_PLANTS),
        phases=slider("Random phases", 0, 10, 0, hint="0 gives equal phases. 1 to 10 are seeds."),
        reveal=toggle("Show an optimum"),
        **faders,
    )
    level = widgets.Button(description="Equal", tooltip="Give every frequency the same weight.")
    clear = widgets.Button(description="Clear", tooltip="Set every weight to zero.")
    strips = [_strip(l, fader) for l, fader in enumerate(faders.values())]
    panel = Panel(
        "Can you build the best multisine?",
        controls,
        _draw_mixer,
        extras=[widgets.Box([level, clear], layout=dict(flex_flow="row nowrap"))],
        rows=[widgets.HBox(strips, layout=dict(justify_content="space-between"))],
    )
    level.on_click(lambda _: panel.set(**dict.fromkeys(_BINS, 20)))
    clear.on_click(lambda _: panel.set(**dict.fromkeys(_BINS, 0)))
    return panel


def _strip(l: int, fader: widgets.IntSlider) -> widgets.VBox:
    # A short vertical slider clips its own label and readout, so they stand apart from it.
    frequency = widgets.Label({0: "ω = 0", _K // 2: "π"}.get(l, f"{2 * l / _K:g}π"))
    readout = widgets.Label()
    fader.description = frequency.value
    fader.tooltip = f"The weight of {frequency.value}. Only the proportions matter."
    widgets.dlink((fader, "value"), (readout, "value"), str)
    return widgets.VBox([frequency, fader, readout], layout=dict(align_items="center"))


@lru_cache(maxsize=16)
def _references(plant: Chosen) -> tuple[Design, float, ComplexArray | None]:
    """The optimum, the value of white noise, and how the optimum splits each sine."""
    system = plant.system
    try:
        best = design(system, _K, plant.gamma**2, prior=noise_gramian(system))
    except UnexcitableError as error:
        raise Impossible(
            f"No input of period {_K} excites all {system.n_x} directions of this plant, so every "
            "multisine scores 0. Give the plant some noise, or lower orders."
        ) from error
    splits = best_splits(system, best) if system.n_u > 1 else None
    return best, score(white_gramian(system, plant.gamma)), splits


def _draw_mixer(plant: Chosen, phases: int, reveal: bool, **weights: Any) -> Drawing:
    if not any(weights.values()):
        raise Impossible("Every slider is at zero, so there is no input. Raise at least one.")
    best, white, splits = _references(plant)
    shares = [weights[name] for name in _BINS]
    mix = mixture(plant.system, shares, _K, phases or None, splits=splits, gamma=plant.gamma)
    caption = f"Your input has {mix.value / white:.2f} times the information of white noise."
    table = [
        ["λ_min per sample", "power", "peak"],
        [rounded(mix.value), rounded(plant.gamma**2), rounded(abs(mix.signal).max(), 2)],
    ]
    if splits is not None:
        caption += " Each sine is split among the inputs as the optimum would split it."
    return Drawing(figures.mixer(plant.system, mix, best, white, reveal), caption, table)
