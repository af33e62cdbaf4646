"""The saving: how many times the samples a baseline needs for the same mean error."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from arxlab.support.guards import FloatArray
from arxlab.support.streams import printable
from arxlab.support.summary import Summary


@dataclass(frozen=True, repr=False)
class Saving(Summary):
    """`baseline` needs `ratio` times the samples of `strategy` for the same mean error."""

    _title = "Saving"

    strategy: str
    baseline: str
    ratio: float
    low: float
    high: float
    """With `low`, a 95% bootstrap interval over the runs. It is infinite beyond the `limit`."""
    limit: float = np.inf
    """The largest ratio that the study can show: how far its baseline was run on."""
    backwards: bool = False
    """Whether the baseline was not run on, so that the two are compared at its own last error."""
    interrupted_after: int | None = None
    """The number of finished runs, if the study was interrupted."""

    @property
    def more_than(self) -> bool:
        """Whether the baseline never got that far, so that the saving is more than `ratio`."""
        return self.ratio >= self.limit

    def in_words(self) -> tuple[str, str]:
        """The ratio and its interval, as a table shows them."""
        ratio, low, high = (
            f"{value:.2f}" if value < self.limit else f"more than {self.limit:.3g}"
            for value in (self.ratio, self.low, self.high)
        )
        return ratio, low if self.low >= self.limit else f"{low} to {high}"

    def __str__(self) -> str:
        baseline = "white noise" if self.baseline == "white" else self.baseline
        ratio, interval = self.in_words()
        remark = f"95% interval {interval}"
        if self.backwards:
            remark += f"; for the error with which {baseline} ends, since it was not run on"
        if self.interrupted_after is not None:
            remark += f"; the study was interrupted after {self.interrupted_after} runs"
        return printable(
            f"{baseline} needs {ratio} times the samples of {self.strategy} ({remark})"
        )

    def _rows(self) -> list[tuple[str, ...]]:
        return [(str(self),)]


class Curves(NamedTuple):
    """The `errors` of each run of one strategy, (runs, n), after these numbers of `samples`."""

    samples: NDArray[np.intp]
    errors: FloatArray


def resamplings(runs: int, rng: np.random.Generator) -> list[NDArray[np.int32]]:
    """How often each of the `runs` counts: once in the study itself, then in 1,000 bootstraps.

    They come in blocks, (resamplings, runs), so that the work on them takes little memory.
    """
    even = np.full(runs, 1 / runs)
    drawn = [rng.multinomial(runs, even, 50).astype(np.int32) for _ in range(20)]
    return [np.ones((1, runs), np.int32), *drawn]


def samples_to_reach(
    final: FloatArray, curves: Curves, counts: list[NDArray[np.int32]]
) -> FloatArray:
    """When the mean of the `curves` first falls to that of `final`, for each row of the `counts`.

    It is infinite where that does not happen.
    """
    usable = np.isfinite(curves.errors).all(axis=0)
    errors, log_samples = curves.errors[:, usable], np.log(curves.samples[usable])
    needed = []
    for block in counts:
        lowest = _logarithm(np.minimum.accumulate(block @ errors, axis=1))
        targets = _logarithm(block @ final) + 1e-10  # an equal error counts as reached
        for target, curve in zip(targets, lowest, strict=True):
            # Between two measurements the error follows a power of T.
            needed.append(np.interp(-target, -curve, log_samples, right=np.inf))
    return np.exp(needed)


def _logarithm(errors: FloatArray) -> FloatArray:
    """log(`errors`) plus a constant. It also keeps the order of errors that are zero or less."""
    return np.arcsinh(1e100 * errors)
