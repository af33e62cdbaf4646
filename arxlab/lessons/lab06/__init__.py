"""Lab 06: The paper's experiment."""

from arxlab.lessons.lab06.panels import contest, progress_bar, saving, two_plants

__all__ = ["contest", "progress_bar", "saving", "two_plants"]
