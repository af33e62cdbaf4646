"""One fit of a given form to a record: by least squares, or by output error."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from arxlab.ols import Fit, PoorDataError, least_squares, model_from
from arxlab.practice.estimation import descent
from arxlab.practice.estimation.output_error import OutputError
from arxlab.practice.estimation.recursion import EDGE
from arxlab.practice.estimation.result import RecordFit, least_squares_root, noise_model_of
from arxlab.practice.logs.record import Record
from arxlab.support.guards import FloatArray
from arxlab.support.structure import Structure
from arxlab.system import ARX, Plant

Stretch = tuple[FloatArray, FloatArray]
_TRIAL_ROWS = 8000  # of all outputs together: more than this adds little to the choice of a start


@dataclass(frozen=True, eq=False)
class Estimator:
    """Fits of one `structure` to a `record`. The other fields are as in `fit_record`."""

    record: Record
    structure: Structure
    offset: bool = True
    at_rest: bool = False
    direct: bool = False

    def stretches(self) -> list[Stretch]:
        """The record's stretches (u, y), the first led in by its resting state if it has one."""
        record = self.record
        stretches = [(record.u[part], record.y[part]) for part in record.stretches()]
        if self.at_rest and len(record):
            u, y = (
                np.vstack([np.tile(s[0] * self.offset, (self.structure.memory, 1)), s])
                for s in stretches[0]
            )
            stretches[0] = u, y
        return stretches

    def fit(self, noise: str, known: Sequence[FloatArray] = ()) -> RecordFit:
        """The fit for this kind of `noise`. A search tries any `known` A as a start too."""
        if noise != "equation":
            return self._output_error(noise, known)
        if self.direct:
            raise ValueError('direct=True needs noise="sensor" or noise="coloured".')
        return self.least_squares()

    def least_squares(self) -> RecordFit:
        """The fit for noise in the equation. Data too poor for any fit are refused here."""
        s, record, stretches = self.structure, self.record, self.stretches()
        channels = s.channels(record.input_names, record.output_names)
        fit = least_squares(s, stretches, self.offset, channels)
        sums = [s.regressors(u, y)[0].sum(axis=0) for u, y in _blocks(stretches, s.memory)]
        mean = np.sum(sums, axis=0) / fit.samples
        return RecordFit(
            **vars(fit),
            record=record,
            noise="equation",
            noise_model=noise_model_of(fit),
            direct=np.zeros((s.n_y, s.n_u)),
            state=record.y[: -s.p - 1 : -1] if self._ends_whole else None,
            root=least_squares_root(fit, mean if self.offset else None),
            at_rest=self.at_rest,
        )

    def problem(self, samples: int | None = None) -> OutputError:
        """The output-error problem, of the whole record or of its first `samples`."""
        record = self.record if samples is None else self.record[:samples]
        problem = OutputError(self.structure, record, self.offset, self.at_rest, self.direct)
        n_y = self.structure.n_y
        if problem.rows < problem.size / n_y + n_y + 1:
            raise PoorDataError(
                f"record has too few samples: {problem.rows} usable rows for "
                f"{problem.size // n_y} parameters an output, with the initial state of each "
                "stretch. Record more, or lower p and q."
            )
        return problem

    def _output_error(self, noise: str, known: Sequence[FloatArray]) -> RecordFit:
        plain, problem = self.least_squares(), self.problem()
        assert isinstance(plain.model, ARX)
        starts = [descent.best_start(self._trial_problem(problem), known=known), *known]
        if noise == "coloured":  # slow noise can lead a fit for white noise far astray
            starts.append(plain.model.A)
        coloured = noise == "coloured"
        A = descent.likeliest(problem, starts, coloured, 6)
        optimum = descent.maximise_likelihood(problem, A, coloured, descent.STEPS)
        return self.finished(problem, optimum, noise, plain)

    def finished(
        self, problem: OutputError, optimum: descent.Optimum, noise: str, plain: Fit
    ) -> RecordFit:
        """The fit at the `optimum` of `problem`, for this `noise`. `plain` is least squares'."""
        s = self.structure
        found, root = problem.estimate(problem.at(optimum.point.A, optimum.noise))
        theta, c, D, state = np.split(found.reshape(-1, s.n_y), np.cumsum([s.n_x, 1, s.n_u]))
        model = model_from(s, theta.T, optimum.noise.cov)
        notes = []
        if not optimum.converged:
            notes.append(
                "The fit did not converge, so the model and its stderr are in doubt. The orders "
                "may be too high for these data: lower p or q, or let best_fit choose."
            )
        if is_marginal(model):
            notes.append(
                "A pole is held at the edge of stability, so the steady gain means nothing. Either "
                "the plant integrates or is unstable, or the record drifts or is too short to show "
                "it settle, or the orders are too high."
            )
        return RecordFit(
            model=model,
            information=plain.information,
            stderr=np.linalg.norm(root[: theta.size], axis=1).reshape(theta.shape).T,
            offset=c[0],
            samples=problem.rows,
            lambda_min=plain.lambda_min,
            record=self.record,
            noise=noise,
            noise_model=optimum.noise,
            direct=D.T,
            state=state if self._ends_whole else None,
            root=root,
            at_rest=self.at_rest,
            converged=optimum.converged,
            notes=tuple(notes),
        )

    def _trial_problem(self, whole: OutputError) -> OutputError:
        """A part of a long record on which to compare starts, if every channel moves in it."""
        samples = max(_TRIAL_ROWS // self.structure.n_y, len(self.record) // 5)
        if len(self.record) > 2 * samples and is_typical(self.record, samples):
            try:
                Estimator(self.record[:samples], self.structure, self.offset).least_squares()
                return self.problem(samples)
            except PoorDataError:
                pass
        return whole

    @property
    def _ends_whole(self) -> bool:
        last = self.record.stretches()[-1]
        return bool(last.stop - last.start > self.structure.memory)


def is_marginal(model: Plant) -> bool:
    """Whether a pole of `model` lies at the edge to which a fit confines them, or beyond."""
    return model.spectral_radius > 1 - 2 * (1 - EDGE)


def is_typical(record: Record, samples: int) -> bool:
    """Whether every channel of `record` moves in its first `samples` about as it does in all."""
    signals = np.hstack([record.u, record.y])
    return bool((signals[:samples].std(axis=0) > 0.5 * signals.std(axis=0)).all())


def _blocks(stretches: Sequence[Stretch], memory: int, rows: int = 20_000) -> list[Stretch]:
    """The `stretches` in overlapping pieces, whose regressors take little room."""
    return [
        (u[start : start + rows + memory], y[start : start + rows + memory])
        for u, y in stretches
        for start in range(0, len(y) - memory, rows)
    ]
