"""How a plant prints."""

from __future__ import annotations

from arxlab.support import recursion
from arxlab.support.guards import FloatArray
from arxlab.support.sizes import Sizes


def plant_rows(
    A: FloatArray, B: FloatArray, noise_cov: FloatArray, sizes: Sizes
) -> list[tuple[str, ...]]:
    """The table of the plant with the stacks `A` and `B`, this noise and these `sizes`."""
    rows: list[tuple[str, ...]] = [
        ("size", f"n_y = {sizes.n_y}, n_u = {sizes.n_u}, n_x = {sizes.n_x}")
    ]
    rows += [(f"A{i}", matrix_text(A_i)) for i, A_i in enumerate(A, start=1)]
    rows += [(f"B{j}", matrix_text(B_j)) for j, B_j in enumerate(B, start=1)]
    if any(sizes.delay):
        rows.append(("delay", ", ".join(map(str, sizes.delay))))
    rows.append(("noise_cov", matrix_text(noise_cov)))
    radius = recursion.spectral_radius(A)
    stability = "stable" if radius < recursion.STABLE_RADIUS else "unstable"
    rows.append(("largest pole", f"{radius:.4g} ({stability})"))
    return rows


def matrix_text(matrix: FloatArray) -> str:
    """The `matrix` on one line, as in [1 0; 0 1]."""
    lines = (" ".join(f"{entry:.4g}" for entry in row) for row in matrix)
    return f"[{'; '.join(lines)}]"
