"""A model of a measured record, around its operating point."""

import warnings

import numpy as np
from numpy.typing import ArrayLike

from arxlab.ols import Fit, least_squares
from arxlab.practice.estimation.estimator import Estimator
from arxlab.practice.estimation.result import NOISES, FitWarning, RecordFit, direct_of
from arxlab.practice.estimation.result import require_fit as require_fit
from arxlab.practice.logs.record import Record, require_record
from arxlab.support import guards
from arxlab.support.guards import FloatArray
from arxlab.support.structure import Structure
from arxlab.system import Plant, require_plant


def fit_record(
    record: Record,
    p: int,
    q: int,
    delay: ArrayLike = 0,
    *,
    offset: bool = True,
    noise: str = "equation",
    at_rest: bool = False,
    direct: bool = False,
) -> RecordFit:
    """Fit a model with `p` past outputs and `q` past inputs to `record`.

    Args:
        record: the data. No regressor spans a gap, and errors call the channels by their names.
        p: the number of past outputs.
        q: the number of past inputs.
        delay: the inputs' dead time in samples: one for all, or one each.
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

    A reason to doubt the fit, such as a search that did not converge, is a `FitWarning`.
    """
    structure = structure_of(record, p, q, delay)
    estimator = Estimator(record, structure, bool(offset), bool(at_rest), bool(direct))
    return warned(estimator.fit(guards.option("noise", noise, NOISES)))


def warned(fit: RecordFit) -> RecordFit:
    """`fit`, after a warning to the caller's caller for each of its notes."""
    for note in fit.notes:
        warnings.warn(note, FitWarning, stacklevel=3)
    return fit


def structure_of(record: Record, p: int, q: int, delay: ArrayLike) -> Structure:
    """The form of a model of `record` with the orders `p` and `q` and this `delay`."""
    require_record(record)
    return Structure.of(record.y.shape[1], record.u.shape[1], p, q, delay)


def fit_from(record: Record, structure: Structure, first: int = 0, offset: bool = True) -> Fit:
    """Fit `structure` and an `offset` to `record`, predicting each stretch from sample `first`."""
    skip = max(first - structure.memory, 0)
    stretches = [(record.u[part][skip:], record.y[part][skip:]) for part in record.stretches()]
    channels = structure.channels(record.input_names, record.output_names)
    return least_squares(structure, stretches, offset, channels)


def steady_output(fit: Fit, u0: ArrayLike) -> FloatArray:
    """The output, (n_y,), at which the model of `fit` settles under the constant input `u0`."""
    model = require_fit(fit).model
    require_plant(model)
    u0 = guards.per_input("u0", u0, model.n_u)
    A, B = (matrices.sum(axis=0) for matrices in lag_matrices(model))
    return np.asarray(
        np.linalg.solve(np.eye(model.n_y) - A, B @ u0 + fit.offset) + direct_of(fit) @ u0
    )


def lag_matrices(model: Plant) -> tuple[FloatArray, FloatArray]:
    """A_1 … A_p and B_1 … B_q of `model` as two stacks, for a `StateSpace` too."""
    structure = model.structure
    A, B = np.hsplit(model.theta, [structure.p * model.n_y])
    B = B if structure.known_B is None else structure.known_B
    return np.array(np.hsplit(A, structure.p)), np.array(np.hsplit(B, structure.q or 1))
