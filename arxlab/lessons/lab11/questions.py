"""The questions of lab 11."""

from arxlab.ui.question import Question

CONTROLLER = [
    Question(
        "The model comes from only [20 samples]. Is its controller useful? Try other seeds, and "
        "then [200 samples].",
        """
        Yes. Without control, the excess cost is 67%. The controller from 20 samples is better than
        that for every seed, but its excess depends strongly on the seed. With 200 samples, the
        excess is less than 3% for every seed. A controller needs only a rough model to work, and a
        good model to be near the optimum.
        """,
        {"20 samples": {}, "200 samples": dict(samples=200)},
    ),
    Question(
        "Make the input [expensive]. With seed 0, is the model's controller still better than no "
        "control?",
        """
        No. At this price, the best controller does very little: without control, the excess is only
        1.9%. The model from seed 0 is poor, and its controller has an excess of more than 100%. The
        model is the same as in the last question. So whether a model is good enough depends on its
        purpose.
        """,
        {"expensive": dict(price=100)},
    ),
]

WEIGHTED = [
    Question(
        "Make the input [cheap]. Does a model with a smaller error ‖θ̂ − θ‖ always give a better "
        "controller?",
        """
        No. In the left plot, the correlation is less than 0.5. Some directions of θ matter much
        more to the controller than others, and the plain error treats them all alike. In the right
        plot, the points lie near the dotted line, and the correlation is more than 0.99.
        """,
        {"cheap": dict(price=0.01)},
    ),
    Question(
        "Keep the input cheap, and use only [20 samples]. Does the weighted error still give the "
        "cost?",
        """
        Only roughly. The weighted error is the first term of a Taylor series, so it holds for small
        errors. Here 2 models even give an unstable loop. Their cost is infinite, and they are not
        in the plots. No quadratic formula can predict that.
        """,
        {"20 samples": dict(price=0.01, samples=20)},
    ),
]

SPECTRUM = [
    Question(
        "Move the price from [cheap] to [expensive]. Where does the power go? When does design "
        "help most?",
        """
        An expensive controller only lowers the peak of the resonance (left plot). So it needs a
        model that is accurate there, and more than 75% of the power goes to the two nearest
        frequencies. The rest goes to π, which separates b₁ from b₂. White noise then needs about 7
        times the samples. A cheap controller changes the response at all frequencies. Its best
        input is broad, and white noise needs less than 1.1 times the samples.
        """,
        {"cheap": dict(price=0.01), "expensive": dict(price=100)},
        about="preset",
    ),
    Question(
        "Criterion E is the paper's criterion, λ_min. For a [cheap] controller, is its input at "
        "least better than white noise?",
        """
        No: it needs about 1.5 times the samples of the task-optimal input, which is more than white
        noise needs. It spends its power on the weakest direction of θ, but this controller depends
        more on other directions. An input is optimal only for its own criterion.
        """,
        {"cheap": dict(price=0.01)},
        about="preset",
    ),
    Question(
        "At R = 10, compare the plants [paper] and [slow]. On which one does design save more?",
        """
        On the paper's plant, white noise needs 2.1 times the samples. On the slow plant, it needs
        more than 90 times the samples. That controller depends on the plant's slow response, which
        white noise hardly excites. All the power goes to ω = 0.
        """,
        {"paper": dict(price=10, plant="paper"), "slow": dict(price=10, plant="slow")},
        about="preset",
    ),
]

RACE = [
    Question(
        "For a known plant and R = 10, section 3 predicts that white noise needs 5.5 times the "
        "samples. [Run the race], in which no strategy knows the plant. How much of that remains?",
        """
        Most of it. White noise needs more than 4 times the samples of the task-optimal strategy.
        Algorithm 1 lies between the two. It ends with the most information by the paper's criterion
        (right plot), but it does not give the best controller. The difference between the two
        designs is near the uncertainty, so use more runs to confirm it.
        """,
        {"Run the race": {}},
        about="preset",
    ),
    Question(
        "On the plant [ljung], Algorithm 1 has the largest λ_min. Which strategy has the smallest? "
        "Which gives the best controller?",
        """
        The answer to both is the task-optimal strategy. Its λ_min is less than 70% of that of
        white noise, because it ignores the directions that the controller does not need. Algorithm
        1 needs more than 1.2 times its samples for an equally good controller.
        """,
        {"ljung": dict(plant="ljung")},
        about="preset",
    ),
]
