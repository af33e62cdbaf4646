"""Goals. A goal is a function from a model to the numbers that one wants right.

The numbers may be complex and of any shape, and should change smoothly with the model. A goal's
error is the root mean square of their errors, so scale those that matter more.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from arxlab.fit import Fit
from arxlab.practice.estimation.conversion import ErrorDirections, as_record_fit
from arxlab.practice.estimation.response_errors import ResponseChanges
from arxlab.practice.estimation.result import RecordFit
from arxlab.practice.planning.goal_names import GOALS
from arxlab.state_space import model_from
from arxlab.support import guards
from arxlab.support.guards import ComplexArray, FloatArray
from arxlab.support.notes import say
from arxlab.system import Plant, require_plant

Goal: TypeAlias = Callable[[Plant], ArrayLike]

MAX_NUMBERS = 200_000
_STEP = 1e-7  # of the finite differences, with every signal scaled to the same size


class _BuiltIn(ABC):
    """A goal of this module. It is an object and no closure, so that it can be pickled."""

    name: str

    def __call__(self, model: Plant) -> ArrayLike:
        require_plant(model, stable=False)
        return self.numbers(model)

    def __repr__(self) -> str:
        return self.name

    @abstractmethod
    def numbers(self, model: Plant) -> ArrayLike:
        """The goal's numbers for `model`."""

    def slopes(self, changes: ResponseChanges) -> NDArray[Any] | None:
        """How the `changes` move the numbers, if there is a formula for that."""
        return None


@dataclass(frozen=True, repr=False, eq=False)
class _StepResponse(_BuiltIn):
    name: str
    samples: int
    heights: FloatArray

    def numbers(self, model: Plant) -> FloatArray:
        return model.step_response(self.samples) * guards.per_input("size", self.heights, model.n_u)

    def slopes(self, changes: ResponseChanges) -> FloatArray:
        heights = guards.per_input("size", self.heights, changes.model.n_u)
        return changes.step(self.samples) * heights


@dataclass(frozen=True, repr=False, eq=False)
class _FrequencyResponse(_BuiltIn):
    name: str
    omega: FloatArray

    def numbers(self, model: Plant) -> ComplexArray:
        return model.frequency_response(self.omega)

    def slopes(self, changes: ResponseChanges) -> ComplexArray:
        return changes.frequency(self.omega)


class _SteadyGain(_BuiltIn):
    name = "the steady gain"

    def numbers(self, model: Plant) -> FloatArray:
        if np.abs(model.poles - 1).min() < 1e-5:
            raise ValueError("an integrating plant has no steady gain, so ask for a step response")
        return np.asarray(model.frequency_response(0)[0].real)


class _Parameters(_BuiltIn):
    name = "the parameters"

    def numbers(self, model: Plant) -> FloatArray:
        return model.theta


class ScaledOutputs(_BuiltIn):
    """A response `goal`, (…, n_y, n_u), with each output multiplied by one of the `factors`."""

    def __init__(self, goal: Goal, factors: FloatArray, unit: str) -> None:
        self.goal, self.factors = goal, factors
        self.name, self.unit = name_of(goal), unit

    def numbers(self, model: Plant) -> ArrayLike:
        """The scaled response of `model`."""
        return np.asarray(np.multiply(self.goal(model), self.factors[:, None]))

    def slopes(self, changes: ResponseChanges) -> NDArray[Any] | None:
        """The scaled slopes of the goal, if it has a formula for them."""
        unscaled = self.goal.slopes(changes) if isinstance(self.goal, _BuiltIn) else None
        return None if unscaled is None else unscaled * self.factors[:, None]


def step_response(samples: int, size: ArrayLike = 1.0) -> Goal:
    """The first `samples` of the response to a step in each input, (samples, n_y, n_u).

    `size` is the step's height: one for all inputs, or one per input where their units differ.
    """
    samples = guards.integer("samples", samples, 2, 100_000)
    name = f"the step response over {samples} samples"
    return _StepResponse(name, samples, guards.array("size", size))


