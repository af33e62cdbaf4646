"""Start here: which input teaches you most?"""

from arxlab.lessons.lab00.panels import tour

__all__ = ["tour"]
