"""What is known before any log: a rough model, as a fit to no data.

The plant may differ from the model in three ways. Its parameters may be a little off. Each channel
may be faster or slower, which moves a sharp resonance further than any linear change of θ can.
And it may have dynamics that the model leaves out, as any fit allows for.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import CubicSpline

from arxlab.fit import Fit
from arxlab.practice.estimation.control_systems import SampledPlant
from arxlab.practice.estimation.conversion import ErrorDirections, as_record_fit
from arxlab.practice.estimation.model_error.prior import Prior
from arxlab.practice.estimation.noise import Noise
from arxlab.practice.estimation.response_errors import ResponseChanges
from arxlab.practice.estimation.result import ModelError, RecordFit
from arxlab.practice.logs.record import Record
from arxlab.support import guards
from arxlab.support.guards import FloatArray
from arxlab.support.limits import Limits, checked_range
from arxlab.support.notes import Note
from arxlab.system import Plant, require_plant

ROUGHNESS = 0.2
"""By default, gains and time constants are taken to be off by this share, as an rms."""

_UNMODELLED = 0.1  # the size of the dynamics that are left out, as a share of the roughness
_SPEEDS = np.linspace(-2.5, 2.5, 41)  # of a channel, in standard deviations
_MOST_SPEED_SHAPES = 48  # for all channels together
_USUAL_SAMPLES = 1000  # if the experiment's length is not given


def known_so_far(
    fit: Fit | Plant,
    limits: Limits | None,
    samples: int | None,
    sigma: ArrayLike | None,
    roughness: float | None,
) -> RecordFit:
    """What `next_experiment` plans from, for its arguments of these names."""
    if isinstance(fit, Fit):
        if sigma is not None or roughness is not None:
            raise ValueError(
                "sigma and roughness describe a plant without a log, but a fit knows its own noise "
                "and errors: leave them out, or give fit.model."
            )
        return as_record_fit(fit)
    if not isinstance(fit, Plant) and not type(fit).__module__.startswith("control."):
        raise ValueError(
            f"fit is a {type(fit).__name__}: give the result of best_fit, fit_record or identify, "
            "or a plant together with sigma."
        )
    require_plant(fit, stable=False)
    if sigma is None:
        raise ValueError(
            f"fit is a {type(fit).__name__}, which holds no data. If you have a log, give the fit "
            "itself and not fit.model. To plan a first experiment, give the standard deviation of "
            "the sensor's noise too, as in sigma=0.1."
        )
    low, high = checked_range("limits", limits, fit.n_u)
    return rough_fit(
        fit,
        sigma=_checked_sigma(sigma, fit.n_y),
        roughness=guards.number(
            "roughness", ROUGHNESS if roughness is None else roughness, 1e-3, 1
        ),
        centre=(low + high) / 2,
        amplitude=(high - low) / 2,
        samples=_USUAL_SAMPLES if samples is None else guards.integer("samples", samples, 1),
    )


def rough_fit(
    plant: Plant,
    sigma: FloatArray,
    roughness: float,
    centre: FloatArray,
    amplitude: FloatArray,
    samples: int,
) -> RecordFit:
    """`plant` as a fit with an empty record, and errors of the relative size `roughness`.

    The sensor's noise has the standard deviation `sigma`. The errors are scaled for an experiment
    of `samples` samples, whose inputs move by `amplitude` around `centre`.
    """
    if plant.spectral_radius > 1 + 1e-6:
        raise ValueError(
            f"The plant is unstable (a pole has modulus {plant.spectral_radius:.4g}), so no input "
            "can be planned in advance: give the stable loop from set point to output."
        )
    model = plant.with_input_lags(plant.lag_matrices[1], plant.structure.delay)
    s, prior = model.structure, Prior.of_model(model, amplitude, sigma**2, samples)
    y_size = prior.scale[:, 0] * amplitude[0]

    measure = _RelativeError(model, prior.scale, samples)
    theta = roughness * measure.directions / np.sqrt(len(measure.directions))
    own = _with_levels(model, theta, roughness * y_size, centre, samples)
    smooth = prior.impulse(_UNMODELLED * roughness * prior.roots[-1].T)
    impulse = np.vstack([smooth, _speed_errors(model, roughness, prior.lags)])

    # No data stand behind `information`. It only tells how large each regressor will be.
    sizes = np.append(np.tile(y_size, s.p), np.tile(amplitude, s.q))
    trusting = RecordFit(
        model=model,
        information=samples * np.diag(sizes**2),
        stderr=np.linalg.norm(own.theta, axis=0),
        offset=np.zeros(s.n_y),
        samples=samples,
        lambda_min=float(samples * sizes.min() ** 2),
        record=_empty_record(plant),
        noise="sensor",
        noise_model=Noise.white(np.diag(sigma**2)),
        direct=np.zeros((s.n_y, s.n_u)),
        state=None,
        root=own.to_root(),
    )
    nominal = replace(trusting, root=np.pad(trusting.root, ((0, 0), (0, len(impulse)))))
    impulse = np.pad(impulse, ((len(own), 0), (0, 0), (0, 0), (0, 0)))
    model_error = ModelError(nominal, impulse, u_mean=centre, size=roughness, trusting=trusting)
    note = Note(
        "no log",
        f"This plan comes from a model without a log, taken to be about {roughness:.0%} off "
        "(roughness=). The predicted outputs count from their level under zero input.",
    )
    # A goal that reads θ sees each error as the change of θ that comes nearest to it.
    theta = measure.nearest(ResponseChanges(model, ErrorDirections.of(nominal).theta, impulse))
    return replace(
        nominal,
        root=replace(ErrorDirections.of(nominal), theta=theta).to_root(),
        stderr=np.linalg.norm(theta, axis=0),
        model_error=model_error,
        notes=(note,),
    )


class _RelativeError:
    """The rms change of the frequency response of `model`, as a share of that response.

    Where the plant hardly responds, a change is measured against its `usual_gain`, (n_y, n_u).
    """

    def __init__(self, model: Plant, usual_gain: FloatArray, samples: int) -> None:
        self._omega = np.geomspace(1 / max(samples, 10), 3.1, 200)
        gain = np.abs(model.frequency_response(self._omega))
        self._weight = 1 / (gain + 0.1 * usual_gain) / np.sqrt(gain.size)

        units = np.eye(model.theta.size).reshape(-1, *model.theta.shape)
        slopes = self._weighted(ResponseChanges.of_parameters(model, units))
        lengths = np.linalg.norm(slopes, axis=1, keepdims=True).clip(1e-150)
        axes, strengths, shapes = np.linalg.svd(slopes / lengths, full_matrices=False)
        seen = strengths > 1e-9 * strengths[0]  # other changes of θ leave the response as it is
        self._shapes = shapes[seen]
        self.directions = np.tensordot((axes / lengths)[:, seen] / strengths[seen], units, (0, 0))
        """Independent changes of θ that each have the size 1, (count, n_y, n_x)."""

    def nearest(self, changes: ResponseChanges) -> FloatArray:
        """The change of θ that comes nearest to each of the `changes`."""
        return np.tensordot(self._weighted(changes) @ self._shapes.T, self.directions, 1)

    def _weighted(self, changes: ResponseChanges) -> FloatArray:
        weighted = (changes.frequency(self._omega) * self._weight).reshape(len(changes.theta), -1)
        return np.hstack([weighted.real, weighted.imag])


def _with_levels(
    model: Plant, theta: FloatArray, level: FloatArray, centre: FloatArray, samples: int
) -> ErrorDirections:
    """The errors `theta`, which act around the input `centre`, and one of each output's `level`."""
    s, (A, B) = model.structure, model.lag_matrices
    A_at_1 = np.eye(s.n_y) - A.sum(axis=0)
    if np.abs(model.poles - 1).min() * samples < 0.5:  # an integrator has a drift, and no level
        drift = np.abs(np.arange(1, s.p + 1) @ A.reshape(s.p, -1)).reshape(s.n_y, -1) / samples
        z, level_errors = np.zeros(s.n_y), (A_at_1 + drift) * level
    else:
        z, level_errors = np.linalg.solve(A_at_1, B.sum(axis=0) @ centre), A_at_1 * level
    x = np.append(np.tile(z, s.p), np.tile(centre, s.q))
    count = len(theta) + s.n_y
    return ErrorDirections(
        theta=np.pad(theta, ((0, s.n_y), (0, 0), (0, 0))),
        offset=np.vstack([-theta @ x, level_errors.T]),
        direct=np.zeros((count, s.n_y, s.n_u)),
        state=np.zeros((count, s.p, s.n_y)),
    )


