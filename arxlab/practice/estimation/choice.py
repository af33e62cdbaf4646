"""`best_fit`: the noise model, the orders and the delays, all from the record."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from arxlab.fit import Fit
from arxlab.fit.noise import Noise
from arxlab.fit.result import Attempt
from arxlab.practice.estimation import channels, descent, diagnostics, search, timing
from arxlab.practice.estimation.assembly import allow_model_error, output_error_fit
from arxlab.practice.estimation.delays import likely_delays
from arxlab.practice.estimation.descent import Optimum
from arxlab.practice.estimation.feedback import LIKELY, SURE, feedback_evidence
from arxlab.practice.estimation.finalists import Finalist, ranked
from arxlab.practice.estimation.fitting import (
    checked_record,
    least_squares_fit,
    structure_of,
    warned,
)
from arxlab.practice.estimation.forms import Data, typical_part
from arxlab.practice.estimation.model_error import first_lag
from arxlab.practice.estimation.orders import scored_fits
from arxlab.practice.estimation.prediction_error import Problem
from arxlab.practice.estimation.reference import reference_model
from arxlab.practice.estimation.search import Found
from arxlab.practice.estimation.spikes import without_spikes
from arxlab.practice.estimation.validation import predict
from arxlab.practice.logs.record import Record
from arxlab.support import guards
from arxlab.support.guards import FloatArray, IndexArray
from arxlab.support.poor_data import PoorDataError
from arxlab.support.progress import Progress, watched
from arxlab.system import Structure

_MOST_JOINT_CHANNELS = 16  # beyond this, one output-error fit of all outputs takes too long
_SAME_DELAY = 6  # samples
_NEGLIGIBLE = 1e-3  # of an output's variance
_CLEARLY_LARGER = 1.2
_MOST_KURTOSIS = 8


def best_fit(
    record: Record | Sequence[Record], *, progress: Progress = None, model_error: bool = True
) -> Fit:
    """The model that best explains `record`, with its noise model, orders and delays chosen too.

    `record` may be a list of logs. Spikes are replaced first. A long, regularised ARX model of each
    output then gives each channel's delay and a first response. Models of low order start from
    there, and the one with the lowest BIC is chosen. `fit.tried` lists the candidates.

    With `model_error`, the model and its standard errors allow for dynamics that the chosen orders
    leave out, and so does a plan. False trusts those orders.

    Each reason to doubt the model, such as feedback or a poor free run, is a `FitWarning`, and
    stays in `fit.notes`. `progress` is True or False for a bar, or a function of (done, total). By
    default a bar shows for slow work, in a terminal or a notebook.
    """
    record = checked_record(record)
    with watched(progress, "Choosing a model") as watch:
        _require_identifiable(record)
        record, notes = diagnostics.unwrapped(record)
        part = typical_part(record)
        evidence, delays = feedback_evidence(record), likely_delays(record[part])
        open_loop = all(each.score <= SURE for each in evidence)
        record, spikes = without_spikes(record, delays, allow_direct=open_loop)
        if spikes:  # they hide delays and feedback
            evidence, delays = feedback_evidence(record), likely_delays(record[part])

        # A controller ties u_t to y_t as a direct term does. Then less evidence is enough.
        shortest = tuple(delays.min(axis=0).tolist())
        doubtful = [each for each in evidence if each.score > (SURE if each.chosen else LIKELY)]
        tied = bool(doubtful) and timing.has_direct_term(record, shortest)
        reacting = [each for each in doubtful if tied or each.score > SURE]
        direct = [] if reacting else list(range(record.u.shape[1]))

        output_leads = not reacting and timing.output_leads_input(record, shortest)
        open_loop = all(each.chosen for each in reacting)
        outputs, references = [], []
        for i in range(record.y.shape[1]):
            watch(0.8 * i / record.y.shape[1])
            data = Data.of(record[part]).output(i)
            found, errors = _one_output(data, delays[i], direct, open_loop, output_leads)
            if len(data.y) < len(record):
                found = channels.on_whole_record(found, Data.of(record).output(i))
            outputs.append(_polished(found))
            references.append(errors)
        finalists = _finalists(record, part, outputs)
        if open_loop:
            yardstick = np.hstack(references)
            finalists.sort(
                key=lambda each: (
                    not (each.parts and each.parts[0] is outputs[0])
                    and _simulates_poorly(_free_run_errors(each)[part], yardstick)
                )
            )
        watch(0.9)
        winner = finalists[0]
        if winner.arx:
            fit = allow_model_error(winner.arx) if model_error else winner.arx
        else:
            fit = output_error_fit(record, winner.parts, model_error)

    notes += diagnostics.feedback_notes(reacting)
    if reacting and all(each.score <= SURE for each in reacting):
        notes.append(diagnostics.possible_direct_term_note())
    if output_leads:
        notes.append(diagnostics.OUTPUT_LEADS)
    if fit.direct.any():
        notes.append(diagnostics.DIRECT_TERM)
    errors = _free_run_errors(winner)
    errors = errors[~np.isnan(errors).any(axis=1)]
    notes += diagnostics.spike_notes(spikes)
    notes += diagnostics.saturation_notes(record, errors)
    if not reacting:  # a controller cancels disturbances, which a free run then shows as errors
        notes += diagnostics.poor_fit_notes(record, errors)

    tried = _attempts(finalists, record)

    def with_remarks(fit: Fit) -> Fit:
        return replace(fit, notes=(*fit.notes, *notes), tried=tried, spikes=spikes)

    if fit.model_error:
        fit = replace(
            fit, model_error=fit.model_error._replace(trusting=with_remarks(fit.trusting))
        )
    return warned(with_remarks(fit))


def _one_output(
    data: Data, delays: IndexArray, direct: list[int], open_loop: bool, output_leads: bool
) -> tuple[Found, FloatArray]:
    """The model of one output, and the free-run errors that any other must about match.

    The likelihood rests on the one-step errors. If no linear model fits, these can be small for a
    model that simulates poorly. A simple model that minimises the free run's error is then safer.
    """
    reference = reference_model(data, delays, direct)
    found, errors = channels.one_output(data, reference, direct), reference.free_run_errors(data)
    best = found.best
    if not output_leads and not (open_loop and best.noise.size):
        return found, errors
    misleading = output_leads or _has_heavy_tails(best.innovations)
    if not misleading and not _simulates_poorly(best.forecast_errors, errors):
        return found, errors
    tolerated = 2 * max(np.nanvar(errors), _NEGLIGIBLE * data.y.var())
    every_input = range(data.u.shape[1])
    simple = channels.one_output(replace(data, tolerated=tolerated), reference, every_input)
    if not misleading and not _simulates_poorly(best.forecast_errors, simple.best.forecast_errors):
        return found, errors
    # The noise model may only have hidden a mode from the search, which the simple model has found.
    again = None if misleading else channels.from_start(best.problem.data, simple.best)
    if (
        again
        and again.best.bic < best.bic
        and not _simulates_poorly(again.best.forecast_errors, errors)
    ):
        return again, errors
    return simple, simple.best.free_run_errors


def _simulates_poorly(errors: FloatArray, reference: FloatArray) -> bool:
    """Whether a free run's `errors` clearly exceed those of the `reference`, in any output."""
    both = ~np.isnan(errors + reference).any(axis=1)
    return bool(
        both.any()
        and (errors[both].std(axis=0) > _CLEARLY_LARGER * reference[both].std(axis=0)).any()
    )


