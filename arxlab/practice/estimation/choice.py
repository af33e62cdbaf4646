"""`best_fit`: the noise model, the orders and the delays, all from the record."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from arxlab.ols import PoorDataError
from arxlab.practice.estimation import diagnostics, timing
from arxlab.practice.estimation.candidates import Form, ScoredFit
from arxlab.practice.estimation.delays import likely_delays
from arxlab.practice.estimation.exploration import explore
from arxlab.practice.estimation.feedback import LIKELY, SURE, feedback_evidence
from arxlab.practice.estimation.fitting import checked_record, warned
from arxlab.practice.estimation.model_error import allow_model_error
from arxlab.practice.estimation.result import NOISES, RecordFit
from arxlab.practice.estimation.slow_modes import has_stray_mode, settles
from arxlab.practice.estimation.spikes import without_spikes
from arxlab.practice.logs.record import Record
from arxlab.support.guards import FloatArray
from arxlab.support.progress import Progress, watched

_USELESS = 0.8  # a free run's error over the output's standard deviation: a fit of 20%


def best_fit(
    record: Record | Sequence[Record], *, progress: Progress = None, model_error: bool = True
) -> RecordFit:
    """The model that best explains `record`, with its noise model, orders and delays chosen too.

    `record` may be a list of logs. Spikes are replaced first. Every candidate is then fitted to
    all the data, and the stable one with the lowest BIC is chosen. If that has a small mode which
    is slower than the record, it gives way to a rival whose free run (simulation) is about as good
    without one. `fit.tried` lists the candidates.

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
        fits = explore(record, delays, tied and not reacting, watch).by_bic(*NOISES)
        output_leads = not reacting and timing.output_leads_input(record, delays)
        if output_leads:  # past outputs then give away the input, which spoils a one-step score
            fits = [each for each in fits if each.noise == "sensor"] or fits
        fit, chosen = _chosen(record, fits, under_feedback=bool(reacting))

    notes = diagnostics.feedback_notes(reacting)
    if reacting and all(each.score <= SURE for each in reacting):
        notes.append(diagnostics.OR_DIRECT_TERM)
    if output_leads:
        notes.append(diagnostics.OUTPUT_LEADS)
    if chosen.form.direct:
        notes.append(diagnostics.DIRECT_TERM)
    errors = _free_run_errors(fit, chosen.form)
    free_run_fit = float(100 * (1 - np.mean(_rms(errors) / record.y.std(axis=0))))
    attempt = chosen.attempt._replace(free_run_fit=free_run_fit)
    notes += diagnostics.spike_notes(spikes)
    notes += diagnostics.saturation_notes(record, errors)
    if not reacting:  # a controller cancels disturbances, which a free run then shows as errors
        notes += diagnostics.poor_fit_notes(record, errors)

    tried = (attempt, *(each.attempt for each in fits if each is not chosen))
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


def _chosen(
    record: Record, fits: list[ScoredFit], under_feedback: bool
) -> tuple[RecordFit, ScoredFit]:
    """The first of the `fits` that is stable, unless its free run shows that a rival is safer."""
    # Under feedback a free run says little, so there the prediction error alone decides.
    if not under_feedback and fits:
        least_error = min(each.simulation_error for each in fits)
        fits = [each for each in fits if each.simulation_error <= max(_USELESS, 2 * least_error)]
    first = next(_stable(record, fits), None)
    if first is None:
        raise PoorDataError(f"{len(record)} samples are too few for a stable model: record more.")
    fit, leader = first
    if under_feedback or not has_stray_mode(fit.model, record.u):
        return fit, leader

    good_enough = 1.25 * leader.simulation_error + 0.005
    rivals = [each for each in fits if each.simulation_error <= good_enough]
    for rival_fit, rival in _stable(record, [r for r in rivals if settles(r.A, len(record))]):
        if not has_stray_mode(rival_fit.model, record.u):
            return rival_fit, rival
    if leader.noise == "equation":
        return fit, leader
    estimator = replace(leader.form.estimator(record), longest_time_constant=len(record))
    held = estimator.fit(leader.noise, start=leader.A)
    return replace(held, notes=(*held.notes, diagnostics.SLOW_MODE_HELD)), leader


def _stable(record: Record, fits: list[ScoredFit]) -> Iterator[tuple[RecordFit, ScoredFit]]:
    """Each of the `fits` that gives a stable model, once its search is run to the end."""
    for candidate in fits:
        try:
            fit = candidate.form.estimator(record).fit(candidate.noise, start=candidate.A)
        except PoorDataError:
            continue
        if fit.model.is_stable:
            yield fit, candidate


def _rms(errors: FloatArray) -> FloatArray:
    return np.asarray(np.sqrt(np.mean(errors**2, axis=0)))


def _free_run_errors(fit: RecordFit, form: Form) -> FloatArray:
    """The output less the free run of `fit`, at the samples that it was fitted to."""
    problem = form.estimator(fit.record).problem()
    A = fit.model.lag_matrices[0]
    if fit.noise != "equation":
        return problem.at(A, fit.noise_model).residuals
    solution = problem.arx()
    assert solution is not None
    return problem.simulation_errors(*solution)
