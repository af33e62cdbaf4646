import copy
import pickle

import pytest

from arxlab.practice import LogWarning, Record, read_record
from arxlab.practice.logs.joining import join_records
from arxlab.support.notes import Note, say, speaking


def log(times, name="time"):
    return "\n".join(
        [f"{name},u,y", *(f"{t},{k % 3},{k % 7}" for k, t in enumerate(times))]
    ).encode()


@pytest.mark.parametrize(
    "again", [copy.copy, copy.deepcopy, lambda n: pickle.loads(pickle.dumps(n))]
)
def test_a_note_is_a_string_that_keeps_its_kind(again):
    note = again(Note("gap", "A sample is lost."))
    assert note == "A sample is lost." and note.kind == "gap"


def test_the_words_go_back_to_pythons_after_an_error():
    with pytest.raises(ValueError, match="--dt"), speaking("terminal"):
        raise ValueError(say("dt=", terminal="--dt"))
    assert say("dt=", terminal="--dt") == "dt="


@pytest.mark.parametrize(
    ("interface", "remedy"),
    [("python", "time_unit="), ("terminal", "--time-unit"), ("workbench", "“Time unit”")],
)
def test_a_note_has_one_kind_and_the_remedy_of_its_interface(interface, remedy):
    content = log(range(1_750_000_000_000, 1_750_000_002_000, 50))
    with speaking(interface):
        with pytest.warns(LogWarning):
            (note,) = read_record(content, "u", "y").notes
        assert read_record(content, "u", "y", dt=0.05).notes == ()
    assert note.kind == "period" and remedy in note


def test_a_name_that_reads_like_a_remedy_does_not_hide_a_note():
    clock = [f"2025-10-26 02:{minute % 60:02}:00" for minute in range(50, 70)]
    with pytest.warns(LogWarning):
        record = read_record(log(clock, name="time dt=60"), "u", "y", dt=60)
    assert [note.kind for note in record.notes] == ["summer time"]


def test_joined_logs_keep_the_kinds_of_their_notes():
    first = Record([0, 1], [1, 2], notes=(Note("gap", "Lost."), "My own."))
    joined = join_records([first, Record([1, 0], [2, 1])])
    assert [note.kind for note in joined.notes] == ["gap", "user"]
