"""The convex problem of Theorem 2, and its certificate.

    maximise t   subject to   prior + Σ_ℓ Re(F_ℓ S_ℓ F_ℓᴴ) ⪰ t I,   S_ℓ ⪰ 0,   Σ_ℓ tr S_ℓ = 1

`_Model` is that SDP. Two things make it quick. CVXPY compiles it once for each size, and later
solves only fill in numbers. And an optimum uses few frequencies, so `solve` works on a few at a
time and lets the certificate say which are missing.
"""

import threading
import warnings
from dataclasses import dataclass
from functools import cache, lru_cache

import cvxpy as cp
import numpy as np
from numpy.typing import NDArray

from .guards import ComplexArray, FloatArray
from .local_search import climb
from .problem import DesignProblem

TOLERANCE = 1e-4
"""`solve` stops when its value is this close to the bound, relatively."""
_ROUNDS = 30
_LARGEST_REUSED = 200_000  # numbers in the model; past this, filling them in is the slow part


class SolverError(RuntimeError):
    """The numerical solver gave no usable answer."""


@dataclass(frozen=True, eq=False)
class Relaxation:
    """The optimum of the convex problem, where S_ℓ may have any rank."""

    factors: ComplexArray
    """V_ℓ of S_ℓ = V_ℓ V_ℓᴴ, (bins, n_u, n_u). Column i is √λ_i v_i, the weakest first."""
    value: float
    certificate: FloatArray
    """One number a frequency. No input's value passes the largest."""


class _Model:
    """The SDP for `bins` frequencies, with each Hermitian S_ℓ written as n_u² real coordinates."""

    def __init__(self, n_x: int, n_u: int, bins: int) -> None:
        self.effects = cp.Parameter((n_x * n_x, bins * n_u * n_u))  # of each coordinate on M
        self.prior, self.identity = cp.Parameter((n_x, n_x)), cp.Parameter((n_x, n_x))
        self.s, t = cp.Variable((bins, n_u * n_u)), cp.Variable()

        s, trace = self.s, cp.sum(self.s[:, :n_u], axis=1)
        M = self.prior + cp.reshape(self.effects @ cp.vec(s, order="C"), (n_x, n_x), order="C")
        self.floor = M >> t * self.identity
        if n_u == 1:
            positive = [s >= 0]
        elif n_u == 2:  # [[a, c + jd], [c − jd, b]] ⪰ 0 just when ‖(a − b, 2c, 2d)‖ ≤ a + b
            positive = [cp.SOC(trace, cp.hstack([s[:, :1] - s[:, 1:2], 2 * s[:, 2:]]), axis=1)]
        else:  # S ⪰ 0 just when [[Re S, −Im S], [Im S, Re S]] ⪰ 0
            E = _hermitian_basis(n_u)
            blocks = s @ np.block([[E.real, -E.imag], [E.imag, E.real]]).reshape(len(E), -1)
            positive = [cp.reshape(row, (2 * n_u, 2 * n_u), order="C") >> 0 for row in blocks]
        self.problem = cp.Problem(cp.Maximize(t), [self.floor, cp.sum(trace) == 1, *positive])


@lru_cache(maxsize=32)
def _cached_model(n_x: int, n_u: int, bins: int, _thread: int) -> _Model:
    return _Model(n_x, n_u, bins)  # a model holds its last numbers, so threads cannot share one


@cache
def _hermitian_basis(n: int) -> ComplexArray:
    """n² matrices whose real combinations are the Hermitian ones; the diagonal comes first."""
    unit = np.eye(n * n).reshape(n, n, n, n)
    upper, lower = unit[np.triu_indices(n, 1)], unit[np.triu_indices(n, 1)[::-1]]
    return np.concatenate([unit[np.diag_indices(n)], upper + lower, 1j * (upper - lower)])


def _solve_sdp(problem: DesignProblem) -> tuple[ComplexArray, FloatArray]:
    """The optimal S_ℓ for criterion E, and the dual matrix W."""
    bins, n_x, n_u = problem.F.shape
    E, F = _hermitian_basis(n_u), problem.F[:, None]
    effects = (F @ E @ F.conj().transpose(0, 1, 3, 2)).real.reshape(-1, n_x * n_x).T
    identity = problem.T @ problem.T.T  # the plant's I, in the problem's coordinates

    reuse = effects.size <= _LARGEST_REUSED
    model = (
        _cached_model(n_x, n_u, bins, threading.get_ident()) if reuse else _Model(n_x, n_u, bins)
    )
    model.effects.value, model.prior.value = effects, problem.prior
    model.identity.value = identity / identity.trace()
    try:
        # No warm start: the answer must not depend on what was solved before.
        model.problem.solve(
            solver=cp.CLARABEL,
            warm_start=False,
            ignore_dpp=not reuse,
            max_threads=1,
            tol_gap_abs=1e-7,
            tol_gap_rel=1e-7,
            tol_feas=1e-7,
        )
        status = model.problem.status
    except cp.SolverError as error:
        status = str(error)
    if status not in (cp.OPTIMAL, cp.OPTIMAL_INACCURATE):
        raise SolverError(f"Clarabel failed on the design problem ({status}): try another k.")
    return np.tensordot(model.s.value, E, 1), model.floor.dual_value


