"""The questions of the first lab."""

from arxlab.ui.question import Question

TOUR = [
    Question(
        "The plant amplifies input 2 much more than input 1. At [γ = 10], input 2 gets most of "
        "the power. Is that also true at [γ = 1]?",
        """
        No. At γ = 1 each input gets about 50%. A parameter is hard to estimate if the signal that
        it multiplies is small. At γ = 10 the smallest signal is output 1, and input 2 increases it
        most. At γ = 1, the plant noise already makes the outputs large enough. The smallest signals
        are then the two inputs themselves. White noise is as good as any input for those, so
        Algorithm 1 has no advantage.
        """,
        {"γ = 10": {}, "γ = 1": dict(gamma=1)},
        about="preset",
    ),
    Question(
        "With [k₀ = 1], the input in the last episode has the period 4. Why is such a short "
        "period bad?",
        """
        A signal of period k contains only the frequencies 2πℓ/k, where ℓ is a whole number. Here
        these are 0, π/2 and π. The best frequencies are not among them, so Algorithm 1 gets less
        information than white noise. A longer period offers more frequencies. With [k₀ = 10], good
        frequencies are already available. From there to [k₀ = 40], the information changes by less
        than 15%.
        """,
        {"k₀ = 1": dict(k0=1), "k₀ = 10": {}, "k₀ = 40": dict(k0=40)},
        about="preset",
    ),
    Question(
        "Go [back to the first settings], and move the slider *Seed*. Does Algorithm 1 always end "
        "with a smaller error than white noise?",
        """
        No. Algorithm 1 has the smaller error only in about 70% of the runs. In every run, it has
        about 2 times as much information as white noise. But the error of one run also depends
        strongly on the plant noise in that run. More information makes a small error more likely.
        To compare errors, you need the mean of many runs.
        """,
        {"back to the first settings": {}},
        about="preset",
    ),
    Question(
        "The plant named “[slow]” responds slowly. The plant named “[ljung]” is a textbook "
        "example that responds to many frequencies. On which one does a designed input help more?",
        """
        On *slow*, Algorithm 1 gets more than 10 times the information of white noise. This plant
        responds only to a narrow band of low frequencies. White noise spreads its power equally
        over all frequencies, so only a small part is in that band. On *ljung*, Algorithm 1 gains
        less than 10%. For that plant, white noise is already close to the best input.
        """,
        {"slow": dict(plant="slow", gamma=1), "ljung": dict(plant="ljung", gamma=1)},
        about="preset",
    ),
    Question(
        "On the plant named “[no gain]”, no input gives more information than white noise. "
        "Algorithm 1 even ends with less. Is that chance? Try other seeds. Then try [Anticipate].",
        """
        It is not chance: Algorithm 1 gets about 85% of the information of white noise with every
        seed. When it designs an input, it ignores that the dither and the plant noise will also
        give information. So it spends power where none is needed. *Anticipate* includes these two
        sources in the design. It gets about 100% of the information of white noise. No input can do
        better on this plant. The errors of single runs vary too much to show the difference.
        """,
        {
            "no gain": dict(plant="no_gain", gamma=1),
            "Anticipate": dict(plant="no_gain", gamma=1, anticipate=True),
        },
        about="preset",
    ),
]

OWN = [
    Question(
        "Does design help on [your plant]? Try a few seeds. Can one run tell you, by its "
        "information or by its error?",
        """
        Not by its error. Divide each result of Algorithm 1 by that of white noise. On the example
        plant, the ratio of the errors varies by more than 10 times over the seeds. The ratio of the
        information varies by less than 20%. But that needs a plant that settles early in the run.
        With a pole at 0.999 and strong noise, the ratio of the information can vary by more than
        50 times. So trust the information only if several seeds agree. If it ends below the grey
        curve, try [Anticipate], or a longer period k₀.
        """,
        {"your plant": {}, "Anticipate": dict(anticipate=True)},
    ),
]
