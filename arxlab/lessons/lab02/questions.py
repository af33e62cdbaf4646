"""The questions of lab 02."""

from arxlab.ui.question import Question


def _only(**weights: int) -> dict[str, int]:
    """The mixer's sliders, silent but for these."""
    return {f"weight{l}": 0 for l in range(11)} | weights


CONVERGENCE = [
    Question(
        "The orange curve on the right compares the run with the input's Gramian alone, and stops "
        "falling. What will it do at [σ = 0]?",
        """
        It stalled at the size of the missing Γ<sub>w</sub>. Without noise the two predictions are
        the same, and the distance falls like 1/T: the start from rest leaves a fixed error in the
        sum M, which is then divided by T. [With noise] the blue curve wanders down only like 1/√T,
        as any average of random terms does. Try a few seeds.
        """,
        {"σ = 0": dict(sigma=0), "With noise": {}},
    ),
    Question(
        "Without noise, move the poles out from [ρ = 0.9] to [ρ = 0.99]. Is the prediction good "
        "sooner or later?",
        """
        Later, by more than a factor of ten. The start from rest fades like ρ<sup>t</sup>, which
        takes some multiple of 1/(1 − ρ) samples. This is the periodic Gramian's weak point: it
        describes the steady state. In an experiment that is not much longer than the plant's
        memory, it can promise far more than you get.
        """,
        {"ρ = 0.9": dict(sigma=0), "ρ = 0.99": dict(sigma=0, radius=0.99)},
    ),
]

MIXER = [
    Question(
        "With [level sliders], the tallest green bar is at 0.3π. If a little power there helps, "
        "why not put [all of it] there?",
        """
        Because v moves. As you feed the weakest direction you starve another, which takes its
        place, and the green bars change. The task is to balance the directions. At a good setting
        no transfer of power helps all the weak directions at once.
        """,
        {"level sliders": {}, "all of it": _only(weight3=100)},
    ),
    Question(
        "Take [level sliders], and [shuffle the phases]. What happens to the waveform, and what to "
        "the score?",
        """
        The waveform changes completely, and the score not at all: the formula contains only the
        shares. Unshuffled, all the cosines peak together, at over four times the input's rms value.
        Other phases give the same information with a lower peak, which is kinder to an actuator.
        """,
        {"level sliders": {}, "shuffle the phases": dict(phases=1)},
    ),
    Question(
        "The [flexible transmission] has two sharp resonances. Can the best multisine lose to "
        "white noise?",
        """
        It barely wins here, and at k = 16 it would lose. "Best" means best *among inputs of this
        period*. The second dotted peak falls between two of the frequencies on offer, while white
        noise has some power everywhere. The peak of [slow] is at ω = 0, which is on every grid, and
        there the optimum has over 20 times the information of white noise.
        """,
        {"flexible transmission": dict(plant="flexible transmission"), "slow": dict(plant="slow")},
    ),
]
