"""Every control of every panel, at both ends. Panels are found in arxlab/lessons."""

import inspect
import json

import ipywidgets as widgets
import numpy as np
import plotly.graph_objects as go
import pytest

import arxlab as ax
from arxlab.ui import Impossible
from arxlab.ui.chooser import OWN, PlantList
from tests.lessons.every import builders, ends

pytestmark = [
    pytest.mark.slow,
    pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning"),
]


BUILDERS = [pytest.param(build, id=name) for name, build in builders().items()]
TAKE_A_PLANT = [each for each in BUILDERS if "plant" in inspect.signature(*each.values).parameters]


def fewest(panel):
    """The least repeats that a study offers, with which its other controls are tried."""
    return {name: ends(panel.controls[name])[0] for name in {"runs", "starts"} & {*panel.controls}}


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
def test_the_first_figure_is_valid_and_labelled_and_every_control_changes_it(build):
    panel, twin = build(), build()
    assert not set(panel.controls.values()) & set(twin.controls.values())
    assert panel.view is not twin.view
    lists = [control for control in panel.controls.values() if isinstance(control, PlantList)]
    assert not lists or "plant" in inspect.signature(build).parameters

    defaults = panel.values
    first = plotted(panel)
    assert first
    layout = go.Figure(panel.drawing.figure).layout
    for name in panel.drawing.figure["layout"]:
        if name.startswith(("xaxis", "yaxis")) and layout[name].type != "category":
            assert layout[name].title.text or layout[name].ticktext, name

    # A control may matter in one mode only, as a frequency does for a sine.
    modes = [
        {name: value}
        for name, control in panel.controls.items()
        if isinstance(control, widgets.Dropdown | widgets.Checkbox | widgets.ToggleButtons)
        for value in ends(control)
    ]

    drawn = {repr(defaults): first}  # a setting is drawn once, however often it comes up

    base = defaults | fewest(panel)

    def at(setting):
        if (key := repr(base | setting)) not in drawn:
            drawn[key] = plotted(panel, **(base | setting))
        return drawn[key]

    def matters(name, mode):
        seen = {at(mode), *(at(mode | {name: value}) for value in reach[name])}
        return len(seen - {None}) > 1

    reach = {name: ends(control) for name, control in panel.controls.items()}
    for name in panel.controls:
        if len(reach[name]) > 1:
            others = [mode for mode in modes if name not in mode]
            assert any(matters(name, mode) for mode in [{}, *others]), f"{name} changes nothing"


@pytest.mark.parametrize("build", TAKE_A_PLANT)
@pytest.mark.parametrize(
    ("plant", "may_refuse"),
    [
        (ax.plants.random(n_y=3, n_u=2, rng=5), False),
        (ax.ARX(A=[0.6], B=[0.0, 2.0], noise_cov=0.01), True),
        (ax.StateSpace([[0.5, 0.2], [0, -0.4]], [1, 0.5]), True),
    ],
    ids=["3x2", "1x1", "state"],
)
def test_a_plant_of_your_own_is_drawn(build, plant, may_refuse):
    panel = build(plant=plant)
    lists = [control for control in panel.controls.values() if isinstance(control, PlantList)]
    assert (lists[0].value, lists[0].chosen.system) == (OWN, plant)
    assert plotted(panel, **fewest(panel)) or may_refuse
