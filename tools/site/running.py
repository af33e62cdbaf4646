"""Runs a lab afresh, in an empty folder, and records each panel as it is shown."""

import base64
import contextlib
import sys
import tempfile
from dataclasses import dataclass, field
from pathlib import Path
from unittest.mock import patch

from IPython.core.interactiveshell import InteractiveShell
from IPython.display import publish_display_data
from IPython.utils.capture import CapturedIO, capture_output
from nbformat import NotebookNode, v4
from traitlets.config import Config

from arxlab.support.writing import write_file
from arxlab.ui import Panel
from tools.browser import find_chromium
from tools.refresh import compact, render
from tools.site.packing import DRAWINGS
from tools.site.recording import Recorded, record

PANEL_TYPE = "application/vnd.arxlab.stored-panel"
"""An output of this type holds the key of a `Recorded` panel."""

JOINT_GRIDS: dict[str, dict[str, list[float]]] = {
    "00-1": dict(
        gamma=[0.5, 1, 2, 3, 5, 7, 10, 15, 20],
        k0=[1, 2, 3, 5, 10, 20, 40],
        T0=[20, 50, 100, 200, 300, 500],
    )
}
"""For a panel's key, sliders that get every combination of these values, whatever that costs."""

_ANSWERED = ("✓ Correct.", "✗ Not yet.")
_IN_PLACE_OF_AN_ANSWER = "*This exercise's cell is left out here. The real lab has it.*"


@dataclass
class Lab:
    """A `notebook` with new outputs, its `panels` and their stored `pictures` (PNG, in base64)."""

    notebook: NotebookNode
    panels: dict[str, Recorded] = field(default_factory=dict)
    pictures: dict[str, str] = field(default_factory=dict)
    left_out: list[str] = field(default_factory=list)


def run_lab(stem: str, notebook: NotebookNode, folder: Path, draft: bool) -> Lab:
    """Run the `notebook` called `stem`, and write its panels' drawings into the site's `folder`."""
    shell = InteractiveShell.instance(config=Config(HistoryManager=dict(enabled=False)))
    shell.reset()
    lab = Lab(v4.new_notebook(metadata=notebook.metadata))
    shown: list[tuple[str, Panel]] = []

    def show(panel: Panel) -> None:
        key = f"{stem[:2]}-{len(lab.panels) + len(shown) + 1}"
        shown.append((key, panel))
        publish_display_data({PANEL_TYPE: key})

    with (
        tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as empty,
        contextlib.chdir(empty),
        patch.object(Panel, "_ipython_display_", show),
    ):
        for number, cell in enumerate(notebook.cells, 1):
            if cell.cell_type != "code":
                lab.notebook.cells.append(cell)
                continue
            shown.clear()
            with capture_output() as captured:
                shell.display_trap.hook = sys.displayhook  # or the result is printed as "Out[0]: …"
                result = shell.run_cell(cell.source)
            outputs = _outputs(captured)
            if isinstance(error := result.error_before_exec or result.error_in_exec, Exception):
                lab.left_out.append(f"Cell {number} of {stem} is left out, as it fails: {error!r}")
                continue
            result.raise_error()  # an interrupt
            if any(_is_marked_answer(output) for output in outputs):
                lab.left_out.append(f"Cell {number} of {stem} is left out, as it holds an answer.")
                lab.notebook.cells.append(v4.new_markdown_cell(_IN_PLACE_OF_AN_ANSWER))
                continue

            lab.notebook.cells.append(v4.new_code_cell(cell.source, outputs=outputs))
            lab.pictures.update(zip((key for key, _ in shown), _pictures(cell), strict=False))
            for key, panel in shown:
                lab.panels[key] = record(panel, key, folder, JOINT_GRIDS.get(key, {}), draft)
                print(f"  {key}: {lab.panels[key].summary}", file=sys.__stdout__, flush=True)
    _write_pictures(folder, lab)
    return lab


def _write_pictures(folder: Path, lab: Lab) -> None:
    """Write each panel's picture. One that the notebook lacks is drawn, if there is a Chromium."""
    lacking = [key for key in lab.panels if key not in lab.pictures]
    lacking = [key for key in lacking if lab.panels[key].frame["figure"]]
    if lacking and find_chromium():
        images = render([lab.panels[key].frame for key in lacking])
        for key, image in zip(lacking, images, strict=True):
            lab.pictures[key] = compact(image, 1.5)
    elif lacking:
        lab.left_out.append(f"The picture of panel {lacking[0]} is left out: install Chromium.")
    for key, picture in lab.pictures.items():
        write_file(folder / DRAWINGS / f"{key}.png", base64.b64decode(picture))


def _outputs(captured: CapturedIO) -> list[NotebookNode]:
    """What a cell printed and displayed, but for widgets such as a progress bar."""
    outputs = [v4.new_output("stream", text=captured.stdout)] if captured.stdout else []
    for output in captured.outputs:
        if output.data and not any("jupyter.widget" in kind for kind in output.data):
            outputs.append(v4.new_output("display_data", data=output.data))
    return outputs


def _is_marked_answer(output: NotebookNode) -> bool:
    text = output.get("text") or output.get("data", {}).get("text/plain", "")
    return any(heading in text for heading in _ANSWERED)


def _pictures(cell: NotebookNode) -> list[str]:
    """The pictures that `refresh` stored in the `cell`. JupyterLab never writes such an output."""
    stored = [output.get("data", {}) for output in cell.outputs]
    return [
        data["image/png"]
        for data in stored
        if "image/png" in data and data.get("text/plain", "").endswith("to see it live)")
    ]
