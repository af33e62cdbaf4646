"""The checks of lab 05's exercises."""

from collections.abc import Callable
from typing import Any

import numpy as np

from arxlab import plants
from arxlab.gramian import input_gramian, noise_gramian, signal_gramian
from arxlab.problem import score
from arxlab.system import ARX
from arxlab.ui.exercises import close, expect, numbers


def last_share(function: Callable[..., Any]) -> str:
    """`function(n)` is the fraction of all samples that the last of n episodes holds."""
    for n in 3, 1, 2, 6:
        got, lengths = numbers(function(n), (), "Your fraction"), 3.0 ** np.arange(n)
        right = lengths[-1] / lengths.sum()
        expect(not close(got, 100 * right), "Give a fraction between 0 and 1, not a percentage.")
        expect(not close(got, 2 / 3), "That is the limit for many episodes. What is it for n?")
        expect(
            not close(got, 3**n / (lengths.sum() + 3**n)) and not close(got, 3 * right),
            "Episodes count from 0, so the last of n lasts 3^(n−1) T₀ samples.",
        )
        expect(
            close(got, right) or not close(got, 2 ** (n - 1) / (2**n - 1)),
            "It is the period that doubles. The length triples.",
        )
        expect(close(got, right), f"For n = {n}, divide the last length by the sum of all {n}.")
    return "It never falls under 2/3: most of the data always come from the latest design."


def draw_in(function: Callable[..., Any]) -> str:
    """`function(A, c)` gives the matrices A_1 … A_p of a model whose poles are c times A's."""
    for seed, (n_y, p, c) in enumerate([(2, 3, 0.8), (1, 2, 0.5)]):
        plant = plants.random(n_y, 1, p, 1, radius=1.1, rng=seed)
        got = numbers(function(plant.A.copy(), c), plant.A.shape, "Your stack of matrices")
        # The characteristic polynomial compares the poles without having to pair them up.
        mine, wanted = np.poly(ARX(got, plant.B).poles), np.poly(c * plant.poles)
        powers = c ** np.arange(1.0, p + 1)[:, None, None]
        expect(
            not close(got, c * plant.A),
            "One factor for all lags works only when p = 1. Put z/c in place of z in "
            "z^p − A₁ z^(p−1) − … − A_p, and see what happens to each A_i.",
        )
        expect(not close(got, plant.A * powers / c), "A[0] is A₁, so its power of c is 1, not 0.")
        expect(not close(got, plant.A / powers), "That pushes the poles outwards, by 1/c.")
        expect(close(mine, wanted), "The poles are not c times the old ones. Try p = 2 by hand.")
    return "Each pole keeps its angle, so the resonances stay where the data put them."


def steady_rate(function: Callable[..., Any]) -> str:
    """`function(plant, signal, gamma, share)` is λ_min of E[x xᵀ] with noise and dither."""
    rng = np.random.default_rng(5)
    for plant, gamma, share in (plants.paper(), 3.0, 0.7), (plants.ljung(), 2.0, 0.4):
        signal = rng.standard_normal((12, plant.n_u))
        signal /= np.sqrt((signal**2).sum() / len(signal))
        got = numbers(function(plant, signal.copy(), gamma, share), (), "Your rate")
        noise, played = noise_gramian(plant), share * gamma**2 * signal_gramian(plant, signal)
        dither = (1 - share) * gamma**2 / plant.n_u * input_gramian(plant)
        if close(got, score(noise + dither + played)):
            continue
        for wrong, hint in [
            (score(dither + played), "The process noise excites the plant too: add its Gramian."),
            (score(noise + played), "The dither is missing: it has the power (1 − share) γ²."),
            (
                score(noise + plant.n_u * dither + played),
                "The dither's power is split over the inputs: each gets a variance n_u times less.",
            ),
            (score(noise + (dither + played) / gamma), "A Gramian grows with the power γ², not γ."),
            (
                score(noise) + score(dither) + score(played),
                "Add the matrices first, then take λ_min: one part can fill another's weak spot.",
            ),
        ]:
            expect(not close(got, wrong), hint)
        expect(False, "Weight each of the three Gramians by its power, add them, and take λ_min.")
    return "That is the level at which λ_min/T would settle if this episode went on for ever."
