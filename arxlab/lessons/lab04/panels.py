"""The panels of lab 04: local search, the convex problem, and the way back to a signal."""

from __future__ import annotations

from functools import lru_cache, partial

import numpy as np

from arxlab import plants
from arxlab.gramian import noise_gramian, white_gramian
from arxlab.lessons.lab04 import figures
from arxlab.lessons.lab04.local_starts import race_optimisers, rank_split
from arxlab.lessons.lab04.one_sine import OneSine, rotor
from arxlab.lessons.lab04.three_sines import Landscape, loudest_sines
from arxlab.optimal_input import design
from arxlab.support.guards import FloatArray
from arxlab.ui import Chosen, Drawing, Impossible, Panel, PlantLike, plant_chooser, slider, steps
from arxlab.ui.progress import ReportProgress

# Three sines of period 12 that come near each plant's optimum, as (frequency index, input).
SLICES = {
    "flexible_transmission": [(2, 0), (3, 0), (4, 0)],
    "paper": [(1, 1), (2, 1), (4, 0)],
    "ljung": [(1, 0), (3, 0), (4, 0)],
}
_OTHER_STARTS = [(-0.15, 0.2), (-0.9, -0.25), (0.2, -0.95)]
_RACERS = {
    **{name: plants.PRESETS[name] for name in ("quadruple_tank", "paper", "flexible_transmission")},
    "three_inputs": plants.Preset(lambda: plants.random(3, 3, 2, 2, rng=0), 10),
}


def landscape(plant: PlantLike = None) -> Panel:
    """Local searches over three sines that suit a `plant`, as amplitudes and as shares of power."""
    controls = dict(
        a1=slider("Start α₁", -0.7, 0.7, 0.2, 0.05, hint="The first sine's amplitude."),
        a2=slider("Start α₂", -0.7, 0.7, 0.3, 0.05, hint="The second sine's amplitude."),
        plant=plant_chooser(plant, among=list(SLICES)),
    )
    return Panel("Where does a local search end?", controls, _draw_landscape)


@lru_cache(maxsize=8)
def _slice(plant: Chosen) -> tuple[Landscape, list[FloatArray]]:
    """The landscape after 50 white samples, and the searches that the sliders do not move."""
    system, k, energy = plant.system, 12, 200 * plant.gamma**2
    prior = 50 * white_gramian(system, plant.gamma)
    sines = SLICES.get(plant.name) or loudest_sines(system, k, energy, prior)
    objective = Landscape(system, k, energy, prior, sines)
    if objective.floor > 0.999:
        raise Impossible(
            "λ_min is the same for all these signals. Three sines are too few for this plant."
        )
    return objective, [objective.path(*start) for start in _OTHER_STARTS]


def _draw_landscape(a1: float, a2: float, plant: Chosen) -> Drawing:
    objective, others = _slice(plant)
    yours = objective.path(round(a1, 6), round(a2, 6))  # a slider's zero must be exactly zero
    first, last = (
        objective.value(yours[i] ** 2) / objective.value(objective.best_shares) for i in (0, -1)
    )
    low, high = (objective.floor + (1 - objective.floor) * figures.LEVELS[i] for i in (0, -1))
    caption = (
        f"Your search rises from {first:.0%} to {last:.0%} of the maximum. The contours go from "
        f"{low:.0%} to {high:.0%} of it."
    )
    table = [["", "s₁", "s₂", "s₃"], ["best shares", *(f"{s:.2f}" for s in objective.best_shares)]]
    return Drawing(figures.landscape(objective, yours, others), caption, table)


def trap() -> Panel:
    """One sine on the two inputs of a rotor: a search that can end at a lower local maximum."""
    controls = dict(
        phase=slider("Start phase ψ", -170, 170, -30, 20, hint="Of input 2, in degrees."),
        share=slider("Start share s", 0.1, 0.9, 0.2, 0.1, hint="Input 2's share of the power."),
        spin=slider("Rotation φ", -90, 90, 45, 15, hint="Degrees per sample. The sine has 45."),
    )
    return Panel("Can a search end at a lower maximum?", controls, _draw_trap)


