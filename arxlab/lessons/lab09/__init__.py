"""Lab 09: Design for a purpose."""

from arxlab.lessons.lab09.panels import feedback, purpose, race

__all__ = ["feedback", "purpose", "race"]
