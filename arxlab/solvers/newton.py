"""The convex problem by a primal-dual interior-point method, in about ten Newton steps.

The steps keep these equations, or approach them, while μ goes to zero:

    S_ℓ Z_ℓ = μ I   for Z_ℓ = Σ_j ν_j C_jℓ − F_ℓᴴ W F_ℓ,
    r_j ν_j = μ     for the unspent part r_j = 1 − Σ_ℓ ⟨C_jℓ, S_ℓ⟩ of a budget, and its price ν_j,
    W = μ X⁻¹       for E, with X = M − t I and tr W = 1,
    W = M⁻¹ / n_x   for D,
    W = t M⁻¹ H M⁻¹ + μ M⁻¹   for A, where t only sets the scale, and μ keeps W regular if H is not.

Each step is Mehrotra's predictor and corrector, in Nesterov and Todd's scaling of the S_ℓ.
"""

from typing import NamedTuple

import numpy as np
from numpy.linalg import LinAlgError
from scipy.linalg.lapack import dpotrf, dsyev, dsyevd, dtrtri

from arxlab.solvers.newton_step import Step, triangle
from arxlab.solvers.problem import DesignProblem
from arxlab.support.guards import ComplexArray, FloatArray

STEPS = 60


class Solution(NamedTuple):
    """What a solver claims. `DesignProblem.value` and `.certificate` judge it."""

    shares: ComplexArray
    W: FloatArray
    prices: FloatArray


def solve(problem: DesignProblem, tolerance: float) -> Solution:
    """The optimum of `problem` to this relative `tolerance`, or else the best point reached."""
    point = _start(problem)
    best, least_gap = None, np.inf
    for _ in range(STEPS):
        try:
            point = _Directions(point).advanced()
        except LinAlgError:  # the slacks have become as small as the rounding errors
            break
        estimate = point.slack / point.scale  # of the relative gap
        if estimate < tolerance:
            found = point.solution()
            if problem.criterion == "E":  # whose equations are linear, so the slack is the gap
                return found
            bound = problem.certificate(found.W, found.prices).max()
            gap = 1 - problem.value(point.factors) / bound
            if gap < least_gap:
                best, least_gap = found, gap
            if gap < 2 * tolerance or estimate < 1e-4 * tolerance:
                break
    return point.solution() if best is None else best


class _Point:
    """An iterate, in the coordinates that make its next step simple.

    S_ℓ = R_ℓ diag(level) R_ℓᴴ and Z_ℓ = R_ℓ⁻ᴴ diag(level) R_ℓ⁻¹, so both become diag(`level`).
    Likewise X = K⁻¹ K⁻ᵀ becomes I, and W = Kᵀ diag(w) K becomes diag(w). For A and D, X is M.
    """

    def __init__(
        self,
        problem: DesignProblem,
        R: ComplexArray,
        level: FloatArray,
        prices: FloatArray,
        t: float,
        W: FloatArray,
    ) -> None:
        self.problem, self.R, self.level, self.prices, self.t = problem, R, level, prices, t
        self.factors = R * np.sqrt(level)[:, None]
        self.unspent = 1 - problem.spent(self.factors)
        X = problem.information(self.factors)
        if problem.criterion == "E":
            X -= t * (problem.T @ problem.T.T)
        L, failed = dpotrf(X, lower=True)
        self.w, axes, _ = dsyevd(L.T @ W @ L)
        if failed or not (self.unspent.min() > 0 and self.w[0] > 0):
            raise LinAlgError("the point is not strictly feasible")
        self.K: FloatArray = axes.T @ dtrtri(L, lower=True)[0]
        self.slack = float(np.vdot(level, level) + prices @ self.unspent)
        if problem.criterion == "E":
            self.slack += self.w.sum()
            self.scale = abs(t)
        else:
            if problem.criterion == "A":
                judged = self.K @ problem.judged
                self.gradient = t * judged @ judged.T
            else:
                self.gradient = np.eye(len(X)) / len(X)
            self.scale = self.gradient.trace()

    def solution(self) -> Solution:
        return Solution(self.factors @ _H(self.factors), self.K.T * self.w @ self.K, self.prices)


