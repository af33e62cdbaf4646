"""A fitted model, with all that is known of its uncertainty."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from arxlab.fit import description
from arxlab.fit.errors import Errors, Part
from arxlab.fit.model import OutputErrorModel, direct_term, term_of
from arxlab.fit.noise import Noise
from arxlab.practice.logs.record import UNKNOWN_UNIT, Record
from arxlab.support.guards import FloatArray
from arxlab.support.notes import Note, say
from arxlab.support.remedies import ANY_UNIT, give
from arxlab.support.summary import Summary
from arxlab.system import Plant

NOISES = ("equation", "sensor", "coloured")


@dataclass(frozen=True, repr=False, eq=False)
class Fit(Summary):
    """An estimated model, and how well the data pin it down.

    With noise in the equation the plant is y_t = θ x_t + c + noise. With noise on the sensor it is
    z_t = θ x_t + c and y_t = z_t + D u_t + v_t, where x_t holds past z and u.
    """

    _title = "Model"

    model: Plant
    """The whole response, with any direct term, and the estimated noise."""
    information: FloatArray
    """Σ x xᵀ of the measured signals, (n_x, n_x). With an offset, x is measured from its mean."""
    stderr: FloatArray
    """One standard error for each entry of θ, (n_y, n_x)."""
    offset: FloatArray
    """The constant c, (n_y,). Zero unless it was fitted."""
    samples: int
    """The number of rows used."""
    lambda_min: float
    """The smallest eigenvalue of `information`."""
    record: Record
    """The data. `identify` and Algorithm 1 keep none, so theirs is empty."""
    regressor_mean: FloatArray | None = None
    """The mean of x, for least squares with an offset."""
    known_errors: Errors | None = None
    """The `errors`, where they are not those of least squares."""
    state: FloatArray | None = None
    """The last p samples of z, the newest first. None if the record ends too soon after a gap."""
    at_rest: bool = False
    """Whether the plant was taken to be at rest when the record began."""
    converged: bool = True
    notes: tuple[Note, ...] = ()
    """The warnings that came with the fit."""
    tried: tuple[Attempt, ...] = ()
    """What `best_fit` tried, its choice first."""
    model_error: ModelError | None = None
    """The allowance for dynamics that the orders leave out. None if the fit trusts its orders."""
    spikes: tuple[Spike, ...] = ()
    """The readings that `best_fit` left out. `record` has interpolated values in their place."""

    @property
    def noise_cov(self) -> FloatArray:
        """The covariance of the one-step prediction errors, corrected for the parameters fitted."""
        return self.model.noise_cov

    @property
    def noise(self) -> str:
        """Where the noise is: "equation" (ARX), "sensor" (output error) or "coloured"."""
        if not isinstance(self.model, OutputErrorModel):
            return "equation"
        return "coloured" if self.model.sensor_noise.size else "sensor"

    @cached_property
    def noise_model(self) -> Noise:
        """The noise. Its `coefficients` are those of the autoregression in each output, if any."""
        if isinstance(self.model, OutputErrorModel):
            return self.model.sensor_noise
        # Even a perfect fit gets a trace of noise, so that its covariance can be inverted.
        trace = 1e-26 * self.output_sizes**2 + 1e-12 * self.noise_cov.diagonal()
        return Noise.white(self.noise_cov + np.diag(trace))

    @property
    def direct(self) -> FloatArray:
        """D, (n_y, n_u): how much of the input shows in the same sample's output."""
        return direct_term(self.model)

    @property
    def output_sizes(self) -> FloatArray:
        """The rms of each output as a regressor, which makes different units comparable."""
        return np.asarray(np.sqrt(self.information.diagonal()[: self.model.n_y] / self.samples))

    @cached_property
    def errors(self) -> Errors:
        """Independent errors of one standard deviation, which together make up the uncertainty."""
        if self.known_errors is not None:
            return self.known_errors
        # For least squares the covariance is (XᵀX)⁻¹ ⊗ Σ. The measured state has no error.
        term, n_x, n_y = term_of(self.model), self.model.n_x, self.model.n_y
        term.constant[:] = self.offset
        if self.state is not None:
            term.state[:] = self.state[::-1]
        root = np.zeros((n_x + (self.regressor_mean is not None), len(term.parameters)))
        root[:n_x, :n_x] = _inverse_root(self.information).T
        if self.regressor_mean is not None:  # c = mean y − θ mean x
            root[:, term.n_x] = np.append(
                -root[:n_x, :n_x] @ self.regressor_mean, self.samples**-0.5
            )
        errors = np.kron(root, np.linalg.cholesky(self.noise_model.cov).T).reshape(
            -1, root.shape[1], n_y
        )
        part = Part(np.zeros(self.model.n_u), [term], [errors], np.zeros((len(errors), n_y)))
        return Errors((part,), errors[:, :n_x].swapaxes(1, 2))

    @property
    def dt(self) -> float | None:
        """The sampling period, if the record has one."""
        return self.record.dt

    @property
    def input_names(self) -> tuple[str, ...]:
        """The record's names for the inputs."""
        return self.record.input_names

    @property
    def output_names(self) -> tuple[str, ...]:
        """The record's names for the outputs."""
        return self.record.output_names

    @property
    def trusting(self) -> Fit:
        """The fit without any allowance for model error."""
        return self.model_error.trusting if self.model_error else self

    def details(self) -> FitDetails:
        """The matrices and the best candidates, to print."""
        return FitDetails(self)

    def _rows(self) -> list[tuple[str, ...]]:
        if not len(self.record):
            return _matrix_rows(self)
        rows = self._channel_rows()
        orders = f"p = {self.trusting.model.structure.p}, q = {self.trusting.model.structure.q}"
        if self.tried:
            free_run = description.percent(self.tried[0].free_run_fit)
            rows.append(("free-run fit", f"{free_run}, on the samples that were fitted"))
            orders = f"{self.tried[0].orders}, chosen from {len(self.tried)} candidates"
        assumption = "none allowed for: the errors hold only if these orders are right"
        if self.model_error:
            assumption = f"allowed for: about {self.model_error.size:.2%} of the step response"
        samples = f"{self.samples}, from rest" if self.at_rest else f"{self.samples}"
        if gaps := len(self.record.gaps):
            samples += f", in {gaps + 1} stretches"
        rows += [("orders", orders), ("model error", assumption), ("noise", self._noise_text())]
        rows += [("samples", samples), *(("note", note) for note in self.notes)]
        if self.dt and self.record.time_unit == UNKNOWN_UNIT:
            remedy = give("The log names no unit. For seconds", "time_unit", ANY_UNIT)
            rows.append((UNKNOWN_UNIT, remedy))
        details = say("fit.details()", terminal="--details", report="The next table")
        return [*rows, ("more", f"{details} shows the matrices and any other candidates")]

    def _channel_rows(self) -> list[tuple[str, ...]]:
        """Each channel's gain, modes and delay, with one standard error."""
        clock = description.Clock(self.dt, self.record.time_unit, self.samples)
        channels = description.channels(self.model, self.errors, self.trusting.errors, clock)
        rows: list[tuple[str, ...]] = []
        for (i, j), figures in channels.items():
            rivals = {each.delay[j] for each in self.tried if each.bic < self.tried[0].bic + 6}
            if len(rivals) > 1 and self.model.n_y == 1:
                figures[-1] += f"; {min(rivals)} to {max(rivals)} samples fit about as well"
            title = f"{self.input_names[j]} → {self.output_names[i]}"
            rows += [(title if k == 0 else "", figure) for k, figure in enumerate(figures)]
        return rows

    def _noise_text(self) -> str:
        noise = self.noise_model
        sizes = ", ".join(f"{sigma:.3g}" for sigma in np.sqrt(noise.variance))
        where = {
            "equation": "in the equation (least squares)",
            "sensor": "white, on the sensor (output error)",
            "coloured": f"on the sensor, autoregressive of order {len(noise.reflections)}",
        }[self.noise]
        if noise.moving_average.any():
            where = "on the sensor, with a slow drift"
        return f"{where}, standard deviation {sizes}"


