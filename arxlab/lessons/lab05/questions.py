"""The questions of lab 05."""

from arxlab.ui.question import Question

EPISODES = [
    Question(
        "The first model comes from only 20 samples. How bad is its design, in [episode 1]? And "
        "the design of [episode 3]?",
        """
        Not bad at all: the bars already stand near the ideal's crosses. Over many seeds the first
        design is typically worth 90% of the ideal, though one in twenty gets under 70%. The third
        is typically worth over 98%. A rough model is enough to tell which directions are weak and
        which frequencies reach them.
        """,
        {"episode 1": {}, "episode 3": dict(episode=3)},
    ),
    Question(
        "Step through the seeds [from the start]. Does the oracle always end with the least error?",
        """
        No, and on some seeds even white noise does. The input controls only the second
        factor of the error, and in one run the luck factor is as important. The information keeps
        its story from seed to seed: Algorithm 1 ends close to the oracle, on either side of it,
        and at about twice white noise.
        """,
        {"from the start": {}},
    ),
    Question(
        "With [T₀ = 200] the run is ten times as long. Does the final λ_min/T grow tenfold?",
        """
        It hardly changes, since it is a rate. Information grows in proportion to T under all three
        inputs, and design only raises the factor. So all three errors fall roughly as 1/√T. Now
        [halve γ]: the rate falls to about 30%, and not to 25%, since the plant's own noise explores
        too.
        """,
        {"T₀ = 200": dict(T0=200), "halve γ": dict(T0=200, gamma=5)},
    ),
    Question(
        "Look at episode 3 on the [quadruple tank]. Must the bars meet the crosses for a design to "
        "be good?",
        """
        No. This design is worth over 90% of the ideal, and still shares out its power quite
        differently. So judge a design by its value. But look at the grey bars too: here white noise
        is not far behind, and it even beats the first design. Where there is little to gain, a
        poor model can lose it all.
        """,
        {"quadruple tank": dict(plant="quadruple_tank", gamma=1, episode=3)},
    ),
]

DITHER = [
    Question(
        "Is one half the best share? Guess, and then [try six shares].",
        """
        Not for the information, which is largest with little or no dither: one half gives up about
        a sixth of it. But the design serves only the weakest direction, and dither feeds all the
        others, which add to the error too. The whiskers show that 20 runs cannot rank the errors.
        Over 1,000 runs, white noise needs about 1.5 times the samples of a share of one half, and
        1.2 times those of a design without dither. So that still wins, but by about half as much.
        """,
        {"try six shares": {}},
    ),
    Question(
        "With [k₀ = 1 and T₀ = 20], the designs have the periods 2 and 4. Can you still do "
        "without dither?",
        """
        No: then Algorithm 1 gets under half the information of white noise, since so short a
        period has too few frequencies for six regressors. Dither is **insurance**. However bad the
        design, the data contain white noise of power γ²/2, so about half of white noise's
        information is safe. And the design keeps half of the power, and so at least half of the
        information that it would have had alone.
        """,
        {"k₀ = 1 and T₀ = 20": dict(k0=1, T0=20)},
    ),
]

TERMS = [
    Question(
        "The [paper's plant] is stable. How can a state grow nearly sevenfold there? On [slow] "
        "transients last far longer. Is β even larger there?",
        """
        The state holds the last input, and input 2 reaches the output five times as large before
        anything decays. On *slow* nothing ever grows, so β = 1. β measures overshoot, and 1/(1 − ρ)
        measures duration. Both enter the bound only under a logarithm.
        """,
        {"paper's plant": {}, "slow": dict(plant="slow", gamma=1)},
    ),
    Question(
        "On the [paper's plant], three bars are level with λ*. Is that chance? The crosses show "
        "white noise, from its own weakest direction up.",
        """
        No. The design lifts the weakest direction until it meets the next, and then must lift them
        together. Its power comes from directions that had plenty: the second and third bars are
        lower than white noise's. So λ* is 2.5 times the lowest cross, and is nearly all the
        input's work.
        """,
        {"paper's plant": {}},
    ),
    Question(
        "At [γ = 1] the noise is as large as the input. Does the noise now supply most of λ*?",
        """
        It supplies none. The noise moves the outputs, and so lifts four directions for free. The
        other two are the inputs themselves, which share the power 1. So λ* = 1/2, exactly as for
        white noise, and design has nothing to gain.
        """,
        {"γ = 1": dict(gamma=1)},
    ),
]

THEOREM = [
    Question(
        "[Run them]. Could you use the bound with C = 1 to decide how long to measure?",
        """
        Only very wastefully. The slope is right, and the runs fall slightly faster than the bound,
        whose logarithm keeps growing. But the height is about three times too large, and a factor
        of 3 in the error is a factor of 9 in samples. To decide when to stop, use the fit's own
        standard errors, `fit.stderr`.
        """,
        {"Run them": {}},
    ),
    Question(
        "Will the same C do for the plant [slow]?",
        """
        No, it is over a hundred times smaller. The luck factor is proportional to the noise's size
        σ, which is 1 on the paper's plant and 0.005 here. As the bound is printed, C has to absorb
        that.
        """,
        {"slow": dict(plant="slow", gamma=1)},
    ),
]
