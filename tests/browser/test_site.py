"""The static site, opened from disk: a draft with one panel of each lab."""

import math
import re

import ipywidgets as widgets
import nbformat
import pytest
from nbformat import v4
from playwright.sync_api import expect

from arxlab.commands import labs_folder
from arxlab.ui.controls import shown
from arxlab.ui.lookup import lab_module
from tests.browser.marks import in_suite
from tools import site
from tools.browser import LAPTOP, PHONE, LiveLab
from tools.site import settings

STEMS = sorted(path.stem for path in labs_folder().glob("*.ipynb"))
ASKING = re.compile(r'\blab(\d\d)\.(\w+)\(.*?\)\.ask\(\s*"([\w.]+)"', re.DOTALL)
# TeX that MathJax has passed over, outside code and what it has typeset.
LEFTOVER_TEX = r"""() => {
    const text = document.querySelector("main").cloneNode(true);
    text.querySelectorAll("pre, code, mjx-container, .output_wrapper").forEach(e => e.remove());
    return text.textContent.match(/.{0,30}(\$|\\[a-z]{2,}).{0,30}/g) ?? [];
}"""
FOR_A_KERNEL = r"Run All|Start the lab|run the cell|Shift\+Enter|Out\[\d"
SMALL = """
from arxlab.ui import Drawing, Grid, Panel, slider

def draw(a, b, c, **_):
    grid = Grid(1, 2)
    for column in 0, 1:
        grid.axes(0, column, title="Line", x="x", y="y").line([0, 1, 2], [a, b, c])
    controls["b"].layout.display = "none" if c else None
    return Drawing(grid.figure, f"<b>{a}</b> {b} {c}", [["column"] * 9, ["1"] * 9])

controls = {name: slider(name, 0, 100, 0) for name in "abcdef"}
Panel("<i>Six</i>", controls, draw)
"""


def first_slider(panel):
    for name, control in panel.controls.items():
        if settings.kind_of(control) == "range" and len(getattr(control, "options", "12")) > 1:
            return name


def one_panel(stem):
    """The lab with all its text but only one of its panels, and that panel in this process."""
    notebook = nbformat.read(labs_folder() / f"{stem}.ipynb", as_version=4)
    found = []
    for cell in notebook.cells:
        call = ASKING.search(cell.source) if cell.cell_type == "code" else None
        if call and call[2] != "workbench":
            panel = getattr(lab_module(call[1], "panels"), call[2])().ask(call[3])
            asks = any(any(question.settings.values()) for question in panel.questions)
            if asks and first_slider(panel):
                cell.source = f"from arxlab.lessons import lab{call[1]} as lab\n"
                cell.source += f"lab.{call[2]}().ask({call[3]!r})"
                found.append((cell, panel))
                if not panel.button:
                    break
    kept, panel = found[-1]
    notebook.cells = [c for c in notebook.cells if c.cell_type == "markdown" or c is kept]
    return notebook, panel


@pytest.fixture(scope="module")
def built(browser, request, tmp_path_factory):
    """The folder of a site with the labs that this run tests, and each lab's panel."""
    folder = tmp_path_factory.mktemp("site")
    names = " ".join(item.name for item in request.session.items if item.path == request.path)
    stems = [stem for stem in STEMS if stem in names or stem == STEMS[0]]
    notebooks, panels = zip(*map(one_panel, stems), strict=True)
    made = site.build(folder, dict(zip(stems, notebooks, strict=True)), draft=True, workers=1)
    assert (len(made.pages), made.left_out) == (len(stems), [])
    return folder, dict(zip(stems, panels, strict=True))


@pytest.fixture(scope="module")
def reader(browser):
    with browser.new_context(offline=True) as context:
        yield LiveLab(context.new_page())


@pytest.mark.parametrize("stem", [in_suite(stem, every_time=("00", "04")) for stem in STEMS])
def test_a_slider_and_a_question_show_the_kernels_own_caption(built, reader, stem):
    (folder, panels), page = built, reader.page
    ours = panels[stem]
    reader.resize(*LAPTOP)
    page.goto((folder / f"{stem}.html").as_uri())
    (panel,) = reader.panels(1)

    before, name = panel.data(), first_slider(ours)
    slider = panel.box.locator("input[type=range]:enabled").and_(
        page.get_by_label(ours.controls[name].description, exact=True)
    )
    with panel.redrawn():
        slider.press("ArrowLeft" if slider.input_value() != "0" else "ArrowRight")
    assert panel.data() != before
    # Whatever the page's controls now say, the kernel's are moved there.
    said = panel.box.locator(".control").evaluate_all(SAID)
    pairs = zip(ours.controls.items(), said, strict=True)
    ours.apply({name: value_shown_as(control, text) for (name, control), text in pairs})
    expect(panel.caption).to_have_text(ours.drawing.caption)

    number, index, setting = next(
        (number, index, setting)
        for number, question in enumerate(ours.questions)
        for index, setting in enumerate(question.settings.values())
        if setting
    )
    panel.box.locator(".arxlab-tabs > button").nth(number).click()
    panel.box.get_by_role("button", name="Answer", exact=True).click()
    with panel.redrawn():
        panel.box.locator(f"[data-setting='{index}']:visible").first.click()
    ours.apply(setting)
    expect(panel.caption).to_have_text(ours.drawing.caption)
    said = panel.box.locator(".control").evaluate_all(SAID)
    assert said == [shown(control) for control in ours.controls.values()]

    page.evaluate("async () => { await MathJax.startup.promise; }")
    assert page.locator("mjx-container svg").count() > 0
    assert page.locator("[data-mjx-error], mjx-container [fill=red]").count() == 0
    assert page.evaluate(LEFTOVER_TEX) == []
    assert not re.search(FOR_A_KERNEL, page.locator("main").text_content())
    for link in page.locator("a:not([download])").evaluate_all(LINKS):
        assert link.startswith(("#", "https:")) or link.partition(".html")[0] in STEMS

    reader.resize(*PHONE)
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE[0]
    assert (panel.faults(), reader.errors) == ([], [])


