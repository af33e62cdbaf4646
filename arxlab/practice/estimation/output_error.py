"""The output-error problem: fit y = z + v, where A(q) z = B(q) u + c.

For a given A, the output is linear in all else: B, c, a direct term and each stretch's initial
state. So those are solved for exactly, and only A is searched.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.linalg.lapack import dtrtrs

from arxlab.ols import qr_triangle
from arxlab.practice.estimation.noise import Noise
from arxlab.practice.estimation.recursion import Recursion, lagged, spread
from arxlab.support.guards import FloatArray
from arxlab.support.structure import Structure

Stretch = tuple[FloatArray, FloatArray]
MAX_JACOBIAN = 200_000_000  # numbers; a few copies are held at a time


class _Part(NamedTuple):
    """One stretch, measured from the operating point."""

    y: FloatArray
    driving: FloatArray
    """Regressors that pass through A(q)⁻¹: impulses for the initial state, past inputs, and 1."""
    plain: FloatArray
    """Regressors that add to the output as they are: 1 for a plant at rest, and the input."""
    free: int
    """The number of parameters in the initial state."""


@dataclass(frozen=True, eq=False)
class Point:
    """The best fit with one A, and one model of the noise."""

    A: FloatArray
    noise: Noise
    linear: FloatArray
    """The parameters that all stretches share: B, c and the direct term."""
    responses: list[FloatArray]
    """For each stretch, the output's derivatives in its initial state and in `linear`."""
    z: list[FloatArray]
    residuals: list[FloatArray]
    cost: float
    """The sum of squares of the whitened residuals."""


