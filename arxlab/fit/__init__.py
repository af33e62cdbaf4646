"""A fitted model: what `identify`, `fit_record` and `best_fit` return."""

from arxlab.fit.result import Fit

__all__ = ["Fit"]
