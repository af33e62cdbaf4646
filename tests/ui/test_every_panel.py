"""Every control of every panel, at both ends. Panels are found in arxlab/ui/panels."""

import importlib
import inspect
import json
import pkgutil

import ipywidgets as widgets
import numpy as np
import plotly.graph_objects as go
import pytest

from arxlab.ui import Impossible, Panel, panels

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning")


def builders():
    for info in pkgutil.iter_modules(panels.__path__):
        module = importlib.import_module(f"{panels.__name__}.{info.name}")
        for name, function in inspect.getmembers(module, inspect.isfunction):
            returns = function.__annotations__.get("return")
            ours = function.__module__ == module.__name__ and not name.startswith("_")
            if ours and returns in (Panel, "Panel"):
                yield pytest.param(function, id=f"{info.name}.{name}")


BUILDERS = list(builders())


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


def plotted(panel, **values):
    """Set the controls, check what is drawn, and return it: None for a deliberate refusal."""
    panel.set(**values)
    if panel.button:
        panel.button.click()
    frame = json.loads(panel.view.frame)
    assert frame["caption"], values
    if isinstance(panel.error, Impossible):
        assert frame["figure"] is None
        return None
    if panel.error:
        raise AssertionError(f"the panel fails at {values}") from panel.error
    points = 0
    for trace in panel.drawing.figure["data"]:
        for key in trace.keys() & {"x", "y", "z"}:
            data = np.ravel(trace[key])
            if data.dtype == object:  # None is a deliberate gap in a line
                data = np.array([item for item in data if item is not None])
            if data.dtype.kind != "U":
                assert data.dtype.kind in "fiub", (values, trace["name"], key)
                assert np.isfinite(data).all(), (values, trace["name"], key)
            points += data.size
    assert points > 0, values
    return json.dumps([frame["figure"]["data"], frame["figure"]["layout"].get("shapes")])


@pytest.mark.parametrize("build", BUILDERS)
def test_the_first_figure_is_valid_and_labelled(build):
    panel = build()
    assert plotted(panel)
    layout = go.Figure(panel.drawing.figure).layout
    for name in panel.drawing.figure["layout"]:
        if name.startswith(("xaxis", "yaxis")) and layout[name].type != "category":
            assert layout[name].title.text or layout[name].ticktext, name


@pytest.mark.parametrize("build", BUILDERS)
def test_every_control_changes_the_figure(build):
    panel = build()
    defaults = panel.values
    first = plotted(panel)
    # A control may matter in one mode only, as a frequency does for a sine.
    modes = [
        {name: value}
        for name, control in panel.controls.items()
        if isinstance(control, widgets.Dropdown | widgets.Checkbox | widgets.ToggleButtons)
        for value in ends(control)
    ]

    def matters(name, mode):
        panel.set(**(defaults | mode))
        seen = {plotted(panel) if mode else first}
        seen |= {plotted(panel, **{name: value}) for value in ends(panel.controls[name])}
        return len(seen - {None}) > 1

    for name, control in panel.controls.items():
        panel.set(**defaults)
        if len(ends(control)) > 1:
            others = [mode for mode in modes if name not in mode]
            assert any(matters(name, mode) for mode in [{}, *others]), f"{name} changes nothing"


@pytest.mark.parametrize("build", BUILDERS)
def test_two_copies_of_a_panel_share_no_control(build):
    one, other = build(), build()
    assert not set(one.controls.values()) & set(other.controls.values())
    assert one.view is not other.view
