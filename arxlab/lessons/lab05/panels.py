"""The panels of lab 05: Algorithm 1 episode by episode, its dither, and its guarantee."""

from __future__ import annotations

from functools import lru_cache

import numpy as np
from ipywidgets import ValueWidget

from arxlab.algorithm import next_sizes
from arxlab.analysis.curves import LearningCurve, learning_curve
from arxlab.analysis.monte_carlo import compare
from arxlab.analysis.study import Study
from arxlab.analysis.theory import error_bound
from arxlab.episodes import Run
from arxlab.learner import checked_plant, driven, learn
from arxlab.lessons.lab05 import figures
from arxlab.lessons.lab05.theorem_terms import Transient, rates, transient
from arxlab.lessons.lab05.true_scores import Review, review_episodes
from arxlab.support.run_length import episode_ends
from arxlab.ui import Chosen, Drawing, Panel, PlantLike, plant_chooser, slider, steps
from arxlab.ui.captions import rounded
from arxlab.ui.progress import ReportProgress, part
from arxlab.ui.refusals import require_noise

_EPISODES = 4
_SHARES = (0.0, 0.25, 0.5, 0.75, 0.9, 1.0)
_GAMMA_HINT = "The input's mean power is γ²."
_K0_HINT, _T0_HINT = "The period doubles with each episode.", "Its length in samples."


def episodes(plant: PlantLike = None) -> Panel:
    """Four episodes on a `plant`, beside white noise and the oracle under the same noise."""
    listed = plant_chooser(plant)
    gamma = listed.chosen.gamma
    controls = dict(
        episode=slider("Episode shown", 0, 3, 1, hint="The shaded one. Its spectrum is shown."),
        gamma=slider("Input size γ", gamma / 20, 2 * gamma, gamma, gamma / 20, hint=_GAMMA_HINT),
        k0=slider("First period k₀", 1, 20, 5, hint=_K0_HINT),
        T0=slider("First episode T₀", 20, 200, 20, 10, hint=_T0_HINT),
        share=slider("Designed share", 0, 1, 0.5, 0.05, hint="The rest of the power is dither."),
        plant=listed,
        seed=slider("Seed", 0, 20, 0, hint="Another seed repeats the experiment with new noise."),
    )
    return Panel("How much do we lose by not knowing the plant?", controls, _draw_episodes)


@lru_cache(maxsize=4)  # another episode of the same run shows at once
def _runs(
    gamma: float, k0: int, T0: int, share: float, plant: Chosen, seed: int
) -> tuple[Run, dict[str, LearningCurve], dict[int, Review]]:
    run = learn(plant.system, gamma, T0, k0, _EPISODES, rng=seed, share=share)
    curves = {
        "certified": _curve(run, T0),
        "oracle": _reference("oracle", gamma, k0, T0, share, plant, seed),
        # White noise has no period and no designed share, so those sliders reuse its curve.
        "white": _reference("white", gamma, k0=1, T0=T0, share=0.5, plant=plant, seed=seed),
    }
    return run, curves, review_episodes(run)


@lru_cache(maxsize=64)
def _reference(
    strategy: str, gamma: float, k0: int, T0: int, share: float, plant: Chosen, seed: int
) -> LearningCurve:
    """The curve of a `strategy`. It skips the record of the episodes, which costs a fit each."""
    system = checked_plant(plant.system, strategy)
    total = episode_ends(T0, k0, _EPISODES, 0, next_sizes)[-1]
    learner = driven(system, strategy, total, seed, gamma=gamma, T0=T0, k0=k0, share=share)
    return _curve(Run(system, strategy, learner.u, learner.y, episodes=()), T0)


