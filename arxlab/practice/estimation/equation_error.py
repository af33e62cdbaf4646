"""Least squares on a record: the fit for noise in the equation (ARX)."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from arxlab.fit import Fit
from arxlab.ols import least_squares
from arxlab.practice.estimation.assembly import stretches_of
from arxlab.practice.logs.record import Record
from arxlab.support.poor_data import PoorDataError
from arxlab.system import Structure


def least_squares_fit(
    record: Record, structure: Structure, offset: bool = True, at_rest: bool = False
) -> Fit:
    """The fit for noise in the equation."""
    _require_start_of_step(record, structure, from_zero=at_rest and not offset)
    stretches = stretches_of(record, structure.memory if at_rest else 0, offset)
    channels = structure.channels(record.input_names, record.output_names)
    fit = least_squares(structure, stretches, offset, channels)
    ends_well = len(record) - max([0, *record.gaps]) > structure.memory
    state = record.y[: -structure.p - 1 : -1] if ends_well else None
    return replace(fit, record=record, state=state, at_rest=at_rest)


def _require_start_of_step(record: Record, structure: Structure, from_zero: bool) -> None:
    """Refuse a step test whose log begins after the step, unless it is known to be `from_zero`."""
    if from_zero or len(record) <= structure.memory + structure.n_x:
        return
    if (record.u == record.u[0]).all() and (record.y != record.y[0]).any():
        names = " and ".join(map(repr, record.input_names))
        raise PoorDataError(
            f"The input {names} stayed constant, so it was never excited. If the log begins at a "
            "step, add a row from before the step, with the old input and the resting output. "
            "Otherwise record again, and vary the input."
        )


def scored_fits(
    record: Record, structures: Sequence[Structure], offset: bool = True
) -> Iterator[tuple[Fit, float, float]]:
    """The least-squares fit of each of the `structures` to the same rows, with its AIC and BIC."""
    first = max(structure.memory for structure in structures)
    for structure in structures:
        try:
            fit = fit_from(record, structure, first, offset)
        except PoorDataError:
            continue
        N, n_y, per_output = fit.samples, structure.n_y, structure.n_x + bool(offset)
        if N >= per_output + n_y:  # or else Σ̂ is singular, which would look like a perfect fit
            misfit = N * float(np.linalg.slogdet(fit.noise_cov * (N - per_output) / N)[1])
            yield fit, misfit + 2 * n_y * per_output, misfit + float(np.log(N)) * n_y * per_output


def fit_from(record: Record, structure: Structure, first: int = 0, offset: bool = True) -> Fit:
    """Fit `structure` and an `offset` to `record`, predicting each stretch from sample `first`."""
    skip = max(first - structure.memory, 0)
    stretches = [(record.u[part][skip:], record.y[part][skip:]) for part in record.stretches()]
    channels = structure.channels(record.input_names, record.output_names)
    return least_squares(structure, stretches, offset, channels)
