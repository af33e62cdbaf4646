"""The questions of lab 07."""

from arxlab.ui.question import Question

CRITERIA = [
    Question(
        "[At the start], is one of the ellipses inside all the others? Can an optimal input be "
        "worse than white noise?",
        """
        None is. D puts much of its power at low frequencies, where the plant responds most. The
        large output pins down a, which makes the area small, but the ellipse stays long along b. E
        gives up some of that precision to shorten the longest axis, and A lies between them. In the
        table each input wins its own column, and by criterion E the D-optimal input loses to white
        noise.
        """,
        {"At the start": {}},
    ),
    Question(
        "Change the pole's sign, to [a = −0.9]. What happens to the spectra?",
        """
        They are mirrored, since the plant now responds most at the frequency π. The scores stay as
        they were. Do not read much into single bars: with two parameters many spectra give the same
        ellipse, and the solver shows one of them.
        """,
        {"a = −0.9": dict(a=-0.9)},
    ),
    Question(
        "Multiply the readings of y [by 10], as if you logged millimetres in place of centimetres. "
        "The plant has not changed. Do the optimal inputs?",
        """
        E's and A's do, and D's does not. Now b and its error are ten times as large, while a has no
        unit, so E and A care almost only about b and turn nearly white. New units turn M into RMRᵀ
        for a fixed R. That multiplies every design's determinant by the same (det R)², so D's
        ranking stands. **Before you use E or A, scale your signals so that equal errors in the
        parameters matter equally.**
        """,
        {"by 10": dict(scale=10)},
    ),
]

ERRORS = [
    Question(
        "On [ljung], which input has the smallest root-mean-square error? Is it the paper's E?",
        """
        No. A and white noise tie, and E is slightly *worse* than white noise: it shortens the
        longest axis a little, and lengthens the others. D wins on the geometric mean, and pays with
        the longest axis of all. If you will be judged by the squared error of the parameters, A is
        the criterion that says so.
        """,
        {"ljung": {}},
    ),
    Question(
        "On the plant [paper], E cuts the longest axis by over a third. Does the whole error fall "
        "as much?",
        """
        No, the root mean square falls by under a tenth. E pays for its short longest axis by
        letting the next ones grow to the same length. A settles for a somewhat longer axis, and
        cuts the root mean square by about a sixth. This is why twice the λ_min does not save half
        of the samples in lab 06.
        """,
        {"paper": dict(plant="paper")},
    ),
]

PEAKS = [
    Question(
        "At [the limit 1.5], is the optimal spectrum with aligned phases still better than binary "
        "noise?",
        """
        No, it has under half the information. It must shrink until its one spike fits, and the rest
        of the period then stays far below the limit. With chosen phases the same spectrum nearly
        fits as it is, and gives about twice the information of binary noise.
        """,
        {"the limit 1.5": {}},
    ),
    Question(
        "At [the limit 1], only a signal that is always at ±1 spends the whole budget. Is design "
        "still worth it? Try [slow] as well.",
        """
        Yes, but not by scaling or clipping, which leave about as much as binary noise gives. The
        search finds a signal that is binary too, or nearly so, with its jumps in the right places.
        It has about twice the information of binary noise, and over 90% of the bound. On *slow* it
        has over twenty times.
        """,
        {"the limit 1": dict(limit=1), "slow": dict(limit=1, plant="slow")},
    ),
    Question(
        "With [the limit 1 and k = 20], even the search loses to binary noise. Has it failed?",
        """
        Hardly: the bound shows that no input of this period could get much past binary noise. The
        period's frequencies miss one of the belt drive's two narrow resonances, while noise reaches
        them both. Raise k before you blame the limit or the search: try [k = 80].
        """,
        {"the limit 1 and k = 20": dict(limit=1, k=20), "k = 80": dict(limit=1, k=80)},
    ),
]

STATE_SPACE = [
    Question(
        "Move the pole of x₁ [to 0.95], which makes that state still easier to excite. Who gives "
        "it more power?",
        """
        Nobody. E and A give it less, since a little now goes a long way and x₂ is the one in need.
        D stays near one half: to D, halving a tiny error is worth as much as halving a large one.
        """,
        {"to 0.95": dict(a1=0.95)},
    ),
    Question(
        "With [both poles at 0.95], why do the ellipses of A and D tilt?",
        """
        Both states now want the frequency 0, but two constant inputs keep them in a fixed ratio, so
        the state explores only one line. Some power must go to a frequency at which the plant
        responds less. E moves enough there to keep its circle. A and D move less, and accept
        correlated errors.
        """,
        {"both poles at 0.95": dict(a1=0.95, a2=0.95)},
    ),
]