@cache
def no_record(n_u: int, n_y: int) -> Record:
    """The `Fit.record` of a fit that keeps no data, for `n_u` inputs and `n_y` outputs."""
    return Record(np.zeros((0, n_u)), np.zeros((0, n_y)))


def require_fit(fit: Fit) -> None:
    """Refuse a `fit` that is none."""
    if not isinstance(fit, Fit):
        raise ValueError(
            f"fit is a {type(fit).__name__}: give the result of fit_record or identify, which "
            "holds the offset as well as the model."
        )


@dataclass(frozen=True, repr=False, eq=False)
class FitDetails(Summary):
    """The matrices of a `fit` with its chosen orders, and the best of the candidates."""

    _title = "Details of the model"

    fit: Fit

    def _rows(self) -> list[tuple[str, ...]]:
        rows, tried = _matrix_rows(self.fit.trusting), self.fit.tried
        if tried:
            rows.append(("tried", f"{len(tried)} candidates, each scored on the fitted samples"))
        return rows + [(str(rank), str(each)) for rank, each in enumerate(tried[:6], start=1)]


def _matrix_rows(fit: Fit) -> list[tuple[str, ...]]:
    rows = fit.model._rows()
    if fit.offset.any():
        rows.append(("offset", " ".join(f"{c:.4g}" for c in fit.offset)))
    return [
        *rows,
        ("samples", str(fit.samples)),
        ("λ_min", f"{fit.lambda_min:.4g}"),
        ("largest stderr", f"{fit.stderr.max():.3g}"),
    ]


class ModelError(NamedTuple):
    """What a fit allows for beyond its orders: an unknown response, added to the model."""

    size: float
    """Its likely size, relative to the step response."""
    trusting: Fit
    """The fit that trusts its orders."""


class Spike(NamedTuple):
    """A reading that `best_fit` replaced, since it was far from those around it."""

    sample: int
    output: str
    reading: float


class Attempt(NamedTuple):
    """One candidate of `best_fit`, with the highest orders and least delays of its channels."""

    noise: str
    p: int
    q: int
    delay: tuple[int, ...]
    direct: bool
    at_rest: bool
    bic: float
    free_run_fit: float
    """On the fitted samples, in per cent: the mean over the outputs."""
    kind: str = ""
    """Empty for the paper's form, in which all channels share A(q). Otherwise the form in words."""

    @property
    def orders(self) -> str:
        """The orders in words."""
        return (
            f"{self.kind}, up to p = {self.p}, q = {self.q}"
            if self.kind
            else f"p = {self.p}, q = {self.q}"
        )

    def __str__(self) -> str:
        form = f"{self.noise}, {self.orders}, delay {', '.join(map(str, self.delay))}"
        if self.direct:
            form += ", direct term"
        if self.at_rest:
            form += ", at rest"
        return f"{form}: free run {description.percent(self.free_run_fit)}, BIC {self.bic:.0f}"


def _inverse_root(M: FloatArray) -> FloatArray:
    """L with L Lᵀ = M⁻¹, for a positive definite `M` in any units."""
    scale = np.sqrt(M.diagonal())
    strengths, axes = np.linalg.eigh(M / np.outer(scale, scale))
    return np.asarray(axes / np.sqrt(strengths.clip(1e-16)) / scale[:, None])
