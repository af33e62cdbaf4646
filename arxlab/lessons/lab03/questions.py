"""The questions of lab 03."""

from arxlab.ui.question import Question

OPTIMUM = [
    Question(
        "Input 2 has a much larger gain than input 1. So you might expect that input 1 needs more "
        "power. But with [the first settings], input 2 gets most of the power. Why?",
        """
        The power goes to the weakest *direction of the regressor*, not to the weakest input. Here
        that direction consists mostly of past values of output 1. Input 1 has little effect on this
        output. Input 2 moves it more, through output 2. Look at the eigenvalues. Compared with
        white noise, the design lowers the second eigenvalue and raises the first, until the two are
        equal.
        """,
        {"the first settings": {}},
        about="preset",
    ),
    Question(
        "After [32,000 past samples], does the input use more frequencies or fewer? Then compare "
        "[γ = 10 after 500] with [γ = 20 after 2,000].",
        """
        Fewer: it uses only 1 frequency. With this much past data, the new data cannot change which
        direction is the weakest. So it is best to use all the power for that direction. The other
        two settings give the same spectrum, because M is simply 4 times as large. Only the ratio of
        the new energy Nγ² to the past energy matters.
        """,
        {
            "32,000 past samples": dict(past=32_000),
            "γ = 10 after 500": {},
            "γ = 20 after 2,000": dict(gamma=20, past=2000),
        },
        about="preset",
    ),
    Question(
        "Is a longer period always better? Try [k = 4], [k = 12], [k = 13] and [k = 80]. Watch "
        "the certificate between its dots.",
        """
        No: k = 13 is worse than k = 12, because its frequencies are further from the best ones.
        *Doubling* k is never worse, because it keeps all the old frequencies. At k = 4, the best
        input is worse than white noise. The curve is far above the bound between the dots, so those
        frequencies would be better. At k = 80, the curve is less than 0.5% above the bound. So no
        other period can gain more than that.
        """,
        {f"k = {k}": dict(k=k) for k in (4, 12, 13, 80)},
        about="preset",
    ),
    Question(
        "The certificate of the plant [ljung] is flat. What does that tell you?",
        """
        Every frequency may get power. Many spectra are then optimal, and the bars show only one of
        them. Here white noise is within 1% of the optimum. But a flat certificate does not mean
        that every spectrum is good. On [slow] it is flat too, and the design has more than 40 times
        the information of white noise. The certificate says which frequencies may get power. It
        does not say how much each one needs.
        """,
        {"ljung": dict(plant="ljung"), "slow": dict(plant="slow")},
        about="preset",
    ),
]
