"""The checks of lab 06's exercises."""

from collections.abc import Callable
from typing import Any

import numpy as np

from arxlab.analysis.monte_carlo import compare
from arxlab.learner import learn
from arxlab.system import ARX
from arxlab.ui.exercises import Hint, close, expect, numbers


def runs_needed(function: Callable[..., Any]) -> str:
    """`function(runs, width, wanted)` is the number of runs that gives the `wanted` width."""
    for runs, width, wanted in (200, 0.15, 0.05), (120, 0.4, 0.07):
        got, factor = numbers(function(runs, width, wanted), (), "Your number"), width / wanted
        expect(not close(got, factor**2, 0.05), "That is the factor. Multiply it by `runs`.")
        expect(got > runs, "A narrower interval takes more runs, not fewer.")
        expect(
            not close(got, runs * factor, 0.01) and not close(got, runs * np.sqrt(factor), 0.01),
            "The width is proportional to 1/√runs, so half the width needs four times the runs.",
        )
        expect(not close(got, runs * (factor**2 - 1), 0.01), "Give the total, not the extra runs.")
        expect(
            close(got, runs * factor**2, 0.03),  # room for rounding up to a whole hundred
            "Solve width · √(runs / total) = wanted for the total.",
        )
    return "One more correct digit of the saving needs a hundred times as many runs."


def paired_error(function: Callable[..., Any]) -> str:
    """`function(a, b)` is the standard error of mean(a) − mean(b), for runs that come in pairs."""
    rng = np.random.default_rng(6)
    for runs, size in (200, 1.0), (80, 0.01):
        a, b = size * (5 + rng.standard_normal(runs) + 0.3 * rng.standard_normal((2, runs)))
        got, spread = numbers(function(a.copy(), b.copy()), (), "Your error"), np.std(a - b, ddof=1)
        unpaired = np.sqrt((a.var() + b.var()) / runs)
        # The tolerance leaves room for a bootstrap, and for either divisor of the variance.
        expect(
            not close(got, unpaired, 0.15),
            "That treats a and b as independent. But a[i] and b[i] had the same noise. Compute "
            "the differences a - b first.",
        )
        expect(
            not close(got, spread, 0.15),
            "That is one run's standard deviation. A mean varies less.",
        )
        expect(not close(got, spread / runs, 0.15), "Divide by √runs, not by the number of runs.")
        expect(
            not close(got, 1.96 * spread / np.sqrt(runs), 0.1),
            "That is the half-width of a 95% interval, which is about two standard errors.",
        )
        expect(
            not close(got, spread**2 / runs, 0.3),
            "That is the variance: the standard deviation is its square root.",
        )
        expect(
            close(got, spread / np.sqrt(runs), 0.15),
            "Take the standard deviation of the differences, and divide it by √runs.",
        )
    return (
        "The effect of the shared noise partly cancels in the difference, so you need fewer runs."
    )


def adaptive(strategy: Callable[..., Any]) -> str:
    """`strategy` gets five times white noise's information with the pole at 0.99 and at −0.99."""
    expect(callable(strategy), "Give the function itself, without calling it.")
    plants, gains = [ARX([pole], [0.005], 0.005**2) for pole in (0.99, -0.99)], []
    for plant in plants:
        compared = {"white": "white", "yours": strategy}
        try:
            study = compare(
                plant,
                compared,
                5,
                gamma=1,
                warmup=50,
                rng=0,
                every=1000,
                max_saving=1,
                progress=False,
            )
        except ValueError as error:
            raise Hint(str(error)) from error
        white, yours = (table[:, -1].mean() for table in study.lambda_min.values())
        gains.append(yours / white)
    found = f"With the pole at 0.99 you get {gains[0]:.1f} times the information of white noise, "
    found += f"and at −0.99 you get {gains[1]:.1f} times."
    if min(gains) >= 5:
        return found

    run = learn(plants[np.argmin(gains)], 1, warmup=50, strategy=strategy, rng=0)
    u, y = run.u[-1800:, 0], run.y[-1800:, 0]
    power = np.mean(u**2)
    squared_correlation = np.dot(u, y) ** 2 / max(np.dot(u, u) * np.dot(y, y), 1e-300)
    expect(power > 0.5, f"{found} You use the power {power:.2f}, but you may use now.gamma**2 = 1.")
    expect(
        squared_correlation < 0.8,
        f"{found} The output is proportional to your input, so the fit cannot separate the two "
        "coefficients. Keep about half of the power in this signal, and use the rest for dither.",
    )
    expect(
        max(gains) >= 5,
        f"{found} Put about half the power where the plant responds most: at frequency 0 for a "
        "positive pole, and at π for a negative one.",
    )
    raise Hint(
        f"{found} One plant responds most at frequency 0, and the other at π. Use now.model to "
        "find out which plant you have."
    )
