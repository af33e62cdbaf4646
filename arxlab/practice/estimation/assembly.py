"""From what a search has found to a `Fit`: one model for all outputs, and its errors."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from arxlab.fit import Fit
from arxlab.fit.errors import Errors, Part
from arxlab.fit.model import OutputErrorModel, side_by_side
from arxlab.fit.noise import Noise
from arxlab.fit.result import ModelError
from arxlab.fit.terms import Term
from arxlab.practice.estimation import diagnostics
from arxlab.practice.estimation.descent import Optimum
from arxlab.practice.estimation.forms import Block
from arxlab.practice.estimation.linearised import EquationError, OutputError
from arxlab.practice.estimation.model_error import Allowance, allowance
from arxlab.practice.estimation.prediction_error import Problem
from arxlab.practice.estimation.reduction import NEAR_ENOUGH, Target
from arxlab.practice.estimation.search import Found
from arxlab.practice.logs.record import Record
from arxlab.solvers.blocked_qr import reduce_rows
from arxlab.state_space import model_from
from arxlab.support.guards import FloatArray
from arxlab.support.history import Stretch
from arxlab.support.recursion import Recursion
from arxlab.system import Plant, Structure


class Estimate(NamedTuple):
    """The model of some outputs that were fitted together, in the record's own levels."""

    term: Term
    """A, B, the constant c and the final state."""
    direct: FloatArray
    noise: Noise
    errors: Part
    theta_errors: FloatArray
    """The changes of the term's θᵀ that go with the `errors`."""


def output_error_fit(record: Record, parts: Sequence[Found], model_error: bool) -> Fit:
    """The fit to `record` whose `parts` are one for all outputs, or one for each."""
    optima = [part.best for part in parts]
    regressions = [OutputError(optimum) for optimum in optima]
    trusted = [_trusting(*each) for each in zip(optima, regressions, strict=True)]
    shifts = np.hstack([optimum.shifts(len(record.origins)) for optimum in optima])
    notes = diagnostics.level_notes(record, shifts)
    if shifts.any():
        record = replace(record, y=record.y - shifts[optima[0].problem.data.log])
    fit = _assembled(record, trusted, optima)
    fit = replace(fit, notes=(*diagnostics.search_notes(fit), *notes))
    if not model_error:
        return fit

    allowed = [
        allowance(regression, estimate.errors, part.rivals)
        for regression, estimate, part in zip(regressions, trusted, parts, strict=True)
    ]
    estimates = [_allowing(*each) for each in zip(optima, trusted, allowed, strict=True)]
    size = max(each.size for each in allowed)
    return replace(
        _assembled(record, estimates, optima), notes=fit.notes, model_error=ModelError(size, fit)
    )


def _trusting(optimum: Optimum, regression: OutputError) -> Estimate:
    """The estimate at the `optimum`, with the errors of its `regression` alone."""
    errors, form = regression.errors(), optimum.problem.form
    direct = sum(
        (t.step_response(1, len(errors.u0))[0] for t in errors.terms), 0 * errors.step(1)[0, 0]
    )
    if len(form.blocks) == 1:
        term = optimum.in_own_levels(direct)
        return Estimate(term, direct, optimum.noise, errors, errors.term_errors[0][:, : term.n_x])
    target = Target(errors, optimum.problem.count)
    term = _placed(target.reduced(), direct, optimum)
    return Estimate(term, direct, optimum.noise, errors, target.nearest_changes(term))


def _allowing(optimum: Optimum, trusted: Estimate, allowed: Allowance) -> Estimate:
    """The `trusted` estimate with what is `allowed` for. It moves only if that matters."""
    term, direct, errors = trusted.term, trusted.direct, allowed.errors
    target = Target(errors, optimum.problem.count, allowed.mean)
    is_likeliest = optimum.problem.data.coloured and not optimum.regularised
    if allowed.is_seen and target.shift > NEAR_ENOUGH and is_likeliest:
        direct = direct + allowed.mean.step(1)[0, 0]
        term = _placed(target.reduced(), direct, optimum)
    else:
        errors = errors.joined(allowed.mean)
        target = Target(errors, optimum.problem.count)
    noise = replace(trusted.noise, cov=allowed.noise_factor * trusted.noise.cov)
    return Estimate(term, direct, noise, errors, target.nearest_changes(term))


def _placed(term: Term, direct: FloatArray, optimum: Optimum) -> Term:
    """`term` with the constant and the final state that suit the data of an `optimum` best."""
    data, rows = optimum.problem.data, optimum.problem.rows
    A = term.A if term.p else np.zeros((1, term.m, term.m))
    term = Term.of(term.lags, A, term.B)

    # Each stretch is simulated from its very first sample. With many poles, a later start from a
    # wrong state would swing so far that no fitted state could cancel it.
    whole, every, u = data.stretches, np.arange(len(data.u)), data.u - rows.u0
    resting = np.isin(whole.index, whole.index[rows.samples[~rows.free]])
    forcing = np.zeros_like(data.y)
    for (j, lag), B_k in zip(term.lags, term.B, strict=True):
        begun = ~resting | (whole.age >= lag)
        forcing += whole.past(u[:, j], every, [lag]) * begun[:, None] * B_k
    forced = Recursion(A, len(u), whole.remaining)(forcing[None])[0]

    form = optimum.problem.form._replace(blocks=(Block((), (), len(A), 0),), direct=())
    # Under `NO_DRIFT`, the least change of an integrator's slope would be a drift.
    form = form._replace(rest=form.rest.without_integrator)
    left = data.y - forced - data.u @ direct.T
    problem = Problem(replace(data, y=left, tolerated=0), form)  # so no limit moves a slow pole
    point = problem.at((A,), optimum.point.noise)
    rest = replace(optimum, problem=problem, point=point).in_own_levels(0 * direct)
    term.constant[:] = rest.constant - rows.u0[[j for j, _ in term.lags]] @ term.B
    term.state[:] = rest.state + forced.take(range(-term.p, 0), axis=0, mode="wrap")
    return term


