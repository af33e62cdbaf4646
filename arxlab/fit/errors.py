"""How uncertain a fit is: some independent errors of one standard deviation, and what each changes.

The estimate's error is the sum of these, each times a standard normal number. Each error changes
the parameters of some `Term`s, and may add a response of any shape, which is a `Staircase`.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from arxlab.fit.terms import Start, Term
from arxlab.support.guards import ComplexArray, FloatArray, IndexArray

_BINS = 64  # that are held in memory at a time


class Staircase(NamedTuple):
    """Impulse responses of one input that are constant from each of the `edges` to the next."""

    edges: IndexArray
    """Lags, from 0 on."""
    rises: FloatArray
    """By how much the step response rises in each bin under each error, (errors, bins, m)."""

    def step(self, samples: int) -> FloatArray:
        """The step responses, (errors, samples, m)."""
        return self.outputs(np.ones(samples), samples, before=0)

    def frequency(self, omega: FloatArray) -> ComplexArray:
        """The frequency responses, (errors, ω, m)."""
        widths, centres = np.diff(self.edges), (self.edges[:-1] + self.edges[1:] - 1) / 2
        turns = omega[:, None] / (2 * np.pi)
        shapes = np.exp(-1j * np.outer(omega, centres)) * np.sinc(widths * turns) / np.sinc(turns)
        return np.asarray(shapes @ self.rises)

    def outputs(self, u: FloatArray, samples: int, before: float) -> FloatArray:
        """The last `samples` of the responses to `u`, which stood at `before` until it began."""
        t = np.arange(len(u) - samples, len(u))
        total = before * self.rises.sum(axis=1, keepdims=True) + np.zeros((samples, 1))
        for first in range(0, len(self.edges) - 1, _BINS):
            means = mean_inputs(u - before, self.edges[first : first + _BINS + 1], t, age=t)
            total += np.tensordot(self.rises[:, first : first + _BINS], means, (1, 0)).swapaxes(
                1, 2
            )
        return np.asarray(total)


def mean_inputs(u: FloatArray, edges: IndexArray, t: IndexArray, age: IndexArray) -> FloatArray:
    """The mean of `u` over the lags of each bin, (bins, t). It is zero beyond each time's `age`."""
    sums = np.append(0, u.cumsum())
    until_edges = sums[t + 1 - np.minimum(edges[:, None], age + 1)]
    return np.asarray(-np.diff(until_edges, axis=0) / np.diff(edges)[:, None])


