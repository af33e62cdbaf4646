"""How well a fitted model predicts a record, and what its residuals still hold."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from arxlab.fit import Fit
from arxlab.fit.description import percent
from arxlab.fit.model import term_of
from arxlab.fit.noise import Whitener
from arxlab.fit.result import require_fit
from arxlab.practice.estimation.forms import checked_record
from arxlab.practice.logs.record import Record
from arxlab.support import guards
from arxlab.support.guards import FloatArray
from arxlab.support.summary import Summary
from arxlab.system import ARX

PERIOD_TOLERANCE = 0.05
"""Two sampling periods count as the same within this fraction."""
_LARGEST_START = 3  # how far a simulation is likely to stray, in standard deviations of the output
_Z = 2.576  # a standard normal variable stays within ±Z with probability 99%


@dataclass(frozen=True, repr=False, eq=False)
class Validation(Summary):
    """A model against a record. Each fit is 100 · (1 − ‖y − ŷ‖ / ‖y − mean y‖), one per output."""

    _title = "Validation"

    record: Record
    one_step: FloatArray
    """ŷ_t from the measured past, (T, n_y). NaN for the samples that only start the model off."""
    free_run: FloatArray
    """ŷ_t from the inputs and the model's own earlier outputs, likewise."""
    one_step_fit: FloatArray
    free_run_fit: FloatArray
    """Far below zero, down to −inf, where the model runs away. It then prints as "diverges"."""
    naive_fit: FloatArray
    """The one-step fit of ŷ_t = y_{t−1}, which needs no model."""
    lags: FloatArray
    """0, 1, 2, …: the first axis of both correlations."""
    autocorrelation: FloatArray
    """Of each output's one-step residual, (lags, n_y)."""
    autocorrelation_band: float
    """A white residual stays within ± this at 99% of the lags from 1 on."""
    cross_correlation: FloatArray
    """Of each residual at t with each input at t − lag, (lags, n_y, n_u)."""
    cross_correlation_band: FloatArray
    """The 99% band for a residual that is independent of the input, (n_y, n_u)."""

    @property
    def residuals(self) -> FloatArray:
        """The one-step prediction errors, (T, n_y)."""
        return self.record.y - self.one_step

    def _rows(self) -> list[tuple[str, ...]]:
        auto = np.abs(self.autocorrelation[1:]) > self.autocorrelation_band
        cross = np.abs(self.cross_correlation) > self.cross_correlation_band
        fits = {
            "free-run fit": self.free_run_fit,
            "one-step fit": self.one_step_fit,
            "fit of repeating the last reading": self.naive_fit,
        }
        return [
            ("output", *self.record.output_names),
            *((name, *map(percent, fit)) for name, fit in fits.items()),
            ("autocorrelations off band", *(f"{a.sum()} of {a.size}" for a in auto.T)),
            (
                "input correlations off band",
                *(f"{c.sum()} of {c.size}" for c in cross.swapaxes(0, 1)),
            ),
        ]


def validate(fit: Fit, record: Record | Sequence[Record], lags: int = 20) -> Validation:
    """Try the model of `fit` on `record`, one log or a list: ideally data it was not fitted to.

    The first samples of the record, and those after each gap, only start the model off. With noise
    on the sensor, so few readings say little about the state, so that is fitted to the first fifth
    of each stretch. Residual correlations are found for up to `lags` samples back.
    """
    lags = guards.integer("lags", lags, 1, 1000)
    require_fit(fit)
    record = checked_record(record)
    one_step, free_run = predict(fit, record)
    y, scored = record.y, ~np.isnan(one_step[:, 0])
    lags = min(lags, int(scored.sum()) - 1)
    e, u = _standardised(y - one_step, scored), _standardised(record.u, scored)
    auto_e, auto_u = (np.einsum("lii->li", _correlation(s, s, record, lags)) for s in (e, u))
    # Bartlett's formula: two slow signals look correlated by chance more often than two white ones.
    # The taper keeps the sum positive.
    weights = 2 * (1 - np.arange(1, lags + 1) / (lags + 1))
    inflation = 1 + np.einsum("l,li,lj->ij", weights, auto_e[1:], auto_u[1:])
    return Validation(
        record=record,
        one_step=one_step,
        free_run=free_run,
        one_step_fit=fit_percent(y[scored], one_step[scored]),
        free_run_fit=fit_percent(y[scored], free_run[scored]),
        naive_fit=fit_percent(y[scored], np.roll(y, 1, axis=0)[scored]),
        lags=np.arange(lags + 1.0),
        autocorrelation=auto_e,
        autocorrelation_band=float(_Z / np.sqrt(scored.sum())),
        cross_correlation=_correlation(e, u, record, lags),
        cross_correlation_band=_Z * np.sqrt(inflation.clip(0) / scored.sum()),
    )


