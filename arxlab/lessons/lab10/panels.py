"""The panels of lab 10: a hidden mode, two ways to protect a plan from it, and their price."""

from __future__ import annotations

from itertools import product

import ipywidgets as widgets
import numpy as np

from arxlab.fit import Fit
from arxlab.lessons.lab10 import figures
from arxlab.lessons.lab10.runs import METHODS, allowing, errors_of, fit_by, run
from arxlab.lessons.lab10.simulation import SAMPLES, SIZE, Beam
from arxlab.practice.estimation.validation import validate
from arxlab.ui import Drawing, Panel, choice, slider, steps
from arxlab.ui.progress import ReportProgress, counted

_DOTTED = "The dotted line marks the hidden mode."
_VALIDATION_LOGS = 4


def _size() -> widgets.ValueWidget:
    sizes = [round(0.005 * i, 3) for i in range(11)]
    return steps("Hidden mode δ", sizes, SIZE, hint="Its steady gain. The main mode has 1.")


def _order() -> widgets.ValueWidget:
    return choice("Order", {"chosen by BIC": "bic", "always 2": "2"})


def _seed() -> widgets.ValueWidget:
    return slider("Seed", 0, 20, 0, hint="Another seed gives other noise.")


def _error_columns(fit: Fit, beam: Beam) -> dict[str, str]:
    predicted, true = errors_of(fit, beam)
    return {
        "predicted error": f"{predicted:.4f}",
        "true error": f"{true:.4f}",
        "true / predicted": f"{true / predicted:.1f}",
    }


def _table(columns: dict[str, str]) -> list[list[str]]:
    return [list(columns), list(columns.values())]


def hidden_mode() -> Panel:
    """The optimal plan for a model of order 2, on a plant that has a second mode."""
    inputs = {"the planned input": "planned", "white noise": "white"}
    controls = dict(size=_size(), validation=choice("Validate with", inputs), seed=_seed())
    return Panel("What does the optimal plan miss?", controls, _draw_hidden_mode)


def _draw_hidden_mode(size: float, validation: str, seed: int) -> Drawing:
    beam = Beam(size)
    result, rng = run(beam, seed), np.random.default_rng([seed, 11])
    if validation == "planned":
        inputs = [result.u] * _VALIDATION_LOGS
    else:
        inputs = list(rng.choice([-1.0, 1.0], (_VALIDATION_LOGS, SAMPLES)))
    test = validate(result.order_2, [beam.measure(u, rng) for u in inputs])
    outside = np.abs(test.autocorrelation[1:]) > test.autocorrelation_band
    columns = _error_columns(result.order_2, beam)
    columns["free-run fit"] = f"{test.free_run_fit[0]:.1f}%"
    columns["autocorrelations outside their band"] = f"{outside.sum()} of {outside.size}"
    figure = figures.one_run(beam, result.u, result.order_2, test)
    return Drawing(figure, _DOTTED, _table(columns))


def dither() -> Panel:
    """The same plan, with a share of its power given to dither."""
    controls = dict(
        size=_size(),
        share=slider("Dither (%)", 0, 100, 50, 10, hint="Its share of the input's power."),
        order=_order(),
        seed=_seed(),
    )
    return Panel("Does dither reveal the hidden mode?", controls, _draw_dither)


def _draw_dither(size: float, share: int, order: str, seed: int) -> Drawing:
    beam = Beam(size)
    result = run(beam, seed, dither=share / 100)
    fit = result.chosen if order == "bic" else result.order_2
    columns = {"BIC(2) − BIC(4)": f"{result.bic_gain:.0f}".replace("-", "−")}
    columns["order"] = str(fit.model.structure.p)
    columns |= _error_columns(fit, beam)
    return Drawing(figures.one_run(beam, result.u, fit), _DOTTED, _table(columns))


def allowance() -> Panel:
    """The allowance for model error in the fit alone, or in the plan too."""
    places = {"nowhere": "nowhere", "in the fit": "fit", "in the plan and the fit": "both"}
    controls = dict(
        size=_size(), used=choice("Allowance", places, "both"), order=_order(), seed=_seed()
    )
    return Panel("What does the allowance change?", controls, _draw_allowance)


def _draw_allowance(size: float, used: str, order: str, seed: int) -> Drawing:
    beam = Beam(size)
    result = run(beam, seed, cautious=used == "both")
    fit = result.chosen if order == "bic" else result.order_2
    columns = {"order": str(fit.model.structure.p)}
    if used != "nowhere":
        fit = allowing(fit)
    columns |= _error_columns(fit, beam)
    return Drawing(figures.one_run(beam, result.u, fit), _DOTTED, _table(columns))


def comparison() -> Panel:
    """Three methods over many runs, on a plant with a hidden mode and on one without."""
    controls = dict(
        size=_size(),
        kind=choice("Its kind", {"a resonance": "resonance", "a slow mode": "slow"}),
        runs=steps("Runs", [5, 10, 20, 50], 10),
    )
    return Panel("What does caution cost?", controls, _draw_comparison, button="Run the methods")


def _draw_comparison(size: float, kind: str, runs: int, progress: ReportProgress) -> Drawing:
    beams = {"Hidden mode": Beam(size, kind), "No hidden mode": Beam(0.0)}
    cases = list(product(enumerate(beams.values()), enumerate(METHODS), range(runs)))
    errors = np.empty((len(beams), len(METHODS), runs, 2))
    for (i, beam), (j, method), seed in counted(cases, progress):
        errors[i, j, seed] = errors_of(fit_by(method, beam, seed), beam)
    rms = np.sqrt(np.mean(errors**2, axis=2))

    table = [["method", "hidden: predicted", "hidden: true", "none: predicted", "none: true"]]
    for j, method in enumerate(METHODS):
        table.append([method, *(f"{error:.4f}" for error in rms[:, j].ravel())])
    bars = {title: dict(zip(METHODS, rms[i], strict=True)) for i, title in enumerate(beams)}
    caption = f"The errors with a hidden mode, and with none. Each is the rms of {runs} runs."
    return Drawing(figures.comparison(bars), caption, table)
