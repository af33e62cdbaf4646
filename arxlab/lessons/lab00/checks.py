"""The check of the first lab's exercise."""

from typing import Any

import numpy as np

from arxlab.analysis.theory import gain
from arxlab.gramian import input_gramian
from arxlab.system import ARX
from arxlab.ui.exercises import Hint, expect

_WANTED = 5


def plant(answer: Any) -> str:
    """`answer` is any stable ARX plant on which the best input is worth five white ones."""
    expect(isinstance(answer, ARX), "Give a plant, such as ax.ARX(A=[0.5], B=[1]).")
    expect(
        answer.is_stable,
        f"This plant has a pole of modulus {answer.spectral_radius:.3g}, so it never settles. "
        "Keep every pole inside the unit circle.",
    )
    expect(
        answer.B.any(), "With B = 0 no input reaches the output, so none is better than another."
    )
    found = gain(answer, gamma=1)
    if found < _WANTED:
        raise Hint(f"The gain is {min(found, _WANTED - 0.01):.2f}. {_remedy(answer)}")
    return f"On your plant the best input gathers information {found:.1f} times as fast."


def _remedy(plant: ARX) -> str:
    """Name only a change that this `plant` needs, found by trying each."""

    def enough(B: float, noise: float) -> bool:
        changed = ARX(plant.A, B * plant.B, noise**2 * plant.noise_cov, delay=plant.delay)
        return gain(changed, gamma=1) >= _WANTED

    output = np.sqrt(input_gramian(plant)[: plant.n_y, : plant.n_y].trace())  # under white input
    faint = min(1, 0.01 / output)
    quiet = min(1, 0.01 * faint * np.abs(plant.B).max() / np.sqrt(plant.noise_cov.max() + 1e-300))
    if not enough(faint, quiet):
        return (
            "With these poles, no size of B or of the noise reaches 5: the plant treats all "
            "frequencies too much alike. Move a pole closer to 1, or to −1."
        )
    if enough(1, quiet):
        return (
            "Your poles and B will do. But the noise explores the output for free, whatever the "
            "input: lower noise_cov, which is 1 unless you give it."
        )
    weak = (
        "Your poles will do. But the output is so easy to move that white noise already explores "
        "it well: make B smaller"
    )
    if any(enough(faint**power, 1) for power in (1 / 3, 2 / 3, 1)):
        return f"{weak}."
    return f"{weak}, and the noise smaller still."
