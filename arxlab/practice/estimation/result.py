"""A fit to a record, of whichever kind, with all that is known of its uncertainty."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from arxlab.ols import Fit
from arxlab.practice.estimation.noise import Noise
from arxlab.practice.logs.record import Record
from arxlab.support.guards import FloatArray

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
    notes: tuple[str, ...] = ()
    """The warnings that came with the fit."""
    tried: tuple["Attempt", ...] = field(default=(), kw_only=True)
    """What `best_fit` tried, its choice first."""
    model_error: "ModelError | None" = field(default=None, kw_only=True)
    """The allowance for dynamics that the orders leave out. None if the fit trusts its orders."""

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

    def _rows(self) -> list[tuple[str, ...]]:
        order = len(self.noise_model.reflections)
        where = {
            "equation": "in the equation (least squares)",
            "sensor": "white, on the sensor (output error)",
            "coloured": f"on the sensor, autoregressive of order {order}",
        }
        direct = "; ".join(" ".join(f"{entry:.4g}" for entry in row) for row in self.direct)
        shown = [(str(rank), str(each)) for rank, each in enumerate(self.tried[:6], start=1)]
        return [
            *super()._rows(),
            *([("direct term", f"[{direct}]")] if self.direct.any() else []),
            ("noise", where[self.noise]),
            *([("start", "at rest")] if self.at_rest else []),
            *(("note", note) for note in self.notes),
            *([("tried", f"{len(self.tried)} candidates, of which the first are:")] * bool(shown)),
            *shown,
        ]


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
    cautious: RecordFit | None = None
    """The same fit, with the larger size that a plan allows for."""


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
    """On the held-out part, in per cent: the mean over the outputs. −inf for an unstable model."""

    def __str__(self) -> str:
        extras = ", direct term" * self.direct + ", at rest" * self.at_rest
        run = "unstable" if self.free_run_fit == -np.inf else percent(self.free_run_fit)
        return (
            f"{self.noise}, p = {self.p}, q = {self.q}, delay {', '.join(map(str, self.delay))}"
            f"{extras}: held-out free run {run}, BIC {self.bic:.0f}"
        )


def percent(fit: float) -> str:
    """A `fit` in per cent as text, or in words where the model has run away."""
    return "diverges" if fit < -1e4 else "undefined" if np.isnan(fit) else f"{fit:.1f}%"


def require_fit(fit: Fit) -> Fit:
    """`fit`, unless it is something else."""
    if not isinstance(fit, Fit):
        raise ValueError(
            f"fit is a {type(fit).__name__}: give the result of fit_record or identify, which "
            "holds the offset as well as the model."
        )
    return fit


def direct_of(fit: Fit) -> FloatArray:
    """The direct term of any `fit`, (n_y, n_u)."""
    return fit.direct if isinstance(fit, RecordFit) else np.zeros((fit.model.n_y, fit.model.n_u))


def noise_model_of(fit: Fit) -> Noise:
    """The noise of any `fit`. Even a perfect fit has a trace of it, so that it can be inverted."""
    if isinstance(fit, RecordFit):
        return fit.noise_model
    signal = fit.information.diagonal()[: fit.model.n_y] / fit.samples
    return Noise.white(fit.noise_cov + np.diag(1e-26 * signal + 1e-12 * fit.noise_cov.diagonal()))


def root_of(fit: Fit) -> FloatArray:
    """`RecordFit.root` for any `fit`. A plain `Fit` tells nothing of its offset's uncertainty."""
    return fit.root if isinstance(fit, RecordFit) else least_squares_root(require_fit(fit), None)


def least_squares_root(fit: Fit, mean: FloatArray | None) -> FloatArray:
    """`RecordFit.root` for a least-squares `fit`, with the regressors' `mean` if c was fitted."""
    s, X = fit.model.structure, inverse_root(fit.information)
    root = np.zeros((s.n_x + 1 + s.n_u + s.p, s.n_x + (mean is not None)))
    root[: s.n_x, : s.n_x] = X
    if mean is not None:
        root[s.n_x] = np.append(-mean @ X, fit.samples**-0.5)  # c = mean y − θ mean x
    return np.asarray(np.kron(root, np.linalg.cholesky(noise_model_of(fit).cov)), dtype=float)


def inverse_root(M: FloatArray) -> FloatArray:
    """L with L Lᵀ = M⁻¹, for a positive definite `M` in any units."""
    scale = np.sqrt(M.diagonal())
    strengths, axes = np.linalg.eigh(M / np.outer(scale, scale))
    return np.asarray(axes / np.sqrt(strengths.clip(1e-16)) / scale[:, None])


def theta_directions(fit: Fit) -> FloatArray:
    """Independent errors of θ in `fit`, each of one standard deviation, (errors, n_y, n_x)."""
    root, model = root_of(fit), fit.model
    return root[: model.theta.size].reshape(model.n_x, model.n_y, -1).transpose(2, 1, 0)


def covariance_of(fit: Fit) -> FloatArray:
    """The covariance of `fit.model.theta.ravel()`, for any kind of `fit`."""
    directions = theta_directions(fit).reshape(-1, fit.model.theta.size)
    return directions.T @ directions
