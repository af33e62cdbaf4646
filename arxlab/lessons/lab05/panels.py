"""The panels of lab 05: Algorithm 1 episode by episode, its dither, and its guarantee."""

from functools import lru_cache

import numpy as np
from ipywidgets import ValueWidget

from arxlab.algorithm import Run, learn
from arxlab.analysis.curves import LearningCurve, learning_curve
from arxlab.analysis.monte_carlo import compare
from arxlab.analysis.theory import error_bound
from arxlab.lessons.lab05 import figures
from arxlab.lessons.lab05.theorem_terms import rates, transient
from arxlab.lessons.lab05.true_scores import (
    Review,
    error_quantile,
    review_episodes,
    smallest_constant,
)
from arxlab.ui import Chosen, Drawing, Panel, PlantLike, plant_chooser, slider, steps
from arxlab.ui.captions import rounded
from arxlab.ui.panel import Progress
from arxlab.ui.refusals import require_noise

_SHARES = (0.0, 0.25, 0.5, 0.75, 0.9, 1.0)
_GAMMA_HINT = "The input's mean power is γ²."
_K0_HINT, _T0_HINT = "The period doubles with each episode.", "In samples. Episodes triple."


def episodes(plant: PlantLike = None) -> Panel:
    """Four episodes on a `plant`, beside white noise and the oracle under the same noise."""
    listed = plant_chooser(plant)
    gamma = listed.chosen.gamma
    controls = dict(
        episode=slider("Episode shown", 0, 3, 1, hint="Shaded above, and analysed below."),
        gamma=slider("Input size γ", gamma / 20, 2 * gamma, gamma, gamma / 20, hint=_GAMMA_HINT),
        k0=slider("First period k₀", 1, 20, 10, hint=_K0_HINT),
        T0=slider("First episode T₀", 20, 200, 20, 10, hint=_T0_HINT),
        share=slider("Designed share", 0, 1, 0.5, 0.05, hint="The rest of the power is dither."),
        plant=listed,
        seed=slider("Seed", 0, 20, 0, hint="Another seed repeats the experiment with new noise."),
    )
    return Panel("What does not knowing the plant cost?", controls, _draw_episodes)


