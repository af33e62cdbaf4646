"""`best_fit`: the noise model, the orders and the delays, all from the record."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from arxlab.fit import Fit
from arxlab.practice.estimation import diagnostics, finalists, timing
from arxlab.practice.estimation.assembly import allow_model_error, output_error_fit
from arxlab.practice.estimation.delays import likely_delays
from arxlab.practice.estimation.equation_error import least_squares_fit
from arxlab.practice.estimation.feedback import LIKELY, SURE, Feedback, feedback_evidence
from arxlab.practice.estimation.finalists import Finalist
from arxlab.practice.estimation.fitting import structure_of, warned
from arxlab.practice.estimation.forms import Data, checked_record, typical_part
from arxlab.practice.estimation.outputs import one_output
from arxlab.practice.estimation.reference import Reference, reference_model
from arxlab.practice.estimation.spikes import without_spikes
from arxlab.practice.logs.record import Record
from arxlab.support import guards
from arxlab.support.guards import IndexArray
from arxlab.support.notes import Note
from arxlab.support.poor_data import PoorDataError
from arxlab.support.progress import Progress, watched

_LEAST_LOOP_GAIN = 0.1


def best_fit(
    record: Record | Sequence[Record], *, progress: Progress = None, model_error: bool = True
) -> Fit:
    """The model that best explains `record`, with its noise model, orders and delays chosen too.

    `record` may be a list of logs. Spikes are replaced first. A long, regularised ARX model of each
    output then gives each channel's delay and a first response. Models of low order start from
    there. The one with the lowest BIC is chosen if it is likelier than the long model. Otherwise
    the long model is reduced to a few poles. `fit.tried` lists the candidates.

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

        suspects = [each for each in evidence if each.score > (SURE if each.chosen else LIKELY)]
        searched, whole = Data.of(record[part]), Data.of(record)
        starts = [_start(searched.output(i), each, suspects) for i, each in enumerate(delays)]
        controlled = any(is_controlled for _, is_controlled in starts)
        reacting = [each for each in suspects if controlled or each.score > SURE]
        output_leads = not reacting and timing.output_leads_input(record, delays.min(axis=0))
        open_loop = all(each.chosen for each in reacting)

        try:
            outputs = []
            for i, (reference, _) in enumerate(starts):
                watch(0.8 * i / len(starts))
                data = searched.output(i), whole.output(i)
                outputs.append(one_output(*data, reference, open_loop, output_leads))
            ranking = finalists.of_outputs(record, part, outputs, open_loop)
        except PoorDataError:  # least squares needs fewer samples, since it fits no initial states
            arx = least_squares_fit(record, structure_of(record, 1, 1, 0))
            ranking = finalists.ranked(record, [Finalist.of_least_squares(arx)])
        watch(0.9)
        winner = ranking[0]
        if winner.arx:
            fit = allow_model_error(winner.arx) if model_error else winner.arx
        else:
            fit = output_error_fit(record, winner.parts, model_error)

    notes += diagnostics.feedback_notes(reacting)
    if output_leads:
        notes.append(diagnostics.OUTPUT_LEADS)
    if fit.direct.any():
        notes.append(diagnostics.DIRECT_TERM)
    notes += diagnostics.spike_notes(spikes)
    notes += _free_run_notes(record, winner, under_feedback=bool(reacting))
    tried = finalists.attempts(ranking, record)

    def with_remarks(fit: Fit) -> Fit:
        return replace(fit, notes=(*fit.notes, *notes), tried=tried, spikes=spikes)

    if fit.model_error:
        trusting = with_remarks(fit.trusting)
        fit = replace(fit, model_error=fit.model_error._replace(trusting=trusting))
    return warned(with_remarks(fit))


def _start(data: Data, delays: IndexArray, suspects: list[Feedback]) -> tuple[Reference, bool]:
    """The reference of one output, and whether one of the `suspects` seems to be set from it.

    A controller of the gain K ties y_t to u_t as the direct term −1/K does. If the loop gain that
    follows from it is tiny or negative, no controller is the cause, and the term is real.
    """
    inputs = list(range(data.u.shape[1]))
    reference = reference_model(data, delays, inputs)
    if not suspects:
        return reference, False
    others = [j for j in inputs if j not in [each.column for each in suspects]]
    causal = reference_model(data, delays, others)
    gain = causal.step_response(max(causal.delays) + 50).mean(axis=0)
    D = reference.step_response(1)[0]
    tied = [each for each in suspects if D[each.column]]
    excited = [each.column for each in tied if each.excited]
    real = [j for j in excited if -gain[j] / D[j] < _LEAST_LOOP_GAIN]
    if len(real) == len(suspects):
        return reference, False
    if real:
        causal = reference_model(data, delays, sorted(others + real))
    return causal, len(real) < len(tied)


def _free_run_notes(record: Record, winner: Finalist, under_feedback: bool) -> list[Note]:
    errors = winner.free_run_errors()
    errors = errors[~np.isnan(errors).any(axis=1)]
    notes = diagnostics.saturation_notes(record, errors)
    if not under_feedback:  # a controller cancels disturbances, which then show as errors
        notes += diagnostics.poor_fit_notes(record, errors)
    return notes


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
