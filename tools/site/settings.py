"""The values of a panel's controls that the site offers."""

import itertools
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, Literal, TypeAlias

import ipywidgets as widgets

from arxlab.ui.controls import option_values, takes

Setting: TypeAlias = Mapping[str, Any]
Stops: TypeAlias = Mapping[str, Sequence[Any]]
"""For the name of each control that can move, the values at which it stops."""

_LISTS = widgets.Dropdown | widgets.ToggleButtons | widgets.RadioButtons | widgets.Select
_SLIDERS = widgets.IntSlider | widgets.FloatSlider | widgets.FloatLogSlider
_MOST_STOPS = {1: 41, 2: 13}  # by the panel's number of sliders
_USUAL_STOPS = 11


def kind_of(control: widgets.Widget) -> Literal["range", "list", "tick", "fixed"]:
    """Which input stands for `control` on the site. A "fixed" one needs the real lab."""
    if isinstance(control, _SLIDERS | widgets.SelectionSlider):
        return "range"
    if isinstance(control, _LISTS):
        return "list"
    return "tick" if isinstance(control, widgets.Checkbox | widgets.ToggleButton) else "fixed"


def stops_of(
    controls: Mapping[str, widgets.Widget], asked: Iterable[Setting], joint: Stops
) -> dict[str, list[Any]]:
    """The `Stops` of the `controls`: round values or those in `joint`, and all that are `asked`."""
    sliders = sum(kind_of(control) == "range" for control in controls.values())
    most, asked = _MOST_STOPS.get(sliders, _USUAL_STOPS), list(asked)
    stops = {}
    for name, control in controls.items():
        if isinstance(control, _SLIDERS):
            values = [*(joint.get(name) or _round_values(control, most)), control.value]
            values += [setting[name] for setting in asked if name in setting]
            distinct = {f"{value:.4g}": value for value in values if takes(control, value)}
            stops[name] = sorted(distinct.values())
        elif kind_of(control) == "tick":
            stops[name] = [False, True]
        elif kind_of(control) != "fixed":
            stops[name] = option_values(control)
    return stops


def _round_values(slider: widgets.Widget, most: int) -> list[Any]:
    """The `slider`'s ends, and about `most` of its positions, at a round distance apart."""
    count = math.floor((slider.max - slider.min) / slider.step + 1e-9)
    strides = (factor * 10**power for power in itertools.count() for factor in (1, 2, 5))
    stride = next(stride for stride in strides if count / stride < most)
    first = round(slider.min / slider.step)  # counted from zero, so that 10, 20, … are chosen
    steps = [i for i in range(count + 1) if (first + i) % stride == 0 or i in (0, count)]
    values = [round(slider.min + i * slider.step, 10) for i in steps]
    if isinstance(slider, widgets.FloatLogSlider):
        return [slider.base**exponent for exponent in values]
    return values


def nearest_first(values: Sequence[Any], start: Any) -> list[Any]:
    """The `values` other than `start`, by their distance from it in the list."""
    at = values.index(start) if start in values else 0
    order = sorted(range(len(values)), key=lambda i: abs(i - at))
    return [values[i] for i in order if values[i] != start]


def coarse(values: Sequence[Any]) -> list[Any]:
    """At most five of the `values`, with both ends."""
    last = len(values) - 1
    return [values[i] for i in sorted({round(last * part / 4) for part in range(5)}) if values]


def sweeps(start: Setting, stops: Stops) -> Iterator[Setting]:
    """`start` with one control moved, for each of its `stops`. The controls take turns."""
    lines = [[{**start, name: value} for value in values] for name, values in stops.items()]
    for turn in itertools.zip_longest(*lines):
        yield from (setting for setting in turn if setting is not None)


def grid(stops: Stops) -> list[Setting]:
    """Every combination of the `stops`."""
    return [dict(zip(stops, values, strict=True)) for values in itertools.product(*stops.values())]