@lru_cache(maxsize=4)  # another episode of the same run shows at once
def _race(
    gamma: float, k0: int, T0: int, share: float, plant: Chosen, seed: int
) -> tuple[Run, dict[str, LearningCurve], dict[int, Review]]:
    runs = {
        strategy: learn(plant.system, gamma, T0, k0, 4, strategy=strategy, rng=seed, share=share)
        for strategy in ("certified", "oracle", "white")
    }
    run = runs["certified"]
    samples = np.unique(np.geomspace(max(T0 // 2, 15), len(run.u), 130).round().astype(int))
    curves = {strategy: learning_curve(each, samples) for strategy, each in runs.items()}
    return run, curves, review_episodes(run)


def _draw_episodes(
    episode: int, gamma: float, k0: int, T0: int, share: float, plant: Chosen, seed: int
) -> Drawing:
    run, curves, reviews = _race(gamma, k0, T0, share, plant, seed)
    shown = run.episodes[episode]
    ours, oracle, white = (curve.lambda_min[-1] / len(run.u) for curve in curves.values())
    caption = (
        f"At the end λ_min/T is {ours:.3g} for Algorithm 1, {oracle:.3g} for the oracle and "
        f"{white:.3g} for white noise. Episode {episode} (shaded) lasts {shown.length} samples"
    )
    if review := reviews.get(episode):
        caption += f", and its design reaches {review.reached:.1%} of the ideal."
        caption += f" It was planned with an {shown.note}." if shown.note else ""
    else:
        caption += ", all white noise."
    return Drawing(figures.episodes(run, shown, curves, reviews), caption)


def dither(plant: PlantLike = None) -> Panel:
    """Small studies of three episodes on a `plant`, for designed shares from 0 to 1."""
    controls = dict(
        k0=steps("First period k₀", [1, 2, 5, 10], 10, hint=_K0_HINT),
        T0=steps("First episode T₀", [20, 50, 200], 200, hint=_T0_HINT),
        plant=plant_chooser(plant),
        runs=steps("Runs", [10, 20, 40], 20, hint="For each of six shares."),
    )
    return Panel("How much dither is best?", controls, _draw_dither, button="Try six shares")


def _draw_dither(k0: int, T0: int, plant: Chosen, runs: int, progress: Progress) -> Drawing:
    require_noise(plant)
    gamma, studies = plant.gamma, {}
    for share in _SHARES:
        studies[share] = compare(
            plant.system,
            ["certified"],
            runs,
            gamma=gamma,
            T0=T0,
            k0=k0,
            rng=0,
            share=share,
            every=13 * T0,
            progress=False,
        )
        progress(len(studies), len(_SHARES))
    white, half, full = (studies[s].lambda_min["certified"][:, -1].mean() for s in (0, 0.5, 1))
    caption = (
        f"After {13 * T0:,} samples at γ = {gamma:g}, the paper's share of one half has "
        f"{half / white:.2f} times the information of white noise. Without dither it is "
        f"{full / white:.2f} times. Whiskers reach two standard errors from each mean."
    )
    return Drawing(figures.dither(studies), caption)


def _sizes(gamma: float) -> ValueWidget:
    """A slider for the input's size, from a tenth of `gamma` to three times it."""
    sizes = {f"{size:.3g}": size for size in (gamma / 10, 3 * gamma / 10, gamma, 3 * gamma)}
    return steps("Input size γ", sizes, gamma, hint=_GAMMA_HINT)


def terms(plant: PlantLike = None) -> Panel:
    """What Theorem 1 knows of a `plant`: its transient's β(𝒜), and the best input's rate λ*."""
    listed = plant_chooser(plant)
    controls = dict(plant=listed, gamma=_sizes(listed.chosen.gamma))
    return Panel("What are β and λ* made of?", controls, _draw_terms)


def _draw_terms(plant: Chosen, gamma: float) -> Drawing:
    decay, best = transient(plant.system), rates(plant.system, gamma, k=80)
    rate = best.noise[0] + best.signal[0]
    caption = (
        f"The envelope starts at β = {rounded(decay.beta)}, and shrinks by the factor "
        f"{decay.rate:.3f} a sample. The lowest bar is λ* = {rounded(rate)}, where white noise "
        f"reaches {rounded(best.white[0])}."
    )
    return Drawing(figures.terms(decay, best), caption)


def theorem(plant: PlantLike = None) -> Panel:
    """Theorem 1's bound for δ = 0.1, over the errors of many runs of five episodes on a `plant`."""
    listed = plant_chooser(plant)
    controls = dict(
        plant=listed,
        gamma=_sizes(listed.chosen.gamma),
        runs=steps("Runs", [20, 40, 100], 40),
    )
    return Panel("Does the error follow Theorem 1?", controls, _draw_theorem, button="Run them")


def _draw_theorem(plant: Chosen, gamma: float, runs: int, progress: Progress) -> Drawing:
    require_noise(plant)
    system = plant.system
    study = compare(
        system,
        ["certified"],
        runs,
        gamma=gamma,
        T0=50,
        k0=5,
        episodes=5,
        rng=0,
        every=25,
        progress=progress,
    )
    late = study.samples >= study.episode_ends[1]  # the theorem is for large enough T
    bound = error_bound(system, gamma, study.samples[late], k=80, delta=0.1)
    median, worst = (error_quantile(study, "certified", level)[late] for level in (0.5, 0.9))
    C = smallest_constant(bound, worst)
    caption = (
        f"The smallest constant that covers 90% of these runs at every T is C = {C:.2g}. From "
        f"T = {bound.T[0]:,.0f} to {bound.T[-1]:,.0f} the bound falls "
        f"{bound.bound[0] / bound.bound[-1]:.1f}-fold, and the median error "
        f"{median[0] / median[-1]:.1f}-fold."
    )
    return Drawing(figures.theorem(bound, median, worst, C), caption)
