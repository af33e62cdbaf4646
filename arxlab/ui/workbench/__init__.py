"""The workbench: from a log to a model, the next input and a report, without code."""

from arxlab.ui.workbench.route import Workbench

__all__ = ["Workbench"]
