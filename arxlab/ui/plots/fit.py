"""The figure of a fit: its model's responses, within their uncertainty."""

from collections.abc import Sequence

import numpy as np

from arxlab.fit import Fit
from arxlab.practice.estimation.conversion import as_record_fit
from arxlab.practice.estimation.response_errors import frequency_errors, step_errors
from arxlab.support.guards import FloatArray
from arxlab.ui.grid import Figure
from arxlab.ui.plots import plant
from arxlab.ui.plots.labels import Labels

Z = 1.96
"""A normal error stays within this number of standard errors 95% of the time."""


def spread(fit: Fit, samples: int, omega: FloatArray) -> plant.Spread:
    """The 95% bands of `fit`, on the first `samples` of its step response and at each `omega`."""
    gain, phase = frequency_errors(fit, omega)
    return plant.Spread(Z * step_errors(fit, samples), Z * gain, np.degrees(Z * phase).clip(0, 180))


def responses(fit: Fit, samples: int, omega: FloatArray) -> plant.Responses:
    """The responses of `fit` with its direct term and bands, for `samples` samples and `omega`."""
    own, direct = plant.Responses.of(fit.model, samples, omega), as_record_fit(fit).direct
    return plant.Responses(own.step + direct, own.G + direct, spread(fit, samples, omega))


def figure(fit: Fit, labels: Labels | None = None, outputs: Sequence[int] = ()) -> Figure:
    """The responses of the `outputs` (all) of `fit`, in 95% bands, under these `labels`."""
    model = fit.model
    labels, omega = labels or Labels.of(model.n_u, model.n_y), plant.frequencies(model)
    return plant.by_output(responses(fit, plant.horizon(model), omega), omega, labels, outputs)
