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
from arxlab.fit.errors import Errors, Part, Staircase
from arxlab.fit.model import OutputErrorModel, direct_term, term_of
from arxlab.fit.noise import Noise
from arxlab.fit.result import ModelError
from arxlab.fit.terms import Term
from arxlab.practice.estimation.model_error import ResponsePrior, response_size
from arxlab.practice.estimation.python_control import SampledPlant, growing_pole
from arxlab.practice.estimation.reduction import Target
from arxlab.practice.logs.record import Record
from arxlab.practice.planning.initial_condition import INTEGRATES
from arxlab.support import guards
from arxlab.support.guards import FloatArray
from arxlab.support.limits import Limits, checked_range
from arxlab.support.notes import Note
from arxlab.system import Plant, require_plant

ROUGHNESS = 0.2
"""By default, gains and time constants are taken to be off by this share, as an rms."""

_UNMODELLED = 0.1  # the size of the dynamics that are left out, as a share of the roughness
_SPEEDS = np.linspace(-2.5, 2.5, 41)  # of a channel, in standard deviations
_MOST_SMOOTH_SHAPES, _MOST_SPEED_SHAPES = 120, 48  # for all channels together
_TIME_SCALES = 32, 128  # samples: the range of the slowest that the errors have
_USUAL_SAMPLES = 1000  # if the experiment's length is not given


def rough_fit(
    plant: Plant,
    limits: Limits | None,
    samples: int | None,
    sigma: ArrayLike | None,
    roughness: float | None,
) -> Fit:
    """`plant` as a fit with an empty record, for these arguments of `next_experiment`."""
    sigma = _checked_sigma(plant, sigma)
    roughness = guards.number("roughness", ROUGHNESS if roughness is None else roughness, 1e-3, 1)
    samples = samples or _USUAL_SAMPLES
    low, high = checked_range("limits", limits, plant.n_u)
    centre, amplitude = (low + high) / 2, (high - low) / 2

    arx = plant.with_input_lags(plant.lag_matrices[1], plant.structure.delay)
    model = OutputErrorModel.of(arx, direct_term(plant), Noise.white(np.diag(sigma**2)))
    s, term, lags = model.structure, term_of(model), _length_of_response(model, samples)
    y_size = response_size([term], amplitude, sigma**2, 2 * lags)
    scale = np.outer(y_size, 1 / amplitude)

    theta = roughness * _parameter_errors(term, scale, samples)
    own = _with_levels(term, theta, roughness * y_size, centre, samples)
    impulse = np.vstack(
        [
            _UNMODELLED * roughness * _smooth_errors(arx, lags) * scale,
            _speed_errors(arx, roughness, lags),
        ]
    )
    impulse = np.pad(impulse, ((len(own), 0), (1, 0), (0, 0), (0, 0)))
    staircases = tuple(Staircase(np.arange(lags + 2), impulse[..., j]) for j in range(s.n_u))
    errors = replace(own.mixed(np.eye(len(impulse), len(own))), staircases=staircases)

    def fit_with(errors: Part) -> Fit:
        # No data stand behind `information`. It only tells how large each regressor will be.
        sizes = np.append(np.tile(y_size, s.p), np.tile(amplitude, s.q))
        theta = Target(errors, samples).nearest_changes(term).swapaxes(1, 2)
        return Fit(
            model=model,
            information=samples * np.diag(sizes**2),
            stderr=np.linalg.norm(theta, axis=0),
            offset=np.zeros(s.n_y),
            samples=samples,
            lambda_min=float(samples * sizes.min() ** 2),
            record=_empty_record(plant),
            known_errors=Errors((errors,), theta),
        )

    note = Note(
        "no log",
        f"This plan comes from a model without a log, taken to be about {roughness:.0%} off "
        "(roughness=). The predicted outputs count from their level under zero input.",
    )
    return replace(
        fit_with(errors), model_error=ModelError(roughness, fit_with(own)), notes=(note,)
    )


