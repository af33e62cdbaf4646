"""A panel's controls. Each takes a `label`, its first `value`, and a `hint` shown on hovering."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import ipywidgets as widgets

from arxlab.plants import PRESETS


def slider(
    label: str, low: float, high: float, value: float, step: float = 1, *, hint: str = ""
) -> widgets.ValueWidget:
    """A slider from `low` to `high` by `step`. It gives integers if all its numbers are such."""
    common = dict(description=label, min=low, max=high, value=value, step=step, tooltip=hint)
    if all(isinstance(number, int) for number in (low, high, value, step)):
        return widgets.IntSlider(**common)
    decimals = len(f"{step:f}".rstrip("0").partition(".")[2])
    return widgets.FloatSlider(readout_format=f".{decimals}f", **common)


def log_slider(
    label: str, low: float, high: float, value: float, *, per_decade: int = 10, hint: str = ""
) -> widgets.ValueWidget:
    """A logarithmic slider from `low` to `high`, with `per_decade` stops for each factor of ten."""
    return widgets.FloatLogSlider(
        description=label,
        min=math.log10(low),
        max=math.log10(high),
        value=value,
        step=1 / per_decade,
        readout_format=".3r",
        tooltip=hint,
    )


def steps(
    label: str, options: Iterable[Any] | Mapping[str, Any], value: Any, *, hint: str = ""
) -> widgets.ValueWidget:
    """A slider that stops only at `options`: values, or a mapping from what is shown to values."""
    return widgets.SelectionSlider(
        description=label, options=_listed(options), value=value, tooltip=hint
    )


def choice(
    label: str, options: Iterable[Any] | Mapping[str, Any], value: Any = None, *, hint: str = ""
) -> widgets.ValueWidget:
    """A drop-down list of `options`, given as for `steps`. It starts on the first by default."""
    first = {} if value is None else dict(value=value)
    return widgets.Dropdown(description=label, options=_listed(options), tooltip=hint, **first)


def plant_choice(
    label: str = "Plant", value: str | None = None, names: Iterable[str] = PRESETS
) -> widgets.ValueWidget:
    """A drop-down list of plants by their `names`, the presets by default."""
    return choice(label, {name.replace("_", " "): name for name in names}, value)


def toggle(label: str, value: bool = False, *, hint: str = "") -> widgets.ValueWidget:
    """A tick box."""
    return widgets.Checkbox(description=label, value=value, indent=False, tooltip=hint)


def _listed(options: Iterable[Any] | Mapping[str, Any]) -> list[Any]:
    return list(options.items() if isinstance(options, Mapping) else options)
