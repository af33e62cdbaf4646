"""A panel's controls. Each takes a `label`, its first `value`, and a `hint` shown on hovering.

Panels also run on ipywidgets 7, whose sliders take no `tooltip=`. These functions suit both.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from typing import Any

import ipywidgets as widgets

from arxlab.ui.chooser import PlantList, equations


def slider(
    label: str, low: float, high: float, value: float, step: float = 1, *, hint: str = ""
) -> widgets.ValueWidget:
    """A slider from `low` to `high` by `step`. It gives integers if all its numbers are such."""
    common = dict(description=label, min=low, max=high, value=value, step=step)
    if all(isinstance(number, int) for number in (low, high, value, step)):
        return _hinted(widgets.IntSlider(**common), hint)
    decimals = len(f"{step:f}".rstrip("0").partition(".")[2])
    return _hinted(widgets.FloatSlider(readout_format=f".{decimals}f", **common), hint)


def log_slider(
    label: str, low: float, high: float, value: float, *, per_decade: int = 10, hint: str = ""
) -> widgets.ValueWidget:
    """A logarithmic slider from `low` to `high`, with `per_decade` stops for each factor of ten."""
    control = widgets.FloatLogSlider(
        description=label,
        min=math.log10(low),
        max=math.log10(high),
        value=value,
        step=1 / per_decade,
        readout_format=".3r",
    )
    return _hinted(control, hint)


def steps(
    label: str, options: Iterable[Any] | Mapping[str, Any], value: Any, *, hint: str = ""
) -> widgets.ValueWidget:
    """A slider that stops only at `options`: values, or a mapping from what is shown to values."""
    control = widgets.SelectionSlider(description=label, options=_listed(options), value=value)
    return _hinted(control, hint)


def choice(
    label: str, options: Iterable[Any] | Mapping[str, Any], value: Any = None, *, hint: str = ""
) -> widgets.ValueWidget:
    """A drop-down list of `options`, given as for `steps`. It starts on the first by default."""
    first = {} if value is None else dict(value=value)
    return _hinted(widgets.Dropdown(description=label, options=_listed(options), **first), hint)


def toggle(label: str, value: bool = False, *, hint: str = "") -> widgets.ValueWidget:
    """A tick box."""
    return _hinted(widgets.Checkbox(description=label, value=value, indent=False), hint)


def shown(control: widgets.ValueWidget) -> str | None:
    """The value of a `control` as its reader sees it, or None if that is no word or number."""
    if isinstance(getattr(control, "index", None), int):
        return str(option_labels(control)[control.index])
    if isinstance(value := control.value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:z.4g}" if abs(value) > 1e-12 else "0"  # a slider's zero can be inexact
    return str(value) if isinstance(value, str | int) else None


def described(name: str, control: widgets.ValueWidget) -> dict[str, Any]:
    """What page/controls.js needs to know of the `control` called `name`."""
    hint = getattr(control, "tooltip", None) or ""
    facts: dict[str, Any] = dict(label=control.description or hint or name, hint=hint)
    if isinstance(control, PlantList):
        facts["equation"] = equations(control.chosen.system)
    elif isinstance(control, widgets.SelectionSlider):
        labels = option_labels(control)
        facts.update(id=control.model_id, labels=labels, digits=max(map(len, labels)))
    elif isinstance(control, widgets.IntSlider | widgets.FloatSlider):
        # The readout keeps the width of its longest value, so that nothing moves with it.
        decimals = len(f"{control.step:f}".rstrip("0").partition(".")[2])
        facts["digits"] = max(len(f"{end:.{decimals}f}") for end in (control.min, control.max))
    return facts


def takes(control: widgets.ValueWidget, value: Any) -> bool:
    """Whether `value` is among the options of `control`, or within its range."""
    if isinstance(control, widgets.Dropdown | widgets.SelectionSlider | widgets.ToggleButtons):
        return value in option_values(control)
    if isinstance(control, widgets.FloatLogSlider):
        low, high = control.base**control.min, control.base**control.max
        return bool(low * (1 - 1e-9) <= value <= high * (1 + 1e-9))
    if isinstance(control, widgets.IntSlider | widgets.FloatSlider):
        return bool(control.min <= value <= control.max)
    return True


def page_states(controls: Iterable[widgets.ValueWidget]) -> dict[str, list[Any]]:
    """For the id of each of the `controls`: the attribute that the page changes, and its value."""
    states: dict[str, list[Any]] = {}
    for control in controls:
        name = "index" if "index" in control.keys else "value"
        value = getattr(control, name)
        if name == "index" and isinstance(value, tuple):
            value = list(value)
        elif name not in control.keys or not isinstance(value, str | int | float):
            continue
        states[control.model_id] = [name, value]
    return states


def option_labels(control: widgets.ValueWidget) -> list[str]:
    """What a list or a stepped slider shows for each of its options."""
    return list(control._options_labels)


def option_values(control: widgets.ValueWidget) -> list[Any]:
    """The value of each option of a list or a stepped slider."""
    return list(control._options_values)


def _hinted(control: widgets.ValueWidget, hint: str) -> widgets.ValueWidget:
    control.tooltip = hint  # ipywidgets 7 has no such argument, so the page reads it from here
    return control


def _listed(options: Iterable[Any] | Mapping[str, Any]) -> list[Any]:
    return list(options.items() if isinstance(options, Mapping) else options)
