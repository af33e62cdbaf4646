"""The questions of the first lab."""

from arxlab.ui.question import Question

TOUR = [
    Question(
        "Input 2 is amplified far more than input 1, and gets most of the power. Will it at "
        "[γ = 1]?",
        """
        No: the two share it about evenly. The algorithm spends its budget on what it knows least.
        At [γ = 10] that is the first output, which the strong input moves best. At γ = 1 the noise
        moves the outputs well enough, and the least explored directions are the two inputs
        themselves. White noise explores those as well as anything can, so the lead is gone too.
        """,
        {"γ = 1": dict(gamma=1), "γ = 10": {}},
    ),
    Question(
        "With [k₀ = 1], the last episode has the period 4. What is lost?",
        """
        Choice. A signal of period k holds only the frequencies 2πℓ/k, here 0, π/2 and π. The bars
        must stand on these, and the information falls below that of white noise. Once the grid
        comes near the best frequencies, a finer one adds little: compare [k₀ = 10] and [k₀ = 40].
        """,
        {"k₀ = 1": dict(k0=1), "k₀ = 10": {}, "k₀ = 40": dict(k0=40)},
    ),
    Question(
        "Go [back to the start], and step through the seeds. Does Algorithm 1 always end with "
        "less error?",
        """
        No, only in about seven runs of ten. Its information is always near twice that of white
        noise, but the error of a single run is largely luck. More information makes a small error
        more likely, and it takes many runs to measure by how much.
        """,
        {"back to the start": {}},
    ),
    Question(
        "Is design worth the trouble on the plant [slow]? And on [ljung]?",
        """
        On *slow*, many times over: it responds only to the lowest frequencies, where white noise
        puts almost none of its power. On *ljung*, hardly at all: white noise is already near the
        best there.
        """,
        {"slow": dict(plant="slow", gamma=1), "ljung": dict(plant="ljung", gamma=1)},
    ),
]

OWN = [
    Question(
        "On this plant the blue curve of information ends below the grey one. Is that bad luck? "
        "Try other seeds, and then [anticipate].",
        """
        It is no luck. Algorithm 1 plans as if the coming noise and dither taught nothing, so it
        spends power on directions that they will explore for free. The anticipating strategy counts
        on them, and draws level with white noise. Here no input can do better than that, and the
        errors of all three are about alike.
        """,
        {"anticipate": dict(anticipate=True)},
    ),
]
