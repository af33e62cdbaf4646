"""Whatever text reaches a panel stays text."""

import nbformat
from playwright.sync_api import expect

from tools.browser import open_lab, serve

TEXT = "<b>x</b> & $y$"
CELL = f"""
from arxlab.ui import Drawing, Grid, Panel, choice, theme

text = {TEXT!r}
grid = Grid()
grid.axes(title="Title", x="x", y="y").line([0, 1], [0, 1], theme.literal(text))
drawing = Drawing(grid.figure, text, [[text], [text]], {{"u.csv": "t,u\\n0,1\\n"}})
Panel(text, dict(name=choice("Column", [text])), lambda name: drawing)
"""


def test_markup_is_shown_as_typed_and_a_download_saves_its_text(browser, tmp_path):
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(CELL)])
    notebook.metadata.kernelspec = dict(name="python3", display_name="Python 3")
    nbformat.write(notebook, tmp_path / "text.ipynb")
    with serve(["lab", str(tmp_path)]) as address, open_lab(browser, address, "text.ipynb") as lab:
        (panel,) = lab.run_all()
        for part in (".widget-html-content", "option", ".legendtext", "p", "th", "td"):
            assert panel.box.locator(part).first.text_content().split() == TEXT.split(), part
        expect(panel.box.locator("b")).to_have_count(0)
        with lab.page.expect_download() as download:
            panel.box.get_by_text("Download u.csv").click()
        assert download.value.suggested_filename == "u.csv"
        assert download.value.path().read_text() == "t,u\n0,1\n"
