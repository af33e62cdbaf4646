"""`best_fit`: the noise model, the orders and the delays, all from the record."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from arxlab.ols import PoorDataError
from arxlab.practice.estimation.candidates import Candidates, Entry, Form
from arxlab.practice.estimation.estimator import is_marginal, is_typical
from arxlab.practice.estimation.exploration import explore
from arxlab.practice.estimation.feedback import LIKELY, reacting_inputs
from arxlab.practice.estimation.fitting import lag_matrices, warned
from arxlab.practice.estimation.recursion import Recursion
from arxlab.practice.estimation.result import NOISES, RecordFit
from arxlab.practice.estimation.validation import predict
from arxlab.practice.logs.record import Record, require_record
from arxlab.support.progress import Progress, watched

TIE = 2.0
"""One short held-out stretch cannot tell errors within this factor apart."""
_MARGINAL = 1.25  # the handicap of a model that only the constraint keeps stable
_GLITCH = 15  # times the median error: ten standard deviations
_CLEAR = 10  # a difference in BIC that is strong evidence
_ROWS = 12_000  # of all outputs together, to which the candidates are fitted at most
_OR_DIRECT = (
    "If no controller was running, the output follows the input within the same sample: fit that "
    'direct term with fit_record(..., noise="sensor", direct=True).'
)


def best_fit(record: Record, *, progress: Progress = None) -> RecordFit:
    """The model that best predicts `record`, with its noise model, orders and delays chosen too.

    Candidates are fitted to the first 70% of the record. The one with the best free run on the
    rest is fitted again to all the data; where only noise tells the best apart, BIC picks among
    them. `fit.tried` lists the candidates. The model is always stable.

    Feedback from the outputs, a direct term and a poor free run are each a `FitWarning`, and stay
    in `fit.notes`. `progress` is True or False for a bar, or a function of (done, total). By
    default a bar shows for slow work, in a terminal or a notebook.
    """
    require_record(record)
    with watched(progress, "Choosing a model") as watch:
        simplest = Form(1, 1, (0,) * record.u.shape[1], at_rest=True)
        reacting = reacting_inputs(record)
        try:
            simplest.estimator(record).least_squares()
        except PoorDataError as error:
            raise PoorDataError(" ".join([str(error), *_feedback_note(reacting)])) from None
        candidates = Candidates(record, _cut(record))
        explore(candidates, direct=not reacting, watch=lambda share: watch(0.85 * share))
        ranked = _ranked(candidates.fitted(*NOISES))
        fit, entry = _refitted(record, ranked)
        # A controller also ties u_t to y_t. Once that tie is found, less evidence decides.
        doubts = []
        if entry.form.direct and (reacting := reacting_inputs(record, LIKELY)):
            doubts.append(_OR_DIRECT)
            ranked = _ranked([each for each in ranked if not each.form.direct])
            fit, entry = _refitted(record, ranked)
    notes = [*_feedback_note(reacting), *doubts, *_notes(fit, entry, candidates.cut)]
    tried = tuple(each.attempt for each in sorted(ranked, key=lambda each: each is not entry))
    return warned(replace(fit, notes=(*fit.notes, *notes), tried=tried))


def _cut(record: Record) -> int:
    """Where the held-out part begins. None is held out if the first part could not do alone."""
    usual = round(0.7 * len(record))
    short = max(_ROWS // record.y.shape[1], len(record) // 10)
    if short < usual and is_typical(record, short):
        return short
    channels = record.u.shape[1] + record.y.shape[1]
    if usual < 10 * channels or (record.u[: usual - usual // 7].std(axis=0) == 0).any():
        return len(record)
    return (
        usual if (record.y[:usual].std(axis=0) > 0.05 * record.y.std(axis=0)).all() else len(record)
    )


def _ranked(entries: list[Entry]) -> list[Entry]:
    """The `entries`, best first.

    The held-out free run decides. But among good models it differs mostly by chance, so the
    likeliest by BIC go first if their free run is near the best.
    """
    scores = {(entry.form, entry.noise): entry.bic for entry in entries}
    proper = min((entry.bic for entry in entries if not entry.form.direct), default=np.inf)

    def error(entry: Entry) -> float:
        """A start at rest and a direct term are claims, which the likelihood has to back."""
        free = scores.get((entry.form._replace(at_rest=False), entry.noise), np.inf)
        if entry.bic > free or (entry.form.direct and entry.bic > proper - _CLEAR):
            return np.inf
        return entry.error * (_MARGINAL if entry.marginal else 1)

    errors = {entry: error(entry) for entry in entries}
    good = TIE * min(errors.values(), default=0) + 1e-9
    likely = min((e.bic for e in entries if errors[e] < np.inf), default=0) + _CLEAR
    return sorted(
        entries, key=lambda e: (0 if errors[e] <= good and e.bic <= likely else errors[e], e.bic)
    )


def _refitted(record: Record, ranked: list[Entry]) -> tuple[RecordFit, Entry]:
    """The first of the `ranked` entries that is still stable when fitted to the whole `record`.

    One that is only just stable gives way to a close runner-up.
    """
    frail: list[tuple[RecordFit, Entry]] = []
    for entry in ranked:
        if frail and (len(frail) == 3 or entry.error > _MARGINAL * frail[0][1].error):
            break
        try:
            fit = entry.form.estimator(record).fit(entry.noise, [entry.A])
        except PoorDataError:
            continue
        if fit.model.is_stable:
            if _forgets_its_start(fit):
                return fit, entry
            frail.append((fit, entry))
    if not frail:
        raise PoorDataError(f"{len(record)} samples are too few for a stable model: record more.")
    return frail[0]


def _forgets_its_start(fit: RecordFit) -> bool:
    """Whether a free run of `fit` from noisy readings has recovered by its record's second half."""
    y = fit.record.y
    jolt = np.zeros((1, *y.shape))
    jolt[0, 0] = np.sqrt(fit.noise_cov.diagonal())
    left = Recursion(lag_matrices(fit.model)[0], len(y))(jolt)[0, len(y) // 2 :]
    return not is_marginal(fit.model) and bool((np.abs(left) < 0.5 * y.std(axis=0)).all())


def _feedback_note(reacting: list[str]) -> list[str]:
    if not reacting:
        return []
    return [
        f"The input {' and '.join(map(repr, reacting))} seems to follow the output through "
        "feedback, so the fit may be biased. Record in open loop, or add a strong signal of your "
        "own to the input or the set point."
    ]


def _notes(fit: RecordFit, entry: Entry, cut: int) -> Iterator[str]:
    if entry.form.direct:
        yield (
            "The output follows the input within the same sample. That direct term is fit.direct: "
            "validate, steady_output and to_control include it, but fit.model and so the goals "
            "leave it out. If the logger reads the output after it sets the input, shift the "
            "output one row down. If a controller was running, the term may be its work, and the "
            "fit biased: record in open loop."
        )
    misses = np.nan_to_num(fit.record.y - predict(fit, fit.record)[0]) ** 2
    t, i = np.unravel_index(np.argmax(misses / misses.mean(axis=0).clip(1e-300)), misses.shape)
    if misses[t, i] > max(
        _GLITCH**2 * np.median(misses[:, i]),
        0.25 * misses[:, i].sum(),
        1e-12 * fit.record.y[:, i].var(),
    ):
        yield (
            f"Sample {t} of {fit.output_names[i]!r}, {fit.record.y[t, i]:.4g}, is far from what "
            "the model expects, and weighs heavily on the fit. If it is a glitch, empty that cell "
            "in the log, so that it becomes a gap."
        )
    held_out = fit.record.y[cut:]
    if cut == len(fit.record):
        yield (
            "Nothing could be held out, since the record is short or moves only late in it. So "
            "the model is untested: validate it on another record."
        )
    elif entry.error > 0.5 and (held_out.std(axis=0) > 0.2 * fit.record.y.std(axis=0)).all():
        yield (
            f"No candidate predicts the held-out part well: the chosen one's free-run fit is "
            f"{100 * (1 - entry.error):.0f}%. The record may be short or noisy, or the plant may "
            "drift or be nonlinear, and stderr and predicted errors are then optimistic."
        )
