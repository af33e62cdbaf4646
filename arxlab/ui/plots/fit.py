"""The figure of a fit: its model's responses, within their uncertainty."""

from collections.abc import Sequence

import numpy as np

from arxlab.fit import Fit
from arxlab.support.guards import FloatArray
from arxlab.ui.grid import Figure
from arxlab.ui.plots import plant
from arxlab.ui.plots.labels import Labels

Z = 1.96
"""A normal error stays within this number of standard errors 95% of the time."""


def spread(fit: Fit, samples: int, omega: FloatArray) -> plant.Spread:
    """The 95% bands of `fit`, on the first `samples` of its step response and at each `omega`."""
    gain, phase = fit.errors.of_gain_and_phase(omega, fit.model.frequency_response(omega))
    step = np.linalg.norm(fit.errors.step(samples), axis=0)
    return plant.Spread(Z * step, Z * gain, np.degrees(Z * phase).clip(0, 180))


def responses(fit: Fit, samples: int, omega: FloatArray) -> plant.Responses:
    """The responses of `fit` with its bands, for `samples` samples and `omega`."""
    own = plant.Responses.of(fit.model, samples, omega)
    return plant.Responses(own.step, own.G, spread(fit, samples, omega))


def figure(fit: Fit, labels: Labels, outputs: Sequence[int] = ()) -> Figure:
    """The responses of the `outputs` (all) of `fit`, in 95% bands, under these `labels`."""
    omega = plant.frequencies(fit.model)
    return plant.by_output(responses(fit, plant.horizon(fit.model), omega), omega, labels, outputs)
