"""The panels of lab 06: the paper's experiment, questioned."""

from functools import partial

import ipywidgets as widgets
from IPython.display import display

from arxlab import plants, strategies
from arxlab.analysis.monte_carlo import compare
from arxlab.analysis.study import Study
from arxlab.analysis.theory import gain
from arxlab.lessons.lab06 import figures
from arxlab.lessons.lab06.substudies import split_study
from arxlab.strategies import Strategy
from arxlab.ui import Chosen, Drawing, Panel, PlantLike, plant_chooser, slider, steps
from arxlab.ui.panel import Progress, widget_bundle
from arxlab.ui.refusals import require_noise

_SIZES, _MOST_SHOWN = (10, 25, 50, 100, 200), 8


def progress_bar() -> Progress:
    """Show a bar that goes away when full, and return the function that moves it."""
    bar = widgets.FloatProgress(max=1, description="Running")
    data, metadata = widget_bundle(bar)
    display(data | {"text/plain": ""}, metadata=metadata, raw=True)

    def advance(done: int, total: int) -> None:
        bar.value = round(done / total, 2)
        bar.layout.display = "none" if done == total else None

    return advance


def _experiment(
    plant: Chosen, rivals: list[str | Strategy], runs: int, seed: int, progress: Progress | bool
) -> Study:
    """White noise and the `rivals` on the paper's timetable, at the γ that suits the `plant`."""
    require_noise(plant)
    return compare(
        plant.system,
        ["white", *rivals],
        runs,
        gamma=plant.gamma,
        warmup=50,
        rng=seed,
        every=25,
        progress=progress,
    )


def saving(study: Study | None = None) -> Panel:
    """The saving of "eigenvector" in separate parts of a `study`, by default one of 25 runs."""
    study = study or _experiment(
        Chosen("paper", plants.paper(), 10), ["eigenvector"], 25, 0, progress=False
    )
    # Every bootstrap is done here, once, so that the slider answers at once.
    parts = {n: split_study(study, n)[:_MOST_SHOWN] for n in _SIZES if n <= study.runs}
    parts = parts or {study.runs: [study]}
    savings = {n: [part.saving("eigenvector") for part in parts[n]] for n in parts}

    def draw(runs: int) -> Drawing:
        ratios = [each.ratio for each in savings[runs]]
        caption = f"In study 1, {savings[runs][0]}."
        if len(ratios) > 1:
            caption += f" These {len(ratios)} studies find {min(ratios):.2f} to {max(ratios):.2f}."
        return Drawing(figures.saving(parts[runs][0], savings[runs]), caption)

    controls = dict(runs=steps("Runs in a study", parts.keys(), 25 if 25 in parts else min(parts)))
    return Panel("How many runs does it take to be sure?", controls, draw)


def two_plants(plant: PlantLike = None) -> Panel:
    """The paper's experiment on two other plants, side by side. Your `plant` goes on the left."""
    controls = dict(
        left=plant_chooser(plant, label="Left plant", value="slow"),
        right=plant_chooser(label="Right plant", value="ljung"),
        runs=steps("Runs", [20, 50, 100, 200], 50),
    )
    draw = partial(_draw_two_plants, {})
    return Panel("Where does design pay?", controls, draw, button="Run both studies")


def _draw_two_plants(
    known: dict[tuple[Chosen, int], Study],
    left: Chosen,
    right: Chosen,
    runs: int,
    progress: Progress,
) -> Drawing:
    """`known` keeps the finished studies, so that a change on one side leaves the other be."""

    def advance(before: int, done: int, _total: int) -> None:
        progress(before + done, 2 * runs)

    studies, sentences = [], []
    for i, plant in enumerate([left, right]):
        study = known.get((plant, runs)) or _experiment(
            plant, ["certified"], runs, 0, partial(advance, i * runs)
        )
        if study.runs == runs:  # an interrupt cuts it short
            known[plant, runs] = study
        saved, foreseen = study.saving("certified"), gain(plant.system, plant.gamma, "A")
        studies.append((plant.label, study))
        sentences.append(
            f"On “{plant.label}” the gain for A is {foreseen:.2f}, and white noise needs "
            f"{saved.ratio:.2f} times the samples (95% interval {saved.low:.2f} to "
            f"{saved.high:.2f})."
        )
    return Drawing(figures.side_by_side(studies), " ".join(sentences))


def contest(yours: Strategy = strategies.prbs, plant: PlantLike = None) -> Panel:
    """The strategy `yours` against white noise and Algorithm 1, on a `plant`."""
    controls = dict(
        plant=plant_chooser(plant, value="slow"),
        runs=steps("Runs", [20, 50, 100, 200], 50),
        seed=slider("Seed", 0, 20, 0, hint="Another seed gives an independent study."),
    )

    def draw(plant: Chosen, runs: int, seed: int, progress: Progress) -> Drawing:
        study = _experiment(plant, ["certified", yours], runs, seed, progress)
        savings = {name: study.saving(name) for name in study.strategies[1:]}
        caption = f"Here {', and '.join(map(str, savings.values()))}."
        return Drawing(figures.contest(study, savings), caption)

    return Panel("Can you beat Algorithm 1?", controls, draw, button="Run the contest")
