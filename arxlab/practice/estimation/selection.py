"""The rule of `best_fit`: the lowest BIC wins, unless it won for a wrong reason.

BIC scores the one-step prediction, to which the plant, the noise model and the initial states all
contribute. Only the plant is wanted. So a winner gives way if its free run is useless, or if it
has a mode slower than the record and a rival simulates about as well without one. Under feedback a
free run says little, so such a winner must instead lead by a margin for each further order.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from arxlab.practice.estimation.candidates import Candidates, ScoredFit
from arxlab.practice.estimation.result import NOISES, RecordFit
from arxlab.practice.estimation.slow_modes import has_stray_mode, settles
from arxlab.practice.logs.record import Record
from arxlab.support.notes import Note
from arxlab.support.poor_data import PoorDataError

_USELESS = 0.8  # a free run's error over the output's standard deviation: a fit of 20%
_SLOW_MODE_CHARGE = 50  # in BIC, if the input does excite the mode; under feedback, per order
_SLOW_MODE_HELD = Note(
    "slow mode",
    "The best model has a small mode that is slower than the record, which may be a drift or a "
    "hum. Its time constant is held at the record's length. Record for longer to learn whether the "
    "mode is real.",
)


def select(
    candidates: Candidates, under_feedback: bool, output_leads: bool
) -> tuple[RecordFit, ScoredFit]:
    """The chosen model, and the candidate that it comes from."""
    record, fits = candidates.record, candidates.by_bic(*NOISES)
    if output_leads:  # past outputs then give away the input, which spoils a one-step score
        fits = candidates.by_bic("sensor") or fits
    if fits and not under_feedback:  # under feedback a free run says little
        least_error = min(each.simulation_error for each in fits)
        fits = [each for each in fits if each.simulation_error <= max(_USELESS, 2 * least_error)]

    first = next(_stable(record, fits), None)
    if first is None:
        raise PoorDataError(f"{len(record)} samples are too few for a stable model: record more.")
    fit, winner = first
    if settles(fit.model.lag_matrices[0], len(record)):
        return fit, winner

    # A mode that is slower than the record must be needed: see `slow_modes`.
    if under_feedback:
        # An integrator turns a load into a random walk, which spare poles and their states imitate.
        fits = sorted(fits, key=lambda each: each.bic + _SLOW_MODE_CHARGE * each.form.p)
        return next(_stable(record, fits))
    stray = has_stray_mode(fit.model, record.u)
    rivals = [
        each
        for each in fits
        if each.simulation_error <= 1.25 * winner.simulation_error + 0.005
        and (stray or each.bic <= winner.bic + _SLOW_MODE_CHARGE)
        and settles(each.A, len(record))
    ]
    for rival_fit, rival in _stable(record, rivals):
        if settles(rival_fit.model.lag_matrices[0], len(record)):
            return rival_fit, rival
    if not stray or winner.noise == "equation":
        return fit, winner
    estimator = replace(winner.form.estimator(record), longest_time_constant=len(record))
    held = estimator.fit(winner.noise, start=winner.A)
    winner = replace(winner, A=held.model.lag_matrices[0], noise_model=held.noise_model)
    rms = np.sqrt(np.nanmean(candidates.free_run_errors(winner) ** 2, axis=0))
    winner = replace(winner, simulation_error=float(np.mean(rms / record.y.std(axis=0))))
    return replace(held, notes=(*held.notes, _SLOW_MODE_HELD)), winner


def _stable(record: Record, fits: list[ScoredFit]) -> Iterator[tuple[RecordFit, ScoredFit]]:
    """Each of the `fits` that gives a stable model, once its search is run to the end."""
    for candidate in fits:
        try:
            fit = candidate.form.estimator(record).fit(candidate.noise, start=candidate.A)
        except PoorDataError:
            continue
        if fit.model.is_stable:
            yield fit, candidate
