"""The figure of a fit: its model's responses, within their uncertainty."""

from collections.abc import Sequence

import numpy as np

from arxlab.ols import Fit
from arxlab.practice.estimation.response_errors import frequency_errors, step_errors
from arxlab.practice.estimation.result import direct_of
from arxlab.support.guards import FloatArray
from arxlab.ui.grid import Figure
from arxlab.ui.plots import plant
from arxlab.ui.plots.labels import Labels

Z = 1.96
"""A normal error stays within so many standard errors 95% of the time."""


def spread(fit: Fit, samples: int, omega: FloatArray) -> plant.Spread:
    """The 95% bands of `fit`, on so many `samples` of its step response and at each `omega`."""
    gain, phase = frequency_errors(fit, omega)
    return plant.Spread(Z * step_errors(fit, samples), Z * gain, np.degrees(Z * phase).clip(0, 180))


def figure(fit: Fit, labels: Labels | None = None, outputs: Sequence[int] = ()) -> Figure:
    """The responses of the `outputs` (all) of `fit`, in 95% bands, under these `labels`."""
    bands = spread(fit, plant.horizon(fit.model), plant.frequencies(fit.model))
    return plant.figure(fit.model, labels, bands, direct_of(fit), outputs)
