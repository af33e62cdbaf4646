"""Whether an input reacts to the outputs, as it does under a controller."""

import numpy as np

from arxlab.practice.logs.record import Record
from arxlab.support.guards import FloatArray
from arxlab.support.structure import Structure

SURE, LIKELY = 4.5, 3.0  # standard deviations
_ROWS = 50_000
_LAGS = 4


def reacting_inputs(record: Record, level: float = SURE) -> list[str]:
    """The names of the inputs of `record` that follow the outputs' noise.

    Without feedback an input cannot know the noise, whatever its own shape. So the news in each
    input, which its past does not predict, is tested against the latest news in each output,
    and must pass `level` standard deviations.
    """
    record = record[:_ROWS]
    n_u, n_y = record.u.shape[1], record.y.shape[1]
    order = int(np.clip(len(record) // (10 * (n_u + n_y)), 1, 8))
    structure = Structure(n_y, n_u, order, order, (0,) * n_u)
    parts = [part for part in record.stretches() if part.stop - part.start > order]
    if sum(part.stop - part.start - order for part in parts) < 30 + (order + 1) * (n_u + n_y):
        return []
    rows = [structure.regressors(record.u[part], record.y[part]) for part in parts]
    X, y = (np.vstack(each) for each in zip(*rows, strict=True))
    u = np.vstack([record.u[part][order:] for part in parts])
    X, y, u = (_standardised(each) for each in (X, y, u))
    X = np.hstack([X, np.ones((len(X), 1))])
    past_inputs = X[:, order * n_y :]

    noise = _unexplained(y, np.hstack([X, u]))  # with u_t, so that a direct term is no feedback
    names = []
    for name, signal in zip(record.input_names, u.T, strict=True):
        plain, calm = _unexplained(signal, past_inputs), _calm_news(signal, past_inputs)
        # A controller with a fixed set point makes the input a function of the outputs, so no
        # noise is left to test. So does a direct term without noise, but its input was chosen.
        copied = np.std(_unexplained(signal, np.hstack([X, y]))) < 1e-3 * np.std(plain) - 1e-9
        chosen = len(np.unique(signal)) < len(signal) / 4 or np.std(plain) > 0.95
        surprise = max(_surprise(news, noise) for news in (plain, calm))
        if (surprise > level and noise.std() > 1e-9) or (copied and not chosen):
            names.append(name)
    return names


def _standardised(X: FloatArray) -> FloatArray:
    return np.asarray((X - X.mean(axis=0)) / X.std(axis=0).clip(1e-150))


def _unexplained(y: FloatArray, X: FloatArray) -> FloatArray:
    return np.asarray(y - X @ np.linalg.lstsq(X, y)[0])


def _calm_news(u: FloatArray, past: FloatArray) -> FloatArray:
    """The news in `u` with its jumps cut short, since a set point's steps would drown the rest."""
    weights = np.ones(len(u))
    for _ in range(6):
        news = u - past @ np.linalg.lstsq(past * weights[:, None], u * weights)[0]
        limit = 2 * np.median(np.abs(news)) + 1e-9
        weights = limit / np.abs(news).clip(limit)
    return np.asarray(news.clip(-limit, limit))


def _surprise(news: FloatArray, noise: FloatArray) -> float:
    """The largest correlation of `news` with the latest `noise`, in standard deviations."""
    products = [news[lag:, None] * noise[: len(noise) - lag] for lag in range(_LAGS)]
    scores = [p.sum(axis=0) / np.linalg.norm(p, axis=0).clip(1e-150) for p in products]
    return float(np.abs(scores).max())