def _start(problem: DesignProblem) -> _Point:
    """A flat spectrum within the budgets, and prices high enough to make every Z_ℓ positive."""
    bins, n_x, n_u = problem.F.shape
    costs = problem.cost_table
    unit = np.eye(n_u, dtype=complex)
    V = np.tile(unit / np.sqrt(costs.sum(axis=1).max(axis=0)), (bins, 1, 1))
    V *= np.sqrt(0.9 / problem.spent(V).max())
    M, value = problem.information(V), problem.value(V)
    if problem.criterion == "E":
        identity, t = problem.T @ problem.T.T, 0.7 * value
        W = np.linalg.inv(M - t * identity)
        W /= np.vdot(W, identity)
    else:
        W, t = np.linalg.inv(M) / n_x, value / n_x
        if problem.criterion == "A":
            W += problem.smooth_log_value(M, 1)[1]
    prices = 1 / (1 - problem.spent(V))
    responses = problem.F @ V
    gains = _H(responses) @ (W @ responses)
    charged = np.tensordot(prices, costs, 1) * V.real.sum(axis=2) ** 2
    rise = 1.5 * max(np.einsum("lii,li->l", gains.real, 1 / charged).max(), 1e-100)
    R, level = _balanced(V, unit, rise * charged[:, :, None] * unit - gains)
    return _Point(problem, R, level, rise * prices, t, np.asarray(W))


class _Move(NamedTuple):
    """The change of each unknown, and the longest primal and dual step that stays feasible."""

    S: ComplexArray
    Z: ComplexArray
    X: FloatArray
    W: FloatArray
    unspent: FloatArray
    prices: FloatArray
    t: float
    primal: float
    dual: float


