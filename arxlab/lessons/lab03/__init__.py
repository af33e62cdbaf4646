"""Lab 03: The optimal input."""

from arxlab.lessons.lab03.panels import optimum

__all__ = ["optimum"]
