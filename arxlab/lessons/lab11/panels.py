"""The panels of lab 11: design for control."""

from __future__ import annotations

from functools import lru_cache, partial

import ipywidgets as widgets
import numpy as np

from arxlab.analysis.monte_carlo import compare
from arxlab.gramian import noise_gramian, white_gramian
from arxlab.lessons.lab11 import figures, lqr
from arxlab.ols import identify
from arxlab.optimal_input import design
from arxlab.plants import PRESETS, Preset
from arxlab.strategies import Strategy, anticipating, white_noise
from arxlab.system import ARX, Plant
from arxlab.ui import (
    Chosen,
    Drawing,
    Impossible,
    Panel,
    PlantLike,
    log_slider,
    plant_chooser,
    slider,
    steps,
)
from arxlab.ui.captions import rounded
from arxlab.ui.progress import ReportProgress
from arxlab.ui.refusals import require_noise

RESONATOR = ARX(A=[1.7, -0.9], B=[0.1, 0.05], noise_cov=0.1**2)
_PLANTS = {"resonator": Preset(lambda: RESONATOR, 1), **PRESETS}
_MODELS = 60  # in the scatter plots
_PAST, _SAMPLES, _PERIOD = 20, 1000, 40  # of the predicted experiment


def _price(value: float = 1) -> widgets.ValueWidget:
    hint = "The cost of the controller's input, relative to that of the output."
    return log_slider("Price R", 0.01, 100, value, per_decade=4, hint=hint)


def _samples(value: int) -> widgets.ValueWidget:
    return steps("Samples T", [20, 50, 200, 1000], value, hint="The length of the experiment.")


def _percent(fraction: float) -> str:
    return f"{rounded(100 * fraction, 2)}%" if np.isfinite(fraction) else "unstable"


def _model(samples: int, seed: int) -> Plant:
    """The resonator as estimated from so many `samples` of white noise."""
    rng = np.random.default_rng(seed)
    u = white_noise(samples, 1, 1, rng)
    return identify(u, RESONATOR.simulate(u, rng), p=2, q=2).model


def controller() -> Panel:
    """The LQR for a model from one experiment, beside the LQR for the true plant."""
    controls = dict(price=_price(), samples=_samples(20), seed=slider("Seed", 0, 20, 0))
    return Panel("How good is the controller from one experiment?", controls, _draw_controller)


def _draw_controller(price: float, samples: int, seed: int) -> Drawing:
    gains = {
        "no control": np.zeros((1, RESONATOR.n_x)),
        "LQR for the plant": lqr.gain(RESONATOR, price),
        "LQR for the model": lqr.gain(_model(samples, seed), price),
    }
    costs = [lqr.cost(RESONATOR, K, price) for K in gains.values()]
    table = [
        ["", *gains],
        ["cost V", *(rounded(cost) if np.isfinite(cost) else "unstable" for cost in costs)],
        ["excess", *(_percent(cost / costs[1] - 1) for cost in costs)],
    ]
    caption = "Each controller acts on the true plant."
    return Drawing(figures.controller(RESONATOR, gains), caption, table)


def weighted() -> Panel:
    """The excess cost of many models, against two measures of their error."""
    controls = dict(price=_price(), samples=_samples(200))
    return Panel("Which error predicts the cost?", controls, _draw_weighted)


@lru_cache(maxsize=4)
def _models(samples: int) -> list[Plant]:
    return [_model(samples, seed) for seed in range(_MODELS)]


def _draw_weighted(price: float, samples: int) -> Drawing:
    excess_of = lqr.Excess(RESONATOR, price)
    excess = np.array([excess_of(model) for model in _models(samples)])
    stable = np.isfinite(excess)
    errors = np.array([model.theta - RESONATOR.theta for model in _models(samples)])[stable]
    plain = (errors**2).sum(axis=(1, 2))
    quadratic = np.einsum("mia,iajb,mjb->m", errors, lqr.curvature(RESONATOR, price), errors)
    quadratic /= excess_of.least
    correlations = [
        np.corrcoef(np.log([each, excess[stable]]))[0, 1] for each in (plain, quadratic)
    ]
    table = [
        ["", "plain error", "weighted error"],
        ["correlation of the logarithms", *(f"{each:.3f}" for each in correlations)],
    ]
    caption = f"{_MODELS} experiments with white noise. Unstable loops: {(~stable).sum()}."
    return Drawing(figures.weighted(excess[stable], plain, quadratic), caption, table)


