"""Run notebooks, and store their outputs with a picture in place of each live panel.

A stored widget would open on "model not found", and its state would weigh megabytes. The
cells are also marked for slides.
"""

import argparse
import base64
import io
import os
from pathlib import Path
from typing import Any

import nbformat
from nbclient import NotebookClient
from PIL import Image

from arxlab.commands import labs_folder
from arxlab.support.writing import write_file
from arxlab.ui.panel import PICTURE_TYPE, PICTURES
from tools.browser import chromium
from tools.slides import mark_slides
from tools.stage import stage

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

    for cell in (cell for cell in notebook.cells if cell.cell_type == "code"):
        cell.outputs = [output for output in cell.outputs if output.get("data") != {}]

    outputs, frames = [], []
    for output in (output for cell in notebook.cells for output in cell.get("outputs", [])):
        if output.get("name") == "stderr":
            raise ValueError(f"{path.name} prints a warning: {output.text}")
        data = output.get("data", {})
        data.pop("application/vnd.jupyter.widget-view+json", None)
        if panel := data.pop(PICTURE_TYPE, None):
            if panel["refused"]:
                raise ValueError(f"A panel of {path.name} fails: {panel['caption']}")
            if panel["figure"]:
                outputs.append(output)
                frames.append(panel)
    pictures = list(zip(outputs, render(frames), strict=True))

    # The sharpest pictures that leave the notebook under its limit.
    for scale in (2, 1.5, 1.25, 1):
        for output, image in pictures:
            output.data["image/png"] = compact(image, scale)
            output.metadata["image/png"] = {"width": WIDTH}
        mark_slides(notebook)
        text = (nbformat.writes(notebook) + "\n").encode()
        if len(text) < SIZE_LIMIT:
            write_file(path, text)
            return len(text)
    raise ValueError(f"{path.name} would be {len(text):,} bytes: show fewer or simpler figures.")


def render(frames: list[dict[str, Any]]) -> list[Image.Image]:
    """Each panel's figure on white, under its title and settings and over its caption."""
    pictures = []
    with chromium() as browser, stage(browser, WIDTH, scale=2) as page:
        for frame in frames:
            page.show(frame | dict(downloads={}))
            pictures.append(Image.open(io.BytesIO(page.panel.box.screenshot())).convert("RGB"))
    return pictures


def compact(image: Image.Image, scale: float) -> str:
    """An `image` from `render` as a small PNG in base64, with `scale` pixels to one of the page."""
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
