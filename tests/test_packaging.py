"""The wheels that an install builds."""

import base64
import csv
import hashlib
import shutil
import sys
import zipfile
from pathlib import Path

import pytest
from hatchling.builders.wheel import WheelBuilder

import arxlab

ROOT = Path(__file__).resolve().parents[1]


def built(project, version, folder):
    """The files of the wheel of `project`, each checked against the wheel's own record."""
    (path,) = WheelBuilder(str(project)).build(directory=str(folder), versions=[version])
    with zipfile.ZipFile(path) as wheel:
        files = {name: wheel.read(name) for name in wheel.namelist()}
    (record,) = (name for name in files if name.endswith("/RECORD"))
    for name, digest, size in csv.reader(files[record].decode().splitlines()):
        expected = base64.urlsafe_b64encode(hashlib.sha256(files[name]).digest()).rstrip(b"=")
        assert name == record or (digest, int(size)) == (
            f"sha256={expected.decode()}",
            len(files[name]),
        )
    return files


@pytest.mark.parametrize("name", ["Übungen", "実験 'Ý'", "plain"])
@pytest.mark.parametrize("code_page", ["cp1252", "cp932", "utf-8"])
def test_an_editable_install_is_found_in_any_code_page(tmp_path, monkeypatch, name, code_page):
    clone = tmp_path / name
    for file in (
        "pyproject.toml",
        "README.md",
        "LICENSE",
        "tools/build_hook.py",
        "arxlab/__init__.py",
    ):
        (clone / file).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / file, clone / file)
    shutil.copytree(ROOT / "arxlab/ui/jupyter", clone / "arxlab/ui/jupyter")
    files = built(clone, "editable", tmp_path)
    assert any(name.endswith("share/jupyter/labextensions/arxlab/package.json") for name in files)
    (line,) = (files[name].decode(code_page) for name in files if name.endswith(".pth"))
    monkeypatch.setattr(sys, "path", [*sys.path])
    # As `site` treats a line of a .pth file.
    exec(line) if line.startswith("import ") else sys.path.append(line)
    assert Path(sys.path[-1]) == clone
    assert name != "plain" or line == str(clone)  # which editors and type checkers can follow


@pytest.mark.slow
def test_the_wheel_holds_every_file_of_the_package_and_the_labs(tmp_path):
    files = built(ROOT, "standard", tmp_path)
    for folder, prefix in (("arxlab", ""), ("labs", "arxlab/")):
        paths = [path.relative_to(ROOT) for path in (ROOT / folder).rglob("*") if path.is_file()]
        wanted = [
            path for path in paths if not any(p.startswith((".", "__pyc")) for p in path.parts)
        ]
        assert wanted and {prefix + path.as_posix() for path in wanted} <= set(files)


def test_the_citation_and_the_changelog_name_this_version():
    assert f"\nversion: {arxlab.__version__}\n" in (ROOT / "CITATION.cff").read_text("utf-8")
    assert f"\n## {arxlab.__version__}\n" in (ROOT / "CHANGELOG.md").read_text("utf-8")
