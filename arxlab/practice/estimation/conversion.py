"""One kind of fit inside arxlab: whatever takes a fit first turns it into a `RecordFit`."""

from __future__ import annotations

import numpy as np

from arxlab.fit import Fit
from arxlab.practice.estimation.noise import Noise
from arxlab.practice.estimation.result import ErrorDirections as ErrorDirections
from arxlab.practice.estimation.result import RecordFit, inverse_root
from arxlab.practice.logs.record import Record
from arxlab.support.guards import FloatArray


def as_record_fit(fit: Fit) -> RecordFit:
    """`fit` as a `RecordFit`. Anything that is no fit is refused.

    A plain `Fit`, from `identify`, has its noise in the equation and no direct term. It keeps no
    data, so its `record` is empty, with default names and no period. Nor does it tell how
    uncertain its offset is, so that counts as exact.
    """
    if isinstance(fit, RecordFit):
        return fit
    if not isinstance(fit, Fit):
        raise ValueError(
            f"fit is a {type(fit).__name__}: give the result of fit_record or identify, which "
            "holds the offset as well as the model."
        )
    no_data = Record(np.zeros((0, fit.model.n_u)), np.zeros((0, fit.model.n_y)))
    return from_least_squares(fit, no_data)


def from_least_squares(
    fit: Fit,
    record: Record,
    regressor_mean: FloatArray | None = None,
    state: FloatArray | None = None,
    at_rest: bool = False,
) -> RecordFit:
    """The least-squares `fit` to `record`. Give the `regressor_mean` if an offset was fitted."""
    s = fit.model.structure
    # Even a perfect fit gets a trace of noise, so that its covariance can be inverted.
    output_power = fit.information.diagonal()[: s.n_y] / fit.samples
    noise_cov = fit.noise_cov + np.diag(1e-26 * output_power + 1e-12 * fit.noise_cov.diagonal())

    # The covariance is (XᵀX)⁻¹ ⊗ Σ. The direct term and the measured state have no error.
    theta_root = inverse_root(fit.information)
    columns = s.n_x if regressor_mean is None else s.n_x + 1
    root = np.zeros((s.n_x + 1 + s.n_u + s.p, columns))
    root[: s.n_x, : s.n_x] = theta_root
    if regressor_mean is not None:  # c = mean y − θ mean x
        root[s.n_x] = np.append(-regressor_mean @ theta_root, fit.samples**-0.5)
    return RecordFit(
        **vars(fit),
        record=record,
        noise="equation",
        noise_model=Noise.white(noise_cov),
        direct=np.zeros((s.n_y, s.n_u)),
        state=state,
        root=np.asarray(np.kron(root, np.linalg.cholesky(noise_cov)), dtype=float),
        at_rest=at_rest,
    )


def covariance_of(fit: Fit) -> FloatArray:
    """The covariance of `fit.model.theta.ravel()`, for any kind of `fit`."""
    errors = ErrorDirections.of(as_record_fit(fit)).theta.reshape(-1, fit.model.theta.size)
    return errors.T @ errors