def frequency_response(
    low: float = 0.0, high: float = np.pi, points: int = 100, *, dt: float | None = None
) -> Goal:
    """G(e^{jω}) at `points` frequencies spread evenly from `low` to `high`, (points, n_y, n_u).

    The band is in radians per sample or, given the sampling period `dt`, in radians per second.
    """
    period = 1.0 if dt is None else guards.number("dt", dt)
    highest = np.pi / period * (1 + 1e-9)
    low, high = guards.number("low", low, 0, highest), guards.number("high", high, 0, highest)
    if low > high:
        raise ValueError(f"The band runs from {low:g} down to {high:g}: give low before high.")
    points = guards.integer("points", points, 1, 10_000)
    omega = period * (low + (high - low) * (np.arange(points) + 0.5) / points)
    unit = "rad/sample" if dt is None else "rad/s"
    return _FrequencyResponse(f"the frequency response from {low:.3g} to {high:.3g} {unit}", omega)


def steady_gain() -> Goal:
    """Where each output settles after a unit step in each input, (n_y, n_u)."""
    return _SteadyGain()


def parameters() -> Goal:
    """θ itself, (n_y, n_x). This is the paper's goal, by the criterion A."""
    return _Parameters()


def maker(name: str) -> Callable[..., Goal]:
    """The function of this module that makes the goal of this `name` in `GOALS`."""
    function: Callable[..., Goal] = globals()[GOALS[name]]
    return function


def name_of(goal: Goal) -> str:
    """What to call `goal`, which must be a function."""
    makers: list[object] = [maker(name) for name in GOALS]
    if any(goal is each for each in makers):
        raise ValueError(f"goal is the maker of a goal: call it, as in goals.{goal.__name__}(…).")
    if not callable(goal):
        raise ValueError(
            f"goal = {goal!r} is no function: give one from a model to numbers, such as "
            "goals.step_response(60)."
        )
    return goal.name if isinstance(goal, _BuiltIn) else getattr(goal, "__name__", "your goal")


def is_gain(goal: Goal) -> bool:
    """Whether the numbers of `goal` are known to be outputs per unit of input."""
    return isinstance(goal, _SteadyGain | _FrequencyResponse)


def unit_of(goal: Goal) -> str:
    """The unit of the errors of `goal` in words, or "" if that is simply the goal's own."""
    return goal.unit if isinstance(goal, ScaledOutputs) else ""


def stderr(fit: Fit, goal: Goal) -> FloatArray:
    """One standard error for each number that `goal` gives for the model of `fit`."""
    return np.asarray(np.linalg.norm(error_slopes(as_record_fit(fit), goal), axis=0))


def error(fit: Fit, goal: Goal) -> float:
    """The root mean square of `stderr`: how well `fit` knows its `goal` already."""
    return float(np.sqrt(np.mean(stderr(fit, goal) ** 2)))


def weight(model: Plant, goal: Goal) -> FloatArray:
    """H = JᵀJ / len(J), for the Jacobian J of `goal` at `model` in `model.theta.ravel()`.

    An estimate with the covariance P misses the goal by about tr(H P) in mean square. With one
    output, H is the `weight` that `design` takes.
    """
    require_plant(model, stable=False)
    theta = model.theta
    sizes = np.abs(theta).max(axis=0).clip(1e-3 * np.abs(theta).max() + 1e-100)
    J = _differences(model, goal, np.eye(theta.size).reshape(-1, *theta.shape), 1 / sizes)
    J = J.reshape(theta.size, -1)
    return np.asarray((J @ J.conj().T).real / J.shape[1])


