"""The prediction-error problem: fit y = Σ z + D u + level + v, where each z has A(q) z = B(q) u.

For given A, the output is linear in all else: B, D, the level and each stretch's initial state. So
those are solved for exactly, and only A is searched (separable least squares).
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dtrtrs

from arxlab.fit.noise import Noise, Whitener
from arxlab.fit.terms import Term
from arxlab.practice.estimation import noise_models
from arxlab.practice.estimation.forms import MANY_STRETCHES, NO_DRIFT, Data, Form, Rest
from arxlab.support.guards import FloatArray
from arxlab.support.poor_data import PoorDataError
from arxlab.support.recursion import (
    Recursion,
    poles,
    shrink_poles,
    spread,
    with_poles,
)

EDGE = 1 - 1e-6
"""The largest modulus that a fitted pole may have."""
MAX_JACOBIAN = 200_000_000  # numbers; a few copies are held at a time
_LATE = 0.01  # the weight of later samples, which only settles what the first leave open

Denominators = tuple[FloatArray, ...]
"""The stack A_1 … A_p of each block."""


class BlockFit(NamedTuple):
    """One block's part of a `Point`. Its signals have all the rows that the model runs through."""

    through_A: Recursion
    free: FloatArray
    """The derivatives of z in a stretch's initial state, as a stack of signals."""
    driven: FloatArray
    """Those in B, and in the constant if this block has it."""
    coefficients: FloatArray
    """B and that constant."""
    z: FloatArray

    def forced(self, lags: int) -> FloatArray:
        """The part of z that the inputs cause, if B has this number of `lags`."""
        B = self.coefficients[:lags].ravel()
        return _combined(B, self.driven[: len(B)])


@dataclass(frozen=True, eq=False)
class Point:
    """The best fit with the denominators `As`, under one model of the `noise`."""

    As: Denominators
    noise: Noise
    blocks: list[BlockFit]
    added: FloatArray
    """The rows of Dᵀ, then any level of a plant at rest, and then the levels of earlier logs."""
    white: FloatArray
    """The whitened derivatives in the initial states, `coefficients` and `added`."""
    state_rows: FloatArray
    """The rows of R that belong to each stretch's initial state."""
    states: FloatArray
    """Each stretch's initial state, as what it adds to the equation in the first p samples."""
    residuals: FloatArray
    cost: float
    """The least sum of squares of the whitened residuals."""


