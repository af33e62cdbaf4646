"""`allow_model_error`: from a fit that trusts its orders to one that does not."""

from dataclasses import replace

import numpy as np

from arxlab.practice.estimation.conversion import ErrorDirections
from arxlab.practice.estimation.model_error.posterior import Posterior
from arxlab.practice.estimation.model_error.prior import Prior
from arxlab.practice.estimation.model_error.reduction import Target
from arxlab.practice.estimation.model_error.regression import Regression
from arxlab.practice.estimation.response_errors import ResponseChanges
from arxlab.practice.estimation.result import ModelError, RecordFit
from arxlab.practice.estimation.sensor_model import with_sensor_noise
from arxlab.system import Plant

_EVIDENCE = 3.0  # the Bayes factor for model error from which the model itself is corrected


def allow_model_error(trusting: RecordFit) -> RecordFit:
    """The fit `trusting`, for a plant G(θ) + Δ with an unknown, smooth response Δ.

    Its uncertainty always grows. Its model changes only if the data show that Δ is there.
    """
    prior, regression = Prior.of(trusting), Regression(trusting)
    triangle = regression.triangle(prior)
    posterior = Posterior(triangle, prior)
    shows = posterior.log_bayes_factor > np.log(_EVIDENCE)

    noise = replace(trusting.noise_model, cov=posterior.noise_factor * trusting.noise_model.cov)
    fit = replace(trusting, noise_model=noise)
    errors = posterior.errors(around_mean=shows)
    nominal_errors = regression.errors(triangle, errors.parameters)
    model_error = ModelError(
        nominal=replace(fit, root=nominal_errors.to_root()),
        impulse=prior.impulse(errors.weights),
        u_mean=regression.u0,
        size=posterior.size,
        trusting=trusting,
    )

    mean = posterior.mean()
    shift = regression.errors(triangle, mean.parameters)
    target = Target(
        trusting,
        mean=ResponseChanges(trusting.model, shift.theta, prior.impulse(mean.weights)),
        errors=ResponseChanges(trusting.model, nominal_errors.theta, model_error.impulse),
    )
    if shows and (model := target.reduced()) is not trusting.model:
        fit = _with_model(replace(fit, direct=fit.direct + shift.direct[0]), model)
        if fit.noise != "equation":
            fit = replace(fit, model=with_sensor_noise(model, trusting.noise_model))

    own_errors = _errors_of(fit, nominal_errors, target, regression)
    stderr = np.linalg.norm(own_errors.theta, axis=0)
    return replace(fit, root=own_errors.to_root(), stderr=stderr, model_error=model_error)


def _with_model(fit: RecordFit, model: Plant) -> RecordFit:
    """`fit` with another `model`, and with the offset, state and information that go with it."""
    record, s = fit.record, model.structure
    whole = [part for part in record.stretches() if part.stop - part.start > s.memory]
    X = np.vstack([s.regressors(record.u[part], record.y[part])[0] for part in whole])
    if fit.offset.any():
        X -= X.mean(axis=0)
    information = X.T @ X
    lambda_min = max(float(np.linalg.eigvalsh(information)[0]), 0.0)
    fit = replace(fit, model=model, information=information, lambda_min=lambda_min, state=None)
    if fit.offset.any():
        fit = replace(fit, offset=Regression(replace(fit, at_rest=False)).best_offset())
    if whole[-1].stop == len(record):
        fit = replace(fit, state=Regression(fit).final_state())
    return fit


def _errors_of(
    fit: RecordFit, nominal: ErrorDirections, target: Target, regression: Regression
) -> ErrorDirections:
    """The errors of the parameters of `fit` that come nearest to the `nominal` ones and Δ's."""
    s, theta = fit.model.structure, target.parameter_errors(fit.model)
    x0 = regression.operating_point(regression.structure)
    offset = nominal.offset + nominal.theta @ x0 - theta @ regression.operating_point(s)
    state = np.pad(nominal.state, ((0, 0), (0, s.p - nominal.state.shape[1]), (0, 0)), "edge")
    return ErrorDirections(theta, offset, nominal.direct, state)
