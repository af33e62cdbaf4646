"""Mark a lab's cells, so that `jupyter nbconvert --to slides` gives a short deck.

The deck has the opening question, the headings, the displayed equations, each panel's picture with
its questions, and the summary. It leaves out the prose, the code and the exercises.
"""

import re

from nbformat import NotebookNode

# Slide metadata can only choose whole cells, so this chooses within them. Jupyter does not show it.
STYLE = """<style>/* For slides, from tools/slides.py */
.reveal :is(.jp-InputPrompt, .jp-OutputPrompt, .jp-CodeMirrorEditor, .jp-RenderedText),
.reveal :is(h1, #In-three-lines) ~ h2,
.reveal .jp-RenderedMarkdown > :not(h1, h2, h1 + p, #In-three-lines + ul, :has([type*=display]))
{ display: none !important; }
.reveal section section { max-height: 680px; overflow-y: auto; }
.reveal .jp-RenderedImage img { width: auto; max-height: 500px; }
</style>"""
_OLD_STYLE = re.compile(r"\s*<style>/\* For slides.*?</style>", re.DOTALL)
_HEADING = re.compile(r"^## (.*)", re.MULTILINE)


def mark_slides(notebook: NotebookNode) -> None:
    """Give each cell of the `notebook` its slide type, and the last one the deck's style."""
    first, *middle, last = notebook.cells
    for cell in notebook.cells:
        _mark(cell, "skip")
    _mark(first, "slide")
    waiting = None  # a cell with a heading, which gets a slide once something stands under it
    for cell in middle:
        headings = _HEADING.findall(cell.source) if cell.cell_type == "markdown" else []
        if any(heading.startswith("Exercise") for heading in headings):
            break
        if headings:
            waiting = cell
        if _has_equation(cell) or _has_picture(cell):
            _mark(cell, "-" if waiting else "slide")
            if waiting:
                _mark(waiting, "slide")
            waiting = None
    if last.cell_type == "markdown":
        _mark(last, "slide")
        last.source = f"{_OLD_STYLE.sub('', last.source)}\n\n{STYLE}"


def _mark(cell: NotebookNode, slide_type: str) -> None:
    cell.metadata["slideshow"] = dict(slide_type=slide_type)


def _has_equation(cell: NotebookNode) -> bool:
    folded = cell.source.startswith("<details>")
    return cell.cell_type == "markdown" and "$$" in cell.source and not folded


def _has_picture(cell: NotebookNode) -> bool:
    return any("image/png" in output.get("data", {}) for output in cell.get("outputs", []))
