"""Models of different kinds, compared by BIC on the samples that all of them predict."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from arxlab.fit import Fit
from arxlab.practice.estimation.search import Found
from arxlab.support.guards import FloatArray


@dataclass(frozen=True, eq=False)
class Finalist:
    """Output-error fits, which are `parts` of one model, or else a least-squares fit `arx`."""

    innovations: FloatArray
    """The one-step prediction errors, (T, n_y). NaN where there are none."""
    charge: float
    """What BIC adds for the parameters."""
    parts: tuple[Found, ...] = ()
    arx: Fit | None = None
    bic: float = np.nan

    @classmethod
    def of(cls, parts: list[Found]) -> Self:
        """From one search for all outputs, or one for each."""
        innovations = np.hstack([part.best.innovations for part in parts])
        charge = sum(part.best.problem.charge(part.best.noise) for part in parts)
        return cls(innovations, charge, parts=tuple(parts))

    @classmethod
    def of_least_squares(cls, fit: Fit) -> Self:
        """From a `fit` with noise in the equation."""
        record, s = fit.record, fit.model.structure
        innovations = np.full(record.y.shape, np.nan)
        for part in record.stretches():
            X, Y = s.regressors(record.u[part], record.y[part])
            innovations[part][s.memory :] = Y - X @ fit.model.theta.T - fit.offset
        per_output = s.n_x + (fit.regressor_mean is not None)
        short_record_factor = fit.samples / max(fit.samples - per_output - 1, 1)
        return cls(
            innovations, s.n_y * per_output * np.log(fit.samples) * short_record_factor, arx=fit
        )


def ranked(finalists: list[Finalist]) -> list[Finalist]:
    """The `finalists` with their BIC, the lowest first."""
    common = ~np.isnan(sum(each.innovations.sum(axis=1) for each in finalists))
    record = next((each.arx.record.y for each in finalists if each.arx), None)
    y = (
        record
        if record is not None
        else np.hstack([p.best.problem.data.y for p in finalists[0].parts])
    )
    floor = np.diag((1e-7 * y.std(axis=0)) ** 2)  # among exact fits, rounding must not decide

    def bic(each: Finalist) -> float:
        errors = each.innovations[common]
        cov = errors.T @ errors / max(len(errors), 1) + floor
        return float(len(errors) * np.linalg.slogdet(cov)[1] + each.charge)

    return sorted((replace(each, bic=bic(each)) for each in finalists), key=lambda each: each.bic)
