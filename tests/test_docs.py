"""The manual's examples run, and its links lead somewhere."""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize("page", ["README.md", "docs/api.md"])
def test_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for code in re.findall(r"```python\n(.*?)```", (ROOT / page).read_text("utf-8"), re.DOTALL):
        exec(code, names)
    assert names["d"].gap < 1e-3


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files_and_headings(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#\s]*)#?([^)\s]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


@pytest.mark.slow
def test_the_study_of_the_manual_writes_its_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names, page = {}, (ROOT / "docs/studies.md").read_text("utf-8")
    for code in re.findall(r"```python\n(.*?)```", page, re.DOTALL):
        exec(code.replace("runs=100", "runs=3"), names)
    table = (tmp_path / "savings.tex").read_text("utf-8")
    assert len(names["table"]) == 6 and all(f"{x:.2f}" in table for x in names["table"]["saving"])
    assert (tmp_path / "slow.dat").read_text("utf-8").startswith("samples white_mean white_low")
    assert len(list(tmp_path.glob("*.npz"))) == 3 and (tmp_path / "slow.html").is_file()


def test_the_panel_of_the_manual_draws_and_refuses():
    names, page = {}, (ROOT / "docs/development.md").read_text("utf-8")
    for code in re.findall(r"```python\n(.*?)```", page, re.DOTALL):
        exec(code, names)
    panel = names["step_response"]()
    assert panel.drawing.caption == "It tends to 5."
    panel.set(a=1)
    assert panel.drawing.caption == "An integrator never settles."
