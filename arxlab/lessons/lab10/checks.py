"""The checks of lab 10's exercises."""

from collections.abc import Callable
from typing import Any

import numpy as np

from arxlab.analysis.races import resonance
from arxlab.ui.exercises import close, expect, numbers


def limit_of_b(function: Callable[..., Any]) -> str:
    """`function(delta, omega)` is the limit of b̂ in y_t = b u_{t−1}, for a sine as the input."""
    for delta, omega in (0.3, 0.5), (-0.4, 2.2):
        got = numbers(function(delta, omega), (), "Your limit")
        expect(not close(got, 1.0), "u_{t−2} is correlated with u_{t−1}, so b̂ takes a part of δ.")
        expect(not close(got, 1 + delta), "That is the steady gain. It is the limit only at ω = 0.")
        expect(
            not close(got, abs(1 + delta * np.exp(-1j * omega)), 1e-3),
            "That is the gain of the plant. The model cannot match the phase, so b̂ is smaller.",
        )
        expect(
            not close(got, 1 + delta * np.cos(omega) / 2, 1e-3),
            "Divide by the mean of u², which is 1/2 for this sine.",
        )
        expect(
            close(got, 1 + delta * np.cos(omega), 5e-3),  # room for a long simulation
            "Put the plant's equation into mean(y_t u_{t−1}) / mean(u_{t−1}²).",
        )
    return "The plant is the same for every ω, but the model is not. The input decides the bias."


def with_dither(function: Callable[..., Any]) -> str:
    """`function(u, share, rng)` is ±1, with this `share` of its power as white noise."""
    u = np.sign(np.sin(0.3 * np.arange(40_000) + 0.1))
    for share in 0.5, 0.2:
        rng = np.random.default_rng(10)
        got = numbers(function(u.copy(), share, rng), u.shape, "Your input")
        expect(np.allclose(np.abs(got), 1), "Every sample must be −1 or +1.")
        kappa = np.mean(got * u)
        expect(
            abs(kappa - (1 - share)) > 0.02,
            "You keep a sample with the probability 1 − share. But the power of κ u is κ², not κ.",
        )
        expect(
            kappa > 0 and abs(1 - kappa**2 - share) < 0.03,
            f"With share = {share}, your input is {kappa:.2f} u plus noise. It should be κ u plus "
            "noise, with κ² = 1 − share.",
        )
        noise = got - kappa * u
        spectrum = np.mean(np.abs(np.fft.rfft(noise.reshape(-1, 50))) ** 2, axis=0) / 50
        expect(
            spectrum.max() < 1.5 * share,
            "Your dither is not white. Decide at random for each sample, independently.",
        )
    return "The input stays within its limits, and now has power at every frequency."


def posterior(function: Callable[..., Any]) -> str:
    """`function(measured, s, c)` is the posterior mean and standard deviation of one number."""
    for measured, s, c in (0.03, 0.01, 0.02), (-2.0, 3.0, 1.5):
        mean, deviation = numbers(function(measured, s, c), (2,), "Your pair")
        weight = c**2 / (c**2 + s**2)
        expect(not close(mean, measured), "That ignores the prior, which pulls the mean towards 0.")
        expect(
            not close(mean, (1 - weight) * measured),
            "The weights are exchanged. If s is very small, the mean must be near the measurement.",
        )
        expect(
            close(mean, weight * measured),
            "Weight the measurement by 1/s², and the prior's mean 0 by 1/c².",
        )
        expect(not close(deviation, weight * s**2), "That is the variance. Take its square root.")
        expect(
            close(deviation, np.sqrt(weight) * s),
            "The inverse variances add: 1/variance = 1/s² + 1/c².",
        )
    return "Without data (s very large), the uncertainty is c. A fit that trusts its order says 0."


def revealing_input(u: Any) -> str:
    """`u` gives every resonance between 0.6 and 0.8 radians per sample an rms output of 5."""
    expect(np.size(u) == 300, f"Give 300 samples, not {np.size(u)}.")
    u = numbers(np.ravel(u), (300,), "Your input")
    expect(np.abs(u).max() <= 1 + 1e-9, "The input must stay between −1 and +1.")
    frequencies = np.linspace(0.6, 0.8, 21)
    outputs = [resonance(omega, 0.02).simulate(u, noise=False) for omega in frequencies]
    rms = np.sqrt(np.mean(np.square(outputs), axis=(1, 2)))
    found = f"The smallest rms output is {rms.min():.1f}, at ω = {frequencies[rms.argmin()]:.2f}."
    if rms.min() < 5:
        expect(np.mean(u**2) > 0.8, f"{found} A signal of only −1 and +1 has more power.")
        expect(
            rms.max() < 8,
            f"{found} Distribute the power more evenly. A resonance needs time to respond, so go a "
            "little beyond the ends of the band.",
        )
    expect(rms.min() >= 5, f"{found} Put all the power between 0.6 and 0.8, or just beyond.")
    return f"{found} White noise gives about 3."