def _solve_smooth(problem: DesignProblem) -> tuple[ComplexArray, FloatArray]:
    """The optimal S_ℓ for criteria A and D, and the gradient W there.

    These criteria are smooth, and with square factors V_ℓ every S_ℓ ⪰ 0 is within reach, so L-BFGS
    solves the convex problem. Conic solvers often fail on log det.
    """
    bins, _, n_u = problem.F.shape
    V = climb(
        problem, np.tile(np.eye(n_u, dtype=complex), (bins, 1, 1)), steps=2000, tolerance=1e-13
    )
    _, W = problem.smooth_log_value(problem.information(V), 1.0)
    return V @ V.conj().transpose(0, 2, 1), W


def solve(problem: DesignProblem) -> Relaxation:
    """The convex optimum of `problem` over all its frequencies."""
    bins, n_x, n_u = problem.F.shape
    solver = _solve_sdp if problem.criterion == "E" else _solve_smooth
    size = 2 * n_x + 9
    # Start with the resonances, and an even spread.
    active = _working_set(size, [_peaks(problem.certificate(np.eye(n_x)))], np.arange(bins))
    best = np.full(bins, np.inf)
    for attempt in range(_ROUNDS):
        subset = problem.restricted(active)
        shares, W = solver(subset)
        V = _factors(shares, subset.real)
        value, certificate = subset.value(V), problem.certificate(W)
        best = min(best, certificate, key=np.max)
        factors = np.zeros((bins, n_u, n_u), dtype=complex)
        factors[active] = V
        if value >= (1 - TOLERANCE) * best.max() or len(active) == bins:
            break
        # Keep what carries power. Add where the certificate says that power would pay more.
        power = (np.abs(V) ** 2).sum(axis=(1, 2))
        keep = active[power > 1e-5 * power.max()]
        if len(keep) > 0.75 * size or attempt % 5 == 4:
            size += size // 2
        better = np.setdiff1d(np.flatnonzero(certificate > value), active)
        peaks = _peaks(certificate)
        active = _working_set(
            size, [keep, peaks[certificate[peaks] > value]], better, active, np.arange(bins)
        )
    if value < (1 - 100 * TOLERANCE) * best.max():
        warnings.warn(
            f"The solver stopped {1 - value / best.max():.1%} short of its bound. The bound still "
            "holds; a smaller k or a prior makes the problem easier.",
            RuntimeWarning,
            stacklevel=3,
        )
    return Relaxation(factors, value, best)


def _factors(shares: ComplexArray, real: NDArray[np.bool_]) -> ComplexArray:
    """√λ_i v_i for each S_ℓ, with the solver's rounding cleaned off."""
    strengths, axes = np.linalg.eigh(shares)
    strengths[real], axes[real] = np.linalg.eigh(shares[real].real)
    strengths = strengths.clip(0)
    return np.asarray(axes * np.sqrt(strengths / strengths.sum())[:, None, :])


def _peaks(curve: FloatArray) -> NDArray[np.intp]:
    """The local maxima of `curve`, the highest first."""
    padded = np.concatenate([[-np.inf], curve, [-np.inf]])
    peaks = np.flatnonzero((curve > padded[:-2]) & (curve >= padded[2:]))
    return peaks[np.argsort(-curve[peaks])]


def _working_set(
    size: int, first: list[NDArray[np.intp]], *pools: NDArray[np.intp]
) -> NDArray[np.intp]:
    """`size` bins: the `first` in their order, then an even spread from each pool in turn."""
    chosen = list(dict.fromkeys(np.concatenate(first).tolist()))[:size]
    for pool in pools:
        pool = pool[~np.isin(pool, chosen)]
        room = min(size - len(chosen), len(pool))
        chosen += pool[np.linspace(0, len(pool) - 1, room).round().astype(int)].tolist()
    return np.sort(chosen)
