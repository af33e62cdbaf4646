"""`Planner`: fit, plan for the goal, play and repeat, knowing only the plant's orders."""

import warnings
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from arxlab.practice.estimation.estimator import Estimator
from arxlab.practice.estimation.fitting import warned
from arxlab.practice.estimation.result import NOISES, FitWarning, RecordFit
from arxlab.practice.logs.record import Record
from arxlab.practice.planning import goals
from arxlab.practice.planning.experiment import default_goal
from arxlab.practice.planning.initial_condition import InitialCondition
from arxlab.practice.planning.plan import plan_input
from arxlab.practice.planning.problem import PlanningProblem, stabilised
from arxlab.strategies import binary_sequence
from arxlab.support import guards
from arxlab.support.guards import FloatArray, Seed
from arxlab.support.history import Earlier, History
from arxlab.support.limits import Limits, checked_range
from arxlab.support.structure import Structure
from arxlab.support.summary import Summary
from arxlab.system import Plant

_HOLD = 3
_CAUTION = 0.25  # of the range: a PRBS's swing where outputs have limits, and no model guards them


@dataclass(frozen=True, repr=False, eq=False)
class Stage(Summary):
    """A part of the experiment that is played from one plan."""

    start: int
    u: FloatArray
    error: float | None
    """The goal's rms error at the end of the experiment, as predicted. None for a PRBS."""
    note: str

    def _rows(self) -> list[tuple[str, ...]]:
        return list(zip(_COLUMNS, self._cells(), strict=True))

    def _cells(self) -> tuple[str, ...]:
        error = "–" if self.error is None else f"{self.error:.3g}"
        return str(self.start), str(len(self.u)), error, self.note


_COLUMNS = ("from sample", "samples", "predicted error", "note")


