"""The first lab, as a newcomer meets it at the address that `arxlab lab` prints."""

import urllib.error
import urllib.request
from base64 import b64decode

import numpy as np
import pytest
from playwright.sync_api import expect

from tools.browser import LAPTOP, LiveLab

NEWS = """async () => (await jupyterapp.serviceManager.settings.fetch(
    "@jupyterlab/apputils-extension:notification")).schema"""
TOP = "cell => Math.round(cell.getBoundingClientRect().top)"
LAST_RUN = """Math.max(...[...jupyterapp.shell.currentWidget.model.cells]
    .map(cell => cell.executionCount ?? 0))"""


@pytest.fixture(scope="module")
def lab(browser, jupyterlab):
    with browser.new_page(viewport={"width": LAPTOP[0], "height": LAPTOP[1]}) as page:
        lab = LiveLab(page)
        page.goto(jupyterlab)
        lab.wait_for_kernel()
        yield lab
        lab.close()


@pytest.fixture
def panel(lab):
    if not lab.page.locator(".arxlab-panel").count():
        lab.run_all()
    return lab.panel(0)


@pytest.mark.slow
def test_the_server_wants_its_token(jupyterlab):
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    address = jupyterlab.replace("/?", "/api/contents?")
    assert "00_start_here.ipynb" in direct.open(address).read().decode()
    with pytest.raises(urllib.error.HTTPError, match="403"):
        direct.open(address.partition("?")[0])


def test_the_address_opens_on_a_picture_and_a_click_on_that_makes_it_live(lab):
    page = lab.page
    expect(page.locator(".jp-Notebook h1")).to_contain_text("Start here")
    assert "model not found" not in page.content()
    # The pop-up about Jupyter's news asks for this setting while it is "none".
    assert page.evaluate(NEWS)["properties"]["fetchNews"]["default"] == "false"
    expect(page.get_by_text("Jupyter news")).to_have_count(0)

    page.locator(".arxlab-stored .jp-RenderedImage img").first.click()
    expect(page.locator(".arxlab-start-lab > button")).to_be_enabled()
    expect(lab.panel(0).box.locator("[data-serial]")).to_be_attached()
    expect(lab.panel(0).box).to_be_in_viewport(ratio=0.5)
    expect(page.locator(".arxlab-stored")).to_have_count(0)


def test_run_all_in_the_menu_keeps_the_readers_place_too(lab):
    lab.shown_panels()
    lab.settle()
    heading, last_run = lab.page.locator(".jp-Notebook h1"), lab.page.evaluate(LAST_RUN)
    heading.click()
    before = heading.evaluate(TOP)
    lab.page.get_by_role("menuitem", name="Run", exact=True).click()
    lab.page.locator(".lm-Menu-item[data-command='runmenu:run-all']").click()
    lab.page.wait_for_function(f"() => {LAST_RUN} > {last_run}")
    lab.execute("pass")  # which waits for the other cells
    assert lab.shown_panels()
    lab.settle()
    assert heading.evaluate(TOP) == pytest.approx(before, abs=5)


def numbers(data):
    """All of a figure's `data` in one list. Long arrays come as base64."""
    if isinstance(data, list):
        return [number for part in data for number in numbers(part)]
    if isinstance(data, str):
        return np.frombuffer(b64decode(data), "f8").tolist()
    return [np.nan if data is None else data]


@pytest.mark.parametrize("label", ["γ", "k₀", "T₀"])
def test_a_slider_changes_the_plotted_data_and_changes_them_back(panel, label):
    before = numbers(panel.data())
    assert panel.move(panel.slider(label), "ArrowRight")
    assert numbers(panel.data()) != pytest.approx(before, rel=1e-6, nan_ok=True)
    assert panel.move(panel.slider(label), "ArrowLeft")
    # The solver's last digits differ between the first drawing and a later one.
    assert numbers(panel.data()) == pytest.approx(before, rel=1e-6, nan_ok=True)


@pytest.mark.parametrize("width", [1700, 900, 1280])
def test_the_figure_follows_the_width_of_the_page(lab, panel, width):
    lab.page.set_viewport_size({"width": width, "height": 1100})
    lab.page.wait_for_function(
        """width => {
            const figure = document.querySelector(".arxlab-plot .main-svg").clientWidth;
            const cell = document.querySelector(".arxlab-panel").closest(".jp-OutputArea-output");
            return Math.abs(cell.clientWidth - figure) < 30 && Math.abs(width - 380 - figure) < 80;
        }""",
        arg=width,
    )


def test_an_impossible_setting_shows_a_sentence_and_no_figure(panel):
    with panel.redrawn():
        panel.box.locator("select").select_option("quadruple tank")
    panel.move(panel.slider("Episodes"), "Home")
    panel.move(panel.slider("T₀"), "Home")
    expect(panel.box.locator(".arxlab-refused")).to_contain_text("Raise T₀")
    assert panel.data() is None
    panel.move(panel.slider("T₀"), "End")
    assert panel.data()
    expect(panel.box.locator(".arxlab-refused")).to_have_count(0)
