"""The panel of lab 03: the optimal input and its certificate."""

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
        past=steps("Past samples", pasts, 500, hint=f"Of white noise, always with γ = {size:g}."),
        plant=plants,
    )
    title = "Where does the best input put its power, and why?"
    return Panel(title, controls, partial(_draw_optimum, past_gamma=size))


def _draw_optimum(gamma: float, k: int, past: int, plant: Chosen, past_gamma: float) -> Drawing:
    system, energy = plant.system, _HORIZON * gamma**2
    prior = past * white_gramian(system, past_gamma)
    if not past and k < system.n_x:
        raise Impossible(
            f"A period of {k} gives only {k} different regressors, too few to explore all "
            f"{system.n_x} directions, so every input scores 0. Raise k, or add past samples."
        )
    try:
        best = design(system, k, power=gamma**2, horizon=_HORIZON, prior=prior)
    except UnexcitableError as error:
        raise Impossible(
            f"No input of period {k} explores all {system.n_x} directions of this plant, so every "
            "one scores 0. Raise k, add past samples, or lower the plant's orders."
        ) from error
    # Like the design problem, the rival leaves out what the coming noise will add.
    white = eigenvalues(prior + energy / system.n_u * input_gramian(system))
    certificate = whole_certificate(system, best, prior, energy)
    lead = f", {best.value / white[0]:.2f} times what white noise would" if white[0] else ""
    caption = (
        f"This input reaches λ_min = {rounded(best.value, 4)}{lead}. None of period {k} passes the "
        f"highest dot, {rounded(best.bound, 4)}, so the gap is {best.gap:.1%}. None of any period "
        f"passes the curve's peak, {rounded(certificate[1].max(), 4)}."
    )
    if best.gap > 0.01:
        caption += " Lab 04 explains the gap."
    return Drawing(figures.optimum(system, best, certificate, white), caption)
