"""The questions of lab 06."""

from arxlab.ui.question import Question

BANDS = [
    Question(
        "The bands overlap a lot. Could it be chance that Algorithm 1 has a smaller mean error "
        "than white noise in these 200 runs?",
        """
        No. A band shows how much single runs differ, and more runs would not make it narrower. The
        *mean* of 200 runs varies less than one run does, by the factor √200, which is about 14. The
        distance between the two means is much larger than this variation. But the overlap has a
        meaning too: white noise ends with the smaller error in more than 25% of the runs.
        """,
    )
]

SAVING = [
    Question(
        "With [10 runs], each dot is the saving from a very small study. How small and how large "
        "do you expect these values to be?",
        """
        They differ a lot. Among these studies, the smallest saving is less than 1.2, and the
        largest is more than 1.7. To make the confidence interval half as wide, you need four times
        as many runs. Compare [25 runs] with [100 runs].
        """,
        {"10 runs": dict(runs=10), "25 runs": dict(runs=25), "100 runs": dict(runs=100)},
    ),
    Question(
        "Algorithm 1 has twice the information of white noise. But with [all 200 runs], the "
        "saving is clearly less than 2. Why?",
        """
        The information λ_min describes only the weakest direction of the regressor. But the matrix
        θ̂ − θ has a component in every direction, and its norm depends on all of them. To improve
        the weakest direction, the design takes power away from other directions. The components of
        the error grow there. Lab 07 tries criteria that include all directions.
        """,
        {"all 200 runs": dict(runs=200)},
    ),
]

FAIR = [
    Question(
        "Which strategy is better: Algorithm 1 (*eigenvector*) or time-sharing?",
        """
        That depends on what is limited. For the same *number of samples*, look at the figure in
        section 1. After the first weak turn, the error of time-sharing is more than 30% larger.
        After the second strong turn, the two errors are about equal. For the same *energy*, look at
        the right plot here: the errors always differ by less than 15%. So most of the advantage of
        Algorithm 1 comes from using all the allowed power all the time. It gives a good result
        whenever you stop. Time-sharing is equally good only after a strong turn.
        """,
    )
]

TWO_PLANTS = [
    Question(
        "[Run both studies], and read the saving and its interval for each plant. On which plant "
        "is the whole interval above 1? Why?",
        """
        On *slow*, the saving is more than 10. White noise has nearly all its power at frequencies
        at which the response of this plant is almost zero. To measure this saving, white
        noise was run far beyond the end of the plot. On *ljung*, the confidence
        interval contains 1, so these runs show no saving. For that plant, white noise is already
        close to the best input.
        """,
        {"Run both studies": dict(left="slow", right="ljung")},
        about="preset",
    ),
    Question(
        "The [flexible transmission] is a model of a belt drive. Its gain for E is 2.3, close to "
        "that of the paper's plant. Will its saving be 2 or more?",
        """
        No. The whole confidence interval is below 2. The gain for A is only 1.4, and it is much
        closer to the measured saving than the gain for E. So compute the gain for A before you
        decide to design an input. It is what the best input could save, so expect less.
        """,
        {"flexible transmission": dict(left="flexible_transmission", right="paper")},
        about="preset",
    ),
]

CONTEST = [
    Question(
        "Run the comparison on [slow], and then on [ljung]. The random binary signal with "
        "`hold=20` is much simpler than Algorithm 1. Is it as good?",
        """
        These results are for `hold=20` and seed 0. On *slow*, both strategies are much better than
        white noise. The saving is about 16 for the binary signal, and about 26 for Algorithm 1. The
        intervals are wide, and they overlap. On *ljung*, the saving of the binary signal is less
        than 0.3, so it is much worse than white noise. To choose `hold`, you must know how fast the
        plant is. Algorithm 1 learns this from the data. Now change `hold`, or write a new strategy,
        and run the cell again.
        """,
        {"slow": dict(plant="slow"), "ljung": dict(plant="ljung")},
        about="preset",
    )
]
