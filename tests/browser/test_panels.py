"""What every panel has, in a real JupyterLab. The tests share one page and one kernel."""

from xml.etree import ElementTree

import pytest
from playwright.sync_api import expect

NAME = "panels.ipynb"
TEXT = "<b>x</b> & $y$"
MARKUP = f"""
from arxlab.ui import Drawing, Grid, Panel, choice, theme

text = {TEXT!r}
grid = Grid()
grid.axes(title="Title", x="x", y="y").line([0, 1], [0, 1], theme.literal(text))
drawing = Drawing(grid.figure, text, [[text], [text]], {{"u.csv": "t,u\\n0,1\\n"}})
Panel(text, dict(name=choice("Column", [text])), lambda name: drawing)
"""
ASKING = """
from arxlab.ui import Drawing, Grid, Panel, Question, plant_chooser, slider, steps

def draw(a, k, plant):
    grid = Grid()
    grid.axes(title="A line", x="time", y="height").line([0, 1], [a, k], "rising")
    table = [["start", "end"], [f"at {a}", f"at {k}"]]
    return Drawing(grid.figure, f"From {a} to {k} on <i>{plant.label}</i>.", table)

controls = dict(
    a=slider("Start", 0, 9, 1, hint="Where it starts."),
    k=steps("Period k", [10, 20, 40], 10),
    plant=plant_chooser(),
)
panel = Panel("Does it rise?", controls, draw).ask([
    Question("Is it steep?", "Not very."),
    Question("And at [k = 40]?", "Steeper.", {"k = 40": dict(k=40)}),
], first=3)
panel
"""
SLIDERS = """
from arxlab.ui import Drawing, Grid, Panel, Question, log_slider, slider, steps

drawn = []

def draw(**values):
    drawn.append(values)
    grid = Grid(2, 2)
    for cell in range(4):
        grid.axes(*divmod(cell, 2), title="Plot", x="x", y="y").line([0, 1], [0, values["whole"]])
    return Drawing(grid.figure, " ".join(f"{name}={value:.3g};" for name, value in values.items()))

controls = dict(
    whole=slider("Whole", 0, 500, 200, 10),
    half=slider("Half", 0, 20, 10.0, 0.5),
    log=log_slider("Log", 0.1, 10, 1),
    steps=steps("Steps", {"none": 0, "0.5": 0.5, "200": 200, "1,000": 1000}, 200),
)
Panel("Sliders", controls, draw).ask([Question("Why?", "A long answer. " * 110)])
"""
ENDLESS = """
import threading, time
from arxlab.ui import Panel, Question

runs = []

def draw(progress):
    runs.append(threading.current_thread())
    time.sleep(600)

Panel("Slow", {}, draw, button="Run").ask([Question("[go on]?", "No.", {"go on": {}})])
"""
FOREVER = "import time\nwhile True:\n    time.sleep(0.05)"
KERNEL = "jupyterapp.shell.currentWidget.sessionContext.session.kernel"
COPIES = f"""() => {{
    window.copies = 0;
    {KERNEL}.iopubMessage.connect((_, m) => (copies += m.buffers?.[0]?.byteLength > 1e5));
}}"""
# Read as a notebook in the middle of a save, a file is taken as broken and its backup is put back.
READ_TEXT = """async name => (await jupyterapp.serviceManager.contents.get(
    name, {type: "file", format: "text", content: true})).content"""
WRITE_TEXT = """async ([name, content]) => void await jupyterapp.serviceManager.contents.save(
    name, {type: "file", format: "text", content})"""


@pytest.fixture(scope="module")
def lab(desk):
    with desk.notebook(NAME, [ASKING]) as lab:
        yield lab


def start_cells(lab, cells):
    lab.write_cells(cells)
    lab.page.evaluate("() => void jupyterapp.commands.execute('notebook:run-all-cells')")


def saved_with(lab, words):
    """The notebook's file, once it is whole and holds these `words`."""
    for _ in range(300):
        text = lab.page.evaluate(READ_TEXT, NAME)
        if words in text and text.endswith("\n}\n"):
            return text
        lab.page.wait_for_timeout(200)
    pytest.fail(f"No save held {words!r}.")


