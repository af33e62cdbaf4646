"""What the coming samples will teach: M = past information + ΨᵀΨ, and the error tr(H M⁻¹).

Ψ is the Jacobian of the whitened predictions in the parameters. It is affine in the input, which
is written as v within ±1. The parameters are measured in standard errors of the fit, so that the
past information is the identity and no unit matters.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy.linalg.lapack import dposv

from arxlab.ols import Fit, model_from
from arxlab.practice.estimation.fitting import lag_matrices
from arxlab.practice.estimation.recursion import Recursion, drawn_in, lagged, spread
from arxlab.practice.estimation.result import RecordFit, direct_of, noise_model_of, root_of
from arxlab.practice.estimation.validation import simulated
from arxlab.practice.planning import goals
from arxlab.practice.planning.convolution import Convolution
from arxlab.practice.planning.ranges import Range, Start
from arxlab.support.guards import FloatArray

_MOST_SAMPLES = 100_000
_MOST_NUMBERS = 30_000_000  # in the kernels, which with their transforms then take about 1 GB


def plannable(fit: Fit) -> Fit:
    """`fit`, with a pole just outside the unit circle put on it, as for an integrator."""
    model = fit.model
    if model.spectral_radius <= 1:
        return fit
    if np.log(model.spectral_radius) * fit.samples > 3:
        raise ValueError(
            f"The model is unstable (a pole has modulus {model.spectral_radius:.4g}), so no input "
            'can be planned in advance. If the plant is stable, use best_fit or noise="sensor", '
            "which keep the model so. If it is not, stabilise it, and fit from the set point."
        )
    A = lag_matrices(model)[0]
    theta = np.hstack([*(calmer := drawn_in(A, 1)), model.theta[:, len(A) * model.n_y :]])
    level = fit.record.y.mean(axis=0) if isinstance(fit, RecordFit) else np.zeros(model.n_y)
    offset = fit.offset + (A - calmer).sum(axis=0) @ level  # so that no drift comes of the change
    return replace(fit, model=model_from(model.structure, theta, model.noise_cov), offset=offset)


class Outlook:
    """What is known from `fit`, and wanted by `goal`, at the `start` of a run within `limits`."""

    def __init__(self, fit: Fit, goal: goals.Goal, limits: Range, start: Start) -> None:
        self.fit, self.start, s = fit, start, fit.model.structure
        self.middle, self.half = np.mean(limits, axis=0), np.ptp(limits, axis=0) / 2
        self._limits, self.noise = limits, noise_model_of(fit)
        self.in_equation = not isinstance(fit, RecordFit) or fit.noise == "equation"

        root = root_of(fit).copy()
        root[-s.p * s.n_y :] *= start.follows_on
        used = root.any(axis=1)
        self.root = np.zeros((len(root), min(used.sum(), root.shape[1])))
        self.root[used] = _narrowed(root[used])
        directions = self.root[: s.n_x * s.n_y].reshape(s.n_x, s.n_y, -1).transpose(2, 1, 0)
        J = goals.slopes(fit, goal, directions).reshape(len(directions), -1)
        if not J.any():
            raise ValueError(
                f"The goal ({goals.name_of(goal)}) does not change with the model, so no input can "
                "improve it: return numbers that vary smoothly with the model's parameters, and "
                "look further ahead than its delay."
            )
        parts = np.hstack([J.real, J.imag]) if np.iscomplexobj(J) else J
        self.wanted = _narrowed(parts) / np.sqrt(J.shape[1])
        """A square root of H."""

    @property
    def error(self) -> float:
        """The goal's rms error before the experiment."""
        return float(np.linalg.norm(self.wanted))

    @property
    def fewest(self) -> int:
        """The shortest experiment that is worth planning."""
        return self.skip + 2 * self.fit.model.structure.memory + 2

    @property
    def most(self) -> int:
        """The longest experiment that can be planned in one piece."""
        model = self.fit.model
        return min(_MOST_SAMPLES, _MOST_NUMBERS // (model.n_u * model.n_y * len(self.root)))

    @property
    def skip(self) -> int:
        """The first samples, which a later fit needs to start from."""
        s = self.fit.model.structure
        starting = 0 if self.start.follows_on else s.memory - s.p * (not self.in_equation)
        return starting + len(self.noise.reflections)

    def applied(self, v: FloatArray) -> FloatArray:
        """The input, (T, n_u), for `v`, (n_u, T)."""
        return np.asarray((self.middle + self.half * v.T).clip(*self._limits))


class Information:
    """M and the outputs, as functions of the next so many `samples` of the input."""

    def __init__(self, outlook: Outlook, samples: int) -> None:
        self.outlook, self.samples, fit = outlook, samples, outlook.fit
        self.shape = fit.model.n_u, samples
        self._A, s = lag_matrices(fit.model)[0], fit.model.structure
        self._run = Recursion(self._A, samples)

        # Parameters of which nothing is known yet: a new stretch's state, or an untold offset.
        unknown = np.zeros((samples, 0))
        if not (outlook.start.follows_on or outlook.in_equation):
            unknown = np.eye(samples, s.p, k=s.p - s.memory)
        elif not isinstance(fit, RecordFit) and fit.offset.any():
            unknown = np.ones((samples, 1))
        extra = self._whitened(self._through_plant(spread(unknown, s.n_y)))
        extra = extra / np.linalg.norm(extra, axis=(1, 2), keepdims=True).clip(1e-150)

        def psi(u: FloatArray, z: FloatArray, free: bool) -> FloatArray:
            slopes = self._slopes(u, z, free, self._through_plant)
            return np.concatenate([self._whitened(slopes), extra * free])

        self.psi = self._convolution(psi, outlook.skip)
        self.prior = np.diag(np.append(np.ones(outlook.root.shape[1]), np.full(len(extra), 1e-9)))
        self.wanted = np.pad(outlook.wanted, ((0, len(extra)), (0, 0)))
        if outlook.in_equation:  # there the noise excites the plant too
            remaining = np.sqrt(samples - np.arange(samples).clip(outlook.skip))
            for z in self.noise_responses:
                z = np.pad(z, ((s.memory, 0), (0, 0)))
                x = psi(np.zeros((len(z), s.n_u)), z, False) * remaining
                self.prior += _gram(x)

    def loss(self, V: FloatArray) -> tuple[float, Callable[[], FloatArray]]:
        """log tr(H M⁻¹) for `V`, (rank, n_u, T), and a function that gives its gradient.

        V[0] is the input. Further rows add their own information, which relaxes v vᵀ to any U ⪰ 0.
        """
        xs, K = self.solved(V)
        square = float(np.sum(self.wanted * K))

        def gradient() -> FloatArray:
            W = -2 / square * K @ K.T
            return np.array([self.psi.pulled_back(W @ x.reshape(len(x), -1)) for x in xs])

        return float(np.log(square)), gradient

    def error(self, v: FloatArray) -> float:
        """The goal's predicted rms error after the input `v`."""
        return float(np.exp(self.loss(v[None])[0] / 2))

    def solved(self, V: FloatArray) -> tuple[list[FloatArray], FloatArray]:
        """Ψᵀ for each row of `V`, and M⁻¹ H^½."""
        xs = [self.psi(V[0]), *map(self.psi.forced, V[1:])]
        M = self.prior + sum(map(_gram, xs))
        M.flat[:: len(M) + 1] *= 1 + 1e-13 * len(M)  # so that rounding cannot make it indefinite
        return xs, dposv(M, self.wanted)[1]

    @cached_property
    def outputs(self) -> Convolution:
        """The predicted output, and then its change under each independent error of the fit."""
        D = direct_of(self.outlook.fit)

        def both(u: FloatArray, z: FloatArray, free: bool) -> FloatArray:
            y = (z + u @ D.T)[None, -self.samples :]
            return np.concatenate([y, self._slopes(u, z, free, self._run)]).transpose(0, 2, 1)

        return self._convolution(both, 0)

    @cached_property
    def noise_responses(self) -> FloatArray:
        """z after one standard deviation of each independent noise in the equation."""
        e = np.zeros((len(self.outlook.noise.cov), self.samples, self.outlook.fit.model.n_y))
        e[:, 0] = np.linalg.cholesky(self.outlook.noise.cov).T
        return self._run(e)

    def _convolution(
        self, linear: Callable[[FloatArray, FloatArray, bool], FloatArray], skip: int
    ) -> Convolution:
        """A function that is `linear` in the signals u and z, as one that is affine in v."""
        o, T, memory = self.outlook, self.samples, len(self.outlook.start.u)
        u = np.tile(o.middle, (T, 1))
        z = simulated(o.fit, u, (o.start.u, o.start.z))
        free = linear(np.vstack([o.start.u, u]), np.vstack([o.start.z, z]), True)
        kernels = []
        for height in np.diag(o.half):
            u = np.outer(np.arange(memory + T) == memory, height)
            kernels.append(linear(u, o.fit.model.simulate(u, noise=False), False))
        return Convolution(free, np.array(kernels), skip)

    def _slopes(
        self, u: FloatArray, z: FloatArray, free: bool, through: Callable[[FloatArray], FloatArray]
    ) -> FloatArray:
        """The derivatives of the prediction, from `u` and `z` led in by the samples before.

        Those in c and in the state do not depend on the input, and count only if `free`.
        """
        s, T, root = self.outlook.fit.model.structure, self.samples, self.outlook.root
        driven, direct, state = np.split(root, np.cumsum([s.n_x + 1, s.n_u]) * s.n_y)

        def combined(X: FloatArray, rows: FloatArray) -> FloatArray:
            return np.asarray(X @ rows.reshape(X.shape[1], s.n_y, -1).transpose(2, 0, 1))

        e = combined(np.hstack([s.regressors(u, z)[0], np.full((T, 1), float(free))]), driven)
        if free:  # an error in the last p samples of z goes on to drive the next p
            for column, before in zip(e, state.T.reshape(len(e), s.p, s.n_y), strict=True):
                past = lagged(np.vstack([before[::-1], 0 * before]), s.p)[s.p :]
                column[: s.p] += past @ np.hstack(list(self._A)).T
        return through(e) + combined(u[-T:], direct) if direct.any() else through(e)

    def _through_plant(self, e: FloatArray) -> FloatArray:
        """Least squares predicts one step ahead. Output error predicts through A(q)⁻¹."""
        return e if self.outlook.in_equation or not len(e) else self._run(e)

    def _whitened(self, slopes: FloatArray) -> FloatArray:
        white = self.outlook.noise.whiten(slopes, steady=True) if len(slopes) else slopes
        return white.transpose(0, 2, 1)


def _narrowed(root: FloatArray) -> FloatArray:
    """Another square root of `root` `root`ᵀ, with no more columns than rows."""
    return np.asarray(np.linalg.qr(root.T, "r")).T


def _gram(x: FloatArray) -> FloatArray:
    flat = x.reshape(len(x), -1)
    return flat @ flat.T
