"""Build the labs as static pages that open offline, from the outputs stored in the notebooks."""

import argparse
import html
import re
import shutil
from importlib.resources import files
from pathlib import Path

import nbformat
from nbconvert import HTMLExporter
from pygments.formatters import HtmlFormatter

from arxlab.commands import labs_folder

_PAGE = """<!doctype html>
<html lang="en-GB">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title} · arxlab</title>
<link rel="stylesheet" href="site.css">
<script>
MathJax = {{
  tex: {{inlineMath: [["$", "$"], ["\\\\(", "\\\\)"]]}},
  options: {{enableMenu: false, ignoreHtmlClass: "output_wrapper"}},
}};
</script>
<script defer src="mathjax.js"></script>
<nav><b>arxlab</b>{links}</nav>
<main>
<p class="static">This is a static copy. To move the sliders and check your answers, start the labs
with <code>python3 run.py lab</code>.</p>
{body}
</main>
</html>
"""


def build(folder: Path) -> list[Path]:
    """Write a page for each lab into `folder`, and return them. The first is also the index."""
    folder.mkdir(parents=True, exist_ok=True)
    notebooks = {
        path.stem: nbformat.read(path, as_version=4)
        for path in sorted(labs_folder().glob("*.ipynb"))
    }
    exporter = HTMLExporter(
        template_name="basic",
        exclude_input_prompt=True,
        exclude_output_prompt=True,
    )
    titles = {stem: _title(notebook) for stem, notebook in notebooks.items()}
    pages = []
    for stem, notebook in notebooks.items():
        _describe_pictures(notebook)
        body, _ = exporter.from_notebook_node(notebook)
        body = re.sub(r'href="(\d\d_\w+)\.ipynb', r'href="\1.html', body)
        links = "".join(
            f'<a href="{other}.html"{" aria-current=page" if other == stem else ""}>'
            f"{other[:2]} {titles[other].partition(':')[0]}</a>"
            for other in notebooks
        )
        page = _PAGE.format(title=titles[stem], links=links, body=body)
        pages.append(folder / f"{stem}.html")
        pages[-1].write_text(page, encoding="utf-8")
    shutil.copyfile(pages[0], folder / "index.html")

    style = Path(__file__).with_suffix(".css").read_text(encoding="utf-8")
    style += HtmlFormatter().get_style_defs(".highlight")
    (folder / "site.css").write_text(style, encoding="utf-8")
    mathjax = files("mathjax") / "static/mathjax"
    (folder / "mathjax.js").write_bytes((mathjax / "es5/tex-svg-full.js").read_bytes())
    (folder / "mathjax-licence.txt").write_bytes((mathjax / "LICENSE").read_bytes())
    return pages


def _describe_pictures(notebook: nbformat.NotebookNode) -> None:
    """Give each picture its panel's title as alternative text."""
    for output in (output for cell in notebook.cells for output in cell.get("outputs", [])):
        if "image/png" in output.get("data", {}):
            title = output.data.get("text/plain", "A figure").partition(" (run this cell")[0]
            output.metadata.setdefault("image/png", {})["alt"] = title


def _title(notebook: nbformat.NotebookNode) -> str:
    heading = notebook.cells[0].source.splitlines()[0]
    return html.escape(re.sub(r"^#+ (Lab \d+\W )?", "", heading))


def main() -> None:
    """Build the site in the folder named on the command line."""
    parser = argparse.ArgumentParser(prog="run.py site", description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default=Path("site"))
    folder = parser.parse_args().folder
    print(f"Wrote {len(build(folder))} labs. Open {(folder / 'index.html').resolve().as_uri()}")


if __name__ == "__main__":
    main()
