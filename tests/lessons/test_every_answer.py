"""Every folded answer has a test, which quotes each of its numbers. See answers.py."""

import importlib
import re
from pathlib import Path

import pytest

from arxlab.ui import Question
from arxlab.ui.lookup import lab_module, lab_numbers
from tests.lessons.answers import QUOTED, Answer

# These numbers name a thing, give a setting or stand in a formula. They report no result.
NAMES = re.compile(
    r"\[[^\]]*\]|<su[bp]>.*?</su[bp]>|\b1/|\(1 [−+]|\S*π\S*|\b[^\W\d]\S? = [−±]?\d[\d.,]*"
    r"|\b(algorithm|theorem|labs?|section|exercise|question|input|output|episode|seed|study) \d+",
    re.IGNORECASE,
)
NUMBER = re.compile(
    r"\b\d+(?:[.,]\d+)*|\b(?:twice|doubles|halves|\w+fold|(?:two|three|four|five|ten) times)\b"
)


def untested_numbers(question, phrases):
    """The numbers of an answer that are neither in one of the `phrases` nor in the question."""
    text = " ".join(question.answer.split())
    for phrase in sorted(phrases, key=len, reverse=True):
        text = text.replace(phrase, " ")
    given = NUMBER.findall(question.text)
    return [number for number in NUMBER.findall(NAMES.sub(" ", text)) if number not in given]


@pytest.mark.parametrize("lab", lab_numbers())
def test_every_answer_and_every_number_in_it_is_tested(lab):
    for path in (Path(__file__).parent / f"lab{lab}").glob("test_*.py"):
        importlib.import_module(f"tests.lessons.lab{lab}.{path.stem}")
    faults = []
    for name, questions in vars(lab_module(lab, "questions")).items():
        if not (isinstance(questions, list) and isinstance(questions[0], Question)):
            continue
        for place, question in enumerate(questions, 1):
            key = f"{lab}.{name.lower()}", place
            if not QUOTED[key]:
                faults.append(f"{key} has no test")
            elif numbers := untested_numbers(question, QUOTED[key]):
                faults.append(f"{key} has the untested numbers {numbers}")
    assert not faults, "\n".join(faults)


def test_a_number_without_a_test_is_found():
    question = Question("At T = 50?", "At [k = 4] input 2 gets 73%, twice as much, after 50.")
    assert untested_numbers(question, []) == ["73", "twice"]
    assert untested_numbers(question, ["gets 73%", "twice as"]) == []


def test_an_answer_must_hold_for_every_seed_or_name_its_seed():
    def check(answer):
        answer.says("less than 20", answer.at().values["seed"])

    answer = Answer("11.controller", 1, None)
    answer.question = Question("", "It is less than 20.")
    with pytest.raises(AssertionError, match="with seed 20, the answer says"):
        answer.require(check)
    named = Answer("11.controller", 1, None)
    named.question = Question("", "With seed 0, it is less than 20.")
    named.require(check)


@pytest.mark.parametrize(
    ("phrase", "right", "wrong"),
    [
        ("gets 73%", 0.734, 0.736),
        ("about 2,000", [1850, 2150], [2000, 2300]),
        ("more than −1.5", -1.4, -1.6),
        ("less than 3", 2.9, 3.1),
        ("gets", True, False),
    ],
)
def test_a_phrase_is_compared_with_what_was_found(phrase, right, wrong):
    answer = Answer("00.tour", 1, None)
    answer.question = Question("", "It gets 73%, about 2,000, more than −1.5 and less than 3.")
    answer.says(phrase, right)
    with pytest.raises(AssertionError, match="but found"):
        answer.says(phrase, wrong)
    with pytest.raises(AssertionError, match="lacks"):
        answer.says(phrase + " now", right)
