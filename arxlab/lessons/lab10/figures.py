"""The figures of lab 10: what one run misses, and the errors of three methods."""

from collections.abc import Mapping

import numpy as np
from scipy.signal import welch

from arxlab.fit import Fit
from arxlab.lessons.lab10.simulation import GOAL, HIDDEN_FREQUENCY, Beam
from arxlab.practice.estimation.validation import Validation
from arxlab.practice.planning import goals
from arxlab.support.guards import FloatArray
from arxlab.ui import theme
from arxlab.ui.grid import Axes, Figure, Grid

_HIGHEST = 1.2  # radians per sample: both modes are below this
_OMEGA = np.linspace(0, _HIGHEST, 241)


def one_run(beam: Beam, u: FloatArray, fit: Fit, test: Validation | None = None) -> Figure:
    """The spectrum of the second input `u`, and how the model of `fit` differs from the `beam`.

    With a `test` of that model, two more plots show the correlations of its residual.
    """
    widths = (1.7, 1, 1, 1) if test else (1.3, 1)
    grid = Grid(1, len(widths), height=220, widths=widths, gap=0.075)
    gain = grid.axes(
        title="Gain and input spectrum",
        x="frequency ω (radians per sample)",
        y="|G| and Φ",
        ylog=True,
        xlim=(0, _HIGHEST),
        ylim=(0.005, 100),
    )
    cycles, density = welch(u[:, 0], nperseg=100, nfft=512, detrend=False, return_onesided=False)
    shown = (cycles >= 0) & (2 * np.pi * cycles <= _HIGHEST)
    omega, area = 2 * np.pi * cycles[shown], theme.faded(theme.BLUE)
    gain.line(omega, density[shown], "input", theme.BLUE, width=1, fill="tozeroy", fillcolor=area)
    gain.line(_OMEGA, np.abs(beam.frequency_response(_OMEGA)), "plant", theme.INK, width=1.5)
    modelled = np.abs(fit.model.frequency_response(_OMEGA)[:, 0, 0])
    gain.line(_OMEGA, modelled, "model", theme.RED, dash="dash")
    gain.vline(HIDDEN_FREQUENCY)

    errors, band = beam.step_errors(fit.model), 1.96 * goals.stderr(fit, GOAL).ravel()
    limit = max(0.06, 1.05 * np.abs(errors).max(), 1.05 * band.max())
    step = grid.axes(
        0, 1, title="Step response", x="sample", y="model − plant", ylim=(-limit, limit)
    )
    samples = np.arange(len(errors))
    step.band(samples, -band, band, "95% band", theme.GREY, fillcolor=theme.faded(theme.GREY, 0.4))
    step.line(samples, errors, "error", theme.RED)

    if test:
        own = grid.axes(0, 2, title="Residual", x="lag", y="autocorrelation", ylim=(-0.4, 0.4))
        _correlations(own, test.lags[1:], test.autocorrelation[1:, 0], test.autocorrelation_band)
        cross = grid.axes(
            0, 3, title="Residual and input", x="lag", y="correlation", ylim=(-0.2, 0.2)
        )
        chance = test.cross_correlation_band.item()
        _correlations(cross, test.lags, test.cross_correlation[:, 0, 0], chance)
    return grid.figure


def _correlations(axes: Axes, lags: FloatArray, values: FloatArray, chance: float) -> None:
    axes.band([-1, lags[-1] + 1], -chance, chance, "99% band", theme.GREY)
    axes.bars(lags, values, colour=theme.BLUE)


def comparison(errors: Mapping[str, Mapping[str, FloatArray]]) -> Figure:
    """Bars of the predicted and the true `errors`, by a plant's title and then by method."""
    grid = Grid(1, len(errors), height=190, legend="shared")
    highest = max(pair.max() for methods in errors.values() for pair in methods.values())
    for column, (title, methods) in enumerate(errors.items()):
        axes = grid.axes(
            0, column, title=title, x="method", y="error (rms)", ylim=(0, 1.1 * highest)
        )
        axes.xaxis["type"] = "category"
        predicted, true = np.transpose(list(methods.values()))
        axes.bars(list(methods), predicted, "predicted error", theme.GREY)
        axes.bars(list(methods), true, "true error", theme.RED)
    return grid.figure
