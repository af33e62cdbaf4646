"""Lab 11: design for control."""

from arxlab.lessons.lab11.panels import controller, race, spectrum, weighted

__all__ = ["controller", "race", "spectrum", "weighted"]
