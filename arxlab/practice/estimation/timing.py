"""Whether an output moves with an input's present or future values, and not only its past."""

import numpy as np

from arxlab.practice.estimation.stretches import Stretches, standardised
from arxlab.practice.logs.record import Record
from arxlab.solvers.blocked_qr import qr_triangle

_ROWS = 20_000
_CLEAR = 16  # in −2 log-likelihood beyond BIC's charge: over four standard deviations
_LEADS = 6  # future inputs that are tried together
_SHARE = 0.1  # of the residuals' variance. A long record makes smaller shares significant.


def has_direct_term(record: Record, delays: tuple[int, ...]) -> bool:
    """Whether u_t helps to predict y_t, even for an ARX model of high order.

    A model of too low an order may use a direct term to make up for what it lacks.
    """
    return _improves_prediction(record, delays, leads=range(1), least_share=0)


def output_leads_input(record: Record, delays: tuple[int, ...]) -> bool:
    """Whether u_{t+1}, u_{t+2}, … help to predict y_t, as no causal plant allows (Sims' test)."""
    return _improves_prediction(record, delays, leads=range(1, _LEADS + 1), least_share=_SHARE)


def _improves_prediction(
    record: Record, delays: tuple[int, ...], leads: range, least_share: float
) -> bool:
    """Whether the inputs at t + `leads` clearly add to all that comes before them."""
    n_u, n_y = record.u.shape[1], record.y.shape[1]
    stretches = Stretches.of(record)
    longest_useful = min(len(record) // (6 * (n_u + n_y)), stretches.usual_length // 3)
    order = int(np.clip(longest_useful, 1, 12))
    remaining = stretches.lengths[stretches.index] - stretches.age - 1
    rows = np.flatnonzero((stretches.age >= order) & (remaining >= leads[-1]))
    rows = rows[:: len(rows) // _ROWS + 1]
    u, y = standardised(record.u), standardised(record.y)

    known = [np.ones((len(rows), 1))]
    known += [stretches.past(each, rows, range(1, order + 1)) for each in y.T]
    for each, delay in zip(u.T, delays, strict=True):
        lags = {*range(1 - leads[0], order + 1), *range(max(delay - 2, 1), delay + order)}
        known.append(stretches.past(each, rows, sorted(lags)))
    X = np.hstack([*known, *(u[rows + lead] for lead in leads)])
    added, spare = n_u * len(leads), len(rows) - X.shape[1]
    if spare < 5:
        return False

    # A faint ridge keeps the factorisation defined where regressors are collinear.
    ridge = 1e-7 * np.eye(X.shape[1] + n_y)
    R = qr_triangle(np.vstack([np.hstack([X, y[rows]]), ridge]))
    after = np.sum(R[-n_y:, -n_y:] ** 2, axis=0) + 1e-12 * len(rows)
    before = after + np.sum(R[-n_y - added : -n_y, -n_y:] ** 2, axis=0)
    clear = spare * np.log(before / after) > _CLEAR + (added - 1) * np.log(len(rows))
    return bool((clear & (1 - after / before > least_share)).any())
