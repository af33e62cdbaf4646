"""A fit to a record, of whichever kind, with all that is known of its uncertainty."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple, Self

import numpy as np

from arxlab.fit import Fit
from arxlab.practice.estimation.description import UncertainModel, channel_rows, with_error
from arxlab.practice.estimation.noise import Noise
from arxlab.practice.logs.record import Record
from arxlab.support.guards import FloatArray
from arxlab.support.notes import Note, say
from arxlab.support.summary import Summary
from arxlab.system import Structure

NOISES = ("equation", "sensor", "coloured")


class FitWarning(UserWarning):
    """A model could be fitted, but there is a reason to doubt it."""


@dataclass(frozen=True, repr=False, eq=False)
class RecordFit(Fit):
    """A `Fit` that remembers its record, and where it took the noise to be.

    With noise on the sensor the plant is z_t = θ x_t + c and y_t = z_t + D u_t + v_t, where x_t
    holds past z and u. `noise_cov` is then that of v's innovations. `information` remains Σ x xᵀ
    of the measured signals, and it is `stderr` and `covariance_of` that tell the uncertainty.
    """

    record: Record
    noise: str
    """Where the noise is: "equation", "sensor" or "coloured"."""
    noise_model: Noise
    """Its `coefficients` are those of the autoregression in each output, if any."""
    direct: FloatArray
    """D, (n_y, n_u): how much of the input shows in the same sample's output. Not in `model`."""
    state: FloatArray | None
    """The last p samples of z, the newest first. None if the record ends too soon after a gap."""
    root: FloatArray
    """A square root of the covariance of the rows of [θ c D]ᵀ, and of `state`."""
    at_rest: bool = False
    """Whether the plant was taken to be at rest when the record began."""
    converged: bool = True
    notes: tuple[Note, ...] = ()
    """The warnings that came with the fit."""
    tried: tuple[Attempt, ...] = field(default=(), kw_only=True)
    """What `best_fit` tried, its choice first."""
    model_error: ModelError | None = field(default=None, kw_only=True)
    """The allowance for dynamics that the orders leave out. None if the fit trusts its orders."""
    spikes: tuple[Spike, ...] = field(default=(), kw_only=True)
    """The readings that `best_fit` left out. `record` has interpolated values in their place."""

    @property
    def dt(self) -> float | None:
        """The sampling period in seconds, if the record has one."""
        return self.record.dt

    @property
    def input_names(self) -> tuple[str, ...]:
        """The record's names for the inputs."""
        return self.record.input_names

    @property
    def output_names(self) -> tuple[str, ...]:
        """The record's names for the outputs."""
        return self.record.output_names

    def details(self) -> FitDetails:
        """The matrices and the best candidates, to print."""
        return FitDetails(self)

    def _rows(self) -> list[tuple[str, ...]]:
        nominal = self.model_error.trusting if self.model_error else self
        s = nominal.model.structure
        orders = f"p = {s.p}, q = {s.q}"
        if self.tried:
            orders += f", chosen from {len(self.tried)} candidates"
        assumption = "none allowed for: the errors hold only if these orders are right"
        if self.model_error:
            assumption = f"allowed for: about {self.model_error.size:.2%} of the step response"

        rows = self._channel_rows(nominal)
        if self.tried:
            free_run = percent(self.tried[0].free_run_fit)
            rows.append(("free-run fit", f"{free_run}, on the samples that were fitted"))
        rows += [("orders", orders), ("model error", assumption), ("noise", self._noise_text())]
        rows.append(
            ("samples", f"{self.samples}, from rest" if self.at_rest else f"{self.samples}")
        )
        rows += [("note", note) for note in self.notes]
        details = say("fit.details()", terminal="--details", report="The next table")
        return [*rows, ("more", f"{details} shows the matrices and any other candidates")]

    def _channel_rows(self, nominal: RecordFit) -> list[tuple[str, ...]]:
        """Each channel's gain, modes and delay, with one standard error."""
        channels = channel_rows(self._uncertain(), nominal._uncertain(), self.dt, self.samples)
        rows: list[tuple[str, ...]] = []
        for (i, j), figures in channels.items():
            if self.direct[i, j]:
                stderr = np.linalg.norm(ErrorDirections.of(self).direct[:, i, j])
                figures.append(("direct term", with_error(self.direct[i, j], stderr)))
            figures.append(("delay", self._delay_text(nominal.model.structure.delay[j], j)))
            title = f"{self.input_names[j]} → {self.output_names[i]}"
            rows += [(title if k == 0 else "", " ".join(each)) for k, each in enumerate(figures)]
        return rows

    def _uncertain(self) -> UncertainModel:
        errors = ErrorDirections.of(self)
        return UncertainModel(self.model, self.direct, errors.theta, errors.direct)

    def _delay_text(self, delay: int, j: int) -> str:
        """The `delay` of input `j`, and the range of it among candidates that are about as good."""
        text = "1 sample" if delay == 1 else f"{delay} samples"
        if self.dt:
            text = f"{delay * self.dt:.4g} s ({text})"
        rivals = {each.delay[j] for each in self.tried if abs(each.bic - self.tried[0].bic) < 6}
        if len(rivals) > 1:
            text += f"; {min(rivals)} to {max(rivals)} samples fit about as well"
        return text

    def _noise_text(self) -> str:
        sizes = ", ".join(f"{sigma:.3g}" for sigma in np.sqrt(self.noise_model.variance))
        order = len(self.noise_model.reflections)
        where = {
            "equation": "in the equation (least squares)",
            "sensor": "white, on the sensor (output error)",
            "coloured": f"on the sensor, autoregressive of order {order}",
        }
        return f"{where[self.noise]}, standard deviation {sizes}"


