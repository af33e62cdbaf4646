"""`best_fit`: the noise model, the orders and the delays, all from the record."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from arxlab.practice.estimation import diagnostics, timing
from arxlab.practice.estimation.candidates import Form
from arxlab.practice.estimation.delays import likely_delays
from arxlab.practice.estimation.exploration import explore
from arxlab.practice.estimation.feedback import LIKELY, SURE, feedback_evidence
from arxlab.practice.estimation.fitting import checked_record, warned
from arxlab.practice.estimation.model_error import allow_model_error
from arxlab.practice.estimation.result import NOISES, RecordFit
from arxlab.practice.estimation.selection import select
from arxlab.practice.estimation.spikes import without_spikes
from arxlab.practice.logs.record import Record
from arxlab.support.poor_data import PoorDataError
from arxlab.support.progress import Progress, watched


def best_fit(
    record: Record | Sequence[Record], *, progress: Progress = None, model_error: bool = True
) -> RecordFit:
    """The model that best explains `record`, with its noise model, orders and delays chosen too.

    `record` may be a list of logs. Spikes are replaced first. Every candidate is then fitted to
    all the data, and the stable one with the lowest BIC is chosen. It gives way to a rival only if
    its free run (simulation) is useless, or if it has a mode slower than the record, which the
    rival does without. `fit.tried` lists the candidates.

    With `model_error`, the model and its standard errors allow for dynamics that the chosen orders
    leave out, and so does a plan. False trusts those orders.

    Each reason to doubt the model, such as feedback or a poor free run, is a `FitWarning`, and
    stays in `fit.notes`. `progress` is True or False for a bar, or a function of (done, total). By
    default a bar shows for slow work, in a terminal or a notebook.
    """
    record = checked_record(record)
    with watched(progress, "Choosing a model") as watch:
        _require_identifiable(record)
        evidence = feedback_evidence(record)
        open_loop = all(each.score <= SURE for each in evidence)
        delays = likely_delays(record)
        record, spikes = without_spikes(record, delays, allow_direct=open_loop)
        if spikes:  # they hide delays and feedback
            delays, evidence = likely_delays(record), feedback_evidence(record)

        # A controller ties u_t to y_t as a direct term does. Then less evidence is enough.
        tied = timing.has_direct_term(record, delays)
        reacting = [each for each in evidence if each.score > (LIKELY if tied else SURE)]
        candidates = explore(record, delays, tied and not reacting, watch)
        output_leads = not reacting and timing.output_leads_input(record, delays)
        fit, chosen = select(candidates, under_feedback=bool(reacting), output_leads=output_leads)

    notes = diagnostics.feedback_notes(reacting)
    if reacting and all(each.score <= SURE for each in reacting):
        notes.append(diagnostics.possible_direct_term_note())
    if output_leads:
        notes.append(diagnostics.OUTPUT_LEADS)
    if chosen.form.direct:
        notes.append(diagnostics.direct_term_note())
    errors = candidates.free_run_errors(chosen)
    errors = errors[~np.isnan(errors[:, 0])]
    notes += diagnostics.spike_notes(spikes)
    notes += diagnostics.saturation_notes(record, errors)
    if not reacting:  # a controller cancels disturbances, which a free run then shows as errors
        notes += diagnostics.poor_fit_notes(record, errors)

    others = [each for each in candidates.by_bic(*NOISES) if each is not chosen]
    tried = tuple(each.attempt for each in (chosen, *others))
    fit = replace(fit, notes=(*fit.notes, *notes), tried=tried, spikes=spikes)
    return warned(allow_model_error(fit) if model_error else fit)


def _require_identifiable(record: Record) -> None:
    """Refuse a `record` to which not even the simplest model can be fitted."""
    simplest = Form(1, 1, (0,) * record.u.shape[1], at_rest=True)
    try:
        simplest.estimator(record).least_squares()
    except PoorDataError as error:
        reacting = [each for each in feedback_evidence(record) if each.score > SURE]
        raise PoorDataError(" ".join([str(error), *diagnostics.feedback_notes(reacting)])) from None
