"""The checks of lab 11's exercises."""

from collections.abc import Callable
from typing import Any

import numpy as np

from arxlab.lessons.lab11 import lqr
from arxlab.lessons.lab11.panels import RESONATOR
from arxlab.system import ARX
from arxlab.ui.exercises import close, expect, numbers


def scalar_cost(function: Callable[..., Any]) -> str:
    """`function(a, b, K, R)` is the mean of y² + R u² for y⁺ = a y + b u + w and u = −K y."""
    for a, b, K, R in (0.8, 0.5, 0.6, 2.0), (1.2, 2.0, 0.45, 0.3), (-0.5, 1.0, -0.2, 5.0):
        answer = function(a, b, K, R)
        expect(not np.array_equal(answer, np.inf), "This loop is stable. Its pole is a − bK.")
        got = numbers(answer, (), "Your cost")
        variance = 1 / (1 - (a - b * K) ** 2)
        expect(not close(got, variance), "That is the mean of y² alone. Add R times that of u².")
        expect(
            close(got, (1 + R * K**2) * variance),
            "The loop's pole is a − bK. The variance of y is 1 / (1 − pole²), and u = −K y.",
        )
    for K in -1.0, 4.0:
        expect(function(0.8, 0.5, K, 1.0) == np.inf, "Return np.inf if the loop is unstable.")
    return "The cost rises without limit as the loop's pole comes near +1 or −1."


def same_controller(theta: Any) -> str:
    """`theta` is at least 0.1 from the resonator's, and its LQR has an excess under 0.2%."""
    theta = numbers(np.squeeze(theta), (4,), "Your θ")
    expect(np.isrealobj(theta), "The parameters are real numbers.")
    distance = np.linalg.norm(theta - RESONATOR.theta[0])
    expect(distance > 0.0999, f"Your θ is only {distance:.3g} from the true one. Go further.")
    excess = lqr.Excess(RESONATOR, price=1)(ARX(theta[:2], theta[2:]))
    found = f"an excess cost of {excess:.2%}" if np.isfinite(excess) else "no stable loop"
    expect(excess < 0.002, f"Your model gives {found}. In which direction is vᵀHv smallest?")
    return f"The model is wrong by {distance:.2g}, and its controller has {found}."


def least_energy(function: Callable[..., Any]) -> str:
    """`function(h, g, target)` gives the least energies E with Σ h / (g E) ≤ target."""
    for h, g, target in ([1.0, 0.04], [4.0, 1.0], 0.01), ([2.0, 1.0, 0.5], [0.1, 3.0, 1.0], 0.5):
        needs = np.divide(h, g)
        got = numbers(function(np.array(h), np.array(g), target), needs.shape, "Your energies")
        expect(np.isrealobj(got) and (got > 0).all(), "Every input needs a positive energy.")
        excess, least = (needs / got).sum(), np.sqrt(needs).sum() ** 2 / target
        expect(
            excess <= 1.01 * target,
            f"Your energies leave the excess {excess:.3g}, above the target {target:g}.",
        )
        expect(
            got.sum() <= 1.01 * least,
            f"You use the energy {got.sum():.3g}, but {least:.3g} is enough. At the optimum, a "
            "little more energy lowers the excess equally, whichever input gets it.",
        )
    return "Each input's energy is proportional to the square root of h / g."
