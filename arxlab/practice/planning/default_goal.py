"""The goal of someone who names none: the step response, whatever the channels' units."""

from dataclasses import replace

import numpy as np

from arxlab.fit import Fit
from arxlab.practice.planning import goals
from arxlab.support.guards import FloatArray
from arxlab.support.limits import Range


def default_goal(fit: Fit, limits: Range, samples: int | None = None) -> goals.Goal:
    """The response to a step across each input's `limits`, by default for four time constants.

    Several outputs are scaled to vary in the log as much as the first does. So their units do not
    affect the plan, and the error is in the units of the first.
    """
    model, names = fit.model, fit.output_names
    if samples is None:
        decay = -np.log(np.clip(model.spectral_radius, 1e-9, 1 - 1e-9))
        settling = np.clip(4 / decay, 10, np.clip(fit.samples, 10, 2000))
        samples = model.structure.memory + int(settling)
    sizes = output_sizes(fit)
    unit = f"the units of {names[0]!r}, for a step across each input's limits"
    if len(names) > 1:
        factors = zip(names[1:], sizes[0] / sizes[1:], strict=True)
        scaled = ", ".join(f"{name!r} times {factor:.3g}" for name, factor in factors)
        unit += f"; {scaled}, to vary as much in the log"
    step = goals.step_response(samples, size=limits[1] - limits[0])
    return replace(step, factors=sizes[0] / sizes, unit=unit)


def output_sizes(fit: Fit) -> FloatArray:
    """Each output's standard deviation in the fitted data."""
    return np.asarray(fit.record.y.std(axis=0)) if len(fit.record) else fit.output_sizes
