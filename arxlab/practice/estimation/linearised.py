"""A record as a linear regression near a fit: residual = Ψ δ + other signals + noise.

δ is a small change of the fitted parameters, and Ψ the gradient of the prediction in them. The
other signals stand for what the fit leaves out.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.linalg import solve_triangular

from arxlab.fit import Fit
from arxlab.fit.errors import Part
from arxlab.fit.noise import Noise
from arxlab.practice.estimation.descent import Optimum
from arxlab.practice.estimation.stretches import Stretches
from arxlab.support import recursion
from arxlab.support.guards import FloatArray, IndexArray
from arxlab.support.history import Stretch


class Linearised(ABC):
    """The regression of the outputs `y` on the inputs `u`, which are measured from `unit.u0`."""

    u: FloatArray
    y: FloatArray
    whole: Stretches
    """The stretches of `u` and `y`."""
    counted: IndexArray
    """The samples that are predicted."""
    stretches: Stretches
    """Their stretches."""
    noise: Noise
    unit: Part
    """One error for each entry of δ. The first `own` are the last stretch's initial state."""
    own: int
    degrees_of_freedom: int
    _white: FloatArray
    """Ψᵀ and then the residual, whitened."""

    @abstractmethod
    def whitened(self, signals: FloatArray) -> FloatArray:
        """What a stack of `signals` that add to y adds to the whitened residual."""

    def triangle(self, others: Sequence[FloatArray] = ()) -> FloatArray:
        """R of [Ψ `others` residual] = QR, for some whitened stacks of other signals."""
        stack = np.concatenate([self._white[:-1], *others, self._white[-1:]])
        R, state_rows = self.stretches.triangle(stack, self.own)
        # Of the initial states, only the last stretch's bears on the final state.
        return np.vstack([state_rows[-1], np.pad(R, ((0, 0), (self.own, 0)))])

    def errors(self) -> Part:
        """The errors of a fit that leaves nothing out. Their covariance is (ΨᵀΨ)⁻¹."""
        return self.unit.mixed(
            solve_triangular(self.triangle()[:-1, :-1], np.eye(len(self.unit))).T
        )


class OutputError(Linearised):
    """The regression at an `optimum`, whose noise is on the sensor."""

    def __init__(self, optimum: Optimum) -> None:
        problem, point, rows = optimum.problem, optimum.point, optimum.problem.rows
        self._problem, self.noise, self.own = problem, optimum.noise, problem.own
        self.u, self.y, self.whole = (
            problem.data.u - rows.u0,
            problem.data.y,
            problem.data.stretches,
        )
        self.counted, self.stretches = rows.counted, rows.stretches
        self.degrees_of_freedom = point.residuals.size - problem.size - problem.states

        in_A = problem.slopes_in_A(point)
        self._white = problem.whitened(
            np.concatenate([problem.slopes(point), point.residuals[None]]), self.noise
        )

        # δ holds each block's initial state, each block's B, what adds to y, and each block's A.
        blocks, m = point.blocks, problem.m
        sizes = [len(b.free) for b in blocks] + [len(b.driven) for b in blocks] + [point.added.size]
        free, driven, (added,), of_A = _grouped(sizes + list(map(len, in_A)), len(blocks), m)
        terms, errors = optimum.terms, []
        for b, (block, term) in enumerate(zip(blocks, terms, strict=False)):
            changes = np.zeros((len(added), *term.parameters.shape))
            fitted = np.concatenate([problem.free_changes[b].T @ of_A[b], driven[b]], axis=1)
            changes[:, : fitted.shape[1]] = fitted
            picks = np.concatenate([free[b], of_A[b], driven[b]], axis=1).reshape(len(added), -1)
            last = np.concatenate(
                [each[:, -term.p :] for each in (block.free, in_A[b], block.driven)]
            )
            changes[:, -last.shape[1] :] = np.tensordot(picks, last, 1)
            errors.append(changes)
        direct = len(problem.form.direct)
        if direct:
            errors.append(np.pad(added[:, :direct], ((0, 0), (0, 1), (0, 0))))
        level = added[:, direct : direct + problem.has_level].sum(axis=1)
        self.unit = Part(rows.u0, terms, errors, level)

    def whitened(self, signals: FloatArray) -> FloatArray:
        """The `signals` through the inverse of the noise model."""
        return self._problem.whitened(signals[:, self.counted], self.noise)


def _grouped(sizes: list[int], blocks: int, m: int) -> list[list[FloatArray]]:
    """The columns of an identity matrix, cut to these `sizes`, as rows of `m` numbers."""
    columns = np.split(np.eye(sum(sizes)), np.cumsum(sizes)[:-1], axis=1)
    picks = [each.reshape(len(each), each.shape[1] // m, m) for each in columns]
    return [
        picks[:blocks],
        picks[blocks : 2 * blocks],
        [picks[2 * blocks]],
        picks[2 * blocks + 1 :],
    ]


class EquationError(Linearised):
    """The regression of a least-squares `fit` to these `stretches`."""

    def __init__(self, fit: Fit, stretches: list[Stretch]) -> None:
        s, (part,) = fit.model.structure, fit.errors.parts
        (term,), (errors,) = part.terms, part.term_errors
        u, self.y = (np.vstack(each) for each in zip(*stretches, strict=True))
        self.whole = Stretches([len(each) for each, _ in stretches])
        self.counted = np.flatnonzero(self.whole.age >= s.memory)
        self.stretches, self.own = Stretches([len(self.counted)]), 0
        self.noise, self._A = fit.noise_model, term.A

        X, Y = (
            np.vstack(each)
            for each in zip(*(s.regressors(*each) for each in stretches), strict=True)
        )
        X = np.column_stack([X, np.ones(len(X))])
        residual = Y - X @ term.parameters[: s.n_x + 1]
        self._white = self.noise.whiten(
            np.concatenate([X @ errors[:, : s.n_x + 1], residual[None]])
        )
        self.degrees_of_freedom = residual.size - len(errors)

        # Measure the input from its mean. The constant then holds B times that mean.
        u0 = np.zeros(s.n_u) if fit.regressor_mean is None else u.mean(axis=0)
        shift = np.eye(len(term.parameters))
        shift[s.n_x, s.p * s.n_y : s.n_x] = np.tile(u0, s.q)
        centred = replace(term, parameters=shift @ term.parameters)
        self.u, self.unit = u - u0, Part(u0, [centred], [shift @ errors], part.level_errors)

    def whitened(self, signals: FloatArray) -> FloatArray:
        """The `signals` through A(q), since the prediction takes the measured past."""
        return self.noise.whiten(recursion.innovations(self._A, signals)[:, self.counted])
