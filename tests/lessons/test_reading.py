"""Every lab ends with two or three entries of the bibliography, copied whole."""

import json
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
ENTRIES = re.findall(r"^- (.*)", (ROOT / "docs/reading.md").read_text("utf-8"), re.MULTILINE)


def test_each_entry_has_authors_a_year_and_a_title_of_its_own():
    titles = [re.match(r"[^(]+ \(\d{4}\)\. \*([^*]+)\*", entry)[1] for entry in ENTRIES]
    assert len(set(titles)) == len(titles) > 0


@pytest.mark.parametrize("path", sorted(ROOT.glob("labs/*.ipynb")), ids=lambda p: f"lab{p.stem}")
def test_a_labs_readings_are_in_the_bibliography(path):
    last = "".join(json.loads(path.read_text("utf-8"))["cells"][-1]["source"])
    section = re.search(r"^## To read\n(.*?)(?=^## |\Z)", last, re.MULTILINE | re.DOTALL)
    assert section, 'the last cell needs a section "## To read"'
    readings = [" ".join(item.split()) for item in section[1].split("\n- ")[1:]]
    assert 2 <= len(readings) <= 3
    for reading in readings:
        assert reading.startswith(tuple(ENTRIES)), f"not in docs/reading.md: {reading}"
