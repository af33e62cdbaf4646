"""Allowing for the dynamics that a model's orders leave out.

The plant is taken to be G(θ) + Δ, where Δ is unknown and has a Gaussian prior of its own. This is
the stochastic embedding of Goodwin, Gevers and Ninness (1992). docs/method.md derives it.
"""

from arxlab.practice.estimation.model_error.allowance import allow_model_error

__all__ = ["allow_model_error"]
