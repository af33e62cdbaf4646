"""The record as a linear regression: residual = Ψ δ + Φ w + noise.

δ is a small change of the fitted parameters, and Ψ the gradient of the prediction in them.
w holds the weights of the unmodelled response, and Φ what each adds to the prediction.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from arxlab.practice.estimation.conversion import ErrorDirections
from arxlab.practice.estimation.model_error.prior import Prior
from arxlab.practice.estimation.recursion import lagged, spread
from arxlab.practice.estimation.result import RecordFit
from arxlab.solvers.blocked_qr import qr_triangle
from arxlab.support.guards import FloatArray
from arxlab.support.recursion import Recursion
from arxlab.system import Structure

_MOST_NUMBERS = 2_000_000  # in the regression of one piece, which bounds the memory


class Piece(NamedTuple):
    """Samples without a gap, measured from the operating point."""

    u: FloatArray
    y: FloatArray
    """Without the direct term."""
    u_before: FloatArray
    """The inputs just before, as far as they are known."""
    at_rest: bool


class Linearised(NamedTuple):
    """One piece's regression. Each entry is a stack of signals, (signals, rows, n_y)."""

    initial: FloatArray
    """The gradient in the piece's own initial state."""
    shared: FloatArray
    """The gradient in θ, the constant and the direct term."""
    z: FloatArray
    """The output without noise, (rows, n_y)."""
    residual: FloatArray


@dataclass(frozen=True, eq=False)
class Triangle:
    """R of the whitened [Ψ Φ residual] = QR, and what is needed to read Ψ's parameters."""

    R: FloatArray
    degrees_of_freedom: int
    """The number of measurements, less that of Ψ's parameters."""
    final_state: FloatArray
    """The last p samples of z under each of Ψ's parameters, newest first, (parameters, p, n_y)."""
    own: int
    """How many of Ψ's parameters, at the front, are the last piece's initial state."""

    @property
    def parameters(self) -> int:
        """The number of Ψ's parameters."""
        return len(self.final_state)


