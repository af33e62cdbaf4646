"""A model of a measured record, around its operating point."""

from __future__ import annotations

import warnings
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from arxlab.fit import Fit
from arxlab.fit.model import FitWarning as FitWarning
from arxlab.fit.result import NOISES, require_fit
from arxlab.practice.estimation import descent
from arxlab.practice.estimation.assembly import allow_model_error, output_error_fit
from arxlab.practice.estimation.descent import Optimum
from arxlab.practice.estimation.equation_error import least_squares_fit
from arxlab.practice.estimation.finalists import Finalist, ranked
from arxlab.practice.estimation.forms import Block, Data, Form, Rest, checked_record, typical_part
from arxlab.practice.estimation.prediction_error import Problem
from arxlab.practice.estimation.search import Found
from arxlab.practice.logs.record import Record
from arxlab.support import guards
from arxlab.support.guards import FloatArray
from arxlab.support.poor_data import PoorDataError
from arxlab.system import Structure, require_plant


def fit_record(
    record: Record | Sequence[Record],
    p: int,
    q: int,
    delay: ArrayLike = 0,
    *,
    offset: bool = True,
    noise: str = "auto",
    at_rest: bool = False,
    direct: bool = False,
    model_error: bool = False,
) -> Fit:
    """Fit a model with `p` past outputs and `q` past inputs to `record`.

    Args:
        record: one log, or a list of logs. No regressor spans a gap, or two logs.
        p: the number of past outputs.
        q: the number of past inputs.
        delay: the inputs' dead time in samples: one for all, or one per input.
        offset: whether a constant c takes up the operating point, so that `fit.model` describes
            deviations from it.
        noise: "equation" for y_t = θ x_t + c + noise (ARX), by least squares. "sensor" for white
            noise that adds to the output without driving the plant (output error). "coloured" for
            such noise with dynamics of its own, as from a drifting room (near Box–Jenkins). The
            last two keep the model stable, and fit the state in which each stretch began. "auto"
            takes the kind with the lowest BIC.
        at_rest: True if the plant had settled under the first input when the record began, as
            before a step test. Without an `offset`, if it was at zero.
        direct: True to fit a direct term too, for an input that shows in the output of the same
            sample. The noise is then on the sensor.
        model_error: True to allow for dynamics that `p` and `q` leave out, as `best_fit` does.
            By default the orders are trusted.

    A reason to doubt the fit, such as a search that did not converge, is a `FitWarning`.
    """
    record = checked_record(record)
    structure = structure_of(record, p, q, delay)
    noise = guards.option("noise", noise, ("auto", *NOISES))
    if direct and noise == "equation":
        raise ValueError('direct=True needs noise="sensor" or noise="coloured".')
    return warned(
        fit_structure(
            record, structure, noise, bool(offset), bool(at_rest), bool(direct), model_error
        )
    )


def fit_structure(
    record: Record,
    structure: Structure,
    noise: str,
    offset: bool = True,
    at_rest: bool = False,
    direct: bool = False,
    model_error: bool = False,
    start: FloatArray | None = None,
) -> Fit:
    """`fit_record` for checked arguments, without its warnings. A search may `start` at an A."""
    arx = least_squares_fit(record, structure, offset, at_rest)  # it refuses data that are too poor
    if noise != "equation":
        inputs = tuple(range(structure.n_u))
        form = Form(
            blocks=(Block(inputs, structure.delay, structure.p, structure.q),),
            direct=inputs if direct else (),
            rest=Rest("first", at_zero=not offset) if at_rest else Rest(),
            offset=offset,
        )
        or_equation = noise == "auto" and not direct
        try:
            found = Found(_output_error(record, form, noise != "sensor", arx, start), [], [])
        except PoorDataError:
            if not or_equation:
                raise
        else:
            both = [Finalist.of_least_squares(arx), Finalist.of([found])]
            if not or_equation or ranked(record, both)[0].parts:
                return output_error_fit(record, [found], model_error)
    return allow_model_error(arx) if model_error else arx


def _output_error(
    record: Record, form: Form, coloured: bool, arx: Fit, start: FloatArray | None
) -> Optimum:
    """The best fit of this `form`. Several logs get their own levels if that lowers BIC."""
    data = Data.of(record).just_for(form)
    problem = Problem(data, form)
    if start is None:
        part = Data.of(record[typical_part(record)]).just_for(form)
        starts = [
            descent.best_start(problem if len(part.y) == len(record) else Problem(part, form))
        ]
        if coloured:  # slow noise can lead a fit for white noise far astray
            starts.append((arx.model.lag_matrices[0],))
            ends = [descent.from_denominators(problem, As, True, 6, 0.3) for As in starts]
            starts = [min(ends, key=lambda end: end.bic).point.As]
    else:
        starts = [(start,)]
    fits = [descent.from_denominators(problem, starts[0], coloured, descent.STEPS)]
    if form.offset and len(record.origins) > 1:
        levels = Problem(data, form._replace(own_levels=True))
        for As in fits[0].point.As, descent.best_start(levels):
            fits.append(descent.from_denominators(levels, As, coloured, descent.STEPS))
    return descent.settled(min(fits, key=lambda fit: fit.bic))


def warned(fit: Fit) -> Fit:
    """`fit`, after a warning to the caller's caller for each of its notes."""
    for note in fit.notes:
        warnings.warn(note, FitWarning, stacklevel=3)
    return fit


def structure_of(record: Record, p: int, q: int, delay: ArrayLike) -> Structure:
    """The form of a model of `record` with the orders `p` and `q` and this `delay`."""
    return Structure.of(record.y.shape[1], record.u.shape[1], p, q, delay)


def steady_output(fit: Fit, u0: ArrayLike) -> FloatArray:
    """The output, (n_y,), at which the model of `fit` settles under the constant input `u0`."""
    require_fit(fit)
    model = fit.model
    require_plant(model)
    u0 = guards.per_input("u0", u0, model.n_u)
    A, B = (matrices.sum(axis=0) for matrices in model.lag_matrices)
    return np.asarray(np.linalg.solve(np.eye(model.n_y) - A, B @ u0 + fit.offset) + fit.direct @ u0)


def covariance_of(fit: Fit) -> FloatArray:
    """The covariance of `fit.model.theta.ravel()`."""
    require_fit(fit)
    errors = fit.errors.apart(fit.errors.theta, axis=1).reshape(-1, fit.model.theta.size)
    return np.asarray(errors.T @ errors)
