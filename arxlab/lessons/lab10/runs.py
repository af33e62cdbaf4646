"""One run of lab 10: a first log, a planned second log, and a fit to both."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from scipy.signal import correlate

from arxlab.fit import Fit
from arxlab.lessons.lab10.simulation import GOAL, Beam, first_fit, first_input, plan, with_dither
from arxlab.practice.estimation.fitting import fit_structure, structure_of
from arxlab.practice.estimation.validation import validate
from arxlab.practice.logs.joining import join_records
from arxlab.practice.logs.record import Record
from arxlab.practice.planning import goals
from arxlab.support.guards import FloatArray

METHODS = ("trusting", "dither", "allowance")
_RADIUS, _LAGS = 0.97, 100  # the poles from which the search for a second resonance starts


@dataclass(frozen=True, eq=False)
class Run:
    """The second input `u`, the `record` of both logs, and their fit of order 2."""

    u: FloatArray
    record: Record
    order_2: Fit

    @cached_property
    def order_4(self) -> Fit:
        """The fit of order 4. Its search starts with a resonance where order 2 misses most."""
        omega = _frequency_of_residual(self.order_2)
        first = [1, *-self.order_2.model.lag_matrices[0].ravel()]
        second = [1, -2 * _RADIUS * np.cos(omega), _RADIUS**2]
        return _output_error_fit(self.record, -np.convolve(first, second)[1:])

    @cached_property
    def bic_gain(self) -> float:
        """The BIC of order 2 minus that of order 4. If it is positive, order 4 is chosen."""
        T = len(self.record)
        ratio = _mean_square(self.order_2) / _mean_square(self.order_4)
        return float(T * np.log(ratio) - 4 * np.log(T))  # order 4 has four more parameters

    @property
    def chosen(self) -> Fit:
        """The fit with the lower BIC."""
        return self.order_4 if self.bic_gain > 0 else self.order_2


@lru_cache(maxsize=256)
def run(
    beam: Beam, seed: int, dither: float = 0.0, cautious: bool = False, plan_seed: int = 0
) -> Run:
    """Both experiments on the `beam`, with the noise of this `seed`.

    The second input is `plan(plan_seed, cautious)`, with the share `dither` of its power as dither.
    """
    first_noise, second_noise, dither_rng = np.random.default_rng([seed, 10]).spawn(3)
    u = with_dither(plan(plan_seed, cautious).u, dither, dither_rng)
    logs = [beam.measure(first_input(plan_seed), first_noise), beam.measure(u, second_noise)]
    record = join_records(logs)
    start = first_fit(plan_seed).model.lag_matrices[0].ravel()
    return Run(u, record, _output_error_fit(record, start))


def fit_by(method: str, beam: Beam, seed: int, plan_seed: int = 0) -> Fit:
    """The final fit of one of the `METHODS`. Each chooses between the orders 2 and 4 by BIC."""
    if method == "allowance":
        return allowing(run(beam, seed, cautious=True, plan_seed=plan_seed).chosen)
    share = 0.5 if method == "dither" else 0.0
    return run(beam, seed, dither=share, plan_seed=plan_seed).chosen


def errors_of(fit: Fit, beam: Beam) -> tuple[float, float]:
    """The error of the step response that `fit` predicts, and its true error on the `beam`."""
    return goals.error(fit, GOAL), beam.true_error(fit.model)


@lru_cache(maxsize=64)
def allowing(fit: Fit) -> Fit:
    """One of this lab's fits, with the allowance for model error."""
    return _output_error_fit(fit.record, fit.model.lag_matrices[0].ravel(), model_error=True)


def _output_error_fit(record: Record, start: FloatArray, model_error: bool = False) -> Fit:
    """As `fit_record` with p = q, but faster: one search, from the coefficients A in `start`."""
    structure, A = structure_of(record, len(start), len(start), delay=0), start[:, None, None]
    return fit_structure(
        record, structure, "sensor", offset=False, model_error=model_error, start=A
    )


def _mean_square(fit: Fit) -> float:
    """The mean square of the residuals that `fit` has minimised."""
    fitted = fit.model.n_x + fit.model.structure.p * len(fit.record.stretches())
    return float(fit.noise_cov.item() * (1 - fitted / fit.samples))


def _frequency_of_residual(fit: Fit) -> float:
    """The frequency at which a resonance would explain most of the residual of `fit`."""
    u = fit.record.u[:, 0]
    residual = np.nan_to_num(validate(fit, fit.record).residuals[:, 0])
    from_lag_0 = slice(len(u) - 1, len(u) - 1 + _LAGS)
    omega = np.linspace(0.02, np.pi - 0.02, 300)
    ringing = np.vander(_RADIUS * np.exp(1j * omega), _LAGS, increasing=True)

    # Filter u by each resonance. These are its product with the residual, and its own energy.
    product = ringing @ correlate(residual, u)[from_lag_0]
    energy = 2 * (ringing @ correlate(u, u)[from_lag_0]).real - u @ u
    return float(omega[np.argmax(np.abs(product) ** 2 / energy)])
