"""Models of different kinds, compared by BIC on the samples that all of them predict."""

from dataclasses import dataclass, replace
from itertools import product
from typing import Self

import numpy as np

from arxlab.fit import Fit
from arxlab.fit.noise import Noise
from arxlab.fit.result import Attempt
from arxlab.fit.terms import first_lag
from arxlab.practice.estimation import channels
from arxlab.practice.estimation.descent import Optimum
from arxlab.practice.estimation.equation_error import least_squares_fit, scored_fits
from arxlab.practice.estimation.forms import Block, Data
from arxlab.practice.estimation.outputs import Output, polished, simulates_poorly
from arxlab.practice.estimation.regularised import surcharge
from arxlab.practice.estimation.search import SPECIAL, Found
from arxlab.practice.estimation.stretches import Stretches
from arxlab.practice.estimation.validation import predict
from arxlab.practice.logs.record import Record
from arxlab.support import guards
from arxlab.support.guards import FloatArray
from arxlab.system import Structure

_MOST_JOINT_CHANNELS = 16  # beyond this, one output-error fit of all outputs takes too long
_SAME_DELAY = 6  # samples


@dataclass(frozen=True, eq=False)
class Finalist:
    """Output-error fits, which are `parts` of one model, or else a least-squares fit `arx`."""

    innovations: FloatArray
    """The one-step prediction errors, (T, n_y). NaN where there are none."""
    charge: float
    """What BIC adds for the parameters."""
    size: int
    """The number of the plant's parameters."""
    parts: tuple[Found, ...] = ()
    arx: Fit | None = None
    bic: float = np.nan

    @classmethod
    def of(cls, parts: list[Found]) -> Self:
        """From one search for all outputs, or one for each."""
        innovations = np.hstack([part.best.innovations for part in parts])
        charge = sum(part.best.problem.charge(part.best.noise) for part in parts)
        size = sum(part.best.problem.size for part in parts)
        return cls(innovations, charge, size, parts=tuple(parts))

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
        size = s.n_y * per_output
        return cls(innovations, size * np.log(fit.samples) * short_record_factor, size, arx=fit)

    def free_run_errors(self, first: int = 0) -> FloatArray:
        """The outputs less their free run, or NaN. An ARX starts at sample `first` of a stretch."""
        if self.arx:
            return np.asarray(self.arx.record.y - predict(self.arx, self.arx.record, first)[1])
        return np.hstack([part.best.free_run_errors for part in self.parts])


def of_outputs(
    record: Record, part: slice, outputs: list[Output], open_loop: bool
) -> list[Finalist]:
    """The models of the single `outputs`, and those that all outputs share. The best comes first.

    They were searched on this `part` of the `record`.
    """
    separate = Finalist.of([output.low_order for output in outputs])
    fits = [each.best for each in separate.parts]
    lead = sum(output.low_order.best.bic - output.best.best.bic for output in outputs)
    shared = _shared(record, part, fits, may_be_joint=lead < separate.charge)
    for k, each in enumerate(shared):
        handicap = SPECIAL if record.y.shape[1] * record.u.shape[1] > 1 else 0.0
        if lead > 0:  # the references lead by less over a model with fewer parameters
            saved = (separate.size - each.size) * np.mean([surcharge(fit) for fit in fits])
            handicap += max(lead - float(saved), 0)
        shared[k] = replace(each, charge=each.charge + handicap)

    yardstick = np.hstack([output.yardstick for output in outputs])
    first = int(Stretches.of(record[part]).age[~np.isnan(yardstick[:, 0])].min())
    good, poor = [], []
    for each in ranked(record, [separate, *shared]):
        if each.parts is separate.parts:
            good.append(replace(each, parts=tuple(output.best for output in outputs)))
        elif open_loop and simulates_poorly(each.free_run_errors(first)[part], yardstick):
            poor.append(each)
        else:
            good.append(each)
    return good + poor