@dataclass(frozen=True, eq=False)
class Part:
    """The errors of some outputs that were fitted together, as Σ `terms`(u − `u0`) + level."""

    u0: FloatArray
    terms: list[Term]
    term_errors: list[FloatArray]
    """The errors of each term's parameters, (errors, rows, m)."""
    level_errors: FloatArray
    """(errors, m)"""
    staircases: tuple[Staircase, ...] = ()
    """One for each input, if the fit allows for model error."""

    def __len__(self) -> int:
        return len(self.level_errors)

    @property
    def m(self) -> int:
        """The number of outputs."""
        return int(self.level_errors.shape[1])

    def mixed(self, weights: FloatArray) -> Part:
        """The errors that are sums of these, one for each row of `weights`."""
        return replace(
            self,
            term_errors=[np.tensordot(weights, each, 1) for each in self.term_errors],
            level_errors=weights @ self.level_errors,
            staircases=tuple(
                Staircase(edges, np.tensordot(weights, rises, 1))
                for edges, rises in self.staircases
            ),
        )

    def joined(self, other: Part) -> Part:
        """These errors, and those of an `other` part with the same terms and bins."""
        pairs = zip(self.staircases, other.staircases, strict=True)
        return replace(
            self,
            term_errors=[*map(np.vstack, zip(self.term_errors, other.term_errors, strict=True))],
            level_errors=np.vstack([self.level_errors, other.level_errors]),
            staircases=tuple(Staircase(a.edges, np.vstack([a.rises, b.rises])) for a, b in pairs),
        )

    def step(self, samples: int) -> FloatArray:
        """The changes of the step response, (errors, samples, m, n_u)."""
        changes = np.zeros((len(self.u0), len(self), samples, self.m))
        for term, errors in zip(self.terms, self.term_errors, strict=True):
            for j in {j for j, _ in term.lags}:
                u = np.zeros((term.reach + samples, len(self.u0)))
                u[term.reach :, j] = 1
                changes[j] += term.changes(term.run(u, samples), errors, None)
        for j, staircase in enumerate(self.staircases):
            changes[j] += staircase.step(samples)
        return np.moveaxis(changes, 0, -1)

    def frequency(self, omega: FloatArray) -> ComplexArray:
        """The changes of G(e^{jω}) at each `omega`, (errors, ω, m, n_u)."""
        changes = np.zeros((len(self), len(omega), self.m, len(self.u0)), complex)
        for term, errors in zip(self.terms, self.term_errors, strict=True):
            inputs = sorted({j for j, _ in term.lags})
            slopes = term.frequency_slopes(omega, len(self.u0))[..., inputs]
            changes[..., inputs] += np.tensordot(errors[:, : term.n_x], slopes, 2)
        for j, staircase in enumerate(self.staircases):
            changes[..., j] += staircase.frequency(omega)
        return changes

    def outputs(self, past: FloatArray, u: FloatArray, follows_on: bool, slow: float) -> FloatArray:
        """The changes of the output under the input `u`, (errors, T, m).

        If it `follows_on` from the fitted record, `past` is the input of its last stretch.
        If not, the plant rests under the last row of `past`. A pole nearer to 1 than `slow` is an
        integrator, whose output is known at that start.
        """
        reach = max((term.reach for term in self.terms), default=0)
        past = past if follows_on else past[-1:]
        inputs = np.vstack([past[:1].repeat(reach, axis=0), past, u]) - self.u0
        changes = self.level_errors[:, None] + np.zeros((len(u), 1))
        integrates = False
        for term, errors in zip(self.terms, self.term_errors, strict=True):
            start = Start(term.state, errors[:, term.n_x + 1 :], 1)
            if not follows_on and np.abs(term.poles - 1).min(initial=1) < slow:
                integrates = True
                start = Start(term.state[[-1] * term.p], 0 * start.errors, 1)
            elif not follows_on:
                start = _steady_start(term, errors, inputs[0])
            changes += term.changes(term.run(inputs, len(u), start), errors, start.errors)
        for j, staircase in enumerate(self.staircases):
            changes += staircase.outputs(
                inputs[reach:, j], len(u), before=0 if follows_on else inputs[0, j]
            )
        if integrates:
            changes -= changes[:, :1] - (self.step(1) @ (u[0] - past[-1]))
        return changes


def _steady_start(term: Term, errors: FloatArray, u: FloatArray) -> Start:
    """The state of `term` at rest under the input `u`, and how its `errors` move that state."""
    A_at_1 = np.eye(term.m) - term.A.sum(axis=0)
    x = np.append([u[j] for j, _ in term.lags], 1)
    z = np.linalg.solve(A_at_1, x @ term.parameters[term.p * term.m : term.n_x + 1])
    x = np.append(np.tile(z, term.p), x)
    z_errors = np.linalg.solve(A_at_1, (x @ errors[:, : term.n_x + 1]).T).T
    return Start(np.tile(z, (term.p, 1)), z_errors[:, None].repeat(term.p, axis=1), 1)


