"""One fit of a given form to a record: by least squares, or by output error."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from arxlab.ols import least_squares
from arxlab.practice.estimation import descent
from arxlab.practice.estimation.conversion import from_least_squares
from arxlab.practice.estimation.output_error import OutputError
from arxlab.practice.estimation.recursion import EDGE
from arxlab.practice.estimation.result import RecordFit
from arxlab.practice.estimation.sensor_model import with_sensor_noise
from arxlab.practice.logs.record import Record
from arxlab.state_space import model_from
from arxlab.support.guards import FloatArray
from arxlab.support.notes import Note, say
from arxlab.support.poor_data import PoorDataError
from arxlab.system import Plant, Structure

Stretch = tuple[FloatArray, FloatArray]

_TRIAL_ROWS = 8000  # of all outputs together: more than this adds little to the choice of a start
_BLOCK = 20_000  # rows of regressors that are held in memory at a time
_MARGINAL = Note(
    "marginal pole",
    "A pole is held at the edge of stability, so the steady gain means nothing. Either the plant "
    "integrates or is unstable, or the record drifts or is too short to show it settle, or the "
    "orders are too high.",
)


@dataclass(frozen=True, eq=False)
class Estimator:
    """Fits of one `structure` to a `record`. The other fields are as in `fit_record`."""

    record: Record
    structure: Structure
    offset: bool = True
    at_rest: bool = False
    direct: bool = False
    longest_time_constant: int | None = None
    """In samples: a limit on the poles of an output-error fit, beyond their stability."""

    def fit(self, noise: str, start: FloatArray | None = None) -> RecordFit:
        """The fit for this kind of `noise`. A search begins at the A `start`, if there is one."""
        if noise == "equation":
            if self.direct:
                raise ValueError('direct=True needs noise="sensor" or noise="coloured".')
            return self.least_squares()

        arx, problem, coloured = self.least_squares(), self.problem(), noise == "coloured"
        if start is None:
            starts = [descent.best_start(self._trial_problem(problem))]
            if coloured:  # slow noise can lead a fit for white noise far astray
                starts.append(arx.model.lag_matrices[0])
            start = descent.likeliest(problem, starts, coloured, steps=6)
        optimum = descent.maximise_likelihood(problem, start, coloured, descent.STEPS)
        return self._output_error_fit(problem, optimum, noise, arx)

    def least_squares(self) -> RecordFit:
        """The fit for noise in the equation. Data too poor for any fit are refused here."""
        s, record, stretches = self.structure, self.record, self._stretches()
        _require_start_of_step(record, s, self.at_rest and not self.offset)
        channels = s.channels(record.input_names, record.output_names)
        fit = least_squares(s, stretches, self.offset, channels)
        mean = _regressor_sum(s, stretches) / fit.samples if self.offset else None
        state = record.y[: -s.p - 1 : -1] if self._ends_with_state else None
        return from_least_squares(fit, record, mean, state, self.at_rest)

    def problem(self) -> OutputError:
        """The output-error problem, unless the record is too short for it."""
        problem = OutputError(
            self.structure,
            self.record,
            self.offset,
            self.at_rest,
            self.direct,
            self.longest_time_constant,
        )
        n_y = self.structure.n_y
        if problem.rows < problem.size / n_y + n_y + 1:
            raise PoorDataError(
                f"record has too few samples: {problem.rows} usable rows for "
                f"{problem.size // n_y} parameters per output, with the initial state of each "
                "stretch. Record more, or lower p and q."
            )
        return problem

    def _stretches(self) -> list[Stretch]:
        """The record's stretches (u, y). At rest, the resting state comes before the first."""
        record = self.record
        stretches = [(record.u[part], record.y[part]) for part in record.stretches()]
        if self.at_rest and len(record):
            before = ((self.structure.memory, 0), (0, 0))
            u, y = stretches[0]
            if self.offset:
                stretches[0] = np.pad(u, before, "edge"), np.pad(y, before, "edge")
            else:
                stretches[0] = np.pad(u, before), np.pad(y, before)
        return stretches

    def _output_error_fit(
        self, problem: OutputError, optimum: descent.Optimum, noise: str, arx: RecordFit
    ) -> RecordFit:
        """The fit at the `optimum` of `problem`. Its `information` is that of the `arx` fit."""
        s = self.structure
        found, root = problem.estimate(problem.at(optimum.point.A, optimum.noise))
        theta, c, D, state = np.split(found.reshape(-1, s.n_y), np.cumsum([s.n_x, 1, s.n_u]))
        model = with_sensor_noise(model_from(s, theta.T, None), optimum.noise)
        notes = []
        if not optimum.converged:
            notes.append(_not_converged())
        if is_marginal(model):
            notes.append(_MARGINAL)
        return replace(
            arx,
            model=model,
            stderr=np.linalg.norm(root[: theta.size], axis=1).reshape(theta.shape).T,
            offset=c[0],
            samples=problem.rows,
            noise=noise,
            noise_model=optimum.noise,
            direct=D.T,
            state=state if self._ends_with_state else None,
            root=root,
            converged=optimum.converged,
            notes=tuple(notes),
        )

    def _trial_problem(self, whole: OutputError) -> OutputError:
        """A part of a long record on which to compare starts, if every channel moves in it."""
        samples = max(_TRIAL_ROWS // self.structure.n_y, len(self.record) // 5)
        if len(self.record) > 2 * samples and is_typical(self.record, slice(samples)):
            first_part = replace(self, record=self.record[:samples])
            try:
                first_part.least_squares()
                return first_part.problem()
            except PoorDataError:
                pass
        return whole

    @property
    def _ends_with_state(self) -> bool:
        """Whether the last stretch is long enough to tell the final state."""
        last_start = self.record.gaps[-1] if self.record.gaps else 0
        return len(self.record) - last_start > self.structure.memory


def is_marginal(model: Plant) -> bool:
    """Whether a pole of `model` lies at the edge to which a fit confines them, or beyond."""
    return model.spectral_radius > 1 - 2 * (1 - EDGE)


def is_typical(record: Record, part: slice) -> bool:
    """Whether every channel of `record` moves in this `part` about as much as in the whole."""
    signals = np.hstack([record.u, record.y])
    return bool((signals[part].std(axis=0) > 0.5 * signals.std(axis=0)).all())


def _require_start_of_step(record: Record, structure: Structure, from_zero: bool) -> None:
    """Refuse a step test whose log begins after the step, unless it is known to be `from_zero`."""
    if from_zero or len(record) <= structure.memory + structure.n_x:
        return
    if (record.u == record.u[0]).all() and (record.y != record.y[0]).any():
        names = " and ".join(map(repr, record.input_names))
        raise PoorDataError(
            f"The input {names} stayed constant, so it was never excited. If the log begins at a "
            "step, add a row from before the step, with the old input and the resting output. "
            "Otherwise record again, and vary the input."
        )


def _regressor_sum(structure: Structure, stretches: Sequence[Stretch]) -> FloatArray:
    """Σ x_t over all `stretches`."""
    total = np.zeros(structure.n_x)
    for u, y in stretches:
        for start in range(0, len(y) - structure.memory, _BLOCK):
            block = slice(start, start + _BLOCK + structure.memory)
            total += structure.regressors(u[block], y[block])[0].sum(axis=0)
    return total


def _not_converged() -> Note:
    remedy = say(
        "lower p or q, or let best_fit choose",
        terminal="record for longer",
        workbench="lower p or q, or choose “automatic” under “Model”",
    )
    return Note(
        "not converged",
        "The fit did not converge, so the model and its stderr are in doubt. The orders may be "
        f"too high for these data: {remedy}.",
    )
