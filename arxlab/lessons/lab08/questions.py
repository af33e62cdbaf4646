"""The questions of lab 08's panels."""

from arxlab.ui.question import Question

_SIMULATOR = dict(source="prbs")  # these answers do not hold for a user's log

WORKBENCH = [
    Question(
        "These questions are about the simulator's log. Start with [least squares, p = q = 1]. Its "
        "one-step fit is more than 90%. Is it a good model? Look at the free run and the residual.",
        """
        No. A temperature changes little between samples. So simply repeating the last measurement
        gets a fit of more than 80%, without any model. The free run is sometimes wrong by more than
        3 °C, and the residual is not white. Never report a one-step fit alone.
        """,
        {"least squares, p = q = 1": dict(_SIMULATOR, view="model", noise="equation", p=1, q=1)},
    ),
    Question(
        "The heat flows first into the body of the heater, and then into the sensor. Which orders "
        "will be enough? Keep least squares, change p and q, and press Compute.",
        """
        Each heater and its sensor store heat in two places, so we try order 2. With [p = q = 2],
        the free-run fit of T1 is more than 95%. But the autocorrelation at lag 1 is negative, and
        outside the band. So something is still wrong. Section 2 explains what.
        """,
        {"p = q = 2": dict(_SIMULATOR, view="model", noise="equation", p=2, q=2)},
    ),
    Question(
        "Now [let best_fit choose]. Does it agree with the physics? Read in the table which orders "
        "least squares would need.",
        """
        It chooses p = 2, and assumes that the noise affects only the measurement (section 2). The
        autocorrelation at lag 1 is now inside the band. Least squares needs higher orders, because
        it uses the extra parameters to describe the noise. Note that the two predictions are now
        equal. If the only noise is on the sensor, past measurements cannot improve a prediction.
        """,
        {"let best_fit choose": dict(_SIMULATOR, view="model")},
    ),
    Question(
        "What should you measure next? Compare the input for an accurate [step response] with the "
        "input for accurate [parameters].",
        """
        A step response is slow, so the input planned for this goal keeps the heaters on or off for
        minutes. The input for the parameters switches more than 2 times as often. For both
        goals, the error of the best PRBS is less than 1.5 times that of the plan. But you would
        have to guess the right hold, and the plan needs no guess.
        """,
        {
            "step response": dict(_SIMULATOR, view="next"),
            "parameters": dict(_SIMULATOR, view="next", criterion="parameters"),
        },
    ),
]

NOISE = [
    Question(
        "The last column of the table has 64 times as many samples as the first. How does the "
        "error change, for each kind of noise?",
        """
        With the noise in the equation, the error keeps falling, roughly in proportion to 1/√T. With
        the noise on the sensor, it stops falling at about 0.3 °C. This is the bias. More data of
        the same kind cannot remove it.
        """,
    ),
    Question(
        "The plant has exactly the order 2. What happens to the bias with [p = q = 6]?",
        """
        The error in the last column becomes more than 10 times smaller. The regressor now has more
        past measurements, so the model can average their noise. The residual is also closer to
        white. But the model has 3 times as many parameters, and most of them do not describe the
        plant.
        """,
        {"p = q = 6": dict(order=6)},
    ),
]

ERROR_BARS = [
    Question(
        "The noise is on the sensor. Do the bands of least squares warn you of its bias? Try "
        "[400 samples], and then [25,600 samples].",
        """
        No. With 400 samples, the bands are so wide that they contain the bias: the coverage is
        always more than 85%. With 25,600 samples, the bands are much narrower, but the bias
        remains. The true error is now more than 2.5 times the predicted error, and the mean
        coverage is less than 40%. A standard error describes the random error, and not the bias.
        And least squares has the wrong model of this noise, so its band is much wider than the
        spread of the curves.
        """,
        {"400 samples": {}, "25,600 samples": dict(samples=25_600)},
    ),
    Question(
        "Use [the output-error method] for the same 400 samples. How do the curves and the band "
        "change?",
        """
        The true error becomes more than 10 times smaller, and the curves are centred on zero. The
        band now has about the right width. The mean coverage is about 90% here. With so few runs,
        the difference from the predicted coverage can be chance.
        """,
        {"the output-error method": dict(noise="sensor")},
    ),
    Question(
        "Now the room temperature drifts slowly. Can you still trust the bands of [output error]? "
        "Is the method for [coloured noise] better?",
        """
        Output error assumes that each sample has new, independent noise. But a drift is almost the
        same in neighbouring samples. So the true error is more than 3 times the predicted error,
        and the coverage is less than 50%. The method for coloured noise has almost the same true
        error. But its bands are much better: the coverage is about 80%.
        """,
        {
            "output error": dict(disturbance="drift", noise="sensor"),
            "coloured noise": dict(disturbance="drift", noise="coloured"),
        },
    ),
    Question(
        "Is output error always the better choice? With the noise in the equation, compare "
        "[least squares] with [output error].",
        """
        No. Now least squares has the right model of the noise. It is more accurate, and its
        coverage is about 90%. The coverage of output error is less than 50%. So let the data choose
        the model of the noise, as `best_fit` and `fit_record` do by default.
        """,
        {
            "least squares": dict(disturbance="equation"),
            "output error": dict(disturbance="equation", noise="sensor"),
        },
    ),
]

RACE = [
    Question(
        "At equal power, which input gets the larger λ_min? Which gets the better step response? "
        "Guess first, and then [run the rig].",
        """
        Algorithm 1 does what it was designed for. At equal power, its λ_min is more than 1.3 times
        that of the PRBS, and its error in θ is smaller. **But its step-response error is more than
        2 times that of either PRBS.**
        """,
        {"run the rig": {}},
    ),
    Question(
        "Is the PRBS of equal power still better with [a hold of 1]?",
        """
        No. Its step-response error is now similar to that of Algorithm 1. So its advantage came
        from the hold. We chose that hold because we knew the time constant of the plant. Algorithm
        1 did not have this knowledge.
        """,
        {"a hold of 1": dict(hold=1)},
    ),
]

CAUSES = [
    Question(
        "[Change the estimator], and keep the same data. How much does the error fall? Is "
        "Algorithm 1 now better than the PRBS?",
        """
        The error becomes more than 10 times smaller. But the PRBS also gains from the better
        estimator. The error of Algorithm 1 is still more than 3 times that of the PRBS.
        """,
        {"Change the estimator": dict(changes=1)},
    ),
    Question(
        "The PRBS has nearly twice the power of Algorithm 1. Does it help to [use the whole "
        "range]?",
        """
        No. The error does not fall, and over many runs it even grows. The extra power goes into
        fast changes of the input. These say little about a slow step response. So the lack of
        power was not the cause.
        """,
        {"use the whole range": dict(changes=2)},
    ),
    Question(
        "The design still uses the information matrix of least squares. What happens if it uses "
        "[the information of output error]?",
        """
        The error becomes more than 2 times smaller. The matrix Ψ contains the regressors after a
        slow filter. So slow changes of the input give more information, and the design uses more of
        them. But the PRBS is still better.
        """,
        {"the information of output error": dict(changes=3)},
    ),
    Question(
        "So far we design for θ, but we judge the step response. Now [design for the step "
        "response].",
        """
        The error again becomes more than 2 times smaller. It is now a little below that of the
        PRBS, but with other noise the two are about equal. The design found the long holds itself.
        If you guess badly, and give the PRBS [a hold of 1], its error is more than 3 times that of
        the design.
        """,
        {"design for the step response": dict(changes=4), "a hold of 1": dict(changes=4, hold=1)},
    ),
]
