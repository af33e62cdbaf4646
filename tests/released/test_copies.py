"""After an upgrade, `arxlab lab` and `arxlab course` name outdated copies, and touch no work."""

import json
from pathlib import Path

import pytest

from arxlab.commands import labs_folder
from arxlab.commands.cli import main
from arxlab.commands.copies import copy_files
from arxlab.commands.editions import standing
from tests.released.stored import RELEASES, copies

FIRST, SECOND = "00_start_here.ipynb", "01_arx_and_least_squares.ipynb"

pytestmark = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)


@pytest.fixture
def labs(release):
    return copies(release, course=False)


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text, "utf-8")


def contents(folder):
    return {p.relative_to(folder).as_posix(): p.read_bytes() for p in folder.rglob("*.*")}


def changed(text, change):
    notebook = json.loads(text)
    change(notebook["cells"])
    return json.dumps(notebook, indent=1)


def answer(cells):
    for cell in cells:
        if cell["cell_type"] == "code":
            cell["source"] = "".join(cell["source"]).replace("...", "my_answer(42)") + "\n# mine"


def run(cells):
    for cell in cells:
        if cell["cell_type"] == "code":
            cell.update(execution_count=1, outputs=[{"output_type": "stream", "text": "1"}])
            cell["metadata"]["scrolled"] = True
        cell["source"] = cell["source"].splitlines(keepends=True)
    cells.append({"cell_type": "code", "metadata": {}, "source": []})


def revise(cells):
    cells[0]["source"] += "\n\nA better opening."
    del cells[1]


@pytest.fixture
def upgrade(labs, tmp_path):
    """Copies to tmp_path/mine from a later version, in which only the first lab has changed."""
    files = {FIRST: changed(labs[FIRST], revise), SECOND: labs[SECOND]}
    write(tmp_path / "shipped", files)
    names = list(map(Path, files))
    return lambda update=False: copy_files(tmp_path / "shipped", names, tmp_path / "mine", update)


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ([], (True, False)),
        ([run], (True, False)),
        ([answer], (True, True)),
        ([revise], (False, False)),
        ([revise, run], (False, False)),
        ([revise, answer], (False, True)),
        ([list.clear], (False, True)),
    ],
)
def test_an_old_version_is_told_from_a_users_edits(labs, upgrade, tmp_path, changes, expected):
    text = labs[FIRST]
    for change in changes:
        text = changed(text, change)
    (tmp_path / FIRST).write_bytes(text.replace("\n", "\r\n").encode())
    assert standing(tmp_path / FIRST, tmp_path / "shipped" / FIRST, FIRST) == expected


def test_an_edited_copy_of_a_lab_that_has_not_changed_is_not_outdated(labs, upgrade, tmp_path):
    write(tmp_path / "mine", {SECOND: changed(labs[SECOND], answer)})
    assert upgrade() == (1, 1, "", ())


def test_edits_are_never_replaced_even_in_the_offered_copy(labs, upgrade, tmp_path):
    mine = tmp_path / "mine"
    write(mine, {FIRST: changed(labs[FIRST], answer)})
    assert f"{FIRST}: outdated, with your edits; the new one is new" in upgrade().notice
    write(mine, {f"new/{FIRST}": changed((mine / "new" / FIRST).read_text("utf-8"), answer)})
    before = contents(mine)
    assert "--update" not in upgrade(update=True).notice
    assert contents(mine) == before


def test_update_replaces_an_unedited_copy_and_keeps_its_outputs(labs, upgrade, tmp_path):
    mine, ran = tmp_path / "mine", changed(labs[FIRST], run)
    write(mine, {FIRST: ran, f"old/{FIRST}": "from the last update"})
    assert "--update" in upgrade().notice
    assert f"{FIRST}: updated, and your copy moved to old-2" in upgrade(update=True).notice
    kept = {f"old/{FIRST}": b"from the last update", f"old-2/{FIRST}": ran.encode()}
    assert contents(mine) == contents(tmp_path / "shipped") | kept
    assert not (mine / "new").exists() and upgrade().notice == ""


@pytest.mark.parametrize("obstacle", ["new", f"new/{FIRST}"])
def test_the_offer_goes_round_what_is_in_its_way(labs, upgrade, tmp_path, obstacle):
    write(tmp_path / "mine", {FIRST: labs[FIRST], obstacle: labs[FIRST]})
    assert "the new one is new-2" in upgrade().notice
    assert (tmp_path / "mine" / obstacle).read_text("utf-8") == labs[FIRST]


@pytest.mark.parametrize("junk", ["", "[1]", '{"cells": [3]}', '{"cells": [{}]}', "[" * 9999])
def test_a_damaged_copy_is_left_alone(labs, upgrade, tmp_path, junk):
    write(tmp_path / "mine", {FIRST: junk})
    assert upgrade(update=True).notice == ""
    assert (tmp_path / "mine" / FIRST).read_text() == junk


def test_a_teachers_change_of_points_is_an_edit(release, tmp_path):
    name, text = next(f for f in copies(release, course=True).items() if "/" in f[0])
    write(tmp_path, {"mine.ipynb": text.replace('"points": ', '"points": 1', 1)})
    write(tmp_path, {"today.ipynb": changed(text, revise)})
    assert standing(tmp_path / "mine.ipynb", tmp_path / "today.ipynb", name) == (True, True)


@pytest.mark.parametrize("command", [["lab", "--copy-only"], ["course"]], ids=lambda c: c[0])
def test_a_released_folder_is_offered_every_file_that_has_changed(
    release, command, tmp_path, capsys
):
    course = command == ["course"]
    sources, old = labs_folder() / ("assignments" * course), copies(release, course)
    write(tmp_path, old)
    before = contents(tmp_path)
    assert main([*command, str(tmp_path)]) == 0
    shown, after = capsys.readouterr().out, contents(tmp_path)
    assert before.items() <= after.items()

    def words(path):
        text = path.read_text("utf-8")
        if path.suffix != ".ipynb":
            return text
        return ["".join(cell["source"]).rstrip() for cell in json.loads(text)["cells"]]

    for name in old:
        differs = words(tmp_path / name) != words(sources / name)
        assert (f"{Path(name)}: outdated, not edited" in shown) == differs
        assert after.get(f"new/{name}") == ((sources / name).read_bytes() if differs else None)
    assert main([*command, str(tmp_path), "--update"]) == 0
    assert all(words(tmp_path / name) == words(sources / name) for name in old)