class Regression:
    """The regression of the record of `fit`, at its parameters."""

    def __init__(self, fit: RecordFit) -> None:
        self.fit, self.structure = fit, fit.model.structure
        self._has_offset, self._has_direct = bool(fit.offset.any()), bool(fit.direct.any())
        self._in_equation = fit.noise == "equation"
        self._A = fit.model.lag_matrices[0]

        u, y = fit.record.u, fit.record.y - fit.record.u @ fit.direct.T
        self.u0, self.y0 = np.zeros(u.shape[1]), np.zeros(y.shape[1])
        if self._has_offset:
            self.u0, self.y0 = (u[0], y[0]) if fit.at_rest else (u.mean(axis=0), y.mean(axis=0))
        self._u, self._y = u - self.u0, y - self.y0
        self._x0 = self.operating_point(self.structure)
        self._constant = fit.offset + fit.model.theta @ self._x0 - self.y0

    def operating_point(self, structure: Structure) -> FloatArray:
        """The regressors of this `structure`, if the signals stay at `u0` and `y0`."""
        return np.concatenate([np.tile(self.y0, structure.p), np.tile(self.u0, structure.q)])

    def triangle(self, prior: Prior) -> Triangle:
        """The regression with the unmodelled responses of this `prior`, reduced by QR."""
        s, R, degrees = self.structure, None, 0
        for piece in self._pieces(prior.size, prior.lags):
            part = self._linearised(piece)
            unmodelled = self._unmodelled(prior, piece, len(part.z))
            own, reduced = len(part.initial), self._reduced(part, part.shared, unmodelled)
            # An initial state is free, so its rows say nothing about the other parameters.
            rest = reduced[own:, own:]
            R = rest if R is None else qr_triangle(np.vstack([R, rest]))
            degrees += part.z.size - own
        assert R is not None
        R = np.vstack([reduced[:own], np.pad(R, ((0, 0), (own, 0)))])
        final_state = np.concatenate([part.initial, part.shared])[:, : -s.p - 1 : -1].copy()
        if self._in_equation or final_state.shape[1] < s.p:  # the state is measured
            final_state = np.zeros((len(final_state), s.p, s.n_y))
        elif self._has_direct:
            final_state[-s.n_u * s.n_y :] = 0
        return Triangle(R, degrees - len(part.shared), final_state, own)

    def errors(self, triangle: Triangle, changes: FloatArray) -> ErrorDirections:
        """The `changes` of the `triangle`'s parameters, (cases, parameters), in a fit's terms."""
        s, cases = self.structure, len(changes)
        blocks = changes[:, triangle.own :].reshape(cases, -1, s.n_y).swapaxes(1, 2)
        theta, constant, direct = np.split(blocks, [s.n_x, s.n_x + self._has_offset], axis=2)
        constant = constant.sum(axis=2)
        if self._constant_is_level:
            constant = constant @ (np.eye(s.n_y) - self._A.sum(axis=0)).T
        return ErrorDirections(
            theta=theta,
            offset=constant - theta @ self._x0,
            direct=direct if self._has_direct else np.zeros((cases, s.n_y, s.n_u)),
            state=np.tensordot(changes, triangle.final_state, 1),
        )

    def best_offset(self) -> FloatArray:
        """The offset that suits the record best, with all other parameters as they are."""
        s, rows = self.structure, []
        for piece in self._pieces():
            part = self._linearised(piece)
            constant = part.shared[s.n_x * s.n_y :][: s.n_y]
            rows.append(self._reduced(part, constant)[len(part.initial) :, len(part.initial) :])
        R = np.vstack(rows)
        return np.asarray(self.fit.offset + np.linalg.lstsq(R[:, :-1], R[:, -1])[0])

    def final_state(self) -> FloatArray:
        """The last p samples of the output without noise, the newest first."""
        *_, last = self.fit.record.stretches()
        piece = self._piece(last.start, last.stop, last.start)
        return np.asarray(self._linearised(piece).z[: -self.structure.p - 1 : -1] + self.y0)

    @property
    def _constant_is_level(self) -> bool:
        """A plant at rest has its constant on the output: in the equation it would be a step."""
        return self.fit.at_rest and not self._in_equation

    def _pieces(self, weights: int = 0, lags: int = 0) -> Iterator[Piece]:
        """The record's stretches. A long one is cut, at the small cost of more initial states."""
        s = self.structure
        longest = max(_MOST_NUMBERS // (s.n_y * (weights + s.n_y * s.n_x)), 20 * s.memory)
        for stretch in self.fit.record.stretches():
            length = stretch.stop - stretch.start
            cuts = np.linspace(stretch.start, stretch.stop, length // longest + 2).astype(int)
            for start, stop in pairwise(cuts):
                if stop - start > s.memory:
                    yield self._piece(start, stop, max(stretch.start, start - lags))

    def _piece(self, start: int, stop: int, known_from: int) -> Piece:
        u, y = self._u[start:stop], self._y[start:stop]
        at_rest = self.fit.at_rest and start == 0
        if at_rest:
            u, y = (np.pad(signal, ((self.structure.memory, 0), (0, 0))) for signal in (u, y))
        return Piece(u, y, self._u[known_from:start], at_rest)

    def _linearised(self, piece: Piece) -> Linearised:
        return self._equation_error(piece) if self._in_equation else self._output_error(piece)

    def _equation_error(self, piece: Piece) -> Linearised:
        n_y = self.structure.n_y
        X, Y = self.structure.regressors(piece.u, piece.y)
        residual = Y - X @ self.fit.model.theta.T - self._constant
        ones = np.ones((len(X), int(self._has_offset)))
        no_state = np.zeros((0, len(X), n_y))
        return Linearised(no_state, spread(np.hstack([X, ones]), n_y), Y, residual[None])

    def _output_error(self, piece: Piece) -> Linearised:
        s, B = self.structure, self.fit.model.theta[:, self.structure.p * self.structure.n_y :]
        # The first p samples of z are the initial state, which a plant at rest does not need.
        free = 0 if piece.at_rest else s.p
        past_inputs = s.regressors(piece.u, piece.y)[0][:, s.p * s.n_y :]
        past_inputs = np.pad(past_inputs, ((free, 0), (0, 0)))
        u, y = piece.u[s.memory - free :], piece.y[s.memory - free :]
        through_A, ones = Recursion(self._A, len(y)), np.ones((len(y), int(self._has_offset)))

        initial = through_A(spread(np.eye(len(y), free), s.n_y)) if free else y[None][:0]
        if piece.at_rest:
            z = through_A((past_inputs @ B.T)[None])[0]
            past_outputs = lagged(z, s.p)
            z = z + self._fitted(spread(ones, s.n_y), y - z)
        else:
            z = through_A((past_inputs @ B.T + self._constant)[None])[0]
            z = z + self._fitted(initial, y - z)
            past_outputs = lagged(z, s.p)

        constant = spread(ones, s.n_y)
        shared = [
            through_A(spread(np.hstack([past_outputs, past_inputs]), s.n_y)),
            constant if self._constant_is_level or not len(constant) else through_A(constant),
        ]
        if self._has_direct:
            shared.append(spread(u + self.u0, s.n_y))
        return Linearised(initial, np.concatenate(shared), z, (y - z)[None])

    def _reduced(self, part: Linearised, *columns: FloatArray) -> FloatArray:
        """R of the whitened [initial state, `columns`, residual] = QR."""
        white = self.fit.noise_model.whiten(np.concatenate([part.initial, *columns, part.residual]))
        return qr_triangle(white.reshape(len(white), -1).T)

    def _fitted(self, signals: FloatArray, target: FloatArray) -> FloatArray:
        """The sum of `signals` that is nearest to `target`, under the fit's model of the noise."""
        white = self.fit.noise_model.whiten(np.concatenate([signals, target[None]]))
        columns = white.reshape(len(white), -1).T
        lengths = np.linalg.norm(columns[:, :-1], axis=0)
        weights = np.linalg.lstsq(columns[:, :-1] / lengths, columns[:, -1])[0] / lengths
        return np.asarray(np.tensordot(weights, signals, 1))

    def _unmodelled(self, prior: Prior, piece: Piece, rows: int) -> FloatArray:
        """Φ for the last `rows` of the `piece`."""
        added = prior.outputs(np.vstack([piece.u_before, piece.u]))
        if self._in_equation:  # the prediction uses the measured past, which holds Δ's part too
            past = [added[:, -rows - i : -i] @ A_i.T for i, A_i in enumerate(self._A, start=1)]
            return np.asarray(added[:, -rows:] - sum(past))
        return added[:, -rows:]
