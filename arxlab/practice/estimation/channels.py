"""Models of one output: with poles for each input, by backfitting, or with the same for all."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from arxlab.fit.noise import Noise
from arxlab.fit.terms import Term, first_lag
from arxlab.practice.estimation.delays import likeliest_lag
from arxlab.practice.estimation.descent import Optimum
from arxlab.practice.estimation.forms import NO_DRIFT, Block, Data, Form, Rest
from arxlab.practice.estimation.reference import Reference
from arxlab.practice.estimation.search import (
    SPECIAL,
    Found,
    Rival,
    Search,
    more_lags,
    other_delays,
    other_direct_terms,
    other_orders,
    other_starts,
)
from arxlab.support.guards import FloatArray

_SWEEPS = 3
MOST_SEARCHED = 100_000
"""Samples. In a longer log, the typical part is long enough by itself."""
_FEW_ROWS = 0.05  # the share of the samples that a search may leave out without need


def low_order(data: Data, reference: Reference) -> Found:
    """The best output-error model of `data`, which has one output, from its `reference`."""
    found = _own_poles(data, reference)
    best = found.best
    if len(best.problem.form.blocks) < 2:
        return found
    block = one_block([best])
    guesses = [*reference.poles(block.inputs), *best.point.As]
    rest = best.problem.form.rest.without_integrator
    form = best.problem.form._replace(blocks=(block,), rest=rest)
    if other := shared_poles(best.problem.data, form, best.noise, guesses, best.bic):
        if other.best.bic < best.bic - SPECIAL:
            found, other = other, found
        rivals = Rival.near(other.best.bic - found.best.bic, other.best.terms, found.best.terms)
        found = found._replace(rivals=found.rivals + rivals)
    return found


def one_block(fits: Sequence[Optimum]) -> Block:
    """A block for all inputs, with the highest order and the shortest delays of some `fits`."""
    terms: list[Term] = [term for fit in fits for term in fit.terms if term.p]
    inputs = tuple(sorted({j for term in terms for j, _ in term.lags}))
    order = max([1, *(term.p for term in terms)])
    return Block(inputs, tuple(first_lag(terms, j) - 1 for j in inputs), order, order)


def shared_poles(
    data: Data, form: Form, noise: Noise, guesses: Sequence[FloatArray], to_beat: float
) -> Found | None:
    """The model in which all channels of `data` share A(q), if it comes near the BIC `to_beat`.

    Its search begins at the `form`, with the `noise` and the `guesses`.
    """
    search = Search(data, noise, guesses)
    search.raise_orders(form)
    if not search.ranked() or search.best.bic > to_beat + 2 * SPECIAL:
        return None
    search.descend(other_delays, other_orders, other_direct_terms(form.direct), other_starts(data))
    return search.found()


def _own_poles(data: Data, reference: Reference) -> Found:
    """The model in which each input has its own poles and delay.

    Each channel is searched on what the others leave of the output. At first, the `reference`
    stands for those. All are then fitted together, and the sweep begins again.
    """
    n_u = data.u.shape[1]
    # A delay hides what drove the first samples of a stretch, so no likelihood may count them.
    skips_start = data.coloured and not data.lone_steps
    if skips_start:
        data = replace(data, first=min(max(reference.delays) + 1, data.stretches.usual_length // 3))
    channels = _Channels.from_reference(data, reference)
    guesses, rest = [reference.poles((j,)) for j in range(n_u)], channels.form.rest
    all_orders = True
    for sweep in range(_SWEEPS):
        before = channels.form
        for j in range(n_u):
            search = channels.search(j, guesses[j])
            if not sweep:
                search.improves(Form((Block((j,), (reference.delays[j],), 1, 1),), rest=rest))
            _search_channel(search, j, reference, all_orders)
            channels.take(j, search)
        joint = channels.fitted_together() if n_u > 1 else search
        all_orders = n_u > 1 and not sweep and channels.noise.cov.item() > reference.variance

        needed = joint.form.unknown_past
        wasted = (channels.data.first - needed) * len(data.stretches)
        if skips_start and not 0 <= wasted < _FEW_ROWS * len(data.y):
            channels.data = replace(channels.data, first=needed)
        elif joint.form == before or n_u == 1:
            break
    if n_u > 1 and sum(channels.drops(j) for j in range(n_u)):
        joint = channels.fitted_together()
    return joint.found()._replace(rivals=channels.rivals)


def _first_order_lags(data: Data, rest: Rest) -> Optimum:
    """A lag with a delay for each input, all fitted together.

    A few steps look too much alike for the reference, or for backfitting, to tell them apart.
    """

    def other_delay(form: Form) -> Iterator[Form]:
        for b, change in product(range(len(form.blocks)), (12, 4, 1, -12, -4, -1)):
            blocks = list(form.blocks)
            blocks[b] = blocks[b]._replace(delay=(blocks[b].delay[0] + change,))
            yield form._replace(blocks=tuple(blocks))

    blocks = tuple(Block((j,), (0,), 1, 1) for j in range(data.u.shape[1]))
    search = Search(data, Noise.white(np.atleast_2d(data.y.var())))
    search.improves(Form(blocks, rest=rest), (np.full((1, 1, 1), 0.9),) * len(blocks))
    search.descend(other_delay)
    return search.best


def _search_channel(search: Search, j: int, reference: Reference, all_orders: bool) -> None:
    """Go on with the `search` for input `j`: near its best form, or with `all_orders`."""
    data, moves = search.data, [other_direct_terms([j] if j in reference.may_be_direct else [])]
    if data.u.shape[1] == 1:
        moves.append(other_starts(data))
    search.descend(*moves)

    def changed(**changes: object) -> Form:
        return search.form._replace(blocks=(search.form.blocks[0]._replace(**changes),))  # type: ignore[arg-type]

    # A local search cannot find a delay that is far away, so a scan proposes one.
    point, rows = search.best.point, search.best.problem.rows
    response = point.residuals + point.blocks[0].z[rows.scored]
    lag = likeliest_lag(data.u[rows.counted, j], response[:, 0], rows.stretches, search.best.noise)
    search.improves(changed(delay=(lag.delay,)))
    search.improves(changed(delay=(lag.delay,), p=1, q=1), start=(np.full((1, 1, 1), lag.pole),))

    if all_orders:
        if not data.coloured:
            search.descend(other_delays, search.other_slowest_pole, *moves)
        # A slow output hides its first move, so a low order has too long a delay.
        delay = min((reference.delays[j],), search.form.blocks[0].delay)
        for each in sorted({(delay[0] // 4,), delay, search.form.blocks[0].delay}):
            search.improves(changed(delay=each, p=2, q=2))
        search.descend(other_delays, *moves)
        variance = reference.variance if data.coloured else np.inf
        if search.best.noise.cov.item() < variance or search.form.blocks[0].delay < delay:
            delay = search.form.blocks[0].delay
        search.raise_orders(changed(delay=delay, p=2, q=2), variance)
    search.descend(other_delays, search.other_slowest_pole, other_orders, *moves)


def on_whole_record(found: Found, whole: Data) -> Found:
    """The model `found` on a part of a record, on the `whole`, which may support more lags."""
    best, form = found.best, found.best.problem.form
    form = form._replace(rest=form.rest if form.rest == NO_DRIFT else Rest())
    data = replace(whole, first=form.unknown_past + 1, tolerated=best.problem.data.tolerated)
    search = Search(data, best.noise)
    search.improves(form, best.point.As)
    if len(data.y) > MOST_SEARCHED:
        return search.found()
    if len(form.blocks) < 2:
        search.descend(more_lags, search.other_slowest_pole, other_starts(data, rests=False))
        return search.found()
    channels = _Channels(data, np.zeros((data.u.shape[1], *data.y.shape)), 0 * data.y, best.noise)
    channels.keep(search.best)
    for block in form.blocks:
        (j,) = block.inputs
        own = channels.search(j)
        own.descend(more_lags, other_delays)
        channels.take(j, own)
    return channels.fitted_together().found()._replace(rivals=channels.rivals)


class _Channels:
    """The state of backfitting on `data`: each input's `forced` response, and the `residuals`."""

    def __init__(self, data: Data, forced: FloatArray, residuals: FloatArray, noise: Noise) -> None:
        self.data, self._forced, self._residuals = data, forced, residuals
        self.noise = noise if data.coloured else Noise.white(np.diag(noise.variance))
        self.form = Form(())
        self._As: dict[int, FloatArray] = {}
        self._rivals: dict[int, list[Rival]] = {}

    @classmethod
    def from_reference(cls, data: Data, reference: Reference) -> "_Channels":
        """The start of backfitting. A step test is first taken to begin at rest."""
        resting_input = data.u[0] if data.lone_steps else data.u.mean(axis=0)
        forced = reference.outputs(data.u - resting_input)
        residuals = np.nan_to_num(reference.free_run_errors(data))
        channels = cls(data, forced, residuals, reference.noise(data))
        if data.lone_steps or data.must_rest:
            rest = Rest("all", at_zero=bool(data.u[0].any() and len(data.stretches) > 1))
            channels.form = Form((), rest=rest)
            if data.u.shape[1] > 1:
                channels.keep(_first_order_lags(data, rest))
        return channels

    @property
    def rivals(self) -> list[Rival]:
        """Those of each channel's last search."""
        return [rival for rivals in self._rivals.values() for rival in rivals]

    def search(self, j: int, guesses: Sequence[FloatArray] = ()) -> Search:
        """A search for input `j` on what the others leave, which begins with its present form."""
        form, data = self.form, self.data
        if data.u.shape[1] > 1:  # the initial states and the levels are taken off too
            data = replace(data, y=self._forced[j] + self._residuals)
            form = form._replace(rest=form.rest.without_integrator, own_levels=False)
        search = Search(data, self.noise, guesses)
        if j in self._As:
            blocks = tuple(block for block in form.blocks if block.inputs == (j,))
            form = form._replace(blocks=blocks, direct=(j,) if j in form.direct else ())
            search.improves(form, (self._As[j],) if blocks else ())
        return search

    def take(self, j: int, search: Search) -> None:
        """Put the best fit of a `search` in the place of channel `j`."""
        found = search.form
        blocks = [block for block in self.form.blocks if block.inputs != (j,)] + [*found.blocks]
        direct = {*self.form.direct} - {j} | {*found.direct}
        start = found if self.data.u.shape[1] == 1 else self.form
        self._rivals[j], self._forced[j] = search.rivals(), 0
        self.keep(search.best)
        self.form = start._replace(blocks=tuple(sorted(blocks)), direct=tuple(sorted(direct)))

    def drops(self, j: int) -> bool:
        """Take away the block of input `j` if it clearly has no effect, and say so."""
        search = self.search(j)
        kept = search.best
        search.improves(search.form._replace(blocks=()))
        if search.best.bic < kept.bic - SPECIAL:
            self.take(j, search)
        return search.best.bic < kept.bic - SPECIAL

    def fitted_together(self) -> Search:
        """The search that fits all channels at once, from each start."""
        search = Search(self.data, self.noise)
        form = self.form
        if not any(block.integrates for block in form.blocks):
            form = form._replace(rest=form.rest.without_integrator)
        search.improves(form, tuple(self._As[block.inputs[0]] for block in form.blocks))
        search.descend(other_starts(self.data))
        self._forced[:] = 0
        self.keep(search.best)
        return search

    def keep(self, fit: Optimum) -> None:
        """Go on from `fit`."""
        self.form, self.noise, rows = fit.problem.form, fit.noise, fit.problem.rows
        self._residuals = np.nan_to_num(fit.free_run_errors)
        for block, A, each in zip(self.form.blocks, fit.point.As, fit.point.blocks, strict=True):
            (j,) = block.inputs
            self._As[j], self._forced[j, rows.samples] = A, each.forced(len(block.lags))
        for j, D_j in zip(self.form.direct, fit.point.added, strict=False):
            self._forced[j] += np.outer(self.data.u[:, j] - rows.u0[j], D_j)
