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

from . import working_set
from .guards import ComplexArray, FloatArray
from .local_search import SMOOTHING, climb
from .problem import DesignProblem

TOLERANCE = 1e-4
"""`solve` stops when its value is this close to the bound, relatively."""
SETTINGS = {
    "solver": cp.CLARABEL,
    "warm_start": False,  # the answer must not depend on what was solved before
    "max_threads": 1,
    **dict.fromkeys(["tol_gap_abs", "tol_gap_rel", "tol_feas"], 1e-7),
}
_ROUNDS = 30
_LARGEST_REUSED = 200_000  # numbers in the model; past this, filling them in is the slow part
_LARGEST_CONIC = 2_000_000  # past this, Clarabel needs minutes and gigabytes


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
        with warnings.catch_warnings():
            # The certificate measures the accuracy, and `solve` warns where it falls short.
            warnings.filterwarnings("ignore", "Solution may be inaccurate")
            model.problem.solve(ignore_dpp=not reuse, **SETTINGS)
        status = model.problem.status
    except cp.SolverError as error:
        status = str(error)
    if status not in (cp.OPTIMAL, cp.OPTIMAL_INACCURATE):
        raise SolverError(f"Clarabel failed on the design problem ({status}): try another k.")
    return np.tensordot(model.s.value, E, 1), model.floor.dual_value


def _solve_smooth(problem: DesignProblem) -> tuple[ComplexArray, FloatArray]:
    """The optimal S_ℓ by L-BFGS, and the gradient W there.

    With square factors V_ℓ every S_ℓ ⪰ 0 is within reach, so this solves the convex problem. It
    serves A and D, which are smooth while conic solvers often fail on log det, and it serves E,
    smoothed, where the SDP is too large.
    """
    bins, _, n_u = problem.F.shape
    V, gradients = np.tile(np.eye(n_u, dtype=complex), (bins, 1, 1)), []
    for softness in SMOOTHING if problem.criterion == "E" else [1.0]:
        V = climb(problem, V, [softness], steps=1500, tolerance=1e-13)
        gradients.append(problem.smooth_log_value(problem.information(V), softness)[1])
    W = min(gradients, key=lambda W: problem.certificate(W).max())
    return V @ V.conj().transpose(0, 2, 1), W


def solve(problem: DesignProblem) -> Relaxation:
    """The convex optimum of `problem` over all its frequencies."""
    bins, n_x, n_u = problem.F.shape
    active = working_set.first(2 * n_x + 9, problem.certificate(np.eye(n_x)))
    best = np.full(bins, np.inf)
    for attempt in range(1, _ROUNDS + 1):
        subset = problem.restricted(active)
        conic = problem.criterion == "E" and len(active) * (n_x * n_u) ** 2 <= _LARGEST_CONIC
        shares, W = _solve_sdp(subset) if conic else _solve_smooth(subset)
        factors = np.zeros((bins, n_u, n_u), dtype=complex)
        factors[active] = V = _factors(shares, subset.real)
        value, certificate = subset.value(V), problem.certificate(W)
        best = min(best, certificate, key=np.max)
        # Done once the bound is met, or once no frequency left out would do better.
        if max(value / best.max(), certificate[active].max() / certificate.max()) >= 1 - TOLERANCE:
            break
        power = (np.abs(V) ** 2).sum(axis=(1, 2))
        active = working_set.revised(active, power, certificate - value, grow=attempt % 5 == 0)
    if value < 0.995 * best.max():
        warnings.warn(
            f"The solver stopped {1 - value / best.max():.1%} short of its bound. The bound still "
            "holds; lower orders or a prior make the problem easier.",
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
