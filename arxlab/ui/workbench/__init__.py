"""The workbench: from a log to a model and the next input, without code."""

from arxlab.ui.workbench.views import Workbench

__all__ = ["Workbench"]
