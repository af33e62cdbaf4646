"""Simulated runs compared with the true plant: each design, and Theorem 1's constant."""

from dataclasses import dataclass

import numpy as np

from arxlab.analysis.study import Study
from arxlab.analysis.theory import ErrorBound
from arxlab.episodes import Run
from arxlab.gramian import input_gramian, signal_gramian
from arxlab.ols import least_squares
from arxlab.optimal_input import Design, design
from arxlab.solvers.problem import score
from arxlab.support import guards
from arxlab.support.guards import FloatArray


@dataclass(frozen=True, eq=False)
class Review:
    """One episode's design, beside the `ideal` one for the true plant and the same past data."""

    applied: Design
    ideal: Design
    reached: float
    """The value of `applied` on the true plant, as a fraction of the ideal's bound."""
    white: float
    """The same for white noise of the same power."""


def review_episodes(run: Run) -> dict[int, Review]:
    """A review of each episode of the `run` that applied a design, by the episode's index."""
    plant, reviews = run.plant, {}
    white_input = input_gramian(plant) / plant.n_u  # at unit power
    fits = {each.start + each.length: each.fit for each in run.episodes}
    for episode in run.episodes:
        if (applied := episode.design) is None:
            continue
        past = [(run.u[: episode.start], run.y[: episode.start])]
        fit = fits.get(episode.start) or least_squares(plant.structure, past)
        prior, length = fit.information, episode.length
        # A local search would take most of the time, and leave the bound as it is.
        ideal = design(
            plant, applied.k, applied.power, length, prior, applied.criterion, "eigenvector"
        )
        flat = applied.power * white_input
        reached, white = (
            score(prior + length * gramian, str(applied.criterion)) / ideal.bound
            for gramian in (signal_gramian(plant, applied.signal), flat)
        )
        reviews[episode.index] = Review(applied, ideal, reached, white)
    return reviews


def error_quantile(study: Study, strategy: str, level: float) -> FloatArray:
    """The error that the share `level` of a `study`'s runs of `strategy` stay under, over time."""
    errors = study.errors[guards.option("strategy", strategy, study.strategies)]
    return np.quantile(errors, guards.number("level", level, 0, 1), axis=0)


def smallest_constant(bound: ErrorBound, errors: FloatArray) -> float:
    """The least C at which `bound` covers these `errors`, one for each of its T."""
    errors = guards.array("errors", errors)
    if errors.shape != bound.T.shape:
        raise ValueError(f"errors has shape {errors.shape}: give one for each of the bound's T.")
    return float(bound.C * np.max(errors / bound.bound))
