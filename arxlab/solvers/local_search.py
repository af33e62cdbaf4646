"""The non-convex problem (11): a local search by L-BFGS over the Fourier coefficients."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy.optimize import minimize

from arxlab.solvers.problem import DesignProblem
from arxlab.support.guards import ComplexArray, FloatArray

SMOOTHING = (1e-1, 1e-2, 1e-3, 1e-4)
"""λ_min has a ridge wherever two eigenvalues meet. The search rounds it off, less and less."""


def random_start(problem: DesignProblem, rng: np.random.Generator) -> ComplexArray:
    """A random signal of unit power for `problem`, drawn from `rng`, as factors (bins, n_u, 1)."""
    bins, _, n_u = problem.F.shape
    return normalised(problem, rng.standard_normal((bins, n_u, 2)).view(complex))


def normalised(problem: DesignProblem, factors: ComplexArray) -> ComplexArray:
    """The `factors`, made real where `problem` needs it, at unit power."""
    factors = np.where(problem.real[:, None, None], factors.real, factors)
    return np.asarray(factors / np.linalg.norm(factors))


def climb(
    problem: DesignProblem,
    start: ComplexArray,
    smoothing: Sequence[float] = SMOOTHING,
    *,
    steps: int = 300,
    tolerance: float = 1e-9,
    watch: Callable[[ComplexArray], None] | None = None,
    enough: float = np.inf,
) -> ComplexArray:
    """Factors V_ℓ at which the value of `problem` is locally largest, reached from `start`.

    With one column, V_ℓ is the amplitude of a real signal. Each stage of `smoothing` takes up to
    `steps`, and ends once a step gains less than `tolerance`. `watch` sees every iterate. The
    search ends early once the value is `enough`.
    """
    shape, n_x = start.shape, len(problem.prior)
    F_T = np.ascontiguousarray(problem.F.swapaxes(1, 2))
    F_H, reached = F_T.conj(), -np.inf

    def unpack(vector: FloatArray) -> ComplexArray:
        return vector.view(complex).reshape(shape)

    def loss(vector: FloatArray, softness: float) -> tuple[float, FloatArray]:
        nonlocal reached
        # Dividing by the length spends the power budget exactly, so no constraint is left.
        length = np.linalg.norm(vector)
        V = unpack(vector / length)
        x = np.einsum("lar,lai->lri", V, F_T).reshape(-1, n_x)
        log_value, W = problem.smooth_log_value(problem.prior + (x.T @ x.conj()).real, softness)
        reached = float(log_value)
        slope = 2 * np.einsum("lai,lri->lar", F_H, (x @ W).reshape(len(V), -1, n_x), order="C")
        slope.imag[problem.real] = 0
        slope -= V * np.vdot(V, slope).real
        return float(origin) - reached, -slope.ravel().view(float) / length

    def report(vector: FloatArray) -> None:
        if watch is not None:
            watch(normalised(problem, unpack(vector)))
        # E's soft minimum is above λ_min, so it only tells when to go on to a sharper one.
        if np.exp(reached) >= enough and (problem.criterion != "E" or softness > min(smoothing)):
            raise StopIteration

    V = normalised(problem, start.astype(complex))
    stages = smoothing if problem.criterion == "E" else [1.0]  # A and D are smooth already
    for softness in stages:
        origin, _ = problem.smooth_log_value(problem.information(V), softness)
        # The first trial step is far too long for a sharp ridge, so allow a long line search.
        options = {"maxiter": steps, "ftol": tolerance, "gtol": 1e-9, "maxcor": 20, "maxls": 60}
        result = minimize(  # type: ignore[call-overload]  # SciPy's stubs lack some options
            loss,
            V.ravel().view(float),
            args=(softness,),
            method="L-BFGS-B",
            jac=True,
            callback=report,
            options=options,
        )
        V = normalised(problem, unpack(result.x))
        if problem.value(V) >= enough:
            break
    return V


def polish(problem: DesignProblem, relaxed: ComplexArray, rng: np.random.Generator) -> ComplexArray:
    """A signal for `problem`, climbed from the SDP's factors `relaxed`, mixed by `rng`."""
    # Under random phases the mixture Σ_i √λ_i v_i e^{jφ_i} has the SDP's S_ℓ as its mean square.
    phases = np.exp(2j * np.pi * rng.random((len(relaxed), relaxed.shape[2], 1)))
    phases[problem.real] = np.sign(phases[problem.real].real)
    # A silent frequency has no slope, so give each a little power to grow from.
    start = relaxed @ phases + 0.05 * random_start(problem, rng)
    # That is near the top already, so the widest smoothing gains nothing.
    enough = (1 - 1e-4) * problem.value(relaxed)
    return climb(problem, start, SMOOTHING[1:], tolerance=3e-8, enough=enough)


def look_around(
    problem: DesignProblem, best: ComplexArray, rng: np.random.Generator
) -> ComplexArray:
    """The signal `best`, or a higher peak of `problem` found from three random starts of `rng`."""
    rough = (
        climb(problem, random_start(problem, rng), SMOOTHING[:2], steps=40, tolerance=1e-4)
        for _ in range(3)
    )
    found = max(rough, key=problem.value)
    if problem.value(found) <= problem.value(best):
        return best
    return max(found, climb(problem, found, SMOOTHING[1:]), key=problem.value)
