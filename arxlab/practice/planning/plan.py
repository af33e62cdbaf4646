"""One search for the input, for a given length, and its comparison with PRBS."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from arxlab.ols import Fit
from arxlab.practice.estimation.result import RecordFit
from arxlab.practice.logs.record import channel_names
from arxlab.practice.planning import search
from arxlab.practice.planning.information import Information, Outlook
from arxlab.practice.planning.output_limits import Corridor
from arxlab.practice.planning.ranges import Range
from arxlab.strategies import binary_sequence
from arxlab.support.guards import FloatArray
from arxlab.support.progress import Watcher

_DRAWS = 3


@dataclass(frozen=True, eq=False)
class Plan:
    """The input `v` within ±1, (n_u, T), that was found for some `information`."""

    information: Information
    corridor: Corridor | None
    v: FloatArray
    error: float

    @classmethod
    def of(
        cls,
        outlook: Outlook,
        samples: int,
        output_limits: Range | None,
        rng: np.random.Generator,
        watch: Watcher,
    ) -> Self:
        """The plan for the next so many `samples` of `outlook`, within any `output_limits`."""
        if samples < outlook.fewest:
            raise ValueError(
                f"samples = {samples} is too few to teach anything about this model: plan at "
                f"least {outlook.fewest}."
            )
        if samples > outlook.most:
            raise ValueError(
                f"samples = {samples:,} is more than can be planned at once for this model: plan "
                f"{outlook.most:,} or fewer, and repeat them or plan again."
            )
        information, corridor = Information(outlook, samples), None
        if output_limits is not None:
            corridor = Corridor(information, output_limits, names_of(outlook.fit)[1])
        v = _searched(information, corridor, 0.1 * rng.standard_normal(information.shape), watch)
        return cls(information, corridor, v, information.error(v))

    def against_prbs(self, rng: np.random.Generator, watch: Watcher) -> tuple[Self, float, int]:
        """This plan, the best PRBS's error, and its hold. A PRBS that wins restarts the search."""
        n_u, samples = self.information.shape
        ladder = np.round(2 ** np.arange(0, np.log2(max(samples / 4, 1.5)), 0.5))
        holds, results = np.unique(ladder).astype(int).tolist(), []
        for i, hold in enumerate(holds):
            watch(i / len(holds))
            count = _DRAWS if samples < 300 * hold else 1  # long sequences hardly differ
            draws = [binary_sequence(samples, n_u, hold, rng).T for _ in range(count)]
            draws = list(map(self.corridor.drawn_in, draws)) if self.corridor else draws
            errors = list(map(self.information.error, draws))
            median = int(np.argsort(errors)[count // 2])
            results.append((errors[median], hold, draws[median]))
        error, hold, v = min(results, key=lambda result: result[0])
        if error >= self.error:
            return self, error, hold
        v = _searched(self.information, self.corridor, v, lambda _: None)
        return replace(self, v=v, error=self.information.error(v)), error, hold


def names_of(fit: Fit) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The names of the inputs and of the outputs of any `fit`."""
    if isinstance(fit, RecordFit):
        return fit.input_names, fit.output_names
    return channel_names((), fit.model.n_u, "u", ""), channel_names((), fit.model.n_y, "y", "")


def _searched(
    information: Information, corridor: Corridor | None, start: FloatArray, watch: Watcher
) -> FloatArray:
    share = 0.2 if corridor else 1
    v = search.best_input(information, start, lambda done: watch(share * done))
    if corridor is None or np.allclose(corridor.drawn_in(v), v, rtol=0, atol=1e-12):
        return v
    v = min(v, start, key=lambda each: information.error(corridor.drawn_in(each)))
    return corridor.best_input(v, lambda done: watch(share + (1 - share) * done))
