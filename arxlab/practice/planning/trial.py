"""`try_model`: how well a model of the same kind predicts data that it has not seen."""

from __future__ import annotations

import warnings
from dataclasses import dataclass, replace

import numpy as np
from scipy.signal import fftconvolve

from arxlab.fit import Fit
from arxlab.fit.model import FitWarning, OutputErrorModel
from arxlab.practice.estimation.choice import best_fit
from arxlab.practice.estimation.fitting import fit_record
from arxlab.practice.estimation.validation import Validation, validate
from arxlab.practice.logs.record import Record
from arxlab.state_space import model_from
from arxlab.support.guards import FloatArray
from arxlab.support.progress import Progress
from arxlab.support.recursion import Recursion
from arxlab.support.summary import Summary
from arxlab.system import Plant

_HELD_OUT = 0.3  # of a single log
_STILL = 0.1  # a part is no test if an output varies less than this share of its usual amount
_HORIZON = 1000  # samples, over which the expected miss is computed
_CORRELATED = 0.62  # of the 99% band, as the rms over the lags and inputs. Chance gives 0.39
_HARMLESS = 0.05  # a correlation that a long log can detect, but that widens nothing
_MISSED = 1.25  # a miss on fitted samples, over the expected one


@dataclass(frozen=True, repr=False, eq=False)
class ModelTrial(Summary):
    """A `validation`, with what it was made on and what its model expected."""

    _title = "Validation"

    validation: Validation
    held_out: bool
    """Whether the samples had no part in choosing or fitting the model that was tried."""
    scope: str
    """Which samples those are, in words that follow "on"."""
    miss: FloatArray
    """The rms error of the free run, (n_y,)."""
    expected_miss: FloatArray
    """The rms error that the model's own uncertainty and its noise explain, (n_y,)."""
    widening: FloatArray
    """The factor by which the errors of the fit to all the data must grow to explain the miss."""

    def _rows(self) -> list[tuple[str, ...]]:
        names, free_run, *others = self.validation._rows()
        return [
            ("tried on", self.scope),
            names,
            free_run,
            ("rms miss of the free run", *(f"{miss:.3g}" for miss in self.miss)),
            ("rms miss that the model expects", *(f"{miss:.3g}" for miss in self.expected_miss)),
            *others,
        ]


def try_model(fit: Fit, *, progress: Progress = None) -> ModelTrial:
    """Make `fit` again without a part of its record, and try that model on the part.

    The part is the last of several logs, or the last 30% of one, or the first 30% if too little
    moves at the end. If the record cannot be divided so, `fit` itself is tried on all of
    it, and the result says that. `progress` is as for `best_fit`.
    """
    reason = "too little moves in the part that could be held out"
    for rest, part, scope in _divisions(fit.record):
        if (
            not np.diff(part.u, axis=0).any()
            or (part.y.std(axis=0) <= _STILL * fit.record.y.std(axis=0)).any()
        ):
            continue
        try:
            with warnings.catch_warnings(action="ignore", category=FitWarning):
                return _trial(_made_again(fit, rest, progress), part, True, scope, fit)
        except ValueError:
            reason = "the rest of the data gives no model by itself"
    scope = f"the fitted samples, which flatters the model: {reason}"
    return _trial(fit, fit.record, False, scope)


def needs_trial(fit: Fit) -> bool:
    """Whether the residuals of `fit` suggest that `try_model` would widen its errors.

    This needs no second fit. If the two parts of the record want different models, the residuals
    of each go with its input (a Chow test), or the smaller part is missed by too much.
    """
    rest, part, _ = _divisions(fit.record)[0]
    try:
        validations = [
            validate(fit, each, fit.model.structure.memory + 20) for each in (rest, part)
        ]
    except ValueError:  # the record is too short to be divided
        return False
    for each in validations:
        limit = np.fmax(_CORRELATED * each.cross_correlation_band, _HARMLESS)
        if (np.mean((each.cross_correlation[1:] / limit) ** 2, axis=(0, 2)) > 1).any():
            return True
    return bool((_miss(validations[1]) > _MISSED * _expected_miss(fit, part)).any())