def _has_heavy_tails(innovations: FloatArray) -> bool:
    """Whether a few of the `innovations` hold most of their squares, and so rule the likelihood."""
    squares = innovations[~np.isnan(innovations)] ** 2
    return bool(np.mean(squares**2) > _MOST_KURTOSIS * np.mean(squares) ** 2)


def _finalists(record: Record, part: slice, outputs: list[Found]) -> list[Finalist]:
    """The models of the single `outputs`, the best ARX, and the best of all outputs together."""
    finalists = [Finalist.of(outputs)]
    fits = [each.best for each in outputs]
    block, n_u = channels.one_block(fits), record.u.shape[1]
    delay = tuple(dict(zip(block.inputs, block.delay, strict=True)).get(j, 0) for j in range(n_u))
    if arx := _best_arx(record, part, delay, block.p):
        finalists.append(Finalist.of_least_squares(arx))
    # One A and B for all outputs have one delay for each input.
    lags = [[first_lag(fit.terms, j) for j in block.inputs] for fit in fits]
    if (
        1 < len(outputs) <= _MOST_JOINT_CHANNELS / n_u
        and block.inputs
        and np.ptp(lags, axis=0).max() <= _SAME_DELAY
    ):
        direct = tuple(sorted({j for fit in fits for j in fit.problem.form.direct}))
        form = fits[0].problem.form._replace(blocks=(block._replace(p=1, q=1),), direct=direct)
        data = replace(Data.of(record[part]), first=max(block.delay) + 1)
        noise = Noise.independent([fit.noise for fit in fits])
        joint = channels.shared_poles(data, form, noise, [], np.inf)
        if joint and len(data.y) < len(record):
            joint = channels.on_whole_record(joint, Data.of(record))
        if joint:
            finalists.append(Finalist.of([_polished(joint)]))
    if record.y.shape[1] * n_u > 1:
        finalists[1:] = [
            replace(each, charge=each.charge + search.SPECIAL) for each in finalists[1:]
        ]
    return ranked(finalists)


