"""The questions of lab 04."""

from arxlab.ui.question import Question

LANDSCAPE = [
    Question(
        "Start in [another quarter] of the disc. Where does the search end in each plot?",
        """
        On the left it ends on another peak, and on the right on the same point as ever. The four
        peaks are one way of sharing the power, written with four choices of sign. Squaring folds
        them into one hill, on which each contour encloses a convex region.
        """,
        {"another quarter": dict(a1=-0.4, a2=-0.3)},
    ),
    Question(
        "Start at [α₁ = 0]. The summit is in plain view. Does the search get there?",
        """
        No: it slides along the line α₁ = 0 and stops far below. The information depends on α₁²,
        whose slope is zero at zero, so a silent sine never wakes up. On the right the stopping
        point is visibly on a slope. From [α₁ = 0.05] the search escapes.
        """,
        {"α₁ = 0": dict(a1=0), "α₁ = 0.05": dict(a1=0.05)},
    ),
    Question(
        "On the plant [paper], the summit lies on a narrow crest near the triangle's long edge, "
        "and the searches overshoot along it. What makes such a crest?",
        """
        Along that **ridge** two eigenvalues of M are equal, or nearly so. On one side the first is
        the smallest, and on the other side the second, so the slope changes abruptly. Good designs
        tend to sit on ridges, since they raise the weakest direction until it meets the next.
        """,
        {"paper": dict(plant="paper")},
    ),
]

TRAP = [
    Question(
        "Your search ends at 53% of the bound. Can any start with a negative phase do better? Try "
        "[ψ = −170°] and [ψ = −10°], and then [ψ = 10°].",
        """
        No: half of all starts end on the lower peak. At ψ = 0° and ±180° the two inputs move in
        proportion, so their effects cannot be told apart, and λ_min is zero. An uphill walk never
        crosses those valleys. (An optimiser with long steps may leap one, by luck.)
        """,
        {"ψ = −170°": dict(phase=-170), "ψ = −10°": dict(phase=-10), "ψ = 10°": dict(phase=10)},
    ),
    Question(
        "At ψ = ±90° the inputs push round in a circle, one way or the other. Why do the peaks "
        "differ? Try [no turn], and [the opposite turn].",
        """
        Pushed its own way round, the rotor follows the input closely, so a fit can hardly tell the
        effect of the last output from that of the last input. That is the *lower* peak. Without a
        turn the two ways are mirror images, and the opposite turn swaps the peaks. So no fixed
        start is safe for every plant.
        """,
        {"no turn": dict(spin=0), "the opposite turn": dict(spin=-45)},
    ),
    Question(
        "The right plot goes from [the lower peak] to the higher, once through signals and once by "
        "averaging their matrices S = α αᴴ. Why has only one way a valley?",
        """
        Halfway between the signals lies a useless one. Halfway between the matrices lies the
        information of playing both signals in turn, and a mixture is never worse than the worse
        of its parts. Among matrices the trap is a point on a slope. Section 3 builds on this.
        """,
        {"the lower peak": {}},
    ),
]

RACE = [
    Question(
        "Run the race [as it stands]. Do all the starts agree?",
        """
        No. With two inputs and a short period, the whole problem has lower peaks too: about a
        quarter of all starts end near 73% of the bound, and the others near 94%. Smoothing does not
        help, since it removes ridges and not valleys. The SDP's polish is a local search too, but
        a wide gap to the bound tells it to try other starts. Nothing reaches 100%, and
        section 5 shows why that can be impossible.
        """,
        {"as it stands": {}},
    ),
    Question(
        "At [k = 40] there are many more variables. Does local search get worse?",
        """
        It gets better: every start ends within 1% of the bound. Neighbouring frequencies now have
        nearly the same response, so two of them can play two directions and together imitate a
        matrix of rank two. The right plot shows what is left: the plain search stalls on a ridge
        just short of the top, and the smoothed one goes on.
        """,
        {"k = 40": dict(k=40, starts=8)},
    ),
    Question(
        "Race on a plant with three inputs, at [k = 10] and at [k = 20]. When would you rely on a "
        "single start?",
        """
        At k = 10 the starts differ by a tenth of the bound or more. At k = 20 every smoothed start
        is within 0.1% of it. But one start's own result does not tell you which case you are in.
        The bound does.
        """,
        {
            "k = 10": dict(plant="three_inputs", k=10, starts=8),
            "k = 20": dict(plant="three_inputs", k=20, starts=8),
        },
    ),
]

ROUNDING = [
    Question(
        "With no past data the eigenvector loses over a fifth. What happens to the red with "
        "[50 past samples], as in the paper's experiment?",
        """
        It vanishes, and the eigenvector reaches the bound. Past white noise has covered most
        directions, so one direction at each frequency is enough for those left. That is a tendency
        and not a law, but it is why the paper's experiment works as printed. With [no past data]
        the red bars are small, but they feed the weakest direction. (The SDP then has many optima,
        so the exact loss depends on the solver.)
        """,
        {"50 past samples": dict(past=50), "no past data": {}},
    ),
    Question(
        "Can the eigenvector fail on the [flexible transmission], even with no past data?",
        "No. This plant has one input, so each matrix S is a number, and α is its square root.",
        {"flexible transmission": dict(plant="flexible_transmission")},
    ),
]
