"""The experiment design problem, before its length is chosen: prior, goal, limits and start."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from arxlab.practice.estimation.conversion import ErrorDirections
from arxlab.practice.estimation.result import RecordFit
from arxlab.practice.planning import goals
from arxlab.practice.planning.actuators import ActuatorRules
from arxlab.practice.planning.initial_condition import InitialCondition, integrates
from arxlab.practice.planning.loop import Loop, OpenLoop
from arxlab.state_space import model_from
from arxlab.support.guards import FloatArray
from arxlab.support.limits import Range
from arxlab.support.notes import say
from arxlab.support.recursion import shrink_poles

MAX_SAMPLES = 100_000
"""The length of the longest plan."""
_MAX_NUMBERS = 30_000_000  # in Ψ's impulse responses, which with their FFTs then take about 1 GB


class PlanningProblem:
    """Minimise the `goal`'s mean squared error tr(H M⁻¹) over the inputs within `limits`.

    The prior is what `fit` knows. The `loop` says where the plant starts, and what is planned: the
    input itself, or a controller's set point. That signal obeys the `rules`. The predicted inputs
    stay within `limits`, and the predicted outputs within any `output_limits`.

    The unknowns are the weights of the fit's independent `errors`. In these coordinates the prior
    information is the identity, and no unit matters. The planned signal is scaled to v within ±1.
    """

    def __init__(
        self,
        fit: RecordFit,
        goal: goals.Goal,
        limits: Range,
        loop: OpenLoop | Loop,
        output_limits: Range | None = None,
        rules: ActuatorRules | None = None,
    ) -> None:
        self.fit, self.goal, self.loop = fit, goal, loop
        self.limits, self.output_limits = limits, output_limits
        self.start = start = loop.start
        self.planned_limits = low, high = loop.planned_limits
        self.previous = loop.previous
        """The planned signal just before the experiment."""
        self.rules = rules or ActuatorRules.checked(None, None, len(low))
        self.centre, self.amplitude = (low + high) / 2, (high - low) / 2
        self.scaled_previous = (self.previous - self.centre) / self.amplitude
        self.nominal = fit if fit.model_error is None else stabilised(fit.model_error.nominal)
        """The fit of the chosen orders, at which the prediction is linearised."""
        if fit.model_error is None:
            self.errors = _errors_that_matter(fit, start)
            slopes = goals.slopes(fit, goal, self.errors.theta)
        else:
            self.errors = _nominal_errors(self.nominal, start)
            slopes = goals.error_slopes(fit, goal)
        self.weight_root = _weight_root(goal, slopes.reshape(len(slopes), -1))
        """A square root of H."""

    def for_fit(self, fit: RecordFit) -> "PlanningProblem":
        """The same problem for another `fit` to the same record."""
        loop = self.loop.for_fit(fit)
        return PlanningProblem(fit, self.goal, self.limits, loop, self.output_limits, self.rules)

    @property
    def noise_in_equation(self) -> bool:
        """True for an ARX model, and False for an output-error model."""
        return self.fit.noise == "equation"

    @property
    def prior_error(self) -> float:
        """The goal's rms error before the experiment."""
        return float(np.linalg.norm(self.weight_root))

    @property
    def skipped_samples(self) -> int:
        """The number of first samples that a later fit uses only to start its predictor."""
        s = self.nominal.model.structure
        noise_order = len(self.fit.noise_model.reflections)
        if self.start.follows_on:
            return noise_order
        if self.noise_in_equation:
            return noise_order + s.memory
        return noise_order + s.memory - s.p  # the state is fitted, which p samples help with

    @property
    def min_samples(self) -> int:
        """The shortest experiment that is worth planning."""
        for_the_model = self.skipped_samples + 2 * self.nominal.model.structure.memory + 2
        return max(for_the_model, int((self.waits + 2 * self.rules.min_hold).max()))

    @property
    def waits(self) -> NDArray[np.intp]:
        """For how many samples each input must stay as it was. One outside its limits need not."""
        if not self.start.follows_on:
            return np.zeros_like(self.rules.min_hold)
        waits = self.loop.waits(self.rules, self.fit.record.u)
        return np.where(self.previous == self.previous.clip(*self.planned_limits), waits, 0)

    @property
    def max_samples(self) -> int:
        """The longest experiment that can be planned in one piece."""
        channels = self.loop.channels(self.fit.model.n_y, self.fit.model.n_u)
        numbers_per_sample = channels * max(len(self.nominal.root), len(self.errors))
        return min(MAX_SAMPLES, _MAX_NUMBERS // numbers_per_sample)

    def inputs_before(self, samples: int) -> FloatArray:
        """The last `samples` inputs before the experiment. The earliest known stands for older."""
        known = self.fit.record.u if self.start.follows_on else self.start.u
        known = known[-samples:]
        return np.pad(known, ((samples - len(known), 0), (0, 0)), "edge")

    def unscaled(self, v: FloatArray) -> FloatArray:
        """The planned signal in its own units, (T, channels), for `v`, (channels, T)."""
        low, high = self.planned_limits
        u: FloatArray = (self.centre + self.amplitude * v.T).clip(low, high)
        # v obeys the rules already, so this removes only the effects of rounding.
        changes = np.abs(np.diff(v.T, axis=0, prepend=self.scaled_previous[None])) > 1e-14
        return self.rules.follow(u, self.previous, changes)

    def scaled(self, u: FloatArray) -> FloatArray:
        """The inverse of `unscaled`. An input beyond its limits is clipped."""
        return np.asarray(((u - self.centre) / self.amplitude).clip(-1, 1).T)


def stabilised(fit: RecordFit) -> RecordFit:
    """`fit`, with a pole just outside the unit circle moved onto it, as for an integrator."""
    model = fit.model
    if model.spectral_radius <= 1:
        return fit
    if np.log(model.spectral_radius) * fit.samples > 3:
        remedy = say(
            'use best_fit or noise="sensor", which keep the model so',
            terminal="record for longer",
            workbench="choose “automatic” or “sensor noise” under “Model”",
        )
        raise ValueError(
            f"The model is unstable (a pole has modulus {model.spectral_radius:.4g}), so no input "
            f"can be planned in advance. If the plant is stable, {remedy}. If it is not, stabilise "
            "it, and fit from the set point."
        )
    A = model.lag_matrices[0]
    stable_A = shrink_poles(A, 1)
    theta = model.theta.copy()
    theta[:, : len(A) * model.n_y] = np.hstack(list(stable_A))
    offset = fit.offset
    if len(fit.record):  # the new poles must not make the output drift at its usual level
        offset = offset + (A - stable_A).sum(axis=0) @ fit.record.y.mean(axis=0)
    return replace(fit, model=model_from(model.structure, theta, model.noise_cov), offset=offset)


def _errors_that_matter(fit: RecordFit, start: InitialCondition) -> ErrorDirections:
    """The independent errors of `fit` that can affect a run from `start`, as few as possible."""
    errors = ErrorDirections.of(fit)
    if not start.follows_on:  # the state at the record's end is then forgotten
        errors = replace(errors, state=np.zeros_like(errors.state))
    root = errors.to_root()
    uncertain = root.any(axis=1)
    narrow = np.zeros((len(root), min(uncertain.sum(), len(errors))))
    narrow[uncertain] = _narrow_root(root[uncertain])
    return ErrorDirections.from_root(narrow, fit.model.structure)


def _nominal_errors(nominal: RecordFit, start: InitialCondition) -> ErrorDirections:
    """The errors of θ that go with those of the unmodelled response, for a run from `start`."""
    errors = ErrorDirections.of(nominal)
    if start.follows_on:
        return errors
    # These errors are large, and those of the unmodelled response nearly cancel them. For that to
    # hold from the first sample, both must have come to rest.
    state = np.zeros_like(errors.state)
    if not integrates(nominal):
        s, A = nominal.model.structure, nominal.model.lag_matrices[0]
        x = np.append(np.tile(start.z[-1], s.p), np.tile(start.u[-1], s.q))
        level = np.linalg.solve(np.eye(s.n_y) - A.sum(axis=0), (errors.theta @ x + errors.offset).T)
        state += level.T[:, None]
    return replace(errors, state=state)


def _weight_root(goal: goals.Goal, slopes: NDArray[Any]) -> FloatArray:
    """A square root of H = JᵀJ / len(J), from the `slopes` Jᵀ of `goal` along the errors."""
    if not slopes.any():
        raise ValueError(
            f"The goal ({goals.name_of(goal)}) does not change with the model, so no input can "
            "improve it: return numbers that vary smoothly with the model's parameters, and "
            "look further ahead than its delay."
        )
    count = slopes.shape[1]
    if np.iscomplexobj(slopes):
        slopes = np.hstack([slopes.real, slopes.imag])
    return np.asarray(_narrow_root(slopes) / np.sqrt(count))


def _narrow_root(root: FloatArray) -> FloatArray:
    """Another square root of `root` `root`ᵀ, with no more columns than rows."""
    return np.asarray(np.linalg.qr(root.T, "r")).T