def _best_arx(record: Record, part: slice, delay: tuple[int, ...], order: int) -> Fit | None:
    """The stable least-squares fit with the lowest BIC, around this `delay` and `order`."""
    n_y, n_u = record.y.shape[1], record.u.shape[1]
    delays = {delay, tuple(max(d - 1, 0) for d in delay)}
    orders = product(range(max(order - 2, 1), order + 2), range(1, order + 2), sorted(delays))
    structures = [Structure(n_y, n_u, p, q, delay) for p, q, delay in orders]
    structures = [each for each in structures if each.n_x <= guards.MAX_REGRESSORS]
    for fit, _, _ in (
        sorted(scored_fits(record[part], structures), key=lambda each: each[2])
        if structures
        else ()
    ):
        if (
            fit.model.is_stable
            and (whole := least_squares_fit(record, fit.model.structure)).model.is_stable
        ):
            return whole
    return None


def _polished(found: Found) -> Found:
    """The model `found`, fitted to every sample that it can predict, until the search converges."""
    best, form = found.best, found.best.problem.form
    problem = Problem(best.problem.data.just_for(form), form)
    start = problem.at(best.point.As, best.noise)
    best = descent.maximise_likelihood(problem, start, problem.data.coloured, descent.STEPS)
    best = descent.settled(best)
    # A fit that has minimised the free run's error still needs the colour of what is left.
    return found._replace(
        best=replace(best, noise=problem.noise_of(best.point, coloured=True), bic=found.best.bic)
    )


def _free_run_errors(finalist: Finalist) -> FloatArray:
    """The outputs less the free run of a `finalist`, at the samples that it predicts."""
    if finalist.arx:
        errors = finalist.arx.record.y - predict(finalist.arx, finalist.arx.record)[1]
    else:
        errors = np.hstack([part.best.free_run_errors for part in finalist.parts])
    return errors


def _attempts(finalists: list[Finalist], record: Record) -> tuple[Attempt, ...]:
    """What the user is shown of the `finalists`, and of the fits that lost to one of them."""
    spread = record.y.std(axis=0)

    def free_run_fit(errors: FloatArray) -> float:
        return float(100 * (1 - np.mean(np.sqrt(np.nanmean(errors**2, axis=0)) / spread)))

    def attempt(fits: list[Optimum], bic: float) -> Attempt:
        forms, block = [fit.problem.form for fit in fits], channels.one_block(fits)
        blocks = [each for form in forms for each in form.blocks]
        delays = dict(zip(block.inputs, block.delay, strict=True))
        kind = "" if len(fits) == 1 else "each output has its own poles"
        if any(len(form.blocks) > 1 for form in forms):
            kind = "each channel has its own poles"
        return Attempt(
            noise="coloured" if any(fit.noise.size for fit in fits) else "sensor",
            p=block.p,
            q=max([1, *(each.q for each in blocks)]),
            delay=tuple(delays.get(j, 0) for j in range(record.u.shape[1])),
            direct=any(form.direct for form in forms),
            at_rest=all(form.rest.stretches != "none" for form in forms),
            bic=bic,
            free_run_fit=free_run_fit(np.hstack([fit.free_run_errors for fit in fits])),
            kind=kind,
        )

    attempts = []
    for each in finalists:
        if each.arx:
            s, fit = each.arx.model.structure, free_run_fit(_free_run_errors(each))
            attempts.append(Attempt("equation", s.p, s.q, s.delay, False, False, each.bic, fit))
        elif len(each.parts) > 1:
            attempts.append(attempt([part.best for part in each.parts], each.bic))
        else:
            best, _, fits = each.parts[0]
            attempts += [attempt([fit], each.bic + fit.bic - best.bic) for fit in (best, *fits[1:])]
    return attempts[0], *sorted(attempts[1:], key=lambda attempt: attempt.bic)


def _require_identifiable(record: Record) -> None:
    """Refuse a `record` to which not even the simplest model can be fitted."""
    n_u, n_y = record.u.shape[1], record.y.shape[1]
    if n_u + n_y > guards.MAX_REGRESSORS:
        raise ValueError(
            f"record has too many channels: {n_u} inputs and {n_y} outputs, where a model takes "
            f"{guards.MAX_REGRESSORS} together at most. Choose fewer, or fit the outputs in groups."
        )
    try:
        least_squares_fit(record, structure_of(record, 1, 1, 0), at_rest=True)
    except PoorDataError as error:
        reacting = [each for each in feedback_evidence(record) if each.score > SURE]
        raise PoorDataError(" ".join([str(error), *diagnostics.feedback_notes(reacting)])) from None
