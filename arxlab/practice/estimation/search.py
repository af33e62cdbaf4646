"""The search for a model of low order: greedy descent on BIC, from the reference model."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from arxlab.fit.noise import Noise
from arxlab.fit.terms import Term
from arxlab.practice.estimation import descent
from arxlab.practice.estimation.delays import cost_of_delay
from arxlab.practice.estimation.descent import Optimum
from arxlab.practice.estimation.forms import MANY_STRETCHES, NO_DRIFT, Data, Form, Rest
from arxlab.practice.estimation.initial_states import cost_of_states
from arxlab.practice.estimation.prediction_error import Denominators, Point, Problem
from arxlab.practice.estimation.reference import DIRECT
from arxlab.support import guards
from arxlab.support.guards import FloatArray
from arxlab.support.poor_data import PoorDataError
from arxlab.support.recursion import poles, with_poles

MAX_ORDER = 10
_LEAST_GAIN = 0.1  # the share of a free run's squared error that a parameter must remove
_VERY_SLOW = 5  # time constants in a stretch
SPECIAL = 10
"""In BIC: the prior against an input without any effect, and against poles that channels share."""
_INTEGRATOR = 3  # in BIC: a pole at exactly 1 is more common than one just beside it
_PARTLY_INTEGRATING = 20  # an output that integrates one input seldom settles under another
_FAINT_INTEGRATOR = 30
_OUT_OF_REACH = 16  # in BIC: a candidate that is this much worse has no weight

Moves = Callable[[Form], Iterator[Form]]


class Rival(NamedTuple):
    """A candidate with the `terms` in place of those `chosen`, and its probability."""

    weight: float
    terms: list[Term]
    chosen: list[Term]

    @classmethod
    def near(cls, behind: float, terms: list[Term], chosen: list[Term]) -> list["Rival"]:
        """The rival whose BIC is so far `behind`, or none if that is too far.

        BIC is for the choice, and is hard on large models. So its evidence counts half here.
        """
        if behind >= _OUT_OF_REACH:
            return []
        return [cls(float(np.exp(-max(behind, 0) / 4) / 2), terms, chosen)]


class Search:
    """Fits of any forms to `data`, each made once. The first is fitted under this `noise`.

    `guesses` holds some denominators to start from, for each order. They go with that noise too.
    """

    def __init__(self, data: Data, noise: Noise, guesses: Sequence[FloatArray] = ()) -> None:
        self.data, self._noise, self._guesses = data, noise, list(guesses)
        self._fits: dict[Form, Optimum | None] = {}
        self._doubts: Counter[Form] = Counter()
        self._best: Optimum | None = None

    @property
    def best(self) -> Optimum:
        """The fit with the lowest BIC so far."""
        if self._best is None:
            raise PoorDataError(f"{len(self.data.y)} samples are too few for a model: record more.")
        return self._best

    @property
    def form(self) -> Form:
        """The form of the `best` fit."""
        return self.best.problem.form

    def ranked(self) -> list[Optimum]:
        """All fits, the lowest BIC first."""
        return sorted(filter(None, self._fits.values()), key=lambda fit: fit.bic)

    def found(self) -> "Found":
        """What the search has found so far."""
        return Found(self.best, self.rivals(), self.ranked())

    def rivals(self) -> list[Rival]:
        """The other fits that the data do not rule out."""
        rivals = []
        for fit in self.ranked()[1:]:
            # A faint slow mode is a poor choice, but it may well be there.
            behind = fit.bic - self._doubts[fit.problem.form] - self.best.bic
            if behind < _OUT_OF_REACH:
                rivals += Rival.near(behind, fit.terms, self.best.terms)
        return rivals

    def improves(self, form: Form, start: Denominators | None = None) -> bool:
        """Fit `form`, from any `start` that is known, and say whether it is the new best."""
        if form in self._fits:
            return False
        self._fits[form] = None
        if (problem := self._problem(form)) is None:
            return False
        bic = self._best.bic if self._best else np.inf
        point = self._start(problem, start)
        prior = _cost_of_form(form)
        if not self.data.coloured:  # the errors are then no noise, and few of them are independent
            prior += _LEAST_GAIN * problem.count * (problem.size - 0.7 * len(form.direct))
        fit = descent.maximise_likelihood(
            problem, point, self.data.coloured, 14, 0.1, bic + _OUT_OF_REACH - prior
        )
        if fit.bic + prior < bic + _OUT_OF_REACH:
            self._doubts[form] = _FAINT_INTEGRATOR * _faint_integrators(fit)
            prior += cost_of_states(problem, fit.point) + self._doubts[form]
        fit = replace(fit, bic=fit.bic + prior)
        self._fits[form] = fit
        if fit.bic < bic:
            self._best = fit
        return self._best is fit

    def _problem(self, form: Form) -> Problem | None:
        """The problem for `form`, if that is a model at all, and the data are enough for it."""
        for block in form.blocks:
            orders_fit = min(block.p, block.q) > 0 and max(block.p, block.q) <= MAX_ORDER
            if not orders_fit or min(block.delay) < 0 or max(block.delay) > guards.MAX_DELAY:
                return None
        if form.rest == NO_DRIFT and not any(block.integrates for block in form.blocks):
            return None
        try:
            problem = Problem(self.data, form)
        except ValueError:
            return None
        # A perfect fit to hardly more samples than parameters says nothing.
        if self._best and problem.count * problem.m < 2 * (problem.size + problem.states):
            return None
        return problem

    def _start(self, problem: Problem, known: Denominators | None) -> Point:
        """From `known` denominators, or the best fit of the same orders, or else from new poles."""
        orders, fits = [block.p for block in problem.form.blocks], self.ranked()
        if known is not None or not orders:
            return problem.at(known or (), fits[0].noise if fits else self._noise)
        for fit in fits:
            if [len(A) for A in fit.point.As] == orders:
                return problem.at(fit.point.As, fit.noise)

        # A coloured noise of a lower order would hide the poles that this order is to find.
        starts: list[Denominators] = [(A,) for A in self._guesses if [len(A)] == orders]
        lower = (fit.point.As[0] for fit in fits if [len(A) + 1 for A in fit.point.As] == orders)
        if (A := next(lower, None)) is not None:
            time_constants = np.geomspace(1, problem.count / 2, 4)
            starts += [(with_poles(A, [np.exp(-1 / tau)]),) for tau in time_constants]
        if problem.m > 1 or not starts:
            starts = [descent.best_start(problem, starts)]
        return min((problem.at(As, self._noise) for As in starts), key=lambda point: point.cost)

    def raise_orders(self, form: Form, variance: float = np.inf) -> None:
        """Try the orders p = q from that of `form` up, until two in a row have not helped.

        While the best fit's innovations exceed this `variance`, something is missing, and the
        search goes on.
        """
        (block,), failures = form.blocks, 0
        for order in range(block.p, MAX_ORDER + 1):
            self.improves(form._replace(blocks=(block._replace(p=order, q=order),)))
            if self._best:
                failures = 0 if order in [each.p for each in self.form.blocks] else failures + 1
            if failures >= 2 and self.best.noise.cov.max() < variance:
                return

    def descend(self, *moves: Moves) -> None:
        """Take any of the `moves` that lowers BIC, until none does."""
        while any(self._repeats(form) for move in moves for form in move(self.form)):
            pass

    def other_slowest_pole(self, form: Form) -> Iterator[Form]:
        """The best `form` with its integrator set free or removed, or with a slow lag made one."""
        for block, A in zip(form.blocks, self.best.point.As, strict=True):
            may = self.data.coloured or block.p == 1 or block.integrates
            if may and np.abs(poles(A) - 1).min() * self.data.stretches.usual_length < _VERY_SLOW:
                rest = form.rest.without_integrator
                yield form._replace(
                    blocks=(block._replace(integrates=not block.integrates),), rest=rest
                )
                for q in range(max(block.q - 2, 1), block.q) if block.integrates else ():
                    without = block._replace(p=block.p - 1, q=q, integrates=False)
                    yield form._replace(blocks=(without,), rest=rest)

    def _repeats(self, form: Form) -> bool:
        """`improves`. If `form` does so by another delay, that goes on in steps that double."""
        before = self.form
        if not self.improves(form):
            return False
        while len(form.blocks) == len(before.blocks) == 1:
            step = np.subtract(form.blocks[0].delay, before.blocks[0].delay)
            delay = tuple((form.blocks[0].delay + step).clip(0).tolist())
            form = form._replace(blocks=(form.blocks[0]._replace(delay=delay),))
            if not self.improves(form):
                break
        return True


def _cost_of_form(form: Form) -> float:
    """−2 log of the prior probability of the delays, direct terms and integrators in `form`."""
    delays = np.array([delay for block in form.blocks for delay in block.delay])
    integrators = sum(block.integrates for block in form.blocks)
    cost = cost_of_delay(delays).sum() + DIRECT * len(form.direct) - _INTEGRATOR * integrators
    if 0 < integrators < len(form.blocks):
        cost += _PARTLY_INTEGRATING
    return float(cost)


def _faint_integrators(fit: Optimum) -> int:
    """How many poles of `fit` are slower than the log, and add less to it than the noise does.

    A real integrator soon dominates its output. Such a pole more likely imitates a drift.
    """
    problem, count = fit.problem, 0
    rows = problem.rows
    for term in fit.terms if problem.m == 1 else ():
        others = sorted(term.poles, key=lambda pole: abs(1 - pole))
        if others and abs(1 - others.pop(0)) * len(rows.samples) < 1:
            held = rows.inputs(tuple((j, 0) for j, _ in term.lags))
            rates = held @ term.B / np.prod(1 - np.array(others)).real
            faint = min(3 * fit.point.residuals.std(), rows.y.std() / 2)
            count += int(np.cumsum(rates).std() < faint)
    return count


def more_lags(form: Form) -> Iterator[Form]:
    """The forms of one block with one more lag of B, and perhaps of A."""
    for block in form.blocks:
        shorter = tuple(d - 1 for d in block.delay)
        yield form._replace(blocks=(block._replace(p=block.p + 1, q=block.q + 1),))
        yield form._replace(blocks=(block._replace(q=block.q + 1, delay=shorter),))
        yield form._replace(blocks=(block._replace(q=block.q + 1),))


def other_orders(form: Form) -> Iterator[Form]:
    """The forms of one block that differ from `form` by one lag of A or B, or of both."""
    for block in form.blocks:
        p, q, delay = block.p, block.q, np.array(block.delay)
        changes = [(p, q - 1, delay + shift) for shift in (0, *np.eye(len(delay), dtype=int))]
        changes += [(p - 1, q - 1, delay), (p - 1, q, delay), (p + 1, q, delay)]
        changes.append((p + 1, q + 1, (delay - 1).clip(0)))
        for p, q, delay in changes:
            yield form._replace(blocks=(block._replace(delay=tuple(delay.tolist()), p=p, q=q),))
    yield from more_lags(form)


def other_delays(form: Form) -> Iterator[Form]:
    """The forms of one block in which one delay is a sample shorter or longer."""
    for block in form.blocks:
        for shift in np.eye(len(block.delay), dtype=int):
            for delay in block.delay - shift, block.delay + shift:
                yield form._replace(blocks=(block._replace(delay=tuple(delay.tolist())),))


def other_direct_terms(allowed: Sequence[int]) -> Moves:
    """Moves that add or remove the direct term of one of the `allowed` inputs."""
    return lambda form: (form._replace(direct=tuple(sorted({*form.direct} ^ {j}))) for j in allowed)


def other_starts(data: Data, rests: bool = True) -> Moves:
    """Moves to another level for each log of `data`, and to other `rests` before stretches."""
    count, at_zero = len(data.stretches), (False, True) if data.u[0].any() else (False,)
    starts = [Rest("all", zero) for zero in at_zero if rests and count < MANY_STRETCHES]
    if not starts or not data.must_rest:
        first = [each._replace(stretches="first") for each in starts if count > 1]
        starts = [Rest(), NO_DRIFT, *starts, *first]

    def moves(form: Form) -> Iterator[Form]:
        yield from (form._replace(rest=rest) for rest in starts)
        if data.log[-1] > 0:
            yield form._replace(own_levels=not form.own_levels)

    return moves


class Found(NamedTuple):
    """The `best` fit of a search, its `rivals`, and all the fits that it was compared with."""

    best: Optimum
    rivals: list[Rival]
    ranked: list[Optimum]