def reload(lab):
    lab.command("docmanager:save")
    lab.page.reload()
    lab.wait_for_kernel()


def test_behind_an_endless_cell_a_panel_draws_and_says_that_it_waits(lab):
    lab.write_cells(["from arxlab.ui import Panel"])
    reload(lab)  # so that the page has no plotly.js
    lab.page.evaluate(COPIES)
    start_cells(lab, [ASKING, MARKUP, FOREVER])
    panel, _ = lab.panels(2)
    assert panel.data() == [[[0, 1], [1, 10], None]]
    panel.slider("Start").press("End")
    expect(panel.notice).to_contain_text("busy. What you see is for the earlier settings")
    expect(panel.box.locator(".arxlab-plot")).to_have_css("opacity", "0.2")
    panel.notice.get_by_role("button", name="Stop").click()
    expect(panel.caption).to_contain_text("From 9")
    expect(panel.notice).to_have_count(0)
    expect(panel.box.locator(".arxlab-plot")).to_have_css("opacity", "1")
    assert lab.page.evaluate("copies") == 1


def test_markup_is_shown_as_typed_and_a_download_saves_its_text(lab):
    (panel,) = lab.run_cells([MARKUP])
    for part in (".widget-html-content", "option", ".legendtext", "p", "th", "td"):
        assert panel.box.locator(part).first.text_content().split() == TEXT.split(), part
    expect(panel.box.locator("b")).to_have_count(0)
    with lab.page.expect_download() as download:
        panel.box.get_by_text("Download u.csv").click()
    assert download.value.suggested_filename == "u.csv"
    assert download.value.path().read_text() == "t,u\n0,1\n"


def test_a_view_that_gets_none_of_its_updates_still_draws_and_follows(lab):
    # As on a busy machine, where anywidget rejects all messages to a model that started slowly.
    lab.write_cells(["pass"])
    lab.execute(ASKING)
    lab.execute("panel.view._send(dict(method='update', state=dict(whole='{}'), buffer_paths=[]))")
    lab.page.evaluate(
        f"""() => {{
            const views = [...{KERNEL}._comms.values()];
            const reject = () => Promise.reject(new Error("Failed to initialize model."));
            window.deafen = id => (views.find(comm => comm.commId === id).onMsg = reject);
        }}"""
    )
    lab.run_cells(["print(panel.view.model_id)"])
    lab.page.evaluate("id => deafen(id)", lab.page.locator(".jp-RenderedText").inner_text().strip())
    (panel,) = lab.run_cells(["panel"])
    assert panel.data() == [[[0, 1], [1, 10], None]]
    assert panel.move(panel.slider("Start"), "End")
    assert panel.data() == [[[0, 1], [9, 10], None]]


def test_a_typed_number_is_taken_or_replaced_by_the_one_that_is_drawn(lab):
    (panel,) = lab.run_cells([SLIDERS])
    for label, typed, shown in [
        ("Steps", "900", "1,000"),
        ("Steps", "0,4", "0.5"),
        ("Steps", "words", "0.5"),
        ("Steps", "0.6", "0.5"),
        ("Steps", "200", "200"),
        ("Whole", "9999", "500"),
        ("Whole", "123", "120"),
        ("Whole", "121", "120"),
        ("Whole", "words", "120"),
        ("Half", "7.3", "7.5"),
        ("Half", "2,5", "2.5"),
        ("Log", "3", "3.16"),
        ("Log", "0,5", "0.501"),
    ]:
        readout = panel.box.locator(".widget-slider", has_text=label).locator(".widget-readout")
        readout.fill(typed)
        readout.press("Enter")
        value = float(shown.replace(",", ""))
        expect(panel.caption).to_contain_text(f"{label.lower()}={value:.3g};")
        expect(readout).to_have_text(shown)
    expect(panel.notice).to_have_count(0)


