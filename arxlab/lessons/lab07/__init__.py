"""Lab 07: What is "optimal"?"""

from arxlab.lessons.lab07.panels import criteria, errors, peaks, state_space

__all__ = ["criteria", "errors", "peaks", "state_space"]
