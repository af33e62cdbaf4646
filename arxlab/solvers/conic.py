"""The SDP of criterion E as Clarabel takes it. On a small plant this beats Newton steps in NumPy.

It is the model of `sdp.convex_problem` for one or two inputs, written out as A x + slack = b with
the slack in a cone. CVXPY would spend longer on that translation than Clarabel on the solve.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cache, lru_cache

import clarabel
import numpy as np
from scipy.sparse import csc_matrix

from arxlab.solvers.newton import Solution
from arxlab.solvers.newton_step import triangle
from arxlab.solvers.problem import DesignProblem, SolverError
from arxlab.support.guards import ComplexArray, FloatArray


@cache
def hermitian_basis(n: int) -> ComplexArray:
    """n² matrices whose real combinations are the Hermitian ones; the diagonal comes first."""
    unit = np.eye(n * n).reshape(n, n, n, n)
    upper, lower = unit[np.triu_indices(n, 1)], unit[np.triu_indices(n, 1)[::-1]]
    return np.concatenate([unit[np.diag_indices(n)], upper + lower, 1j * (upper - lower)])


def effects(problem: DesignProblem) -> FloatArray:
    """What each real coordinate of each S_ℓ adds to the M of `problem`, (coordinates, n_x, n_x)."""
    _, n_x, n_u = problem.F.shape
    F = problem.F[:, None]
    return np.asarray(
        (F @ hermitian_basis(n_u) @ F.conj().swapaxes(2, 3)).real.reshape(-1, n_x, n_x)
    )


@contextmanager
def failures(*kinds: type[Exception]) -> Iterator[None]:
    """Turn errors of these `kinds`, and a panic in Clarabel's Rust, into a `SolverError`."""
    try:
        yield
    except BaseException as error:
        # A panic is no Exception, and its class cannot be imported.
        if not isinstance(error, kinds) and type(error).__name__ != "PanicException":
            raise
        raise failure(error) from None


def failure(reason: object) -> SolverError:
    """The error for a solve that Clarabel gave up for this `reason`."""
    return SolverError(f"Clarabel failed on the design problem ({reason}): try another k.")


def solve(problem: DesignProblem, settings: Mapping[str, object]) -> Solution:
    """The optimum of `problem`, with those of CVXPY's `settings` that are Clarabel's."""
    bins, n_x, n_u = problem.F.shape
    pairs, identity = triangle(n_x), problem.T @ problem.T.T
    size, positive = pairs.size, _positive(bins, n_u)

    # The unknowns are the coordinates of the S_ℓ, and then t.
    columns = np.concatenate([-effects(problem), [identity / identity.trace()]])
    columns = np.hstack([columns[:, pairs.rows, pairs.columns] * pairs.scale, positive])
    b, objective = np.zeros(columns.shape[1]), np.zeros(len(columns))
    b[:size] = pairs.vector(problem.prior)
    b[size] = 1  # the budget
    objective[-1] = -1  # minimise −t
    cones = [clarabel.PSDTriangleConeT(n_x), clarabel.ZeroConeT(1)]
    if n_u == 1:
        cones.append(clarabel.NonnegativeConeT(bins))
    else:
        cones += [clarabel.SecondOrderConeT(4)] * bins

    options = clarabel.DefaultSettings()
    options.verbose = False
    options.iterative_refinement_enable = False  # a quarter of the time, and M is well scaled
    for name, value in settings.items():
        if hasattr(options, name):
            setattr(options, name, value)
    used = columns != 0
    starts = np.concatenate([[0], np.cumsum(used.sum(axis=1))])
    A = csc_matrix((columns[used], used.nonzero()[1], starts), columns.shape[::-1])
    with failures(Exception):
        found = clarabel.DefaultSolver(
            _no_quadratic_term(len(columns)), objective, A, b, cones, options
        ).solve()
    if str(found.status) not in ("Solved", "AlmostSolved"):
        raise failure(found.status)
    shares = np.reshape(found.x[:-1], (bins, -1)) @ hermitian_basis(n_u).reshape(n_u * n_u, -1)
    return Solution(
        shares.reshape(bins, n_u, n_u), pairs.matrix(np.array(found.z[:size])), np.ones(1)
    )


@lru_cache(maxsize=32)
def _positive(bins: int, n_u: int) -> FloatArray:
    """Each unknown's entries in the rows of Σ tr S_ℓ = 1 and of S_ℓ ⪰ 0."""
    # [[a, c + jd], [c − jd, b]] ⪰ 0 if and only if ‖(a − b, 2c, 2d)‖ ≤ a + b.
    cone = np.array(
        [[1, 1, 0, 0], [1, -1, 0, 0], [0, 0, 2, 0], [0, 0, 0, 2]] if n_u == 2 else [[1]]
    )
    rows = np.vstack([np.tile(cone[0], bins), -np.kron(np.eye(bins), cone)])
    return np.vstack([rows.T, np.zeros(len(rows))])


@lru_cache(maxsize=32)
def _no_quadratic_term(size: int) -> csc_matrix[np.float64]:
    return csc_matrix((size, size))