def _parameter_errors(term: Term, usual_gain: FloatArray, samples: int) -> FloatArray:
    """Independent changes of θᵀ that together move the frequency response by 100%, as an rms.

    Where the plant hardly responds, a change is measured against its `usual_gain`, (n_y, n_u).
    """
    omega, n_u = np.geomspace(1 / max(samples, 10), 3.1, 200), usual_gain.shape[1]
    gain = np.abs(term.frequency_response(omega, n_u))
    relative = term.frequency_slopes(omega, n_u) / (gain + 0.1 * usual_gain)
    relative = relative.reshape(-1, gain.size) / np.sqrt(gain.size)
    slopes = np.hstack([relative.real, relative.imag])
    lengths = np.linalg.norm(slopes, axis=1, keepdims=True).clip(1e-150)
    axes, strengths, _ = np.linalg.svd(slopes / lengths, full_matrices=False)
    seen = strengths > 1e-9 * strengths[0]  # other changes of θ leave the response as it is
    directions = (axes / lengths)[:, seen] / strengths[seen] / np.sqrt(seen.sum())
    return np.asarray(directions.T.reshape(-1, term.n_x, term.m))


def _with_levels(
    term: Term, theta: FloatArray, level: FloatArray, centre: FloatArray, samples: int
) -> Part:
    """The errors `theta`, which act around the input `centre`, and one of each output's `level`."""
    errors = np.zeros((len(theta) + term.m, *term.parameters.shape))
    errors[: len(theta), : term.n_x] = theta
    in_equation = np.eye(term.m) - term.A.sum(axis=0)
    if np.abs(term.poles - 1).min() * samples < INTEGRATES:  # it has a drift, and no level
        in_equation += np.abs(np.tensordot(np.arange(1, term.p + 1), term.A, 1)) / samples
    errors[len(theta) :, term.n_x] = (in_equation * level).T
    return Part(centre, [term], [errors], np.zeros((len(errors), term.m)))


def _length_of_response(model: Plant, samples: int) -> int:
    """The lags that the errors cover. A pole's time scale is τ, or 1/ω if it rings."""
    time_scale = 1 / max(np.abs(np.log(model.poles + 1e-12)).min(), 4 / samples)
    return int(4 * np.clip(time_scale, *_TIME_SCALES)) + max(model.structure.delay)


def _smooth_errors(model: Plant, lags: int) -> FloatArray:
    """Impulse responses of unit size, as any fit allows for, (errors, lags, n_y, n_u)."""
    errors, most = [], int(np.clip(_MOST_SMOOTH_SHAPES // (model.n_y * model.n_u), 3, 40))
    for j, delay in enumerate(model.structure.delay):
        edges, roots = ResponsePrior.of(delay + 1, min(most, 32), lags // 4)
        impulses = np.repeat(roots[-1].T[-most:] / np.diff(edges), np.diff(edges), axis=1)[
            :, 1 : lags + 1
        ]
        for i in range(model.n_y):
            error = np.zeros((len(impulses), lags, model.n_y, model.n_u))
            error[:, : impulses.shape[1], i, j] = impulses
            errors.append(error)
    return np.concatenate(errors)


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


def _checked_sigma(plant: Plant, sigma: ArrayLike | None) -> FloatArray:
    """The `sigma` of each output, if `plant` is one that can be planned for."""
    if not isinstance(plant, Plant) and not type(plant).__module__.startswith("control."):
        raise ValueError(
            f"fit is a {type(plant).__name__}: give the result of best_fit, fit_record or "
            "identify, or a plant together with sigma."
        )
    require_plant(plant, stable=False)
    if sigma is None:
        raise ValueError(
            f"fit is a {type(plant).__name__}, which holds no data. If you have a log, give the "
            "fit itself and not fit.model. To plan a first experiment, give the standard deviation "
            "of the sensor's noise too, as in sigma=0.1."
        )
    if not plant.is_stable and growing_pole(plant.extended.A):
        raise ValueError(
            f"The plant is unstable (a pole has modulus {plant.spectral_radius:.4g}), so no input "
            "can be planned in advance: give the stable loop from set point to output."
        )
    values = guards.array("sigma", sigma)
    if values.shape not in ((), (1,), (plant.n_y,)) or values.min() <= 0:
        raise ValueError(
            f"sigma = {sigma!r} does not fit: give the standard deviation of the sensor's noise, "
            f"as one positive number, or one for each of the {plant.n_y} outputs."
        )
    return np.full(plant.n_y, values)