@dataclass(frozen=True, repr=False, eq=False)
class FitDetails(Summary):
    """The matrices of a `fit` with its chosen orders, and the best of the candidates."""

    _title = "Details of the model"

    fit: RecordFit

    def _rows(self) -> list[tuple[str, ...]]:
        fit = self.fit
        rows = Fit._rows(fit.model_error.trusting if fit.model_error else fit)
        if fit.direct.any():
            direct = "; ".join(" ".join(f"{entry:.4g}" for entry in row) for row in fit.direct)
            rows.append(("direct term", f"[{direct}]"))
        if fit.tried:
            rows.append(
                ("tried", f"{len(fit.tried)} candidates, each scored on the fitted samples")
            )
        return rows + [(str(rank), str(each)) for rank, each in enumerate(fit.tried[:6], start=1)]


@dataclass(frozen=True, eq=False)
class ErrorDirections:
    """A square root of a fit's covariance, in named blocks.

    Entry k of every block belongs to the k-th of some independent errors of one standard
    deviation. The estimate's error is the sum of these, each times a standard normal number.
    """

    theta: FloatArray
    """(errors, n_y, n_x)"""
    offset: FloatArray
    """(errors, n_y)"""
    direct: FloatArray
    """(errors, n_y, n_u)"""
    state: FloatArray
    """(errors, p, n_y), the newest sample first."""

    @classmethod
    def of(cls, fit: RecordFit) -> Self:
        """The blocks of `fit.root`."""
        return cls.from_root(fit.root, fit.model.structure)

    @classmethod
    def from_root(cls, root: FloatArray, structure: Structure) -> Self:
        """The blocks of a `root` that is laid out as `RecordFit.root` is."""
        s = structure
        errors = root.T.reshape(root.shape[1], -1, s.n_y)
        theta, offset, direct, state = np.split(errors, np.cumsum([s.n_x, 1, s.n_u]), axis=1)
        return cls(theta.swapaxes(1, 2), offset[:, 0], direct.swapaxes(1, 2), state)

    def to_root(self) -> FloatArray:
        """The blocks in one matrix, laid out as `RecordFit.root` is."""
        blocks = [
            self.theta.swapaxes(1, 2),
            self.offset[:, None],
            self.direct.swapaxes(1, 2),
            self.state,
        ]
        return np.concatenate(blocks, axis=1).reshape(len(self), -1).T

    def __len__(self) -> int:
        return len(self.theta)


@dataclass(frozen=True, eq=False)
class ModelError:
    """What a fit allows for beyond its orders: an unknown impulse response, added to the model."""

    nominal: RecordFit
    """The fit of the chosen orders. Its `root` holds the errors of θ that go with `impulse`."""
    impulse: FloatArray
    """That response at lags 1, 2, … under each independent error, (errors, lags, n_y, n_u)."""
    u_mean: FloatArray
    """The input level from which it acts, (n_u,)."""
    size: float
    """Its likely size, relative to the step response."""
    trusting: RecordFit
    """The fit that trusts its orders."""


class Spike(NamedTuple):
    """A reading that `best_fit` replaced, since it was far from those around it."""

    sample: int
    output: str
    reading: float


class Attempt(NamedTuple):
    """One candidate of `best_fit`."""

    noise: str
    p: int
    q: int
    delay: tuple[int, ...]
    direct: bool
    at_rest: bool
    bic: float
    free_run_fit: float
    """On the fitted samples, in per cent: the mean over the outputs. −inf if it is unstable."""

    def __str__(self) -> str:
        delay = ", ".join(map(str, self.delay))
        form = f"{self.noise}, p = {self.p}, q = {self.q}, delay {delay}"
        if self.direct:
            form += ", direct term"
        if self.at_rest:
            form += ", at rest"
        run = "unstable" if self.free_run_fit == -np.inf else percent(self.free_run_fit)
        return f"{form}: free run {run}, BIC {self.bic:.0f}"


def percent(fit: float) -> str:
    """A `fit` in per cent as text, or in words where the model has run away."""
    if fit < -1e4:
        return "diverges"
    return "undefined" if np.isnan(fit) else f"{fit:.1f}%"


def inverse_root(M: FloatArray) -> FloatArray:
    """L with L Lᵀ = M⁻¹, for a positive definite `M` in any units."""
    scale = np.sqrt(M.diagonal())
    strengths, axes = np.linalg.eigh(M / np.outer(scale, scale))
    return np.asarray(axes / np.sqrt(strengths.clip(1e-16)) / scale[:, None])