def _shared(record: Record, part: slice, fits: list[Optimum], may_be_joint: bool) -> list[Finalist]:
    """The best ARX, and the best output-error model of all outputs, near the `fits` of each."""
    finalists, block, n_u = [], channels.one_block(fits), record.u.shape[1]
    if arx := _best_arx(record, part, block):
        finalists.append(Finalist.of_least_squares(arx))
    if not may_be_joint or not block.inputs or not 1 < len(fits) <= _MOST_JOINT_CHANNELS / n_u:
        return finalists
    # One A and B for all outputs have one delay for each input.
    lags = [[first_lag(fit.terms, j) for j in block.inputs] for fit in fits]
    if np.ptp(lags, axis=0).max() > _SAME_DELAY:
        return finalists

    direct = tuple(sorted({j for fit in fits for j in fit.problem.form.direct}))
    form = fits[0].problem.form._replace(blocks=(block._replace(p=1, q=1),), direct=direct)
    data = replace(Data.of(record[part]), first=max(block.delay) + 1)
    noise = Noise.independent([fit.noise for fit in fits])
    if joint := channels.shared_poles(data, form, noise, [], np.inf):
        if len(data.y) < len(record):
            joint = channels.on_whole_record(joint, Data.of(record))
        finalists.append(Finalist.of([polished(joint)]))
    return finalists


def _best_arx(record: Record, part: slice, block: Block) -> Fit | None:
    """The stable least-squares fit with the lowest BIC, near the delays and order of `block`."""
    n_y, n_u = record.y.shape[1], record.u.shape[1]
    delay = block.all_delays(n_u)
    delays = sorted({delay, tuple(max(d - 1, 0) for d in delay)})
    orders = product(range(max(block.p - 2, 1), block.p + 2), range(1, block.p + 2), delays)
    structures = [Structure(n_y, n_u, *each) for each in orders]
    structures = [each for each in structures if each.n_x <= guards.MAX_REGRESSORS]
    if not structures:
        return None
    for fit, _aic, _bic in sorted(scored_fits(record[part], structures), key=lambda each: each[2]):
        if fit.model.is_stable:
            whole = least_squares_fit(record, fit.model.structure)
            if whole.model.is_stable:
                return whole
    return None


def ranked(record: Record, finalists: list[Finalist]) -> list[Finalist]:
    """The `finalists` with their BIC on `record`, the lowest first."""
    common = ~np.isnan(sum(each.innovations.sum(axis=1) for each in finalists))
    floor = np.diag(
        (1e-7 * record.y.std(axis=0)) ** 2
    )  # among exact fits, rounding must not decide

    def bic(each: Finalist) -> float:
        errors = each.innovations[common]
        cov = errors.T @ errors / max(len(errors), 1) + floor
        return float(len(errors) * np.linalg.slogdet(cov)[1] + each.charge)

    return sorted((replace(each, bic=bic(each)) for each in finalists), key=lambda each: each.bic)


def attempts(finalists: list[Finalist], record: Record) -> tuple[Attempt, ...]:
    """What the user is shown of the `finalists`, and of the fits that lost to one of them."""
    shown = []
    for each in finalists:
        if each.arx:
            s, percent = each.arx.model.structure, _free_run_fit(each.free_run_errors(), record)
            shown.append(Attempt("equation", s.p, s.q, s.delay, False, False, each.bic, percent))
        elif len(each.parts) > 1:
            shown.append(_attempt([part.best for part in each.parts], each.bic, record))
        else:
            best, _, fits = each.parts[0]
            for fit in best, *fits[1:]:
                shown.append(_attempt([fit], each.bic + fit.bic - best.bic, record))
    return shown[0], *sorted(shown[1:], key=lambda attempt: attempt.bic)


def _attempt(fits: list[Optimum], bic: float, record: Record) -> Attempt:
    forms, block = [fit.problem.form for fit in fits], channels.one_block(fits)
    kind = ""
    if any(fit.regularised for fit in fits):
        kind = "regularised"
    elif any(len(form.blocks) > 1 for form in forms):
        kind = "each channel has its own poles"
    elif len(fits) > 1:
        kind = "each output has its own poles"
    return Attempt(
        noise="coloured" if any(fit.noise.size for fit in fits) else "sensor",
        p=block.p,
        q=max([1, *(each.q for form in forms for each in form.blocks)]),
        delay=block.all_delays(record.u.shape[1]),
        direct=any(form.direct for form in forms),
        at_rest=all(form.rest.stretches != "none" for form in forms),
        bic=bic,
        free_run_fit=_free_run_fit(np.hstack([fit.free_run_errors for fit in fits]), record),
        kind=kind,
    )


def _free_run_fit(errors: FloatArray, record: Record) -> float:
    rms = np.sqrt(np.nanmean(errors**2, axis=0))
    return float(100 * (1 - np.mean(rms / record.y.std(axis=0))))
