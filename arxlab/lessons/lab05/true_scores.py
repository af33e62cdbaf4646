"""Simulated runs compared with the true plant: how good was each design?."""

from dataclasses import dataclass
from itertools import pairwise

from arxlab.episodes import Run
from arxlab.gramian import input_gramian, signal_gramian
from arxlab.optimal_input import Design, design
from arxlab.solvers.problem import score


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
    """A review by λ_min of each later episode of the `run` that applied a design, by its index."""
    plant, reviews = run.plant, {}
    white_input = input_gramian(plant) / plant.n_u  # at unit power
    for earlier, episode in pairwise(run.episodes):
        if (applied := episode.design) is None or earlier.fit is None:
            continue
        prior, length = earlier.fit.information, episode.length
        # A local search would take most of the time, and leave the bound as it is.
        ideal = design(plant, applied.k, applied.power, length, prior, method="eigenvector")
        flat = applied.power * white_input
        reached, white = (
            score(prior + length * gramian) / ideal.bound
            for gramian in (signal_gramian(plant, applied.signal), flat)
        )
        reviews[episode.index] = Review(applied, ideal, reached, white)
    return reviews