def _curve(run: Run, T0: int) -> LearningCurve:
    first = max(T0 // 2, 15)
    return learning_curve(run, np.unique(np.geomspace(first, len(run.u), 130).round().astype(int)))


def _draw_episodes(
    episode: int, gamma: float, k0: int, T0: int, share: float, plant: Chosen, seed: int
) -> Drawing:
    run, curves, reviews = _runs(gamma, k0, T0, share, plant, seed)
    shown = run.episodes[episode]
    caption = f"Episode {episode} (shaded) has {shown.length} samples."
    if review := reviews.get(episode):
        caption += f" Its design reaches {review.reached:.1%} of the ideal."
        if shown.note:
            caption += f" Note: {shown.note}."
    else:
        caption += " Its input is white noise."
    rates = [rounded(curve.lambda_min[-1] / len(run.u)) for curve in curves.values()]
    table = [["", "Algorithm 1", "oracle", "white noise"], ["final λ_min/T", *rates]]
    return Drawing(figures.episodes(run, shown, curves, reviews), caption, table)


def dither(plant: PlantLike = None) -> Panel:
    """Small studies of three episodes on a `plant`, for designed shares from 0 to 1."""
    controls = dict(
        k0=steps("First period k₀", [1, 2, 5, 10], 10, hint=_K0_HINT),
        T0=steps("First episode T₀", [20, 50, 200], 200, hint=_T0_HINT),
        plant=plant_chooser(plant),
        runs=steps("Runs", [10, 20, 40], 20, hint="For each of six shares."),
    )
    return Panel("How much dither is best?", controls, _draw_dither, button="Try six shares")


def _draw_dither(k0: int, T0: int, plant: Chosen, runs: int, progress: ReportProgress) -> Drawing:
    require_noise(plant)
    gamma = plant.gamma
    studies: dict[float, Study] = {}
    for i, share in enumerate(_SHARES):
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
            progress=part(progress, i / len(_SHARES), (i + 1) / len(_SHARES)),
        )
    final = [study.lambda_min["certified"][:, -1].mean() for study in studies.values()]
    caption = (
        f"Each run has {13 * T0:,} samples, at γ = {gamma:g}. The error bars show ± 2 standard "
        "errors of the mean."
    )
    table = [
        ["designed share", *(f"{share:g}" for share in _SHARES)],
        ["information / white noise's", *(f"{each / final[0]:.2f}" for each in final)],
    ]
    return Drawing(figures.dither(studies), caption, table)


def _sizes(gamma: float) -> ValueWidget:
    """A slider for the input's size, from a tenth of `gamma` to three times it."""
    sizes = {f"{size:.3g}": size for size in (gamma / 10, 3 * gamma / 10, gamma, 3 * gamma)}
    return steps("Input size γ", sizes, gamma, hint=_GAMMA_HINT)


def terms(plant: PlantLike = None) -> Panel:
    """The terms of Theorem 1 that depend on a `plant`: β(𝒜), and the best input's rate λ*."""
    listed = plant_chooser(plant)
    controls = dict(plant=listed, gamma=_sizes(listed.chosen.gamma))
    return Panel("Where do β and λ* come from?", controls, _draw_terms)


@lru_cache(maxsize=8)  # γ does not change the transient
def _transient(plant: Chosen) -> Transient:
    return transient(plant.system)


def _draw_terms(plant: Chosen, gamma: float) -> Drawing:
    decay, best = _transient(plant), rates(plant.system, gamma, k=80)
    rate = best.noise[0] + best.signal[0]
    caption = f"The envelope shrinks by the factor {decay.rate:.3f} per sample."
    table = [
        ["β", "λ*", "rate of white noise"],
        [rounded(decay.beta), rounded(rate), rounded(best.white[0])],
    ]
    return Drawing(figures.terms(decay, best), caption, table)


def theorem(plant: PlantLike = None) -> Panel:
    """Theorem 1's bound for δ = 0.1, over the errors of many runs of five episodes on a `plant`."""
    listed = plant_chooser(plant)
    controls = dict(
        plant=listed,
        gamma=_sizes(listed.chosen.gamma),
        runs=steps("Runs", [20, 40, 100], 40),
    )
    return Panel("Does the error follow Theorem 1?", controls, _draw_theorem, button="Run")


def _draw_theorem(plant: Chosen, gamma: float, runs: int, progress: ReportProgress) -> Drawing:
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
    median, worst = np.quantile(study.errors["certified"][:, late], [0.5, 0.9], axis=0)
    C = float(np.max(worst / bound.bound))
    caption = (
        f"The smallest constant for which 90% of these runs lie below the bound is C = {C:.2g}."
    )
    falls = [f"{curve[0] / curve[-1]:.1f}" for curve in (bound.bound, median)]
    table = [["", "bound", "median error"], ["falls by the factor", *falls]]
    return Drawing(figures.theorem(bound, median, worst, C), caption, table)
