"""Whether an input reacts to the outputs, as it does under a controller."""

from typing import NamedTuple

import numpy as np

from arxlab.practice.estimation.stretches import Stretches, standardised
from arxlab.practice.logs.record import Record
from arxlab.support.guards import FloatArray
from arxlab.support.recursion import Recursion

SURE, LIKELY = 4.5, 3.0  # standard deviations
_ROWS = 50_000
_LAGS = 4
_SLOW_POLES = (0.8, 0.95, 0.99)
_FULL_WEIGHT = 2000
"""A longer record must show as large a correlation as one of this length. No model is exact, and
with enough samples any test finds its small faults."""


class Feedback(NamedTuple):
    """The evidence that one input follows the outputs."""

    column: int
    name: str
    score: float
    """In standard deviations. Compare it with `SURE` or `LIKELY`."""
    excited: bool
    """False if the outputs alone decide the input, as with a fixed set point."""
    chosen: bool = False
    """Whether the input has few levels, which a controller's does not."""


def feedback_evidence(record: Record) -> list[Feedback]:
    """How clearly each input of `record` follows the outputs' noise. Empty for a short record.

    Without feedback an input cannot depend on the noise, whatever its own shape. So each input's
    innovations, which its past does not predict, are correlated with those of each output.
    """
    record = record[:_ROWS]
    n_u, n_y = record.u.shape[1], record.y.shape[1]
    stretches = Stretches.of(record)
    order = int(np.clip(len(record) // (10 * (n_u + n_y)), 1, 8))
    rows = np.flatnonzero(stretches.age >= order)
    if len(rows) < 30 + (order + 1) * (n_u + n_y):
        return []
    u, y = standardised(record.u), standardised(record.y)

    def past(signals: FloatArray) -> FloatArray:
        return np.hstack([stretches.past(each, rows, range(1, order + 1)) for each in signals.T])

    past_inputs = np.hstack([past(u), np.ones((len(rows), 1))])
    both_pasts = np.hstack([past(y), past_inputs])
    # What a slow plant remembers of older inputs is no noise, and nor is a direct term.
    older = [Recursion(np.full((1, 1, 1), a), len(u))(u.T[:, :, None]) for a in _SLOW_POLES]
    older_inputs = standardised(np.vstack(older)[:, rows, 0].T)
    u, y = u[rows], y[rows]
    noise = _unexplained(y, np.hstack([both_pasts, u, older_inputs]))

    evidence = []
    for j, (name, signal) in enumerate(zip(record.input_names, u.T, strict=True)):
        innovations = _unexplained(signal, past_inputs)
        # A controller with a fixed set point makes the input a function of the outputs, so no
        # noise is left to test. So does a direct term without noise, but its input was chosen.
        own_part = _unexplained(signal, np.hstack([both_pasts, y]))
        decided = own_part.std() < 1e-3 * innovations.std() - 1e-9
        chosen = len(np.unique(signal)) < len(signal) / 4
        if decided and not chosen and innovations.std() <= 0.95:
            evidence.append(Feedback(j, name, np.inf, excited=False))
        elif noise.std() > 1e-9:
            clipped = _clipped_innovations(signal, past_inputs)
            score = max(_correlation_score(innovations, noise), _correlation_score(clipped, noise))
            evidence.append(Feedback(j, name, score, True, chosen))
    return evidence


def _unexplained(y: FloatArray, X: FloatArray) -> FloatArray:
    return np.asarray(y - X @ np.linalg.lstsq(X, y)[0])


def _clipped_innovations(u: FloatArray, past: FloatArray) -> FloatArray:
    """The innovations of `u` by a robust regression, since a set point's steps drown the rest."""
    weights = np.ones(len(u))
    for _ in range(6):
        innovations = u - past @ np.linalg.lstsq(past * weights[:, None], u * weights)[0]
        limit = 2 * np.median(np.abs(innovations)) + 1e-9
        weights = limit / np.abs(innovations).clip(limit)
    return np.asarray(innovations.clip(-limit, limit))


def _correlation_score(innovations: FloatArray, noise: FloatArray) -> float:
    """The largest correlation of `innovations` with the latest `noise`, in standard deviations."""
    products = [innovations[lag:, None] * noise[: len(noise) - lag] for lag in range(_LAGS)]
    scores = [p.sum(axis=0) / np.linalg.norm(p, axis=0).clip(1e-150) for p in products]
    return float(np.abs(scores).max() * np.sqrt(min(1, _FULL_WEIGHT / len(noise))))
