"""The questions of the first lab."""

from arxlab.ui.question import Question

TOUR = [
    Question(
        "The plant amplifies input 2 much more than input 1. At [γ = 10], input 2 gets most of "
        "the power. Is that also true at [γ = 1]?",
        """
        No. At γ = 1 each input gets about 50%. The algorithm uses its power for the direction with
        the least information. At γ = 10 this is output 1, and input 2 moves that output best. At γ
        = 1 the noise already moves the outputs enough. The weakest directions are then the two
        inputs themselves. White noise is the best input for those, so Algorithm 1 has no advantage.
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
        information than white noise. A longer period offers more frequencies. But [k₀ = 10] already
        offers good ones, and [k₀ = 40] changes the information by less than 10%.
        """,
        {"k₀ = 1": dict(k0=1), "k₀ = 10": {}, "k₀ = 40": dict(k0=40)},
        about="preset",
    ),
    Question(
        "Go [back to the first settings], and move the slider *Seed*. Does Algorithm 1 always end "
        "with a smaller error than white noise?",
        """
        No, only in about 70% of the runs. Its information is always about 2 times that of white
        noise. But the error of one run also depends strongly on the random noise in that run. More
        information makes a small error more likely. To compare errors, you need the mean of many
        runs.
        """,
        {"back to the first settings": {}},
        about="preset",
    ),
    Question(
        "How much does design help on the plant [slow]? And on the plant [ljung]?",
        """
        On *slow*, Algorithm 1 gets more than 10 times the information of white noise. This plant
        responds only to very low frequencies, where white noise has little power. On *ljung*, it
        gains less than 10%. For that plant, white noise is already close to the best input.
        """,
        {"slow": dict(plant="slow", gamma=1), "ljung": dict(plant="ljung", gamma=1)},
        about="preset",
    ),
    Question(
        "On the plant [no gain], Algorithm 1 ends with less information than white noise. Is that "
        "chance? Try other seeds. Then try [Anticipate].",
        """
        It is not chance: Algorithm 1 gets about 85% of the information of white noise with every
        seed. When it designs an input, it ignores that the dither and the noise will also give
        information. So it spends power where none is needed. *Anticipate* takes this into account,
        and gets about 100%. No input can do better on this plant. The errors of single runs vary
        too much to show the difference.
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
        "Does design help on [your plant]? Try a few seeds. Which result can you trust after one "
        "run: the information or the error?",
        """
        Trust the information. Its ratio to that of white noise changes much less from seed to seed
        than the ratio of the errors. If the blue curve of information ends clearly above the grey
        one, design helps on your plant. If it ends below, try [Anticipate], or a longer period k₀.
        """,
        {"your plant": {}, "Anticipate": dict(anticipate=True)},
    ),
]
