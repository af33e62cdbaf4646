"""`Planner`: fit, plan for the goal, play and repeat."""

from __future__ import annotations

import math
import warnings
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from arxlab.fit import Fit
from arxlab.fit.model import FitWarning
from arxlab.fit.result import NOISES
from arxlab.practice.estimation.choice import best_fit
from arxlab.practice.estimation.fitting import fit_structure, warned
from arxlab.practice.logs.joining import join_records
from arxlab.practice.logs.record import Origin, Record
from arxlab.practice.planning import goals, ranges, safety
from arxlab.practice.planning.actuators import checked_rules
from arxlab.practice.planning.decision import doubts, margin_doubts
from arxlab.practice.planning.default_goal import default_goal
from arxlab.practice.planning.initial_condition import InitialCondition
from arxlab.practice.planning.plan import plan_input
from arxlab.practice.planning.problem import PlanningProblem, stabilised
from arxlab.practice.planning.trial import needs_trial, try_model, widened
from arxlab.strategies import binary_sequence
from arxlab.support import guards
from arxlab.support.guards import FloatArray, Seed
from arxlab.support.history import Earlier, History
from arxlab.support.limits import Limits, checked_range
from arxlab.support.notes import Note
from arxlab.support.summary import Summary
from arxlab.system import Plant, Structure

_HOLD, _LONGEST_HOLD = 3, 10  # of the PRBS
_LEAST_BITS = 8  # in a PRBS whose hold is lengthened for a slow actuator
_TYPICAL_ORDER = 4  # sets the lengths of the stages if the orders are not given
_BACK_OFF_SAMPLES = 15  # between a plan that was stopped and the next


@dataclass(frozen=True, repr=False, eq=False)
class Stage(Summary):
    """A part of the experiment that is played from one plan."""

    _title = "Stage"

    start: int
    u: FloatArray
    """The input. With output limits a PRBS is scaled down from this, as the readings allow."""
    error: float | None
    """The goal's rms error at the end of the experiment, as predicted. None for a PRBS."""
    note: str
    y: FloatArray | None = None
    """The predicted output, for a plan that has to keep output limits."""
    margin: FloatArray | None = None
    """How far the readings may differ from `y`."""

    @property
    def stop(self) -> int:
        """The first sample after this stage."""
        return self.start + len(self.u)

    def _rows(self) -> list[tuple[str, ...]]:
        return list(zip(_COLUMNS, self._cells(), strict=True))

    def _cells(self) -> tuple[str, ...]:
        error = "–" if self.error is None else f"{self.error:.3g}"
        return str(self.start), str(len(self.u)), error, self.note


class _NotTrustedError(ValueError):
    """The data so far give no model that could keep the output limits."""


_COLUMNS = ("from sample", "samples", "predicted error", "note")


