"""Which few frequencies the solver looks at: those in use, and those that would pay."""

import numpy as np
from numpy.typing import NDArray

from arxlab.solvers.problem import DesignProblem
from arxlab.support.guards import ComplexArray, FloatArray

Bins = NDArray[np.intp]
ROUNDS = 30


def first(problem: DesignProblem) -> Bins:
    """Bins to start `problem` on: the peaks of a flat spectrum's certificate, and a spread."""
    bins, n_x, _ = problem.F.shape
    size = 2 * n_x + 9
    if bins <= 1.5 * size:  # then one round on all of them is quicker than two on some
        return np.arange(bins)
    return _filled(size, _peaks(problem.certificate(np.eye(n_x))), np.arange(bins))


def revised(
    active: Bins, subset: DesignProblem, V: ComplexArray, surplus: FloatArray, attempt: int
) -> Bins:
    """Keep the `active` bins that carry power, and add those where power would pay more.

    `V` is the optimum of the `subset` on those bins, and `surplus` the certificate less its value.
    The set gets larger when it is nearly full, and at every fifth `attempt`.
    """
    power = (np.abs(V) ** 2 * subset.cost_table.max(axis=0)[:, :, None]).sum(axis=(1, 2))
    keep, size = active[power > 1e-5 * power.max()], len(active)
    if attempt % 5 == 0 or len(keep) > 0.75 * size:
        size += size // 2
    peaks = _peaks(surplus)
    wanted = np.concatenate([keep, peaks[surplus[peaks] > 0]])
    return _filled(size, wanted, np.flatnonzero(surplus > 0), active, np.arange(len(surplus)))


def _peaks(curve: FloatArray) -> Bins:
    """The local maxima of `curve`, the highest first."""
    padded = np.concatenate([[-np.inf], curve, [-np.inf]])
    peaks = np.flatnonzero((curve > padded[:-2]) & (curve >= padded[2:]))
    return peaks[np.argsort(-curve[peaks])]


def _filled(size: int, wanted: Bins, *pools: Bins) -> Bins:
    """`size` bins: the `wanted` in their order, then an even spread from each pool in turn."""
    chosen = list(dict.fromkeys(wanted.tolist()))[:size]
    for pool in pools:
        pool = pool[~np.isin(pool, chosen)]
        room = min(size - len(chosen), len(pool))
        chosen += pool[np.linspace(0, len(pool) - 1, room).round().astype(int)].tolist()
    return np.sort(chosen)
