"""Parts of a study, the power that its strategies used, and its baseline's later errors."""

import numpy as np

from arxlab.analysis.study import Study
from arxlab.support import guards
from arxlab.support.guards import FloatArray


def split_study(study: Study, runs: int) -> list[Study]:
    """The `study` cut into independent studies of `runs` runs. Any remainder is left out."""
    runs = guards.integer("runs", runs, 1, study.runs)
    firsts = range(0, study.runs - runs + 1, runs)
    return [study.select(range(first, first + runs)) for first in firsts]


def mean_power(study: Study, strategy: str) -> FloatArray:
    """The energy that a `strategy` of the `study` has spent, divided by the samples so far."""
    return np.asarray(study.band(strategy, "energy").mean / study.samples)


def later_error(study: Study) -> tuple[FloatArray, FloatArray]:
    """Samples and mean error of the baseline, from the `study`'s end to where it was run on."""
    samples, errors = study.samples[-1:], study.errors[study.baseline][:, -1:]
    for later in study.further.values():
        samples, errors = np.append(samples, later.samples), np.hstack([errors, later.errors])
    return samples.astype(float), errors.mean(axis=0)