def predict(fit: Fit, record: Record, first: int = 0) -> tuple[FloatArray, FloatArray]:
    """The one-step and free-run outputs of `fit` on `record`, in each stretch from `first` on."""
    model = fit.model
    if (record.u.shape[1], record.y.shape[1]) != (model.n_u, model.n_y):
        raise ValueError(
            f"record has {record.u.shape[1]} inputs and {record.y.shape[1]} outputs, but the model "
            f"has {model.n_u} and {model.n_y}: read the columns that it was fitted to."
        )
    require_same_period(fit, record)
    first = max(first, model.structure.memory)
    one_step, free_run = np.full((2, *record.y.shape), np.nan)
    for part in record.stretches():
        u, y = record.u[part], record.y[part]
        if len(y) <= first:
            continue
        if fit.noise != "equation":
            errors = _output_errors(fit, u, y)
            residuals = Whitener(fit.noise_model, np.arange(len(errors))).innovations(errors[None])[
                0
            ]
            free_run[part][first:] = y[first:] - errors[first - len(y) :]
        else:
            X, Y = model.structure.regressors(u, y)
            residuals = Y - X @ model.theta.T - fit.offset
            free_run[part][first:] = simulated(fit, u[first:], (u[:first], y[:first]))
        one_step[part][first:] = y[first:] - residuals[first - len(y) :]
    if np.sum(~np.isnan(one_step[:, 0])) < 2:
        raise ValueError(
            f"record has too few samples: the model needs {first} to start from, and at least 2 "
            "more to predict. Give a longer stretch, or lower the orders."
        )
    return one_step, free_run


def require_same_period(fit: Fit, record: Record) -> None:
    """Refuse a `record` that was sampled at another rate than the data behind `fit`."""
    dt = fit.dt
    if dt and record.dt and abs(record.dt / dt - 1) > PERIOD_TOLERANCE:
        raise ValueError(
            f"The model was fitted to samples {dt:.4g} {fit.record.time_unit} apart, but the "
            f"record's are {record.dt:.4g} {record.time_unit} apart, and a model holds for one "
            "sampling period only. Bring the faster record to the slower one's period with "
            "record.averaged(n)."
        )


def simulated(fit: Fit, u: FloatArray, past: tuple[FloatArray, FloatArray]) -> FloatArray:
    """z of `fit` under the input `u`, going on from the `past` (u, z). inf if it overflows."""
    # The offset acts on the output as a constant noise would, so it is simulated as one.
    driven = ARX._assembled(*fit.model.lag_matrices, None, fit.model.structure)
    constant = np.tile(fit.offset, (len(u), 1))
    try:
        return driven.simulate(u, noise=constant, past=past)
    except ValueError:
        return np.full_like(constant, np.inf)


def _output_errors(fit: Fit, u: FloatArray, y: FloatArray) -> FloatArray:
    """`y` less the free run, from the p samples that hold the initial state to the end."""
    s, z = fit.model.structure, y - u @ fit.direct.T
    # A model with many poles would swing far from any start but one at rest.
    at_rest = np.tile(u[0], (s.memory, 1)), np.tile(z[0], (s.memory, 1))
    run = simulated(fit, u, at_rest)[s.memory - s.p :]
    errors = z[s.memory - s.p :] - run
    responses = term_of(fit.model).free_responses(len(errors))
    known = min(max(10 * s.p, len(errors) // 5), len(errors))
    white = Whitener(fit.noise_model, np.arange(known))(
        np.concatenate([responses, errors[None]])[:, :known]
    )
    # Slow modes look alike at first. A prior keeps the later output of a likely size.
    size = _LARGEST_START * np.maximum(y.std(axis=0), fit.output_sizes) * np.sqrt(len(errors))
    prior = np.concatenate([responses, [z[:known].mean(axis=0) - run]]) / size
    columns = np.concatenate([white, prior], axis=1).reshape(len(white), -1).T
    lengths = np.linalg.norm(columns[:, :-1], axis=0)
    weights = np.linalg.lstsq(columns[:, :-1] / lengths, columns[:, -1])[0] / lengths
    return np.asarray(errors - np.tensordot(weights, responses, 1))


def fit_percent(y: FloatArray, prediction: FloatArray) -> FloatArray:
    """The fit of `prediction` to each column of `y`. It is NaN for a column that never moves."""
    spread = np.where(np.ptp(y, axis=0) > 0, np.linalg.norm(y - y.mean(axis=0), axis=0), np.nan)
    with np.errstate(over="ignore"):
        return np.asarray(100 * (1 - np.linalg.norm(y - prediction, axis=0) / spread))


def _standardised(signal: FloatArray, scored: NDArray[np.bool_]) -> FloatArray:
    """Columns of zero mean and unit norm over the `scored` samples, and zero elsewhere."""
    centred = np.where(scored[:, None], signal - signal[scored].mean(axis=0), 0)
    moves = np.ptp(signal[scored], axis=0) > 0
    return np.asarray(centred / np.where(moves, np.linalg.norm(centred, axis=0), np.inf))


def _correlation(late: FloatArray, early: FloatArray, record: Record, lags: int) -> FloatArray:
    """Σ_t late_t early_{t−lag}ᵀ for each lag, pairing no samples across a gap."""
    total = np.zeros((lags + 1, late.shape[1], early.shape[1]))
    for part in record.stretches():
        a, b = late[part], early[part]
        for lag in range(min(lags + 1, len(a))):
            total[lag] += a[lag:].T @ b[: len(b) - lag]
    return total