def test_a_drag_skips_to_its_latest_value(lab):
    (panel,) = lab.run_cells([SLIDERS])
    lab.execute("drawn.clear()")
    lab.page.evaluate(f"code => void {KERNEL}.requestExecute({{code, silent: true}})", FOREVER)
    lab.settle()
    panel.slider("Whole").hover()
    track = panel.box.locator(".noUi-base").first.bounding_box()
    lab.page.mouse.down()
    lab.page.mouse.move(track["x"] + track["width"] + 9, track["y"], steps=15)
    lab.page.mouse.up()
    panel.notice.get_by_role("button", name="Stop").click()
    expect(panel.caption).to_contain_text("whole=500;")
    lab.wait_for_kernel()
    lab.execute("assert len(drawn) <= 2, drawn")  # the value that was under way, and the last


def test_an_unfolded_answer_leaves_the_whole_figure_in_view_and_readable(lab):
    (panel,) = lab.run_cells([SLIDERS])
    lab.settle()
    panel.box.scroll_into_view_if_needed()
    panel.box.get_by_role("button", name="Answer").click()
    expect(panel.box.locator(".arxlab-answer")).to_be_in_viewport(ratio=0.98)
    lab.settle()
    plot = panel.box.locator(".arxlab-plot")
    expect(plot).to_be_in_viewport(ratio=0.99)
    head = panel.box.locator(".arxlab-head").bounding_box()
    assert head["y"] + head["height"] <= plot.bounding_box()["y"] + 1
    assert panel.lowest_plot() >= 110 and panel.faults() == []


def test_one_stop_ends_a_question_clicked_twice_even_where_widgets_get_a_subshell(lab):
    # As JupyterLab 4.4 to 4.6 set it by default.
    lab.page.evaluate(f"() => void ({KERNEL}.commsOverSubshells = 'perCommTarget')")
    (panel,) = lab.run_cells([ENDLESS])
    panel.box.get_by_role("button", name="go on").dblclick()
    expect(panel.notice).to_contain_text("Computing")
    panel.notice.get_by_role("button", name="Stop").click()
    lab.execute("assert runs == [threading.main_thread()], runs")
    expect(panel.caption).to_contain_text("Interrupted")


def test_start_leads_to_a_cell_that_fails_and_keeps_the_later_outputs(lab):
    lab.run_cells([ASKING, "\n" * 40 + "a = 1", "1 / a", "print('later')"])
    reload(lab)  # for the button, which only a lab gets
    lab.page.evaluate(
        "() => jupyterapp.shell.currentWidget.model.cells.get(1).sharedModel.setSource("
        "'\\n'.repeat(40) + 'a = 0')"
    )
    lab.page.locator(".arxlab-start-lab > button").click()
    failed = lab.page.locator(".arxlab-failed")
    expect(failed).to_contain_text("ZeroDivisionError")
    expect(failed).to_be_in_viewport(ratio=0.5)
    expect(lab.page.locator(".jp-OutputArea-output", has_text="later")).to_have_count(1)


def test_a_panel_asks_one_question_at_a_time_and_names_its_controls(lab):
    (panel,) = lab.run_cells([ASKING])
    box = panel.box

    # One question at a time, its answer folded, and one click for its setting.
    expect(box.get_by_text("Is it steep?")).to_be_visible()
    expect(box.get_by_text("And at")).to_be_hidden()
    expect(lab.page.locator(".arxlab-still")).to_be_hidden()
    assert "Not very" not in box.inner_text()
    box.get_by_role("button", name="Answer").click()
    expect(box.get_by_text("Not very.")).to_be_visible()
    box.get_by_role("button", name="Question 4").click()
    assert "Steeper" not in box.inner_text()
    assert panel.move(panel.slider("Start"), "End")
    box.get_by_role("button", name="k = 40").click()
    expect(panel.caption).to_contain_text("From 1 to 40")

    # A screen reader gets names and values, and the keyboard's focus shows.
    period = box.get_by_role("slider", name="Period k")
    expect(period).to_have_attribute("aria-valuetext", "40")
    assert panel.move(period, "ArrowLeft")
    expect(period).to_have_attribute("aria-valuetext", "20")
    expect(period).to_have_css("outline-width", "2px")
    expect(panel.slider("Start")).to_have_accessible_description("Where it starts.")

    box.get_by_role("button", name="equation").click()
    box.get_by_role("combobox", name="Plant").select_option("slow")
    expect(box.locator(".arxlab-equation")).to_contain_text("y(t) = 0.99 y(t−1) + 0.005 u(t−1)")
    box.get_by_role("button", name="Reset", exact=True).click()
    expect(panel.caption).to_have_text("From 1 to 10 on <i>paper</i>.")
    assert (panel.faults(), lab.complaints()) == ([], [])