def try_on(fit: Fit, record: Record) -> ModelTrial:
    """Try `fit` itself on `record`, which counts as held out if `fit` was made from other data."""
    shared = len(_runs_of(record) & _runs_of(fit.record))
    if shared > 0.05 * len(record):  # a few can be equal by chance, as while the plant rests
        return _trial(fit, record, False, "samples that were fitted, which flatters the model")
    return _trial(fit, record, True, f"{len(record):,} samples that were held out")


def widened(fit: Fit, factor: FloatArray) -> Fit:
    """`fit`, with the errors and the noise of each output `factor` times as large, at least."""
    noise = replace(fit.noise_model, cov=fit.noise_model.cov * np.outer(factor, factor))
    model: Plant = OutputErrorModel.of(fit.model, fit.direct, noise)
    if fit.noise == "equation":
        model = model_from(model.structure, fit.model.theta, noise.cov)
    return replace(fit, model=model, known_errors=fit.errors.scaled(factor))


def _runs_of(record: Record) -> set[bytes]:
    """Every run of a few successive outputs, by which the same data are known again."""
    return {record.y[t : t + 5].tobytes() for t in range(len(record) - 4)}


def _divisions(record: Record) -> list[tuple[Record, Record, str]]:
    """The part to fit to, the part to try on, and the second in words. The first is preferred."""
    if len(record.origins) == 1:
        scope = f"{_HELD_OUT:.0%} of the log, held out from a model of the rest"
        first, rest = record.split(1 - _HELD_OUT)
        return [
            (*record.split(_HELD_OUT), f"the last {scope}"),
            (rest, first, f"the first {scope}"),
        ]
    start, name = record.origins[-1]
    last = f"the last log ({name})" if name else "the last log"
    earlier = "the first" if len(record.origins) == 2 else "the earlier ones"
    return [(record[:start], record[start:], f"{last}, held out from a model of {earlier}")]


def _made_again(fit: Fit, record: Record, progress: Progress) -> Fit:
    """The model of `record`, by the same steps that gave `fit`."""
    allows = fit.model_error is not None
    if fit.tried:
        return best_fit(record, progress=progress, model_error=allows)
    own = fit.trusting
    s = own.model.structure
    return fit_record(
        record,
        s.p,
        s.q,
        s.delay,
        offset=bool(own.offset.any()),
        noise=own.noise,
        at_rest=own.at_rest,
        direct=bool(own.direct.any()),
        model_error=allows,
    )


def _trial(
    fit: Fit, record: Record, held_out: bool, scope: str, final: Fit | None = None
) -> ModelTrial:
    """The trial of `fit`, which stands in for any `final` fit that has seen `record` too."""
    validation = validate(fit, record)
    miss = _miss(validation)
    expected = explained = _expected_miss(fit, record)
    if final is not None:  # its noise may hold the miss already
        explained = np.fmax(expected, _expected_miss(final, record))
    # A model that runs away has no meaningful miss. The output's range then stands for it.
    widening = np.fmax(np.fmin(miss, np.ptp(record.y, axis=0)) / explained, 1)
    return ModelTrial(validation, held_out, scope, miss, expected, widening)


def _miss(validation: Validation) -> FloatArray:
    with np.errstate(over="ignore"):
        squares = (validation.record.y - validation.free_run) ** 2
    return np.asarray(np.sqrt(np.nanmean(squares, axis=0)))


def _expected_miss(fit: Fit, record: Record) -> FloatArray:
    """The rms error of a free run of `fit` on `record`, if its errors and noise are as it says."""
    u = record.u[:_HORIZON] - fit.record.u.mean(axis=0)
    steps = np.diff(u, axis=0, prepend=0)
    variances = []
    for errors, _ in fit.errors.by_part():  # all at once would take much memory
        changes = fftconvolve(errors.step(len(u)), steps[None, :, None], axes=1)[:, : len(u)]
        variances.append(np.mean(np.sum(changes.sum(axis=3) ** 2, axis=0), axis=0))
    from_model = np.concatenate(variances)

    from_noise = fit.noise_model.variance
    if fit.noise == "equation":
        pulses = fit.noise_model.impulse_responses(len(u))
        responses = Recursion(fit.model.lag_matrices[0], len(u))(pulses)
        from_noise = np.sum(responses**2, axis=0).cumsum(axis=0).mean(axis=0)
    return np.asarray(np.sqrt(from_model + from_noise))
