"""The workbench's controls after step 1, and where all of them stand on the page."""

from collections.abc import Mapping
from typing import Any

import ipywidgets as widgets

from arxlab.practice.planning.goal_names import GOALS
from arxlab.solvers.problem import CRITERIA
from arxlab.ui import choice, slider, steps, toggle
from arxlab.ui.workbench.drawings import KINDS
from arxlab.ui.workbench.limits import LimitTable

STEPS = {"1. Log": "log", "2. Model": "model", "3. Next input": "next", "4. Report": "report"}
ORDERS = ("p", "q", "delay")
_MODELS = {"automatic (best_fit)": "best"} | {name: kind for kind, name in KINDS.items()}
_PLOTS = {"validation": "validation", "held-out test": "held_out", "responses": "responses"}
_OWN_GOALS = {function.replace("_", " "): name for name, function in GOALS.items()}
_PAPERS_GOALS = {f"the paper's {criterion}": criterion for criterion in CRITERIA}
_STARTS = {"at rest": False, "from the log's end": True}
_WIDTHS = (
    "How far an input may leave its range in the logs, in widths of that range. If empty: 1, or 0 "
    "with output limits or a model that is not trusted."
)


def step_control() -> widgets.ValueWidget:
    """The row of buttons that chooses the step."""
    return widgets.ToggleButtons(description="Step", options=list(STEPS.items()))


def model_controls() -> dict[str, Any]:
    """Step 2's controls. Of the two ticks, the second stands in when the user sets the orders."""
    allow = "Allow for model error"
    hint = "Allow for dynamics that the orders leave out. Without it, the orders are trusted."
    return dict(
        noise=choice("Model", _MODELS, hint="Where the noise is taken to be."),
        p=slider("Past outputs p", 1, 10, 1),
        q=slider("Past inputs q", 1, 10, 1),
        delay=slider("Delay d", 0, 30, 0, hint="The inputs' dead time, in samples."),
        model_error=toggle(allow, True, hint=hint),
        own_model_error=toggle(allow, False, hint=hint),
        plot=choice("Show", _PLOTS),
        output=choice("Output shown", {"first": 0}),
    )


def plan_controls() -> dict[str, Any]:
    """Step 3's controls."""
    return dict(
        criterion=choice(
            "Goal", _OWN_GOALS | _PAPERS_GOALS, hint="What the next input is to make accurate."
        ),
        samples=steps("Samples N", [50, 100, 200, 300, 500, 1000, 2000], 300),
        follow_on=choice("Start", _STARTS, hint="Where the plant is when the input begins."),
        extrapolate=widgets.Text(
            description="Extrapolate", placeholder="auto", tooltip=_WIDTHS, continuous_update=False
        ),
        limits=LimitTable(),
    )


def pages(controls: Mapping[str, Any], remove: widgets.Widget) -> dict[str, widgets.Widget]:
    """The box of `controls` for each step that has any. `remove` drops an added log."""

    def row(*names: str) -> widgets.Widget:
        return _box([controls[name] for name in names], "controls", "row")

    files = _box([controls["upload"], controls["another"], remove], "files")
    log = [
        _box([row("source"), files], "column"),
        controls["inputs"],
        controls["outputs"],
        _box([row("time_unit", "decimal")], "column"),
        _box([row("average"), controls["period"], controls["resample"]], "column"),
    ]
    return dict(
        log=_box(log, "log"),
        model=row("noise", *ORDERS, "model_error", "own_model_error", "plot", "output"),
        next=_box(
            [row("criterion", "samples", "follow_on", "extrapolate"), controls["limits"]], "column"
        ),
    )


def show(widget: widgets.Widget, shown: bool) -> None:
    """Show or hide a `widget`."""
    widget.layout.display = None if shown else "none"


def _box(children: list[widgets.Widget], *classes: str) -> widgets.Widget:
    box = widgets.Box(children)
    for name in classes:
        box.add_class(f"arxlab-{name}")
    return box
