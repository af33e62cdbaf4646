"""The panels of lab 04: local search, the convex problem, and the way back to a signal."""

import numpy as np

from arxlab import plants
from arxlab.analysis.landscape import Landscape
from arxlab.analysis.race import race_optimisers, rank_split
from arxlab.gramian import noise_gramian, white_gramian
from arxlab.optimal_input import design
from arxlab.ui import Drawing, Panel, plant_choice, slider, steps
from arxlab.ui.figures import lab04 as figures
from arxlab.ui.panel import Progress

# Three sines of period 12 that come near each plant's optimum, as (frequency index, input).
SLICES = {
    "flexible_transmission": [(2, 0), (3, 0), (4, 0)],
    "paper": [(1, 1), (2, 1), (4, 0)],
    "ljung": [(1, 0), (3, 0), (4, 0)],
}
_OTHER_STARTS = [(-0.15, 0.2), (-0.9, -0.25), (0.2, -0.95)]
_RACERS = plants.PRESETS | {
    "three_inputs": plants.Preset(lambda: plants.random(3, 3, 2, 2, rng=0), 10)
}


def landscape() -> Panel:
    """Local searches over three sines, seen as amplitudes and as shares of power."""
    controls = dict(
        a1=slider("Start a₁", -0.7, 0.7, 0.2, 0.05, hint="The first sine's amplitude."),
        a2=slider("Start a₂", -0.7, 0.7, 0.3, 0.05, hint="The second sine's amplitude."),
        plant=plant_choice(names=SLICES),
    )
    return Panel("What does the landscape look like?", controls, _draw_landscape)


def _draw_landscape(a1: float, a2: float, plant: str) -> Drawing:
    build, gamma = plants.PRESETS[plant]
    system = build()
    hills = Landscape.of(
        system, 12, 200 * gamma**2, 50 * white_gramian(system, gamma), SLICES[plant]
    )
    yours = hills.path(round(a1, 6), round(a2, 6))  # a slider's zero must be exactly zero
    others = [hills.path(*start) for start in _OTHER_STARTS]
    first, last = (hills.value(yours[i] ** 2) / hills.value(hills.summit) for i in (0, -1))
    caption = (
        f"Your search climbs from {first:.0%} to {last:.0%} of the summit's height. The best "
        f"shares of power are {', '.join(f'{share:.2f}' for share in hills.summit)}. The blue "
        f"grows stronger in steps, from {figures.LEVELS[0]:.0%} to {figures.LEVELS[-1]:.0%} of "
        "that height."
    )
    return Drawing(figures.landscape(hills, yours, others), caption)


def race() -> Panel:
    """Two local searches from many random starts, against the SDP."""
    names = ["quadruple_tank", "paper", "flexible_transmission", "three_inputs"]
    controls = dict(
        plant=plant_choice(names=names),
        k=steps("Period k", [6, 10, 20, 40, 80], 6),
        starts=steps("Starts", [4, 8, 16, 32], 16, hint="Both searches get the same ones."),
        seed=slider("Seed", 0, 20, 0, hint="Another seed draws other starts."),
    )
    return Panel("Does local search find the top?", controls, _draw_race, button="Start the race")


def _draw_race(plant: str, k: int, starts: int, seed: int, progress: Progress) -> Drawing:
    build, gamma = _RACERS[plant]
    system = build()
    result = race_optimisers(system, k, gamma**2, noise_gramian(system), starts, seed, progress)
    table = [["method", "worst start", "median", "best start", "time for one"]]
    for name, seconds in result.seconds.items():
        reached = np.quantile(result.reached(name), [0, 0.5, 1])
        time = f"{1000 * np.median(seconds):.0f} ms"
        table.append([f"{name} search", *(f"{part:.2%}" for part in reached), time])
    reached_by_sdp, time = 1 - result.certified.gap, f"{1000 * result.certified_seconds:.0f} ms"
    table.append(["SDP and polish", "–", f"{reached_by_sdp:.2%}", "–", time])
    best = max(reached_by_sdp, *(result.reached(name).max() for name in result.values))
    verdict = (
        "That proves it optimal, to 0.1%."
        if best >= 0.999
        else "Either a higher peak was missed, or no signal of this period reaches the bound."
    )
    caption = f"The best signal found reaches {best:.2%} of the bound. {verdict}"
    return Drawing(figures.race(result), caption, table)


def rounding() -> Panel:
    """Theorem 2's top eigenvector beside the polished signal, as the past data grow."""
    controls = dict(
        past=steps("Past samples", [0, 2, 5, 10, 20, 50, 100], 0, hint="Of white noise."),
        k=steps("Period k", [10, 20, 40], 20),
        plant=plant_choice(names=["paper", "quadruple_tank", "flexible_transmission"]),
    )
    return Panel("Is the top eigenvector enough?", controls, _draw_rounding)


def _draw_rounding(past: int, k: int, plant: str) -> Drawing:
    build, gamma = plants.PRESETS[plant]
    system = build()
    prior = past * white_gramian(system, gamma)
    designs = {
        method: design(system, k, gamma**2 / 2, 200, prior, method=method)
        for method in ("eigenvector", "certified")
    }
    rounded, polished = designs.values()
    caption = (
        f"The SDP puts {rank_split(rounded)[1].sum():.0%} of the power off the top eigenvectors. "
        f"Moving it onto them leaves {1 - rounded.gap:.1%} of the bound, and the method "
        f"“certified” reaches {1 - polished.gap:.1%}."
    )
    return Drawing(figures.rounding(designs), caption)
