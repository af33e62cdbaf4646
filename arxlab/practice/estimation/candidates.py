"""The candidates of `best_fit`: each fitted to a record's first part, and tried on the rest."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from arxlab.ols import PoorDataError
from arxlab.practice.estimation import descent
from arxlab.practice.estimation.estimator import Estimator, is_marginal
from arxlab.practice.estimation.result import Attempt, RecordFit
from arxlab.practice.estimation.validation import predict, simulated
from arxlab.practice.logs.record import Record
from arxlab.support import guards
from arxlab.support.guards import FloatArray
from arxlab.support.structure import Structure
from arxlab.system import ARX


class Form(NamedTuple):
    """All that is chosen about a model, but for its noise."""

    p: int
    q: int
    delay: tuple[int, ...]
    direct: bool = False
    at_rest: bool = False

    def neighbours(self, direct: bool) -> Iterator["Form"]:
        """The forms one change away, the likeliest gains first. `direct` allows a direct term."""
        p, q, delay = self[:3]
        earlier, later = (tuple(max(d + step, 0) for d in delay) for step in (-1, 1))
        if direct and 0 in delay:
            yield self._replace(direct=not self.direct)
        yield self._replace(q=q - 1)
        yield self._replace(q=q - 1, delay=later)
        for j in range(len(delay)):
            for moved, fewer in (later, 1), (later, 0), (earlier, 0):
                yield self._replace(q=q - fewer, delay=(*delay[:j], moved[j], *delay[j + 1 :]))
        yield self._replace(q=q + 1, delay=earlier)
        yield self._replace(q=q + 1)
        yield self._replace(p=p - 1)
        yield self._replace(p=p + 1)
        yield self._replace(p=p - 1, q=q - 1)
        yield self._replace(at_rest=False)

    def estimator(self, record: Record) -> Estimator:
        """What fits this form to `record`."""
        structure = Structure.of(record.y.shape[1], record.u.shape[1], self.p, self.q, self.delay)
        return Estimator(record, structure, at_rest=self.at_rest, direct=self.direct)


@dataclass(frozen=True, eq=False)
class Entry:
    """A fitted candidate and its scores."""

    form: Form
    noise: str
    A: FloatArray
    bic: float
    error: float
    """The held-out free run's error over the output's spread: the mean over the outputs."""
    marginal: bool
    """Whether only the constraint keeps it stable."""

    @property
    def attempt(self) -> Attempt:
        """What the user is shown."""
        return Attempt(self.noise, *self.form, bic=self.bic, free_run_fit=100 * (1 - self.error))


class Candidates:
    """Fits to the first `cut` samples of `record`, each scored once on the rest."""

    def __init__(self, record: Record, cut: int) -> None:
        self.record, self.cut = record, cut
        self.entries: dict[tuple[Form, str], Entry | None] = {}
        self._scored = slice(cut if cut < len(record) else 0, None)
        self._spread = np.maximum(record.y[self._scored].std(axis=0), 0.01 * record.y.std(axis=0))
        self.work = 0.0
        """A clock that repeats, in entries of a Jacobian."""

    def fitted(self, *noises: str) -> list[Entry]:
        """The entries so far with any of these `noises`."""
        return [entry for entry in self.entries.values() if entry and entry.noise in noises]

    def equation(self, form: Form) -> Entry | None:
        """Least squares for `form`, unless the data are too poor for it."""
        if (form, "equation") not in self.entries:
            entry = None
            if not form.direct and (fit := self._least_squares(form)):
                s = fit.model.structure
                score = fit.noise_model.bic(s.n_y * (s.n_x + 1), fit.samples, self.cut)
                entry = self._entry(form, fit, score)
                self.work += fit.samples * (s.n_x + s.n_y) + 30_000
            self.entries[form, "equation"] = entry
        return self.entries[form, "equation"]

    def output_error(self, form: Form, near: Entry | None = None) -> Entry | None:
        """The likelier of white and coloured noise for `form`, starting `near` an earlier entry."""
        if (form, "sensor") not in self.entries:
            self.entries[form, "sensor"] = None
            try:
                self._search(form, near)
            except PoorDataError:
                return None
        both = [self.entries.get((form, noise)) for noise in ("sensor", "coloured")]
        return min(filter(None, both), key=lambda entry: entry.bic, default=None)

    def _search(self, form: Form, near: Entry | None) -> None:
        plain = self._least_squares(form)
        if plain is None:
            return
        estimator = form.estimator(self.record[: self.cut])
        problem = estimator.problem()

        def enter(noise: str, A: FloatArray) -> descent.Optimum:
            optimum = descent.maximise_likelihood(problem, A, noise == "coloured", 12, 0.1)
            if noise == "sensor" or optimum.noise.size:
                fit = estimator.finished(problem, optimum, noise, plain)
                score = optimum.noise.bic(problem.size, problem.rows, self.cut)
                self.entries[form, noise] = self._entry(form, fit, score)
            return optimum

        def start(noise: str) -> list[FloatArray]:
            known = near and (self.entries.get((near.form, noise)) or near)
            if not known or len(known.A) > form.p:
                return []
            return [np.pad(known.A, ((0, form.p - len(known.A)), (0, 0), (0, 0)))]

        if near and near.form.p == form.p:
            white = enter("sensor", start("sensor")[0])
        else:
            white = enter("sensor", descent.best_start(problem, known=start("sensor")))
        if problem.noise_of(white.point, coloured=True).size:
            assert isinstance(plain.model, ARX)
            starts = start("coloured") if near and near.form.p == form.p else [plain.model.A]
            enter("coloured", descent.likeliest(problem, [white.point.A, *starts], True, 1))
        self.work += problem.work

    def _least_squares(self, form: Form) -> RecordFit | None:
        n_x = form.p * self.record.y.shape[1] + form.q * self.record.u.shape[1]
        too_large = n_x > guards.MAX_REGRESSORS or max(form.delay) > guards.MAX_DELAY
        if min(form.p, form.q) < 1 or too_large:
            return None
        record = self.record[: self.cut]
        # An input that moves only while the initial state is still free would be fitted to noise.
        if not (form.at_rest or (record.u[form.p + form.q :] != record.u[-1]).any(axis=0).all()):
            return None
        try:
            fit = form.estimator(record).least_squares()
        except PoorDataError:
            return None
        # A perfect fit to hardly more samples than parameters says nothing.
        return fit if fit.samples >= 2 * (n_x + 1) + fit.model.n_y or form.p == 1 else None

    def _entry(self, form: Form, fit: RecordFit, score: float) -> Entry:
        assert isinstance(fit.model, ARX)
        model = fit.model
        error = np.mean(self._held_out_error(fit) / self._spread) if model.is_stable else np.inf
        return Entry(form, fit.noise, model.A, score, float(error), is_marginal(model))

    def _held_out_error(self, fit: RecordFit) -> FloatArray:
        """The rms error of a free run that has been going since its stretch began."""
        record, cut, s = self.record, self.cut, fit.model.structure
        run = np.full_like(record.y, np.nan)
        stop = next(part.stop for part in record.stretches() if part.stop >= cut)
        if fit.noise != "equation" and fit.state is not None and cut < len(record):
            if stop > cut:  # go on from the fitted state, which has not seen the held-out part
                past = np.pad(fit.state[::-1], ((s.memory - s.p, 0), (0, 0)))
                u = record.u[cut:stop]
                z = simulated(fit, u, (record.u[cut - s.memory : cut], past))
                run[cut:stop] = z + u @ fit.direct.T
            rest = slice(stop, None)
        else:
            rest = slice(None)
        if any(part.stop - part.start > s.memory + 1 for part in record[rest].stretches()):
            run[rest] = predict(fit, record[rest])[1]
        y, run = record.y[self._scored], run[self._scored]
        known = ~np.isnan(run[:, 0])
        if not known.any():
            return np.full(s.n_y, np.inf)
        return np.asarray(np.sqrt(np.mean((y[known] - run[known]) ** 2, axis=0)))