def _checked_weight(plant: Chosen, price: float) -> np.ndarray:
    require_noise(plant)
    if any(plant.system.structure.delay):
        raise Impossible(
            "The state of this LQR has no room for dead time. Give the plant leading zeros in B, "
            "in place of its delay."
        )
    H = lqr.weight(plant.system, price)
    if not H.any():
        raise Impossible("No controller can lower this plant's cost, so any model is good enough.")
    return H


def spectrum(plant: PlantLike = None) -> Panel:
    """The task-optimal input for a known plant. `plant` is one of your own, or (plant, γ)."""
    controls = dict(price=_price(), plant=plant_chooser(plant, among=_PLANTS))
    return Panel("Which input gives the best controller?", controls, _draw_spectrum)


def _draw_spectrum(price: float, plant: Chosen) -> Drawing:
    system, H = plant.system, _checked_weight(plant, price)
    white = white_gramian(system, plant.gamma)
    prior = _PAST * white + _SAMPLES * noise_gramian(system)
    designed = partial(design, system, _PERIOD, plant.gamma**2, _SAMPLES, prior)
    best = designed(weight=H)
    information = {
        "white noise": (_PAST + _SAMPLES) * white,
        "criterion E": designed().information,
        "task-optimal": best.information,
    }
    least = lqr.Excess(system, price).least
    excess = {name: np.trace(np.linalg.solve(M, H)) / least for name, M in information.items()}
    table = [
        ["", *excess],
        ["excess cost", *map(_percent, excess.values())],
        ["samples needed", *(f"{each / excess['task-optimal']:.2f}×" for each in excess.values())],
    ]
    caption = f"After {_PAST} white samples, and {_SAMPLES:,} of each input at γ = {plant.gamma:g}."
    return Drawing(figures.spectrum(system, lqr.gain(system, price), best, excess), caption, table)


def race(plant: PlantLike = None) -> Panel:
    """Three strategies that do not know the plant. `plant` is one of your own, or (plant, γ)."""
    hint = "The part of the power that the two designs choose. The rest is dither."
    controls = dict(
        price=_price(10),
        share=steps("Designed share", [0.5, 0.9, 1], 0.5, hint=hint),
        plant=plant_chooser(plant, among=_PLANTS),
        runs=steps("Runs", [10, 200, 500], 200),
    )
    return Panel("Which strategy gives the best controller?", controls, _draw_race, button="Run")


def strategies(price: float) -> dict[str, str | Strategy]:
    """The three strategies of the race. The last takes its weight from the latest estimate."""
    return {
        "white noise": "white",
        "Algorithm 1": "certified",
        "task-optimal": partial(anticipating, weight=partial(lqr.weight, price=price)),
    }


def _draw_race(
    price: float, share: float, plant: Chosen, runs: int, progress: ReportProgress
) -> Drawing:
    _checked_weight(plant, price)
    study = compare(
        plant.system,
        strategies(price),
        runs,
        gamma=plant.gamma,
        T0=50,
        k0=10,
        episodes=4,
        share=share,
        error=lqr.Excess(plant.system, price),
        every=10**6,  # only at the end of each episode
        rng=0,
        progress=progress,
    )
    final = np.array([errors[:, -1] for errors in study.errors.values()])
    if not np.isfinite(final).all():
        raise Impossible("Some runs end with no stable loop, so the mean is infinite. Raise R.")
    means = final.mean(axis=1)
    spread = 2 * final.std(axis=1, ddof=1) / np.sqrt(runs) / means
    table = [
        ["", *study.strategies],
        ["final excess cost", *map(_percent, means)],
        ["samples needed", *(f"{each:.2f}×" for each in means / means[-1])],
    ]
    caption = (
        f"Each mean of {runs} runs is uncertain by up to {spread.max():.0%} (two standard errors)."
    )
    if unstable := sum(int((~np.isfinite(each)).sum()) for each in study.errors.values()):
        caption += f" The curves leave out {unstable} early models that gave no stable loop."
    return Drawing(figures.race(study), caption, table)
