"""Choosing p, q and the delay: by information criteria, and on held-out data."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import islice, product
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from arxlab.fit.description import percent
from arxlab.practice.estimation.equation_error import fit_from, scored_fits
from arxlab.practice.estimation.fitting import structure_of
from arxlab.practice.estimation.forms import checked_record
from arxlab.practice.estimation.validation import fit_percent, predict
from arxlab.practice.logs.record import Record
from arxlab.support import guards
from arxlab.support.poor_data import PoorDataError
from arxlab.support.summary import Summary
from arxlab.system import Structure

MAX_CANDIDATES = 5000
_SIGNS = {"aic": 1, "bic": 1, "one-step": -1, "free-run": -1}  # so that less is better


@dataclass(frozen=True, repr=False)
class Candidate(Summary):
    """One choice of orders, and its scores."""

    _title = "Candidate"

    p: int
    q: int
    delay: int | tuple[int, ...]
    aic: float
    """N log det Σ̂ + 2 d, for N rows, the residuals' covariance Σ̂ and d parameters."""
    bic: float
    """N log det Σ̂ + d log N."""
    one_step_fit: float
    """On the held-out part, in per cent: the mean over the outputs."""
    free_run_fit: float
    stable: bool = True

    def score(self, by: str) -> float:
        """The number by which `by` ranks: "aic", "bic", "one-step" or "free-run"."""
        scores = self.aic, self.bic, self.one_step_fit, self.free_run_fit
        return dict(zip(_SIGNS, scores, strict=True))[guards.option("by", by, _SIGNS)]

    def _rows(self) -> list[tuple[str, ...]]:
        return list(zip(_COLUMNS, self._cells(), strict=True))

    def _cells(self) -> tuple[str, ...]:
        free_run = percent(self.free_run_fit)
        if not self.stable:
            free_run += ", unstable"
        return str(self.p), str(self.q), str(self.delay), percent(self.one_step_fit), free_run


_COLUMNS = ("p", "q", "delay", "held-out one-step fit", "held-out free-run fit")


@dataclass(frozen=True, repr=False)
class Orders(Summary):
    """Every candidate that could be fitted, smallest first."""

    _title = "Orders"

    candidates: tuple[Candidate, ...]

    def best(self, by: str = "bic") -> Candidate:
        """The winner `by` "aic" or "bic", or by the held-out "one-step" or "free-run" fit.

        An unstable model wins only where no candidate is stable.
        """
        return min(self.candidates, key=lambda each: (not each.stable, each.score(by) * _SIGNS[by]))

    def _rows(self) -> list[tuple[str, ...]]:
        return [("best by", *_COLUMNS), *((by, *self.best(by)._cells()) for by in _SIGNS)]


def choose_orders(
    record: Record | Sequence[Record],
    p: int | Iterable[int] = range(1, 7),
    q: int | Iterable[int] = range(1, 7),
    delay: int | Iterable[ArrayLike] = range(4),
    *,
    held_out: float = 0.3,
    offset: bool = True,
) -> Orders:
    """Fit every combination of the given `p`, `q` and `delay` to `record`, and score it.

    `record` is one log, or a list. An entry of `delay` is one dead time for all inputs, or a tuple
    with one per input. The fits, with or without an `offset`, use the first part of the record, and
    so do AIC and BIC. The last share `held_out` gives the one-step and free-run fits. All
    candidates are scored on the same rows. Those that the data cannot identify, or with over 60
    regressors, are left out.
    """
    record = checked_record(record)
    fitting, testing = record.split(held_out)
    structures = _structures(record, _options("p", p), _options("q", q), _options("delay", delay))
    first = max(structure.memory for structure in structures)
    try:
        fit_from(fitting, structures[0], first, offset)
    except PoorDataError as error:
        fit_from(record, structures[0], 0, offset)  # a fault of the whole record is told as such
        raise PoorDataError(
            f"Only samples {first} to {len(fitting)} are fitted, so try a smaller held_out or "
            f"lower orders. In those samples: {error}"
        ) from error

    candidates = []
    for fit, aic, bic in scored_fits(fitting, structures, offset):
        structure = fit.model.structure
        predictions = predict(fit, testing, first)
        scored = ~np.isnan(predictions[0][:, 0])
        fits = np.array([fit_percent(testing.y[scored], y[scored]) for y in predictions])
        if np.isnan(fits).any():
            still = record.output_names[np.isnan(fits[0]).argmax()]
            raise ValueError(f"Output {still!r} is constant in the held-out part: raise held_out.")
        candidates.append(
            Candidate(
                p=structure.p,
                q=structure.q,
                delay=structure.delay if len(set(structure.delay)) > 1 else structure.delay[0],
                aic=aic,
                bic=bic,
                one_step_fit=float(fits[0].mean()),
                free_run_fit=float(fits[1].mean()),
                stable=fit.model.is_stable and _is_stable(record, structure, offset),
            )
        )
    if not candidates:
        raise PoorDataError("record has too few samples to score any candidate: record more.")
    return Orders(tuple(candidates))


def _is_stable(record: Record, structure: Structure, offset: bool) -> bool:
    """Whether the model is stable when fitted to the whole `record`, as its user will fit it."""
    try:
        return fit_from(record, structure, 0, offset).model.is_stable
    except PoorDataError:
        return False


def _options(name: str, values: Any) -> list[Any]:
    listed = list(islice(values, MAX_CANDIDATES + 1)) if isinstance(values, Iterable) else [values]
    if not listed:
        raise ValueError(f"{name} is empty: give a number, or several to try.")
    return listed


def _structures(record: Record, ps: list[Any], qs: list[Any], delays: list[Any]) -> list[Structure]:
    if len(ps) * len(qs) * len(delays) > MAX_CANDIDATES:
        raise ValueError(f"p, q and delay make over {MAX_CANDIDATES:,} candidates: try fewer.")
    ps = sorted(guards.integer("p", p, 1) for p in ps)
    qs = sorted(guards.integer("q", q, 1) for q in qs)
    structure_of(record, ps[0], qs[0], delays[0])  # says so if even the smallest is too large
    structures = [
        structure_of(record, p, q, delay)
        for p, q, delay in product(ps, qs, delays)
        if p * len(record.output_names) + q * len(record.input_names) <= guards.MAX_REGRESSORS
    ]
    return sorted(structures, key=lambda structure: (structure.n_x, structure.memory))
