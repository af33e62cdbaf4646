"""What a figure calls the channels and the time."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from arxlab.practice.logs.record import channel_names
from arxlab.support import guards
from arxlab.support.guards import FloatArray
from arxlab.ui import theme

_UNITS = (("days", 86_400), ("h", 3600), ("min", 60), ("s", 1), ("ms", 1e-3), ("µs", 1e-6))


@dataclass(frozen=True)
class Labels:
    """The names of the `inputs` and `outputs`, ready for plotly, and the sampling period `dt`.

    `time_unit` is that of `dt`, as in a `Record`.
    """

    inputs: tuple[str, ...]
    outputs: tuple[str, ...]
    dt: float | None = None
    time_unit: str = "s"

    @classmethod
    def of(
        cls,
        n_u: int,
        n_y: int,
        input_names: Sequence[str] = (),
        output_names: Sequence[str] = (),
        dt: float | None = None,
        time_unit: str = "s",
    ) -> Self:
        """For `n_u` inputs and `n_y` outputs, by their `input_names` and `output_names`, if any."""
        return cls(
            shown(channel_names(input_names, n_u, "u", "input_names")),
            shown(channel_names(output_names, n_y, "y", "output_names")),
            None if dt is None else guards.number("dt", dt),
            time_unit,
        )

    def clock(self, samples: int) -> tuple[FloatArray, str]:
        """The times of `samples` steps, and their axis label."""
        count = np.arange(samples, dtype=float)
        return (count, "sample") if self.dt is None else self.time_axis(count * self.dt)

    def time_axis(self, times: FloatArray) -> tuple[FloatArray, str]:
        """The `times` in a unit that keeps them short, if theirs is known, and their axis label."""
        if self.time_unit != "s":
            return times, f"time ({self.time_unit})"
        span = float(np.abs(times).max(initial=0))
        unit, size = next(
            (pair for pair in _UNITS if span >= pair[1] * (20 if pair[1] > 1 else 0.5)), ("s", 1)
        )
        return times / size, f"time ({unit})"


def labels_of(result: Any) -> Labels:
    """The labels of a `result` that names its own channels: a record, or a planned experiment."""
    return Labels(
        shown(result.input_names), shown(result.output_names), result.dt, result.time_unit
    )


def shown(names: Sequence[str], longest: int = 24) -> tuple[str, ...]:
    """A user's `names` as a figure shows them: as typed, `longest` letters at most, distinct."""
    short = [n if len(n) <= longest else f"{n[: longest - 9]}…{n[-8:]}" for n in names]
    distinct = [n if short.count(n) == 1 else f"{n} ({j + 1})" for j, n in enumerate(short)]
    # plotly fills in whatever looks like %{y}, and hands MathJax what stands between dollar signs.
    return tuple(
        theme.literal(name).replace("%{", "%&#123;").replace("$", "&#36;") for name in distinct
    )


def percent(fit: float) -> str:
    """A model's `fit` in per cent, in words where it has no useful digits."""
    if np.isnan(fit):
        return "undefined"
    return f"{fit:.1f}%".replace("-", "−") if fit > -1000 else "below −1000%"
