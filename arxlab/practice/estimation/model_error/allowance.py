"""`allow_model_error`: from a fit that trusts its orders to one that does not."""

from dataclasses import replace

import numpy as np

from arxlab.practice.estimation.conversion import ErrorDirections
from arxlab.practice.estimation.model_error.posterior import Changes, Posterior
from arxlab.practice.estimation.model_error.prior import Prior
from arxlab.practice.estimation.model_error.reduction import Target
from arxlab.practice.estimation.model_error.regression import Regression
from arxlab.practice.estimation.response_errors import ResponseChanges
from arxlab.practice.estimation.result import ModelError, RecordFit
from arxlab.practice.estimation.sensor_model import with_sensor_noise
from arxlab.state_space import model_from
from arxlab.support.guards import FloatArray
from arxlab.system import Plant, Structure


def allow_model_error(trusting: RecordFit) -> RecordFit:
    """The fit `trusting`, for a plant G(θ) + Δ with an unknown, smooth response Δ.

    Its uncertainty grows where the data have seen little. Its model changes only if that
    makes a real difference.
    """
    prior, regression = Prior.of(trusting), Regression(trusting)
    triangle = regression.triangle(prior)
    posterior = Posterior(triangle, prior)
    noise = replace(trusting.noise_model, cov=posterior.noise_factor * trusting.noise_model.cov)
    fit = replace(trusting, noise_model=noise)

    def in_terms_of_the_fit(changes: Changes) -> tuple[ErrorDirections, ResponseChanges]:
        parameters = regression.errors(triangle, changes.parameters)
        impulse = prior.impulse(changes.weights)
        return parameters, ResponseChanges(trusting.model, parameters.theta, impulse)

    # The estimate is the posterior mean, as nearly as an ARX model can follow it.
    shift, mean = in_terms_of_the_fit(posterior.mean())
    errors, changes = in_terms_of_the_fit(posterior.errors(around_mean=True))
    target = Target(trusting, mean, changes)
    model = target.reduced()
    if model is trusting.model:
        errors, changes = in_terms_of_the_fit(posterior.errors(around_mean=False))
    else:
        fit = _with_model(replace(fit, direct=fit.direct + shift.direct[0]), model)

    model_error = ModelError(
        nominal=replace(trusting, noise_model=noise, root=errors.to_root()),
        impulse=changes.impulse,
        u_mean=regression.u0,
        size=posterior.size,
        trusting=trusting,
    )
    theta = target.parameter_changes(fit.model, changes)
    root = _with_theta(errors, theta, fit.model.structure, regression).to_root()
    return replace(fit, root=root, stderr=np.linalg.norm(theta, axis=0), model_error=model_error)


def _with_model(fit: RecordFit, model: Plant) -> RecordFit:
    """`fit` with another `model`, and with the offset, state and information that go with it."""
    record, s = fit.record, model.structure
    model = model_from(s, model.theta, fit.noise_model.cov)
    if fit.noise != "equation":
        model = with_sensor_noise(model, fit.noise_model)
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


def _with_theta(
    nominal: ErrorDirections, theta: FloatArray, s: Structure, regression: Regression
) -> ErrorDirections:
    """The `nominal` errors for a model of the structure `s`, whose errors of θ are `theta`."""
    x0 = regression.operating_point(regression.structure)
    offset = nominal.offset + nominal.theta @ x0 - theta @ regression.operating_point(s)
    state = np.pad(nominal.state, ((0, 0), (0, s.p - nominal.state.shape[1]), (0, 0)), "edge")
    return ErrorDirections(theta, offset, nominal.direct, state)
