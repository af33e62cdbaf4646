"""The questions of lab 07."""

from arxlab.ui.question import Question

CRITERIA = [
    Question(
        "With [the first settings], is one ellipse inside all the others? Can an optimal input be "
        "worse than white noise?",
        """
        No ellipse is inside all the others. D puts much of its power at low frequencies, where the
        plant's gain is largest. The large output determines *a* very well. This makes the area
        small, but the ellipse stays long along *b*. E accepts a larger error in *a*, to shorten the
        longest axis. A lies between E and D. In the table, each input is the best in its own
        column. By criterion E, the D-optimal input is worse than white noise.
        """,
        {"the first settings": {}},
    ),
    Question(
        "Change the sign of the pole, to [a = −0.9]. What happens to the spectra?",
        """
        They are mirrored, because the plant's gain is now largest at the frequency π. The scores
        stay the same. The single bars are not important. With only two parameters, many spectra
        give the same ellipse, and the solver returns one of them.
        """,
        {"a = −0.9": dict(a=-0.9)},
    ),
    Question(
        "Multiply the measured y [by 10], as if you measured in millimetres and not in "
        "centimetres. The plant is the same. Do the optimal inputs change?",
        """
        The inputs for E and A change, but the input for D does not. The parameter *b* and its error
        are now 10 times as large, while *a* stays the same. So E and A care almost only about *b*,
        and they are no better than white noise. New units change M to RMRᵀ, for a fixed matrix R.
        This multiplies every determinant by the same number, so D prefers the same input as before.
        **Before you use E or A, scale your signals so that equal errors in the parameters are
        equally important.**
        """,
        {"by 10": dict(scale=10)},
    ),
]

ERRORS = [
    Question(
        "On [ljung], which input gives the smallest root-mean-square error? Is it the E-optimal "
        "input, which the paper uses?",
        """
        No. With seed 0, A and white noise are about equal, and E is slightly *worse* than white
        noise. E shortens the longest axis a little, but makes the others longer. D has the smallest
        geometric mean, but the longest axis of all. Another seed moves each bar a little. If your
        goal is a small squared error of the parameters, use criterion A.
        """,
        {"ljung": {}},
        about="preset",
    ),
    Question(
        "On the plant [paper], with seed 0, E shortens the longest axis by more than a third. Does "
        "the root-mean-square error fall as much?",
        """
        No, it falls by less than 10%. E shortens the longest axis, but lets the next ones grow to
        the same length. A accepts a somewhat longer axis, and reduces the root mean square by about
        17%. This explains a result of lab 06: the saving in samples is smaller than the gain in
        λ_min.
        """,
        {"paper": dict(plant="paper")},
        about="preset",
    ),
]

PEAKS = [
    Question(
        "At [the limit 1.5], is the optimal spectrum with aligned phases still better than the "
        "binary signal?",
        """
        No, it gives less than 50% as much information. The signal has one tall peak, so it must be
        scaled down a lot. The rest of the period is then far below the limit. With chosen phases,
        the same spectrum needs almost no scaling. It gives about 2 times the information of the
        binary signal.
        """,
        {"the limit 1.5": {}},
        about="preset",
    ),
    Question(
        "At [the limit 1], a signal can use all the allowed power only if it is always at +1 or "
        "−1. Does design still help? Try the plant [slow] too.",
        """
        Yes. On the flexible transmission, scaling and clipping are no longer enough: both are
        within 10% of the binary signal. But the search finds a nearly binary signal whose jumps are
        at the right times. It gives about 2 times as much information, which is more than 90% of
        the bound. On *slow*, the spectrum matters much more. There, even scaling and clipping give
        more than 10 times the information of the binary signal. The search gives more than 20
        times.
        """,
        {"the limit 1": dict(limit=1), "slow": dict(limit=1, plant="slow")},
        about="preset",
    ),
    Question(
        "With [the limit 1 and k = 20], even the search is worse than the binary signal. Has the "
        "search failed?",
        """
        Not really. The bound is less than 10% above the binary signal, so no input of this period
        is much better. The frequencies of this period miss one of the plant's two narrow
        resonances. The random binary signal excites both. So the problem is the period. With [k =
        80], the search gives more than 2 times the information of the binary signal.
        """,
        {"the limit 1 and k = 20": dict(limit=1, k=20), "k = 80": dict(limit=1, k=80)},
        about="preset",
    ),
]

STATE_SPACE = [
    Question(
        "Move the pole of x₁ [to 0.95]. That state is now even easier to excite. Which criterion "
        "gives it more power than before?",
        """
        None. E and A give it less, because a little power is now enough for x₁, and x₂ needs the
        rest. D keeps the share at about 50%. For D, only the relative change of an error matters,
        whether that error is small or large.
        """,
        {"to 0.95": dict(a1=0.95)},
    ),
    Question(
        "With [both poles at 0.95], why are the ellipses of A and D tilted?",
        """
        Both states now have their largest gain at the frequency zero. But with two constant inputs,
        the ratio of the two states is constant, so only one direction is excited. Some power must
        therefore go to a frequency with a smaller gain. E moves enough power there to keep its
        circle. A and D move less, so their errors are correlated. A tilted ellipse shows this
        correlation.
        """,
        {"both poles at 0.95": dict(a1=0.95, a2=0.95)},
    ),
]
