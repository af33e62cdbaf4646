"""The check of the first lab's exercise."""

from typing import Any

import numpy as np

from arxlab.analysis.theory import gain
from arxlab.gramian import input_gramian
from arxlab.system import ARX
from arxlab.ui.exercises import Hint, expect

_WANTED = 5


def plant(answer: Any) -> str:
    """`answer` is any stable ARX plant whose gain for criterion E is 5 or more."""
    expect(isinstance(answer, ARX), "Give a plant, such as ax.ARX(A=[0.5], B=[1]).")
    expect(
        answer.is_stable,
        f"This plant has a pole of modulus {answer.spectral_radius:.3g}, so it is unstable. "
        "Keep every pole inside the unit circle.",
    )
    expect(answer.B.any(), "With B = 0, the input has no effect on the output. Choose B ≠ 0.")
    found = gain(answer, gamma=1)
    if found < _WANTED:
        raise Hint(f"The gain is {min(found, _WANTED - 0.01):.2f}. {_remedy(answer)}")
    return f"On your plant the best input collects information {found:.1f} times as fast."


def _remedy(plant: ARX) -> str:
    """Name only a change that this `plant` needs, found by trying each."""

    def enough(B: float, noise: float) -> bool:
        changed = ARX(plant.A, B * plant.B, noise**2 * plant.noise_cov, delay=plant.delay)
        return gain(changed, gamma=1) >= _WANTED

    output = np.sqrt(input_gramian(plant)[: plant.n_y, : plant.n_y].trace())  # under white input
    small_B = min(1, 0.01 / output)
    small_noise = min(
        1, 0.01 * small_B * np.abs(plant.B).max() / np.sqrt(plant.noise_cov.max() + 1e-300)
    )
    if not enough(small_B, small_noise):
        return (
            "With these poles, no B and no noise level gives a gain of 5. The plant amplifies all "
            "frequencies too equally. Move a pole closer to 1, or to −1."
        )
    if enough(1, small_noise):
        return (
            "Your poles and B are good. But the noise moves the output more than the input does. "
            "Choose a lower noise_cov. Its default is 1."
        )
    weak = (
        "Your poles are good. But white noise already makes the output large enough, so make B "
        "smaller"
    )
    if any(enough(small_B**power, 1) for power in (1 / 3, 2 / 3, 1)):
        return f"{weak}."
    return f"{weak}, and make the noise even smaller than B."
