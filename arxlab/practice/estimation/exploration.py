"""Which candidates `best_fit` tries: a grid for least squares, and a walk by BIC for all kinds."""

from collections.abc import Callable
from itertools import product

from arxlab.practice.estimation.candidates import Candidates, Entry, Form
from arxlab.practice.estimation.delays import likely_delays
from arxlab.support.progress import Watcher

MAX_ORDER = 8
_WORK = 5e7  # entries of a Jacobian after which the walk ends, for a record of ordinary size


def explore(candidates: Candidates, direct: bool, watch: Watcher) -> None:
    """Fill in the `candidates`, with a `direct` term among them if so told."""
    record = candidates.record[: candidates.cut]
    budget = max(_WORK, 5000 * record.y.size * record.y.shape[1])

    def spent(share: float = 1) -> bool:
        watch(min(candidates.work / budget, 1))
        return candidates.work > share * budget

    def likeliest(*noises: str) -> Entry | None:
        return min(candidates.fitted(*noises), key=lambda entry: entry.bic, default=None)

    def walk(fit: Callable[[Form, Entry], object], *noises: str) -> None:
        """From the likeliest entry to a likelier neighbour, for as long as there is one."""
        centre = None
        while (best := likeliest(*noises)) is not centre and best:
            centre = best
            for form in centre.form.neighbours(direct):
                if spent() or (fit(form, centre) and likeliest(*noises) is not centre):
                    break

    # A step in the first samples tells the gain only if the plant was at rest before it.
    at_rest = not (record.u[2 * MAX_ORDER :] != record.u[-1]).any(axis=0).all()
    guess = likely_delays(candidates.record)
    starts = [Form(1, 1, d, at_rest=at_rest) for d in dict.fromkeys([(0,) * len(guess), guess])]
    for start, p, q in product(starts, range(1, 7), range(1, 7)):
        if q <= p + 1:
            candidates.equation(start._replace(p=p, q=q))
    walk(lambda form, _: candidates.equation(form), "equation")

    for start in starts:
        candidates.output_error(start)
    # Raise the orders until BIC has failed to fall twice. A wider window opens a little earlier.
    near, misses = likeliest("sensor", "coloured"), 0
    for order in range(2, MAX_ORDER + 1):
        if misses == 2 or spent(0.4):
            break
        delay = tuple(max(d - order // 2, 0) for d in guess)
        entry = candidates.output_error(Form(order, order, delay, at_rest=at_rest), near)
        misses = 0 if entry and entry is likeliest("sensor", "coloured") else misses + 1
        near = entry or near
    if (best := likeliest("equation")) and best.form.p <= 3:
        candidates.output_error(best.form)
    walk(candidates.output_error, "sensor", "coloured")

    if best := likeliest("sensor", "coloured"):
        candidates.equation(best.form)
        candidates.output_error(best.form._replace(at_rest=True), best)
