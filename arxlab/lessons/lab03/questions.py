"""The questions of lab 03."""

from arxlab.ui.question import Question

OPTIMUM = [
    Question(
        "Input 2 has far more gain than input 1, so you might expect the weak input to need the "
        "help. Yet [at the start] input 2 gets most of the power. Why?",
        """
        Power goes to the weakest *direction of the regressor*, not to the weakest input. Here that
        is mostly output 1 and its past. Input 1 hardly moves it, and the best way to reach it is
        through output 2, which input 2 drives hard. The bottom right shows the trade: the design
        gives up some of white noise's second eigenvalue to raise the first, until the two meet.
        """,
        {"at the start": {}},
    ),
    Question(
        "After [32,000 past samples], will the input use more frequencies or fewer? Then compare "
        "[γ = 10 after 500] with [γ = 20 after 2,000].",
        """
        Fewer: a single one. Beside so much past, the new data cannot change which direction is
        weakest, so the best plan is to spend everything on it. The other two settings give the same
        spectrum, because M is simply four times as large. Only the ratio of the new energy Nγ² to
        the past matters.
        """,
        {
            "32,000 past samples": dict(past=32_000),
            "γ = 10 after 500": {},
            "γ = 20 after 2,000": dict(gamma=20, past=2000),
        },
    ),
    Question(
        "Does a longer period always do better? Try [k = 4], [k = 12], [k = 13] and [k = 80], and "
        "watch the curve between its dots.",
        """
        No: 13 is worse than 12, since its frequencies miss the best spots. *Doubling* k never
        hurts, because it keeps the old ones. At k = 4 the best input loses to white noise, and the
        curve towers above the bound between the dots: that is where power is wanted. At k = 80 it
        hardly rises above the bound at all, so no other period is worth trying.
        """,
        {f"k = {k}": dict(k=k) for k in (4, 12, 13, 80)},
    ),
    Question(
        "What does the flat certificate of the plant [ljung] tell you?",
        """
        That no frequency is ruled out. Many spectra are then optimal, and the bars show only one.
        Here white noise is within 1% of them. But flat does not mean that anything goes: on [slow]
        the certificate is flat too, and the design has over 40 times the information of white
        noise. A frequency must touch to get power, and the shares must still balance the
        directions.
        """,
        {"ljung": dict(plant="ljung"), "slow": dict(plant="slow")},
    ),
]
