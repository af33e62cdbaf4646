"""The panel of lab 03: the optimal input and its certificate."""

from __future__ import annotations

from functools import partial

from arxlab.analysis.excitation import eigenvalues, whole_certificate
from arxlab.gramian import input_gramian, white_gramian
from arxlab.lessons.lab03 import figures
from arxlab.optimal_input import design
from arxlab.plants import PRESETS
from arxlab.solvers.problem import UnexcitableError
from arxlab.ui import Chosen, Drawing, Impossible, Panel, PlantLike, plant_chooser, slider, steps
from arxlab.ui.captions import rounded

_HORIZON = 1000


def optimum(plant: PlantLike = None) -> Panel:
    """The best input for the next 1,000 samples, after some white noise.

    `plant` is one of your own, or (plant, γ) if its input's size is far from 1. The white noise
    has that size, and otherwise γ = 10.
    """
    plants = plant_chooser(plant)
    size = 10 if plants.value in PRESETS else plants.chosen.gamma
    gammas = {rounded(size * factor): size * factor for factor in (0.1, 0.25, 0.5, 1, 2, 4)}
    pasts = [0, 50, 125, 250, 500, 1000, 2000, 8000, 32_000]
    controls = dict(
        gamma=steps("Input size γ", gammas, size, hint="The mean power is γ²."),
        k=slider("Period k", 2, 80, 20, hint="The input may use the frequencies 2πℓ/k."),
        past=steps(
            "Past samples", pasts, 500, hint=f"Their input was white noise with γ = {size:g}."
        ),
        plant=plants,
    )
    title = "Where does the best input put its power, and why?"
    return Panel(title, controls, partial(_draw_optimum, past_gamma=size))


def _draw_optimum(gamma: float, k: int, past: int, plant: Chosen, past_gamma: float) -> Drawing:
    system, energy = plant.system, _HORIZON * gamma**2
    prior = past * white_gramian(system, past_gamma)
    if not past and k < system.n_x:
        raise Impossible(
            f"A period of {k} gives only {k} different regressors, too few to excite all "
            f"{system.n_x} directions, so every input scores 0. Raise k, or add past samples."
        )
    try:
        best = design(system, k, power=gamma**2, horizon=_HORIZON, prior=prior)
    except UnexcitableError as error:
        raise Impossible(
            f"No input of period {k} excites all {system.n_x} directions of this plant, so every "
            "one scores 0. Raise k, add past samples, or lower the plant's orders."
        ) from error
    # Like the design problem, white noise's score leaves out what the plant's noise will add.
    white = eigenvalues(prior + energy / system.n_u * input_gramian(system))
    certificate = whole_certificate(system, best, prior, energy)
    caption = f"The gap between this input and the bound for its period is {best.gap:.1%}."
    if best.gap > 0.01:
        caption += " Lab 04 explains the gap."
    values = [white[0], best.value, best.bound, certificate[1].max()]
    table = [
        ["", "white noise", "this input", "bound for this period", "bound for all periods"],
        ["λ_min", *(rounded(value, 4) for value in values)],
    ]
    return Drawing(figures.optimum(system, best, certificate, white), caption, table)
