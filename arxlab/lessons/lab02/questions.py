"""The questions of lab 02."""

from arxlab.ui.question import Question


def _only(**weights: int) -> dict[str, int]:
    """The mixer's sliders, all at zero except these."""
    return {f"weight{l}": 0 for l in range(11)} | weights


CONVERGENCE = [
    Question(
        "In the right plot, the orange curve uses a prediction that ignores the noise. It stops "
        "falling. What will it do at [σ = 0]?",
        """
        It stopped because its prediction lacks Γ<sub>w</sub>. Without noise, the two predictions
        are the same, and the distance falls like 1/T. The reason is that the initial transient
        causes a fixed error in the sum M, and we divide M by T. [With noise], the blue curve falls
        more slowly, roughly like 1/√T. This is the usual rate for a mean of random terms. Try a few
        seeds.
        """,
        {"σ = 0": dict(sigma=0), "With noise": {}},
    ),
    Question(
        "Without noise, move the poles outwards from [ρ = 0.9] to [ρ = 0.99]. Does the prediction "
        "become accurate sooner or later?",
        """
        Later: at the end, the distance is more than 10 times as large. The initial transient decays
        like ρ<sup>t</sup>, so it lasts a few times 1/(1 − ρ) samples. The periodic Gramian
        describes only the steady state. If the experiment is not much longer than the transient,
        you can get much less information than predicted.
        """,
        {"ρ = 0.9": dict(sigma=0), "ρ = 0.99": dict(sigma=0, radius=0.99)},
    ),
]

MIXER = [
    Question(
        "With [equal shares], the tallest green bar is at 0.3π. So a little more power there "
        "helps. Why not put [all the power] there?",
        """
        The score then falls to less than 10%. When you give more power to the weakest direction,
        other directions get less. One of them becomes the new weakest direction, and the green bars
        change. A good input balances several weak directions.
        """,
        {"equal shares": {}, "all the power": _only(weight3=100)},
        about="preset",
    ),
    Question(
        "Take [equal shares], and then [random phases]. What happens to the waveform? What "
        "happens to the score?",
        """
        The waveform changes completely. The score does not change, because the formula contains
        only the shares. With equal phases, all cosines have their maximum at the same time. The
        peak is then more than 4 times the rms value of the input. Other phases give the same
        information with a lower peak, which is easier for an actuator.
        """,
        {"equal shares": {}, "random phases": dict(phases=1)},
        about="preset",
    ),
    Question(
        "The [flexible transmission] is a belt drive with two narrow resonances. Can the best "
        "multisine be worse than white noise?",
        """
        Yes, it can. Here white noise already reaches more than 90% of the optimum, and at k = 16 it
        would be better than every multisine. The optimum is only the best input *of this period*.
        The second resonance lies between two of the available frequencies, but white noise has
        power at all frequencies. The plant [slow] has its largest gain at ω = 0, which every period
        offers. There the optimum has more than 20 times the information of white noise.
        """,
        {"flexible transmission": dict(plant="flexible transmission"), "slow": dict(plant="slow")},
        about="preset",
    ),
]
