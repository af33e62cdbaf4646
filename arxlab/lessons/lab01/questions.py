"""The questions of lab 01."""

from arxlab.ui.question import Question

RESPONSE = [
    Question(
        "The input is a sine of frequency 0.2π. What happens to the output when the angle of the "
        "poles changes from [φ = 0.2π] to [φ = 0.6π]?",
        """
        The peak of the gain moves with the poles, away from the frequency of the sine. The output
        without noise falls to less than 10% of its size, although the input has the same power. So
        the size of the response depends on the frequencies at which the input has its power.
        """,
        {"φ = 0.2π": {}, "φ = 0.6π": dict(angle=0.6)},
    ),
    Question(
        "Take φ = 0.6π and more noise, σ = 0.3. Move the poles outwards from [ρ = 0.7] to [ρ = "
        "0.98]. Does the noise have a larger or a smaller effect on the output?",
        """
        A larger effect: the distance between the solid and the dotted output more than doubles. In
        an ARX system, the noise is not a measurement error. It drives the plant, like a second
        input. When the poles are near the unit circle, the response to each noise sample lasts a
        long time, and these responses add up.
        """,
        {
            "ρ = 0.7": dict(angle=0.6, sigma=0.3, radius=0.7),
            "ρ = 0.98": dict(angle=0.6, sigma=0.3, radius=0.98),
        },
    ),
]

SCATTER = [
    Question(
        "By what factor does the ellipse shrink from [T = 100] to [T = 400]? Now [double σ] "
        "instead. Does the ellipse double in both directions?",
        """
        M is a sum of T terms. With four times the samples, its eigenvalues are about 4 times as
        large, and the ellipse shrinks to about 50% of its size. Doubling σ doubles the error in b.
        But the error in a grows by less than 35%. The reason is that more noise makes y larger, and
        a larger y gives more information about a.
        """,
        {"T = 100": {}, "T = 400": dict(T=400), "double σ": dict(sigma=1.0)},
    ),
    Question(
        "What shape do the two clouds have for a [constant input]? Does it help to make that "
        "input [four times as large]?",
        """
        The regressors lie on a short line far from the origin, so they all point in nearly the same
        direction. The errors are large at right angles to that direction. The data determine only
        the steady-state gain, b/(1 − a). A larger input makes the ellipse thinner, but not shorter.
        It adds information only in the direction that already had a lot.
        """,
        {
            "constant input": dict(kind="constant"),
            "four times as large": dict(kind="constant", gamma=4),
        },
    ),
    Question(
        "For the [constant input], does the ellipse contain 95% of the errors?",
        """
        No, only 78%, and the cloud is not centred on zero. We assumed that the regressors are
        fixed. In fact they contain past outputs, and so they contain past noise. This causes a bias
        when the experiment has little information. Even with [white noise], the ellipse contains
        only 93%. A longer experiment reduces the bias: at [T = 800], the constant input reaches
        88%.
        """,
        {
            "constant input": dict(kind="constant"),
            "white noise": {},
            "T = 800": dict(kind="constant", T=800),
        },
    ),
]

BLIND_SPOTS = [
    Question(
        "Raise γ from 1 to 30. How does the error change? Compare [one sine] with [one sine at γ "
        "= 30]. Then compare [two sines] with [two sines at γ = 30].",
        """
        With one sine, the error falls by less than 30%. The fitted gains become exact at the
        frequency of the sine, but not at other frequencies. The smallest eigenvalue comes only from
        the noise, so it grows very little. With two sines, all four eigenvalues grow, and the error
        becomes more than 25 times smaller. The fitted gains are then correct even at frequencies
        that the input does not contain.
        """,
        {
            "one sine": {},
            "one sine at γ = 30": dict(gamma=30),
            "two sines": dict(kind="two sines"),
            "two sines at γ = 30": dict(kind="two sines", gamma=30),
        },
    ),
    Question(
        "With one sine, the noise made a fit possible. Does it also make a fit possible with a "
        "[constant input]?",
        """
        No. The noise moves y, but it does not move u. So u<sub>t−1</sub> = u<sub>t−2</sub> in every
        regressor, and the data determine only the sum b₁ + b₂. M is singular, and `identify` asks
        you to vary the input. It also asks this for a plant with only one b. In real data, the
        effect of a constant input looks the same as an offset of the sensor.
        """,
        {"constant input": dict(kind="constant")},
    ),
]
