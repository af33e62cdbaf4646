"""Lab 02: Gramians."""

from arxlab.lessons.lab02.panels import convergence, mixer

__all__ = ["convergence", "mixer"]
