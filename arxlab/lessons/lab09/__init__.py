"""Lab 09: Design for a purpose."""

from arxlab.lessons.lab09.panels import feedback, purpose, race, track_of

__all__ = ["feedback", "purpose", "race", "track_of"]
