"""Questions that stay in view while a panel's sliders move. Each lab's are in its folder."""

from __future__ import annotations

import html
import re
import textwrap
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from arxlab.system import Plant
from arxlab.ui.chooser import PlantList
from arxlab.ui.lookup import lab_entry


@dataclass(frozen=True)
class Times:
    """In a question's setting: the control's first value, multiplied by `factor`."""

    factor: float


@dataclass(frozen=True)
class Question:
    """A question's `text` and its `answer`, in Markdown with `<sub>` and `<sup>` but no LaTeX.

    `settings` maps a name to values of the panel's controls. Where the text or the answer has
    that name in square brackets, it becomes a button, which sets those controls and puts all
    others back to their first values. A name that neither mentions follows the text. A value
    such as `Times(0.5)` is relative to the control's first value.

    `about` says where the answer holds, and the question is hidden elsewhere. "preset" means a
    panel that was given no `plant=`. A plant means a panel that starts on that plant. None means
    any panel.
    """

    text: str
    answer: str
    settings: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    about: Plant | Literal["preset"] | None = None

    def __post_init__(self) -> None:
        if not (isinstance(self.about, Plant) or self.about in (None, "preset")):
            raise ValueError(f'about = {self.about!r}: give "preset", a plant, or None.')

    def suits(self, lists: Sequence[PlantList]) -> bool:
        """Whether the answer holds in a panel with these `lists` of plants."""
        if isinstance(self.about, Plant):
            return any(_same(self.about, plants.first.system) for plants in lists)
        return self.about is None or not any(plants.given for plants in lists)

    def as_html(self, mark: Callable[[int, str], str]) -> tuple[str, str]:
        """The text and the answer, with `mark(index, name)` in the place of each setting."""
        import mistune

        text, answer = (textwrap.dedent(part).strip() for part in (self.text, self.answer))
        for index, name in enumerate(self.settings):
            # The name may run over the end of a line.
            place = re.compile(r"\[" + r"\s+".join(map(re.escape, name.split())) + r"\](?!\()")
            if not place.search(text + answer):
                text += f" [{name}]"
            marked = mark(index, html.escape(name)).replace("\\", r"\\")
            text, answer = place.sub(marked, text), place.sub(marked, answer)
        first, second = (str(mistune.html(part)).strip() for part in (text, answer))
        return first.replace("λ_min", _LAMBDA), second.replace("λ_min", _LAMBDA)


def _same(one: Plant, other: Plant) -> bool:
    return (
        one.structure.delay == other.structure.delay
        and one.structure.p == other.structure.p
        and np.array_equal(one.theta, other.theta)
        and np.array_equal(one.noise_cov, other.noise_cov)
    )


_LAMBDA = "λ<sub>min</sub>"
_PUNCTUATED = re.compile(r"<button [^>]*>(?:(?!</button>).)*</button>[.,:;?]")
_UNBROKEN = r'<span class="arxlab-unbroken">\g<0></span>'


def named(name: str) -> Sequence[Question]:
    """The questions called `name`: "03.optimum" is the list `OPTIMUM` in lab03/questions.py."""

    def is_questions(value: Any) -> bool:
        return isinstance(value, list) and any(isinstance(each, Question) for each in value)

    return list(lab_entry(name, "questions", is_questions))


def for_page(questions: Sequence[Question], first: int) -> list[dict[str, Any]]:
    """The `questions`, numbered from `first`, as a live panel's page takes them."""

    def button(index: int, name: str) -> str:
        return f'<button class="arxlab-setting" data-setting="{index}">{name}</button>'

    def shown(number: int, question: Question) -> dict[str, Any]:
        # A line may break after a button, which would leave its punctuation alone on the next.
        text, answer = (_PUNCTUATED.sub(_UNBROKEN, part) for part in question.as_html(button))
        return dict(number=number, text=text, answer=answer)

    return [shown(number, question) for number, question in enumerate(questions, first)]


def for_reading(questions: Sequence[Question], first: int) -> str:
    """All the `questions`, numbered from `first`, as HTML for a page without a kernel."""
    parts = []
    for number, question in enumerate(questions, first):
        text, answer = question.as_html(lambda _, name: name)
        text = text.replace("<p>", f"<p><b>Question {number}.</b> ", 1)
        parts.append(f"{text}\n<details><summary>Answer</summary>\n{answer}\n</details>")
    return "\n".join(parts)
