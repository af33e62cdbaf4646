"""The labs without anybody's work in them.

`run.py lab` edits labs/ in place, so the files there may hold a teacher's answers and data. The
site takes the committed notebooks, and none of the outputs that JupyterLab saved.
"""

import subprocess
from pathlib import Path

import nbformat
from nbformat import NotebookNode

_PATTERN = "[0-9][0-9]_*.ipynb"


def clean_notebooks(folder: Path) -> tuple[dict[str, NotebookNode], str]:
    """The labs of `folder` by their stems, and a remark on what was taken or left."""
    saved = {path.name: path.read_bytes() for path in sorted(folder.glob(_PATTERN))}
    texts, remark = _committed(folder), ""
    if not texts:
        # JupyterLab's "Duplicate" makes such copies.
        texts = {name: text for name, text in saved.items() if "-Copy" not in name}
        remark = (
            f"{folder} is not in a Git repository, so the labs are taken as they are saved. Their "
            "outputs and answered exercises are left out, but other cells that you changed are not."
        )
    elif changed := [name for name in saved if _lines(saved[name]) != _lines(texts.get(name, b""))]:
        remark = f"Your changes to {', '.join(changed)} are left out. Commit them to publish them."
    notebooks = {
        Path(name).stem: nbformat.reads(text.decode("utf-8"), as_version=4)
        for name, text in texts.items()
    }
    return notebooks, remark


def _committed(folder: Path) -> dict[str, bytes]:
    """The labs of the last commit, or none if there is no Git or no repository."""

    def git(*arguments: str) -> bytes:
        command = ["git", "-C", str(folder), *arguments]
        return subprocess.run(command, check=True, capture_output=True).stdout

    try:
        names = git("ls-tree", "-z", "--name-only", "HEAD").decode().split("\0")
        labs = sorted(name for name in names if name and Path(name).match(_PATTERN))
        return {name: git("show", f"HEAD:./{name}") for name in labs}
    except (OSError, subprocess.CalledProcessError):
        return {}


def _lines(text: bytes) -> list[bytes]:
    return text.splitlines()  # Git may change the line endings
