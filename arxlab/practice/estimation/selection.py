"""The rule of `best_fit`: the lowest BIC wins, unless it won for a wrong reason.

BIC scores the one-step prediction, to which the plant, the noise model and the initial states all
contribute. Only the plant is wanted. So a winner gives way if its free run is useless, or if its
lead comes from modes that imitate the noise.
"""

from collections.abc import Iterator
from dataclasses import replace

from arxlab.ols import PoorDataError
from arxlab.practice.estimation.candidates import Candidates, ScoredFit
from arxlab.practice.estimation.result import NOISES, RecordFit
from arxlab.practice.estimation.slow_modes import has_stray_mode, settles
from arxlab.practice.logs.record import Record

_USELESS = 0.8  # a free run's error over the output's standard deviation: a fit of 20%
_SLOW_MODE_HELD = (
    "The best model has a small mode that is slower than the record, which may be a drift or a "
    "hum. Its time constant is held at the record's length. Record for longer to learn whether the "
    "mode is real."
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
    if under_feedback or not has_stray_mode(fit.model, record.u):
        return fit, winner

    about_as_good = 1.25 * winner.simulation_error + 0.005
    rivals = [each for each in fits if each.simulation_error <= about_as_good]
    for rival_fit, rival in _stable(record, [r for r in rivals if settles(r.A, len(record))]):
        if not has_stray_mode(rival_fit.model, record.u):
            return rival_fit, rival
    if winner.noise == "equation":
        return fit, winner
    estimator = replace(winner.form.estimator(record), longest_time_constant=len(record))
    held = estimator.fit(winner.noise, start=winner.A)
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
