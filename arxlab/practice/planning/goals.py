"""Goals. A goal is a function from a model to the numbers that one wants right.

The numbers may be complex and of any shape, and should change smoothly with the model. A goal's
error is the root mean square of their errors, so scale those that matter more.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from arxlab.fit import Fit
from arxlab.fit.errors import Errors
from arxlab.fit.nearby import nearby_models
from arxlab.fit.result import require_fit
from arxlab.practice.planning.goal_names import GOALS
from arxlab.state_space import model_from
from arxlab.support import guards
from arxlab.support.guards import ComplexArray, FloatArray
from arxlab.support.notes import say
from arxlab.system import Plant, require_plant

Goal: TypeAlias = Callable[[Plant], ArrayLike]

MAX_NUMBERS = 200_000
_STEP = 1e-7  # of the finite differences, relative to each column of θ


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

    @abstractmethod
    def slopes(self, errors: Errors, outputs: slice) -> NDArray[Any]:
        """How the `errors` of some `outputs` move their numbers, (errors, …, outputs, ·)."""


@dataclass(frozen=True, repr=False, eq=False)
class StepResponse(_BuiltIn):
    """The goal that `step_response` makes."""

    name: str
    samples: int
    heights: FloatArray
    factors: FloatArray | None = None
    """What each output is multiplied by."""
    unit: str = ""

    def numbers(self, model: Plant) -> FloatArray:
        """The response of `model`."""
        return self._scaled(model.step_response(self.samples), slice(None))

    def slopes(self, errors: Errors, outputs: slice) -> FloatArray:
        """Its change under each of the `errors`."""
        return self._scaled(errors.step(self.samples), outputs)

    def _scaled(self, steps: FloatArray, outputs: slice) -> FloatArray:
        steps = steps * guards.per_input("size", self.heights, steps.shape[-1])
        return steps if self.factors is None else steps * self.factors[outputs, None]


@dataclass(frozen=True, repr=False, eq=False)
class _FrequencyResponse(_BuiltIn):
    name: str
    omega: FloatArray

    def numbers(self, model: Plant) -> ComplexArray:
        return model.frequency_response(self.omega)

    def slopes(self, errors: Errors, outputs: slice) -> ComplexArray:
        return errors.frequency(self.omega)


class _SteadyGain(_BuiltIn):
    name = "the steady gain"

    def numbers(self, model: Plant) -> FloatArray:
        if np.abs(model.poles - 1).min() < 1e-5:
            raise ValueError("an integrating plant has no steady gain, so ask for a step response")
        return np.asarray(model.frequency_response(0)[0].real)

    def slopes(self, errors: Errors, outputs: slice) -> FloatArray:
        return errors.frequency(np.zeros(1))[:, 0].real


class _Parameters(_BuiltIn):
    name = "the parameters"

    def numbers(self, model: Plant) -> FloatArray:
        return model.theta

    def slopes(self, errors: Errors, outputs: slice) -> FloatArray:
        return errors.theta


def step_response(samples: int, size: ArrayLike = 1.0) -> StepResponse:
    """The first `samples` of the response to a step in each input, (samples, n_y, n_u).

    `size` is the step's height: one for all inputs, or one per input where their units differ.
    """
    samples = guards.integer("samples", samples, 2, 100_000)
    name = f"the step response over {samples} samples"
    return StepResponse(name, samples, guards.array("size", size))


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


def unit_of(goal: Goal, fit: Fit) -> str:
    """The unit of the errors of `goal` in words, or "" if that is simply the goal's own."""
    if isinstance(goal, _SteadyGain | _FrequencyResponse):
        outputs, inputs = (" or ".join(map(repr, n)) for n in (fit.output_names, fit.input_names))
        return f"the units of {outputs}, per unit of {inputs}"
    return goal.unit if isinstance(goal, StepResponse) else ""


def stderr(fit: Fit, goal: Goal) -> FloatArray:
    """One standard error for each number that `goal` gives for the model of `fit`."""
    require_fit(fit)
    _evaluated(goal, fit.model)  # refuses a goal that does not suit the model
    parts = [np.linalg.norm(slopes, axis=0) for slopes in _slopes(fit, goal)]
    if isinstance(goal, _BuiltIn):
        return np.concatenate(parts, axis=-2)
    return np.asarray(np.linalg.norm(parts, axis=0))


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
    steps = _STEP * np.abs(theta).max(axis=0).clip(1e-3 * np.abs(theta).max() + 1e-100)
    pairs = []
    for change in np.eye(theta.size).reshape(-1, *theta.shape) * steps:
        up, down = (
            model_from(model.structure, theta + d, model.noise_cov) for d in (change, -change)
        )
        pairs.append((up, down, float(change.sum())))
    J = _differences(model, goal, pairs).reshape(theta.size, -1)
    return np.asarray((J @ J.conj().T).real / J.shape[1])


def weight_root(fit: Fit, goal: Goal) -> FloatArray:
    """A square root of H = JᵀJ / len(J) for each part of the errors of `fit`, (parts, errors, ·).

    J holds the changes of `goal` under those errors.
    """
    numbers, weights = _evaluated(goal, fit.model).size, []
    for slopes in _slopes(fit, goal):
        J = slopes.reshape(len(slopes), -1)
        weights.append((J @ J.conj().T).real / numbers)
    if not np.any(weights):
        raise ValueError(
            f"The goal ({name_of(goal)}) does not change with the model, so no input can improve "
            "it: return numbers that vary smoothly with the model's parameters, and look further "
            "ahead than its delay."
        )
    sizes = np.sqrt(np.einsum("pii->pi", weights))[:, :, None].clip(1e-150)  # one may be vast
    strengths, axes = np.linalg.eigh(weights / sizes / sizes.swapaxes(1, 2))
    root = sizes * axes * np.sqrt(strengths.clip(0))[:, None]
    return np.asarray(root[:, :, (strengths > 1e-15 * strengths[:, -1:]).any(axis=0)])


def _slopes(fit: Fit, goal: Goal) -> Iterator[NDArray[Any]]:
    """How `goal` changes under each error of `fit`, for one part of the errors after the other.

    A formula gives only the numbers of that part's own outputs, which are the last axis but one.
    """
    for errors, outputs in fit.errors.by_part():
        if isinstance(goal, _BuiltIn):
            yield goal.slopes(errors, outputs)
        else:
            yield _differences(fit.model, goal, nearby_models(fit, errors, outputs))


def _differences(
    model: Plant, goal: Goal, pairs: Iterable[tuple[Plant, Plant, float]]
) -> NDArray[Any]:
    """Central differences of `goal`, from `pairs` of models a step on each side of `model`."""
    rows, shape = [], _evaluated(goal, model).shape
    for *both, step in pairs:
        up, down = (_evaluated(goal, each) for each in both)
        if not up.shape == down.shape == shape:
            raise ValueError(
                f"The goal ({name_of(goal)}) returns another shape for a slightly different model: "
                "make it return the same count of numbers for every model."
            )
        rows.append((up - down) / (2 * step))
    return np.array(rows)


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
