"""The panel of the first lab: Algorithm 1 beside white noise."""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from arxlab.analysis.curves import LearningCurve, learning_curve
from arxlab.episodes import Run
from arxlab.learner import learn
from arxlab.lessons.lab00 import figures
from arxlab.plants import PRESETS, Preset, random
from arxlab.ui import (
    Chosen,
    Drawing,
    Impossible,
    Panel,
    PlantLike,
    log_slider,
    plant_chooser,
    slider,
    toggle,
)
from arxlab.ui.captions import rounded
from arxlab.ui.chooser import OWN

_SIZE = "The input's mean power is γ²."
_PLANTS = {**PRESETS, "no_gain": Preset(lambda: random(n_y=2, n_u=2, rng=1), 1)}


def tour(plant: PlantLike = None) -> Panel:
    """One run of Algorithm 1 and one of white noise, with the same power and the same noise.

    `plant` is one of your own, or (plant, γ) if its input's size is far from 1.
    """
    plants = plant_chooser(plant, among=_PLANTS)
    gamma = plants.chosen.gamma
    if plants.value == OWN:
        size = log_slider("Input size γ", gamma / 10, 10 * gamma, gamma, hint=_SIZE)
    else:
        size = slider("Input size γ", 0.5, 20, gamma, 0.5, hint=_SIZE)
    controls = dict(
        gamma=size,
        k0=slider("First period k₀", 1, 40, 10, hint="The period doubles with each episode."),
        T0=slider("First episode T₀", 10, 500, 200, 10, hint="Its length in samples."),
        episodes=slider("Episodes", 2, 5, 3, hint="Each is three times as long as the last."),
        seed=slider("Seed", 0, 20, 0, hint="Another seed repeats the experiment with new noise."),
        plant=plants,
        anticipate=toggle("Anticipate", hint="Also count the information from noise and dither."),
    )
    return Panel("Can a designed input beat white noise?", controls, _draw_tour)


def _draw_tour(
    gamma: float, k0: int, T0: int, episodes: int, seed: int, plant: Chosen, anticipate: bool
) -> Drawing:
    designed = "anticipating" if anticipate else "certified"
    run = learn(plant.system, gamma, T0, k0, episodes, strategy=designed, rng=seed)
    last, total = run.episodes[-1], len(run.u)
    if last.design is None:
        raise Impossible(
            f"{last.start} samples were too few to estimate this plant, so every episode used "
            "white noise. Raise T₀, or add an episode."
        )

    ours, white = _curve(run), _white(plant, gamma, T0, episodes, seed)
    name = "the anticipating strategy" if anticipate else "Algorithm 1"
    ratio = ours.lambda_min[-1] / white.lambda_min[-1]
    caption = (
        f"After {total:,} samples, {name} has {ratio:.2f} times the information of white noise."
    )
    table = [
        ["", figures.NAMES[designed], "white noise"],
        ["final error", rounded(ours.error[-1], 2), rounded(white.error[-1], 2)],
    ]
    figure = figures.tour(run, last.design, {designed: ours, "white": white})
    return Drawing(figure, caption, table)


@lru_cache(maxsize=64)
def _white(plant: Chosen, gamma: float, T0: int, episodes: int, seed: int) -> LearningCurve:
    return _curve(learn(plant.system, gamma, T0, episodes=episodes, strategy="white", rng=seed))


def _curve(run: Run) -> LearningCurve:
    first = min(3 * run.plant.n_x, run.episodes[-1].start)
    return learning_curve(run, np.unique(np.linspace(first, len(run.u), 200).astype(int)))
