"""One ARX model for an estimate that is a sum of terms, or that has been corrected by Δ.

Poles are added one by one, until the frequency response is well within its own error bars.
"""

from collections.abc import Iterator

import numpy as np

from arxlab.fit.errors import Part
from arxlab.fit.terms import Term, first_lag, inverse_of_A, lags_of
from arxlab.practice.estimation.prediction_error import EDGE
from arxlab.support.guards import ComplexArray, FloatArray
from arxlab.support.recursion import with_poles

NEAR_ENOUGH = 0.25
"""In standard errors, as the rms over the frequencies. A smaller correction is not made."""
_GOAL = 0.25
_MOST_STEPS = 12
_SMALLEST = 1e-11  # |A(e^{jω})| over the size of A's coefficients: below this, rounding takes over


class Target:
    """The response of the terms of `errors`, after any `correction`, in a fit to `samples`.

    A miss is measured in the standard errors of that response.
    """

    def __init__(self, errors: Part, samples: int, correction: Part | None = None) -> None:
        self._terms = [term for term in errors.terms if term.p]
        self._samples, self._correction, self._n_u = samples, correction, len(errors.u0)
        self._omega = _frequencies(self._terms, samples)
        self._G = np.zeros((len(self._omega), errors.m, self._n_u), complex)
        for term in self._terms:
            self._G += term.frequency_response(self._omega, self._n_u)
        self._changes = errors.frequency(self._omega)
        stderr = np.linalg.norm(self._changes, axis=0) + 1e-9 * np.abs(self._G).max(axis=0)
        self._weight = 1 / stderr.clip(1e-100)
        self._changes -= errors.step(1)  # a direct term is no part of A and B

        self.shift = 0.0
        """How large the correction is, in standard errors."""
        if correction is not None:
            change = (correction.frequency(self._omega) - correction.step(1))[0]
            self._G, self.shift = self._G + change, self._size(change)

    def reduced(self, add_poles: bool = True) -> Term:
        """A small term that follows the target. Unless it may `add_poles`, only its B grows."""
        A, unused = np.zeros((0, self._G.shape[1], self._G.shape[1])), []
        if len(self._terms) == 1:
            if self._correction is None:
                return self._terms[0]
            A = self._corrected(self._terms[0]).A
        else:
            poles = [pole for term in self._terms for pole in term.poles if pole.imag >= 0]
            # Inputs that are each integrated share one integrator. A second would be a free drift.
            integrators = [pole for pole in poles if abs(pole - EDGE) < 1e-7]
            poles = integrators[:1] + [pole for pole in poles if pole not in integrators]
            unused = [[pole, pole.conjugate()] if pole.imag else [pole] for pole in poles]
        # B needs as many lags beyond those of A as any term has.
        spare = [len(term.lags) // len(dict(term.lags)) - term.p for term in self._terms]
        q = len(A) + max([*spare, 0] if unused else spare or [0]) + (self._correction is not None)

        best, distance = self._with_best_B(A, q)
        for _ in range(_MOST_STEPS):
            if distance < _GOAL:
                break
            trials = []
            for poles in [*unused, *self._new_poles(best, add_poles)]:
                larger = with_poles(A, poles) if any(poles) else A
                if self._can_be_stored(larger, q + len(poles)):
                    trials.append((*self._with_best_B(larger, q + len(poles)), poles))
            if not trials:
                break
            term, nearer, poles = min(trials, key=lambda trial: trial[1])
            if nearer > 0.97 * distance and not unused:
                break
            best, distance, A, q = term, nearer, term.A, q + len(poles)
            unused = [each for each in unused if each is not poles]
        return best

    def nearest_changes(self, term: Term) -> FloatArray:
        """The change of the θᵀ of `term` that comes nearest to each error, (errors, n_x, m)."""
        slopes = term.frequency_slopes(self._omega, self._n_u) * self._weight
        found = _least_squares(slopes.reshape(-1, *self._G.shape), self._changes * self._weight)
        return found.reshape(len(found), term.n_x, term.m)

    def _corrected(self, term: Term) -> Term:
        """`term` after the correction of its own parameters, unless that makes it much slower."""
        assert self._correction is not None
        moved = term.moved(self._correction.term_errors[0][0])
        limit = min(max(np.abs(term.poles).max(), 1 - 1 / self._samples), EDGE)
        return moved if np.abs(moved.poles).max() <= limit else term

    def _new_poles(self, term: Term, add_poles: bool) -> Iterator[list[complex]]:
        """What a correction may need: more of B, a lag, or a resonance where `term` misses most."""
        if self._correction is None:
            return
        yield from ([0j] * count for count in (1, 4, 12))
        if add_poles:
            yield from ([np.exp(-1 / tau)] for tau in np.geomspace(1, self._samples / 2, 8))
            misses = np.abs(self._miss(term) * self._weight).max(axis=(1, 2))
            pole = 0.95 * np.exp(1j * self._omega[np.argmax(misses)])
            yield [pole, pole.conjugate()]

    def _can_be_stored(self, A: FloatArray, q: int) -> bool:
        """Whether rounding leaves `A` its response, and the record can start `q` lags."""
        size = np.abs(inverse_of_A(A, self._omega)).max() * np.abs(A).sum()
        return (
            bool(size * _SMALLEST < 1) and len(A) * A.shape[1] + q * self._n_u < self._samples / 2
        )

    def _with_best_B(self, A: FloatArray, q: int) -> tuple[Term, float]:
        """The nearest term with this `A` and `q` lags of each input, and its distance."""
        corrected, m = self._correction is not None, A.shape[1]
        used = {j for term in self._terms for j, _ in term.lags}
        inputs = tuple(j for j in range(self._n_u) if q and (corrected or j in used))
        delay = tuple(max(first_lag(self._terms, j) - 1 - corrected, 0) for j in inputs)
        through_A, B = inverse_of_A(A, self._omega), np.zeros((q, len(inputs), m))
        for k, (j, d) in enumerate(
            zip(inputs, delay, strict=True)
        ):  # each input is a problem apart
            lags = np.exp(-1j * np.outer(np.arange(d + 1, d + 1 + q), self._omega))
            slopes = np.einsum("lw,wik->lkwi", lags, through_A) * self._weight[:, :, j]
            wanted = self._G[None, :, :, j] * self._weight[:, :, j]
            B[:, k] = _least_squares(slopes.reshape(q * m, -1), wanted).reshape(q, m)
        term = Term.of(lags_of(inputs, delay, q), A, B.reshape(-1, m))
        return term, self._size(self._miss(term))

    def _miss(self, term: Term) -> ComplexArray:
        return term.frequency_response(self._omega, self._n_u) - self._G

    def _size(self, change: ComplexArray) -> float:
        """The rms of a `change` over the frequencies, in standard errors, in the worst channel."""
        return float(np.sqrt(np.mean(np.abs(change * self._weight) ** 2, axis=0).max()))


def _frequencies(terms: list[Term], samples: int) -> FloatArray:
    """An even grid, with more points at low frequencies and around each resonance."""
    even = np.linspace(0, np.pi, 65)[1:]
    low = np.geomspace(0.1 / samples, 1, 64)
    poles = np.array([pole for term in terms for pole in term.poles if pole.imag > 0])
    around = np.angle(poles)[:, None] + np.outer(1 - np.abs(poles), [-2, -1, -0.3, 0.3, 1, 2])
    return np.concatenate([even, low, around[(around > low[0]) & (around < np.pi)]])


def _least_squares(slopes: ComplexArray, wanted: ComplexArray) -> FloatArray:
    """For each case in `wanted`, the real weights of the `slopes` that come nearest to it."""
    numbers = 2 * wanted[0].size
    X, Y = (
        np.ascontiguousarray(M).view(float).reshape(len(M), numbers).T for M in (slopes, wanted)
    )
    lengths = np.linalg.norm(X, axis=0).clip(1e-150)
    return np.asarray(np.linalg.lstsq(X / lengths, Y, rcond=1e-13)[0].T / lengths)