class OutputError:
    """The problem for one `structure` and some unbroken `stretches` (u, y).

    `offset`, `at_rest` and `direct` are as in `fit_record`. With `at_rest`, the first stretch has
    been padded with `structure.memory` samples of its resting state.
    """

    def __init__(
        self,
        structure: Structure,
        stretches: Sequence[Stretch],
        offset: bool,
        at_rest: bool,
        direct: bool,
    ) -> None:
        self.structure, self.offset, self.at_rest, self.direct = structure, offset, at_rest, direct
        stretches = [(u, y) for u, y in stretches if len(y) > structure.memory]
        u, y = (np.vstack(signals) for signals in zip(*stretches, strict=True))
        self.u0, self.y0 = (offset * (s[0] if at_rest else s.mean(axis=0)) for s in (u, y))
        self.scale = y.std(axis=0)
        self.parts = [
            self._part(u - self.u0, y - self.y0, at_rest and i == 0)
            for i, (u, y) in enumerate(stretches)
        ]
        self.rows = sum(len(part.y) for part in self.parts)
        shared = structure.n_x + offset + direct * structure.n_u
        self.size = structure.n_y * shared + sum(part.free for part in self.parts)
        """The number of parameters."""
        self.work = 0.0
        """How many entries of the Jacobian have been worked on: a clock that repeats."""
        if self.rows * structure.n_y**2 * (shared + structure.p) > MAX_JACOBIAN:
            raise ValueError(
                f"{self.rows:,} samples are too many for an output-error fit of this size: fit "
                "record.averaged(n) or a part of the record, or lower p and q."
            )

    def _part(self, u: FloatArray, y: FloatArray, resting: bool) -> _Part:
        s = self.structure
        # Whatever went before a stretch has only p samples of z to show for it, once the delay has
        # passed. Those p samples are free.
        free = 0 if resting else s.p
        past_inputs = s.regressors(u, y)[0][:, s.p * s.n_y :]
        past_inputs = np.vstack([np.zeros((free, past_inputs.shape[1])), past_inputs])
        u, y = u[s.memory - free :], y[s.memory - free :]
        # A constant in the equation suits an integrator too. One on the output keeps z at rest.
        one = np.ones((len(y), int(self.offset)))
        driving = [np.eye(len(y), free), past_inputs, one[:, : not self.at_rest]]
        plain = [one[:, : self.at_rest], u[:, : self.direct * s.n_u]]
        return _Part(y, np.hstack(driving), np.hstack(plain), free * s.n_y)

    def noise_of(self, point: Point, coloured: bool) -> Noise:
        """The noise that `point` leaves, `coloured` or white."""
        floor = (1e-13 * self.scale) ** 2 + 1e-12 * np.vstack(point.residuals).var(axis=0)
        return Noise.fitted(point.residuals, coloured, self.size / self.structure.n_y, floor)

    def at(self, A: FloatArray, noise: Noise) -> Point:
        """The least whitened output error with this `A`, under this `noise`."""
        responses = self._responses(A)
        R, tops = self._reduce(responses, noise)
        linear = _solve(R[:-1, :-1], R[:-1, -1])
        z, residuals, cost = [], [], 0.0
        for part, stack, top in zip(self.parts, responses, tops, strict=True):
            start = _solve(top[:, : part.free], top[:, -1] - top[:, part.free : -1] @ linear)
            weights, driven = np.concatenate([start, linear]), part.driving.shape[1] * len(self.y0)
            flat = stack.reshape(len(stack), -1)
            z.append((weights[:driven] @ flat[:driven]).reshape(part.y.shape))
            added = (weights[driven:] @ flat[driven:]).reshape(part.y.shape)
            residuals.append(part.y - z[-1] - added)
            cost += float(np.sum(noise.whiten(residuals[-1][None]) ** 2))
        return Point(A, noise, linear, responses, z, residuals, cost if cost >= 0 else np.inf)

    def linearised(
        self, A: FloatArray, noise: Noise, point: Point | None = None
    ) -> tuple[FloatArray, FloatArray]:
        """R and r, such that a change Δ of `A` leaves the cost ‖R Δ − r‖² plus a constant.

        At a `point` that is Gauss–Newton. Without one, the measured output stands in for z, which
        is the iteration of Steiglitz and McBride.
        """
        R, n = self._reduce(self._jacobians(A, point), noise)[0], A.size
        return R[-n - 1 : -1, -n - 1 : -1], R[-n - 1 : -1, -1]

    def estimate(self, point: Point) -> tuple[FloatArray, FloatArray]:
        """The parameters at `point`, and a square root of their covariance (ΨᵀΨ)⁻¹.

        They are the rows of [θ c D]ᵀ, and then the last p samples of z, the newest first.
        """
        s, last = self.structure, self.parts[-1]
        jacobians = self._jacobians(point.A, point)
        R, tops = self._reduce(jacobians, point.noise)
        R = np.vstack([tops[-1], np.hstack([np.zeros((len(R), last.free)), R])])[:-1, :-1]
        # Directions that the data leave open get a vast variance, and not an infinite one.
        lengths = np.linalg.norm(R, axis=0).clip(1e-150)
        R = qr_triangle(np.vstack([R / lengths, 1e-13 * np.eye(len(R))]))
        root = _solve(R, np.eye(len(R))) / lengths[:, None]

        ending = jacobians[-1][:, : -s.p - 1 : -1].reshape(len(R), -1).copy()
        ending[last.driving.shape[1] * s.n_y : -point.A.size] = 0  # these do not pass through z
        slopes = np.vstack([root[last.free :], ending.T @ root])
        A, state = point.A.transpose(0, 2, 1), point.z[-1][: -s.p - 1 : -1]
        found = np.concatenate([point.linear, A.ravel(), state.ravel()])
        # `_restored` is bilinear, so a complex step of any length gives its exact derivative.
        root = np.array([self._restored(found + 1j * slope).imag for slope in slopes.T]).T
        return self._restored(found), root

    def _restored(self, found: NDArray[Any]) -> NDArray[Any]:
        """The parameters in the order of `estimate`, and no longer from the operating point."""
        s = self.structure
        sizes = s.q * s.n_u, self.offset, self.direct * s.n_u, s.p * s.n_y
        B, constant, D, A, state = np.split(found.reshape(-1, s.n_y), np.cumsum(sizes))
        D = D if self.direct else np.zeros((s.n_u, s.n_y))
        constant = constant.sum(axis=0)
        level = self.y0 - self.u0 @ D + constant * self.at_rest
        c = constant * (not self.at_rest) + level - np.tile(level, s.p) @ A
        return np.vstack([A, B, c - np.tile(self.u0, s.q) @ B, D, state + level]).ravel()

    def _responses(self, A: FloatArray) -> list[FloatArray]:
        run, n_y = self._recursion(A), self.structure.n_y
        return [
            np.concatenate([run(spread(part.driving, n_y)), spread(part.plain, n_y)])
            for part in self.parts
        ]

    def _jacobians(self, A: FloatArray, point: Point | None) -> list[FloatArray]:
        """Ψ = A(q)⁻¹ (xᵀ ⊗ I) for each stretch, with the columns of A last."""
        run, s = self._recursion(A), self.structure
        responses = point.responses if point else self._responses(A)
        outputs = point.z if point else [part.y for part in self.parts]
        return [
            np.concatenate([stack, run(spread(lagged(z, s.p), s.n_y))])
            for stack, z in zip(responses, outputs, strict=True)
        ]

    def _recursion(self, A: FloatArray) -> Recursion:
        return Recursion(A, max(len(part.y) for part in self.parts))

    def _reduce(
        self, stacks: list[FloatArray], noise: Noise
    ) -> tuple[FloatArray, list[FloatArray]]:
        """The triangle R of the whitened [Ψ y] = QR, and apart, each initial state's rows."""
        tops, shared = [], []
        for part, stack in zip(self.parts, stacks, strict=True):
            white = noise.whiten(np.concatenate([stack, part.y[None]]))
            R = qr_triangle(white.reshape(len(white), -1).T)
            tops.append(R[: part.free])
            shared.append(R[part.free :, part.free :])
            self.work += white.size * (1 + len(noise.reflections) / 16) + 8000
        return shared[0] if len(shared) == 1 else qr_triangle(np.vstack(shared)), tops


def _solve(R: FloatArray, b: FloatArray) -> FloatArray:
    """R⁻¹ b for a triangle `R`; the shortest solution where it is singular."""
    if not len(R):
        return b
    x, singular = dtrtrs(R, b)
    return np.asarray(np.linalg.lstsq(R, b)[0] if singular else x)
