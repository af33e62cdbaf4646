"""The record of a run of Algorithm 1, episode by episode."""

from __future__ import annotations

from dataclasses import dataclass

from arxlab.fit import Fit
from arxlab.ols import least_squares
from arxlab.optimal_input import Design
from arxlab.support.guards import FloatArray
from arxlab.support.summary import Summary
from arxlab.system import Plant


@dataclass(frozen=True, repr=False, eq=False)
class Episode(Summary):
    """What one episode played, and what was known at its end."""

    _title = "Episode"

    index: int
    start: int
    length: int
    k: int
    design: Design | None
    """The periodic signal behind the input, if there was one."""
    fit: Fit | None
    """Least squares on all data up to the episode's end, unless they were too poor."""
    power: float
    """Mean ‖u_t − u0‖² of the input really applied."""
    power_lost: float
    """The fraction of the planned power that the limits cost."""
    note: str
    """Why the episode was not designed from the estimate as it stood, if so."""

    @property
    def estimate(self) -> Plant | None:
        """The model at the episode's end."""
        return self.fit.model if self.fit else None

    @property
    def lambda_min(self) -> float:
        """λ_min(Σ x xᵀ) at the episode's end; 0 where there is no estimate."""
        return self.fit.lambda_min if self.fit else 0.0

    def _rows(self) -> list[tuple[str, ...]]:
        return list(zip(_COLUMNS, self._cells(), strict=True))

    def _cells(self) -> tuple[str, ...]:
        lost = f" (limits cost {self.power_lost:.0%})" if self.power_lost >= 0.005 else ""
        gaps = ["–", "–"]
        if self.design:
            gaps = [f"{self.design.gap:.1%}", f"{self.design.gap_any_period:.1%}"]
        return (
            str(self.index),
            str(self.length),
            str(self.k),
            f"{self.power:.3g}{lost}",
            *gaps,
            f"{self.lambda_min:.3g}",
            self.note,
        )


_COLUMNS = ("episode", "samples", "k", "power", "gap", "gap, any k", "λ_min", "note")


@dataclass(frozen=True, repr=False, eq=False)
class Run(Summary):
    """One simulated experiment: the true plant, all data, and each episode's record."""

    _title = "Run"

    plant: Plant
    strategy: str
    u: FloatArray
    y: FloatArray
    episodes: tuple[Episode, ...]

    @property
    def fit(self) -> Fit:
        """Least squares on all the data. If they are too poor, a ValueError says why."""
        fit = self.episodes[-1].fit
        if fit is None:  # fitting again raises the error that explains it
            fit = least_squares(self.plant.structure, [(self.u, self.y)])
        return fit

    @property
    def model(self) -> Plant:
        """The final estimate: `fit.model`."""
        return self.fit.model

    def _rows(self) -> list[tuple[str, ...]]:
        rows = [("strategy", self.strategy), _COLUMNS, *(e._cells() for e in self.episodes)]
        last = self.episodes[-1].design if self.episodes else None
        if last and last.good_period not in (last.k, None):
            rows.append(
                (
                    "better k",
                    f"k0 = {last.good_period} has the frequencies that the last design lacked",
                )
            )
        return rows
