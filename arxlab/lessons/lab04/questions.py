"""The questions of lab 04."""

from arxlab.ui.question import Question

LANDSCAPE = [
    Question(
        "Start the search in [another quadrant] of the disc. Where does it end in each plot?",
        """
        In the left plot, it ends at another maximum. In the right plot, it ends at the same point
        as before. The four maxima have the same shares of power, and differ only in the signs of α₁
        and α₂. Squaring removes the signs, so only one maximum remains. Each contour in the right
        plot encloses a convex region.
        """,
        {"another quadrant": dict(a1=-0.4, a2=-0.3)},
        about="preset",
    ),
    Question(
        "Start at [α₁ = 0]. Does the search reach the maximum?",
        """
        No. It stays on the line α₁ = 0, and stops at 63% of the maximum. The information depends on
        α₁², and the derivative of α₁² is zero at α₁ = 0. So the search never switches this sine on.
        In the right plot, you can see that the end point is not a maximum. From [α₁ = 0.05], the
        search reaches 100%.
        """,
        {"α₁ = 0": dict(a1=0), "α₁ = 0.05": dict(a1=0.05)},
        about="preset",
    ),
    Question(
        "On the plant [paper], the maximum lies on a narrow ridge, near the long edge of the "
        "triangle. What causes such a ridge?",
        """
        On a **ridge**, the two smallest eigenvalues of M are equal, or nearly equal. On one side of
        it, the first is the smaller one. On the other side, the second is. So the slope of λ_min
        changes suddenly there. Good designs often lie on ridges, because they raise the smallest
        eigenvalue until it reaches the next one.
        """,
        {"paper": dict(plant="paper")},
        about="preset",
    ),
]

TRAP = [
    Question(
        "Your first search ends at 53% of the bound. Does any other start with a negative phase "
        "do better? Try [ψ = −170°] and [ψ = −10°]. Then try [ψ = 10°].",
        """
        No. Every start with a negative phase ends at the lower maximum. At ψ = 0° and ψ = ±180°,
        one input is proportional to the other. A fit cannot separate their effects, so λ_min is
        zero. A search with small upward steps never crosses these lines. (An optimiser with long
        steps may cross one by chance.)
        """,
        {"ψ = −170°": dict(phase=-170), "ψ = −10°": dict(phase=-10), "ψ = 10°": dict(phase=10)},
    ),
    Question(
        "At ψ = ±90°, the input vector moves on a circle, clockwise or anticlockwise. Why do the "
        "two maxima differ? Try [no rotation], and [the opposite rotation].",
        """
        If the input rotates in the same direction as the rotor, the output follows the input
        closely. It is then hard to separate the effect of the last output from that of the last
        input. This is the *lower* maximum. Without rotation, the two maxima are equally high. With
        the opposite rotation, they change places. So no fixed starting point is good for every
        plant.
        """,
        {"no rotation": dict(spin=0), "the opposite rotation": dict(spin=-45)},
    ),
    Question(
        "The right plot shows two paths from [the lower maximum] to the higher one. One changes "
        "the signal. The other averages the matrices S = α αᴴ. Why does only the first fall to "
        "zero?",
        """
        Halfway between the two signals, the phase is zero, and that signal is useless. The average
        of the two matrices is different. It gives the information of applying first one signal and
        then the other. This is never worse than the worse of the two signals. So among the
        matrices, the lower maximum is not a local maximum at all. Section 3 uses this idea.
        """,
        {"the lower maximum": {}},
    ),
]

RACE = [
    Question(
        "Run the searches with [the first settings]. Do all starting points give the same result?",
        """
        No. With two inputs and a short period, the full problem also has lower local maxima. With
        seed 0, some smoothed searches end at 73% of the bound, and the others at 94%. Smoothing
        removes ridges, but it does not remove local maxima. *SDP and search* also reaches 94%. When
        its gap is large, it tries more starting points. No method reaches the bound. Section 5
        shows that this can be impossible.
        """,
        {"the first settings": {}},
        about="preset",
    ),
    Question(
        "At [k = 40], there are many more variables. Does local search become worse?",
        """
        It becomes better: with seed 0, every search ends within 1% of the bound. Neighbouring
        frequencies now have nearly the same response. Two of them, with different combinations of
        the inputs, act like one matrix of rank two. The right plot shows the remaining gaps. The
        plain search stops on a ridge just below the maximum. The smoothed search gets closer.
        """,
        {"k = 40": dict(k=40, starts=8)},
        about="preset",
    ),
    Question(
        "Try a plant with three inputs, at [k = 10] and at [k = 20]. When is one starting point "
        "enough?",
        """
        With seed 0 and k = 10, the results of the smoothed searches differ by more than 10% of the
        bound. At k = 20, each of them is within 0.1% of the bound. The result of one search does
        not tell you which case you have. You need the bound for that.
        """,
        {
            "k = 10": dict(plant="three_inputs", k=10, starts=8),
            "k = 20": dict(plant="three_inputs", k=20, starts=8),
        },
        about="preset",
    ),
]

ROUNDING = [
    Question(
        "With [no past data], the top eigenvector is far below the bound. What happens to the red "
        "bars with [50 past samples], as in the paper's experiment?",
        """
        They disappear, and the top eigenvector reaches the bound. The past white noise has already
        excited most directions. For the rest, one combination of the inputs per frequency is
        enough. This is often true, but not always. Without past data, the red bars are small, but
        they excite the weakest direction. Without them, the gap is more than 20%. (The SDP then has
        many optimal solutions, so the exact gap depends on the solver.)
        """,
        {"no past data": {}, "50 past samples": dict(past=50)},
        about="preset",
    ),
    Question(
        "Can the top eigenvector fail on the [flexible transmission], when there are no past data?",
        """
        No. This plant has one input. So each matrix S is a number, and α is its square root.
        """,
        {"flexible transmission": dict(plant="flexible_transmission")},
        about="preset",
    ),
]