def error_slopes(fit: RecordFit, goal: Goal) -> NDArray[Any]:
    """How `goal` changes under each independent error of `fit`, any model error included."""
    if fit.model_error is not None:
        _evaluated(goal, fit.model)  # refuses a goal that does not suit the model
        changes = ResponseChanges.of(fit)
        if isinstance(goal, _BuiltIn) and (exact := goal.slopes(changes)) is not None:
            return exact
        long_model, directions = changes.as_parameters()
        if _sees_only_the_response(goal, fit.model, changes.model, long_model):
            s, spread = fit.model.structure, np.sqrt(fit.information.diagonal())
            outputs, inputs = spread[: s.n_y], spread[-s.n_u :]
            long = long_model.structure
            spread = np.append(np.tile(outputs, long.p), np.tile(inputs, long.q))
            # θ and Δ nearly cancel in these directions, which only a short step keeps true.
            return _differences(long_model, goal, directions, spread / outputs[:, None], 1e-10)
    return slopes(fit, goal, ErrorDirections.of(fit).theta)


def _sees_only_the_response(goal: Goal, model: Plant, nominal: Plant, long_model: Plant) -> bool:
    """False for a goal that reads the parameters, and so has a meaning for `model` alone.

    `nominal` and `long_model` have the same response, but different numbers of parameters.
    """
    shape = _evaluated(goal, model).shape
    try:
        short, long = _evaluated(goal, nominal), _evaluated(goal, long_model)
    except ValueError:
        return False
    if not short.shape == long.shape == shape:
        return False
    return bool(np.abs(short - long).max() <= 1e-6 * np.abs(short).max())


def slopes(fit: Fit, goal: Goal, directions: FloatArray) -> NDArray[Any]:
    """The derivative of `goal` at the model of `fit` along each of the `directions` of θ."""
    spread = np.sqrt(fit.information.diagonal())
    return _differences(fit.model, goal, directions, spread / spread[: fit.model.n_y, None])


def _differences(
    model: Plant, goal: Goal, directions: FloatArray, scale: FloatArray, step: float = _STEP
) -> NDArray[Any]:
    """Central differences, with steps that are small once θ is multiplied by `scale`."""
    name, centre, theta = name_of(goal), _evaluated(goal, model), model.theta
    rows = np.zeros((len(directions), *centre.shape), centre.dtype)
    for i, direction in enumerate(directions):
        if size := np.abs(direction * scale).max():
            h = step / size
            up, down = (
                _evaluated(goal, model_from(model.structure, theta + d, model.noise_cov))
                for d in (h * direction, -h * direction)
            )
            if not up.shape == down.shape == centre.shape:
                raise ValueError(
                    f"The goal ({name}) returns another shape for a slightly different model: "
                    "make it return the same count of numbers for every model."
                )
            rows = rows.astype(np.result_type(rows, up, down), copy=False)
            rows[i] = (up - down) / (2 * h)
    return rows


def _evaluated(goal: Goal, model: Plant) -> NDArray[Any]:
    what = f"The goal ({name_of(goal)})"
    try:
        result = goal(model)
    except Exception as error:
        remedy = say(
            "It is called with one model, such as fit.model: fix it so that goal(fit.model) "
            "returns numbers.",
            terminal="Choose another with --goal.",
            workbench="Choose another under “Goal”.",
        )
        raise ValueError(
            f"{what} failed on the model, with {type(error).__name__}: {error}. {remedy}"
        ) from error
    try:
        numbers = np.asarray(result)
    except ValueError:
        numbers = np.array(None)
    if numbers.dtype.kind not in "iufc" or not 0 < numbers.size <= MAX_NUMBERS:
        raise ValueError(
            f"{what} returned {str(result)[:60]}: return one array of 1 to {MAX_NUMBERS:,} numbers."
        )
    if not np.isfinite(numbers).all():
        raise ValueError(
            f"{what} returned NaN or infinity at or next to the model: leave out the numbers that "
            "are not defined for it, such as the response of a loop that is unstable."
        )
    return numbers.astype(np.result_type(numbers, float))
