"""Tests a folded answer against what its panel draws at the question's own settings.

    @answers("03.optimum", 2)  # the second question of the list OPTIMUM in lab03/questions.py
    def test_a_long_past_needs_one_frequency(answer):
        drawn = answer.at("32,000 past samples")
        answer.says("only 1 frequency", len(drawn.x("gets power")))

test_every_answer.py fails if an answer has no such test, or has a number that no `says` quotes.
On a panel with a slider for the seed, the test is repeated for each seed, unless the question or
the answer names its seed, as in "with seed 0".
"""

import ast
import inspect
import re
import textwrap
from collections import defaultdict
from functools import cache

import numpy as np

from arxlab.ui import question
from arxlab.ui.lookup import lab_module

QUOTED = defaultdict(list)
"""The phrases that the tests quote from each answer, by its list's name and its place there."""

_NAMED_SEED = re.compile(r"\bseed \d", re.IGNORECASE)
_NUMBER = re.compile(r"(−?\d+(?:,\d{3})*(?:\.(\d+))?)(%?)")
_ABOVE = re.compile(r"\b(more than|over|above|at least)\b", re.IGNORECASE)
_BELOW = re.compile(r"\b(less than|under|below|within|at most)\b", re.IGNORECASE)
_ABOUT = re.compile(r"\b(about|near|nearly|roughly)\b", re.IGNORECASE)


def answers(name, place, build=None):
    """Make a function of one `Answer` the test of question `place`, from 1, in the list `name`.

    `build` makes the panel as the notebook does. By default "03.optimum" has `lab03.optimum()`.
    Several tests may share an answer. Put marks such as `claims` above this decorator.
    """

    def decorate(check):
        source = ast.parse(textwrap.dedent(inspect.getsource(check)))
        QUOTED[name, place] += [
            node.args[0].value
            for node in ast.walk(source)
            if isinstance(node, ast.Call) and ast.unparse(node.func).endswith(".says")
        ]

        def test():
            Answer(name, place, build).require(check)

        return test

    return decorate


class Answer:
    """A question's answer, with the panel that it belongs to."""

    def __init__(self, name, place, build):
        lab, _, panel = name.partition(".")
        self.question = question.named(name)[place - 1]
        self._build = build or getattr(lab_module(lab, "panels"), panel)
        self._seed = None  # where the slider for the seed stands, if not at its first value
        self._slider = None  # that slider, once a drawing has depended on where it stands

    def require(self, check):
        """Run the test `check`, and repeat it for every seed for which the answer must hold."""
        check(self)
        text = " ".join(f"{self.question.text} {self.question.answer}".split())
        if self._slider is None or _NAMED_SEED.search(text):
            return
        for seed in range(self._slider.min + 1, self._slider.max + 1):
            self._seed = seed
            try:
                check(self)
            except AssertionError as error:
                raise AssertionError(f"with seed {seed}, {error}") from error

    def at(self, button=None, **moved):
        """What is drawn after a click on the question's `button`, with any controls `moved`."""
        setting = self.question.settings[button] if button else {}
        setting = {**setting, **moved}
        slider = _panel(self._build).controls.get("seed")
        if slider is not None and "seed" not in setting:
            self._slider = slider
            if self._seed is not None:
                setting["seed"] = self._seed
        return drawn(self._build, **setting)

    def says(self, phrase, found):
        """Assert that the answer has this `phrase`, and that what was `found` agrees with it.

        `found` is a truth value, or else numbers that must all agree with the phrase's first
        number. "more than 3" and "less than 3" are bounds, "about 3" allows 10%, and a bare number
        must be right in all its digits.
        """
        assert phrase in " ".join(self.question.answer.split()), f"the answer lacks {phrase!r}"
        found = np.asarray(found)
        agrees = found if found.dtype == bool else _agrees(phrase, found)
        assert found.size and agrees.all(), f"the answer says {phrase!r}, but found {found}"


def _agrees(phrase, found):
    match = _NUMBER.search(phrase)
    stated, before = _value(match), phrase[: match.start()]
    if _ABOVE.search(before):
        return found > stated
    if _BELOW.search(before):
        return found < stated
    last_digit = 10.0 ** -len(match[2] or "") * (0.01 if match[3] else 1)
    tolerance = 0.1 * abs(stated) if _ABOUT.search(before) else last_digit / 2
    return np.abs(found - stated) <= tolerance


def _value(match):
    number = float(match[1].replace(",", "").replace("−", "-"))
    return number / 100 if match[3] else number


class Drawn:
    """A panel's drawing, with ways to read it. `error` is what the panel refused with, or None."""

    def __init__(self, panel):
        self.values, self.error = panel.values, panel.error
        self.figure, self.caption = panel.drawing.figure, panel.drawing.caption
        self.table = panel.drawing.table

    def traces(self, name):
        """All the traces that the legend calls `name`."""
        return [trace for trace in self.figure["data"] if trace["name"] == name]

    def x(self, name, index=0):
        return np.asarray(self.traces(name)[index]["x"], float)

    def y(self, name, index=0):
        return np.asarray(self.traces(name)[index]["y"], float)

    def cell(self, column, row=None):
        """The table's number under `column`, in the `row` with this name or else in the only one.

        A percentage comes as a fraction.
        """
        header, *rows = self.table
        (cells,) = [each for each in rows if row in (None, each[0])]
        return _value(_NUMBER.search(cells[list(header).index(column)]))


@cache
def _panel(build):
    return build()


@cache
def drawn(build, **setting):
    """What the panel from `build` draws with this `setting`. Each is computed only once."""
    panel = _panel(build)
    panel.apply(setting)
    return Drawn(panel)
