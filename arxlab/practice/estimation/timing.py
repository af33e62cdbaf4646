"""Whether an output moves with an input's future values, as no causal plant allows."""

import numpy as np

from arxlab.practice.estimation.stretches import Stretches, standardised
from arxlab.practice.logs.record import Record
from arxlab.solvers.blocked_qr import qr_triangle
from arxlab.support.guards import IndexArray

_ROWS = 20_000
_CLEAR = 16  # in −2 log-likelihood beyond BIC's charge: over four standard deviations
_LEADS = 6  # future inputs that are tried together
_SHARE = 0.1  # of the residuals' variance. A long record makes smaller shares significant.


def output_leads_input(record: Record, delays: IndexArray) -> bool:
    """Whether u_{t+1}, u_{t+2}, … clearly help to predict y_t (Sims' test)."""
    n_u, n_y = record.u.shape[1], record.y.shape[1]
    stretches = Stretches.of(record)
    longest_useful = min(len(record) // (6 * (n_u + n_y)), stretches.usual_length // 3)
    order = int(np.clip(longest_useful, 1, 12))
    rows = np.flatnonzero((stretches.age >= order) & (stretches.remaining >= _LEADS))
    rows = rows[:: len(rows) // _ROWS + 1]
    u, y = standardised(record.u), standardised(record.y)

    known = [np.ones((len(rows), 1))]
    known += [stretches.past(each, rows, range(1, order + 1)) for each in y.T]
    for each, delay in zip(u.T, delays, strict=True):
        lags = {*range(order + 1), *range(max(delay - 2, 1), delay + order)}
        known.append(stretches.past(each, rows, sorted(lags)))
    X = np.hstack([*known, *(u[rows + lead] for lead in range(1, _LEADS + 1))])
    added, spare = n_u * _LEADS, len(rows) - X.shape[1]
    if spare < 5:
        return False

    # A faint ridge keeps the factorisation defined where regressors are collinear.
    ridge = 1e-7 * np.eye(X.shape[1] + n_y)
    R = qr_triangle(np.vstack([np.hstack([X, y[rows]]), ridge]))
    after = np.sum(R[-n_y:, -n_y:] ** 2, axis=0) + 1e-12 * len(rows)
    before = after + np.sum(R[-n_y - added : -n_y, -n_y:] ** 2, axis=0)
    clear = spare * np.log(before / after) > _CLEAR + (added - 1) * np.log(len(rows))
    return bool((clear & (1 - after / before > _SHARE)).any())
