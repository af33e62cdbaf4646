"""What a model of low order leaves out, and what that adds to its errors.

The plant is taken to be G(θ) + Δ, where Δ is unknown and has a Gaussian prior of its own. This is
the stochastic embedding of Goodwin, Gevers and Ninness (1992). A drift that the noise model has
missed is treated in the same way. docs/method.md derives it.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from arxlab.fit.errors import Part, Staircase, mean_inputs
from arxlab.fit.noise import Noise
from arxlab.fit.terms import Term, first_lag
from arxlab.practice.estimation.linearised import EquationError, Linearised
from arxlab.practice.estimation.posterior import Posterior, sizes_from
from arxlab.practice.estimation.search import Rival
from arxlab.solvers.blocked_qr import qr_triangle
from arxlab.support.guards import FloatArray, IndexArray

_FINE_BINS = 64  # of one sample each, for all channels of a part together; 32 at most for one
_MOST_NUMBERS = 6_000_000  # in the signals of those bins
_FASTEST, _TIME_SCALES = 1.5, 5  # the smooth kernels' τ run from this up to the record's length
_RINGING = 24  # τ of the rough kernel
_SMOOTH, _ROUGH = 3, 0.3  # the variances that the kernels give the steady gain, over c²
_MOST_SIZE = 5  # of the step response, in standard deviations of the output
_FAINT = 4  # standard errors: a smaller response may be wholly wrong
_LONGEST = 2000  # samples of a step response by which its size is judged
_DRIFTS, _DRIFT_SIZE = 12, 20  # cosines; their scale in standard deviations of the noise

_SEEN = 1  # the log of the Bayes factor from which a Δ counts as seen
_LASTING = 0.5  # the least share of a drift's steps that may stay for ever


class Allowance(NamedTuple):
    """The posterior of a fit that allows for model error."""

    mean: Part
    """Its one error leads from the fitted terms to the posterior mean."""
    errors: Part
    """Around that mean."""
    size: float
    """The likely size of Δ, relative to the step response."""
    noise_factor: float
    """The noise's variance, over that of the fit that trusts its orders."""
    is_seen: bool
    """Whether the data favour a Δ over none. If not, the `mean` mostly follows the noise."""


