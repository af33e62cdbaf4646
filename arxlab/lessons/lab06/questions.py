"""The questions of lab 06."""

from arxlab.ui.question import Question

BANDS = [
    Question(
        "The bands overlap a great deal. Could Algorithm 1's lead over white noise be chance?",
        """
        No. A band shows how single runs scatter, and it would be as wide with a million runs. The
        *mean* of 200 runs is about √200 ≈ 14 times steadier than one run. The overlap does say
        something else: in about one experiment of three, white noise gets lucky and wins.
        """,
    )
]

SAVING = [
    Question(
        "Suppose that you had stopped after [10 runs]. What might you have published?",
        """
        Anything from under 20% more samples to over 80% more, depending on which ten you drew. The
        ratio is squared, which doubles its relative uncertainty. Each fourfold rise in runs only
        halves the interval: compare [25 runs] and [100 runs].
        """,
        {"10 runs": dict(runs=10), "25 runs": dict(runs=25), "100 runs": dict(runs=100)},
    ),
    Question(
        "Algorithm 1 has twice the information of white noise. Why do [all 200 runs] not show a "
        "saving of two?",
        """
        λ_min describes only the weakest of six directions, and the error has a part along each.
        The design lifts the weakest by moving power away from others, whose errors grow. Lab 07
        tries criteria that count all the directions.
        """,
        {"all 200 runs": dict(runs=200)},
    ),
]

FAIR = [
    Question(
        "Which of the two designed strategies is better, then?",
        """
        It depends on what is scarce, and on when you stop. For given samples, Algorithm 1 is well
        ahead after a weak turn, and about level after a strong one. Our 200 runs cannot separate
        the two at the end, but 2,000 can: white noise needs about 1.2 times the samples of
        time-sharing, against nearly 1.5 for Algorithm 1. For a given *energy* they stay within a
        few per cent of each other after the first turn, so nearly all of that lead comes from
        spending the whole budget. Algorithm 1 is never in a weak turn, so you may stop at any time.
        """,
    )
]

TWO_PLANTS = [
    Question(
        "On which of the two does design pay, and by how much? Guess, and then [run both].",
        """
        On *slow*, white noise needs over ten times the samples. It wastes nearly all its power on
        frequencies that the plant ignores, so the output hardly moves. On *ljung* there is no
        saving to speak of: white noise already explores every direction about as well as it can be
        explored. Treat a saving of ten or more as rough, since it is extrapolated far beyond the
        data.
        """,
        {"run both": {}},
    ),
    Question(
        "The [flexible transmission] has the gain 2.3 for E, nearly that of the paper's plant. "
        "Will it save half of the samples?",
        """
        Far from it: that would be a saving of 2, well above the whole interval. Its gain for A is
        only 1.4. Fifty runs give a rough figure, and over many more white noise needs about 1.2
        times the samples. Ask for the gain for A before you invest in design, and expect somewhat
        less.
        """,
        {"flexible transmission": dict(left="flexible_transmission", right="paper")},
    ),
]

CONTEST = [
    Question(
        "Run the contest on [slow], and then on [ljung]. Is the algorithm worth its trouble?",
        """
        On *slow* the coin beats white noise many times over, though by less than Algorithm 1 does
        (it takes a few hundred runs to be sure of that). But we chose `hold` knowing that the plant
        is slow. On *ljung* the same coin is far worse than white noise. Algorithm 1 finds out for
        itself which kind of plant it has. Change `hold`, or write something new, and run the cell
        again.
        """,
        {"slow": {}, "ljung": dict(plant="ljung")},
    )
]
