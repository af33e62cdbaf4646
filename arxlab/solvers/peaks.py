"""Phases that keep a multisine's peak low, so that an actuator can play it."""

import numpy as np
from scipy.optimize import minimize

from arxlab import multisine
from arxlab.support.guards import ComplexArray, FloatArray
from arxlab.support.limits import Range


def overshoot(signal: FloatArray, limits: Range) -> FloatArray:
    """Each sample of `signal` as a fraction of the limit on its side: above 1 is outside."""
    return np.maximum(signal / limits[0], signal / limits[1])


def low_crest_phases(
    amplitudes: ComplexArray, k: int, limits: Range, rng: np.random.Generator
) -> ComplexArray:
    """The `amplitudes` of period `k`, each turned so that the peak relative to `limits` is low.

    The peak has many local minima over the phases. So draw many phases from `rng`, and from the
    best of them descend on the p-norm of the signal, with p growing towards the maximum norm.
    """
    real = multisine.real_bins(k)
    power = (np.abs(amplitudes) ** 2).sum(axis=1)
    free = np.flatnonzero(power > 1e-9 * power.max())

    def turned(phases: FloatArray) -> ComplexArray:
        turn = np.ones((*phases.shape[:-1], len(amplitudes), 1), dtype=complex)
        turn[..., free, 0] = np.exp(1j * phases)
        return amplitudes * turn

    def by_peak(many: FloatArray) -> list[FloatArray]:
        """`many` sets of phases, sorted with the lowest peak first."""
        parts = np.array_split(many, min(len(many), 1 + len(many) * amplitudes.size // 50_000))
        signals = (multisine.synthesise(turned(part), k) for part in parts)
        heights = np.concatenate([overshoot(u, limits).max(axis=(1, 2)) for u in signals])
        return list(many[heights.argsort(kind="stable")])

    def log_norm(phases: FloatArray, p: float) -> tuple[float, FloatArray]:
        a = turned(phases)
        u = multisine.synthesise(a, k)
        size = overshoot(u, limits)
        weights = (size / size.max()) ** (p - 1)
        total = (weights * size).sum()
        slope = (
            weights / np.where(u < 0, limits[0], limits[1]) / total
        )  # in u; Parseval takes it to the phases
        gradient = -k * (a * multisine.analyse(slope).conj()).imag.sum(axis=1)
        gradient[real] = 0
        return float(np.log(size.max()) + np.log(total / size.max()) / p), gradient[free]

    draws = 2 * np.pi * rng.random((400, len(free)))
    draws[:, real[free]] = np.pi * (draws[:, real[free]] > np.pi)  # only a sign is free there
    draws[0] = 0
    candidates = by_peak(draws)[:6]
    for phases in candidates.copy():
        for p in 16, 128, 2048:
            found = minimize(log_norm, phases, (p,), "L-BFGS-B", jac=True, options={"maxiter": 40})
            phases = found.x
            candidates.append(phases)
    return turned(by_peak(np.array(candidates))[0])
