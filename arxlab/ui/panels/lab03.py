"""The panel of lab 03: the optimal input and its certificate."""

import numpy as np

from arxlab import plants
from arxlab.analysis.excitation import eigenvalues
from arxlab.gramian import input_gramian, white_gramian
from arxlab.optimal_input import design
from arxlab.problem import UnexcitableError
from arxlab.ui import Drawing, Impossible, Panel, plant_choice, slider, steps
from arxlab.ui.captions import rounded
from arxlab.ui.figures import lab03 as figures

_HORIZON, _PAST_GAMMA = 1000, 10


def optimum() -> Panel:
    """The best input for the next 1,000 samples, after some white noise of size γ = 10."""
    pasts = [0, 50, 125, 250, 500, 1000, 2000, 8000, 32_000]
    controls = dict(
        gamma=steps("Input size γ", [1, 2.5, 5, 10, 20, 40], 10, hint="The mean power is γ²."),
        k=slider("Period k", 2, 80, 20, hint="The input may use the frequencies 2πℓ/k."),
        past=steps("Past samples", pasts, 500, hint="Of white noise, always with γ = 10."),
        plant=plant_choice(),
    )
    return Panel("Where does the best input put its power, and why?", controls, _draw_optimum)


def _draw_optimum(gamma: float, k: int, past: int, plant: str) -> Drawing:
    system = plants.PRESETS[plant].build()
    prior = past * white_gramian(system, _PAST_GAMMA)
    try:
        best = design(system, k, power=gamma**2, horizon=_HORIZON, prior=prior)
    except UnexcitableError as error:
        raise Impossible(
            f"A period of {k} has too few frequencies to explore all {system.n_x} directions, so "
            "every input scores 0. Raise k, or add past samples."
        ) from error
    # Like the design problem, the rival leaves out what the coming noise will add.
    white = eigenvalues(prior + _HORIZON * gamma**2 / system.n_u * input_gramian(system))
    omega = np.linspace(0, np.pi, 201)
    gains = np.linalg.norm(system.frequency_response(omega), axis=1)
    caption = (
        f"This input reaches λ_min = {rounded(best.value, 4)}, and none of period {k} can pass "
        f"{rounded(best.bound, 4)}: a gap of {best.gap:.1%}. White noise would reach "
        f"{rounded(white[0], 4)}, so the design gives {best.value / white[0]:.2f} times as much."
    )
    figure = figures.optimum(best, omega, gains, eigenvalues(best.information), white)
    return Drawing(figure, caption)
