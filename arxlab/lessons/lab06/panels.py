"""The panels of lab 06: the paper's experiment, its uncertainty, and other plants."""

from __future__ import annotations

from functools import partial

import ipywidgets as widgets
from IPython.display import display

from arxlab import plants, strategies
from arxlab.analysis.monte_carlo import compare
from arxlab.analysis.study import Study
from arxlab.analysis.theory import gain
from arxlab.lessons.lab06 import figures
from arxlab.strategies import Strategy
from arxlab.ui import Chosen, Drawing, Panel, PlantLike, plant_chooser, slider, steps
from arxlab.ui.panel import widget_bundle
from arxlab.ui.progress import ReportProgress, part
from arxlab.ui.refusals import require_noise

_SIZES, _MOST_SHOWN = (10, 25, 50, 100, 200), 8
_MEANING = "A saving of 2 means that white noise needs twice as many samples for the same error."


def progress_bar() -> ReportProgress:
    """Show a bar that goes away when full, and return the function that moves it."""
    bar = widgets.FloatProgress(max=1, description="Running")
    data, metadata = widget_bundle(bar)
    display(data | {"text/plain": ""}, metadata=metadata, raw=True)

    def advance(done: int, total: int) -> None:
        bar.value = round(done / total, 2)
        bar.layout.display = "none" if done == total else None

    return advance


def _experiment(
    plant: Chosen,
    others: list[str | Strategy],
    runs: int,
    seed: int,
    progress: ReportProgress | bool,
) -> Study:
    """White noise and the `others` in the paper's episodes, at the γ that suits the `plant`."""
    require_noise(plant)
    return compare(
        plant.system,
        ["white", *others],
        runs,
        gamma=plant.gamma,
        warmup=50,
        rng=seed,
        every=25,
        progress=progress,
    )


def _split(study: Study, runs: int) -> list[Study]:
    """The first few of the independent studies of `runs` runs into which a `study` can be cut."""
    count = min(study.runs // runs, _MOST_SHOWN)
    return [study.select(range(i * runs, (i + 1) * runs)) for i in range(count)]


def saving(study: Study | None = None) -> Panel:
    """The saving of "eigenvector" in separate parts of a `study`, by default one of 25 runs."""
    if study is None:
        paper = Chosen("paper", plants.paper(), 10)
        study = _experiment(paper, ["eigenvector"], runs=25, seed=0, progress=False)
    sizes = [size for size in _SIZES if size < study.runs] + [study.runs]
    parts = {size: _split(study, size) for size in sizes}
    # Every bootstrap is done here, once, so that the slider answers at once.
    savings = {
        size: [each.saving("eigenvector") for each in parts[size] if size > 1] for size in sizes
    }

    def draw(runs: int) -> Drawing:
        if runs < 2:
            return Drawing(None, "One run gives no interval. Make a study of two or more runs.")
        ratios = [each.in_words()[0] for each in sorted(savings[runs], key=lambda s: s.ratio)]
        caption = f"In study 1, {savings[runs][0]}."
        if len(ratios) > 1:
            caption += f" The smallest saving is {ratios[0]}, and the largest is {ratios[-1]}."
        if study.interrupted:
            caption += f" The whole study was interrupted after {study.runs} runs."
        return Drawing(figures.saving(parts[runs][0], savings[runs]), caption)

    controls = dict(runs=steps("Runs in a study", sizes, 25 if 25 in sizes else sizes[0]))
    return Panel("How many runs does a study need?", controls, draw)


def two_plants(plant: PlantLike = None) -> Panel:
    """The paper's experiment on two other plants, side by side. Your `plant` goes on the left."""
    controls = dict(
        left=plant_chooser(plant, label="Left plant", value="slow"),
        right=plant_chooser(label="Right plant", value="ljung"),
        runs=steps("Runs", [20, 50, 100, 200], 50),
    )
    draw = partial(_draw_two_plants, {})
    return Panel("Where does design help?", controls, draw, button="Run both studies")


def _draw_two_plants(
    known: dict[tuple[Chosen, int], Study],
    left: Chosen,
    right: Chosen,
    runs: int,
    progress: ReportProgress,
) -> Drawing:
    """`known` keeps the finished studies, so a change of one plant does not rerun the other."""
    studies = []
    table = [["plant", "gain for E", "gain for A", "saving", "95% interval"]]
    for i, plant in enumerate([left, right]):
        if (plant, runs) not in known:
            half = part(progress, i / 2, (i + 1) / 2)
            known[plant, runs] = _experiment(plant, ["certified"], runs, 0, half)
        study = known[plant, runs]
        studies.append((plant.label, study))
        gains = [f"{gain(plant.system, plant.gamma, criterion):.2f}" for criterion in "EA"]
        table.append([plant.label, *gains, *study.saving("certified").in_words()])
    return Drawing(figures.side_by_side(studies), _MEANING, table)


def contest(yours: Strategy = strategies.prbs, plant: PlantLike = None) -> Panel:
    """The strategy `yours` against white noise and Algorithm 1, on a `plant`."""
    controls = dict(
        plant=plant_chooser(plant, value="slow"),
        runs=steps("Runs", [20, 50, 100, 200], 50),
        seed=slider("Seed", 0, 20, 0, hint="Another seed gives an independent study."),
    )

    def draw(plant: Chosen, runs: int, seed: int, progress: ReportProgress) -> Drawing:
        study = _experiment(plant, ["certified", yours], runs, seed, progress)
        savings = {name: study.saving(name) for name in study.strategies[1:]}
        table = [["strategy", "saving", "95% interval"]]
        table += [[name, *each.in_words()] for name, each in savings.items()]
        return Drawing(figures.contest(study, savings), _MEANING, table)

    return Panel("Can you beat Algorithm 1?", controls, draw, button="Run the comparison")
