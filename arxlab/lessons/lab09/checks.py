"""The checks of lab 09's exercises."""

from collections.abc import Callable
from typing import Any

import numpy as np

from arxlab.analysis.races import resonance
from arxlab.lessons.lab09.goal_spectra import sensor_error
from arxlab.practice import goals
from arxlab.system import ARX
from arxlab.ui.exercises import close, expect, numbers

_SAMPLES, _SIGMA, _OUTPUT_LIMIT, _WANTED = 300, 0.1, 10.0, 0.035


def weight(function: Callable[..., Any]) -> str:
    """`function(a, b, sigma)` is H for the steady gain of a first-order plant."""
    for a, b, sigma in (0.8, 0.5, 0.3), (0.5, 3.0, 2.0), (-0.4, 0.7, 0.5):
        got = np.asarray(function(a, b, sigma))
        expect(
            got.size not in (1, 2),
            "H is a 2 × 2 matrix. J is one row, so JᵀJ is an outer product: see np.outer.",
        )
        got = numbers(got, (2, 2), "Your H")

        def is_of(J: list[float], factor: float, got: Any = got) -> bool:
            return close(got, factor * np.outer(J, J), 0.01)

        in_a, in_b = b / (1 - a) ** 2, 1 / (1 - a)
        expect(not is_of([in_a, in_b], 1), "The noise is missing: the covariance is σ² M⁻¹.")
        expect(not is_of([in_a, in_b], sigma), "The noise's variance is σ², not σ.")
        expect(not is_of([in_b, in_a], sigma**2), "θ is (a, b): the derivative in a comes first.")
        expect(not is_of([-in_a, in_b], sigma**2), "Check the sign: a larger a raises the gain.")
        expect(
            not is_of([in_a, in_b], sigma**2 / 2),
            "The goal is one number, so the mean is over one row of J. Do not divide by 2.",
        )
        expect(is_of([in_a, in_b], sigma**2), "J holds the derivatives of b / (1 − a) in a and b.")
    return "H has rank one: a single direction of θ matters, and a constant input measures it."


def samples(function: Callable[..., Any]) -> str:
    """`function(T, error, target, ratio)` is the number of planned samples that reach a target."""
    for T, error, target, ratio in (400, 0.1, 0.04, 2.0), (1000, 3.0, 2.0, 1.25), (500, 1, 0.1, 3):
        got = float(numbers(function(T, error, target, ratio), ()))
        more = T * ((error / target) ** 2 - 1)

        def near(value: float, got: float = got) -> bool:
            return abs(got - value) <= 1  # it may have been rounded up

        expect(not near(more), "That many samples of PRBS would do. A planned one is worth more.")
        expect(
            not near(more / ratio),
            "ratio compares errors. Information is proportional to its square.",
        )
        expect(not near((more + T) / ratio**2), "The T samples that you have still count.")
        expect(
            near(more / ratio**2),
            "The information adds, and error² is inversely proportional to it. How many samples of "
            "PRBS would reach the target, and how many of them does one planned sample replace?",
        )
    return "Half the error costs four times the information, so a ratio of 3 saves a factor of 9."


def loop(goal: Callable[..., Any]) -> str:
    """`goal(model)` is G K / (1 + G K) at 30 frequencies, for the exercise's PI controller."""
    omega = np.linspace(0.05, 1.5, 30)
    K = 0.2 + 0.02 / (1 - np.exp(-1j * omega))
    models = ARX([1.5, -0.7], [1, 0.5]), ARX(0.6, 1.3, delay=1)
    answers = [np.ravel(goal(model)) for model in models]
    expect(
        not np.array_equal(answers[0], answers[1]),
        "Your goal gives the same numbers for every model. Use its argument, and not plant.",
    )
    for model, answer in zip(models, answers, strict=True):
        expect(
            answer.size != len(omega) ** 2,
            "You return 30 × 30 numbers. frequency_response has the shape (30, 1, 1), which "
            "broadcasts against K: take [:, 0, 0] first.",
        )
        got = numbers(answer, omega.shape, "Your goal")
        L = model.frequency_response(omega)[:, 0, 0] * K
        for wrong, hint in (
            (L, "That is the open loop, G K. Close it."),
            (1 / (1 + L), "That is the response to a disturbance. The numerator must be G K."),
            (L / (1 - L), "The feedback is negative, so the denominator is 1 + G K."),
            (np.abs(L / (1 + L)), "Keep the complex numbers: the phase matters too."),
        ):
            expect(not close(got, wrong, 1e-3), hint)
        expect(
            close(got, L / (1 + L), 1e-3),
            "Return G K / (1 + G K) at each omega, with z = exp(1j · omega) in K.",
        )
    return "Any function like this can be given to next_experiment or Planner as goal=."


def gentle(u: Any) -> str:
    """`u` measures the resonance's peak well, within the limits on the input and the output."""
    u = np.asarray(getattr(u, "u", u))
    u = numbers(u[:, 0] if u.shape[1:] == (1,) else u, (_SAMPLES,), "Your input")
    expect(np.abs(u).max() <= 1 + 1e-6, f"The input reaches {np.abs(u).max():.3g}, beyond ±1.")
    plant = resonance()
    peak = np.abs(plant.simulate(u, noise=False)).max()
    expect(
        peak <= _OUTPUT_LIMIT,
        f"The output reaches {peak:.3g}, beyond ±{_OUTPUT_LIMIT:.0f}. Reduce the input, or give "
        "next_experiment output_limits.",
    )
    error = sensor_error(plant, _SIGMA, u, goals.frequency_response(0.25, 0.35))
    advice = "Plan for that band with output_limits, or mix sines from both sides of the peak."
    if peak < 0.6 * _OUTPUT_LIMIT:
        advice = f"The output reaches only {peak:.2g}: more power in that band is allowed."
    expect(np.isfinite(error), "This input cannot identify the plant: it must vary.")
    expect(error <= _WANTED, f"The error is {error:.3g}, and {_WANTED} is wanted. {advice}")
    return f"The error is {error:.3g}, and the output stays within ±{peak:.1f}."
