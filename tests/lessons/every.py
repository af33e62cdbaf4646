"""Finds every panel in arxlab/lessons, and the ends of its controls."""

import inspect

import ipywidgets as widgets

from arxlab.ui import Panel
from arxlab.ui.lookup import lab_module, lab_numbers


def builders():
    """Each public function that returns a `Panel`, by a name such as "lab03.optimum"."""
    found = {}
    for number in lab_numbers():
        module = lab_module(number, "panels")
        for name, function in inspect.getmembers(module, inspect.isfunction):
            returns = function.__annotations__.get("return")
            ours = function.__module__ == module.__name__ and not name.startswith("_")
            if ours and returns in (Panel, "Panel"):
                found[f"lab{number}.{name}"] = function
    return found


def live():
    """The names of the panels that redraw as their sliders move."""
    sliders = widgets.IntSlider | widgets.FloatSlider | widgets.FloatLogSlider
    return [
        name
        for name, build in builders().items()
        if not (panel := build()).button
        and any(isinstance(c, sliders | widgets.SelectionSlider) for c in panel.controls.values())
    ]


def ends(control):
    """The values to try: a slider's ends, and all of a list's options."""
    if isinstance(control, widgets.FloatLogSlider):
        return [control.base**control.min, control.base**control.max]
    if isinstance(control, widgets.IntSlider | widgets.FloatSlider):
        return [control.min, control.max]
    if isinstance(control, widgets.Checkbox | widgets.ToggleButton):
        return [False, True]
    if not hasattr(control, "options"):
        return []
    values = [item[1] if isinstance(item, tuple) else item for item in control.options]
    if isinstance(control, widgets.SelectMultiple):
        return [tuple(values[:1]), tuple(values)]
    return [values[0], values[-1]] if isinstance(control, widgets.SelectionSlider) else values