class _Directions:
    """The equations, linearised at a `point` and in its coordinates."""

    def __init__(self, point: _Point) -> None:
        problem, R, level, w = point.problem, point.R, point.level, point.w
        self.point, self.criterion, self.pairs = point, problem.criterion, triangle(len(w))
        self.unit, self.I = np.eye(R.shape[1]), np.eye(len(w))
        self.S, self.W = level[:, :, None] * self.unit, w * self.I
        self.per_S = (level[:, :, None] * level[:, None]) ** -0.5
        self.per_W = (w[:, None] * w) ** -0.5
        self.budget_scale = np.sqrt(point.prices / point.unspent)
        budgets = _H(R) @ ((self.budget_scale[:, None, None] * problem.cost_table)[..., None] * R)
        if self.criterion == "A":  # M⁻¹ H M⁻¹ moves twice as fast as μ M⁻¹
            w = np.maximum(w, 2 * w - point.slack / level.size)
        self.step = Step(point.K @ problem.F @ R, w, budgets)

    def advanced(self) -> _Point:
        """The next iterate."""
        point, step, S, W, I = self.point, self.step, self.S, self.W, self.I
        is_E = self.criterion == "E"
        zero = np.zeros_like(point.R)

        # The predictor aims at μ = 0. For E only t drives it, so it also serves to fix tr W.
        if is_E:
            identity = point.K @ point.problem.T
            self.e = self._packed(self.pairs.vector(identity @ identity.T) * step.weights, 0)
            self.by_t = step.solve(zero, self.e)
            predictor = self._move(zero, zero, np.zeros_like(self.e), np.zeros_like(self.e))
        else:
            predictor = self._aimed(zero, point.gradient, 0)

        # How far it gets sets the corrector's μ, and shows the terms that linearising dropped.
        a, b = min(predictor.primal, 1), min(predictor.dual, 1)
        new_slack = float(np.vdot(S + a * predictor.S, S + b * predictor.Z).real)
        new_slack += float(
            (point.unspent + a * predictor.unspent) @ (point.prices + b * predictor.prices)
        )
        products = point.level.size + len(point.prices)  # how many the slack is the sum of
        if is_E:
            new_slack += float(np.vdot(I + a * predictor.X, W + b * predictor.W))
            products += len(I)
        mu = new_slack**2 / point.slack / products
        SZ, XW = predictor.S @ predictor.Z, predictor.X @ predictor.W
        if is_E:
            target = mu * I - (XW + XW.T) / 2
        elif self.criterion == "D":
            target = point.gradient - a * (XW + XW.T) / 2
        else:
            target = point.gradient + mu * I - a * (XW + XW.T + predictor.X * point.w @ predictor.X)
        sums = point.level[:, :, None] + point.level[:, None]
        price_target = (mu - predictor.unspent * predictor.prices) / point.unspent
        move = self._aimed((2 * mu * self.unit - SZ - _H(SZ)) / sums, target, price_target)

        margin = 0.9 + 0.095 * min(move.primal, move.dual, 1)
        a, b = min(margin * move.primal, 1), min(margin * move.dual, 1)
        R, level = _balanced(point.R, S + a * move.S, S + b * move.Z)
        W = point.K.T @ (W + b * move.W) @ point.K
        prices = point.prices + b * move.prices
        return _Point(point.problem, R, level, prices, point.t + a * move.t, W)

    def _aimed(self, Z: ComplexArray, W: FloatArray, prices: FloatArray | float) -> _Move:
        """The move for which the duals would become `Z`, `W` and `prices` if nothing else moved."""
        c = self._packed(self.pairs.vector(W) / self.step.weights, -prices / self.budget_scale)
        return self._move(Z, *self.step.solve(Z, c))

    def _move(self, Z: ComplexArray, dS: ComplexArray, moved: FloatArray, y: FloatArray) -> _Move:
        point, split, weights, dt = self.point, self.pairs.size, self.step.weights, 0.0
        if self.criterion == "E":
            S_t, moved_t, y_t = self.by_t
            dt = float((1 - self.e @ y) / (self.e @ y_t))
            dS, moved, y = dS + dt * S_t, moved + dt * (moved_t - self.e), y + dt * y_t
        dZ = Z - self.S - dS
        dX = self.pairs.matrix(moved[:split] / weights)
        dW = self.pairs.matrix(y[:split] * weights) - self.W
        dr, dp = moved[split:] / -self.budget_scale, -y[split:] * self.budget_scale - point.prices

        fall_S, fall_Z = -_lambda_min(np.array([dS * self.per_S, dZ * self.per_S])).min(axis=1)
        fall_X, fall_W = _fall(dX, self.I), _fall(dW * self.per_W, self.I)
        if self.criterion == "A":  # M⁻² is far from linear, so M may halve at most
            fall_X *= 2
        primal = 1 / max(fall_S, fall_X, -(dr / point.unspent).min(), 0.1)
        dual = 1 / max(fall_Z, fall_W, -(dp / point.prices).min(), 0.1)
        return _Move(dS, dZ, dX, dW, dr, dp, dt, primal, dual)

    def _packed(self, entries: FloatArray, budgets: FloatArray | float) -> FloatArray:
        packed = np.empty(len(entries) + len(self.budget_scale))
        packed[: len(entries)], packed[len(entries) :] = entries, budgets
        return packed


def _lambda_min(stack: ComplexArray) -> FloatArray:
    """λ_min of each Hermitian matrix in a `stack`. Up to 2 × 2, a formula is much the quicker."""
    if stack.shape[-1] > 2:
        return np.asarray(np.linalg.eigvalsh(stack)[..., 0])
    a, b = stack[..., 0, 0].real, stack[..., -1, -1].real
    corner = np.abs(stack[..., 0, 1]) if stack.shape[-1] == 2 else 0
    return np.asarray((a + b) / 2 - np.hypot((a - b) / 2, corner))


def _fall(change: FloatArray, I: FloatArray) -> float:
    """−λ_min(`change`), or 0 where that is too small to shorten a step."""
    return float(-dsyev(change, False)[0][0]) if dpotrf(change + 0.45 * I)[1] else 0.0


def _balanced(R: ComplexArray, S: ComplexArray, Z: ComplexArray) -> tuple[ComplexArray, FloatArray]:
    """The next R and level, from `S` and `Z` in the coordinates of the last `R`."""
    L = np.asarray(np.linalg.cholesky(S))
    squares, axes = np.linalg.eigh(_H(L) @ Z @ L)
    if not squares.min() > 0:
        raise LinAlgError("the point is not strictly feasible")
    return R @ L @ (axes * squares[:, None] ** -0.25), np.sqrt(squares)


def _H(stack: ComplexArray) -> ComplexArray:
    """The conjugate transpose of each matrix in a `stack`."""
    return stack.conj().swapaxes(-1, -2)
