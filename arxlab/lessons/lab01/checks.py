"""The checks of lab 01's exercises."""

from collections.abc import Callable
from typing import Any

import numpy as np

from arxlab.analysis.repeated_fits import repeat_fits
from arxlab.gramian import white_gramian
from arxlab.solvers.problem import score
from arxlab.support.guards import FloatArray
from arxlab.support.poor_data import PoorDataError
from arxlab.system import ARX, Structure
from arxlab.ui.exercises import Hint, close, expect, numbers


def regressors(function: Callable[..., Any]) -> str:
    """`function(u, y, p, q)` returns the rows x_t for t = max(p, q), …, T − 1."""
    u, y = np.random.default_rng(0).standard_normal((2, 12))
    for p, q in (2, 2), (3, 1), (1, 3):
        structure = Structure.of(1, 1, p, q)
        right = structure.regressors(u[:, None], y[:, None])[0]
        answer = function(u.copy(), y.copy(), p, q)
        expect(not isinstance(answer, tuple) or len(answer) != 2, "Return the matrix X alone.")
        expect(
            np.shape(answer) != (len(y), p + q),
            "The first max(p, q) samples have too few past values. Leave out their rows.",
        )
        expect(np.shape(answer) != right.T.shape, "Transpose X: each row is one time t.")
        X = numbers(answer, right.shape, f"For 12 samples, p = {p} and q = {q}, X")
        outputs, inputs = np.hsplit(right, [p])
        now = slice(structure.memory, None)
        expect(
            not any(close(column, z[now]) for column in X.T for z in (u, y)),
            "A lag is off by one: row t holds y[t] or u[t], but may use only earlier samples.",
        )
        expect(not close(X, np.hstack([inputs, outputs])), "Put the outputs before the inputs.")
        expect(
            not close(X, np.hstack([outputs[:, ::-1], inputs[:, ::-1]])),
            "Your lags run from old to new. The newest, y[t - 1], comes first.",
        )
        expect(
            close(X, right),
            f"For p = {p} and q = {q} the rows differ from (y[t-1] … y[t-p], u[t-1] … u[t-q]). "
            "Try y = np.arange(6) and u = -y, and read your rows.",
        )
    return "This X, and the outputs from sample max(p, q) on, are all that least squares needs."


def weakest(function: Callable[..., Any]) -> str:
    """`function(M, sigma)` returns the least certain direction, and the error's size along it."""
    rng = np.random.default_rng(1)
    for size, sigma in (3, 0.5), (4, 3.0):
        X = rng.standard_normal((30, size)) @ rng.standard_normal((size, size))
        M = X.T @ X
        values, vectors = np.linalg.eigh(M)
        answer = function(M.copy(), sigma)
        expect(
            isinstance(answer, tuple | list) and len(answer) == 2,
            "Return two things: the direction, then the standard deviation.",
        )
        v = numbers(np.squeeze(answer[0]), (size,), "The direction")
        spread = numbers(answer[1], (), "The standard deviation")
        expect(close(np.linalg.norm(v), 1, 1e-3), "Scale the direction to length 1.")
        v = v / np.linalg.norm(v)
        expect(
            np.count_nonzero(v) > 1,
            "That is a single parameter. A combination of several can be much less certain.",
        )
        expect(
            not close(abs(v @ vectors[:, -1]), 1, 1e-3),
            "That is the best excited direction. The covariance is σ² times the inverse of M.",
        )
        expect(
            close(abs(v @ vectors[:, 0]), 1, 1e-3),
            "The direction is an eigenvector of M. NumPy returns those as columns, not rows, and "
            "only eigh sorts them.",
        )
        right = sigma / np.sqrt(values[0])
        expect(not close(spread, right**2, 0.01), "That is the variance: take its square root.")
        expect(not close(spread, right / sigma, 0.01), "The noise's size σ is missing.")
        expect(close(spread, right, 0.01), "Along a unit vector v the variance is σ² vᵀ M⁻¹ v.")
    return "Of all unit vectors, this one has the largest error."


def samples(answer: Any) -> str:
    """`answer` samples bring σ/√λ_min to 0.01, if 200 gave λ_min = 50 and σ = 0.5."""
    T = numbers(answer, ())
    needed = (0.5 / 0.01) ** 2
    right = 200 * needed / 50
    expect(not close(T, needed, 0.01), "That is the λ_min that you need. How many samples give it?")
    expect(
        not close(T, 200 * np.sqrt(needed / 50), 0.02),
        "The error falls like 1/√T, not 1/T: half the error needs four times the samples.",
    )
    expect(not close(T, right - 200, 0.005), "Give the total, including the first 200 samples.")
    expect(
        close(T, right, 0.005),
        "Find the λ_min at which σ/√λ_min is 0.01. Then use that λ_min grows in proportion to T.",
    )
    return (
        "An error 7 times smaller needs 50 times the samples. So a better input can save much time."
    )


def beat_white(answer: Any) -> str:
    """`answer` is 400 samples of power 1 at most, with four times the λ_min of white noise."""
    u = numbers(np.squeeze(answer), (400,), "The input")
    expect(close(u, u.real), "The input must be real.")
    power = np.mean(u.real**2)
    # A sine of power 1 that ends in mid-period can have a little more power. It is scaled down.
    expect(power <= 1.05, f"The mean of u² is {power:.2f}: scale the input down to 1.")
    u = u.real / np.sqrt(max(power, 1))
    ratio = _lead(u)
    if ratio >= 4:
        return f"Your input gives {ratio:.1f} times the λ_min of white noise, at no more power."
    found = f"Your λ_min is {min(ratio, 3.99):.2f} times that of white noise."
    expect(
        _lead(u / np.sqrt(power)) < 4,
        f"{found} You use a power of only {power:.2f}: scale it up to 1.",
    )
    spectrum, omega = np.abs(np.fft.fft(u)) ** 2 / (u @ u) / len(u), np.abs(2 * np.fft.fftfreq(400))
    expect(
        spectrum[omega > 0.992].sum() < 0.5,
        f"{found} At ω = π the output is large, but it is proportional to the input, so the "
        "regressors lie on a line. Move a little further from π.",
    )
    expect(
        spectrum[omega > 0.85].sum() > 0.5,
        f"{found} The pole is near −1: at which frequency is the gain largest?",
    )
    raise Hint(f"{found} High frequencies are right. Use fewer of them, closer to π.")


def _lead(u: FloatArray) -> float:
    """The λ_min that `u` gives on the last exercise's plant, over that of white noise."""
    plant = ARX([-0.95], [0.02], 0.01**2)
    try:
        information = repeat_fits(plant, u, runs=100, rng=1, settle=1).information
    except PoorDataError:
        raise Hint("This input excites nothing. Give it the power 1.") from None
    return score(information) / score(len(u) * white_gramian(plant, 1))
