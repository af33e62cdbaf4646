"""The check of the first lab's exercise."""

from typing import Any

from arxlab.analysis.theory import gain
from arxlab.system import ARX
from arxlab.ui.exercises import expect


def plant(answer: Any) -> str:
    """`answer` is any stable ARX plant on which the best input is worth five white ones."""
    expect(isinstance(answer, ARX), "Give a plant, such as ax.ARX(A=[0.5], B=[1]).")
    expect(
        answer.is_stable,
        f"This plant has a pole of modulus {answer.spectral_radius:.3g}, so it never settles. "
        "Keep every pole inside the unit circle.",
    )
    found = gain(answer, gamma=1)
    expect(
        found >= 5,
        f"The gain is {found:.2f}. Design pays when white noise hardly moves the output but one "
        "frequency does: try a pole near 1, a small B, and noise that is smaller still.",
    )
    return f"On your plant the best input gathers information {found:.1f} times as fast."
