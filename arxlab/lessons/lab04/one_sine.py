"""The smallest design problem with a lower local maximum: one sine, applied to two inputs.

Its amplitude is α = (√(1 − s), √s e^{jψ}): input 2 has the share s of the power, and leads input 1
by the phase ψ. A phase common to both changes nothing, so the points (ψ, s) are all there is.
"""

from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from arxlab import sdp
from arxlab.gramian import noise_gramian, regressor_response
from arxlab.solvers.problem import DesignProblem
from arxlab.support.guards import ComplexArray, FloatArray
from arxlab.system import ARX, Plant

_ANGLES = np.linspace(0, 2 * np.pi, 48, endpoint=False)
_STEPS = np.column_stack([np.pi * np.cos(_ANGLES), np.sin(_ANGLES)])


def rotor(angle: float) -> ARX:
    """A point in the plane that turns by `angle` radians per sample. Each input pushes one axis."""
    cos, sin = np.cos(angle), np.sin(angle)
    return ARX(A=[0.9 * np.array([[cos, -sin], [sin, cos]])], B=[0.3 * np.eye(2)])


class OneSine:
    """λ_min of the mean of x xᵀ under the noise of `plant` and one sine of period `k` and power 1.

    `bound` is the optimum over all matrices S ⪰ 0 of trace 1, of which α αᴴ are those of rank one.
    """

    def __init__(self, plant: Plant, k: int) -> None:
        self._F, self._prior = regressor_response(plant, k)[1], noise_gramian(plant)
        problem = DesignProblem.of(plant, k, 1, self._prior).restricted(np.array([1]))
        self.bound = sdp.solve(problem).value

    def heights(self, points: ArrayLike) -> FloatArray:
        """λ_min as a fraction of the bound, at `points` (ψ, s) along the last axis."""
        return self._heights(_matrices(points))

    def crossings(
        self, start: FloatArray, end: FloatArray, along: FloatArray
    ) -> tuple[FloatArray, FloatArray]:
        """The heights at the fractions `along` two straight ways from the point `start` to `end`.

        The first way leads through signals (ψ, s), and the second through matrices S.
        """
        first, last = _matrices([start, end])
        signals = self.heights(start + along[:, None] * (end - start))
        return signals, self._heights(first + along[:, None, None] * (last - first))

    def path(self, phase: float, share: float) -> FloatArray:
        """The points (ψ, s) of a walk from this `phase` and `share`, uphill until no step gains.

        Its steps are short, so that it cannot cross a valley by chance, as L-BFGS sometimes does.
        """
        visited, stride = [np.array([phase, share])], 0.02
        height = self.heights(visited[0])
        while stride > 1e-4:
            near = (visited[-1] + stride * _STEPS).clip((-np.pi, 0), (np.pi, 1))
            heights = self.heights(near)
            if heights.max() > height + 1e-12:
                visited.append(near[heights.argmax()])
                height = heights.max()
            else:
                stride /= 2
        return np.array(visited)

    @cached_property
    def peaks(self) -> FloatArray:
        """The local maxima (ψ, s) at a negative phase and at a positive one."""
        return np.array([self.path(phase, 0.5)[-1] for phase in (-np.pi / 2, np.pi / 2)])

    @cached_property
    def grid(self) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Phases, shares, and the heights at each pair of them."""
        phases, shares = np.linspace(-np.pi, np.pi, 49), np.linspace(0, 1, 25)
        return phases, shares, self.heights(np.stack(np.meshgrid(phases, shares), axis=-1))

    def _heights(self, S: ComplexArray) -> FloatArray:
        lowest = np.linalg.eigvalsh(self._prior + (self._F @ S @ self._F.conj().T).real)[..., 0]
        return np.asarray(lowest.clip(0) / self.bound)


def _matrices(points: ArrayLike) -> ComplexArray:
    """α αᴴ for each of the `points` (ψ, s)."""
    phase, share = np.moveaxis(np.asarray(points, dtype=float), -1, 0)
    alpha = np.stack([np.sqrt(1 - share), np.sqrt(share) * np.exp(1j * phase)], axis=-1)
    return np.asarray(alpha[..., :, None] * alpha[..., None, :].conj())
