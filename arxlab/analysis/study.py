"""The result of a Monte Carlo study, and what can be read from it."""

from __future__ import annotations

import re
from contextlib import suppress
from dataclasses import dataclass, field, replace
from os import PathLike
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from arxlab.analysis import study_file
from arxlab.analysis.saving import Curves, Saving, resamplings, samples_to_reach
from arxlab.support import guards
from arxlab.support.guards import FloatArray, Seed
from arxlab.support.summary import Summary
from arxlab.system import Plant

if TYPE_CHECKING:
    import pandas as pd


class Band(NamedTuple):
    """The mean over the runs, with the 25% and 75% quantiles. Each is (n,)."""

    mean: FloatArray
    low: FloatArray
    high: FloatArray


@dataclass(frozen=True, repr=False, eq=False)
class Study(Summary):
    """Every run of every strategy. The dictionaries map a strategy's name to (runs, n)."""

    _title = "Study"

    samples: NDArray[np.intp]
    """The n numbers of samples at which each run was measured."""
    errors: dict[str, FloatArray]
    """‖θ̂ − θ‖₂ or your own error, and NaN while a run's data determine no estimate."""
    lambda_min: dict[str, FloatArray]
    """λ_min(Σ x xᵀ)."""
    energy: dict[str, FloatArray]
    """Σ ‖u_t‖²."""
    episode_ends: tuple[int, ...]
    """The numbers of samples at which Algorithm 1's episodes end."""
    interrupted: bool = False
    """Whether an interrupt ended the study before all its runs had finished."""
    further: dict[str, Curves] = field(default_factory=dict)
    """The baseline's errors after the study's end, as far as it was run on."""
    plant: Plant | None = None
    settings: dict[str, Any] = field(default_factory=dict)
    """The other arguments of `compare`. A function is recorded by its name."""
    seed: int | None = None
    """`compare(study.plant, rng=study.seed, **study.settings)` repeats the study."""
    version: str | None = None
    """The version of arxlab that ran the study."""

    @property
    def strategies(self) -> tuple[str, ...]:
        """The strategies' names."""
        return tuple(self.errors)

    @property
    def runs(self) -> int:
        """The number of finished runs."""
        return len(self.errors[self.strategies[0]])

    def select(self, runs: ArrayLike) -> Study:
        """The study of only these `runs`, which are numbered from 0."""
        rows = np.atleast_1d(np.asarray(runs))

        def part(table: dict[str, FloatArray]) -> dict[str, FloatArray]:
            return {name: values[rows] for name, values in table.items()}

        return replace(
            self,
            errors=part(self.errors),
            lambda_min=part(self.lambda_min),
            energy=part(self.energy),
            interrupted=False,
            further={name: Curves(T, errors[rows]) for name, (T, errors) in self.further.items()},
        )

    def band(self, strategy: str, quantity: str = "errors") -> Band:
        """Mean and quartiles of a `strategy`'s `quantity`: "errors", "lambda_min" or "energy"."""
        table = getattr(self, guards.option("quantity", quantity, study_file.QUANTITIES))
        values = table[guards.option("strategy", strategy, self.strategies)]
        with np.errstate(invalid="ignore"):  # a user's error may be infinite
            return Band(values.mean(axis=0), *np.quantile(values, [0.25, 0.75], axis=0))

    def bands(self, quantity: str = "errors") -> pd.DataFrame:
        """Each strategy's `band` of a `quantity`, as the columns NAME_mean, NAME_low and NAME_high.

        The index is `samples`. For pgfplots, names keep only letters and digits, and rows that lack
        a number are left out.
        """
        import pandas as pd  # slow to import

        columns: dict[str, FloatArray] = {}
        for strategy in self.strategies:
            name = re.sub("[^A-Za-z0-9]+", "_", strategy).strip("_") or "strategy"
            while f"{name}_mean" in columns:
                name += "_2"
            for part, values in self.band(strategy, quantity)._asdict().items():
                columns[f"{name}_{part}"] = values
        frame = pd.DataFrame(columns, pd.Index(self.samples, name="samples"))
        return frame.replace([np.inf, -np.inf], np.nan).dropna()

    @property
    def baseline(self) -> str:
        """The strategy that savings are measured against, unless you name another."""
        return str(self.settings.get("baseline", "white"))

    def whole_curves(self, strategy: str) -> Curves:
        """The errors of each run of a `strategy`, and for the baseline as far as it was run on."""
        later = self.further.get(strategy, Curves(self.samples[:0], np.zeros((self.runs, 0))))
        samples = np.append(self.samples, later.samples)
        return Curves(samples, np.hstack([self.errors[strategy], later.errors]))

    def saving(self, strategy: str, baseline: str | None = None, rng: Seed = 0) -> Saving:
        """How many times the samples the `baseline` needs to match `strategy`'s final mean error.

        `compare` runs the study's own baseline on until it gets there. If another one does not get
        there, the two are compared at its final error. Nothing is extrapolated.

        The interval resamples whole runs with `rng`, the same ones for both, as they share noise.
        """
        baseline = self.baseline if baseline is None else baseline
        own = Curves(self.samples, self.errors[guards.option("strategy", strategy, self.errors)])
        other = self.whole_curves(guards.option("baseline", baseline, self.errors))
        T, final = int(self.samples[-1]), own.errors[:, -1]
        limit = float(other.samples[-1] / T) if baseline in self.further else np.inf
        if self.runs < 2 or not np.isfinite([final, other.errors[:, -1]]).all():
            raise ValueError(
                "A saving needs two or more runs that all end with an estimate and a finite error: "
                "raise runs or T0."
            )

        counts = resamplings(self.runs, guards.generator(rng))
        ratios = samples_to_reach(final, other, counts) / T
        backwards = baseline not in self.further and bool(np.isinf(ratios[0]))
        if baseline not in self.further:
            early = samples_to_reach(other.errors[:, -1], own, counts)
            ratios = np.where(np.isinf(ratios), T / early, ratios)
        low, high = np.quantile(ratios[1:], [0.025, 0.975], method="nearest").tolist()
        return Saving(
            strategy,
            baseline,
            ratio=min(float(ratios[0]), limit),
            low=min(low, limit),
            high=high,
            limit=limit,
            backwards=backwards,
            interrupted_after=self.runs if self.interrupted else None,
        )

    def savings(self, baseline: str | None = None) -> pd.DataFrame:
        """A pandas table of each other strategy's `saving` over the `baseline`, with its interval.

        Where "more than" is true, the baseline never got there, and the saving is a lower bound.
        """
        import pandas as pd  # slow to import

        baseline = self.baseline if baseline is None else baseline
        found = [self.saving(name, baseline) for name in self.strategies if name != baseline]
        return pd.DataFrame(
            [(s.ratio, s.low, s.high, s.more_than) for s in found],
            pd.Index([s.strategy for s in found], name="strategy"),
            ["saving", "low", "high", "more than"],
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
        study_file.write_csv(path, self.to_frame())

    def save(self, path: str | PathLike[str]) -> None:
        """Write the whole study to `path`, as a NumPy .npz file in which nothing is pickled."""
        study_file.write(path, vars(self))

    @classmethod
    def load(cls, path: str | PathLike[str]) -> Study:
        """The study that `save` or `to_csv` wrote to `path`. A CSV holds only the runs' numbers."""
        return cls(**study_file.read(path))

    def _rows(self) -> list[tuple[str, ...]]:
        T = self.samples[-1]
        marks = [int(np.searchsorted(self.samples, end)) for end in self.episode_ends[-3:]]
        head = [f"error at {self.samples[i]}" for i in marks]
        baseline = "white noise" if self.baseline == "white" else self.baseline
        rows = [
            ("runs", f"{self.runs}{' (interrupted)' if self.interrupted else ''}"),
            ("strategy", *head, "λ_min/T", "power", f"{baseline} needs (95% interval)"),
        ]
        for name, errors in self.errors.items():
            saving = "–"
            if name != self.baseline:
                with suppress(ValueError):  # no baseline in the study, or too little to go on
                    ratio, interval = self.saving(name).in_words()
                    saving = f"{ratio}× the samples ({interval})"
            rows.append(
                (
                    name,
                    *(f"{errors[:, i].mean():.3g}" for i in marks),
                    f"{self.lambda_min[name][:, -1].mean() / T:.3g}",
                    f"{self.energy[name][:, -1].mean() / T:.3g}",
                    saving,
                )
            )
        return rows