@dataclass(frozen=True, eq=False)
class Errors:
    """The errors of all outputs: one `Part` for all of them, or one for each.

    In the second case, entry k of an array holds the k-th error of every part, although these are
    independent. Each output sees only its own, so its standard error is still a norm over k.
    """

    parts: tuple[Part, ...]
    theta: FloatArray
    """The change of the model's θ that comes nearest to each error, (errors, n_y, n_x)."""

    @classmethod
    def of(cls, parts: list[Part], theta: list[FloatArray]) -> Self:
        """From `parts` and their `theta`, which may have different numbers of errors."""
        picks = [np.eye(max(map(len, parts)), len(part)) for part in parts]
        padded = [np.tensordot(pick, each, 1) for pick, each in zip(picks, theta, strict=True)]
        return cls(tuple(map(Part.mixed, parts, picks)), np.concatenate(padded, axis=1))

    def __len__(self) -> int:
        return len(self.theta)

    @property
    def memory(self) -> int:
        """How many samples back any term reaches."""
        return max([1, *(max(term.p, term.reach) for part in self.parts for term in part.terms)])

    @property
    def unknown_past(self) -> int:
        """How much further back than its state any term reaches."""
        return max([0, *(term.reach - term.p for part in self.parts for term in part.terms)])

    def by_part(self) -> Iterator[tuple[Errors, slice]]:
        """The errors of each part alone, and which outputs they belong to."""
        for k, part in enumerate(self.parts):
            outputs = slice(k * part.m, (k + 1) * part.m)
            yield Errors((part,), self.theta[:, outputs]), outputs

    def with_poles_within(self, radius: float) -> Errors:
        """The same errors, of terms that have no pole beyond `radius`."""
        parts = (
            replace(p, terms=[t.with_poles_within(radius) for t in p.terms]) for p in self.parts
        )
        return replace(self, parts=tuple(parts))

    def free_responses(self, samples: int) -> FloatArray:
        """Signals that span what any initial state adds to the output, (count, samples, n_y)."""
        stacks = []
        for part in self.parts:
            none = np.zeros((0, samples, part.m))
            stacks.append(np.concatenate([none, *(t.free_responses(samples) for t in part.terms)]))
        count = max(map(len, stacks))
        return np.concatenate(
            [np.pad(s, ((0, count - len(s)), (0, 0), (0, 0))) for s in stacks], axis=2
        )

    def step(self, samples: int) -> FloatArray:
        """The changes of the step response's first `samples`, (errors, samples, n_y, n_u)."""
        return np.concatenate([part.step(samples) for part in self.parts], axis=2)

    def frequency(self, omega: FloatArray) -> ComplexArray:
        """The changes of G(e^{jω}) at each `omega`, (errors, ω, n_y, n_u)."""
        return np.concatenate([part.frequency(omega) for part in self.parts], axis=2)

    def outputs(self, past: FloatArray, u: FloatArray, follows_on: bool, slow: float) -> FloatArray:
        """The changes of the output, (errors, T, n_y), as in `Part.outputs`."""
        return np.concatenate(
            [part.outputs(past, u, follows_on, slow) for part in self.parts], axis=2
        )

    def apart(self, changes: NDArray[Any], axis: int) -> NDArray[Any]:
        """`changes`, whose outputs lie along `axis`, with an entry for each part's own errors."""
        if len(self.parts) == 1:
            return changes
        shape = np.ones(changes.ndim, int)
        shape[axis] = len(self.parts)
        return np.concatenate([changes * own.reshape(shape) for own in np.eye(len(self.parts))])

    def scaled(self, factors: FloatArray) -> Errors:
        """Each output's errors times one of the `factors`. One part for all takes the largest."""
        if len(self.parts) == 1:
            factors = factors.max(keepdims=True)
        parts = (
            part.mixed(f * np.eye(len(self))) for part, f in zip(self.parts, factors, strict=True)
        )
        return Errors(tuple(parts), self.theta * factors[:, None])

    def of_gain_and_phase(
        self, omega: FloatArray, G: ComplexArray
    ) -> tuple[FloatArray, FloatArray]:
        """The standard errors of the gain and the phase of the response `G` at each `omega`."""
        # A change along G moves the gain, and one across it moves the phase.
        turned = self.frequency(omega) * np.exp(-1j * np.angle(G))
        along, across = np.linalg.norm(turned.real, axis=0), np.linalg.norm(turned.imag, axis=0)
        return along, across / np.abs(G).clip(1e-150)