class Planner(History, Summary):
    """An experiment for a `goal` on a plant that you drive: `ask`, apply, and `tell`, as a Learner.

    The model has `n_y` outputs, `n_u` inputs, the orders `p` and `q`, a `delay` and a kind of
    `noise`, as in `fit_record`. The experiment takes so many `samples`. `limits`, `goal` and
    `output_limits` are as in `next_experiment`.

    It begins with a short PRBS, unless an `earlier` log gives a first model. Then, at ever longer
    intervals, it fits all the data and plans all that remains. Where a fit or a plan fails, it
    plays a PRBS until the next, and says why in `stages` and in a `FitWarning`. No model guards
    the outputs during a PRBS, so with `output_limits` that uses only a quarter of the range.

    A plan depends only on `rng` and on the log before its stage. So a new Planner with the same
    arguments and seed, once told the saved log, goes on where the old one stopped.
    """

    def __init__(
        self,
        n_y: int,
        n_u: int,
        p: int,
        q: int,
        samples: int,
        limits: Limits,
        goal: goals.Goal | None = None,
        rng: Seed = None,
        *,
        noise: str = "sensor",
        delay: ArrayLike = 0,
        output_limits: Limits | None = None,
        earlier: Earlier | None = None,
    ) -> None:
        self._structure = s = Structure.of(n_y, n_u, p, q, delay)
        self._noise, self._limits = (
            guards.option("noise", noise, NOISES),
            checked_range("limits", limits, s.n_u),
        )
        self._output_limits = None
        if output_limits is not None:
            self._output_limits = checked_range("output_limits", output_limits, s.n_y, True)
        if goal is not None:
            goals.name_of(goal)
        super().__init__(s.n_y, s.n_u, earlier)
        self._goal, self._like = goal, earlier if isinstance(earlier, Record) else None
        self._warmup = 0 if earlier is not None else max(40, 4 * s.n_x + s.memory)
        self._starts = _schedule(guards.integer("samples", samples, 1), self._warmup, s.memory)
        self._seed = int(guards.generator(rng).integers(2**63))
        self._stages: dict[int, Stage] = {}
        self._latest: tuple[int, RecordFit] | None = None

    def ask(self, n: int | None = None) -> FloatArray:
        """The input for the rest of this stage, or its next `n` samples at most, (rows, n_u).

        Asking changes nothing, so the answer stays the same until `tell`. It is empty at the end.
        """
        n = None if n is None else guards.integer("n", n, 1)
        if self.samples >= self._starts[-1]:
            return np.zeros((0, self._structure.n_u))
        index = int(np.searchsorted(self._starts, self.samples, "right")) - 1
        if index not in self._stages:
            self._stages[index] = self._stage(index)
        return self._stages[index].u[self.samples - self._starts[index] :][:n].copy()

    def _stage(self, index: int) -> Stage:
        start, stop = self._starts[index : index + 2]
        rng = np.random.default_rng([self._seed, index])
        note = "PRBS, for a first model"
        if start >= self._warmup:
            try:
                return self._planned(start, stop, rng)
            except (ValueError, ArithmeticError) as error:  # LinAlgError is a ValueError
                note = f"PRBS, for lack of a plan. {error}"
                warnings.warn(f"Samples {start} to {stop - 1} are {note}", FitWarning, 3)
        low, high = self._limits
        swing = (high - low) / 2 * (1 if self._output_limits is None else _CAUTION)
        u = (low + high) / 2 + swing * binary_sequence(stop - start, len(low), _HOLD, rng)
        return Stage(start, u.clip(low, high), None, note)

    def _planned(self, start: int, stop: int, rng: np.random.Generator) -> Stage:
        fitted = self._fit(start)
        fit = stabilised(fitted)
        if start and fitted.state is not None:
            beginning = InitialCondition.after(fit)
        else:
            beginning = InitialCondition.at_rest(fit, self._limits, self._output_limits, None)
        goal = default_goal(fit, self._limits) if self._goal is None else self._goal
        problem = PlanningProblem(fit, goal, self._limits, beginning, self._output_limits)
        ahead = int(np.clip(self._starts[-1] - start, problem.min_samples, problem.max_samples))
        plan = plan_input(problem, ahead, rng)
        u = plan.u[np.arange(stop - start) % ahead]
        notes = [*fitted.notes, *plan.notes]
        return Stage(start, u, plan.error, " ".join(notes))

    def _record(self, stop: int) -> Record:
        u, y, gaps = self._joined(stop)
        like = self._like or Record(u[:0], y[:0])
        return Record(u, y, like.input_names, like.output_names, dt=like.dt, gaps=gaps)

    def _fit(self, stop: int) -> RecordFit:
        if self._latest is None or self._latest[0] != stop:
            self._latest = stop, Estimator(self._record(stop), self._structure).fit(self._noise)
        return self._latest[1]

    @property
    def fit(self) -> RecordFit:
        """The fit to all data so far. If they are too poor, a ValueError says why."""
        return warned(self._fit(self.samples))

    @property
    def model(self) -> Plant:
        """The current estimate: `fit.model`."""
        return self.fit.model

    @property
    def stages(self) -> tuple[Stage, ...]:
        """Every stage that has been asked for, with its note."""
        return tuple(self._stages[index] for index in sorted(self._stages))

    @property
    def notes(self) -> tuple[str, ...]:
        """Why any stage after the first PRBS was not planned, or was planned with a doubt."""
        later = [stage for stage in self.stages if stage.start >= self._warmup and stage.note]
        return tuple(f"From sample {stage.start}: {stage.note}" for stage in later)

    def _rows(self) -> list[tuple[str, ...]]:
        told = ("told", f"{self.samples} of {self._starts[-1]} samples")
        return [told, _COLUMNS, *(stage._cells() for stage in self.stages)]


def _schedule(samples: int, warmup: int, memory: int) -> list[int]:
    """Where each stage starts, and the last ends. Each about doubles the data."""
    if samples <= warmup:
        raise ValueError(
            f"samples = {samples} is too few: the first {warmup} are a PRBS for a first model. Ask "
            "for more, or give an earlier record."
        )
    starts = [0]
    while (following := max(2 * starts[-1], warmup or 40 + memory)) < 0.8 * samples:
        starts.append(following)
    return [*starts, *([warmup] if starts == [0] and warmup else []), samples]
