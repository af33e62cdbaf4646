"""The paper's convex problem for a goal: the spectrum that minimises tr(H M⁻¹), for lab 09."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Self

import numpy as np

from arxlab.course.accuracy import sensitivities
from arxlab.gramian import noise_gramian, white_gramian
from arxlab.lessons.lab09.closed_loop import loop_steps
from arxlab.optimal_input import Design, design
from arxlab.practice import goals
from arxlab.support.guards import FloatArray
from arxlab.system import ARX, Plant

PERIOD, SAMPLES, STEP = 60, 1000, 60
_WHITE_SHARE = 0.05  # the length of the first, white experiment, relative to the designed one


def loop_goal(K: FloatArray) -> goals.Goal:
    """The step response of a model's loop under the proportional controller `K`."""
    return lambda model: loop_steps(model, K, STEP)


def row_weight(plant: Plant, goal: goals.Goal) -> FloatArray:
    """H, (n_x, n_x), with which least squares misses the `goal` by tr(H M⁻¹) in mean square.

    Rows i and j of θ̂ have the covariance Σ_w[i, j] M⁻¹, so the noise of `plant` is part of H.
    """
    blocks = goals.weight(plant, goal).reshape(plant.n_y, plant.n_x, plant.n_y, plant.n_x)
    return np.asarray(np.einsum("ij,iajb->ab", plant.noise_cov, blocks))


def rms_error(H: FloatArray, M: FloatArray) -> float:
    """√tr(`H` `M`⁻¹)."""
    return float(np.sqrt(np.trace(np.linalg.solve(M, H))))


@dataclass(frozen=True, eq=False)
class Purpose:
    """The best input for a goal's weight `H`, and the information of its two rivals."""

    H: FloatArray
    design: Design
    white: FloatArray
    papers: FloatArray
    """After the input that is best by the paper's criterion, λ_min."""

    @classmethod
    def of(cls, plant: Plant, gamma: float, goal: goals.Goal) -> Self:
        """For the `goal` on `plant`, in `SAMPLES` samples of the power `gamma`²."""
        H, (prior, white, papers) = row_weight(plant, goal), _rivals(plant, gamma)
        return cls(H, design(plant, PERIOD, gamma**2, SAMPLES, prior, "A", weight=H), white, papers)

    @property
    def errors(self) -> tuple[float, float, float]:
        """The goal's rms error after the design, white noise, and the paper's design."""
        ours, white, papers = (
            rms_error(self.H, M) for M in (self.design.information, self.white, self.papers)
        )
        return ours, white, papers

    @property
    def floor(self) -> float:
        """The rms error that no input of this period and power gets below."""
        return float(np.sqrt(len(self.H) / self.design.bound))


@lru_cache(maxsize=16)
def _rivals(plant: Plant, gamma: float) -> tuple[FloatArray, FloatArray, FloatArray]:
    """The prior, and the information after white noise and after the paper's design."""
    white = SAMPLES * white_gramian(plant, gamma)
    prior = _WHITE_SHARE * white + SAMPLES * noise_gramian(plant)
    papers = design(plant, PERIOD, gamma**2, SAMPLES, prior).information
    return prior, (1 + _WHITE_SHARE) * white, papers


def sensor_error(plant: ARX, sigma: float, u: FloatArray, goal: goals.Goal) -> float:
    """The Cramér–Rao bound on the `goal`'s rms error, after applying `u` to `plant` from rest.

    The plant has one output, read with white noise of the size `sigma`. A useless `u` gives inf.
    """
    Psi = sensitivities(plant, u) / sigma
    if np.linalg.matrix_rank(Psi, tol=1e-9) < plant.n_x:
        return np.inf
    return rms_error(goals.weight(plant, goal), Psi.T @ Psi)