def _speed_errors(model: Plant, roughness: float, lags: int) -> FloatArray:
    """The main changes of the impulse response if a channel is faster or slower by `roughness`."""
    speeds = np.exp(min(roughness, 0.5) * _SPEEDS)
    chances = np.exp(-(_SPEEDS**2) / 2)
    weights = np.sqrt(chances / chances.sum())[:, None]
    step = model.step_response(int(lags * speeds.max()) + 2)
    stretched = CubicSpline(np.arange(len(step)), step)(np.outer(speeds, np.arange(lags + 1)))
    changes = stretched - step[: lags + 1]

    errors = []
    most = max(_MOST_SPEED_SHAPES // (model.n_y * model.n_u), 1)
    for i, j in np.ndindex(model.n_y, model.n_u):
        _, sizes, shapes = np.linalg.svd(weights * changes[:, :, i, j], full_matrices=False)
        for k in np.flatnonzero(sizes > 0.01 * sizes[0])[:most]:
            error = np.zeros((lags, model.n_y, model.n_u))
            error[:, i, j] = sizes[k] * np.diff(shapes[k])
            errors.append(error)
    return np.reshape(errors, (-1, lags, model.n_y, model.n_u))


def _empty_record(plant: Plant) -> Record:
    u, y = np.zeros((0, plant.n_u)), np.zeros((0, plant.n_y))
    if isinstance(plant, SampledPlant):
        return Record(u, y, plant.input_names, plant.output_names, dt=plant.dt)
    return Record(u, y)


def _checked_sigma(sigma: ArrayLike, n_y: int) -> FloatArray:
    values = guards.array("sigma", sigma)
    if values.shape not in ((), (1,), (n_y,)) or values.min() <= 0:
        raise ValueError(
            f"sigma = {sigma!r} does not fit: give the standard deviation of the sensor's noise, "
            f"as one positive number, or one for each of the {n_y} outputs."
        )
    return np.broadcast_to(values, n_y).copy()