def test_the_svg_has_the_zoom_the_title_and_the_settings_in_dark_ink(lab):
    (panel,) = lab.run_cells([ASKING])
    lab.set_theme("Dark")
    expect(panel.box.locator(".xtick text").first).to_have_css("fill", "rgb(255, 255, 255)")
    panel.box.locator(".arxlab-plot").evaluate(
        "async plot => void await Plotly.relayout(plot, {'xaxis.range': [0.41, 0.47]})"
    )
    with lab.page.expect_download() as download:
        panel.box.get_by_role("button", name="Save as SVG").click()
    lab.set_theme("Light")
    assert download.value.suggested_filename == "does-it-rise.svg"
    texts = list(ElementTree.parse(download.value.path()).iterfind(".//{*}text"))
    assert {
        *("A line", "time", "height", "rising", "0.44", "Does it rise?"),
        *("start", "end", "at 1", "at 10"),
        "Start: 1; Period k: 10; Plant: paper",
        "From 1 to 10 on <i>paper</i>.",
    } <= {"".join(text.itertext()) for text in texts}
    assert all("fill: rgb(34, 34, 35)" in text.get("style") for text in texts)


def test_after_a_reload_the_panel_is_live_and_save_keeps_the_newest_picture(lab):
    (panel,) = lab.run_cells([ASKING])
    assert panel.move(panel.slider("Start"), "End")
    reload(lab)
    (panel,) = lab.panels(1)
    assert panel.data() == [[[0, 1], [9, 10], None]]
    assert panel.move(panel.slider("Period k"), "End")
    lab.command("docmanager:save")  # at once, before the picture is due
    saved = saved_with(lab, "Start: 9; Period k: 40")
    assert lab.complaints() == []

    lab.close()
    lab.page.evaluate(WRITE_TEXT, ["saved.ipynb", saved])  # no late save can touch a copy
    lab.command("docmanager:open", path="saved.ipynb")
    still = lab.page.locator(".arxlab-still")
    expect(still).to_contain_text("Start the lab")
    expect(still.get_by_text("From 9 to 40 on <i>paper</i>.")).to_be_visible()
    expect(still.get_by_role("cell", name="at 40")).to_be_visible()
    expect(still.get_by_text("And at k = 40?")).to_be_visible()
    expect(still.get_by_text("Steeper.")).to_be_hidden()
    assert still.locator("img").evaluate("img => img.naturalWidth") > 800
    # JupyterLab marks the output when it has given up looking for the widget.
    expect(lab.page.locator(".jp-OutputArea-output.jupyter-widgets")).to_have_count(1)
    expect(lab.page.locator(".jp-Notebook")).not_to_contain_text("model not found")
    lab.wait_for_kernel()


@pytest.mark.parametrize("end", ["restart", "cull"])
def test_without_its_kernel_a_panel_says_so_and_one_click_revives_it(lab, end):
    (panel,) = lab.run_cells([ASKING])
    if end == "restart":
        lab.page.evaluate(f"async () => void await {KERNEL}.restart()")
    else:
        lab.end_kernel()
    expect(panel.notice).to_contain_text("not live: its kernel has stopped")
    panel.slider("Start").press("End")
    expect(panel.notice).to_contain_text("for the earlier settings")
    panel.notice.get_by_role("button", name="Start the lab").click()
    expect(panel.slider("Start")).to_have_attribute("aria-valuetext", "1")
    (panel,) = lab.panels(1)
    assert panel.move(panel.slider("Start"), "End")
    expect(panel.notice).to_have_count(0)
