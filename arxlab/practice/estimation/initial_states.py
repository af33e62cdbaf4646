"""How plausible the fitted initial states are.

A free state lets a model explain what no input has caused. An unexcited slow mode then imitates a
drift, and a huge response is cancelled by a huge state. So the states get a prior: each is like
those that the logged input has led to, and adds no more to the output than the output holds.
"""

import numpy as np
from scipy.linalg import block_diag

from arxlab.practice.estimation.prediction_error import Point, Problem
from arxlab.support.guards import FloatArray

_WIDTH = 2  # of the prior, in standard deviations of what the log shows


def cost_of_states(problem: Problem, point: Point) -> float:
    """−2 log of that prior for the states of `point`, as far as the data insist on them."""
    rows = problem.rows
    if not problem.own:
        return 0.0
    roots, from_starts = [], np.zeros((len(rows.samples), problem.m))
    for block, A, fit in zip(problem.form.blocks, point.As, point.blocks, strict=True):
        B = fit.coefficients[: len(block.lags)]
        forced = fit.forced(len(B))
        from_starts += fit.z - forced
        unknown_past = np.linalg.norm(
            B * problem.data.u_size[[j for j, _ in block.lags], None], axis=0
        )
        roots.append(_root(A, forced, rows.scale, unknown_past))
    too_large = len(rows.free_lengths) * np.mean((from_starts / (_WIDTH * rows.scale)) ** 2)

    # The data measure R x with unit noise, so R x has the covariance I + R L Lᵀ Rᵀ.
    R = point.state_rows[:, :, : problem.own] * np.sqrt(
        point.residuals.size
        / point.cost
        / (1 + problem.data.tolerated / point.residuals.var().clip(1e-300))
    )
    spread = (R @ (_WIDTH * block_diag(*roots))).swapaxes(1, 2)
    unit = np.broadcast_to(np.eye(problem.own), R.shape)
    triangle = np.asarray(np.linalg.qr(np.concatenate([spread, unit], axis=1), mode="r"))
    factor = triangle.swapaxes(1, 2)
    untypical = np.sum(np.linalg.solve(factor, R @ point.states[:, :, None]) ** 2)
    return float(too_large + untypical)


def _root(
    A: FloatArray, forced: FloatArray, level: FloatArray, unknown_past: FloatArray
) -> FloatArray:
    """L, where L Lᵀ is the covariance of the states along the `forced` response of one block.

    They may also hold any `level` of the output, and what the `unknown_past` inputs add.
    """
    (p, m, _), T = A.shape, len(forced)
    pasts = np.hstack([forced[p - i : T - i] for i in range(1, p + 1)]) / np.sqrt(T)
    pasts = np.vstack([np.linalg.qr(pasts, mode="r"), np.tile(np.diag(level), p)])
    # Sample k of a stretch gets A_i z_{k−i} from the past, for each i > k.
    to_state = np.zeros((p, m, p, m))
    for k in range(p):
        to_state[k, :, : p - k] = A[k:].swapaxes(0, 1)
    return np.hstack([to_state.reshape(p * m, -1) @ pasts.T, np.diag(np.tile(unknown_past, p))])
