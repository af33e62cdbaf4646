"""Lab 10: When the model is wrong."""

from arxlab.lessons.lab10.panels import allowance, comparison, dither, hidden_mode
from arxlab.lessons.lab10.simulation import Beam, first_input

__all__ = ["Beam", "allowance", "comparison", "dither", "first_input", "hidden_mode"]
