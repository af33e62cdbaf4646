"""Parts of a study, the power that its strategies used, and the extrapolation of its errors."""

from dataclasses import replace

import numpy as np

from arxlab.analysis.study import Study
from arxlab.support import guards
from arxlab.support.guards import FloatArray


def split_study(study: Study, runs: int) -> list[Study]:
    """The `study` cut into independent studies of `runs` runs. Any remainder is left out."""
    runs = guards.integer("runs", runs, 1, study.runs)

    def part(table: dict[str, FloatArray], first: int) -> dict[str, FloatArray]:
        return {name: values[first : first + runs] for name, values in table.items()}

    return [
        replace(
            study,
            errors=part(study.errors, first),
            lambda_min=part(study.lambda_min, first),
            energy=part(study.energy, first),
        )
        for first in range(0, study.runs - runs + 1, runs)
    ]


def mean_power(study: Study, strategy: str) -> FloatArray:
    """The energy that a `strategy` of the `study` has spent, divided by the samples so far."""
    return np.asarray(study.band(strategy, "energy").mean / study.samples)


def continued_error(study: Study, strategy: str, stop: float) -> tuple[FloatArray, FloatArray]:
    """Samples and mean error of a `strategy`, from the `study`'s end to `stop`, going as 1/√T."""
    end, error = study.samples[-1], study.band(strategy).mean[-1]
    samples = np.geomspace(end, max(guards.number("stop", stop), end), 20)
    return samples, error * np.sqrt(end / samples)