SAID = """controls => controls.map(control => control.querySelector("output")?.textContent
    ?? control.querySelector("select")?.value
    ?? (control.querySelector("input").checked ? "yes" : "no"))"""
LINKS = "links => links.map(link => link.getAttribute('href'))"


def value_shown_as(control, text):
    if text == shown(control):
        return control.value
    if isinstance(control, widgets.Checkbox):
        return text == "yes"
    if hasattr(control, "options"):
        return control._options_values[control._options_labels.index(text)]
    if isinstance(control, widgets.FloatLogSlider):
        exponent = math.log10(float(text))
        on_step = control.min + round((exponent - control.min) / control.step) * control.step
        return 10**on_step if abs(on_step - exponent) < 1e-3 else float(text)
    return type(control.value)(text)


def test_without_javascript_and_in_print_the_pictures_remain(built, browser, reader):
    address = (built[0] / "index.html").as_uri()
    with browser.new_context(java_script_enabled=False) as context:
        page = context.new_page()
        page.goto(address)
        assert page.locator(".picture img").bounding_box()["height"] > 300
        expect(page.get_by_text("Question 1.")).to_be_visible()
    reader.page.goto(address)
    (panel,) = reader.panels(1)
    expect(reader.page.locator(".picture img")).to_be_hidden()
    reader.page.emulate_media(media="print")
    expect(reader.page.locator(".picture img")).to_be_visible()
    expect(panel.box).to_be_hidden()
    reader.page.emulate_media(media="screen")


def test_controls_snap_to_what_is_stored_and_a_teachers_work_is_left_out(reader, tmp_path):
    solved = 'from arxlab.ui import check\n\ncheck("00.plant", "my secret answer")'
    saved = v4.new_output("stream", text="my secret plan")
    cells = [
        v4.new_markdown_cell("# Small\n\n$$" + "a + " * 60 + "b$$"),
        v4.new_code_cell("print('fresh')\n42", outputs=[saved]),
        v4.new_code_cell(solved.replace('"my secret answer"', "...")),
        v4.new_code_cell(solved),
        v4.new_code_cell("open('my secret log.csv')"),
        v4.new_code_cell(SMALL),
    ]
    made = site.build(tmp_path, {"42_small": v4.new_notebook(cells=cells)}, draft=False)
    text = made.pages[0].read_text(encoding="utf-8")
    assert len(made.left_out) == 2 and "fresh" in text and "secret" not in text
    assert not re.search(FOR_A_KERNEL, text) and "To check your answer" in text
    assert (tmp_path / "drawings/42-1.png").exists()  # drawn, since the notebook has none

    reader.resize(*PHONE)
    reader.page.goto(made.pages[0].as_uri())
    (panel,) = reader.panels(1)
    a, b, c, *_ = panel.box.locator("input[type=range]").all()
    a.press("End")
    b.press("End")
    expect(panel.caption).to_have_text("<b>100</b> 100 0")  # two sliders move together
    c.press("End")
    expect(panel.caption).to_have_text("<b>0</b> 0 100")
    expect(panel.box.locator(".note")).to_contain_text("Moved a to 0, b to 0")  # b is hidden
    assert panel.box.locator(".control").evaluate_all(SAID)[:3] == ["0", "0", "100"]
    assert panel.box.locator("b, i").count() == 0
    upper, lower = (plot.bounding_box() for plot in panel.box.locator(".nsewdrag").all())
    assert lower["y"] > upper["y"] + upper["height"] and upper["width"] > 240
    expect(reader.page.locator("mjx-container.wide")).to_have_count(1)
    expect(panel.box.locator("table.arxlab-wide")).to_have_count(1)
    reader.page.emulate_media(media="print")
    assert reader.page.locator("mjx-container > svg").bounding_box()["width"] < PHONE[0]
    reader.page.emulate_media(media="screen")

    # A drawing that cannot be loaded leaves the controls at the one on show.
    (tmp_path / "drawings/42-1-1.js").unlink()
    reader.page.reload()
    (panel,) = reader.panels(1)
    a.press("End")
    expect(panel.box.locator(".note")).to_contain_text("could not be loaded")
    assert a.input_value() == "0"
