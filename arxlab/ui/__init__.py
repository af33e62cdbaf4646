"""What the labs show: figures, panels of controls wired to figures, and exercise checks."""

from arxlab.ui.chooser import Chosen, PlantLike, plant_chooser
from arxlab.ui.controls import choice, log_slider, slider, steps, toggle
from arxlab.ui.exercises import check
from arxlab.ui.grid import Figure, Grid
from arxlab.ui.panel import Impossible, Panel, show
from arxlab.ui.question import Question, Times
from arxlab.ui.view import Drawing

__all__ = [
    "Chosen",
    "Drawing",
    "Figure",
    "Grid",
    "Impossible",
    "Panel",
    "PlantLike",
    "Question",
    "Times",
    "check",
    "choice",
    "log_slider",
    "plant_chooser",
    "show",
    "slider",
    "steps",
    "toggle",
]
