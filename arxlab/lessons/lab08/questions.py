"""The questions of lab 08's panels."""

from arxlab.ui.question import Question

WORKBENCH = [
    Question(
        "Start with [least squares, p = q = 1]. Its one-step fit is about 90%. Is it a good model?",
        """
        No. A temperature hardly moves in 10 s, so "the same as last time" already scores over 80%,
        with no model at all. The free run misses by several degrees, and both correlations leave
        their bands. Never quote a one-step fit alone.
        """,
        {"least squares, p = q = 1": dict(noise="equation", p=1, q=1)},
    ),
    Question(
        "Heat flows first into the heater's body, and then into the sensor. Which orders will be "
        "enough? Keep least squares, and move p and q.",
        """
        Two stores of heat in a row make a second-order system. With [p = q = 2] the free-run fit of
        T1 passes 95%. Yet a negative bar at lag 1 stands far outside the band, so something is
        still wrong. Section 2 explains it.
        """,
        {"p = q = 2": dict(noise="equation", p=2, q=2)},
    ),
    Question(
        "Now [let best_fit choose]. Does it agree with the physics? Which orders would least "
        "squares have needed?",
        """
        It chooses p = q = 2, with the noise on the sensor, and the bar at lag 1 is gone. Least
        squares needs higher orders to come close: it spends the extra lags on modelling the noise.
        The table's free runs are on a part of the first 70%, which `best_fit` held out for itself.
        The caption's two fits agree: with noise on the sensor alone, past readings cannot improve a
        prediction, so the best one-step prediction is the free run.
        """,
        {"let best_fit choose": {}},
    ),
    Question(
        "What should you measure next? Compare the input for [the step response] with that for "
        "[the parameters].",
        """
        A step response is slow, so the heaters stay on or off for many minutes. The parameters need
        quick switching too. Both inputs keep to the limits, and neither is far ahead of a PRBS with
        the right hold. But the right hold differs many times over, and you had no need to know it.
        """,
        {
            "the step response": dict(view="next"),
            "the parameters": dict(view="next", criterion="parameters"),
        },
    ),
]

NOISE = [
    Question(
        "What do 64 times more samples do to the error, for each kind of noise?",
        """
        With noise in the equation it keeps falling, roughly like 1/√T. With noise on the sensor it
        levels off. What remains is **bias**, which no amount of the same data removes.
        """,
    ),
    Question(
        "The plant is exactly of order 2. What happens to the bias at [orders of 6]?",
        """
        It shrinks over tenfold. With more past readings in the regressor, the model can average
        their noise away, and the residual comes closer to white. The price is three times the
        parameters, most of which say nothing about the plant.
        """,
        {"orders of 6": dict(order=6)},
    ),
]

ERROR_BARS = [
    Question(
        "The noise is on the sensor. Do least squares' intervals warn you of its bias, with "
        "[400 samples] and with [3,200]?",
        """
        At first they are wide enough to hide it. Then they shrink round the wrong curve, and early
        in the response most of them miss the truth. A standard error measures scatter, and knows
        nothing of bias.
        """,
        {"400 samples": {}, "3,200": dict(samples=3200)},
    ),
    Question(
        "Fit the same 400 samples [by output error]. What happens to the misses, and to the band?",
        """
        The misses shrink over tenfold, and they centre on zero. The band now fits them. Over 400
        runs the intervals hold the truth 90 to 98% of the time; 40 runs show that only roughly.
        """,
        {"by output error": dict(noise="sensor")},
    ),
    Question(
        "Let the room drift slowly. Can you still trust [output error]? Does [coloured noise] "
        "mend it?",
        """
        Output error stays unbiased, but it counts every reading as fresh evidence, and so claims a
        third of its true error or less. The coloured model is hardly more accurate, but far more
        honest: its intervals hold in more than four cases of five, against fewer than half.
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
        No. Here least squares is the right model: it is the more accurate, and its band is true,
        while output error is far too sure of itself. So let the data choose, as `best_fit` does.
        """,
        {
            "least squares": dict(disturbance="equation"),
            "output error": dict(disturbance="equation", noise="sensor"),
        },
    ),
]

RACE = [
    Question(
        "Predict, and then [run the rig]. At equal power, which input gathers more information? "
        "Which gives the better step response?",
        """
        Algorithm 1 does what it promises: its λ_min is well above that of the turned-down PRBS, and
        its error in θ is lower. **Yet either PRBS gives the better step response, more than twice
        over.**
        """,
        {"run the rig": {}},
    ),
    Question(
        "Does the PRBS still win at equal power with [a hold of 1]?",
        """
        No: its step error is now about that of Algorithm 1. Its lead came from the hold, and so
        from something that we knew about the plant beforehand. Algorithm 1 was not told that.
        """,
        {"a hold of 1": dict(hold=1)},
    ),
]

CAUSES = [
    Question(
        "[Change the fit], and keep the data. How much of the error was bias? Does Algorithm 1 win "
        "now?",
        """
        Nearly all: the error falls about twentyfold. But the PRBS gains as much from the better
        fit, and stays several times ahead.
        """,
        {"Change the fit": dict(changes=1)},
    ),
    Question(
        "The PRBS sits on the limits, and has nearly twice the power. Will it help to "
        "[use the whole range]?",
        """
        No. More power raises λ_min, but it goes into fast changes, which a step response hardly
        depends on. The suspect that looked most guilty is innocent.
        """,
        {"use the whole range": dict(changes=2)},
    ),
    Question(
        "The design still counts information as least squares would. What if it "
        "[counts what output error learns]?",
        """
        The error falls about fourfold. Output error learns from the regressors after they have
        passed through the plant's own slow poles, so slow changes are worth more. Still the PRBS is
        ahead.
        """,
        {"counts what output error learns": dict(changes=3)},
    ),
    Question(
        "We design for θ, and then judge a step response. [Design for the step response].",
        """
        The error falls about threefold again, and design wins at last, by about a fifth in these
        five runs. It found the long holds by itself. Give the PRBS [a hold of 1], a poor guess, and
        the lead is wide.
        """,
        {"Design for the step response": dict(changes=4), "a hold of 1": dict(changes=4, hold=1)},
    ),
]
