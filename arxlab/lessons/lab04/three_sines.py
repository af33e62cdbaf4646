"""A slice of the design problem that can be drawn: three sines that share the power.

Their amplitudes α have unit length, so (α₁, α₂) ranges over a disc, and the shares of power
s_i = α_i² over a triangle. λ_min is concave in s, and not in α.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from arxlab import sdp
from arxlab.lessons.lab04.local_starts import OPTIMISERS
from arxlab.optimal_input import design
from arxlab.solvers.local_search import climb
from arxlab.solvers.problem import DesignProblem
from arxlab.support.guards import ComplexArray, FloatArray
from arxlab.system import Plant

_RAYS = 120


class Landscape:
    """λ_min(prior + Σ_i s_i G_i), where G_i is the information that sine i gives at full power.

    It is a slice of `design`'s problem for `plant`, `k`, `power` and `prior`. Each of the three
    `sines` is a pair: its frequency's index ℓ, and its 0-based input.
    """

    def __init__(
        self,
        plant: Plant,
        k: int,
        power: float,
        prior: FloatArray,
        sines: Sequence[tuple[int, int]],
    ) -> None:
        whole, (bins, inputs) = DesignProblem.of(plant, k, power, prior), np.transpose(sines)
        # The slice is a problem of its own, with one real amplitude for each sine.
        self.problem = replace(whole, F=whole.F[bins, :, inputs, None], real=np.ones(3, dtype=bool))
        self.best_shares = np.abs(sdp.solve(self.problem).factors.ravel()) ** 2
        # The lowest value, over the maximum. A concave function has it at a corner.
        self.floor = min(map(self.value, np.eye(3))) / self.value(self.best_shares)

    def value(self, shares: ArrayLike) -> float:
        """λ_min when the three sines have these `shares` of the power."""
        return self.problem.value(_factors(np.sqrt(shares)))

    def contour(self, fraction: float) -> FloatArray:
        """The edge of the shares that reach this `fraction` of the maximum, (points, 3).

        That set is convex, so every ray from a point inside crosses its edge once.
        """
        inside = self.best_shares + (1 - fraction) / 2 * (1 / 3 - self.best_shares)
        corners = np.eye(3)[[0, 1, 2, 0]]
        # The targets crowd towards the corners, where the square root will spread them out again.
        along = np.sin(np.linspace(0, np.pi / 2, _RAYS // 3, endpoint=False))[:, None] ** 2
        rays = np.vstack([a + along * (b - a) for a, b in pairwise(corners)]) - inside

        # M + t · step ⪰ level · I holds until t reaches −1 / λ_min(K step Kᵀ), for the K below.
        F, T = self.problem.F, self.problem.T
        steps = np.tensordot(rays, (F @ F.conj().transpose(0, 2, 1)).real, 1)
        M = self.problem.information(_factors(np.sqrt(inside)))
        K = np.linalg.inv(np.linalg.cholesky(M - fraction * self.value(self.best_shares) * T @ T.T))
        reach = 1 / np.maximum(1, -np.linalg.eigvalsh(K @ steps @ K.T)[:, 0])
        edge = (inside + reach[:, None] * rays).clip(0)
        return np.vstack([edge, edge[:1]])

    def path(self, a1: float, a2: float) -> FloatArray:
        """The amplitudes, (steps, 3), that the plain optimiser visits from (`a1`, `a2`)."""
        visited = [_factors([a1, a2, np.sqrt(1 - (a1**2 + a2**2))])]
        climb(self.problem, visited[0], OPTIMISERS["plain"], watch=visited.append)
        return np.asarray(np.real(visited)[:, :, 0, 0])


def loudest_sines(plant: Plant, k: int, power: float, prior: ArrayLike) -> list[tuple[int, int]]:
    """The three frequencies that `design` favours for `plant`, `k`, `power` and `prior`.

    Each comes with its strongest input, as `Landscape` takes them.
    """
    best = design(plant, k, power, prior=prior, method="eigenvector")
    # Where fewer than three get power, the certificate tells which came nearest to getting some.
    merit = best.spectrum.sum(axis=1) / power + 1e-3 * best.certificate / best.bound
    return [(int(l), int(best.spectrum[l].argmax())) for l in np.sort(merit.argsort()[-3:])]


def _factors(amplitudes: ArrayLike) -> ComplexArray:
    return np.asarray(amplitudes, dtype=complex).reshape(3, 1, 1)
