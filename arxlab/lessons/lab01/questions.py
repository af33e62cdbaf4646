"""The questions of lab 01."""

from arxlab.ui.question import Question

RESPONSE = [
    Question(
        "The sine has the frequency 0.2π. What happens to the output when you turn the poles from "
        "[φ = 0.2π] to [φ = 0.6π]?",
        """
        The peak of the gain follows the poles and leaves the sine behind, so the response to it
        nearly vanishes, although the input's power has not changed. How much you see of a plant
        depends on *where* the power is.
        """,
        {"φ = 0.2π": {}, "φ = 0.6π": dict(angle=0.6)},
    ),
    Question(
        "Stay at φ = 0.6π, and move the poles out from [ρ = 0.9] to [ρ = 0.98]. Does the noise "
        "matter more or less?",
        """
        More. Near ρ = 1 the plant remembers each random push for a long time, and the solid curve
        strays far from the dotted one. The noise in an ARX system is no mere error of measurement:
        it drives the plant, like a second input.
        """,
        {"ρ = 0.9": dict(angle=0.6), "ρ = 0.98": dict(angle=0.6, radius=0.98)},
    ),
]

SCATTER = [
    Question(
        "By what factor does the ellipse shrink from [T = 100] to [T = 400]? If you "
        "[double σ] instead, does it double in both directions?",
        """
        M is a sum of T terms, so four times the samples give four times the eigenvalues and half
        the error. Doubling σ doubles the error in b, but that in a grows by under a third. The
        noise shakes y, the cloud on the left widens, and that information repays part of the
        damage.
        """,
        {"T = 100": {}, "T = 400": dict(T=400), "double σ": dict(sigma=1.0)},
    ),
    Question(
        "What shape will the two clouds have under a [constant input]? Will it help to make it "
        "[four times as large]?",
        """
        The regressors fall on a short line away from the origin, so they all point in nearly one
        direction, and the estimates spread at right angles to it. The data fix the steady ratio of
        output to input, b/(1 − a), and little else. A larger γ makes the ellipse thinner but no
        shorter: it adds information only where there was plenty.
        """,
        {
            "constant input": dict(kind="constant"),
            "four times as large": dict(kind="constant", gamma=4),
        },
    ),
    Question(
        "Under the [constant input], does the ellipse hold 95% of the fits?",
        """
        No, under 80% in the long run, and the cloud sits off centre. We pretended that the
        regressors were fixed, but they contain past outputs, and so past noise. That biases a
        short or poor experiment: even under [white noise] the ellipse holds only about 92%. At
        [T = 800] the constant input gets there too.
        """,
        {
            "constant input": dict(kind="constant"),
            "white noise": {},
            "T = 800": dict(kind="constant", T=800),
        },
    ),
]

BLIND_SPOTS = [
    Question(
        "What does 900 times the power do to the error? Compare [one sine] with "
        "[one at γ = 30], and [two sines] with [two at γ = 30].",
        """
        With one sine it falls by only a quarter. The fitted curves are pinned ever more tightly at
        the frequency played, but the two small eigenvalues come from the noise alone, and elsewhere
        the curves stay loose. With two sines all four eigenvalues grow, the error falls nearly
        thirtyfold, and the curves close on the truth even at frequencies that were never played.
        """,
        {
            "one sine": {},
            "one at γ = 30": dict(gamma=30),
            "two sines": dict(kind="two sines"),
            "two at γ = 30": dict(kind="two sines", gamma=30),
        },
    ),
    Question(
        "Noise rescued the single sine from complete failure. Can it rescue the [constant input]?",
        """
        No. The noise moves y but not u, so u<sub>t−1</sub> = u<sub>t−2</sub> in every row, and only
        the sum b₁ + b₂ can be found. M is singular, and `identify` asks you to vary the input. It
        does so even for a plant with a single b, because on a real rig the effect of a constant
        could not be told from a sensor's offset.
        """,
        {"constant input": dict(kind="constant")},
    ),
]
