"""The result of a Monte Carlo study, and what can be read from it."""

from __future__ import annotations

from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from arxlab.support import guards
from arxlab.support.guards import FloatArray, Seed
from arxlab.support.spreadsheet import as_text
from arxlab.support.streams import printable
from arxlab.support.summary import Summary
from arxlab.support.writing import write_file

if TYPE_CHECKING:
    import pandas as pd

_QUANTITIES = ("errors", "lambda_min", "energy")


class Band(NamedTuple):
    """The mean over the runs, with the 25% and 75% quantiles. Each is (n,)."""

    mean: FloatArray
    low: FloatArray
    high: FloatArray


@dataclass(frozen=True, repr=False)
class Saving(Summary):
    """`baseline` needs `ratio` times the samples of `strategy` for the same mean error."""

    _title = "Saving"

    strategy: str
    baseline: str
    ratio: float
    low: float
    high: float
    """With `low`, a 95% bootstrap interval over the runs."""
    extrapolated: bool
    """Whether the baseline never got that far, so that its error was continued as 1/√T."""
    interrupted_after: int | None = None
    """The number of finished runs, if the study was interrupted."""

    def __str__(self) -> str:
        baseline = "white noise" if self.baseline == "white" else self.baseline
        remark = f"95% interval {self.low:.2f} to {self.high:.2f}"
        if self.interrupted_after is not None:
            remark += f"; the study was interrupted after {self.interrupted_after} runs"
        return printable(
            f"{baseline} needs {self.ratio:.2f} times the samples of {self.strategy} ({remark})"
        )

    def _rows(self) -> list[tuple[str, ...]]:
        return [(str(self),)]


@dataclass(frozen=True, repr=False, eq=False)
class Study(Summary):
    """Every run of every strategy. The dictionaries map a strategy's name to (runs, n)."""

    _title = "Study"

    samples: NDArray[np.intp]
    """The n numbers of samples at which each run was measured."""
    errors: dict[str, FloatArray]
    """‖θ̂ − θ‖₂, and NaN while a run's data determine no estimate."""
    lambda_min: dict[str, FloatArray]
    """λ_min(Σ x xᵀ)."""
    energy: dict[str, FloatArray]
    """Σ ‖u_t‖²."""
    episode_ends: tuple[int, ...]
    """The numbers of samples at which Algorithm 1's episodes end."""
    interrupted: bool = False
    """Whether an interrupt ended the study before all its runs had finished."""

    @property
    def strategies(self) -> tuple[str, ...]:
        """The strategies' names."""
        return tuple(self.errors)

    @property
    def runs(self) -> int:
        """The number of finished runs."""
        return len(self.errors[self.strategies[0]])

    def band(self, strategy: str, quantity: str = "errors") -> Band:
        """Mean and quartiles of a `strategy`'s `quantity`: "errors", "lambda_min" or "energy"."""
        table = getattr(self, guards.option("quantity", quantity, _QUANTITIES))
        values = table[guards.option("strategy", strategy, self.strategies)]
        return Band(values.mean(axis=0), *np.quantile(values, [0.25, 0.75], axis=0))

    def saving(self, strategy: str, baseline: str = "white", rng: Seed = 0) -> Saving:
        """How many times the samples the `baseline` needs to match `strategy`'s final mean error.

        The interval resamples whole runs with `rng`, the same ones for both, as they share noise.
        """
        final = self.errors[guards.option("strategy", strategy, self.strategies)][:, -1]
        curves = self.errors[guards.option("baseline", baseline, self.strategies)]
        if self.runs < 2 or np.isnan(final).any() or np.isnan(curves[:, -1]).any():
            raise ValueError(
                "A saving needs two or more runs that all end with an estimate: raise runs or T0."
            )
        usable = ~np.isnan(curves).any(axis=0)
        curves, samples, rng = curves[:, usable], self.samples[usable], guards.generator(rng)

        def ratio(weights: FloatArray) -> float:
            needed = _samples_to_reach(float(weights @ final), samples, weights @ curves)
            return needed / int(samples[-1])

        even = np.full(self.runs, 1 / self.runs)
        ratios = [ratio(rng.multinomial(self.runs, even) / self.runs) for _ in range(1000)]
        low, high = np.quantile(ratios, [0.025, 0.975]).tolist()
        return Saving(
            strategy,
            baseline,
            ratio(even),
            low,
            high,
            extrapolated=ratio(even) > 1,
            interrupted_after=self.runs if self.interrupted else None,
        )

    def to_frame(self) -> pd.DataFrame:
        """A pandas table with one row for each strategy, run and number of samples."""
        import pandas as pd  # slow to import

        index = pd.MultiIndex.from_product(
            [list(self.strategies), range(self.runs), self.samples.tolist()],
            names=["strategy", "run", "samples"],
        )
        tables = {"error": self.errors, "lambda_min": self.lambda_min, "energy": self.energy}
        columns = {name: np.ravel(list(table.values())) for name, table in tables.items()}
        return pd.DataFrame(columns, index).reset_index()

    def to_csv(self, path: str | PathLike[str]) -> None:
        """Write `to_frame()` to `path`. What looks like a formula gets a leading apostrophe."""
        frame = self.to_frame()
        text = {name: as_text(name, numbers=False) for name in self.strategies}
        frame = frame.assign(strategy=frame["strategy"].map(text))
        if not isinstance(path, str | PathLike):  # pandas also takes an open file
            frame.to_csv(path, index=False)
            return
        with TemporaryDirectory() as folder:  # pandas compresses by the ending of the name
            draft = Path(folder) / (Path(path).name or "study.csv")
            frame.to_csv(draft, index=False, lineterminator="\n")
            write_file(path, draft.read_bytes())

    def _rows(self) -> list[tuple[str, ...]]:
        T = self.samples[-1]
        marks = [int(np.searchsorted(self.samples, end)) for end in self.episode_ends[-3:]]
        head = [f"error at {self.samples[i]}" for i in marks]
        rows = [
            ("runs", f"{self.runs}{' (interrupted)' if self.interrupted else ''}"),
            ("strategy", *head, "λ_min/T", "power", "white noise needs (95% interval)"),
        ]
        for name, errors in self.errors.items():
            try:
                s = self.saving(name) if name != "white" else None
            except ValueError:  # no white noise in the study, or too little to go on
                s = None
            rows.append(
                (
                    name,
                    *(f"{errors[:, i].mean():.3g}" for i in marks),
                    f"{self.lambda_min[name][:, -1].mean() / T:.3g}",
                    f"{self.energy[name][:, -1].mean() / T:.3g}",
                    f"{s.ratio:.2f}× the samples ({s.low:.2f} to {s.high:.2f})" if s else "–",
                )
            )
        return rows


def _samples_to_reach(target: float, samples: NDArray[np.intp], errors: FloatArray) -> float:
    """When the mean `errors` first fall to `target`; past their end they go on as 1/√T."""
    if target < errors[-1]:
        return float(samples[-1] * (errors[-1] / target) ** 2)
    return float(np.interp(-target, -np.minimum.accumulate(errors), samples))
