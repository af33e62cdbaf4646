"""No name becomes a formula in any CSV that we write, however a spreadsheet splits it."""

import csv
import io
import re

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import arxlab as ax
from arxlab.practice import export_input
from arxlab.support.spreadsheet import as_text, csv_text, from_text

NAMES = ["a;=1+1;", 'c;"=4+4";', "=1", " @x", "a\t+1", "a\n=1", 'a; " -1', "＝1", "'=1"]
texts = st.text("ab1.=+-@';,\" \t\r\n\xa0＝", max_size=8)
seeded = settings(max_examples=150, derandomize=True, deadline=None, database=None)


def formulas(content):
    """The cells that are formulas when split at each separator, with and without quoting."""
    cells = re.split(r"[,;\t\r\n]", content)
    for separator in ",;\t":
        for row in csv.reader(io.StringIO(content, newline=""), delimiter=separator):
            cells += row
    return [cell for cell in cells if re.match(r'[\s"\ufeff]*[-=+@＝]', cell)]


def study_of(name):
    table = {name: np.ones((2, 1))}
    return ax.Study(np.array([10]), table, table, table, (10,))


@pytest.mark.parametrize("name", NAMES)
def test_a_study_and_an_exported_input_hold_no_formula(name, tmp_path):
    study_of(name).to_csv(tmp_path / "study.csv")
    written = (tmp_path / "study.csv").read_bytes().decode()
    assert formulas(written) == []
    assert from_text(list(csv.reader(io.StringIO(written, newline="")))[1][0]) == name
    assert formulas(export_input([[1, 2]], dt=1, names=["first", name])) == []


@pytest.mark.parametrize("name", ["white", "2 tones", "PRBS, held; long", "it's a-b", "γ = 3"])
def test_an_ordinary_name_in_a_study_is_left_alone(name, tmp_path):
    study_of(name).to_csv(tmp_path / "study.csv")
    with (tmp_path / "study.csv").open(encoding="utf-8", newline="") as file:
        assert {row["strategy"] for row in csv.DictReader(file)} == {name}


@seeded
@given(texts, texts)
@example(*NAMES[:2])
def test_any_text_is_safe_in_any_cell_and_comes_back(first, second):
    content = csv_text([first, second], [[second, 1.5], [np.float64(2.5), first]])
    assert formulas(content) == []
    rows = csv.reader(io.StringIO(content.removeprefix("\ufeff"), newline=""))
    expected = [[first, second], [second, "1.5"], ["2.5", first]]
    assert [list(map(from_text, row)) for row in rows] == expected
    assert from_text(as_text(first, numbers=False)) == first
