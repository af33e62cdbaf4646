"""The checks of lab 05's exercises."""

from collections.abc import Callable
from typing import Any

import numpy as np

from arxlab import plants
from arxlab.gramian import input_gramian, noise_gramian, signal_gramian
from arxlab.solvers.problem import score
from arxlab.system import ARX
from arxlab.ui.exercises import close, expect, numbers

_SIMULATED = 0.02  # what a simulation of 100,000 samples may miss by


def last_share(function: Callable[..., Any]) -> str:
    """`function(n_e)` is the fraction of all samples that the last of n_e episodes holds."""
    for n_e in 3, 1, 2, 6:
        got, lengths = numbers(function(n_e), (), "Your fraction"), 3.0 ** np.arange(n_e)
        right = lengths[-1] / lengths.sum()
        if close(got, right, 1e-3):
            continue
        from_zero = "Episodes count from 0, so the last one lasts 3^(n_e − 1) T₀ samples."
        for wrong, hint in [
            (100 * right, "Give a fraction between 0 and 1, not a percentage."),
            (2 / 3, "That is the limit for many episodes. What is it for n_e of them?"),
            (3**n_e / (lengths.sum() + 3**n_e), from_zero),
            (3 * right, from_zero),
            (2 ** (n_e - 1) / (2**n_e - 1), "It is the period that doubles. The length triples."),
            (1 / lengths.sum(), "That is the share of the first episode: give the last one's."),
            (lengths[-1] / max(lengths[1:].sum(), 1), "Count the white episode in the total."),
        ]:
            expect(not close(got, wrong, 1e-3), hint)
        expect(False, f"For n_e = {n_e}, divide the last length by the sum of all {n_e}.")
    return "It is always more than 2/3. So most of the data come from the latest design."


def scale_poles(function: Callable[..., Any]) -> str:
    """`function(A, factor)` gives the A_1 … A_p of a model whose poles are `factor` times A's."""
    for seed, (n_y, p, factor) in enumerate([(2, 3, 0.8), (1, 2, 0.5)]):
        plant = plants.random(n_y, 1, p, 1, radius=1.1, rng=seed)
        result = function(plant.A.copy(), factor)
        stack = result.A if isinstance(result, ARX) else result
        got = numbers(stack, plant.A.shape, "Your stack of matrices")
        # The characteristic polynomial compares the poles without having to pair them up.
        if close(np.poly(ARX(np.real(got), plant.B).poles), np.poly(factor * plant.poles)):
            continue
        powers = factor ** np.arange(1.0, p + 1)[:, None, None]
        for wrong, hint in [
            (
                factor,
                "One factor for all lags works only when p = 1. Put z/μ in place of z in "
                "z^p − A₁ z^(p−1) − … − A_p, and see what happens to each A_i.",
            ),
            (powers / factor, "A[0] is A₁, so its power of μ is 1, not 0."),
            (1 / powers, "That moves the poles outwards, by the factor 1/μ."),
            (
                powers[::-1],
                "The powers are in the wrong order. The longest lag gets the highest power.",
            ),
        ]:
            expect(not close(got, plant.A * np.asarray(wrong)), hint)
        expect(False, "The poles are not μ times the old ones. Try p = 2 by hand.")
    return "Each pole keeps its angle, so the resonances stay at the same frequencies."


def steady_rate(function: Callable[..., Any]) -> str:
    """`function(plant, signal, gamma, share)` is λ_min of 𝔼[x xᵀ] with noise and dither."""
    rng = np.random.default_rng(5)
    for plant, gamma, share in (plants.paper(), 3.0, 0.7), (plants.ljung(), 2.0, 0.4):
        signal = rng.standard_normal((12, plant.n_u))
        signal /= np.sqrt((signal**2).sum() / len(signal))
        result = function(plant, signal.copy(), gamma, share)
        expect(np.shape(result) != (plant.n_x,) * 2, "That is the Gramian: return its λ_min.")
        got = numbers(result, (), "Your rate")
        noise, designed = noise_gramian(plant), share * gamma**2 * signal_gramian(plant, signal)
        dither = (1 - share) * gamma**2 / plant.n_u * input_gramian(plant)
        total = noise + dither + designed
        if close(got, score(total), _SIMULATED):
            continue
        for wrong, hint in [
            (score(dither + designed), "The process noise excites the plant too: add its Gramian."),
            (score(noise + designed), "The dither is missing: it has the power (1 − share) γ²."),
            (
                score(noise + plant.n_u * dither + designed),
                "The dither's power is split over the inputs. Divide it by n_u.",
            ),
            (
                score(noise + (dither + designed) / gamma),
                "A Gramian grows with the power γ², not γ.",
            ),
            (
                score(noise) + score(dither) + score(designed),
                "Add the matrices first, and then take λ_min. One source can excite the weakest "
                "direction of another.",
            ),
            (
                score(noise + dither + designed / share),
                "The signal has only its share of the power.",
            ),
            (
                score(noise + (1 - share) * dither + share * designed),
                "The share already refers to power, so do not square it.",
            ),
            (np.linalg.eigvalsh(total)[-1], "That is the largest eigenvalue: take the smallest."),
        ]:
            expect(not close(got, wrong), hint)
        expect(False, "Weight each of the three Gramians by its power, add them, and take λ_min.")
    return "λ_min/T would tend to this value if the episode never ended."
