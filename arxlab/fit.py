"""A fitted model, and how well the data pin it down."""

from __future__ import annotations

from dataclasses import dataclass

from arxlab.support.guards import FloatArray
from arxlab.support.summary import Summary
from arxlab.system import Plant


@dataclass(frozen=True, repr=False, eq=False)
class Fit(Summary):
    """A least-squares estimate, and how well the data pin it down."""

    _title = "Model"

    model: Plant
    """θ̂, with the estimated noise covariance."""
    information: FloatArray
    """Σ x xᵀ, (n_x, n_x). With a fitted offset, x is measured from its mean."""
    stderr: FloatArray
    """One standard error for each entry of θ, (n_y, n_x)."""
    offset: FloatArray
    """The constant c of y_t = θ x_t + c, (n_y,). Zero unless it was fitted."""
    samples: int
    """The number of rows used."""
    lambda_min: float
    """The smallest eigenvalue of `information`."""

    @property
    def noise_cov(self) -> FloatArray:
        """The residuals' covariance, corrected for the parameters fitted."""
        return self.model.noise_cov

    def _rows(self) -> list[tuple[str, ...]]:
        rows = self.model._rows()
        if self.offset.any():
            rows.append(("offset", " ".join(f"{c:.4g}" for c in self.offset)))
        return [
            *rows,
            ("samples", str(self.samples)),
            ("λ_min", f"{self.lambda_min:.4g}"),
            ("largest stderr", f"{self.stderr.max():.3g}"),
        ]