def _assembled(record: Record, estimates: list[Estimate], optima: list[Optimum]) -> Fit:
    """The `estimates` of all outputs, side by side."""
    terms, noises = [each.term for each in estimates], [each.noise for each in estimates]
    noise = noises[0] if len(noises) == 1 else Noise.independent(noises)
    direct = np.vstack([each.direct for each in estimates])
    model = OutputErrorModel.of(side_by_side(terms, record.u.shape[1]), direct, noise)

    state, rows = None, [optimum.problem.rows for optimum in optima]
    ends_well = len(record) - max([0, *record.gaps]) > model.structure.memory
    if ends_well and all(each.counted[-1] == len(record) - 1 for each in rows):
        state = np.hstack([np.pad(t.state, ((model.p - t.p, 0), (0, 0)), "edge") for t in terms])[
            ::-1
        ]
    errors = _errors(model.structure, estimates)
    information = _information(model.structure, stretches_of(record), optima[0].problem.form.offset)
    return Fit(
        model=model,
        information=information,
        stderr=np.linalg.norm(errors.theta, axis=0),
        offset=np.concatenate([term.constant for term in terms]),
        samples=min(len(each.counted) for each in rows),
        lambda_min=_smallest_eigenvalue(information),
        record=record,
        known_errors=errors,
        state=state,
        at_rest=all(optimum.problem.form.rest.stretches != "none" for optimum in optima),
        converged=all(optimum.converged for optimum in optima),
    )


def _errors(s: Structure, estimates: list[Estimate]) -> Errors:
    """The errors of the `estimates`, with those of θ in their places in a model of the form `s`."""
    thetas, first = [], 0
    for each in estimates:
        term = each.term
        columns = [i * s.n_y + first + k for i in range(term.p) for k in range(term.m)]
        columns += [s.p * s.n_y + (lag - s.delay[j] - 1) * s.n_u + j for j, lag in term.lags]
        theta = np.zeros((len(each.errors), term.m, s.n_x))
        theta[:, :, columns] = each.theta_errors.swapaxes(1, 2)
        thetas.append(theta)
        first += term.m
    return Errors.of([each.errors for each in estimates], thetas)


def allow_model_error(trusting: Fit) -> Fit:
    """The least-squares fit `trusting`, for a plant G(θ) + Δ with an unknown response Δ."""
    offset = trusting.regressor_mean is not None
    before = trusting.model.structure.memory if trusting.at_rest else 0
    stretches = stretches_of(trusting.record, before, offset)
    allowed = allowance(EquationError(trusting, stretches), trusting.errors.parts[0])
    errors, term = allowed.errors, allowed.errors.terms[0]
    target = Target(errors, trusting.samples, allowed.mean)
    if allowed.is_seen and target.shift > NEAR_ENOUGH:
        term = target.reduced(add_poles=False)  # other poles would be another noise
    else:
        errors = errors.joined(allowed.mean)
        target = Target(errors, trusting.samples)

    dynamics = side_by_side([term], trusting.model.n_u)
    s = dynamics.structure
    model = model_from(s, dynamics.theta, allowed.noise_factor * trusting.noise_model.cov)
    estimate = Estimate(
        term, trusting.direct, trusting.noise_model, errors, target.nearest_changes(term)
    )
    known, information = _errors(s, [estimate]), _information(s, stretches, offset)
    return replace(
        trusting,
        model=model,
        information=information,
        stderr=np.linalg.norm(known.theta, axis=0),
        offset=_best_offset(model, stretches) if offset else trusting.offset,
        lambda_min=_smallest_eigenvalue(information),
        known_errors=known,
        state=trusting.state if len(stretches[-1][0]) > s.memory else None,
        model_error=ModelError(allowed.size, trusting),
    )


def stretches_of(record: Record, at_rest_for: int = 0, offset: bool = True) -> list[Stretch]:
    """The stretches (u, y) of `record`. The first may begin `at_rest_for` so many more samples."""
    stretches = [(record.u[part], record.y[part]) for part in record.stretches()]
    if at_rest_for and len(record):
        stretches[0] = _padded(stretches[0], at_rest_for, offset)
    return stretches


def _padded(stretch: Stretch, samples: int, offset: bool) -> Stretch:
    u, y = (
        np.pad(each, ((samples, 0), (0, 0)), "edge" if offset else "constant") for each in stretch
    )
    return u, y


def _information(s: Structure, stretches: list[Stretch], offset: bool) -> FloatArray:
    """Σ x xᵀ for the form `s`. If all stretches are too short, they are taken to be at rest."""
    if max(len(u) for u, _ in stretches) <= 2 * s.memory:
        stretches = [_padded(stretch, s.memory, offset) for stretch in stretches]
    x = slice(int(offset), int(offset) + s.n_x)
    X = reduce_rows(s, stretches, offset).R[x, x]
    return X.T @ X


def _smallest_eigenvalue(information: FloatArray) -> float:
    return max(float(np.linalg.eigvalsh(information)[0]), 0.0)


def _best_offset(model: Plant, stretches: list[Stretch]) -> FloatArray:
    pairs = (model.structure.regressors(u, y) for u, y in stretches)
    return np.asarray(np.vstack([Y - X @ model.theta.T for X, Y in pairs]).mean(axis=0))
