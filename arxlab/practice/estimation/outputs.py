"""The model of one output: one of low order, the reference, or a simple one that simulates well."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from arxlab.practice.estimation import channels, descent, regularised
from arxlab.practice.estimation.descent import Optimum
from arxlab.practice.estimation.diagnostics import POOR_FIT
from arxlab.practice.estimation.forms import Data
from arxlab.practice.estimation.prediction_error import Problem
from arxlab.practice.estimation.reference import Reference, reference_model
from arxlab.practice.estimation.search import Found, Rival
from arxlab.support.guards import FloatArray
from arxlab.support.poor_data import PoorDataError

_NEGLIGIBLE = 1e-3  # of an output's variance
_CLEARLY_LARGER = 1.2
_MOST_KURTOSIS = 6  # that of the Laplace distribution. The normal one has 3.
_BARELY = 1e-9  # a lead that lets the reference win, with the other model as a full rival


class Output(NamedTuple):
    """The models of one output, fitted to the whole record."""

    low_order: Found
    best: Found
    """That model, or else the reference in a few poles."""
    yardstick: FloatArray
    """The free-run errors that any other model must about match, on the part that was searched."""


def one_output(
    part: Data, whole: Data, reference: Reference, open_loop: bool, output_leads: bool
) -> Output:
    """Search the typical `part` of an output from its `reference`, and then fit the `whole`."""
    found = channels.low_order(part, reference)
    lead, yardstick = regularised.lead(reference, found.best), reference.free_run_errors(part)

    # The likelihood rests on the one-step errors. If no linear model fits, these can be small for a
    # model that simulates poorly. So in open loop, the free run has the last word.
    doubtful = open_loop and found.best.noise.size > 0
    likeliest = reference if lead > 0 else found.best
    poor = doubtful and simulates_poorly(found.best.forecast_errors, yardstick)
    misleading = doubtful and _has_heavy_tails(likeliest.innovations)
    if output_leads or misleading or (poor and lead == -np.inf):
        found, lead = _simple(part, reference, yardstick), -np.inf
        yardstick = found.best.free_run_errors
    elif poor:
        lead = max(lead, _BARELY)

    if len(part.y) < len(whole.y):
        found = channels.on_whole_record(found, whole)
    found = polished(found)
    small = _reduced(reference, part, whole) if lead > 0 else None
    if not small or (open_loop and _is_poor(small) and not _is_poor(found.best)):
        return Output(found, found, yardstick)
    small = replace(small, bic=found.best.bic - lead)
    rivals = Rival.near(lead, found.best.terms, small.terms)
    return Output(found, Found(small, rivals, [small, *found.ranked]), yardstick)


def _reduced(reference: Reference, part: Data, whole: Data) -> Optimum | None:
    """The `reference` of a `part` in a few poles, for the `whole` record. None if that fails."""
    if len(part.y) < len(whole.y) <= channels.MOST_SEARCHED:
        part = whole
        reference = reference_model(whole, np.array(reference.delays), reference.may_be_direct)
    try:
        small = regularised.reduced(reference, part, whole)
    except PoorDataError:  # too few samples for its initial states
        return None
    return None if regularised.rings_on(small) else small


def _simple(data: Data, reference: Reference, errors: FloatArray) -> Found:
    """A model with few parameters that minimises the free run's error, if `errors` are usual."""
    tolerated = 2 * max(np.nanvar(errors), _NEGLIGIBLE * data.y.var())
    reference = replace(reference, may_be_direct=range(data.u.shape[1]))
    return channels.low_order(replace(data, tolerated=tolerated), reference)


def polished(found: Found) -> Found:
    """The model `found`, fitted to every sample that it can predict, until the search converges."""
    best, form = found.best, found.best.problem.form
    problem = Problem(best.problem.data.just_for(form), form)
    start = problem.at(best.point.As, best.noise)
    best = descent.maximise_likelihood(problem, start, problem.data.coloured, descent.STEPS)
    best = descent.settled(best)
    # A fit that has minimised the free run's error still needs the colour of what is left.
    noise = problem.noise_of(best.point, coloured=True)
    return found._replace(best=replace(best, noise=noise, bic=found.best.bic))


def simulates_poorly(errors: FloatArray, yardstick: FloatArray) -> bool:
    """Whether a free run's `errors` clearly exceed those of the `yardstick`, in any output."""
    both = ~np.isnan(errors + yardstick).any(axis=1)
    if not both.any():
        return False
    return bool((errors[both].std(axis=0) > _CLEARLY_LARGER * yardstick[both].std(axis=0)).any())


def _is_poor(fit: Optimum) -> bool:
    return bool(np.nanstd(fit.free_run_errors) > POOR_FIT * fit.problem.data.y.std())


def _has_heavy_tails(innovations: FloatArray) -> bool:
    """Whether a few of the `innovations` hold most of their squares, and so rule the likelihood."""
    squares = innovations[~np.isnan(innovations)] ** 2
    return bool(np.mean(squares**2) > _MOST_KURTOSIS * np.mean(squares) ** 2)
