"""The questions of lab 10."""

from arxlab.ui.question import Question

HIDDEN_MODE = [
    Question(
        "Start with [no hidden mode], and increase δ to [0.04]. Which numbers in the table will "
        "change?",
        """
        Without the hidden mode, the true error is less than 2.5 times the prediction, with every
        seed. With δ = 0.04, the true error is about 0.043. But the predicted error is still about
        0.0012, and the free-run fit is still more than 98%. On a real plant you cannot see the true
        error, and these two numbers do not warn you.
        """,
        {"no hidden mode": dict(size=0.0), "0.04": dict(size=0.04)},
    ),
    Question(
        "Look at the plots for [δ = 0.02]. At which frequencies is the model right? Why is the "
        "step response wrong even at its end?",
        """
        The model is right near ω = 0.3, where the input has its power. There its gain is within 1%
        of the true gain. But the end of a step response depends on the gain at ω = 0. The input has
        little power there, so the model extrapolates from the resonance. Its steady gain is more
        than 1.5% too small. You cannot see that in the left plot. But in the second plot, the error
        oscillates around a negative value. The oscillation is the hidden mode, which the model
        lacks completely.
        """,
        {"δ = 0.02": {}},
    ),
    Question(
        "Keep the same model, and [validate with white noise]. Does it still pass?",
        """
        No. With [the planned input], at most 2 of the 20 autocorrelations are outside their band,
        which can be chance. With white noise, at least 5 are outside. White noise excites the
        hidden mode, and its oscillation remains in the residual. So validate with an input that is
        *different* from the input that you used to estimate the model.
        """,
        {"validate with white noise": dict(validation="white"), "the planned input": {}},
    ),
    Question(
        "[Validate with white noise], and look at the last plot. What does it say about the part "
        "that the model leaves out? Compare with [no hidden mode].",
        """
        The correlation with the input oscillates, with a period of about 9 samples. It is the
        impulse response of the hidden mode, and its frequency is 2π/9 ≈ 0.7. So you can find this
        mode without knowing the plant. More than 4 bars are outside the band. Without the hidden
        mode, fewer bars are outside, and they can be chance.
        """,
        {
            "Validate with white noise": dict(validation="white"),
            "no hidden mode": dict(validation="white", size=0.0),
        },
    ),
]

DITHER = [
    Question(
        "Use [50% dither, but keep the order at 2]. Is dither alone enough?",
        """
        No. The true error is still more than 0.018. The hidden mode is now in the data, but a model
        of order 2 cannot describe it. Now [let BIC choose]. With every seed, it chooses order 4,
        and the true error falls to less than 0.011. On average over the seeds, the prediction is
        now about right.
        """,
        {"50% dither, but keep the order at 2": dict(order="2"), "let BIC choose": {}},
    ),
    Question(
        "Is BIC alone enough? Use [no dither], and try the seeds 0 to 9. Then do the same with "
        "[50% dither].",
        """
        No. Without dither, the two values of BIC are close, and the noise decides. BIC finds the
        hidden mode for only some of the seeds. With dither, it finds the mode for nearly all of
        them. A test can find only what the input has excited.
        """,
        {"no dither": dict(share=0), "50% dither": {}},
    ),
    Question(
        "Make the hidden mode very small: [δ = 0.005]. Does dither still protect you?",
        """
        Only partly. The mode is too weak for this amount of data, so BIC chooses order 2 with
        nearly every seed. The true error is less than 0.009, which is small. But with order 2, it
        is more than 2 times the predicted error. The predicted error and the grey band still assume
        that the chosen order is exactly right.
        """,
        {"δ = 0.005": dict(size=0.005)},
    ),
]

ALLOWANCE = [
    Question(
        "Take the plan of section 1, with [order 2 without the allowance]. Now use the allowance "
        "[in the fit only]. Does the model get better?",
        """
        With some seeds it gets better, and with others it does not change. The true error is always
        more than 0.008. A method of fitting cannot replace data that were never measured. But the
        predicted error becomes more than 4 times as large, and the band is much wider. The fit now
        tells you that the step response is uncertain.
        """,
        {
            "order 2 without the allowance": dict(used="nowhere", order="2"),
            "in the fit only": dict(used="fit", order="2"),
        },
    ),
    Question(
        "Now use it [in the plan and the fit]. Where will the new input put its power?",
        """
        It keeps a small peak at the resonance, and moves much power to low frequencies. Low
        frequencies are important for the step response, and the first plan hardly measured them.
        With most seeds, the input also excites the hidden mode enough for BIC to choose order 4.
        The true error is then less than 0.01, and on average it is below the predicted error. If
        BIC misses the hidden mode, the true error is larger.
        """,
        {"in the plan and the fit": {}},
    ),
]

COMPARISON = [
    Question(
        "[Run the methods]. By what factor does each protection change the true error, with and "
        "without the hidden mode?",
        """
        With the hidden mode, dither makes the true error more than 2.5 times smaller, and the
        allowance more than 1.5 times. Without the hidden mode, *trusting* is best in these runs.
        Dither makes the error about 1.5 times as large, and the allowance more than 1.8 times.
        With many more runs both factors are smaller, as the text below explains. On that plant,
        the predicted error of the allowance is more than 1.2 times its true error. The method
        cannot know that nothing is hidden.
        """,
        {"Run the methods": {}},
    ),
    Question(
        "So far, dither seems to be the cheaper protection. Replace the hidden resonance by [a "
        "slow mode with δ = 0.04]. This is a first-order term, with a time constant of 15 samples. "
        "Which protection works now?",
        """
        Now dither fails: its true error is more than 0.025, and more than 3 times its prediction. A
        slow mode responds only near ω = 0, and white noise has little of its power in that narrow
        band. The allowance puts power where an error would harm the goal. Its true error is less
        than 0.012.
        """,
        {"a slow mode with δ = 0.04": dict(kind="slow", size=0.04)},
    ),
]
