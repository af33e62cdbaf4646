"""The checks of lab 08's exercises."""

import tempfile
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from arxlab.analysis import trials
from arxlab.fit import Fit
from arxlab.practice import Record, TemperatureLab, validate
from arxlab.system import ARX
from arxlab.ui.exercises import Hint, close, expect, numbers


def free_run(function: Callable[..., Any]) -> str:
    """`function(a, b, b0, u, y)` simulates ŷ_t = a ŷ_{t−1} + b u_{t−1} + b₀ from y_0."""
    rng = np.random.default_rng(8)
    for a, b, c in (0.9, 0.5, 2.0), (-0.4, 1.5, -1.0):
        u, y = rng.normal(size=(2, 12)) + 3
        got = numbers(function(a, b, c, u.copy(), y.copy()), (12,), "Your simulation")

        def run(drive: Any, a: float = a, start: float = y[0]) -> Any:
            return ARX(a, 0).simulate(0 * drive, noise=np.append(start, drive[1:]))[:, 0]

        drive = b * np.roll(u, 1) + c
        expect(close(got[:1], y[:1]), "Start from the first measurement: ŷ_0 = y[0].")
        expect(
            not close(got[1:], a * y[:-1] + drive[1:]),
            "That is the one-step prediction. Feed back your own ŷ, not the measured y.",
        )
        expect(not close(got, run(b * u + c)), "The input acts one sample later: use u[t - 1].")
        expect(not close(got, run(drive - c)), "The constant term is missing.")
        expect(
            close(got, run(drive)), "Each step is a · (your last ŷ) + b · u[t - 1] + the constant."
        )
    return "After y[0], a free run sees no measurement, so its errors can add up."


def biased_pole(function: Callable[..., Any]) -> str:
    """`function(a, b, sigma)` is the limit of the estimate of a under sensor noise."""
    for a, b, sigma in (0.9, 0.5, 0.7), (0.5, 2.0, 1.5), (-0.8, 0.3, 0.2):
        got = numbers(function(a, b, sigma), ())
        V = b**2 / (1 - a**2)
        expect(not close(got, a), "That is the true pole. The noise in the regressor shrinks it.")
        expect(not close(got, a * V / (V + sigma)), "The noise's variance is σ², not σ.")
        expect(
            not close(got, a * b**2 / (b**2 + sigma**2)),
            "The variance V of y° is more than b²: it satisfies V = a² V + b².",
        )
        expect(
            close(got, a * V / (V + sigma**2), 0.01),
            "The limit is E[y_t y_{t−1}] / E[y_{t−1}²]. Which of the two does the noise change?",
        )
    return "The pole shrinks towards zero, so the model responds faster than the plant."


def output_error(function: Callable[..., Any]) -> str:
    """`function(u, y)` estimates (a, b) without bias, although the noise is on the sensor."""
    rng = np.random.default_rng(8)
    for a, b in (0.9, 0.5), (0.6, -1.0):
        u = rng.choice([-1.0, 1.0], 2000)
        y = ARX(a, b).simulate(u, noise=False)[:, 0] + 0.6 * rng.standard_normal(len(u))
        y[0] = 0  # at rest, so that a free run may start from the first reading
        answer = function(u.copy(), y.copy())
        expect(not hasattr(answer, "x"), "That is the search's whole result. Return its .x.")
        got = numbers(np.ravel(answer), (2,), "Your estimate")
        biased = np.linalg.lstsq(np.column_stack([y, u])[:-1], y[1:])[0]
        expect(not close(got, [b, a], 0.06), "Return a first, and then b.")
        expect(
            not close(got, biased, 0.02),
            "That is least squares' biased estimate. Minimise the error of the free run, and not "
            "that of one step.",
        )
        expect(
            close(got, [a, b], 0.06),
            f"You give a = {got[0]:.3g} and b = {got[1]:.3g}, for a plant with {a} and {b}. Is the "
            "cost Σ (y − ŷ)² of a free run, with u[t - 1], and does the search start with |a| < 1?",
        )
    return "No reading enters the regressors of a free run, so their noise cannot bias it."


def pipe(fit: Any) -> str:
    """`fit` is a model of the pipe's log, small and yet good on new data."""
    expect(isinstance(fit, Fit), "Give the result of best_fit or fit_record.")
    expect(
        (fit.model.n_u, fit.model.n_y) == (1, 1),
        "Use one input, the valve, and one output, the outlet's temperature.",
    )
    with warnings.catch_warnings(action="ignore"):  # the fit may have another sampling period
        found = validate(fit, trials.pipe_record(rng=1)).free_run_fit[0]
    expect(
        found > -50 or fit.offset.any(),
        "The model misses the operating point. Keep the offset, as fit_record does by default.",
    )
    shown = f"{found:.0f}%" if found > -1000 else "below −1000%"
    expect(
        found >= 85,
        f"The free-run fit on new data is {shown}. Water takes time to flow through a pipe, so "
        "search for the delay: fit_record takes delay=, and best_fit finds it by itself.",
    )
    size = fit.trusting.model.n_x  # without any correction for model error
    expect(
        size <= 4,
        f"The fit is good, but p + q = {size}. Look at fit.model.B: a delay can replace "
        "the entries that are near zero.",
    )
    return f"With p + q = {size}, the free-run fit on new data is {found:.0f}%."


def resume(function: Callable[..., Any]) -> str:
    """`function(path, samples)` runs an experiment that can be stopped and started again."""
    with tempfile.TemporaryDirectory() as folder:
        whole, broken = Path(folder, "whole.csv"), Path(folder, "broken.csv")
        unbroken = _logged(function, whole, 30)
        _logged(function, broken, 12)
        before = broken.read_bytes()
        resumed = _logged(function, broken, 30)
        expect(
            broken.read_bytes().startswith(before) and resumed.gaps == (12,),
            "The second call must continue the first one's log, not replace it.",
        )
    expect(np.ptp(unbroken.u, axis=0).all(), "Both heaters must move.")
    expect(
        close(resumed.u, unbroken.u),
        "The resumed run applied other inputs than an unbroken one. Give the Learner a fixed rng.",
    )
    expect(
        np.mean(unbroken.u == 0) < 0.35 or unbroken.u.mean() > 25,
        "The heaters were mostly off, since they cannot cool. Give the Learner an operating point.",
    )
    return "No sample was lost, and the plan continued where it had stopped."


def _logged(function: Callable[..., Any], path: Path, samples: int) -> Record:
    function(path, samples)
    if not path.exists():
        raise Hint("Nothing was written to path. Give it to TemperatureLab as the log.")
    record = TemperatureLab(path).record
    expect(
        len(record) == samples,
        f"The log holds {len(record)} samples where {samples} were asked for. The number is the "
        "total, with those that were already there.",
    )
    return record
