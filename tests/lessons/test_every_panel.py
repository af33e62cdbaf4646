"""Every control of every panel. Panels are found in arxlab/lessons.

The plain tests draw each panel once, and move each control of a live panel once. The sweep of all
controls to both ends, which runs many studies, is marked `claims`.
"""

import inspect
import json

import ipywidgets as widgets
import numpy as np
import plotly.graph_objects as go
import pytest

import arxlab as ax
from arxlab.ui import Impossible, Question
from arxlab.ui.chooser import OWN, PlantList
from arxlab.ui.lookup import lab_module
from arxlab.ui.workbench import Workbench
from tests.lessons.every import builders, ends

pytestmark = [
    pytest.mark.slow,
    pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning"),
]


BUILDERS = [pytest.param(build, id=name) for name, build in builders().items()]
TAKE_A_PLANT = [
    name for name, build in builders().items() if "plant" in inspect.signature(build).parameters
]
CLAIMS = pytest.mark.claims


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


def assert_every_control_matters(panel, to_both_ends):
    """Each control must change the figure. Without `to_both_ends`, the first change is enough."""
    base = panel.values | fewest(panel)
    # A control may matter in one mode only, as a frequency does for a sine.
    modes = [
        {name: value}
        for name, control in panel.controls.items()
        if isinstance(control, widgets.Dropdown | widgets.Checkbox | widgets.ToggleButtons)
        for value in ends(control)
    ]
    drawn = {}  # a setting is drawn once, however often it comes up

    def at(setting):
        if (key := repr(base | setting)) not in drawn:
            drawn[key] = plotted(panel, **(base | setting))
        return drawn[key]

    def matters(name, mode):
        seen = {at(mode)}
        for value in reach[name]:
            seen.add(at(mode | {name: value}))
            if len(seen - {None}) > 1 and not to_both_ends:
                break
        return len(seen - {None}) > 1

    reach = {name: ends(control) for name, control in panel.controls.items()}
    for name in panel.controls:
        if len(reach[name]) > 1:
            others = [mode for mode in modes if name not in mode]
            assert any(matters(name, mode) for mode in [{}, *others]), f"{name} changes nothing"


def assert_on_a_step(control, value):
    """The page rounds a slider to its nearest step, so any other value would not be shown."""
    if isinstance(control, widgets.IntSlider | widgets.FloatSlider):
        steps = (value - control.min) / control.step
        assert control.min <= value <= control.max and steps == pytest.approx(round(steps)), control


def questions_of(name):
    """The questions of the panel with this `name`: "lab03.optimum" has the list OPTIMUM."""
    found = getattr(lab_module(name[3:5], "questions"), name[6:].upper(), [])
    return [question for question in found if isinstance(question, Question)]


@pytest.mark.parametrize("name", builders())
def test_the_first_figure_is_valid_and_labelled_and_a_live_control_changes_it(name):
    build = builders()[name]
    panel = build()
    lists = [control for control in panel.controls.values() if isinstance(control, PlantList)]
    assert not lists or "plant" in inspect.signature(build).parameters
    settings = [each for question in questions_of(name) for each in question.settings.values()]
    for setting in [panel.values, *settings]:
        for key, value in setting.items():
            if isinstance(value, int | float):
                assert_on_a_step(panel.controls[key], value)

    assert plotted(panel, **fewest(panel))
    layout = go.Figure(panel.drawing.figure).layout
    for axis in panel.drawing.figure["layout"]:
        if axis.startswith(("xaxis", "yaxis")) and layout[axis].type != "category":
            assert layout[axis].title.text or layout[axis].ticktext, axis
    if not panel.button:
        assert_every_control_matters(panel, to_both_ends=False)


@pytest.mark.claims
@pytest.mark.parametrize("build", BUILDERS)
def test_every_control_works_at_both_ends_and_two_panels_share_nothing(build):
    panel, twin = build(), build()
    assert not set(panel.controls.values()) & set(twin.controls.values())
    assert panel.view is not twin.view
    assert plotted(panel)
    # Its controls need a step, a kind of model or an upload: see tests/ui/test_workbench.py.
    if not isinstance(panel, Workbench):
        assert_every_control_matters(panel, to_both_ends=True)


@pytest.mark.parametrize("name", TAKE_A_PLANT)
@pytest.mark.parametrize(
    ("plant", "may_refuse"),
    [
        pytest.param(ax.plants.random(n_y=3, n_u=2, rng=5), False, id="3x2", marks=CLAIMS),
        pytest.param(ax.ARX(A=[0.6], B=[0.0, 2.0], noise_cov=0.01), True, id="1x1"),
        pytest.param(
            ax.StateSpace([[0.5, 0.2], [0, -0.4]], [1, 0.5]), True, id="state", marks=CLAIMS
        ),
    ],
)
def test_a_plant_of_your_own_is_drawn_without_the_questions_on_presets(name, plant, may_refuse):
    panel = builders()[name](plant=plant).ask(questions_of(name))
    for question in panel.questions:
        for setting in question.settings.values():
            assert not any(isinstance(panel.controls[key], PlantList) for key in setting), question
    lists = [control for control in panel.controls.values() if isinstance(control, PlantList)]
    assert (lists[0].value, lists[0].chosen.system) == (OWN, plant)
    assert plotted(panel, **fewest(panel)) or may_refuse
