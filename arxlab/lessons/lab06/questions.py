"""The questions of lab 06."""

from arxlab.ui.question import Question

BANDS = [
    Question(
        "The bands overlap a lot. Could it be chance that Algorithm 1 has a smaller mean error "
        "than white noise in these 200 runs?",
        """
        No. A band shows how much single runs differ, and more runs would not make it narrower. The
        *mean* is much more certain than one run. Its standard deviation is smaller by the factor
        √200, which is about 14. But the overlap has a meaning too: white noise ends with the
        smaller error in more than 25% of the runs.
        """,
    )
]

SAVING = [
    Question(
        "Suppose that your study had only [10 runs]. Which savings could you have found?",
        """
        Very different ones. Among these studies, the smallest saving is less than 1.2, and the
        largest is more than 1.7. To make the confidence interval half as wide, you need four times
        as many runs. Compare [25 runs] with [100 runs].
        """,
        {"10 runs": dict(runs=10), "25 runs": dict(runs=25), "100 runs": dict(runs=100)},
    ),
    Question(
        "Algorithm 1 has twice the information of white noise. But with [all 200 runs], the "
        "saving is clearly less than 2. Why?",
        """
        The information λ_min describes only the weakest direction of the regressor. The error has a
        part in every direction. To improve the weakest direction, the design takes power away from
        other directions, and the errors there grow. Lab 07 tries criteria that count all
        directions.
        """,
        {"all 200 runs": dict(runs=200)},
    ),
]

FAIR = [
    Question(
        "Which strategy is better: Algorithm 1 (*eigenvector*) or time-sharing?",
        """
        That depends on what is limited. For the same *number of samples*, Algorithm 1 is better.
        After the first weak turn, the error of time-sharing is more than 30% larger. After the last
        strong turn, the two errors are about equal. For the same *energy* (right plot), the errors
        always differ by less than 15%. So most of the advantage of Algorithm 1 comes from using all
        the allowed power all the time. This means that you can stop it at any moment.
        """,
    )
]

TWO_PLANTS = [
    Question(
        "On which of the two plants does design help, and how much? Guess first, and then [run "
        "both].",
        """
        On *slow*, the saving is more than 10. White noise has nearly all its power at frequencies
        to which this plant hardly responds. Such a large saving is only a rough estimate, because
        it is extrapolated far beyond the data. On *ljung*, the confidence interval contains 1, so
        these runs show no saving. For that plant, white noise is already close to the best input.
        """,
        {"run both": dict(left="slow", right="ljung")},
        about="preset",
    ),
    Question(
        "The [flexible transmission] is a model of a belt drive. Its gain for E is 2.3, close to "
        "that of the paper's plant. Will its saving be 2 or more?",
        """
        No. The whole confidence interval is below 2. The gain for A is only 1.4, and it is much
        closer to the measured saving than the gain for E. So compute the gain for A before you
        decide to design an input.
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
        These results are for `hold=20`. On *slow*, the saving of the binary signal is more than 5,
        which is not far from that of Algorithm 1. But we chose `hold` because we knew that the
        plant is slow. On *ljung*, the saving of the same signal is less than 0.3, so it is much
        worse than white noise. Algorithm 1 needs no such knowledge: it learns the plant from the
        data. Now change `hold`, or write a new strategy, and run the cell again.
        """,
        {"slow": dict(plant="slow"), "ljung": dict(plant="ljung")},
        about="preset",
    )
]
