"""The experiment design problem, before its length is chosen: prior, goal, limits and start."""

from dataclasses import replace

import numpy as np

from arxlab.ols import model_from
from arxlab.practice.estimation.conversion import ErrorDirections
from arxlab.practice.estimation.result import RecordFit
from arxlab.practice.planning import goals
from arxlab.practice.planning.initial_condition import InitialCondition
from arxlab.support.guards import FloatArray
from arxlab.support.limits import Range
from arxlab.support.recursion import shrink_poles

_MAX_SAMPLES = 100_000
_MAX_NUMBERS = 30_000_000  # in Ψ's impulse responses, which with their FFTs then take about 1 GB


class PlanningProblem:
    """Minimise the `goal`'s mean squared error tr(H M⁻¹) over the inputs within `limits`.

    The prior is what `fit` knows, the plant begins at `start`, and the predicted outputs must
    stay within any `output_limits`.

    The unknowns are the weights of the fit's independent `errors`. In these coordinates the prior
    information is the identity, and no unit matters. The input is scaled to v within ±1.
    """

    def __init__(
        self,
        fit: RecordFit,
        goal: goals.Goal,
        limits: Range,
        start: InitialCondition,
        output_limits: Range | None = None,
    ) -> None:
        self.fit, self.goal, self.start = fit, goal, start
        self.limits, self.output_limits = limits, output_limits
        low, high = limits
        self.centre, self.amplitude = (low + high) / 2, (high - low) / 2
        self.errors = _errors_that_matter(fit, start)
        self.weight_root = _weight_root(fit, goal, self.errors)
        """A square root of H."""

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
        s = self.fit.model.structure
        noise_order = len(self.fit.noise_model.reflections)
        if self.start.follows_on:
            return noise_order
        if self.noise_in_equation:
            return noise_order + s.memory
        return noise_order + s.memory - s.p  # the state is fitted, which p samples help with

    @property
    def min_samples(self) -> int:
        """The shortest experiment that is worth planning."""
        return self.skipped_samples + 2 * self.fit.model.structure.memory + 2

    @property
    def max_samples(self) -> int:
        """The longest experiment that can be planned in one piece."""
        model = self.fit.model
        numbers_per_sample = model.n_u * model.n_y * max(len(self.fit.root), len(self.errors))
        return min(_MAX_SAMPLES, _MAX_NUMBERS // numbers_per_sample)

    def unscaled(self, v: FloatArray) -> FloatArray:
        """The input in its own units, (T, n_u), for the scaled input `v`, (n_u, T)."""
        low, high = self.limits
        return np.asarray((self.centre + self.amplitude * v.T).clip(low, high))

    def scaled(self, u: FloatArray) -> FloatArray:
        """The inverse of `unscaled`. An input beyond its limits is clipped."""
        return np.asarray(((u - self.centre) / self.amplitude).clip(-1, 1).T)


def stabilised(fit: RecordFit) -> RecordFit:
    """`fit`, with a pole just outside the unit circle moved onto it, as for an integrator."""
    model = fit.model
    if model.spectral_radius <= 1:
        return fit
    if np.log(model.spectral_radius) * fit.samples > 3:
        raise ValueError(
            f"The model is unstable (a pole has modulus {model.spectral_radius:.4g}), so no input "
            'can be planned in advance. If the plant is stable, use best_fit or noise="sensor", '
            "which keep the model so. If it is not, stabilise it, and fit from the set point."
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


def _weight_root(fit: RecordFit, goal: goals.Goal, errors: ErrorDirections) -> FloatArray:
    """A square root of H = JᵀJ / len(J), for the Jacobian J of `goal` along the `errors`."""
    slopes = goals.slopes(fit, goal, errors.theta).reshape(len(errors), -1)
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
