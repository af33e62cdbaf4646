"""The questions of lab 09's panels."""

from arxlab.ui.question import Question

PURPOSE = [
    Question(
        "The plant has a mild resonance near ω = 0.45. Where will the power go for "
        "[the step response]?",
        """
        Over four fifths go to ω = 0, since most of a step response is its final level. The rest
        goes to the resonance, which shapes the overshoot. White noise needs three times the
        samples, and the design for λ_min is worse than white noise.
        """,
        {"the step response": dict(goal="step")},
    ),
    Question(
        "Ask for [a band], and move its centre. Does the power follow? Where does design gain "
        "least?",
        """
        It follows, although the model would let any two frequencies tell all four parameters.
        [Round the resonance] white noise needs over twice the samples. For [a high band] it needs
        only a little more than the design: what matters there is what it measures well anyway.
        """,
        {
            "a band": dict(goal="band"),
            "Round the resonance": dict(goal="band", centre=0.4),
            "a high band": dict(goal="band", centre=2.4),
        },
    ),
    Question(
        "The model is for a control loop. Raise its gain from [10%] to [90%] of the limit of "
        "stability. Where does the power go?",
        """
        It leaves ω = 0 for ω ≈ 1.1, where the loop rings. Feedback corrects an error in the steady
        gain by itself. But where 1 + GK is nearly zero, a small error in G makes a large one in the
        loop. The same plant needs another experiment for another controller.
        """,
        {"10%": dict(goal="loop", gain=10), "90%": dict(goal="loop", gain=90)},
    ),
    Question(
        "Read the certificate for [the step response]. Why does no power go to ω = π/2, and could "
        "a cleverer input do better?",
        """
        There c(ω) lies below its peak, so moving power there would raise the error. All the power
        sits on the peak, which is the condition for the optimum: the caption's error and floor
        agree, and no input of this period and power does better.
        """,
        {"the step response": dict(goal="step")},
    ),
]

RACE = [
    Question(
        "[On the resonance], which hold is best, and how far ahead is Planner? Look at its input.",
        """
        The best holds are near half the resonance's period of 21 samples. Planner finds that period
        and pushes in step with it, as one pushes a swing. Over many runs the best PRBS has about
        three times its error, and so would need about nine times the samples.
        """,
        {"On the resonance": {}},
    ),
    Question(
        "Will it win as clearly on [lab 08's rig]?",
        """
        No: over many runs the best PRBS has about 1.3 times its error, which nine runs can hardly
        show. A slow PRBS already puts its power where a lag needs it. Planning spares you the guess
        of the hold, and little more.
        """,
        {"lab 08's rig": dict(plant="the_rig")},
    ),
    Question(
        "Now let [the rig's room drift] by 0.3 °C. Who wins?",
        """
        Nobody. Both errors grow over tenfold, and the lead is gone. The plan assumed white noise,
        and spent its power on the slow changes that the drift now hides.
        """,
        {"the rig's room drift": dict(plant="the_rig", drift=3)},
    ),
    Question(
        "Back on the resonance, make the sensor [30 times as noisy]. Does planning matter more, or "
        "less?",
        """
        Less. A plan is only as good as the model behind it, and now much of the experiment passes
        before the resonance is found.
        """,
        {"30 times as noisy": dict(louder=30)},
    ),
]

FEEDBACK = [
    Question(
        "A controller holds the plant still, and [nothing is added]. Both u and y move. What can "
        "the record tell you?",
        """
        Only a − bK. The samples lie on one line, so the regressors are collinear, M is singular,
        and `fit_record` refuses. Every plant on the dashed line makes the very same loop.
        """,
        {"nothing is added": dict(size=0)},
    ),
    Question(
        "Add [a weak signal]. In which direction do least squares' estimates scatter? Compare with "
        "[an open loop].",
        """
        Along the dashed line: the noise reveals a − bK, and only r tells the two apart. The
        estimate of a scatters several times as far as in the open loop. But least squares stays
        unbiased, since it has the right model of this noise. (With so weak a signal, output error
        scatters widely in the open loop, and is far off in the closed one.)
        """,
        {"a weak signal": dict(size=0.1), "an open loop": dict(size=0.1, K=0)},
    ),
    Question(
        "Output error has the wrong model of this noise. Does that matter [without feedback]? And "
        "[with it]?",
        """
        Without feedback it only scatters a little more in a. With feedback it is **biased**, by a
        fifth in b. The noise that it leaves unexplained has passed through the controller into u,
        and the fit takes it for the plant's response.
        """,
        {"without feedback": dict(K=0), "with it": {}},
    ),
    Question(
        "You may not switch the controller off. How can you mend the fit?",
        """
        Add [a strong signal], so that most of u is your own doing: both clouds close on the truth.
        Or model the noise rightly, as least squares does here.
        """,
        {"a strong signal": dict(size=10)},
    ),
]
