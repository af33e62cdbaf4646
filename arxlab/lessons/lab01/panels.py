"""The panels of lab 01: ARX systems and least squares."""

from __future__ import annotations

import numpy as np

from arxlab import plants
from arxlab.analysis.repeated_fits import PROBES, SETTLE, probe, repeat_fits, resonator
from arxlab.lessons.lab01 import figures
from arxlab.ols import identify
from arxlab.support.poor_data import PoorDataError
from arxlab.system import ARX
from arxlab.ui import Drawing, Impossible, Panel, choice, show, slider, steps
from arxlab.ui.captions import rounded

_NOISE = "The standard deviation of the noise."
_SIZE = "The input's mean power is γ²."
_SINE = "Only for sines. With two sines, the second has a third of this frequency."
_LENGTHS = [10, 25, 50, 100, 200, 400, 800]


def response() -> Panel:
    """A second-order plant whose poles can be moved, and its response to common inputs."""
    controls = dict(
        radius=slider("Pole radius ρ", 0.1, 0.98, 0.9, 0.02, hint="Stable poles have ρ < 1."),
        angle=slider("Pole angle φ (× π)", 0.05, 0.95, 0.2, 0.05),
        sigma=slider("Noise σ", 0, 0.5, 0.1, 0.05, hint=_NOISE),
        kind=choice("Input", PROBES, "one sine", hint="One sine has the frequency 0.2 π."),
    )
    return Panel("What do the poles do?", controls, _draw_response)


def _draw_response(radius: float, angle: float, sigma: float, kind: str) -> Drawing:
    plant = resonator(radius, angle * np.pi, [0.3], sigma)
    u, omega = probe(kind, 120, omega=0.2 * np.pi), np.linspace(0, np.pi, 301)
    gain = np.abs(plant.frequency_response(omega)).ravel()
    clean, y = plant.simulate(u, noise=False).ravel(), plant.simulate(u, rng=1).ravel()
    applied = _frequencies(kind, 0.2 * np.pi)
    caption = (
        f"The largest gain is {rounded(gain.max(), 2)}, at ω = {omega[gain.argmax()] / np.pi:.2f}π."
    )
    table = [["a₁", "a₂", "b₁"], [rounded(each) for each in plant.theta[0].round(2)]]
    figure = figures.response(plant.poles, omega, gain, u, clean, y, applied)
    return Drawing(figure, caption, table)


def _frequencies(kind: str, omega: float) -> list[float]:
    return {"one sine": [omega], "two sines": [omega / 3, omega]}.get(kind, [])


def scatter() -> Panel:
    """300 fits of y_t = a y_{t−1} + 0.5 u_{t−1} + σ w_t, and the ellipse that predicts them."""
    controls = dict(
        kind=choice("Input", PROBES),
        gamma=steps("Input size γ", [0.25, 0.5, 1, 2, 4], 1, hint=_SIZE),
        T=steps("Samples T", _LENGTHS, 100),
        sigma=slider("Noise σ", 0.05, 1, 0.5, 0.05, hint=_NOISE),
        pole=slider("Pole a", -0.95, 0.95, 0.9, 0.05),
        omega=slider("Sine's ω (× π)", 0.05, 1, 0.2, 0.05, hint=_SINE),
    )
    return Panel("Where do the estimates fall?", controls, _draw_scatter)


def _draw_scatter(
    kind: str, gamma: float, T: int, sigma: float, pole: float, omega: float
) -> Drawing:
    u = probe(kind, T, gamma, omega * np.pi, settle=SETTLE)
    fits = repeat_fits(ARX([pole], [0.5], sigma**2), u, runs=300, rng=1)
    inside = fits.ellipse().contains(fits.errors).mean()
    table = [
        ["λ_min", "predicted: σ/√λ_min", "measured", "errors inside the ellipse"],
        [
            rounded(fits.eigenvalues[0]),
            rounded(fits.predicted_spread, 2),
            rounded(fits.measured_spread, 2),
            f"{inside:.0%}",
        ],
    ]
    caption = "“Predicted” and “measured” are the size of the error along the dashed line."
    return Drawing(figures.scatter(fits), caption, table)


def blind_spots() -> Panel:
    """Fits of Ljung's four-parameter plant, from inputs with too few frequencies and enough."""
    controls = dict(
        kind=choice("Input", PROBES, "one sine"),
        gamma=steps("Input size γ", [0.1, 0.3, 1, 3, 10, 30], 1, hint=_SIZE),
        T=steps("Samples T", _LENGTHS[2:], 200),
        omega=slider("Sine's ω (× π)", 0.05, 0.95, 0.4, 0.05, hint=_SINE),
    )
    return Panel("Which inputs make the fit fail?", controls, _draw_blind_spots)


def _draw_blind_spots(kind: str, gamma: float, T: int, omega: float) -> Drawing:
    plant, omega = plants.ljung(), omega * np.pi
    u = probe(kind, T, gamma, omega, settle=SETTLE)
    try:
        identify(u[SETTLE:], plant.simulate(u, rng=1)[SETTLE:], plant.p, plant.q, input_names=["u"])
    except PoorDataError as error:
        raise Impossible(f"identify refuses these data. {error}") from error
    fits = repeat_fits(plant, u, runs=200, rng=1)
    grid = np.linspace(0, np.pi, 101)
    gain = np.abs(plant.frequency_response(grid)).ravel()
    excited = np.count_nonzero(fits.input_eigenvalues)
    caption = f"Without the noise, this input excites {excited} of the 4 directions."
    table = [
        ["λ_min with noise", "rms error of 200 fits"],
        [rounded(fits.eigenvalues[0]), rounded(fits.rms_error, 2)],
    ]
    return Drawing(figures.blind_spots(fits, grid, gain, _frequencies(kind, omega)), caption, table)


def error_law() -> Panel:
    """The error on Ljung's plant for four inputs at seven sizes, against γ and against λ_min."""
    plant, gammas = plants.ljung(), np.geomspace(0.1, 100, 7)
    sweeps = {
        kind: [
            repeat_fits(plant, probe(kind, 200, gamma, 0.4 * np.pi, settle=SETTLE), 200, rng=1)
            for gamma in gammas
        ]
        for kind in PROBES[:-1]
    }
    ratios = [fits.rms_error / fits.predicted_spread for each in sweeps.values() for fits in each]
    return show(
        figures.error_law(gammas, sweeps),
        f"Each marker shows 200 fits, each to 200 samples. In all {len(ratios)} experiments the "
        "error lies "
        f"between {min(ratios):.1f} and {max(ratios):.1f} times σ/√λ_min.",
    )
