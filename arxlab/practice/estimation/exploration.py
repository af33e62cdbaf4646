"""Which candidates `best_fit` tries: rising orders first, then a local search around the best."""

from collections.abc import Callable
from itertools import product

from arxlab.practice.estimation.candidates import (
    OUTPUT_ERROR,
    Candidates,
    Form,
    ScoredFit,
    is_quiet_at_first,
)
from arxlab.practice.estimation.estimator import is_typical
from arxlab.practice.logs.record import Record
from arxlab.support.progress import Watcher

MAX_ORDER = 8
_WORK = 1e7  # what a local search may always spend, in the units of `Candidates.work`
_ROWS = 6000  # of all outputs together: a longer record is first searched on a part of it
_FINALISTS = 2


def explore(
    record: Record, delays: tuple[int, ...], allow_direct: bool, watch: Watcher
) -> Candidates:
    """The candidates that are worth fitting to `record`, starting from a guess at the `delays`."""
    part = _typical_part(record)
    candidates = Candidates(record if part is None else record[part])
    _search(candidates, delays, allow_direct, watch)
    if part is None:
        return candidates

    # The best forms of the part go on to the whole record, which may support higher orders.
    whole = Candidates(record)
    for fit in candidates.by_bic("equation")[:1]:
        whole.least_squares(fit.form._replace(at_rest=False))
    _local_search(whole, lambda form, _: whole.least_squares(form), ("equation",), False)
    for fit in candidates.by_bic(*OUTPUT_ERROR)[:_FINALISTS]:
        whole.output_error(fit.form._replace(at_rest=False), fit)
    watch(0.8)
    while (leader := whole.best(*OUTPUT_ERROR)) and leader.form.p < MAX_ORDER:
        whole.output_error(leader.form._replace(p=leader.form.p + 1, q=leader.form.q + 1), leader)
        if whole.best(*OUTPUT_ERROR) is leader:
            break
    _local_search(whole, whole.output_error, OUTPUT_ERROR, allow_direct)
    return whole


def _search(
    candidates: Candidates, guess: tuple[int, ...], allow_direct: bool, watch: Watcher
) -> None:
    """Fill in the `candidates`, from nothing but a `guess` at the delays."""
    at_rest = _seems_at_rest(candidates.record)
    delays = dict.fromkeys([(0,) * len(guess), guess])
    for delay, p in product(delays, range(1, 7)):
        for q in {1, 2, p}:
            candidates.least_squares(Form(p, q, delay, at_rest=at_rest))
    _local_search(candidates, lambda form, _: candidates.least_squares(form), ("equation",), False)

    for delay in delays:
        candidates.output_error(Form(1, 1, delay, at_rest=at_rest))
    # Raise the orders until two more poles have not lowered BIC. A longer B starts earlier.
    near, failures = candidates.best(*OUTPUT_ERROR), 0
    for order in range(2, MAX_ORDER + 1):
        watch(0.5 * order / MAX_ORDER)
        delay = tuple(max(d - order // 2, 0) for d in guess)
        fit = candidates.output_error(Form(order, order, delay, at_rest=at_rest), near)
        if fit and order == 2:
            fit = _with_shorter_delays(candidates, fit)
            guess = tuple(d + 1 for d in fit.form.delay)
        failures = 0 if fit and fit is candidates.best(*OUTPUT_ERROR) else failures + 1
        near = fit or near
        if failures >= _failures_allowed(candidates, order):
            break
    if (arx := candidates.best("equation")) and arx.form.p <= 3:
        candidates.output_error(arx.form, arx)
    watch(0.5)
    _local_search(candidates, candidates.output_error, OUTPUT_ERROR, allow_direct)
    watch(0.7)

    if leader := candidates.best(*OUTPUT_ERROR):
        candidates.least_squares(leader.form)


def _failures_allowed(candidates: Candidates, order: int) -> int:
    """After how many orders in a row without a lower BIC the search ends, once at this `order`.

    With several outputs, one order already adds two poles or more. But a coloured noise can hide
    what is missing, so the search goes on while the fit for white noise still improves.
    """
    white = candidates.best("sensor")
    still_improves = white is not None and white.form.p == order
    one_output = candidates.record.y.shape[1] == 1
    return 2 if one_output or still_improves else 1


def _with_shorter_delays(candidates: Candidates, fit: ScoredFit) -> ScoredFit:
    """`fit`, after shortening each delay for as long as that helps.

    A slow output hides its first move in the noise, so the guess is late. Higher orders would
    make up for that, and the search would then stay with them.
    """
    for j in range(len(fit.form.delay)):
        step = 1
        while step and (delay := fit.form.delay[j]):
            shorter = candidates.output_error(fit.form.with_delay(j, max(delay - step, 0)), fit)
            if shorter and shorter.bic < fit.bic:
                fit, step = shorter, 2 * step
            else:
                step //= 2
    return fit


def _local_search(
    candidates: Candidates,
    fit: Callable[[Form, ScoredFit], object],
    noises: tuple[str, ...],
    allow_direct: bool,
) -> None:
    """Move from the best candidate with these `noises` to a better neighbour, while there is one.

    It may do as much work again as was done before it, so its reach is the same for any length.
    """
    limit = candidates.work + max(_WORK, candidates.work)
    highest_order = 2 * MAX_ORDER if "equation" in noises else MAX_ORDER
    centre = None
    while (leader := candidates.best(*noises)) and leader is not centre:
        centre = leader
        for form in centre.form.neighbours(allow_direct):
            if candidates.work > limit:
                return
            if max(form.p, form.q) <= highest_order:
                # The best fit of the same order, if there is one, is the best start.
                same_order = (each for each in candidates.by_bic(*noises) if each.form.p == form.p)
                fit(form, next(same_order, centre))
            if candidates.best(*noises) is not centre:
                break


def _seems_at_rest(record: Record) -> bool:
    """Whether to begin with a start at rest. The local search tries the opposite too."""
    # A step in the first samples tells the gain only if the plant was at rest before it.
    if not (record.u[2 * MAX_ORDER :] != record.u[-1]).any(axis=0).all():
        return True
    return is_quiet_at_first(record)


def _typical_part(record: Record) -> slice | None:
    """The first part of a long `record` in which every channel moves as usual, if there is one."""
    samples = max(_ROWS // record.y.shape[1], len(record) // 20)
    if len(record) < 2 * samples:
        return None
    parts = (slice(t, t + samples) for t in range(0, len(record) - samples + 1, samples))
    return next((part for part in parts if is_typical(record, part)), None)