def allowance(regression: Linearised, trusted: Part, rivals: Sequence[Rival] = ()) -> Allowance:
    """The allowance for the fit of a `regression`, whose errors would be the `trusted` ones.

    Each of its `rivals` adds one more error.
    """
    unit, whole = regression.unit, regression.whole
    (T, n_u), m = regression.u.shape, unit.m
    longest = int(whole.lengths.max())
    u_size = regression.u.std(axis=0).clip(1e-150)
    y_size = response_size(unit.terms, u_size, regression.noise.cov.diagonal(), longest)
    # An integrator's step response has no size of its own, so the record's output bounds it.
    y_size = y_size.clip(regression.y.std(axis=0) / 2, _MOST_SIZE * regression.y.std(axis=0))

    fine = int(np.clip(min(_FINE_BINS, _MOST_NUMBERS // (T * m)) // (m * n_u), 3, 32))
    priors = [ResponsePrior.of(first_lag(unit.terms, j), fine, longest) for j in range(n_u)]
    least_sizes = _least_sizes(trusted, longest)
    signals, roots, sizes = [], [], []
    for j, prior in enumerate(priors):
        means = mean_inputs(regression.u[:, j], prior.edges, np.arange(T), whole.age)
        for i in range(m):
            signals.append(regression.whitened(means[:, :, None] * np.eye(m)[i]))
            roots.append(prior.roots * y_size[i] / u_size[j])
            sizes.append(sizes_from(least_sizes[i, j]))
    # A random walk is a sum of cosines whose sizes fall as 1/k.
    k = np.arange(1, _DRIFTS + 1)
    cosines = np.cos(np.pi * np.outer(k, np.linspace(0, 1, T)))
    for i, sigma in enumerate(np.sqrt(regression.noise.cov.diagonal())):
        signals.append(regression.whitened(cosines[:, :, None] * np.eye(m)[i]))
        roots.append(_DRIFT_SIZE * sigma * np.diag(1 / k)[None])
        sizes.append(sizes_from(_least_drift(regression.noise, i, T)))
    posterior = Posterior(regression.triangle(signals), roots, sizes, regression.degrees_of_freedom)

    kept = len(unit) + m * sum(len(prior.edges) - 1 for prior in priors)
    rows = [posterior.errors[:, :kept]]
    for rival in rivals:
        rows.append(
            np.append(np.zeros(len(unit)), _rises(rival, priors, m)) * np.sqrt(rival.weight)
        )
    edges = [prior.edges for prior in priors]
    return Allowance(
        mean=_part(regression, edges, posterior.mean[None, :kept]),
        errors=_part(regression, edges, qr_triangle(np.vstack(rows))),
        size=float(np.max(posterior.sizes[: m * n_u])),
        noise_factor=posterior.noise_factor,
        is_seen=posterior.evidence > _SEEN,
    )


class ResponsePrior(NamedTuple):
    """What is believed of one channel of Δ before any data: it is small, and it dies away.

    Its impulse response is Gaussian with the covariance c² K. K is a smooth kernel
    exp(−2 max(i, j) / τ) plus a diagonal one, which stands for a resonance at any frequency (Chen,
    Ohlsson and Ljung, 2012). The data say how likely each τ and each size c is.
    """

    edges: IndexArray
    """The bins of a `Staircase`, which grow with their distance from the delay."""
    roots: FloatArray
    """For each kernel, a square root of the covariance of the bins' rises. The last is the mean."""

    @classmethod
    def of(cls, first_lag: int, fine: int, samples: int) -> "ResponsePrior":
        """For a response that begins at `first_lag`, with so many `fine` bins and `samples`."""
        start = max(first_lag - 1, 1)  # the dead time may have been fitted one sample too long
        growth = min(1 + 12 / fine, 2.5)
        coarse = fine * growth ** np.arange(np.log(max(2 * samples / fine, 1)) / np.log(growth) + 1)
        earlier = start - 3 ** np.arange(8)
        after = start + np.append(np.arange(fine), coarse.astype(np.intp))
        edges = np.unique([0, 1, *earlier[earlier > 0], *after])
        widths, centres = np.diff(edges), (edges[:-1] + edges[1:] - 1) / 2

        def smooth(tau: float, start: int) -> FloatArray:
            # The kernel is that of a random walk, run backwards from the last bin.
            variances = np.exp(-2 * (centres - start).clip(0) / tau)
            root = np.triu(
                np.outer(widths * (centres >= start), np.sqrt(-np.diff(variances, append=0)))
            )
            return np.asarray(_SMOOTH * root @ root.T / np.sum(root.sum(axis=0) ** 2))

        kernels = [smooth(tau, start) for tau in np.geomspace(_FASTEST, samples, _TIME_SCALES)]
        if start > 1:  # or much too long
            kernels.append(smooth(2 * start, 1))
        rough = widths * (centres >= start) * np.exp(-2 * np.abs(centres - start) / _RINGING)
        kernels = np.array([*kernels, np.mean(kernels, axis=0)]) + np.diag(
            _ROUGH * rough / rough.sum()
        )
        variances, axes = np.linalg.eigh(kernels[:, 1:, 1:])  # Δ has no direct term
        roots = axes * np.sqrt(variances.clip(0))[:, None]
        return cls(edges, np.pad(roots, ((0, 0), (1, 0), (0, 0))))


def response_size(
    terms: list[Term], u_size: FloatArray, noise: FloatArray, samples: int
) -> FloatArray:
    """The rms of each output's step response to inputs of `u_size`, with its `noise` variance.

    An input that seems to have no effect may still have one, so the largest response counts.
    """
    steps = _steps(terms, len(u_size), samples) * u_size
    return np.asarray(np.sqrt(np.mean(steps**2, axis=0).max(axis=1) + noise))


def _steps(terms: list[Term], n_u: int, samples: int) -> FloatArray:
    """The step response of the `terms`, for as long as a log of so many `samples` shows it well."""
    horizon = max([0, *(term.reach for term in terms)]) + int(np.clip(samples // 4, 2, _LONGEST))
    return sum((term.step_response(horizon, n_u) for term in terms), np.zeros((horizon, 1, n_u)))


def _least_sizes(trusted: Part, samples: int) -> FloatArray:
    """The least c of each channel, (m, n_u). The form of a faint response is almost a guess."""
    steps = _steps(trusted.terms, len(trusted.u0), samples)
    variance = np.sum(trusted.step(len(steps)) ** 2, axis=(0, 1)) + 1e-300
    return np.asarray(_FAINT**2 / (np.sum(steps**2, axis=0) / variance).clip(_FAINT**2))


def _least_drift(noise: Noise, i: int, samples: int) -> float:
    """The least c of the drift in output `i`. A log cannot rule out that a drift never returns."""
    if not noise.moving_average[i]:
        return 0.0
    step = noise.reflections[0, i] - noise.moving_average[i]  # in units of the innovations
    return float(_LASTING * step * np.sqrt(2 * samples) / np.pi / _DRIFT_SIZE)


def _rises(rival: Rival, priors: list[ResponsePrior], m: int) -> FloatArray:
    """The difference between a `rival` and the chosen terms, in the bins of the `priors`."""
    horizon, n_u = max(prior.edges[-1] for prior in priors), len(priors)
    step = np.zeros((horizon + 1, m, n_u))
    for sign, terms in (1, rival.terms), (-1, rival.chosen):
        for term in terms:
            step[1:] += sign * term.step_response(horizon, n_u)
    return np.concatenate(
        [np.diff(step[prior.edges, :, j], axis=0).T.ravel() for j, prior in enumerate(priors)]
    )


def _part(regression: Linearised, edges: list[IndexArray], rows: FloatArray) -> Part:
    """The errors whose `rows` hold δ, and then each channel's rises between these `edges`."""
    unit = regression.unit
    ends = np.cumsum([len(unit), *(unit.m * (len(each) - 1) for each in edges)])
    parameters, *rises, _ = np.split(rows, ends, axis=1)
    staircases = tuple(
        Staircase(bins, each.reshape(len(rows), unit.m, -1).swapaxes(1, 2))
        for bins, each in zip(edges, rises, strict=True)
    )
    part = replace(unit.mixed(parameters), staircases=staircases)
    if isinstance(regression, EquationError):  # the state is measured, so it holds Δ's part too
        u, p = regression.u[regression.whole.starts[-1] :], unit.terms[0].p
        for j, staircase in enumerate(staircases if len(u) >= p else ()):
            part.term_errors[0][:, -p:] -= staircase.outputs(u[:, j], p, before=0)
    return part
