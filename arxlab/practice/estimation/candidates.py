"""The candidates of `best_fit`: each is fitted to the whole record, and scored on it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from arxlab.practice.estimation import descent
from arxlab.practice.estimation.estimator import Estimator
from arxlab.practice.estimation.noise import Noise
from arxlab.practice.estimation.output_error import OutputError
from arxlab.practice.estimation.result import NOISES, Attempt
from arxlab.practice.logs.record import Record
from arxlab.support import guards
from arxlab.support.guards import FloatArray
from arxlab.support.poor_data import PoorDataError
from arxlab.support.recursion import spectral_radius
from arxlab.system import Structure

OUTPUT_ERROR = ("sensor", "coloured")
_FEW_GAPS = 2


class Form(NamedTuple):
    """All that is chosen about a model, except for its noise."""

    p: int
    q: int
    delay: tuple[int, ...]
    direct: bool = False
    at_rest: bool = False

    def neighbours(self, allow_direct: bool) -> Iterator["Form"]:
        """The forms that differ by one change, the most promising first."""
        p, q, delay = self.p, self.q, self.delay
        shorter = tuple(max(d - 1, 0) for d in delay)
        longer = tuple(d + 1 for d in delay)
        if allow_direct and 0 in delay:
            yield self._replace(direct=not self.direct)
        yield self._replace(at_rest=not self.at_rest)
        yield self._replace(q=q - 1)
        yield self._replace(q=q - 1, delay=longer)
        for j in range(len(delay)):
            yield self.with_delay(j, longer[j])._replace(q=q - 1)
            yield self.with_delay(j, longer[j])
            yield self.with_delay(j, shorter[j])
        yield self._replace(q=q + 1, delay=shorter)
        yield self._replace(q=q + 1)
        yield self._replace(p=p - 1)
        yield self._replace(p=p + 1)
        yield self._replace(p=p - 1, q=q - 1)
        yield self._replace(p=p - 1, delay=shorter)

    def with_delay(self, j: int, samples: int) -> "Form":
        """The same form, with a delay of this number of `samples` for input `j`."""
        return self._replace(delay=(*self.delay[:j], samples, *self.delay[j + 1 :]))

    def estimator(self, record: Record) -> Estimator:
        """What fits this form to `record`."""
        structure = Structure(record.y.shape[1], record.u.shape[1], self.p, self.q, self.delay)
        return Estimator(record, structure, at_rest=self.at_rest, direct=self.direct)


@dataclass(frozen=True, eq=False)
class ScoredFit:
    """One candidate after fitting: enough to rank it, and to fit it again quickly."""

    form: Form
    noise: str
    A: FloatArray
    noise_model: Noise
    bic: float
    """BIC of the one-step prediction errors."""
    simulation_error: float
    """The free run's rms error over the output's standard deviation: the mean over the outputs."""

    @property
    def parameters(self) -> int:
        """The number of entries in θ and in the direct term."""
        n_y, n_u = int(self.A.shape[1]), len(self.form.delay)
        return n_y * (self.form.p * n_y + (self.form.q + int(self.form.direct)) * n_u)

    @property
    def attempt(self) -> Attempt:
        """What the user is shown."""
        fit = 100 * (1 - self.simulation_error)
        return Attempt(self.noise, *self.form, bic=self.bic, free_run_fit=fit)


class Candidates:
    """Fits of any forms to `record`. Each is made once, and kept."""

    def __init__(self, record: Record) -> None:
        self.record = record
        self._fits: dict[tuple[Form, str], ScoredFit | None] = {}
        self._spread = record.y.std(axis=0)
        # After a single step, only the level before it tells the gain. A free initial state can
        # imitate that level, and so give a gain of any size and sign.
        moves = np.count_nonzero(np.diff(record.u, axis=0).any(axis=1))
        self._is_step_from_rest = moves == 1 and is_quiet_at_first(record)
        self.work = 0.0
        """The sum of `OutputError.work` so far: a repeatable measure of time."""

    def by_bic(self, *noises: str) -> list[ScoredFit]:
        """The fits so far with any of these `noises`, the lowest BIC first."""
        fits = [fit for fit in self._fits.values() if fit and fit.noise in noises]
        return sorted(fits, key=lambda fit: fit.bic)

    def best(self, *noises: str) -> ScoredFit | None:
        """The first of `by_bic`, if there is one."""
        return next(iter(self.by_bic(*noises)), None)

    def least_squares(self, form: Form) -> ScoredFit | None:
        """`form` with noise in the equation, unless the data are too poor for it."""
        if (form, "equation") not in self._fits:
            self._fits[form, "equation"] = None
            if not form.direct and (problem := self._problem(form)):
                self._fits[form, "equation"] = self._least_squares(form, problem)
        return self._fits[form, "equation"]

    def output_error(self, form: Form, near: ScoredFit | None = None) -> ScoredFit | None:
        """The better by BIC of white and coloured noise for `form`, starting `near` another fit."""
        if (form, "sensor") not in self._fits:
            self._fits[form, "sensor"] = None
            if problem := self._problem(form):
                self._output_error(form, problem, near)
                self.work += problem.work
        both = [self._fits.get((form, noise)) for noise in OUTPUT_ERROR]
        return min(filter(None, both), key=lambda fit: fit.bic, default=None)

    def free_run_errors(self, fit: ScoredFit) -> FloatArray:
        """The output less the free run of `fit`, (T, n_y). NaN where it was not fitted."""
        problem = fit.form.estimator(self.record).problem()
        errors = np.full(self.record.y.shape, np.nan)
        if fit.noise != "equation":
            errors[problem.samples] = problem.at(fit.A, fit.noise_model).residuals
        elif solution := problem.arx():
            errors[problem.samples] = problem.simulation_errors(*solution)
        return errors

    def _problem(self, form: Form) -> OutputError | None:
        """The data arranged for `form`, or None if they cannot identify it."""
        record = self.record
        n_y, n_u = record.y.shape[1], record.u.shape[1]
        n_x = form.p * n_y + form.q * n_u
        too_large = n_x > guards.MAX_REGRESSORS or max(form.delay) > guards.MAX_DELAY
        if min(form.p, form.q) < 1 or too_large:
            return None
        # An input that moves only while the initial state is still free would be fitted to noise.
        moves_later = (record.u[form.p + form.q :] != record.u[-1]).any(axis=0)
        if not form.at_rest and (self._is_step_from_rest or not moves_later.all()):
            return None
        try:
            problem = form.estimator(record).problem()
        except PoorDataError:
            return None
        # A perfect fit to hardly more samples than parameters says nothing.
        if form.p > 1 and problem.has_past.sum() < 2 * (n_x + 1) + n_y:
            return None
        return problem

    def _least_squares(self, form: Form, problem: OutputError) -> ScoredFit | None:
        if not (solution := problem.arx()):
            return None
        A, errors = solution
        n_y, used = problem.structure.n_y, int(problem.has_past.sum())
        per_output = problem.structure.n_x + 1
        floor = (1e-13 * problem.scale) ** 2 + 1e-12 * errors.var(axis=0)
        noise = Noise.white(errors.T @ errors / max(used - per_output, 1) + np.diag(floor))
        bic = self._bic(noise, n_y * per_output, used)
        if spectral_radius(A) >= 1 - 1e-12:
            return ScoredFit(form, "equation", A, noise, bic, np.inf)
        v = problem.simulation_errors(A, errors)
        return ScoredFit(form, "equation", A, noise, bic, self._relative_size(v, problem))

    def _output_error(self, form: Form, problem: OutputError, near: ScoredFit | None) -> None:
        if not (solution := problem.arx()):
            return
        same_order = near is not None and near.form.p == form.p

        starts = self._start_from(near, "sensor", form.p)
        A = starts[0] if same_order else descent.best_start(problem, known=starts, descents=2)
        white = descent.maximise_likelihood(problem, A, coloured=False, steps=12, tolerance=0.1)
        self._keep(form, "sensor", problem, white)

        if problem.noise_of(white.point, coloured=True).size and not _has_too_many_states(problem):
            starts = self._start_from(near, "coloured", form.p) if same_order else [solution[0]]
            A = descent.likeliest(problem, [white.point.A, *starts], coloured=True, steps=1)
            best = descent.maximise_likelihood(problem, A, coloured=True, steps=12, tolerance=0.1)
            if best.noise.size:
                self._keep(form, "coloured", problem, best)

    def _start_from(self, near: ScoredFit | None, noise: str, p: int) -> list[FloatArray]:
        """A of the form of `near`, if it can be padded to the order `p`."""
        if near is None or near.form.p > p:
            return []
        A = (self._fits.get((near.form, noise)) or near).A
        return [np.pad(A, ((0, p - len(A)), (0, 0), (0, 0)))]

    def _keep(self, form: Form, noise: str, problem: OutputError, best: descent.Optimum) -> None:
        # The initial state after a gap is no parameter of the model: it only uses up p samples.
        used_up = form.p * max(problem.free_starts - 1, 0)
        parameters = problem.size - used_up * problem.structure.n_y
        bic = self._bic(best.noise, parameters, problem.rows - used_up)
        error = self._relative_size(best.point.residuals, problem)
        fit = ScoredFit(form, noise, best.point.A, best.noise, bic, error)
        if len(self.record.gaps) <= _FEW_GAPS or not self._leads_by_its_states(fit):
            self._fits[form, noise] = fit

    def _leads_by_its_states(self, fit: ScoredFit) -> bool:
        """Whether `fit` beats the best lower order only because it has more initial states.

        Every mode gets a new initial state after each gap. With many gaps, these states can take up
        coloured noise, so BIC falls with the order although the plant's model gets no better. So
        the two are compared again, both with the states and the noise model of `fit`.
        """
        record, p = self.record, fit.form.p
        lower = (each for each in self.by_bic(*NOISES) if each.form.p < p)
        rival = next((each for each in lower if each.simulation_error < np.inf), None)
        if rival is None or rival.bic < fit.bic:
            return False
        skipped = max(max(f.q + max(f.delay) - f.p, 0) for f in (rival.form, fit.form))
        try:  # a problem with only the samples that both were fitted to
            common = Form(p, p, (skipped,) * record.u.shape[1]).estimator(record).problem()
        except PoorDataError:
            return False

        def bic(each: ScoredFit) -> float:
            errors = self.free_run_errors(each)[common.samples]
            cost = common.cost_of(errors, fit.A, fit.noise_model)
            return float(cost + each.parameters * np.log(len(record)))

        return bic(rival) < bic(fit)

    def _bic(self, noise: Noise, parameters: int, used: int) -> float:
        """BIC for the whole record, of a fit that could predict only `used` samples of it.

        A sample that is left out might have been one that did not fit, so it costs a little. Over
        many stretches that luck averages out, and the cost grows only with their number's root.
        """
        rows, n_y = self.record.y.shape
        # Among fits that are exact, rounding must not decide.
        noise = replace(noise, cov=noise.cov + np.diag((1e-7 * self._spread) ** 2))
        cost = min(1, 3 / np.sqrt(len(self.record.gaps) + 1))
        return float(noise.bic(parameters, used, rows) + cost * n_y * (rows - used))

    def _relative_size(self, errors: FloatArray, problem: OutputError) -> float:
        """The rms of the free run's `errors`, over each output's standard deviation."""
        degrees_of_freedom = problem.rows - problem.structure.p * problem.free_starts
        rms = np.sqrt(np.sum(errors**2, axis=0) / degrees_of_freedom)
        return float(np.mean(rms / self._spread))


def is_quiet_at_first(record: Record) -> bool:
    """Whether the output holds still for some samples before the input first moves."""
    first_move = int(np.argmax((record.u != record.u[0]).any(axis=1)))
    before = record.y[:first_move]
    return first_move >= 5 and bool((before.std(axis=0) < 0.05 * record.y.std(axis=0)).all())


def _has_too_many_states(problem: OutputError) -> bool:
    """Whether the initial states after many gaps would hide too much of a coloured noise."""
    p, starts = problem.structure.p, problem.free_starts
    return p > 2 and starts > _FEW_GAPS and p * starts > problem.rows / 8
