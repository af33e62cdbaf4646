"""Run notebooks, and store their outputs with a picture in place of each live panel.

A stored widget would open on "model not found", and its state would weigh megabytes.
"""

import argparse
import base64
import io
import os
import textwrap
from pathlib import Path
from typing import Any

import kaleido
import nbformat
from nbclient import NotebookClient
from PIL import Image

from arxlab.commands import labs_folder
from arxlab.ui.panel import PICTURE_TYPE, PICTURES
from arxlab.ui.theme import GREY, literal

SIZE_LIMIT = 300_000
WIDTH = 900
METADATA = {
    "kernelspec": {"display_name": "Python 3 (ipykernel)", "language": "python", "name": "python3"},
    "language_info": {"name": "python", "pygments_lexer": "ipython3"},
}


def refresh(path: Path) -> int:
    """Run the notebook at `path`, rewrite it with its outputs, and return its size in bytes."""
    notebook = nbformat.read(path, as_version=4)
    client = NotebookClient(
        notebook,
        kernel_name="python3",
        timeout=600,
        record_timing=False,
        store_widget_state=False,
        coalesce_streams=True,
        resources={"metadata": {"path": str(path.parent)}},
    )
    client.execute(env=os.environ | {PICTURES: "1"})
    notebook.metadata = nbformat.from_dict(METADATA)

    pictures = []
    for output in (output for cell in notebook.cells for output in cell.get("outputs", [])):
        if output.get("name") == "stderr":
            raise ValueError(f"{path.name} prints a warning: {output.text}")
        data = output.get("data", {})
        data.pop("application/vnd.jupyter.widget-view+json", None)
        if panel := data.pop(PICTURE_TYPE, None):
            if panel["failed"]:
                raise ValueError(f"A panel of {path.name} fails: {panel['caption']}")
            if panel["figure"]:
                pictures.append((output, _render(panel)))

    # The sharpest pictures that leave the notebook under its limit.
    for scale in (2, 1.5, 1.25, 1):
        for output, image in pictures:
            output.data["image/png"] = _compact(image, scale)
            output.metadata["image/png"] = {"width": WIDTH}
        text = (nbformat.writes(notebook) + "\n").encode()
        if len(text) < SIZE_LIMIT:
            path.write_bytes(text)
            return len(text)
    raise ValueError(f"{path.name} would be {len(text):,} bytes: show fewer or simpler figures.")


def _render(panel: dict[str, Any]) -> Image.Image:
    """The panel's figure on white, under its title and settings and over its caption."""
    layout = panel["figure"]["layout"]
    margin = dict(l=80, r=80, t=100, b=80) | layout.get("margin", {})
    height, notes = layout.get("height", 450), list(layout.get("annotations", []))
    for side, text, font, columns in (
        ("t", panel["settings"], dict(size=12, color=GREY), 125),
        ("t", panel["title"], dict(size=16, weight=600), 90),
        ("b", panel["caption"], dict(size=13), 118),
    ):
        if not (lines := textwrap.wrap(text, columns)):
            continue
        place = (
            dict(y=1, yanchor="bottom", yshift=margin["t"] + 4)
            if side == "t"
            else dict(y=0, yanchor="top", yshift=-margin["b"] - 2)
        )
        notes.append(
            dict(text="<br>".join(map(literal, lines)), font=font, align="left", showarrow=False)
            | dict(xref="paper", yref="paper", x=0, xanchor="left", xshift=12 - margin["l"])
            | place
        )
        margin[side] += 17 * len(lines) + 12
        height += 17 * len(lines) + 12
    layout = layout | dict(margin=margin, height=height, annotations=notes, paper_bgcolor="white")
    png = kaleido.calc_fig_sync(
        dict(data=panel["figure"]["data"], layout=layout),
        opts=dict(format="png", width=WIDTH, height=height, scale=2),
        kopts=dict(mathjax=False),
    )
    return Image.open(io.BytesIO(png)).convert("RGB")


def _compact(image: Image.Image, scale: float) -> str:
    size = (round(image.width * scale / 2), round(image.height * scale / 2))
    image = image.resize(size, Image.Resampling.BOX).quantize(64, Image.Quantize.MAXCOVERAGE)
    buffer = io.BytesIO()
    image.save(buffer, "png", optimize=True)
    return base64.b64encode(buffer.getvalue()).decode()


def main() -> None:
    """Refresh the notebooks named on the command line."""
    parser = argparse.ArgumentParser(prog="run.py refresh", description=__doc__)
    parser.add_argument("notebooks", nargs="*", type=Path, help="default: every lab")
    for path in parser.parse_args().notebooks or sorted(labs_folder().glob("*.ipynb")):
        print(f"{path.name}: {refresh(path) / 1000:.0f} kB")


if __name__ == "__main__":
    main()
