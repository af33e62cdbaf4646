"""The reference as a candidate: how it compares with a model of low order, and its small form."""

import numpy as np

from arxlab.fit.noise import Noise
from arxlab.fit.terms import first_lag
from arxlab.practice.estimation import descent
from arxlab.practice.estimation.descent import Optimum
from arxlab.practice.estimation.forms import Block, Data, Form, Rest
from arxlab.practice.estimation.prediction_error import Denominators, Point, Problem
from arxlab.practice.estimation.reference import Reference
from arxlab.practice.estimation.stretches import Stretches

_LOW_ORDER = 10  # the prior for a model of low order, which is more precise if both fit alike
_ORDERS = (1, 2, 3, 4, 5, 6, 7, 8, 10, 12, 15, 18, 22, 26, 30)
_PATIENCE = 6  # larger forms that are tried after the best so far
_STEP = 2  # standard deviations of an input, which is about its range
_LONGEST_TEST = 3000  # samples


def lead(reference: Reference, fit: Optimum) -> float:
    """By how much the data favour the `reference` over `fit`, in −2 log posterior probability."""
    problem = fit.problem
    if problem.data.lone_steps or not _sees_the_input(reference, problem.data):
        return -np.inf
    errors = np.hstack([fit.innovations, reference.innovations])
    errors = errors[~np.isnan(errors).any(axis=1)]
    floor = (1e-7 * problem.rows.scale) ** 2  # among exact fits, rounding must not decide
    misfit, reference_misfit = len(errors) * np.log(np.mean(errors**2, axis=0) + floor)

    charge = (problem.size + problem.own + fit.noise.size) * np.log(len(errors))
    charge += problem.size * surcharge(fit)
    charge += fit.bic - problem.bic(fit.noise)  # the search's priors
    return float(misfit + charge - reference_misfit - reference.charge - _LOW_ORDER)


def surcharge(fit: Optimum) -> float:
    """What each parameter of `fit` costs beyond BIC's charge, when it is set against a reference.

    With little noise, a parameter is pinned down to a small part of its range. Zellner's g-prior
    charges for that (Hansen and Yu, 2001).
    """
    problem = fit.problem
    response = problem.rows.y - fit.point.residuals
    signal_to_noise = np.mean(problem.whitened(response[None], fit.noise) ** 2)
    return float(np.log1p(signal_to_noise / problem.size))


def _sees_the_input(reference: Reference, data: Data) -> bool:
    """Whether each input moves after a stretch's first samples, which the `reference` skips."""
    moves = np.diff(data.u, axis=0, prepend=0) ** 2 * (data.stretches.age > 0)[:, None]
    seen = ~np.isnan(reference.innovations[:, 0])
    return bool((moves[seen].sum(axis=0) > moves.sum(axis=0) / 4).all())


def reduced(reference: Reference, seen: Data, data: Data) -> Optimum:
    """The `reference` of the samples `seen`, in a few poles.

    Only its levels, its states and its noise are fitted to `data`.
    """
    small_form, small = _smallest(reference, _tests(reference, seen), reference.noise(seen))
    B, D = small.blocks[0].coefficients[:, 0], small.added[:, 0]
    fits = []
    for own_levels in {False, bool(data.log.any())}:
        form = Form(small_form.blocks, small_form.direct, own_levels=own_levels)
        problem = Problem(data.just_for(form), form)
        levels = np.full(own_levels * problem.rows.earlier_logs.shape[1], np.nan)
        held, noise = np.concatenate([B, [np.nan], D, levels]), problem.unit_weights
        for _ in range(3):
            point = problem.at(small.As, noise, held)
            noise = problem.noise_of(point, coloured=True)
        fits.append(Optimum(problem, point, noise, True, problem.bic(noise), regularised=True))
    return min(fits, key=lambda fit: fit.bic)


def rings_on(fit: Optimum) -> bool:
    """Whether a mode of `fit` rings for much of the log.

    The reference has then learnt a periodic output by heart, and not the response to the input.
    """
    (term, *_), samples = fit.terms, fit.problem.data.stretches.usual_length
    ringing = term.poles[np.angle(term.poles) * samples > 4 * np.pi]
    return bool((np.abs(ringing) ** (samples / 4) > np.exp(-1)).any())


def _tests(reference: Reference, data: Data) -> Data:
    """The response of the `reference` to the input of `data`, and then to a step in each input.

    The steps keep a small model near the reference in what the log has not excited.
    """
    logged = data.u[:_LONGEST_TEST] - data.u.mean(axis=0)
    samples, n_u = len(logged) + max(reference.delays), logged.shape[1]
    u = np.vstack([logged, _STEP * np.diag(data.u_size).repeat(samples, axis=0)])
    steps = _STEP * reference.step_response(samples).T.reshape(-1, 1)
    y = np.vstack([reference.outputs(logged).sum(axis=0), steps])
    stretches = Stretches([len(logged), *[samples] * n_u])
    return Data(u, y, stretches, log=np.zeros(len(u), np.intp), whole_at_rest=True)


def _smallest(reference: Reference, tests: Data, noise: Noise) -> tuple[Form, Point]:
    """The model that BIC would choose from the `tests`, if they had this `noise`."""
    term = reference.term
    inputs = tuple(sorted({j for j, _ in term.lags}))
    direct = tuple(j for j, lag in term.lags if lag == 0)
    delay = tuple(first_lag([term], j) - 1 for j in inputs)
    guesses = reference.poles(inputs, max(_ORDERS))
    trials, scores, charge = [], [], np.log(len(tests.y))
    for p in _ORDERS:
        As: Denominators = (guesses[p - 1],)
        for q in p, p + 1:
            form = Form(
                (Block(inputs, delay, p, q),), direct, Rest("all", at_zero=True), offset=False
            )
            problem = Problem(tests, form)
            point, _ = descent.descend(problem, problem.at(As, noise), 6, 0.01 * problem.count)
            As = point.As
            trials.append((form, point))
            scores.append(point.cost + charge * problem.size)
        best = int(np.argmin(scores))
        if scores[best] < charge * (problem.size + 1) or len(scores) - best > _PATIENCE:
            break
    return trials[best]