class Planner(History, Summary):
    """An experiment for a `goal` on a plant that you drive: `ask`, apply, and `tell`, as a Learner.

    The model has `n_y` outputs, `n_u` inputs, the orders `p` and `q`, a `delay` and a kind of
    `noise`, as in `fit_record`. If `p` and `q` are None, `best_fit` chooses all four anew for each
    plan. The experiment takes `samples` samples. `limits`, `goal`, `output_limits`, `max_step` and
    `min_hold` are as in `next_experiment`, and `u0` is the input under which the plant rests
    beforehand. Every stage obeys `max_step` and `min_hold`, from the last input that was told.
    `model_error` says whether to allow for dynamics that the orders leave out. By default, orders
    that you state are trusted, and chosen ones are not.

    It begins with a short PRBS, unless `earlier`, a log or a list of logs, gives a first model.
    Then, at ever longer intervals, it fits all the data and plans all that remains. Where a fit or
    a plan fails, it plays a PRBS until the next, and says why in `stages` and in a `FitWarning`.

    An input leaves the range of the data so far by at most `extrapolate` widths of that range.

    With `output_limits`, `ask` gives a few samples at a time, so that the readings can be watched.
    A PRBS then grows from `u0` (by default zero, or mid-range if zero is outside `limits`). It
    waits for the response to each amplitude, after a dead time of up to `max_delay` samples, and
    returns to `u0` while a reading nears a limit. A plan replaces it only once the model has the
    evidence that `decide` asks for, and is stopped if the readings leave its margin towards a
    limit. A reading beyond a limit gives a `FitWarning`.

    The input depends only on `rng` and on the log so far. So a new Planner with the same arguments
    and seed, once told the saved log, goes on where the old one stopped.
    """

    _title = "Planner"

    def __init__(
        self,
        n_y: int,
        n_u: int,
        p: int | None,
        q: int | None,
        samples: int,
        limits: Limits,
        goal: goals.Goal | None = None,
        rng: Seed = None,
        *,
        noise: str = "sensor",
        delay: ArrayLike = 0,
        output_limits: Limits | None = None,
        earlier: Earlier | None = None,
        u0: ArrayLike | None = None,
        model_error: bool | None = None,
        max_step: ArrayLike | None = None,
        min_hold: ArrayLike | None = None,
        extrapolate: float = 1.0,
        max_delay: int = safety.MAX_DELAY,
    ) -> None:
        self._noise = guards.option("noise", noise, NOISES)
        self._structure = _stated_structure(n_y, n_u, p, q, delay, noise)
        self._model_error = self._structure is None if model_error is None else bool(model_error)
        s = self._structure or Structure.of(n_y, n_u, _TYPICAL_ORDER, _TYPICAL_ORDER)
        self._limits = checked_range("limits", limits, s.n_u)
        self._output_limits = None
        if output_limits is not None:
            self._output_limits = checked_range(
                "output_limits", output_limits, s.n_y, open_ended=True
            )
        self._widths = guards.number("extrapolate", extrapolate, 0, math.inf)
        self._max_delay = max(guards.integer("max_delay", max_delay, 0), *s.delay)
        self._u0 = None if u0 is None else guards.per_input("u0", u0, s.n_u)
        if goal is not None:
            goals.name_of(goal)  # refuses what is no goal
        self._goal = goal

        if _is_list_of_records(earlier):
            earlier = join_records(cast(list[Record], earlier), "earlier")
        super().__init__(s.n_y, s.n_u, earlier)
        # The fitted records take their names and their period from this one.
        self._template = earlier if isinstance(earlier, Record) else Record(self.u, self.y)

        self._warmup = 0 if earlier is not None else max(40, 4 * s.n_x + s.memory)
        growth = 2 if output_limits is None else 1.3  # a model may need several tries to be trusted
        samples = guards.integer("samples", samples, 1)
        self._starts = _schedule(samples, self._warmup, s.memory, growth)
        names = self._template.input_names
        self._rules = checked_rules(max_step, min_hold, samples, self._limits, names)
        if output_limits is not None or not self._rules.forbid_nothing:
            self._u0 = self._resting_input()  # so that a PRBS and a plan start from the same input
            self._rules.require_reach(self._u0, self._limits, names)
        self._seed = int(guards.generator(rng).integers(2**63))
        self._stages: dict[int, Stage] = {}
        self._latest: tuple[int, Fit] | None = None

    def ask(self, n: int | None = None) -> FloatArray:
        """The input for the rest of this stage, or its next `n` samples at most, (rows, n_u).

        With `output_limits` it is 3 samples at most. Asking changes nothing, so the answer stays
        the same until `tell`. It is empty at the end.
        """
        n = None if n is None else guards.integer("n", n, 1)
        if self.samples >= self._starts[-1]:
            return np.zeros((0, self._n_u))
        stage = self._current_stage()
        played = self.samples - stage.start
        if self._output_limits is None:
            return stage.u[played:][:n].copy()
        since_check = played % safety.CHECK_EVERY
        return self._until_next_check(stage, played - since_check)[since_check:][:n].copy()

    def tell(self, u: ArrayLike, y: ArrayLike, *, after_gap: bool = False) -> None:
        """Add any number of samples: the input `u` that was really applied, and the output `y`.

        y[t] is measured before u[t] acts. Set `after_gap` if time has passed unrecorded since the
        last sample. A refused call changes nothing. A reading that passes `output_limits` is kept,
        and gives a `FitWarning`.
        """
        first = self.samples
        super().tell(u, y, after_gap=after_gap)
        for note in self._crossing_notes(first):
            warnings.warn(note, FitWarning, stacklevel=2)

    def _until_next_check(self, stage: Stage, played: int) -> FloatArray:
        """The input from the look at the readings after `played` samples of `stage` to the next."""
        assert self._output_limits is not None
        rows = slice(played, played + safety.CHECK_EVERY)
        if stage.error is not None:
            return stage.u[rows]
        seen, u0 = stage.start + played, self._resting_input()
        log, limits = (self.u[:seen], self.y[:seen]), self._limits
        u = safety.safe_input(stage.u[rows], log, u0, limits, self._output_limits, self._max_delay)
        # The times are fixed for the stage. Otherwise an input that is told with noise on it would
        # always seem to have just changed, and would never be free to move.
        times = self._rules.regular_times(self._waits(stage.start), len(stage.u))
        return self._rules.follow(u.clip(*limits), self._inputs_before(seen)[-1], times[rows])

    def _inputs_before(self, sample: int) -> FloatArray:
        """The resting input, and then all that were told before `sample`."""
        return np.vstack([self._resting_input(), self.u[:sample]])

    def _waits(self, sample: int) -> NDArray[np.intp]:
        """For how many samples from `sample` on each input must stay as it is."""
        return self._rules.waits(self._inputs_before(sample))

    def _current_stage(self) -> Stage:
        """The stage that holds the next sample. A plan that is stopped is followed by more."""
        index = int(np.searchsorted(self._starts, self.samples, "right")) - 1
        start, stop = self._starts[index : index + 2]
        rng, stopped = np.random.default_rng([self._seed, index]), False
        while True:
            if start not in self._stages:
                if stopped:
                    self._stages[start] = self._back_off_stage(start, stop)
                else:
                    self._stages[start] = self._new_stage(start, stop, rng)
            stage = self._stages[start] = self._cut_at_alarm(self._stages[start])
            if self.samples < stage.stop:
                return stage
            start, stopped = stage.stop, stage.error is not None
            rng = np.random.default_rng([self._seed, index, start])

    def _new_stage(self, start: int, stop: int, rng: np.random.Generator) -> Stage:
        if start < self._warmup:
            return self._prbs_stage(start, stop, rng, "PRBS, for a first model")
        if self._warmup and self._output_limits is not None:
            log = self.u[:start], self.y[:start], self._resting_input()
            if not safety.has_found_its_range(*log, self._limits, self._output_limits):
                return self._prbs_stage(start, stop, rng, "PRBS, which is still growing.")
        try:
            return self._planned_stage(start, stop, rng)
        except _NotTrustedError as doubt:
            return self._prbs_stage(start, stop, rng, f"PRBS, until the model is trusted. {doubt}")
        except (ValueError, ArithmeticError) as error:  # LinAlgError is a ValueError
            note = f"PRBS, for lack of a plan. {error}"
        warnings.warn(f"Samples {start} to {stop - 1} are {note}", FitWarning, stacklevel=4)
        return self._prbs_stage(start, stop, rng, note)

    def _back_off_stage(self, start: int, stop: int) -> Stage:
        note = "Backing off: the readings left the plan's margin, towards an output limit."
        distance = np.abs(self._inputs_before(start)[-1] - self._resting_input())
        samples = min(_BACK_OFF_SAMPLES + self._rules.travel_time(distance), stop - start)
        return Stage(start, np.tile(self._resting_input(), (samples, 1)), None, note)

    def _resting_input(self) -> FloatArray:
        return safety.default_resting_input(self._limits) if self._u0 is None else self._u0

    def _prbs_stage(self, start: int, stop: int, rng: np.random.Generator, note: str) -> Stage:
        low, high = self._limits
        samples, rules, hold = stop - start, self._rules, _HOLD
        if self._output_limits is not None:  # it may have to find a slow plant's model by itself
            hold = int(np.clip(start // _LEAST_BITS, _HOLD, _LONGEST_HOLD))
        elif not self._warmup:
            with suppress(ValueError):  # the earlier log may have an input that never moved
                low, high = ranges.near_the_logs(self._limits, self._record(start), self._widths)
        # Each bit gives a slow actuator the time to cross half its range.
        crossing = min(rules.travel_time((high - low) / 2), samples // _LEAST_BITS)
        hold = max(hold, crossing, int(rules.min_hold.max()))
        u = np.where(binary_sequence(samples, self._n_u, hold, rng) > 0, high, low)
        if self._output_limits is None:  # else once it has been scaled down
            times = rules.any_time(self._waits(start), samples)
            u = rules.follow(u, self._inputs_before(start)[-1], times)
        return Stage(start, u, None, note)

    def _planned_stage(self, start: int, stop: int, rng: np.random.Generator) -> Stage:
        problem = self._problem(start)
        remaining = self._starts[-1] - start
        horizon = int(np.clip(remaining, problem.min_samples, problem.max_samples))
        plan = plan_input(problem, horizon, rng)
        rows = np.arange(stop - start) % horizon  # a stage longer than any plan repeats it
        # The rules must hold for a repeat too, and from a start that the fit does not know.
        u, previous = problem.unscaled(plan.v)[rows], self._inputs_before(start)[-1]
        times = np.diff(u, axis=0, prepend=previous[None]) != 0
        times &= np.arange(len(u))[:, None] >= self._waits(start)
        u = self._rules.follow(u, previous, times)
        notes = [*problem.fit.notes, *plan.constraints.notes]
        y, margin = plan.information.predicted_outputs(plan.v)
        if self._output_limits is not None:
            if found := margin_doubts(problem.fit, y, margin):
                raise _NotTrustedError(" ".join(found))
            return Stage(start, u, plan.error, " ".join(notes), y[rows], margin[rows])
        if start == 0:  # the plan rests on the earlier log alone
            for note in ranges.extrapolation_notes(problem.fit.record, y[rows]):
                warnings.warn(note, FitWarning, stacklevel=5)
                notes.append(note)
        return Stage(start, u, plan.error, " ".join(notes))

    def _problem(self, start: int) -> PlanningProblem:
        """What is to be planned from sample `start` on, given the data before it."""
        fit, answered = self._fit(start), self._record(start)
        if self._output_limits is not None or needs_trial(fit):
            trial = try_model(fit, progress=False)
            if self._output_limits is not None and (found := doubts(fit, trial)):
                raise _NotTrustedError(" ".join(found))
            fit = widened(fit, trial.widening)
        if self._output_limits is not None:
            # The readings may not have answered the latest inputs yet.
            answered = self._record(max(start - self._max_delay, 0))
            if not len(answered):
                raise _NotTrustedError("The readings may not have answered any input yet.")
        fit = stabilised(fit)
        goal = default_goal(fit, self._limits) if self._goal is None else self._goal
        limits = ranges.near_the_logs(self._limits, answered, self._widths)
        u0 = None if self._u0 is None else self._inputs_before(start)[-1]
        follows_on = start > 0 and fit.state is not None
        initial = InitialCondition.of(fit, limits, self._output_limits, u0, follows_on)
        logged = answered.u if self._widths < math.inf else None
        return PlanningProblem(fit, goal, limits, initial, self._rules, self._output_limits, logged)

    def _cut_at_alarm(self, stage: Stage) -> Stage:
        """`stage`, ended at the first check after a reading that shows its plan to be unsafe."""
        if self._output_limits is None or stage.y is None or stage.margin is None:
            return stage
        readings = self.y[stage.start : stage.stop]
        alarm = safety.first_alarm(readings, stage.y, stage.margin, self._output_limits)
        if alarm is None:
            return stage
        length = (alarm // safety.CHECK_EVERY + 1) * safety.CHECK_EVERY
        return replace(stage, u=stage.u[:length], y=stage.y[:length], margin=stage.margin[:length])

    def _record(self, stop: int) -> Record:
        """The earlier log, and the first `stop` samples."""
        u, y, gaps = self._joined(stop)
        origins = *self._template.origins, Origin(len(u) - stop, "")  # each log has its own level
        return replace(self._template, u=u, y=y, time=None, gaps=gaps, notes=(), origins=origins)

    def _fit(self, stop: int) -> Fit:
        """The fit to the earlier log and the first `stop` samples. Its warnings are not raised."""
        if self._latest is not None and self._latest[0] == stop:
            return self._latest[1]
        record = self._record(stop)
        if self._structure is None:
            with warnings.catch_warnings(action="ignore", category=FitWarning):
                fit = best_fit(record, progress=False, model_error=self._model_error)
        else:
            fit = fit_structure(record, self._structure, self._noise, model_error=self._model_error)
        self._latest = stop, fit
        return fit

    def _crossing_notes(self, first: int) -> list[Note]:
        """A note for each output that passed its limits at sample `first` or later."""
        if self._output_limits is None:
            return []
        low, high = self._output_limits
        y = self.y[max(first - 1, 0) :]
        outside = (y < low) | (y > high)
        crossed = (np.diff(outside, axis=0, prepend=False) & outside)[min(first, 1) :]
        notes = []
        for i in np.flatnonzero(crossed.any(axis=0)):
            t = first + crossed[:, i].argmax()
            text = (
                f"At sample {t}, {self._template.output_names[i]!r} read {self.y[t, i]:.4g}, "
                f"outside its output_limits, {low[i]:g} to {high[i]:g}. If that is unsafe, stop "
                "the run. Check u0, and narrow limits or output_limits."
            )
            notes.append(Note("limit crossed", text))
        return notes

    @property
    def fit(self) -> Fit:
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
    def notes(self) -> tuple[Note, ...]:
        """Why any stage after the first PRBS was not planned, and every other reason for doubt."""
        later = [stage for stage in self.stages if stage.start >= self._warmup and stage.note]
        stage_notes = [Note("stage", f"From sample {stage.start}: {stage.note}") for stage in later]
        return (*stage_notes, *self._limit_notes())

    def _limit_notes(self) -> list[Note]:
        notes = self._crossing_notes(0)
        if self._u0 is not None:
            notes += ranges.resting_input_notes(self._u0, self._limits, self._template.input_names)
        return notes

    def _rows(self) -> list[tuple[str, ...]]:
        told = ("told", f"{self.samples} of {self._starts[-1]} samples")
        stages = [stage._cells() for stage in self.stages]
        return [told, _COLUMNS, *stages, *(("note", note) for note in self._limit_notes())]


def _stated_structure(
    n_y: int, n_u: int, p: int | None, q: int | None, delay: ArrayLike, noise: str
) -> Structure | None:
    """The model's structure, or None if `best_fit` is to choose it."""
    if p is not None and q is not None:
        return Structure.of(n_y, n_u, p, q, delay)
    if p is not None or q is not None:
        raise ValueError(
            f"p = {p!r} and q = {q!r}: give both orders, or None for both to have them chosen."
        )
    if np.any(delay) or noise != "sensor":
        raise ValueError(
            "With p = q = None the delay and the noise are chosen too: leave out delay and noise, "
            "or give the orders."
        )
    return None


def _is_list_of_records(earlier: Earlier | None) -> bool:
    """Whether `earlier` is meant as several logs, and not as a pair (u, y)."""
    if not isinstance(earlier, list | tuple):
        return False
    return len(earlier) == 0 or any(isinstance(each, Record) for each in earlier)


def _schedule(samples: int, warmup: int, memory: int, growth: float) -> list[int]:
    """Where each stage starts, and the last ends. Each multiplies the data by about `growth`."""
    if samples <= warmup:
        raise ValueError(
            f"samples = {samples} is too few: the first {warmup} are a PRBS for a first model. Ask "
            "for more, or give an earlier record."
        )
    starts = [0]
    while (following := max(int(growth * starts[-1]), warmup or 40 + memory)) < 0.8 * samples:
        starts.append(following)
    if warmup and len(starts) == 1:
        starts.append(warmup)
    return [*starts, samples]
