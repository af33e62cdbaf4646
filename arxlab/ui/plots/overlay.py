"""The figure of several plants or fits, laid over each other."""

from collections.abc import Mapping, Sequence
from functools import reduce
from typing import Any

import numpy as np

from arxlab.fit import Fit
from arxlab.practice.estimation.validation import PERIOD_TOLERANCE
from arxlab.system import Plant, require_plant
from arxlab.ui import theme
from arxlab.ui.grid import Figure
from arxlab.ui.plots import fit, plant
from arxlab.ui.plots.labels import Labels, shown

_COLOURS = (theme.BLUE, theme.ORANGE, theme.GREEN, theme.PINK, theme.PURPLE, theme.OLIVE)
_DASHES = ("solid", "dash", "dot")


def named(results: Sequence[Any] | Mapping[Any, Any]) -> dict[str, Plant | Fit]:
    """The `results` by their names in a legend. They must be models of one size and period."""
    if not results:
        raise ValueError("result is empty: give at least one plant or fit.")
    if isinstance(results, Mapping):
        models = {str(name): result for name, result in results.items()}
    else:
        models = {
            f"{k}: {'fit' if isinstance(result, Fit) else 'plant'}": result
            for k, result in enumerate(results, start=1)
        }
    for result in models.values():
        if type(result).__module__.startswith("control."):
            require_plant(result)
        if not isinstance(result, Plant | Fit):
            raise ValueError(
                f"result holds a {type(result).__name__}, but only plants and fits can be laid "
                "over each other. Plot each by itself."
            )
    sizes = [f"{model_of(each).n_y} × {model_of(each).n_u}" for each in models.values()]
    if len(set(sizes)) > 1:
        raise ValueError(
            f"The models have other numbers of outputs × inputs ({', '.join(sizes)}): plot each by "
            "itself."
        )
    periods = [dt for each in models.values() if (dt := getattr(each, "dt", None))]
    if periods and max(periods) > (1 + PERIOD_TOLERANCE) * min(periods):
        raise ValueError(
            f"The models have other sampling periods ({min(periods):.4g} and {max(periods):.4g}): "
            "bring them to one period, or plot each by itself."
        )
    return models


def model_of(result: Plant | Fit) -> Plant:
    """The plant itself, or the model of a fit."""
    return result.model if isinstance(result, Fit) else result


def figure(results: Mapping[str, Plant | Fit], labels: Labels) -> Figure:
    """A row of plots for each channel, with a curve for each of the `results` and a fit's bands."""
    models = [model_of(result) for result in results.values()]
    samples = max(map(plant.horizon, models))
    growing = [plant.horizon(model) for model in models if model.spectral_radius > 1.001]
    samples = min([samples, *growing])  # an unstable response would soon overflow
    omega = reduce(np.union1d, map(plant.frequencies, models))
    responses = [
        fit.responses(result, samples, omega)
        if isinstance(result, Fit)
        else plant.Responses.of(result, samples, omega)
        for result in results.values()
    ]

    rows = []
    for i, j in np.ndindex(len(labels.outputs), len(labels.inputs)):
        label = labels.outputs[i]
        if len(labels.inputs) > 1:
            label += f"<br>from {labels.inputs[j]}"
        curves = [
            plant.Curve(each, j, name, _style(k))
            for k, (name, each) in enumerate(zip(shown(list(results), 40), responses, strict=True))
        ]
        rows.append(plant.Row(i, label, curves))
    return plant.rows_figure(rows, omega, labels)


def _style(k: int) -> dict[str, Any]:
    """The line of model `k`. Dashes let a curve show through another that nearly equals it."""
    return dict(colour=_COLOURS[k % len(_COLOURS)], dash=_DASHES[k % len(_DASHES)])
