"""The questions of lab 09's panels."""

from arxlab.ui.question import Question

PURPOSE = [
    Question(
        "The plant *ljung* has a weak resonance near ω = 0.45. Where will the power go if the goal "
        "is [the step response]?",
        """
        More than 80% goes to ω = 0, because most samples of a step response are near its final
        value. The rest goes to the resonance, which determines the overshoot. White noise needs
        about 3 times as many samples. The design for λ_min is even worse than white noise.
        """,
        {"the step response": dict(goal="step")},
        about="preset",
    ),
    Question(
        "The goal is now a band of frequencies. Compare [a band around the resonance] with [a high "
        "band]. Is the power always inside the band?",
        """
        No. For the band around the resonance, more than 70% of the power is inside. White noise
        needs about 2.8 times as many samples. For the high band, most of the power is just *below*
        the band, where the plant responds more strongly. The model carries that information into
        the band. But design helps little here: white noise needs only about 1.25 times as many.
        """,
        {
            "a band around the resonance": dict(goal="band", centre=0.4),
            "a high band": dict(goal="band", centre=2.4),
        },
        about="preset",
    ),
    Question(
        "The goal is now a control loop. Increase the loop gain from [10%] to [90%]. Where does "
        "the power go?",
        """
        It moves from ω = 0 to frequencies near ω = 1, where this loop oscillates. Strong feedback
        reduces the effect of an error in the steady gain. But where 1 + GK is nearly zero, a small
        error in G gives a large error in the loop. So a different controller needs a different
        experiment, even for the same plant.
        """,
        {"10%": dict(goal="loop", gain=10), "90%": dict(goal="loop", gain=90)},
        about="preset",
    ),
    Question(
        "Look at the certificate for [the step response]. Why does no power go to ω = π/2? Could "
        "another input do better?",
        """
        At π/2, the certificate is below its maximum. So moving power there would increase the
        error. All the power is at the maxima, which is the condition for the optimum. In the table,
        the error equals the lower bound. So no input with this period and power can do better.
        """,
        {"the step response": dict(goal="step")},
        about="preset",
    ),
]

RACE = [
    Question(
        "Run the comparison [on the resonance], whose period is 21 samples. Which hold is best? "
        "How much better is the Planner? Look at its input.",
        """
        The best hold is 12, which is close to half the period. The Planner finds the period, and
        switches its input in step with the oscillation. The error of the best PRBS is more than 2
        times as large. So the PRBS needs several times as many samples.
        """,
        {"on the resonance": {}},
        about="preset",
    ),
    Question(
        "Is the advantage as large on [the rig of lab 08]?",
        """
        No. The error of the best PRBS is less than 2 times that of the Planner. This plant has no
        resonance, and a slow PRBS already has its power at the right frequencies. The main benefit
        of planning is that you do not have to guess the hold.
        """,
        {"the rig of lab 08": dict(plant="the_rig")},
        about="preset",
    ),
    Question(
        "Now [let the room temperature drift] by 0.3 °C. Which input is better?",
        """
        These runs show no clear difference: the interval contains 1. Both errors become more than
        10 times as large. The plan assumed white noise, and put its power at low frequencies. That
        is where the drift is strongest.
        """,
        {"let the room temperature drift": dict(plant="the_rig", drift=3)},
        about="preset",
    ),
    Question(
        "Return to the resonance, and make the noise of the sensor [30 times as large]. Does "
        "planning help more, or less?",
        """
        Less: the ratio of the two errors is smaller than before. A plan needs a good model. With so
        much noise, the Planner uses many samples before it finds the resonance.
        """,
        {"30 times as large": dict(louder=30)},
        about="preset",
    ),
]

FEEDBACK = [
    Question(
        "The controller runs, and [no signal is added]. The noise moves both u and y. What can you "
        "learn from this log?",
        """
        Only the combination a − bK. The samples lie on one line, so one regressor is a multiple of
        the other. Then M is singular, and `fit_record` refuses to fit. All plants on the dashed
        line give the same closed loop.
        """,
        {"no signal is added": dict(size=0)},
    ),
    Question(
        "Add [a weak signal], and look at the estimates of least squares. In which direction do "
        "they vary? Compare with [an open loop].",
        """
        They vary along the dashed line. The noise gives information about a − bK, but only v
        separates a from b. The standard deviation of the estimate of a is about 3 times that in
        the open loop. But least squares has no bias, because its model of the noise is right.

        In the open loop, output error also misses the truth. This signal is so weak that the fit
        follows the slow noise. A much longer log would remove that error, but not the one with
        feedback.
        """,
        {"a weak signal": dict(size=0.1), "an open loop": dict(size=0.1, K=0)},
    ),
    Question(
        "Output error has the wrong model of this noise. Does that matter [without feedback]? Does "
        "it matter [with feedback]?",
        """
        Without feedback, it has no bias. With feedback, its estimate of b is about 18% too small.
        The controller passes the noise into u. The fit then treats a part of the noise as the
        response of the plant.
        """,
        {"without feedback": dict(K=0), "with feedback": {}},
    ),
    Question(
        "You are not allowed to switch the controller off. How can you avoid the bias?",
        """
        Use the right model of the noise, as least squares does here. Or add [a strong signal], so
        that only a small part of u comes from the noise. Then the mean estimates of both methods
        are within 1% of the truth.
        """,
        {"a strong signal": dict(size=10)},
    ),
]
