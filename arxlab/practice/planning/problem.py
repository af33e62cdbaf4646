"""The experiment design problem, before its length is chosen: prior, goal, limits and start."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from arxlab.fit import Fit
from arxlab.fit.model import OutputErrorModel
from arxlab.practice.planning import goals
from arxlab.practice.planning.actuators import ActuatorRules
from arxlab.practice.planning.initial_condition import INTEGRATES, InitialCondition
from arxlab.state_space import model_from
from arxlab.support.guards import FloatArray
from arxlab.support.limits import Range
from arxlab.support.notes import say
from arxlab.support.recursion import shrink_poles
from arxlab.system import Plant

MAX_SAMPLES = 100_000
"""The length of the longest plan."""
_MAX_NUMBERS = 30_000_000  # in Ψ's impulse responses, which with their FFTs then take about 1 GB


@dataclass(eq=False)
class PlanningProblem:
    """Minimise the `goal`'s mean squared error tr(H M⁻¹) over the inputs within `limits`.

    The prior is what `fit` knows, and the plant begins at `start`. The planned signal obeys the
    `rules`, and the predicted outputs stay within any `output_limits`. The plant is known to be
    linear only at the `logged` inputs, or everywhere if there are none.

    This is the trivial loop, in which the planned signal is the input. In a `Loop` it is not.

    The unknowns are the weights of the fit's independent `errors`. In these coordinates the prior
    information is the identity, and no unit matters. The planned signal is scaled to v within ±1.
    """

    fit: Fit
    goal: goals.Goal
    limits: Range
    """Those of the planned signal."""
    start: InitialCondition
    rules: ActuatorRules
    output_limits: Range | None = None
    logged: FloatArray | None = None

    words = "input", "limits"
    """What a message calls the planned signal, and the argument that sets its limits."""

    def __post_init__(self) -> None:
        low, high = self.limits
        self.centre, self.amplitude = (low + high) / 2, (high - low) / 2
        self.scaled_previous = (self.previous - self.centre) / self.amplitude
        self.errors = self.fit.errors
        self.weight_root = goals.weight_root(self.fit, self.goal)
        """A square root of H, for each part of the errors."""

    @property
    def previous(self) -> FloatArray:
        """The planned signal just before the experiment."""
        return np.asarray(self.start.u[-1])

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
        noise_order = len(self.fit.noise_model.reflections)
        if self.start.follows_on:
            return noise_order
        if self.noise_in_equation:
            return self.errors.memory
        return noise_order + self.errors.unknown_past  # the state is fitted

    @property
    def min_samples(self) -> int:
        """The shortest experiment that is worth planning."""
        for_the_model = self.skipped_samples + 2 * self.errors.memory + 2
        return max(for_the_model, int((self.waits + 2 * self.rules.min_hold).max()))

    @property
    def waits(self) -> NDArray[np.intp]:
        """For how many samples each input must stay as it was. One outside its limits need not."""
        if not self.start.follows_on:
            return np.zeros_like(self.rules.min_hold)
        waits = self.rules.waits(self.fit.record.u)
        return np.where(self.previous == self.previous.clip(*self.limits), waits, 0)

    @property
    def max_samples(self) -> int:
        """The longest experiment that can be planned in one piece."""
        return min(MAX_SAMPLES, _MAX_NUMBERS // (self._channels * len(self.errors)))

    @property
    def _channels(self) -> int:
        """The number of impulse responses that a plan needs for each error."""
        return self.fit.model.n_y * self.fit.model.n_u

    def output_errors(self, u: FloatArray) -> FloatArray:
        """How each error changes the output under the input `u`, (errors, T, n_y)."""
        record, follows_on = self.fit.record, self.start.follows_on
        past = record.u[record.stretches()[-1]] if follows_on else self.start.u
        return self.errors.outputs(past, u, follows_on, slow=INTEGRATES / self.fit.samples)

    def unscaled(self, v: FloatArray) -> FloatArray:
        """The planned signal in its own units, (T, channels), for `v`, (channels, T)."""
        low, high = self.limits
        u: FloatArray = (self.centre + self.amplitude * v.T).clip(low, high)
        # v obeys the rules already, so this removes only the effects of rounding.
        changes = np.abs(np.diff(v.T, axis=0, prepend=self.scaled_previous[None])) > 1e-14
        return self.rules.follow(u, self.previous, changes)

    def scaled(self, u: FloatArray) -> FloatArray:
        """The inverse of `unscaled`. An input beyond its limits is clipped."""
        return np.asarray(((u - self.centre) / self.amplitude).clip(-1, 1).T)


def stabilised(fit: Fit) -> Fit:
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
    errors = fit.known_errors and fit.known_errors.with_poles_within(1)
    stable: Plant = model_from(model.structure, theta, model.noise_cov)
    if fit.noise != "equation":
        stable = OutputErrorModel.of(stable, fit.direct, fit.noise_model)
    return replace(fit, model=stable, offset=offset, known_errors=errors)