class Problem:
    """The problem of fitting one `form` to `data`."""

    def __init__(self, data: Data, form: Form) -> None:
        self.data, self.form, self.rows = data, form, data.rows(form)
        rows, m = self.rows, data.y.shape[1]
        self.m, self.count = m, len(rows.counted)

        # A constant in the equation suits an integrator too. One on the output keeps z at rest.
        self._constant = form.offset and form.rest == Rest() and bool(form.blocks)
        ones = np.ones((len(rows.samples), 1))
        added = [rows.inputs(tuple((j, 0) for j in form.direct))]
        self.has_level = form.offset and not self._constant and form.rest != NO_DRIFT
        if self.has_level:
            added.append(ones)
        if form.own_levels:
            added.append(rows.earlier_logs)
        self._added = spread(np.hstack(added), m)

        self._orders = [block.p if len(rows.free_lengths) else 0 for block in form.blocks]
        self.own = m * sum(self._orders)
        """The size of a stretch's initial state."""
        self.states = m * int(np.minimum(rows.free_lengths, sum(self._orders)).sum())
        """How many numbers all the initial states take up."""
        self.size = len(self._added) + m * self._constant
        self.size += m * sum(
            m * block.p - block.integrates + len(block.lags) for block in form.blocks
        )
        """The number of the other parameters."""
        self._require_fitting_size()

        self.free_changes = [np.eye(m * block.p) for block in form.blocks]
        """The changes that the rows of each block's Aᵀ may have. An integrator keeps their sum."""
        for b, block in enumerate(form.blocks):
            if block.integrates:
                self.free_changes[b] = np.diff(self.free_changes[b], axis=0)
        self._whitener: Whitener | None = None
        self._forcing = []
        for block, p in zip(form.blocks, self._orders, strict=True):
            impulses = (rows.run_through.age[:, None] == np.arange(p)) & rows.free[:, None]
            self._forcing.append(spread(np.hstack([impulses, rows.inputs(block.lags), ones]), m))
        self.unit_weights = Noise.white(np.diag(rows.scale**2))
        """White noise as large as each output, which weighs all outputs alike."""

    def _require_fitting_size(self) -> None:
        per_output = (self.size + self.states) // self.m
        if self.count < per_output + self.m + 1:
            raise PoorDataError(
                f"record has too few samples: {self.count} usable rows for {per_output} "
                "parameters per output, with the initial state of each stretch. Record more, or "
                "lower p and q."
            )
        if self.count * self.m * (self.size + self.own) > MAX_JACOBIAN:
            raise ValueError(
                f"{self.count:,} samples are too many for an output-error fit of this size: fit "
                "record.averaged(n) or a part of the record, or lower p and q."
            )

    def at(self, As: Denominators, noise: Noise, held: FloatArray | None = None) -> Point:
        """The least whitened output error with these `As`, made stable, under this `noise`.

        `held` may fix some of the linear coefficients, and has NaN for the others.
        """
        rows, m = self.rows, self.m
        As, radii = self._allowed(As)
        remaining = rows.run_through.remaining if len(rows.run_through) > 1 else None
        runs, free, driven = [], [], []
        for b, (A, forcing, p) in enumerate(zip(As, self._forcing, self._orders, strict=True)):
            has_constant = self._constant and b == np.argmax(radii)  # the slowest block has it
            runs.append(Recursion(A, len(rows.samples), remaining))
            responses = runs[b](forcing if has_constant else forcing[:-m])
            free.append(responses[: p * m])
            driven.append(responses[p * m :])

        white = self.whitened(self._linear_slopes(free, driven), noise)
        R, state_rows = rows.stretches.triangle(white.copy(), self.own)
        linear = _solve(R) if held is None else _solve_others(R, held)
        unexplained = state_rows[:, :, -1] - state_rows[:, :, self.own : -1] @ linear
        states = self._states(state_rows, unexplained)

        blocks, fitted, all_states = [], np.zeros(1), states
        for run, own, shared in zip(runs, free, driven, strict=True):
            state, states = states[:, : len(own)], states[:, len(own) :]
            coefficients, linear = linear[: len(shared)], linear[len(shared) :]
            z = self._free_response(state, own) + _combined(coefficients, shared)
            blocks.append(BlockFit(run, own, shared, coefficients.reshape(-1, m), z))
            fitted = fitted + z
        residuals = rows.y - (fitted + _combined(linear, self._added))[rows.scored]
        cost = float(R[-1, -1]) ** 2 + 1e-300 if np.isfinite(R[-1, -1]) else np.inf
        return Point(
            As, noise, blocks, linear.reshape(-1, m), white, state_rows, all_states, residuals, cost
        )

    def _linear_slopes(self, free: list[FloatArray], driven: list[FloatArray]) -> FloatArray:
        """The derivatives in all but A, and then y, on the samples that count."""
        stacks = [each[:, self.rows.scored] for each in (*free, *driven, self._added)]
        return np.concatenate([*stacks, self.rows.y[None]])

    def slopes(self, point: Point) -> FloatArray:
        """Ψᵀ on the samples that count: for the initial states, B, what adds to y, and A."""
        free, driven = [each.free for each in point.blocks], [each.driven for each in point.blocks]
        in_A = [each[:, self.rows.scored] for each in self.slopes_in_A(point)]
        return np.concatenate([self._linear_slopes(free, driven)[:-1], *in_A])

    def whitened(self, stack: FloatArray, noise: Noise) -> FloatArray:
        """A `stack` of signals on the samples that count, through the inverse of the `noise`."""
        if self._whitener is None or self._whitener.noise is not noise:
            self._whitener = Whitener(noise, self.rows.stretches.age)
        return self._whitener(stack)

    def slopes_in_A(self, point: Point, measured: bool = False) -> list[FloatArray]:
        """Each block's derivatives of z in A: its past outputs, through A(q)⁻¹.

        If the `measured` output stands in for z, that is the iteration of Steiglitz and McBride.
        """
        slopes, age = [], self.rows.run_through.age[:, None]
        for A, block, free in zip(point.As, point.blocks, self.free_changes, strict=True):
            z = block.z
            if measured:
                z = z.copy()
                z[self.rows.scored] += point.residuals
            past = np.zeros((len(z), len(A), self.m))
            for i in range(1, len(A) + 1):
                past[i:, i - 1] = z[:-i] * (age[i:] >= i)
            slopes.append(block.through_A(spread(past.reshape(len(z), -1) @ free.T, self.m)))
        return slopes

    def moved(self, As: Denominators, step: FloatArray) -> Denominators:
        """The denominators `As` after a `step` along the `free_changes`."""
        moved = []
        for A, free in zip(As, self.free_changes, strict=True):
            own, step = step[: len(free) * self.m], step[len(free) * self.m :]
            moved.append(A + (free.T @ own.reshape(-1, self.m)).reshape(A.shape).swapaxes(1, 2))
        return tuple(moved)

    def _allowed(self, As: Denominators) -> tuple[Denominators, list[float]]:
        """`As` with their poles moved to where a fit may have them, and their spectral radii."""
        # A model that is known to be wrong would spend a very slow mode on its own error.
        limit = EDGE if self.data.coloured else 1 - 1 / self.data.stretches.usual_length
        allowed, radii = [], []
        for A, block in zip(As, self.form.blocks, strict=True):
            roots = poles(A)
            radius = np.abs(roots).max()
            if self.m > 1:
                A = A if radius <= EDGE else shrink_poles(A, EDGE)
            elif radius > limit or block.integrates:
                nearest = np.argmin(np.abs(roots - 1))
                roots = roots / (np.abs(roots) / limit).clip(1)
                roots[nearest] = EDGE if block.integrates else roots[nearest]
                A = with_poles(A[:0], roots)
            allowed.append(A)
            radii.append(radius + block.integrates)
        return tuple(allowed), radii

    def linearised(self, point: Point, measured: bool = False) -> tuple[FloatArray, FloatArray]:
        """R and r, such that a change Δ of the A leaves the cost ‖R Δ − r‖² plus a constant."""
        slopes = np.concatenate(self.slopes_in_A(point, measured))[:, self.rows.scored]
        white = [point.white[:-1], self.whitened(slopes, point.noise), point.white[-1:]]
        R = self.rows.stretches.triangle(np.concatenate(white), self.own)[0]
        of_A = slice(-len(slopes) - 1, -1)
        return R[of_A, of_A], R[of_A, -1]

    def noise_of(self, point: Point, coloured: bool) -> Noise:
        """The noise that `point` leaves, white or of any colour."""
        stretches, per_output = self.rows.stretches, (self.size + self.states) / self.m
        floor = (1e-13 * self.rows.scale) ** 2 + 1e-12 * np.mean(point.residuals**2, axis=0)

        def sized(colour: Noise) -> Noise:
            return noise_models.sized(colour, point.residuals, stretches, per_output, floor)

        if not coloured:
            return sized(self.unit_weights)
        if len(self.rows.free_lengths) < MANY_STRETCHES or not self.own:
            return sized(noise_models.colour_of(point.residuals, stretches, floor))
        colour = noise_models.colour_of(self._noise_sample(point), stretches, floor)
        noises = map(sized, [self.unit_weights, colour])
        return min(noises, key=lambda noise: self._restricted_bic(self.at(point.As, noise)))

    def _restricted_bic(self, point: Point) -> float:
        """BIC of the noise of `point`, once the initial states are integrated out (REML)."""
        noise, diagonals = point.noise, np.einsum("sii->si", point.state_rows[:, :, : self.own])
        misfit = (point.residuals.size - diagonals.size) * np.log(point.cost)
        misfit += self.count * np.linalg.slogdet(noise.cov)[1] + 2 * np.log(np.abs(diagonals)).sum()
        return float(
            misfit
            + noise_models.cost_of_starts(noise, self.rows.stretches)
            + noise.size * np.log(self.count)
        )

    def _noise_sample(self, point: Point) -> FloatArray:
        """A signal with the noise's own colour: the residuals, with what the states took from them.

        Each fitted initial state takes up some slow noise. Over many stretches, what is left looks
        predictable even if the noise is white. So each state is drawn at random within its
        uncertainty, as in stochastic EM. The draws are always the same.
        """
        draws = np.random.default_rng(0).standard_normal(point.state_rows.shape[:2])
        draws *= np.sqrt(point.cost / max(point.residuals.size - self.size - self.states, 1))
        free = np.concatenate([block.free for block in point.blocks])
        drawn = self._free_response(self._states(point.state_rows, draws), free)
        return np.asarray(point.residuals + drawn[self.rows.scored])

    def charge(self, noise: Noise) -> float:
        """What BIC adds to −2 log-likelihood for the parameters, with those of the `noise`.

        The initial states after gaps are many, and few samples tell each. They cost what they
        gain by chance, 1 each, plus two standard deviations of that. The most is 2, as in AIC.
        """
        first_states = min(self.own, self.states)
        later_states = self.states - first_states
        spare = self.count - (self.size + noise.size + first_states) / self.m - 1
        short_record_factor = self.count / max(spare, 1)  # as in AICc
        parameters = self.size + first_states + noise.size
        each_later = 1 + min(np.sqrt(8 / max(len(self.rows.free_lengths), 1)), 1)
        of_later_states = (
            each_later * later_states * self.count / max(self.count - later_states / self.m, 1)
        )
        return float(parameters * np.log(self.count) * short_record_factor + of_later_states)

    def bic(self, noise: Noise) -> float:
        """BIC of a fit that leaves this `noise`."""
        degrees_of_freedom = max(self.count - (self.size + self.states + noise.size) / self.m, 1)
        cov = noise.cov * degrees_of_freedom / self.count
        cov = cov + np.diag(
            (1e-7 * self.rows.scale) ** 2
        )  # among exact fits, rounding must not decide
        misfit = self.count * np.linalg.slogdet(cov + self.data.tolerated)[1]
        return float(
            misfit + noise_models.cost_of_starts(noise, self.rows.stretches) + self.charge(noise)
        )

    def terms(self, point: Point) -> list[Term]:
        """The blocks at `point`, and then any direct term."""
        terms = []
        for block, A, fit in zip(self.form.blocks, point.As, point.blocks, strict=True):
            term = Term.of(block.lags, A, fit.coefficients[: len(block.lags)])
            term.constant[:] = fit.coefficients[len(block.lags) :].sum(axis=0)
            term.state[-len(fit.z) :] = fit.z[-block.p :]
            terms.append(term)
        if direct := self.form.direct:
            lags, no_poles = tuple((j, 0) for j in direct), np.zeros((0, self.m, self.m))
            terms.append(Term.of(lags, no_poles, point.added[: len(direct)]))
        return terms

    def forecast_errors(self, point: Point) -> FloatArray:
        """The residuals of `point`, with each state fitted to the first fifth of its stretch.

        States that are fitted to all of it can hide how poorly a model simulates.
        """
        stretches = self.rows.stretches
        if not self.own:
            return point.residuals
        free = np.concatenate([block.free for block in point.blocks])
        white = self.whitened(
            np.concatenate([free[:, self.rows.scored], point.residuals[None]]), point.noise
        )
        early = stretches.age < np.maximum(stretches.lengths[stretches.index] // 5, 10 * self.own)
        state_rows = stretches.triangle(white * np.where(early, 1, _LATE)[:, None], self.own)[1]
        change = self._free_response(self._states(state_rows, state_rows[:, :, -1]), free)
        return np.asarray(point.residuals - change[self.rows.scored])

    def _states(self, state_rows: FloatArray, target: FloatArray) -> FloatArray:
        """Each stretch's initial state, from `state_rows` · state = `target`."""
        if not self.own:
            return target
        if len(target) == 1:
            return np.asarray(dtrtrs(state_rows[0, :, : self.own], target[0])[0][None])
        return np.asarray(
            np.linalg.solve(state_rows[:, :, : self.own], target[:, :, None])[:, :, 0]
        )

    def _free_response(self, states: FloatArray, responses: FloatArray) -> FloatArray:
        """The sum of the `responses`, with each stretch's `states` as their weights."""
        if len(states) == 1:
            return _combined(states[0], responses)
        return np.asarray(np.einsum("ts,sty->ty", states[self.rows.run_through.index], responses))


def _combined(weights: FloatArray, stack: FloatArray) -> FloatArray:
    """The sum of the signals in `stack`, with these `weights`."""
    signals, T, n_y = stack.shape
    return np.asarray((weights @ stack.reshape(signals, T * n_y)).reshape(T, n_y))


def _solve(R: FloatArray) -> FloatArray:
    """The least-squares coefficients from the triangle `R` of [X y]."""
    if len(R) == 1:
        return np.zeros(0)
    return np.asarray(dtrtrs(R[:-1, :-1], R[:-1, -1])[0])


def _solve_others(R: FloatArray, held: FloatArray) -> FloatArray:
    """The same where `held` is NaN, with its other entries as they are."""
    free, linear = np.isnan(held), np.nan_to_num(held)
    X, y = R[:-1, :-1], R[:-1, -1]
    linear[free] = np.linalg.lstsq(X[:, free], y - X @ linear)[0]
    return linear
