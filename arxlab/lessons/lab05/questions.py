"""The questions of lab 05."""

from arxlab.ui.question import Question, Times

EPISODES = [
    Question(
        "The first model is fitted to only 20 samples. How good is its design, in [episode 1]? "
        "How good is the design in [episode 3]?",
        """
        The first design is already good. With every seed on the slider, it reaches more than 85% of
        the ideal. The design in episode 3 reaches more than 94%. A rough model is enough to show
        which directions are weak, and which frequencies excite them.
        """,
        {"episode 1": {}, "episode 3": dict(episode=3)},
        about="preset",
    ),
    Question(
        "Go back to [the first settings], and try several seeds. Does the oracle always end with "
        "the smallest error?",
        """
        No. With some seeds, even white noise has the smallest error. The input controls only the
        second factor of the error. In a single run, the noise factor is just as important. The
        information changes much less between seeds. Algorithm 1 ends within 10% of the oracle, and
        has more than 1.6 times the information of white noise.
        """,
        {"the first settings": {}},
        about="preset",
    ),
    Question(
        "With [T₀ = 200], the run is ten times as long. Is the final λ_min/T also ten times as "
        "large? And what happens if you then [halve γ]?",
        """
        λ_min/T changes by less than 15%, because it is a rate. For all three inputs, the
        information is proportional to T. Design only raises the constant factor. With half the γ,
        the input has a quarter of the power. But the rate falls only to about 30% of its value,
        because the plant's own noise also gives information.
        """,
        {"T₀ = 200": dict(T0=200), "halve γ": dict(T0=200, gamma=Times(0.5))},
        about="preset",
    ),
    Question(
        "Look at episode 3 on the [quadruple tank]. Must the bars match the crosses for a design "
        "to be good?",
        """
        No. With seed 0, this design reaches more than 90% of the ideal, although its spectrum is
        quite different. So judge a design by its value, and not by its spectrum. Look at the grey
        bars too. In this run, white noise is almost as good, and it is even better than the first
        design. If the possible gain is small, a poor model can lose all of it.
        """,
        {"quadruple tank": dict(plant="quadruple_tank", gamma=1, k0=10, episode=3)},
        about="preset",
    ),
]

DITHER = [
    Question(
        "Is one half the best share? Guess first, and then [try six shares].",
        """
        Not for the information, which is largest with little or no dither. A share of one half
        gives about 83% of that maximum. But the design improves only the weakest direction. Dither
        excites all the others, and they also add to the error. The error bars overlap, so these
        runs are too few to rank the errors. Averaged over many runs, white noise needs about 1.5
        times as many samples as a share of one half. It needs only about 1.2 times as many as a
        design without dither.
        """,
        {"try six shares": {}},
        about="preset",
    ),
    Question(
        "With [k₀ = 1 and T₀ = 20], the designs have the periods 2 and 4. Does Algorithm 1 still "
        "work without dither?",
        """
        No. Without dither, it gets less than 50% of the information of white noise. Such a short
        period has too few frequencies to excite all six directions. Dither is a **guarantee**
        against this. With a share of one half, the input contains white noise with half of the
        power. So you get at least 50% of the information of white noise, however bad the design is.
        """,
        {"k₀ = 1 and T₀ = 20": dict(k0=1, T0=20)},
        about="preset",
    ),
]

TERMS = [
    Question(
        "The [paper's plant] is stable. So how can its state first grow to almost 7 times its "
        "size? On the plant [slow], transients last much longer. Is β even larger there?",
        """
        The state contains the last input. One step later, input 2 appears in the output, multiplied
        by 5. After the second step, the state holds that output and the next one, so it has grown
        to 6.8. Only then does it start to decay. On *slow*, the state never grows, so β is 1. So β
        measures how much a transient grows, and 1/(1 − ρ) measures how long it lasts. In the bound,
        both appear only inside a logarithm.
        """,
        {"paper's plant": {}, "slow": dict(plant="slow", gamma=1)},
        about="preset",
    ),
    Question(
        "On the [paper's plant], three bars have the same height, λ*. Is that chance? The crosses "
        "show the eigenvalues for a white input.",
        """
        No. The design raises the smallest eigenvalue until it reaches the next one. After that, it
        must raise both together, and so on. It takes the power from directions that had more than
        enough: the second and third bars are lower than their crosses. As a result, λ* is 2.5 times
        the lowest cross. Nearly all of it comes from the input, and not from the noise.
        """,
        {"paper's plant": {}},
        about="preset",
    ),
    Question(
        "At [γ = 1], the noise is as large as the input. Does most of λ* now come from the noise?",
        """
        No, none of it does. The noise moves the outputs, so it excites four of the six directions.
        The two weakest directions are the two inputs themselves, and the noise cannot move those.
        They share the input's power, so λ* is 0.5. White noise gives the same value, so design
        cannot gain anything.
        """,
        {"γ = 1": dict(gamma=1)},
        about="preset",
    ),
]

THEOREM = [
    Question(
        "[Run the simulations]. Could you use the bound with C = 1 to decide how long to measure?",
        """
        You could, but you would measure far too long. The slope of the bound is nearly right. The
        errors fall slightly faster, because the logarithm in the bound keeps growing. But the bound
        is about 3 times too high. The number of samples grows with the square of that factor. To
        decide when to stop, use the standard errors of the fit, `fit.stderr`.
        """,
        {"Run the simulations": {}},
        about="preset",
    ),
    Question(
        "Does the plant [slow] have the same constant C?",
        """
        No, its C is more than 100 times smaller. The noise factor is proportional to the standard
        deviation σ of the noise. The paper's plant has σ = 1, and this plant has σ = 0.005. The
        bound as written does not contain σ, so σ becomes part of C.
        """,
        {"slow": dict(plant="slow", gamma=1)},
        about="preset",
    ),
]
