"""Least squares on a measured record, around its operating point."""

import numpy as np
from numpy.typing import ArrayLike

from arxlab import guards
from arxlab.guards import FloatArray
from arxlab.ols import Fit, least_squares
from arxlab.practice.record import Record, require_record
from arxlab.structure import Structure
from arxlab.system import Plant, require_plant


def fit_record(record: Record, p: int, q: int, delay: ArrayLike = 0, *, offset: bool = True) -> Fit:
    """Fit y_t = θ x_t + c to `record`, with `p` past outputs and `q` past inputs.

    `delay` is the inputs' dead time in samples: one for all, or one each. The constant c takes up
    the operating point, so `fit.model` describes deviations from it; `offset=False` leaves c out.
    No regressor spans a gap, and errors call the channels by their names.
    """
    return fit_from(record, structure_of(record, p, q, delay), offset=offset)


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
    return np.asarray(np.linalg.solve(np.eye(model.n_y) - A, B @ u0 + fit.offset))


def lag_matrices(model: Plant) -> tuple[FloatArray, FloatArray]:
    """A_1 … A_p and B_1 … B_q of `model` as two stacks, for a `StateSpace` too."""
    structure = model.structure
    A, B = np.hsplit(model.theta, [structure.p * model.n_y])
    B = B if structure.known_B is None else structure.known_B
    return np.array(np.hsplit(A, structure.p)), np.array(np.hsplit(B, structure.q or 1))


def require_fit(fit: Fit) -> Fit:
    """`fit`, unless it is something else."""
    if not isinstance(fit, Fit):
        raise ValueError(
            f"fit is a {type(fit).__name__}: give the result of fit_record or identify, which "
            "holds the offset as well as the model."
        )
    return fit
