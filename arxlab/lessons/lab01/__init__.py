"""Lab 01: ARX and least squares."""

from arxlab.lessons.lab01.panels import blind_spots, error_law, response, scatter

__all__ = ["blind_spots", "error_law", "response", "scatter"]
