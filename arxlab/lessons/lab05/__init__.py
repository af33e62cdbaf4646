"""Lab 05: Learning over episodes."""

from arxlab.lessons.lab05.panels import dither, episodes, terms, theorem

__all__ = ["dither", "episodes", "terms", "theorem"]
