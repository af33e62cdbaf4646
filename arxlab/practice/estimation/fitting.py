"""A model of a measured record, around its operating point."""

from __future__ import annotations

import warnings
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from arxlab.fit import Fit
from arxlab.ols import least_squares
from arxlab.practice.estimation.conversion import as_record_fit
from arxlab.practice.estimation.estimator import Estimator
from arxlab.practice.estimation.model_error import allow_model_error
from arxlab.practice.estimation.result import NOISES, FitWarning, RecordFit
from arxlab.practice.logs.joining import join_records
from arxlab.practice.logs.record import Record, require_record
from arxlab.support import guards
from arxlab.support.guards import FloatArray
from arxlab.system import Structure, require_plant


def fit_record(
    record: Record | Sequence[Record],
    p: int,
    q: int,
    delay: ArrayLike = 0,
    *,
    offset: bool = True,
    noise: str = "equation",
    at_rest: bool = False,
    direct: bool = False,
    model_error: bool = False,
) -> RecordFit:
    """Fit a model with `p` past outputs and `q` past inputs to `record`.

    Args:
        record: one log, or a list of logs. No regressor spans a gap, or two logs.
        p: the number of past outputs.
        q: the number of past inputs.
        delay: the inputs' dead time in samples: one for all, or one per input.
        offset: whether a constant c takes up the operating point, so that `fit.model` describes
            deviations from it.
        noise: "equation" for y_t = θ x_t + c + noise, by least squares. "sensor" for white noise
            that adds to the output without driving the plant, by output error. "coloured" for such
            noise with an autoregression of its own, as from a drifting room. The last two keep
            the model stable, and fit the state in which each stretch began.
        at_rest: True if the plant had settled under the first input when the record began, as
            before a step test. Without an `offset`, if it was at zero.
        direct: True to fit a direct term `fit.direct` too, for an input that shows in the output
            of the same sample. It needs "sensor" or "coloured" noise.
        model_error: True to allow for dynamics that `p` and `q` leave out, as `best_fit` does.
            By default the orders are trusted.

    A reason to doubt the fit, such as a search that did not converge, is a `FitWarning`.
    """
    record = checked_record(record)
    structure = structure_of(record, p, q, delay)
    estimator = Estimator(record, structure, bool(offset), bool(at_rest), bool(direct))
    fit = estimator.fit(guards.option("noise", noise, NOISES))
    return warned(allow_model_error(fit) if model_error else fit)


def checked_record(logs: Record | Sequence[Record]) -> Record:
    """One log or a list of `logs`, as one record that has outputs."""
    record = join_records(logs)
    require_record(record)
    return record


def warned(fit: RecordFit) -> RecordFit:
    """`fit`, after a warning to the caller's caller for each of its notes."""
    for note in fit.notes:
        warnings.warn(note, FitWarning, stacklevel=3)
    return fit


def structure_of(record: Record, p: int, q: int, delay: ArrayLike) -> Structure:
    """The form of a model of `record` with the orders `p` and `q` and this `delay`."""
    return Structure.of(record.y.shape[1], record.u.shape[1], p, q, delay)


def fit_from(record: Record, structure: Structure, first: int = 0, offset: bool = True) -> Fit:
    """Fit `structure` and an `offset` to `record`, predicting each stretch from sample `first`."""
    skip = max(first - structure.memory, 0)
    stretches = [(record.u[part][skip:], record.y[part][skip:]) for part in record.stretches()]
    channels = structure.channels(record.input_names, record.output_names)
    return least_squares(structure, stretches, offset, channels)


def steady_output(fit: Fit, u0: ArrayLike) -> FloatArray:
    """The output, (n_y,), at which the model of `fit` settles under the constant input `u0`."""
    fit = as_record_fit(fit)
    model = fit.model
    require_plant(model)
    u0 = guards.per_input("u0", u0, model.n_u)
    A, B = (matrices.sum(axis=0) for matrices in model.lag_matrices)
    return np.asarray(np.linalg.solve(np.eye(model.n_y) - A, B @ u0 + fit.offset) + fit.direct @ u0)