@lru_cache(maxsize=16)  # the start does not change the problem
def _one_sine(spin: int) -> OneSine:
    return OneSine(rotor(np.radians(spin)), k=8)


def _draw_trap(phase: int, share: float, spin: int) -> Drawing:
    sine = _one_sine(spin)
    yours, peaks = sine.path(np.radians(phase), share), sine.peaks
    first, last = sine.heights(yours[[0, -1]])
    highest = sine.heights(peaks).max()
    caption = f"Your search rises from {first:.0%} to {last:.0%} of the bound."
    if last < highest - 1e-3:
        caption += f" This is only a local maximum: the other one reaches {highest:.0%}."
    else:
        caption += " No other combination of the inputs is better."
    caption += " The contours are 10% apart."
    return Drawing(figures.trap(sine, yours, peaks), caption)


def race(plant: PlantLike = None) -> Panel:
    """Two local searches from many random starts on a `plant`, against the SDP."""
    controls = dict(
        plant=plant_chooser(plant, among=_RACERS),
        k=steps("Period k", [6, 10, 20, 40, 80], 6),
        starts=steps("Starts", [4, 8, 16, 32], 16, hint="Both searches get the same ones."),
        seed=slider("Seed", 0, 20, 0, hint="Another seed draws other starts."),
    )
    return Panel("Does local search find the optimum?", controls, _draw_race, button="Run")


def _draw_race(plant: Chosen, k: int, starts: int, seed: int, progress: ReportProgress) -> Drawing:
    system, gamma = plant.system, plant.gamma
    result = race_optimisers(system, k, gamma**2, noise_gramian(system), starts, seed, progress)
    table = [["method", "worst start", "median", "best start", "time per start"]]
    for name, seconds in result.seconds.items():
        reached = np.quantile(result.reached(name), [0, 0.5, 1])
        time = f"{1000 * np.median(seconds):.0f} ms"
        table.append([f"{name} search", *(f"{part:.2%}" for part in reached), time])
    reached_by_sdp, time = 1 - result.certified.gap, f"{1000 * result.certified_seconds:.0f} ms"
    table.append(["SDP and search", "–", f"{reached_by_sdp:.2%}", "–", time])
    best = max(reached_by_sdp, *(result.reached(name).max() for name in result.values))
    verdict = (
        "So it is within 0.1% of the optimal signal."
        if best >= 0.999
        else "Either a higher maximum was missed, or no signal of this period reaches the bound."
    )
    caption = f"The best signal found reaches {best:.2%} of the bound. {verdict}"
    return Drawing(figures.race(result), caption, table)


def rounding(plant: PlantLike = None) -> Panel:
    """Theorem 2's eigenvector beside the improved signal for a `plant`, as the past data grow."""
    controls = dict(
        past=steps("Past samples", [0, 2, 5, 10, 20, 50, 100], 0, hint="Their input was white."),
        k=steps("Period k", [10, 20, 40], 20),
        plant=plant_chooser(plant, among=["paper", "quadruple_tank", "flexible_transmission"]),
    )
    return Panel("Is the top eigenvector enough?", controls, _draw_rounding)


def _draw_rounding(past: int, k: int, plant: Chosen) -> Drawing:
    system, gamma = plant.system, plant.gamma
    prior = past * white_gramian(system, gamma)
    solve = partial(design, system, k, power=gamma**2 / 2, horizon=200, prior=prior)
    top = solve(method="eigenvector")
    # "certified" keeps the top eigenvectors if they are within 0.1% of the bound.
    certified = top if top.gap < 1e-3 else solve(method="certified")
    designs = {"eigenvector": top, "certified": certified}
    rest = rank_split(top)[1].sum()
    caption = f"In the SDP's solution, {rest:.1%} of the power is not on the top eigenvectors."
    return Drawing(figures.rounding(designs), caption)
