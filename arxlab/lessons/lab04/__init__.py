"""Lab 04: Hidden convexity."""

from arxlab.lessons.lab04.panels import landscape, race, rounding, trap

__all__ = ["landscape", "race", "rounding", "trap"]
