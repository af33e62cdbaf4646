"""A criterion of the user's: a concave CVXPY function φ of the information M.

For any slope W of φ at the optimum M*, concavity gives φ(M) ≤ φ(M*) + ⟨W, M − M*⟩. That is the
certificate. Criterion A with the weight M W M has the slope W at M too, so it can stand in for φ:
in the steps towards M*, and in the search for a signal. Where φ has a kink at M*, as λ_min often
has, those steps stall. The problem then goes to CVXPY, which is exact there but needs tame units.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from arxlab.solvers import by_cvxpy, relaxation, working_set
from arxlab.solvers.problem import DesignProblem, SolverError
from arxlab.solvers.relaxation import TOLERANCE, Relaxation
from arxlab.support.guards import FloatArray

Function = Callable[[Any], Any]
_STEPS = 40
_NEAR = 3 * TOLERANCE  # each step's own optimum is known only to the tolerance
_PARTS = (1, 0.5, 0.25, 0.1)  # of a step; near a kink, none of them gains


def name_of(function: Function) -> str:
    """What printouts and errors call the `function`."""
    return str(getattr(function, "__name__", type(function).__name__))


def require_concave(function: Function, n_x: int) -> None:
    """Raise a ValueError unless `function` maps a symmetric matrix to a concave CVXPY scalar."""
    import cvxpy as cp  # slow to import

    what = f"criterion {name_of(function)!r}"
    remedy = "It is maximised, so give a concave one, such as cp.log_det or -cp.tr_inv(M)."
    try:
        value = function(cp.Variable((n_x, n_x), symmetric=True))
    except Exception as error:
        raise ValueError(
            f"{what} fails on a CVXPY matrix of size {n_x} × {n_x} ({error}): write it with the "
            "functions of CVXPY, not those of NumPy."
        ) from error
    if not isinstance(value, cp.Expression) or value.size != 1 or value.is_constant():
        raise ValueError(f"{what} must return one CVXPY number that depends on M. {remedy}")
    if not value.is_concave():
        raise ValueError(f"{what} is not concave by the rules of CVXPY. {remedy}")


def score(function: Function, M: FloatArray) -> float:
    """φ(`M`), or −∞ where the `function` has no value."""
    import cvxpy as cp

    with np.errstate(all="ignore"):
        value = np.asarray(function(cp.Constant((M + M.T) / 2)).value).real.item()
    return -np.inf if np.isnan(value) else float(value)


def solve(problem: DesignProblem, function: Function) -> tuple[Relaxation, float]:
    """The convex optimum of the `function` on `problem`, and the origin φ(M*) − ⟨W, M*⟩.

    The origin is 0 for a criterion that is proportional to M, as the built-in ones are.
    """
    I = np.eye(len(problem.T))  # the M of a flat spectrum

    def value_at(M: FloatArray) -> float:
        return score(function, problem.in_plant_units(M))

    axes = np.vstack([I, np.random.default_rng(0).standard_normal(I.shape)])
    additions = [I, *(np.outer(v, v) / (v @ v) for v in axes)]
    start = value_at(I)
    rises = [value_at(I + each) - start for each in additions]
    if not (0 < rises[0] < np.inf and min(rises) > -1e-3 * rises[0]):
        raise ValueError(
            f"criterion {name_of(function)!r} does not rise with M on this plant: give one that "
            "more information raises and never lowers, in units that make M less extreme."
        )

    def holds(found: Relaxation) -> bool:
        """Whether φ stays below the tangent that the bound rests on, all around the optimum."""
        M = problem.information(found.factors)
        root, highest = np.linalg.cholesky(M + 1e-9 * I), value_at(M) + 10 * TOLERANCE * found.value
        steps = [size * root @ each @ root.T for each in additions for size in (0.2, -0.2)]
        return all(value_at(M + step) - np.sum(found.W * step) <= highest for step in steps)

    # Until the end, a value is ⟨W, M⟩, and so is measured from the origin.
    found = _by_steps(problem, function)
    if found is not None and not holds(found):
        found = None
    # Clarabel is most accurate if φ is about as large as M, or else near 1.
    for size in np.trace(problem.in_plant_units(I)), 1:
        if found is None or found.certificate.max() > (1 + _NEAR) * found.value:
            with suppress(SolverError):
                exact = _by_cvxpy(problem, function, unit=rises[0] / size)
                found = exact if holds(exact) else found
    if found is None:
        raise SolverError(
            f"The solver found no accurate optimum for the criterion {name_of(function)!r}: "
            "choose units in which the eigenvalues of M are nearer to 1."
        )
    relaxation.warn_if_short(found.value, found.certificate.max())
    value = value_at(problem.information(found.factors))
    origin = value - found.value
    return replace(found, value=value, certificate=origin + found.certificate), origin


def _by_steps(problem: DesignProblem, function: Function) -> Relaxation | None:
    """The optimum where φ is smooth, by moving towards that of its stand-in again and again."""
    import cvxpy as cp

    variable = cp.Variable(problem.T.shape)
    phi, to_plant = function(variable), np.linalg.inv(problem.T)

    def value_at(M: FloatArray) -> float:
        M = problem.in_plant_units(M)
        variable.value = (M + M.T) / 2
        return float(np.asarray(phi.value).real.item())

    found = relaxation.solve(replace(problem, criterion="D"))  # a start with a regular M
    shares, M = found.shares, problem.information(found.factors)
    for _ in range(_STEPS):
        value = value_at(M)
        try:
            slope = phi.grad[variable].toarray().reshape(M.shape)
        except (NotImplementedError, AttributeError):  # CVXPY has no slope for it, or none here
            return None
        W = to_plant.T @ (slope + slope.T) / 2 @ to_plant
        linear, tangent = problem.linear_bound(W, found.prices), float(np.sum(W * M))
        reached = Relaxation(relaxation.factors_of(problem, shares), tangent, linear, W)
        if linear.max() <= (1 + _NEAR) * tangent:
            break

        found = relaxation.solve(_with_slope(problem, M, W))
        change = problem.information(found.factors) - M
        values = [value_at(M + part * change) for part in _PARTS]
        if not max(values) > value:
            break
        part = _PARTS[np.argmax(values)]
        shares, M = shares + part * (found.shares - shares), M + part * change
    return reached


def _by_cvxpy(problem: DesignProblem, function: Function, unit: float) -> Relaxation:
    """The optimum by `sdp.convex_problem`, on a few frequencies at a time. φ has this `unit`."""
    bins, _, n_u = problem.F.shape
    active = working_set.first(problem)
    for attempt in range(1, working_set.ROUNDS + 1):
        subset = problem.restricted(active)
        found = by_cvxpy.solve(subset, lambda M: function(problem.in_plant_units(M)) / unit)
        factors, W = np.zeros((bins, n_u, n_u), dtype=complex), unit * found.W
        factors[active] = found.factors
        linear = problem.linear_bound(W, found.prices)
        tangent = float(np.sum(W * subset.information(found.factors)))
        if linear.max() <= (1 + TOLERANCE) * linear[active].max():
            break
        active = working_set.revised(active, subset, found.factors, linear - tangent, attempt)
    return Relaxation(factors, tangent, linear, W)


def stand_ins(
    problem: DesignProblem, relaxed: Relaxation, function: Function
) -> list[DesignProblem]:
    """Two built-in criteria for which the optimum M* of `relaxed` is optimal as well.

    The first is A with the same slope. The second is E in the units of M*, which asks for M ⪰ M*.
    For that, the large eigenvalues of M* are lowered as far as the `function` does not notice.
    """
    M = problem.information(relaxed.factors)
    enough = relaxed.value - 10 * TOLERANCE * np.sum(relaxed.W * M)
    strengths, axes = np.linalg.eigh(problem.in_plant_units(M))
    for highest in strengths:
        root = axes * np.sqrt(np.minimum(strengths, highest).clip(0))
        if score(function, root @ root.T) >= enough:
            break
    return [_with_slope(problem, M, relaxed.W), replace(problem, criterion="E", weight_root=root)]


def _with_slope(problem: DesignProblem, M: FloatArray, W: FloatArray) -> DesignProblem:
    """The `problem` with the weighted criterion A whose slope at `M` is a multiple of `W`."""
    strengths, axes = np.linalg.eigh(M @ W @ M)
    kept = strengths > 1e-9 * strengths.max()
    weight_root = np.linalg.solve(problem.T, axes[:, kept] * np.sqrt(strengths[kept]))
    return replace(problem, criterion="A", weight_root=weight_root)
