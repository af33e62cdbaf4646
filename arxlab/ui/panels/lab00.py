"""The panel of the first lab: Algorithm 1 beside white noise."""

import numpy as np

from arxlab import plants
from arxlab.algorithm import learn
from arxlab.analysis.curves import learning_curve
from arxlab.ui import Drawing, Impossible, Panel, plant_choice, slider
from arxlab.ui.figures import lab00 as figures


def tour() -> Panel:
    """One run of Algorithm 1 and one of white noise, with the same power and the same noise."""
    controls = dict(
        gamma=slider("Input size γ", 0.5, 20, 10, 0.5, hint="The input's mean power is γ²."),
        k0=slider("First period k₀", 1, 40, 10, hint="The period doubles with each episode."),
        T0=slider("First episode T₀", 10, 500, 200, 10, hint="In samples. Episodes triple."),
        episodes=slider("Episodes", 2, 5, 3, hint="The first is always white noise."),
        plant=plant_choice(),
        seed=slider("Seed", 0, 20, 0, hint="Another seed repeats the experiment with new noise."),
    )
    return Panel("Can a designed input beat white noise?", controls, _draw_tour)


def _draw_tour(gamma: float, k0: int, T0: int, episodes: int, plant: str, seed: int) -> Drawing:
    system = plants.PRESETS[plant].build()
    runs = {
        strategy: learn(system, gamma, T0, k0, episodes, strategy=strategy, rng=seed)
        for strategy in ("certified", "white")
    }
    run = runs["certified"]
    last, total = run.episodes[-1], len(run.u)
    if last.design is None:
        raise Impossible(
            f"{last.start} samples gave no estimate of this plant to design with, so every "
            "episode was white noise. Raise T₀, or add an episode."
        )

    samples = np.unique(np.linspace(3 * system.n_x, total, 200).astype(int))
    curves = {strategy: learning_curve(each, samples) for strategy, each in runs.items()}
    omega = np.linspace(0, np.pi, 200)
    gains = np.linalg.norm(system.frequency_response(omega), axis=1)

    ours, white = curves["certified"], curves["white"]
    caption = (
        f"After {total:,} samples Algorithm 1 has {ours.lambda_min[-1] / white.lambda_min[-1]:.2f} "
        f"times the information of white noise. In this run its error is {ours.error[-1]:.2g}, "
        f"against {white.error[-1]:.2g}. Dotted vertical lines mark where an episode begins."
    )
    return Drawing(figures.tour(run, last.design, omega, gains, curves), caption)
