"""The site's HTML, and the scripts and styles that all its pages share."""

import html
import re
from collections.abc import Mapping
from importlib.resources import files
from pathlib import Path

from nbconvert import HTMLExporter
from nbformat import NotebookNode
from plotly.offline import get_plotlyjs
from pygments.formatters import HtmlFormatter

from arxlab.support.writing import write_file
from arxlab.ui.view import View, library
from tools.site.packing import DRAWINGS
from tools.site.running import PANEL_TYPE, Lab

_HERE = Path(__file__).parent
_PAGE = """<!doctype html>
<html lang="en-GB">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title} · arxlab</title>
<link rel="icon" href="data:,">
<link rel="stylesheet" href="site.css">
<script defer src="plotly.js"></script>
<script defer src="site.js"></script>
<script defer src="mathjax.js"></script>
<nav><b>arxlab</b>{links}</nav>
<main>
<p class="static">The sliders on this page show drawings that were computed beforehand. To change
the code and check your answers, start the real labs with <code>python3 run.py lab</code>.</p>
<noscript><p class="static">Without JavaScript, each panel is a picture, and formulas are shown as
LaTeX.</p></noscript>
{body}
<p class="next">{following}</p>
</main>
</html>
"""
# A sentence that tells the reader of a notebook how to start it.
_HOW_TO_START = re.compile(
    r"(?:Click|Choose) \*\*(?:Start the lab|Run ▸ Run All Cells)\*\*[^.]*\. ?"
    r"(?:The sliders then work\.)?"
)
# One that tells them to run a cell.
_HOW_TO_RUN = re.compile(
    r",? and (?:then\s+)?(?:run|press)\s+(?:the cell|all cells|Shift\+Enter)[^.]*\."
)
_UNANSWERED = "○ Not answered yet."
_NO_CHECK = '<p class="static">To check your answer, you need the real lab.</p>'
_EXPORT = re.compile(r"^export ((?:async )?(?:function|class) (\w+))", re.MULTILINE)


def write(folder: Path, labs: Mapping[str, Lab]) -> list[Path]:
    """Write a page for each of the `labs`, and return them. The first is also the index."""
    exporter = HTMLExporter(
        template_name="basic", exclude_input_prompt=True, exclude_output_prompt=True
    )
    titles = {stem: _title(lab.notebook) for stem, lab in labs.items()}
    names = {stem: f"{stem[:2]} <span>{titles[stem].partition(':')[0]}</span>" for stem in labs}
    pages = []
    for (stem, lab), after in zip(labs.items(), [*list(labs)[1:], None], strict=True):
        body, _ = exporter.from_notebook_node(_for_reading(lab))
        body = re.sub(r'href="(\d\d_\w+)\.ipynb', r'href="\1.html', body)
        links = "".join(
            f'<a href="{other}.html"{" aria-current=page" if other == stem else ""}>{name}</a>'
            for other, name in names.items()
        )
        following = f'Next: <a href="{after}.html">{names[after]}</a>' if after else ""
        page = _PAGE.format(title=titles[stem], links=links, body=body, following=following)
        pages.append(folder / f"{stem}.html")
        write_file(pages[-1], page)
    write_file(folder / "index.html", pages[0].read_bytes())
    _write_shared(folder)
    return pages


def _title(notebook: NotebookNode) -> str:
    heading = notebook.cells[0].source.splitlines()[0]
    return html.escape(re.sub(r"^#+ (Lab \d+\W )?", "", heading))


def _for_reading(lab: Lab) -> NotebookNode:
    """The `lab`'s notebook with HTML for its panels, and without its advice on running it."""
    for cell in lab.notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = re.sub(r"^> *\n(?!>)", "", _HOW_TO_START.sub("", cell.source))
            cell.source = _HOW_TO_RUN.sub(" in the real lab.", cell.source)
            cell.source = re.sub(r"in\s+a\s+new\s+cell", "in the real lab", cell.source)
        for output in cell.get("outputs", []):
            if key := output.get("data", {}).get(PANEL_TYPE):
                output.data = {"text/html": _panel(key, lab)}
            elif output.get("data", {}).get("text/plain", "").startswith(_UNANSWERED):
                output.data = {"text/html": _NO_CHECK}
    return lab.notebook


def _panel(key: str, lab: Lab) -> str:
    """What stands for a panel until site.js has drawn it, without JavaScript, and in print."""
    panel = lab.panels[key]
    words = html.escape(f"{panel.frame['title']} {panel.frame['caption']}".strip() or "A figure")
    picture = f"<p>{words}</p>"
    if key in lab.pictures:
        picture = f'<div class="picture"><img src="{DRAWINGS}/{key}.png" alt="{words}"></div>'
    still = f'<div class="still">{picture}{panel.questions}</div>'
    return f'<div class="stored" data-key="{key}">{still}</div>'


def _write_shared(folder: Path) -> None:
    style = [View._css, _read("site.css"), HtmlFormatter().get_style_defs(".highlight")]
    mathjax = files("mathjax") / "static/mathjax"
    shared = {
        "site.css": "\n".join(style),
        "site.js": _script(),
        "plotly.js": get_plotlyjs(),
        "mathjax.js": (mathjax / "es5/tex-svg-full.js").read_text(encoding="utf-8"),
        "mathjax-licence.txt": (mathjax / "LICENSE").read_text(encoding="utf-8"),
    }
    for name, text in shared.items():
        write_file(folder / name, text)


def _script() -> str:
    """The notebook's own drawing code and site.js, as one script, since disk allows no modules."""
    parts = ["globalThis.arxlabLibrary = { Plotly: window.Plotly, ready: true, loading: true };"]
    for module in (part.decode() for part in library()[1:]):
        names = ", ".join(name for _, name in _EXPORT.findall(module))
        code = _EXPORT.sub(r"\1", module)
        parts.append(f"{{\n{code}\nObject.assign(arxlabLibrary, {{ {names} }});\n}}")
    view = View._esm.replace("export default", "arxlabLibrary.view =")
    parts += [f"{{\n{code}\n}}" for code in (view, _read("site.js"), _read("reading.js"))]
    return '"use strict";\n' + "\n".join(parts)


def _read(name: str) -> str:
    return (_HERE / name).read_text(encoding="utf-8")
