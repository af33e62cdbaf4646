"""Plants that some panels cannot show, and why."""

from arxlab.ui import Chosen, Impossible


def require_noise(plant: Chosen) -> None:
    """Refuse a `plant` without noise, in a panel that compares errors."""
    if not plant.system.noise_cov.any():
        raise Impossible("This plant has no noise, so every fit is exact: give it a noise_cov.")
